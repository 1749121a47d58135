"""The lower bounds of `auto` beside those of release 1.1, and its proofs beside HiGHS on the same kernel."""

import time
from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import highspy
from common import TIVC, arguments, copies, measured, table
from families import store_of
from release import both_sides, solve_on

import tivc_dist

_OPEN = (
    "BioGrid-Homo-Sapiens chess cit-HepPh deezer foldoc twittercrawl cnr-2000 vibrobox wing_nodal wing wave "
    "t60k 4elt vc-exact_109 vc-exact_193"
)
_PROVABLE = "NY NE t60k BioGrid-Homo-Sapiens chess vc-exact_085 vc-exact_109 vc-exact_193"
_WEIGHTED = "cit-HepPh+random foldoc+random deezer+random wing_nodal+random"
_CONFLICTS = "routes-20k+file routes-100k+file labels-30k+file"


def _runs(options: Namespace, names: str, seconds: float) -> dict[str, list[dict[str, Any]]]:
    """For each graph, the run of the release and that of this checkout."""
    stores = {name: store_of(options, name) for name in names.split()}
    with both_sides(options) as sides:
        limits = {"time": options.seconds or seconds, "seed": options.seeds[0]}
        return {name: solve_on(sides, graph=store, **limits) for name, store in stores.items()}


def _gaps(options: Namespace, names: str, seconds: float) -> None:
    lines = []
    for name, runs in _runs(options, names, seconds).items():
        lines.append([name])
        for run in runs:
            lines[-1] += [int(run["cost"]), int(run["bound"]), f"{1 - run['bound'] / run['cost']:.3%}"]
    table(["Graph", "Cover, 1.1", "Bound, 1.1", "Gap, 1.1", "Cover", "Bound", "Gap"], *lines)


def gaps(options: Namespace) -> None:
    _gaps(options, _OPEN, 10)


def weights(options: Namespace) -> None:
    _gaps(options, _WEIGHTED, 10)


def meshes(options: Namespace) -> None:
    _gaps(options, "cubic:1048576 delaunay:1048576", 60)


def cores(options: Namespace) -> None:
    """A large mesh is bounded block by block, so its gap falls with the cores."""
    graph = tivc_dist.load("delaunay:1000000")
    runs = {
        threads: tivc_dist.solve(graph, time=options.seconds or 10, threads=threads) for threads in (1, 2)
    }
    lines = ([threads, run.size, f"{1 - run.lower_bound / run.size:.2%}"] for threads, run in runs.items())
    table(["Threads", "Cover", "Gap"], *lines)


def conflicts(options: Namespace) -> None:
    """These are stated as weights of independent sets, as their users see them."""
    lines = []
    for name, runs in _runs(options, _CONFLICTS, 20).items():
        total = tivc_dist.load(store_of(options, name)).summary()["total_weight"]
        lines.append([name])
        for run in runs:
            found, most = total - int(run["cost"]), total - int(run["bound"])
            lines[-1] += [found, f"{most / found - 1:.1%}"]
    table(["Graph", "Set, 1.1", "Bound above it, 1.1", "Set", "Bound above it"], *lines)


def _by_highs(store: Path, model: Path, seconds: float) -> str:
    measured(*TIVC, "reduce", store, "--self-loops", "ignore", "-o", model, "--quiet")
    highs = highspy.Highs()
    for name, value in {
        "output_flag": False,
        "threads": 1,
        "time_limit": seconds,
        "mip_rel_gap": 0.0,
    }.items():
        highs.setOptionValue(name, value)
    highs.readModel(str(model))
    began = time.perf_counter()
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return f"{time.perf_counter() - began:.1f} s" if solved else "open"


def proofs(options: Namespace) -> None:
    def outcome(run: dict[str, Any]) -> str:
        return f"{run['elapsed']:.1f} s" if run["optimal"] else f"{run['cost'] - run['bound']:,.0f} open"

    runs, seconds = _runs(options, _PROVABLE, 30), float(options.seconds or 30)
    with ProcessPoolExecutor(options.workers) as pool:
        highs = [
            pool.submit(_by_highs, store_of(options, n), options.work / f"{n}.lp", seconds) for n in runs
        ]
    lines = [
        [name, outcome(old), peer.result(), outcome(new)]
        for (name, (old, new)), peer in zip(runs.items(), highs, strict=True)
    ]
    table(["Graph", "Release 1.1", "HiGHS", "`auto`"], *lines)


def large(options: Namespace) -> None:
    limits = "--time", options.seconds or 120, "--threads", 2, "--self-loops", "ignore"
    run = measured(*TIVC, "solve", copies(options, "NE", 16, ".zarr"), *limits, "--json")
    line = [
        "16 x NE",
        run.row["size"],
        run.row["lower_bound"],
        f"{run.row['elapsed']:.0f}",
        f"{max(run.private) / 1e9:.2f} GB",
    ]
    table(["Graph", "Cover", "Bound", "Seconds", "Private memory"], line)


if __name__ == "__main__":
    options = arguments(__doc__, "gaps", "weights", "meshes", "cores", "conflicts", "proofs", "large")
    for part in options.parts:
        globals()[part](options)
