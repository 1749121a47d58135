"""A model of 1,000 workers on a mesh of 10^9 vertices, and a check of it against 16 real ones.

The real workers go through the run's own search passes. Only the work on a tile is replaced, by a sleep.
"""

import heapq
import random
import time
from collections.abc import Callable
from typing import NamedTuple
from unittest.mock import patch

from common import arguments, table
from sleeping import Sleep

import tivc_dist
from tivc_dist.engine.context import Context
from tivc_dist.engine.scheduler import Scheduler
from tivc_dist.engine.spec import RunSpec, Variant
from tivc_dist.engine.state import State
from tivc_dist.engine.tiling import local_tiling
from tivc_dist.lab.cluster import executor
from tivc_dist.lab.cluster.connect import open_cluster
from tivc_dist.lab.cluster.settings import ClusterSettings
from tivc_dist.model.limits import Limits

_GRAPH, _REAL, _PASSES = "delaunay:16777216", 16, 6
_MODELLED, _VERTICES = 1000, 10**9


class Costs(NamedTuple):
    """Seconds for each tile."""

    packing: float
    """Before the first task of a pass is sent."""
    passing: float
    """All else of the client and the scheduler, half on the way out and half on the way back."""
    spread: float = 0
    """By this share of their planned length, the tasks end early or late."""


def modelled(workers: int, tiles: int, seconds: float, costs: Costs) -> float:
    """The share of a pass in which a worker is busy. The client serves one worker at a time."""
    clock, worked, waiting, chance = tiles * costs.packing, 0.0, tiles, random.Random(1)
    free = [(clock, False)] * workers
    while free:
        since, answered = heapq.heappop(free)
        clock = max(clock, since) + answered * costs.passing / 2
        if waiting:
            waiting -= 1
            length = seconds * (1 + chance.uniform(-1, 1) * costs.spread)
            clock, worked = clock + costs.passing / 2, worked + length
            heapq.heappush(free, (clock + length, True))
    return worked / workers / clock


def _timed(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def model() -> None:
    graph = tivc_dist.load(_GRAPH)
    tivc_dist.solve("delaunay:600000", time=3)  # loads the kernels
    with (
        open_cluster(ClusterSettings(workers=_REAL)) as cluster,
        executor.on_workers(cluster, graph) as workers,
    ):
        workers.get_ready(graph.csr, Variant.of("fastvc"))
        if workers.slots != _REAL:
            raise SystemExit(f"only {workers.slots} workers have started")
        state = State(Context(RunSpec(Variant.of("auto"), limits=Limits(time=3600)), workers))
        state.start(graph.csr, None, 0, lambda cover: cover)
        tiles = list(local_tiling(graph.csr))
        once = 2 * state.clock.elapsed  # there are two tilings
        scheduler = Scheduler(state, [Sleep("sleep")], local_tiling(graph.csr))

        def measured(seconds: float) -> tuple[float, float]:
            """The length of a pass, and the busy share."""
            with patch.object(executor, "SECONDS_PER_SLOT", seconds / _REAL):
                state.uses.clear()
                took = _timed(lambda: [scheduler.run_batch() for _ in range(_PASSES)])
            return took / _PASSES, state.uses["sleep"].seconds / _REAL / took

        measured(0)  # the workers get the members of their tiles
        packing = _timed(lambda: [state.cover_of(tile) for tile in tiles]) / len(tiles)
        costs = Costs(packing, measured(0)[0] / len(tiles) - packing)
        lines = [
            [
                _REAL,
                len(tiles),
                seconds,
                f"{modelled(_REAL, len(tiles), seconds, costs):.0%}",
                f"{measured(seconds)[1]:.0%}",
            ]
            for seconds in (0.3, executor.SECONDS_PER_SLOT * _REAL, 3.0)
        ]
    costs = costs._replace(spread=0.2)
    scale, seconds = _VERTICES / graph.vertices, executor.SECONDS_PER_SLOT * _MODELLED
    many = round(len(tiles) * scale)
    lines.append([_MODELLED, many, seconds, f"{modelled(_MODELLED, many, seconds, costs):.0%}", ""])
    print(f"{costs}. Before the search passes the client works for {once * scale:.0f} s at 10^9 vertices\n")
    table(["Workers", "Tiles", "Seconds a task", "Busy, by the model", "Busy, measured"], *lines)


if __name__ == "__main__":
    arguments(__doc__, "model")
    model()
