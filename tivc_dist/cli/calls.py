"""The arguments of the commands that have no public function of the same shape."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from tivc_dist.api.calls import OnGraph, Reducing
from tivc_dist.base.options import REQUIRED, Call, Kind, anything, number, option, source
from tivc_dist.io.formats.options import GraphTerms
from tivc_dist.model.limits import THREADS
from tivc_dist.model.options import Constraints, Destination, Memory, ProblemTerms

_OUT = ["-o", "--out"]


@dataclass(frozen=True, kw_only=True)
class ReducingOrLifting(Reducing):
    lift: str | None = option(
        "A set of the kernel, to be lifted to one of GRAPH, which -o then gets.", source("COVER")
    )
    kernel: str | None = option("With `lift`: the kernel that was written.", source("KERNEL"))


@dataclass(frozen=True)
class Plotting(OnGraph, ProblemTerms):
    cover: str = option("Vertices or places.", source("COVER"), REQUIRED)
    _: KW_ONLY
    out: str = option("A picture: .html, .png, .svg or .pdf.", anything("PICTURE"), REQUIRED, flags=_OUT)
    tiles: str | None = option(Destination.declared()["tiles"].metadata["meaning"], anything("URL"))


@dataclass(frozen=True, kw_only=True)
class Converting(OnGraph, Memory, Constraints):
    out: str = option(
        "The file to write: .zarr, .parquet, .graph (METIS), .dimacs, .gr (PACE), .mtx, or a model in .lp, "
        ".mps or .wcnf. Text may end in .gz, .bz2 or .xz.",
        anything("OUT"),
        REQUIRED,
        flags=_OUT,
    )
    threads: int | None = option(
        "The cores that write and hash a store, by default all.", THREADS, heading="limits"
    )


@dataclass(frozen=True)
class Caching(Call):
    action: str = option("By default list.", Kind({"choices": ("list", "prune"), "nargs": "?"}), "list")
    _: KW_ONLY
    unused_days: float = option("Prune only what was not used so long.", number(float, 0, 10**9, "DAYS"), 0)


@dataclass(frozen=True)
class OnResults(Call):
    folder: str = option("A results folder.", anything("DIR"), REQUIRED)


@dataclass(frozen=True)
class Exporting(OnResults, Destination, ProblemTerms, GraphTerms):
    instance: str | None = option(
        "Its name in the tables. Without one, a .parquet file gets a row for each instance.",
        anything("INSTANCE", nargs="?"),
    )
    _: KW_ONLY
    run: str | None = option("Take this run's set instead of the best.", anything("RUN_ID"))
    graph: str | None = option(
        "Where the graph is now. It is read as the sweep read it, unless the flags of the problem differ.",
        anything("GRAPH"),
    )
    certificate: str | None = option(
        "Write the proof of the instance's best bound.", anything("FILE"), heading=Destination.heading
    )


@dataclass(frozen=True)
class Reporting(Call):
    folders: list[str] = option("Results folders.", anything("DIR", nargs="+"), REQUIRED)
    _: KW_ONLY
    out: Any = option(
        "A file: .html, .md, .csv or .tex. May be repeated.", anything("FILE", action="append"), flags=_OUT
    )
    plots: str | None = option("Write each plot there, as PDF and SVG.", anything("DIR"))
