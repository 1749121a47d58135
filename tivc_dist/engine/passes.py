"""`auto` on a kernel of many tiles, pass by pass.

Small components lie in closed tiles, and get all of `auto` until they are solved. Large ones are searched in
two tilings by turns, whose borders lie apart, and are bounded in the first. What a tile gets is settled
before its pass, and results are taken in order, so the number of threads or workers changes nothing but the
time.
"""

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from tivc_dist.base.arrays import Array, Mask, pack, unpack
from tivc_dist.base.memory import shelved
from tivc_dist.base.randomness import seed_key
from tivc_dist.engine.engine import Run
from tivc_dist.engine.executor import Task
from tivc_dist.engine.improving import (
    Effort,
    Improved,
    Treatment,
    bound_tile,
    prove_tile,
    search_tile,
    solve_tile,
)
from tivc_dist.engine.solvers import TILE_BYTES
from tivc_dist.engine.spec import RunSpec
from tivc_dist.engine.tiling import Tiling, closed_tiles, even_size
from tivc_dist.graph.csr import Csr, cost, vertex_count
from tivc_dist.graph.cutting import MOST_BORDER, cut_out
from tivc_dist.methods.bounds.bipartite import one_side
from tivc_dist.methods.bounds.cliques import bound_of
from tivc_dist.methods.params import AutoParams
from tivc_dist.methods.shares import Turns
from tivc_dist.methods.treatments import Treatments, favours_chain

_SOLVING_WORK, _PROVING_WORK = 4000, 20_000
"""For each vertex of a closed tile, the first time: all of `auto`, and tables alone."""
_LEAST_SOLVING_WORK = 20_000_000  # 20 ms, below which copying the tile out would dominate
_GROWTH = 3
"""A tile's proofs start afresh in each pass, so each has so many times the work of the one before."""


@dataclass
class _Closed:
    members: Array
    """Those of its components that are not solved."""
    bound: int


