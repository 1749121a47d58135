"""The first tiling of a large graph, and a quick search of every tile before any gets a thorough one."""

from collections.abc import Hashable, Iterator
from contextlib import closing

from tivc_dist.base.arrays import Array, Mask, pack, unpack
from tivc_dist.base.randomness import seed_key
from tivc_dist.base.work import completed
from tivc_dist.engine.budget import Clock
from tivc_dist.engine.engine import Run
from tivc_dist.engine.executor import Task
from tivc_dist.engine.improving import Treatment, search_tile
from tivc_dist.engine.solvers import TILE_BYTES
from tivc_dist.engine.tiling import Tiling, exceeds
from tivc_dist.graph.csr import Csr, cost, vertex_count
from tivc_dist.graph.cutting import MOST_BORDER, Tile, cut_out
from tivc_dist.graph.pieces import first_ball
from tivc_dist.methods.treatments import QUICK_SWEEPS
from tivc_dist.reductions.reducer import Reducer

_SAMPLE_SLOTS = 40_000  # edge ends, which the rules get through in milliseconds
_MOSTLY_REMOVED = 0.7  # roads are above it, and meshes far below
_GREEDY_PASSES = 7
"""A quick pass takes about as long as so many greedy ones. It is measured after the first tile."""
_QUICK_PASSES_FOR_TWO, _SAFE_SHARE = 9, 0.95  # the time for a second pass too, and a margin


class Survey:
    """Of a graph with locality."""

    def __init__(self, csr: Csr, tiling: Tiling, first: Tile) -> None:
        self.csr, self.tiling = csr, tiling
        self._bounds: dict[Hashable, int] = {}
        self._bound, ball = 0, first_ball(first.csr, _SAMPLE_SLOTS)
        clock, sample = Clock(), cut_out(first.csr, ball)
        reducer = Reducer(sample.csr, border=sample.border | first.border[ball])
        completed(reducer.work())
        self.removed = 1 - reducer.left / len(ball)
        """The share of a small ball that the rules remove."""
        self.reducing_seconds = clock.cpu_time * vertex_count(csr) / len(ball)
        """A guess from that ball, for all of the graph on one core."""

    @property
    def reduces_well(self) -> bool:
        """Then nothing improves a tile's cover faster than the rules do."""
        return self.removed >= _MOSTLY_REMOVED

    def search(self, run: Run, cover: Mask, seed: int) -> None:
        """Improves `cover` in place. If a thorough pass could not follow, this one takes all the time."""
        began, given, done = run.clock.elapsed, run.seconds_left(), 0.0
        run.quick_seconds = _GREEDY_PASSES * run.trace.points[0].time / len(cover) / run.executor.slots
        short = run.budget.steps is None and given < _QUICK_PASSES_FOR_TWO * run.quick_seconds * len(cover)

        def share(members: Array) -> float:
            """A tile's seconds, in which it repeats its search."""
            if not short:
                return 0
            part = min(run.executor.slots * len(members) / (len(cover) - run.done), 1)
            return _SAFE_SHARE * part * max(run.seconds_left(), 0)

        def tasks(limit: float) -> Iterator[Task]:
            quick = Treatment("plateau", QUICK_SWEEPS, bounds=True)
            for i, members in enumerate(self.tiling):
                order = pack(cover[members]), seed_key(seed, i), limit, quick
                yield Task((self.tiling, i), members, search_tile, order, TILE_BYTES, share(members))

        run.begin("first pass", len(cover))
        with closing(run.executor.map(self.csr, tasks(run.work_left), run.seconds_left)) as results:
            for task, found in results:
                run.count_work(found.work)
                run.done += len(task.members)
                done += len(task.members) * found.laps
                run.quick_seconds = (run.clock.elapsed - began) / done
                self.take(run, cover, task, unpack(found.cover, len(task.members)), found.bound)
                if run.stopped() not in ("", "time"):
                    break
        run.explain_ending(began)

    def take(self, run: Run, cover: Mask, task: Task, found: Mask, bound: int) -> None:
        """A tile's better cover, and its bound."""
        gain = cost(self.csr, cover[task.members], task.members) - cost(self.csr, found, task.members)
        cover[task.members] = found
        run.found(run.size - run.offset - gain)
        known = self._bounds.get(task.seat, 0)
        self._bounds[task.seat] = max(bound, known)
        self._bound += max(bound - known, 0)
        run.proved(self._bound)
        run.reached(cover)


def survey(csr: Csr) -> Survey | None:
    """None for a graph that is a single tile, or has no locality."""
    found = first_tile(csr)
    return found and Survey(csr, *found)


def first_tile(csr: Csr) -> tuple[Tiling, Tile] | None:
    """The same None. A tile with a short border shows locality."""
    if not exceeds(csr, 1):
        return None
    tiling = Tiling(csr)
    first = cut_out(csr, next(iter(tiling)))
    return (tiling, first) if first.border.mean() <= MOST_BORDER else None
