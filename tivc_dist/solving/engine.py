"""One run: a search in slices, with the clock, the trace and the watcher between them."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from tivc_dist.base.arrays import Mask
from tivc_dist.base.chance import seed_key
from tivc_dist.graph.csr import Csr
from tivc_dist.search.cliques import new_cliques
from tivc_dist.search.construct import edge_greedy
from tivc_dist.solving.budget import MAX_STEPS, Budget, Clock
from tivc_dist.solving.result import Outcome
from tivc_dist.solving.solvers import solver_named
from tivc_dist.solving.spec import RunSpec
from tivc_dist.solving.trace import Trace

_SLICE = 0.03
_FIRST_WORK = 20_000


class Search(Protocol):
    """Built from a graph, a cover without vertices of loss 0, a random stream and parameters."""

    @property
    def size(self) -> int: ...
    @property
    def bound(self) -> int: ...
    @property
    def steps(self) -> int: ...
    @property
    def best_step(self) -> int: ...
    @property
    def cover(self) -> Mask: ...
    def advance(self, work: int, last_step: int, goal: int) -> None: ...


class Run:
    """The state of a run, as a watcher sees it. Sizes and bounds are those of the whole graph."""

    def __init__(self, budget: Budget, watch: Callable[["Run"], bool] | None = None, offset: int = 0) -> None:
        """`watch` is called between slices, and ends the run by returning True."""
        self.budget, self.watch = budget, watch
        self.clock, self.trace = Clock(), Trace()
        self.offset = offset
        """Cover vertices outside the graph that is being searched."""
        self.reserve = 0.0
        """Seconds to keep for what follows the search."""
        self.bound, self.steps, self.interrupted = offset, 0, False

    @property
    def size(self) -> int:
        return self.trace.points[-1].size

    def found(self, size: int) -> None:
        self.trace.add(self.clock.elapsed, self.steps, self.offset + size)

    def proved(self, bound: int) -> None:
        self.bound = max(self.bound, self.offset + bound)

    def stopped(self) -> str:
        self.interrupted = self.interrupted or bool(self.watch and self.watch(self))
        reason = self.budget.reason(self.size, self.bound, self.steps, self.clock.elapsed + self.reserve)
        return reason or "interrupted" * self.interrupted

    def drive(self, search: Search) -> None:
        """Slices start short, so that early improvements are timed well, and grow to about 30 ms."""
        work, last_step = _FIRST_WORK, MAX_STEPS if self.budget.steps is None else self.budget.steps
        while not self.stopped():
            began, first_step = self.clock.elapsed, self.steps
            search.advance(work, last_step, max(self.bound, self.budget.target or 0) - self.offset)
            took, self.steps = self.clock.elapsed - began, search.steps
            share = max(search.best_step - first_step, 0) / max(self.steps - first_step, 1)
            self.trace.add(began + took * min(share, 1), search.best_step, self.offset + search.size)
            self.proved(search.bound)
            work = max(_FIRST_WORK, int(work * min(1.5, _SLICE / max(took, 1e-6))))

    def outcome(self, cover: Mask) -> Outcome:
        clock, stopped = self.clock, self.stopped() or "steps"
        return Outcome(
            cover, self.bound, self.trace.points, clock.elapsed, clock.cpu_time, self.steps, stopped
        )


def construct(run: Run, csr: Csr, start: Mask | None) -> Mask:
    cover = edge_greedy(csr, start)
    run.found(int(np.count_nonzero(cover)))
    return cover


def prove_by_cliques(run: Run, csr: Csr) -> None:
    cliques = new_cliques(csr)
    for _ in cliques.grow():
        if run.stopped() == "time":
            break
    run.proved(int(np.count_nonzero(cliques.follower)))


def new_search(csr: Csr, cover: Mask, spec: RunSpec) -> Search:
    kind = solver_named(spec.variant.solver).search
    return kind(csr, cover, seed_key(spec.seed), kind.params_type(**spec.variant.values))


def search_from(run: Run, csr: Csr, cover: Mask, spec: RunSpec) -> Mask:
    prove_by_cliques(run, csr)
    if run.stopped():
        return cover
    search = new_search(csr, cover, spec)
    run.drive(search)
    return search.cover
