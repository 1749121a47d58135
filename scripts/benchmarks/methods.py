"""What each method of `auto`, and each special case, earns: the tuning graphs are solved without it.

The runs have a step limit, so the machine's load plays no part, and two of them can run at once.
"""

import math
from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple
from unittest.mock import patch

from common import arguments, table
from families import TUNING, store_of

import tivc_dist
from tivc_dist.engine.solvers import SOLVERS
from tivc_dist.methods.interface import Method
from tivc_dist.methods.portfolio import PORTFOLIO
from tivc_dist.methods.search import on_tiles

_HEADINGS = ["Without", "Graphs", "Mean cover", "Cover, at worst", "Bound, at worst"]
_SPECIAL_CASES = {
    "the first pass": ("first pass", on_tiles.FirstPass, "suits", lambda *_: 0),
    "stretching the last episode": ("cool annealing", Method, "stretch", 0),
    "the rule for dense tiles": ("first pass", on_tiles, "_DENSE_COVER", math.inf),
    "the wait before replicas": ("cool replicas", on_tiles, "_EASY_PASSES", -1),
}
"""Each has the method whose turns show that it may matter on a graph, and the patch that switches it off."""
_SPECIALISTS = {
    "warm annealing": "regular-10 medium-pieces",
    "opposite side": "nearly-bipartite",
    "flips": "grid-with-diagonals",
    "penalties": "brock400_2 brock800_2",
    "branching": "vc-exact_067",
}
"""These methods show little in short runs on the tuning graphs, and get longer runs on their own kind."""


class Run(NamedTuple):
    cost: float
    bound: float
    methods: set[str]


def _without(name: str | None) -> AbstractContextManager[Any]:
    if name in _SPECIAL_CASES:
        return patch.object(*_SPECIAL_CASES[name][1:])
    others = tuple(method for method in PORTFOLIO if method.name != name)
    return patch.dict(SOLVERS, auto=SOLVERS["auto"]._replace(methods=others)) if name else nullcontext()


def _solve(store: Path, steps: int, seed: int, name: str | None) -> Run:
    with _without(name):
        result = tivc_dist.solve(store, steps=steps, seed=seed, threads=1, self_loops="ignore")
    return Run(float(result.cost), float(result.lower_bound), {use.name for use in result._outcome.methods})


def _runs(options: Namespace, without: str | None, graphs: list[str], millions: float) -> dict[str, Run]:
    """Returns the mean over the seeds for each graph."""
    stores, steps = [store_of(options, graph) for graph in graphs], int((options.seconds or millions) * 10**6)
    with ProcessPoolExecutor(options.workers) as pool:
        futures = [
            [pool.submit(_solve, store, steps, seed, without) for seed in options.seeds] for store in stores
        ]
    found = [list(zip(*(future.result() for future in seeds), strict=True)) for seeds in futures]
    return {g: Run(mean(c), mean(b), set().union(*m)) for g, (c, b, m) in zip(graphs, found, strict=True)}


def _line(name: str, full: dict[str, Run], found: dict[str, Run]) -> list[Any]:
    covers = {graph: run.cost / full[graph].cost - 1 for graph, run in found.items()}
    bounds = {graph: 1 - run.bound / full[graph].bound for graph, run in found.items()}
    line = [name, len(found), f"{mean(covers.values() or [0]):+.3%}", _worst(covers), _worst(bounds)]
    print(line, flush=True)
    return line


def methods(options: Namespace) -> None:
    full, lines = _runs(options, None, " ".join(TUNING.values()).split(), 2), []
    for name in [*(method.name for method in PORTFOLIO), *_SPECIAL_CASES]:
        shown_by = _SPECIAL_CASES[name][0] if name in _SPECIAL_CASES else name
        graphs = [graph for graph, run in full.items() if shown_by in run.methods]
        lines.append(_line(name, full, _runs(options, name, graphs, 2)))
    table(_HEADINGS, *lines)


def specialists(options: Namespace) -> None:
    lines = [
        _line(name, *(_runs(options, without, graphs.split(), 6) for without in (None, name)))
        for name, graphs in _SPECIALISTS.items()
    ]
    table(_HEADINGS, *lines)


def _worst(losses: dict[str, float]) -> str:
    graph = max(losses, key=losses.__getitem__, default=None)
    return f"{losses[graph]:.3%} on {graph}" if graph and losses[graph] > 0 else "no loss"


if __name__ == "__main__":
    options = arguments(__doc__, "methods", "specialists")
    for part in options.parts:
        globals()[part](options)
