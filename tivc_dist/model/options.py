"""The options that pose a problem, choose a search, and say where it runs and where its answer goes."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from tivc_dist.base.amounts import MAX_DECIMALS, Amount, amount
from tivc_dist.base.options import (
    PYTHON_ONLY,
    SIZE,
    SWITCH,
    Kind,
    Options,
    anything,
    checked_amount,
    choice,
    number,
    option,
    source,
    text,
)

if TYPE_CHECKING:
    from distributed import Client

    from tivc_dist import Progress

PathLike = str | os.PathLike[str]
LOOP_RULES = ("cover", "ignore")
MAX_SEED = 2**63 - 1


def _checked_budget(name: str, value: Any) -> Amount:
    exact = checked_amount(f"the {name}", value)
    return amount(round(Decimal(exact), MAX_DECIMALS)) if exact < 1 else exact


@dataclass(frozen=True, kw_only=True)
class Constraints(Options):
    heading = "the problem"

    self_loops: str | None = option(
        "Whether a loop puts its vertex in the cover. By default it does, but not on a matrix's diagonal.",
        choice(*LOOP_RULES),
    )
    require: Any = option("Vertices or places that the set must have.", source())
    forbid: Any = option("Vertices or places that it must not have.", source())


@dataclass(frozen=True, kw_only=True)
class ProblemTerms(Constraints):
    budget: Any = option(
        "Watch as much as this buys. Without `weights` it counts sites. Required sites are free.",
        Kind({"metavar": "COST"}, _checked_budget),
    )
    complement: bool = option("Take the complement graph, whose independent sets are cliques.", SWITCH, False)


@dataclass(frozen=True, kw_only=True)
class Starts(Options):
    heading = "the search"

    initial: Any = option("Start from this set, which is repaired if the graph has changed.", source("SET"))
    previous: Any = option("Among the best sets, seek one that keeps most of this one.", source("PLAN"))


@dataclass(frozen=True, kw_only=True)
class Search(Options):
    heading = "the search"

    seed: int = option("The seed of the random numbers, which is 1 by default.", number(int, 0, MAX_SEED), 1)
    params: Mapping[str, Any] | None = option(
        "The solver's parameters, by name.", anything("NAME=VALUE", action="append"), flags=["--param"]
    )
    reduce: bool = option("Run one of the paper's solvers, or your own, on the kernel.", SWITCH, False)


@dataclass(frozen=True, kw_only=True)
class Memory(Options):
    heading = "limits"

    memory: int | str | None = option(
        "The private memory to stay within, such as 2GB. By default 80 % of the host's or the container's.",
        SIZE,
    )


@dataclass(frozen=True, kw_only=True)
class Following(Options):
    callback: "Callable[[Progress], Any] | None" = option(
        "A function that is given a Progress after each gain, at most ten times a second and at least once "
        "a second. It ends the run by returning True.",
        PYTHON_ONLY,
    )
    raise_on_interrupt: bool = option(
        "After Ctrl-C, raise KeyboardInterrupt, which has the best set as its result, so that a loop ends.",
        PYTHON_ONLY,
        False,
    )


@dataclass(frozen=True, kw_only=True)
class OnCluster(Options):
    heading = "the cluster"

    workers: int | None = option("Start so many Dask workers.", number(int, 1, 100_000))
    scheduler: "PathLike | Client | None" = option(
        "Use a running Dask cluster: its address or its scheduler file. In Python also a client.",
        anything("ADDRESS"),
        flags=["--scheduler", "--scheduler-file"],
    )
    dashboard: str | None = option(
        "The dashboard of a cluster that is started, by default 127.0.0.1:8787.", text("[HOST:]PORT")
    )


@dataclass(frozen=True, kw_only=True)
class Destination(Options):
    heading = "writing the answer"

    out: PathLike | None = option(
        "Write the set to this file: a list, .csv, .json, .parquet, .geojson, .vc (PACE), .gpkg, .shp, "
        ".geoparquet, .html (a map), or - for standard output.",
        anything("FILE"),
        flags=["-o", "--out"],
    )
    cover_format: str | None = option(
        "Instead of the extension: list, csv, json, parquet, geojson, gpkg, shp, geoparquet, pace or html.",
        text("NAME"),
    )
    output: str | None = option(
        "Which set is written, by default the one that is sought.", choice("cover", "independent-set")
    )
    tiles: str | None = option(
        "Show background tiles in an .html map: osm, or an address with {z}, {x} and {y}.", text("URL")
    )
