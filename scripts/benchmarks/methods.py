"""What each method of `auto`, and each special case, earns: the tuning graphs are solved without it.

The runs have a step budget, so the machine's load plays no part, and two of them can run at once.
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

_SPECIAL_CASES = {
    "the first pass": ("first pass", on_tiles.FirstPass, "suits", lambda *_: 0),
    "stretching the last episode": ("cool annealing", Method, "stretch", 0),
    "the rule for dense tiles": ("first pass", on_tiles, "_DENSE_COVER", math.inf),
    "the wait before replicas": ("cool replicas", on_tiles, "_EASY_PASSES", -1),
}
"""Each has the method whose turns show that it may matter on a graph, and the patch that switches it off."""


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
    return Run(float(result.cost), float(result.lower_bound), {use.name for use in result._methods})


def methods(options: Namespace) -> None:
    stores = {name: store_of(options, name) for names in TUNING.values() for name in names.split()}
    steps, lines = int((options.seconds or 2) * 10**6), []
    with ProcessPoolExecutor(options.workers) as pool:

        def runs(name: str | None, graphs: list[str]) -> dict[str, Run]:
            futures = [
                [pool.submit(_solve, stores[g], steps, seed, name) for seed in options.seeds] for g in graphs
            ]
            found = [list(zip(*(future.result() for future in seeds), strict=True)) for seeds in futures]
            return {
                g: Run(mean(c), mean(b), set().union(*m)) for g, (c, b, m) in zip(graphs, found, strict=True)
            }

        full = runs(None, list(stores))
        for name in [*(method.name for method in PORTFOLIO), *_SPECIAL_CASES]:
            shown_by = _SPECIAL_CASES[name][0] if name in _SPECIAL_CASES else name
            found = runs(name, [graph for graph, run in full.items() if shown_by in run.methods])
            covers = {graph: run.cost / full[graph].cost - 1 for graph, run in found.items()}
            bounds = {graph: 1 - run.bound / full[graph].bound for graph, run in found.items()}
            lines.append(
                [name, len(found), f"{mean(covers.values() or [0]):+.3%}", _worst(covers), _worst(bounds)]
            )
            print(lines[-1], flush=True)
    table(["Without", "Graphs", "Mean cover", "Cover, at worst", "Bound, at worst"], *lines)


def _worst(losses: dict[str, float]) -> str:
    graph = max(losses, key=losses.__getitem__, default=None)
    return f"{losses[graph]:.3%} on {graph}" if graph and losses[graph] > 0 else "no loss"


if __name__ == "__main__":
    methods(arguments(__doc__, "methods"))