class Passes:
    def __init__(self, run: Run, csr: Csr, cover: Mask, followers: Array, spec: RunSpec) -> None:
        """`cover` is improved in place. `followers` are those of a partition into cliques."""
        self.run, self.csr, self.cover, self.seed = run, csr, cover, spec.seed
        self.params = AutoParams(**spec.variant.values)
        closed, large = run.finish(closed_tiles(csr)) or ([], cover[:0])
        self._closed = [_Closed(members, bound_of(followers[members])) for members in closed]
        self._large, self._size = int(np.count_nonzero(large)), cost(csr, cover)
        self._closed_bound = sum(tile.bound for tile in self._closed)
        self._large_bound = bound_of(followers) - self._closed_bound
        starts = (seed_key(spec.seed, "tiling", number) % vertex_count(csr) for number in range(2))
        # Under a step budget the tiles must be the same for any number of slots.
        size = even_size(self._large, run.executor.slots if run.budget.steps is None else 1)
        self._tilings = [Tiling(csr, first, size, large) for first in starts]
        self._number, self._treatments, self._costs = 0, Treatments(), dict[str, float]()
        self._kinds = {
            "solving": self._solving(),
            "searching": self._searching(),
            "bounding": self._bounding(),
        }

    def drive(self) -> None:
        """Until the run stops, or the large components turn out to have no locality."""
        if self.run.stopped() or (self._large and not self._suits_tiles()):
            return
        turns, params = Turns[str](), self.params
        turns.charge("bounding", int(params.search_before_bound * params.bounding_share * self._large))
        while not self.run.stopped() and (
            work := next(self._kinds[kind := turns.next(self._shares())], None)
        ):
            turns.charge(kind, work)
            self._number += 1

    def _suits_tiles(self) -> bool:
        """A bipartite graph does not: matching solves it."""
        tile = cut_out(self.csr, next(iter(self._tilings[0])))
        self._treatments = Treatments(bool(self.run.finish(favours_chain(tile.csr))))
        return tile.border.mean() <= MOST_BORDER and self.run.finish(one_side(self.csr)) is None

    def _shares(self) -> dict[str, float]:
        params = self.params
        small = params.solving_weight * sum(len(tile.members) for tile in self._closed)
        searching = self._large / max(small + self._large, 1)
        bounding = params.bounding_share if self.run.budget.gap is None else params.bounding_share_for_gap
        bounding *= params.proving
        return {"searching": searching, "solving": 1 - searching, "bounding": bounding * searching}

    def _tiles(self, tiling: int) -> list[Array]:
        return list(itertools.takewhile(lambda _: self.run.seconds_left() > 0, self._tilings[tiling]))

    def _searching(self) -> Iterator[int]:
        """Each pass yields its work."""
        for number in itertools.count():
            tiles, work, border = self._tiles(number % 2), 0, 0
            chosen = self._choose(tiles)
            seconds = self._seconds_for_each(tiles)
            for i, found, gain in self._pass("searching", number % 2, search_tile, tiles, chosen, seconds):
                self._treatments.record(chosen[i].name, gain, found.work)
                self._costs[chosen[i].name] = found.work / len(tiles[i])
                work, border = work + found.work, border + found.border
            self._treatments.end_pass()
            if border > MOST_BORDER * self._large and not self.run.stopped():
                return
            yield work + 1

    def _seconds_for_each(self, tiles: list[Array]) -> float:
        if self.run.budget.steps is not None:
            return 0
        waves = math.ceil(max(len(tiles), 1) / self.run.executor.slots)
        return min(self.run.executor.least_seconds, self.run.seconds_left() / waves)

    def _choose(self, tiles: list[Array]) -> list[Treatment]:
        run, sweeps, chosen = self.run, self._treatments.sweeps, []
        if run.budget.steps is None and run.quick_seconds:
            sweeps = self._treatments.sweeps_within(run.seconds_left() / (run.quick_seconds * self._large))
        for members in tiles:
            name = self._treatments.next()
            self._treatments.charge(
                name, int(self._costs.get(name, self._costs.get(self._treatments.plain, 1)) * len(members))
            )
            chosen.append(Treatment(name, sweeps))
        return chosen

    def _bounding(self) -> Iterator[int]:
        tiles = self._tiles(0)
        bounds = [0] * len(tiles)
        for visit in itertools.count():
            work = 0
            for i, found, _ in self._pass(
                "bounding", 0, bound_tile, tiles, [Effort(visit, self.params)] * len(tiles)
            ):
                bounds[i], work = max(bounds[i], found.bound), work + found.work
                self._large_bound = max(self._large_bound, sum(bounds))
                self.run.proved(self._large_bound + self._closed_bound)
            yield work + 1

    def _solving(self) -> Iterator[int]:
        """Once a search has brought a tile near its optimum, proofs alone close its gap sooner."""
        for number in itertools.count():
            tiles, work = [tile.members for tile in self._closed], 0
            phase, task, each = (
                ("proving", prove_tile, _PROVING_WORK)
                if number % 2
                else ("solving", solve_tile, _SOLVING_WORK)
            )
            growth = _GROWTH ** (number // 2)
            efforts = [Effort(max(each * len(m), _LEAST_SOLVING_WORK) * growth, self.params) for m in tiles]
            for i, found, _ in self._pass(phase, ("closed", number), task, tiles, efforts):
                tile, unsolved = self._closed[i], unpack(found.unsolved, len(tiles[i]))
                self._closed_bound += max(found.bound - tile.bound, 0)
                solved = tile.members[~unsolved]
                tile.bound = max(found.bound, tile.bound) - cost(self.csr, self.cover[solved], solved)
                tile.members, work = shelved(tile.members[unsolved]), work + found.work
                self.run.proved(self._large_bound + self._closed_bound)
            self._closed = [tile for tile in self._closed if len(tile.members)]
            yield work + 1

    def _pass(
        self,
        phase: str,
        seats: Hashable,
        function: Callable[..., Improved],
        tiles: list[Array],
        orders: Iterable[Treatment | Effort],
        seconds: float = 0,
    ) -> Iterator[tuple[int, Improved, int]]:
        """Yields the number of each tile that is done, what it found, and its gain."""
        run, cover, limit = self.run, self.cover, self.run.work_left
        tasks = (
            Task(
                (seats, i),
                members,
                function,
                (pack(cover[members]), seed_key(self.seed, self._number, i), limit, order),
                TILE_BYTES,
                seconds,
            )
            for i, (members, order) in enumerate(zip(tiles, orders, strict=True))
        )
        run.begin(phase, sum(map(len, tiles)))
        with closing(run.executor.map(self.csr, tasks, run.seconds_left)) as results:
            for task, found in results:
                better = unpack(found.cover, len(task.members))
                gain = cost(self.csr, cover[task.members], task.members) - cost(
                    self.csr, better, task.members
                )
                cover[task.members], self._size = better, self._size - gain
                run.count_work(found.work)
                run.done += len(task.members)
                run.found(self._size)
                yield task.seat[1], found, gain
                run.reached(cover)
                if run.stopped() not in ("", "time"):
                    return
