"""The first tiling of a large graph, and a quick search of every tile before any gets a thorough one."""

from collections.abc import Hashable
from contextlib import closing

import numpy as np

from tivc_dist.auto.treatments import QUICK_SWEEPS
from tivc_dist.base.arrays import Mask, pack, unpack
from tivc_dist.base.chance import seed_key
from tivc_dist.graph.csr import Csr, vertex_count
from tivc_dist.solving.engine import Run
from tivc_dist.solving.solvers import TILE_BYTES
from tivc_dist.tiles.cutting import MOST_BORDER, cut_out
from tivc_dist.tiles.executor import Task
from tivc_dist.tiles.improving import Treatment, search_tile
from tivc_dist.tiles.tiling import Tiling, exceeds


class Survey:
    def __init__(self, csr: Csr, tiling: Tiling) -> None:
        self.csr, self.tiling = csr, tiling
        self._bounds: dict[Hashable, int] = {}
        self._bound = 0

    def search(self, run: Run, cover: Mask, seed: int) -> None:
        """Improves `cover` in place."""
        quick, limit, began = (
            Treatment("quick", QUICK_SWEEPS, bounding=True),
            run.work_left,
            run.clock.elapsed,
        )
        tasks = (
            Task(
                (self, i),
                members,
                search_tile,
                (pack(cover[members]), seed_key(seed, i), limit, quick),
                TILE_BYTES,
            )
            for i, members in enumerate(self.tiling)
        )
        run.begin("first pass", vertex_count(self.csr))
        with closing(run.executor.map(self.csr, tasks, run.seconds_left)) as results:
            for task, found in results:
                run.count_work(found.work)
                run.done += len(task.members)
                self.take(run, cover, task, unpack(found.cover, len(task.members)), found.bound)
                if run.stopped() not in ("", "time"):
                    break
        run.explain_ending(began)

    def take(self, run: Run, cover: Mask, task: Task, found: Mask, bound: int) -> None:
        """A tile's better cover, and its bound."""
        gain = int(np.count_nonzero(cover[task.members])) - int(np.count_nonzero(found))
        cover[task.members] = found
        run.found(run.size - run.offset - gain)
        known = self._bounds.get(task.seat, 0)
        self._bounds[task.seat] = max(bound, known)
        self._bound += max(bound - known, 0)
        run.proved(self._bound)
        run.reached(cover)


def survey(csr: Csr) -> Survey | None:
    """None for a graph that is a single tile, or has no locality."""
    if not exceeds(csr, 1):
        return None
    tiling = Tiling(csr)
    return Survey(csr, tiling) if cut_out(csr, next(iter(tiling))).border.mean() <= MOST_BORDER else None
