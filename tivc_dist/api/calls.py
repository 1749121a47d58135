"""The arguments of each public function, which are also the flags of its command.

A call inherits the groups of options that it takes. Its signature lists them from the last base to the first.
"""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

from tivc_dist.base.options import PYTHON_ONLY, REQUIRED, SWITCH, Call, anything, option, source
from tivc_dist.io.formats.options import GRAPH, ReadOptions
from tivc_dist.model.limits import Limits
from tivc_dist.model.options import (
    Constraints,
    Destination,
    Following,
    Memory,
    OnCluster,
    PathLike,
    ProblemTerms,
    Search,
    Starts,
)

if TYPE_CHECKING:
    from distributed import Client

    from tivc_dist.methods.user.task import Task


@dataclass(frozen=True)
class OnGraph(Call, ReadOptions):
    graph: Any = option(GRAPH, anything("GRAPH"), REQUIRED)


@dataclass(frozen=True)
class Running(OnGraph, OnCluster, Destination, Following, Memory, Limits, ProblemTerms):
    """What solving and merging share."""


def _solver() -> Any:
    return option(
        "One of those that tivc solvers lists, by default auto. Or your own function of a Task, which can "
        "also be named as FILE.py:FUNCTION or MODULE:FUNCTION.",
        anything("NAME"),
        "auto",
        heading=Search.heading,
    )


@dataclass(frozen=True)
class Solving(Running, Starts, Search):
    solver: "str | Callable[[Task], Any]" = _solver()  # noqa: RUF009
    _: KW_ONLY
    certificate: PathLike | None = option(
        "Write the proof of the bound to this file, compressed if its name ends in .gz.",
        anything("FILE"),
        heading=Destination.heading,
    )


@dataclass(frozen=True)
class SolvingMany(Call, ReadOptions, OnCluster, Following, Memory, Limits, ProblemTerms, Starts, Search):
    graphs: Any = option(
        "A list or an iterator of anything that `load` reads, or the path of a graph6 file of many lines.",
        PYTHON_ONLY,
        REQUIRED,
    )
    solver: "str | Callable[[Task], Any]" = _solver()  # noqa: RUF009


@dataclass(frozen=True)
class Merging(Running):
    covers: Any = option("Valid sets, from any program.", source("COVER", nargs="+"), REQUIRED)


@dataclass(frozen=True)
class Verifying(OnGraph, ProblemTerms):
    cover: Any = option("The set, in any format that solve writes, or places.", source("COVER"), REQUIRED)
    _: KW_ONLY
    certificate: PathLike | None = option("Also check this proof of a bound.", source())
    independent_set: bool = option("The set is of the vertices outside the cover.", SWITCH, False)


@dataclass(frozen=True)
class Reducing(OnGraph, Memory, Constraints):
    output: PathLike | None = option(
        "Write the kernel in the format of this extension, and the way back beside it as OUT.lift.",
        anything("OUT"),
        flags=["-o", "--out"],
    )


@dataclass(frozen=True)
class Studying(Call, OnCluster):
    config: PathLike | Mapping[str, Any] = option(
        "A TOML file. In Python also a dict with the same keys.", anything("CONFIG"), REQUIRED
    )
    output: PathLike | None = option(
        "The results folder or URL, by default results/NAME after the config.",
        anything("DIR"),
        flags=["-o", "--out"],
    )
    _: KW_ONLY
    client: "Client | None" = option("A Dask client, as for `scheduler`.", PYTHON_ONLY)
    folder: PathLike | None = option("Where the instances are, if not beside the config.", anything("DIR"))
    skip_missing: bool = option("Go on with the instances that are there.", SWITCH, False)


@dataclass(frozen=True, kw_only=True)
class Sweeping(Studying):
    retry_failed: bool = option("Do failed runs again.", SWITCH, False)
    fail_fast: bool = option("Stop at the first run that fails.", SWITCH, False)
