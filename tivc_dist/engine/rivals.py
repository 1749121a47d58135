"""Searching a graph whole, in rounds.

The first search has the run's seed. Without a step budget, further slots run rivals with other seeds, and all
covers are merged now and then. The rivals of a paper's solver start afresh from there, and its first search
is never disturbed, so it finds what one core would. Those of `auto` all take the merged cover in after each
round: the less far covers have drifted apart, the more of their gains a merge keeps.
"""

import math
from typing import NamedTuple

from tivc_dist.base.arrays import Mask, pack, unpack
from tivc_dist.base.memory import limit
from tivc_dist.base.randomness import seed_key
from tivc_dist.engine.budget import Budget
from tivc_dist.engine.engine import Cooperating, Run
from tivc_dist.engine.executor import WHOLE, Desk, Task
from tivc_dist.engine.solvers import solver_named, whole_bytes
from tivc_dist.engine.spec import RunSpec, Variant
from tivc_dist.engine.trace import Point
from tivc_dist.graph.csr import Csr, cost, vertex_count
from tivc_dist.methods.merge import merge_into
from tivc_dist.methods.search.construct import prune

_MOST_SEARCHES = 16
"""One thread merges all of their covers."""
_FIRST_SECONDS, _USUAL_SECONDS, _LONGEST_SECONDS = 0.1, 1.0, 60.0
"""Of a round: short at first, and long on a slow network."""
_ROUND_PER_PAUSE = 100  # so that the pauses between rounds cost 1 %
_FIRST_MERGE_SECONDS = 0.5  # after it, merges come at doubling times
_MERGING_SHARE = 0.08  # of the time, at most


class Order(NamedTuple):
    variant: Variant
    stream: int
    """A search with another stream starts afresh, from `cover`."""
    cover: bytes
    size: int
    budget: Budget
    offset: int
    bound: int
    """Those of the run, whose target and gap are of the whole graph."""


class Found(NamedTuple):
    cover: bytes
    size: int
    bound: int
    steps: int
    seconds: float
    trace: list[Point]
    """Of the whole graph."""


def search_on(desk: Desk, order: Order) -> Found:
    """One round of one search. Steps and seconds count from the start of the round."""
    run = Run(order.budget, lambda _: desk.late(), order.offset)
    run.bound = order.bound
    if desk.kept.get("stream") != order.stream:
        desk.kept.clear()
        kind, cover = solver_named(order.variant.solver).search, unpack(order.cover, vertex_count(desk.csr))
        prune(desk.csr, cover)
        params = kind.params_type(**order.variant.values)
        search = kind(desk.csr, cover, order.stream, params)  # type: ignore[arg-type]
        if isinstance(search, Cooperating):
            search.needs_bound = order.budget.gap is not None
        desk.kept.update(stream=order.stream, search=search)
    search = desk.kept["search"]
    if isinstance(search, Cooperating) and order.size < search.size:
        desk.finish(search.take(unpack(order.cover, vertex_count(desk.csr))))
    run.drive(search)
    return Found(
        pack(search.cover), search.size, search.bound, run.steps, run.clock.elapsed, run.trace.points
    )


class Rivals:
    def __init__(self, run: Run, csr: Csr, cover: Mask, spec: RunSpec) -> None:
        self.run, self.csr, self.spec = run, csr, spec
        self._best, self._size = pack(cover), cost(self.csr, cover)
        self._memory = whole_bytes(solver_named(spec.variant.solver), csr)
        self._shared = spec.variant.tiled
        self._latest: list[Found] = []
        self._seconds, self._merges = _FIRST_SECONDS, 0
        self._began, self._reserve = run.clock.elapsed, run.reserve

    def drive(self) -> Mask:
        run, merged = self.run, 0.0 if self._shared else _FIRST_MERGE_SECONDS / 2
        run.begin("searching")
        while not run.stopped():
            self._round()
            age = run.clock.elapsed - self._began
            if (self._shared or age > 2 * merged) and not run.stopped():
                self._merge((age - merged) * _MERGING_SHARE)
                merged = age
            if run.save_is_due:
                run.reached(self._cover())
        if run.stopped() == "time":
            self._merge(run.reserve - self._reserve)
        return self._cover()

    def _cover(self) -> Mask:
        return unpack(self._best, vertex_count(self.csr))

    def _searches(self) -> int:
        if self.run.budget.steps is not None or not self._latest:
            return 1
        affordable = math.inf if self.run.executor.least_seconds else limit() / 2 // self._memory
        return int(max(min(self.run.executor.slots, _MOST_SEARCHES, affordable), 1))

    def _round(self) -> None:
        run, began, first_step = self.run, self.run.clock.elapsed, self.run.steps
        steps = None if run.budget.steps is None else run.budget.steps - run.steps
        budget, seed = Budget(self._seconds, steps, run.budget.target, gap=run.budget.gap), self.spec.seed
        starts = 0 if self._shared else self._merges
        streams = [seed_key(seed), *(seed_key(seed, i, starts) for i in range(1, self._searches()))]
        tasks = [
            Task(
                ("rival", i),
                WHOLE,
                search_on,
                (
                    Order(
                        variant=self.spec.variant,
                        stream=stream,
                        cover=self._best,
                        size=self._size,
                        budget=budget,
                        offset=run.offset,
                        bound=run.bound,
                    ),
                ),
                self._memory,
            )
            for i, stream in enumerate(streams)
        ]
        answers = [found for _, found in run.executor.map(self.csr, tasks, run.seconds_left)]
        now = run.clock.elapsed
        for point in sorted(point for found in answers for point in found.trace):
            step = max(first_step + point.step, run.trace.points[-1].step)
            run.trace.add(min(began + point.time, now), step, point.size)
        for found in answers:
            run.steps += found.steps
            run.proved(found.bound)
            if found.size <= self._size:
                self._best, self._size = found.cover, found.size
        self._latest = answers or self._latest
        pause = now - began - max((found.seconds for found in answers), default=0)
        longer = max(min(2 * self._seconds, _USUAL_SECONDS), _ROUND_PER_PAUSE * pause)
        self._seconds = min(longer, max(now - self._began, _FIRST_SECONDS), _LONGEST_SECONDS)

    def _merge(self, seconds: float) -> None:
        """The smallest covers first, for as long as there is time."""
        if len(self._latest) < 2:
            return
        run, began, cover = self.run, self.run.clock.elapsed, self._cover()
        others = (
            found for found in sorted(self._latest, key=lambda found: found.size) if found.cover != self._best
        )
        for found in others:
            work = merge_into(self.csr, cover, unpack(found.cover, len(cover)))
            if any(run.clock.elapsed > began + seconds for _ in work):
                break
        self._best, self._size, self._merges = pack(cover), cost(self.csr, cover), self._merges + 1
        run.found(self._size)
        run.reserve = self._reserve + min(
            2 * (run.clock.elapsed - began), _MERGING_SHARE * (run.budget.time or 0)
        )
