"""A run on a sparse graph: a tree whose first level has a root for each vertex, with its later neighbours.

A first glance settles most roots, and puts off the hard ones so that they cannot hold up the others. While
some stay open, the engine's searches get a share of the work on them. The greatest bound of an open root
bounds every clique, so the run can end at any time.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from typing import TypeVar

import numpy as np

from tivc_dist.base.arrays import Array, Mask, marked
from tivc_dist.base.memory import zeros
from tivc_dist.base.work import Work
from tivc_dist.engine.context import Context
from tivc_dist.engine.executor import WHOLE, Executor, Loop, Shared, WorkItem
from tivc_dist.engine.rounds import lots_of, round_of
from tivc_dist.engine.solvers import TILE_BYTES
from tivc_dist.engine.spec import RunSpec
from tivc_dist.engine.tracker import Tracker
from tivc_dist.graph.csr import total_weight, vertex_count
from tivc_dist.methods.bounds.trees.subproblems import Report
from tivc_dist.methods.interface import WORK_PER_STEP
from tivc_dist.model.answers import Outcome
from tivc_dist.model.limits import Limits
from tivc_dist.model.problem import Problem
from tivc_dist.problems.cliques.neighbourhoods import Neighbourhoods, search_complement, search_lot
from tivc_dist.problems.cliques.ordering import Oriented, degeneracy_order, greedy_clique, oriented
from tivc_dist.problems.settling import CliqueProblem

T = TypeVar("T")

_LEAST_EFFORT = 20_000_000.0
"""The first batch is one lot of this much work in the caller's thread, which settles most graphs."""
_ENGINE_SHARE, _LEAST_ENGINE_STEPS, _MOST_ENGINE_RUNS = 0.3, 50_000, 8


def largest_clique(problem: Problem, context: Context) -> Outcome:
    run = CliqueSearch(problem, context)
    run.search(problem.initial)
    stopped = run.finish()
    return run.outcome(run.answer(), stopped)


class CliqueSearch(Tracker):
    """It keeps a clique as a list of vertices, and reports the cost of the cover that leaves those out."""

    def __init__(self, problem: Problem, context: Context) -> None:
        super().__init__(context, problem.scale)
        self._problem = CliqueProblem(problem)
        self._csr, self._clique, self._best = self._problem.csr, np.empty(0, np.int32), 0
        self._engine_steps = self._engine_runs = 0
        """The steps that are due to the engine, and how many neighbourhoods it has had."""
        self._reach(0, 0, self._problem.cover_cost(0))
        self._most = total_weight(self._csr)
        """No clique weighs more."""
        self._bound_cliques(self._most)

    def snapshot(self) -> Callable[[], Mask]:
        clique = self._clique

        def make() -> Mask:
            chosen = zeros(vertex_count(self._csr), np.bool_)
            chosen[clique] = True
            return self._problem.extend(chosen)

        return make

    def search(self, initial: Mask | None) -> None:
        if not vertex_count(self._csr):
            return
        with self.crediting("degeneracy order"):
            graph = self._prepare(initial)
            if graph:
                self._bound_cliques(int(graph.bounds.max()))
        if graph:
            self._refute(graph)

    def _prepare(self, initial: Mask | None) -> Oriented | None:
        """Finds first cliques, and returns the part of the graph that could hold a better one."""
        csr, weights = self._csr, self._csr.weights
        degrees = csr.indptr[1:] - csr.indptr[:-1]
        if initial is not None:
            self._offer(greedy_clique(csr, marked(self._problem.restrict(initial))))
        self._grow_from(int(degrees.argmax()), degrees)
        if weights is not None:
            self._grow_from(int(weights.argmax()), weights)
        del degrees
        self.begin("ordering")
        if not (ordering := self._unless_stopped(degeneracy_order(csr))):
            return None
        self.one_pass, heaviest = self.clock.elapsed, 1 if weights is None else int(weights.max())
        self._grow_from(int(ordering.order[-1]), -ordering.degree)
        self._bound_cliques(min((int(ordering.later.max()) + 1) * heaviest, total_weight(csr)))
        first = int((ordering.later >= self._best // heaviest).argmax())
        return self._unless_stopped(oriented(ordering, weights, first))

    def _unless_stopped(self, work: Work[T]) -> T | None:
        """Does some work, unless the run ends first.

        Like the engine's reductions, ordering costs no steps.
        """
        try:
            while self.stopped() in ("", "steps"):
                next(work)
        except StopIteration as end:
            return end.value
        return None

    def _grow_from(self, v: int, merit: Array) -> None:
        around = self._csr.indices[self._csr.indptr[v] : self._csr.indptr[v + 1]]
        self._offer(greedy_clique(self._csr, np.append(v, around[np.argsort(-merit[around], kind="stable")])))

    def _offer(self, clique: Array) -> None:
        value = len(clique) if self._csr.weights is None else int(self._csr.weights[clique].sum())
        if value > self._best:
            self._clique, self._best = clique, value
            self._reach(self.clock.elapsed, self.steps, self._problem.cover_cost(value))

    def _bound_cliques(self, most: int) -> None:
        self._most = min(self._most, max(most, self._best))
        self._prove(self._problem.cover_cost(self._most))

    def _refute(self, graph: Oriented) -> None:
        tree = Neighbourhoods(graph, self._best)
        if self.context.proofs:
            self.context.proofs.join("neighbourhoods", tree)
        effort, is_first, bounds = _LEAST_EFFORT, True, Shared(graph.bounds.copy())
        while True:
            self._bound_cliques(tree.review(self._best))
            if self.stopped() or not (
                lots := lots_of(self, tree, self._best, self._most, effort, 1 if is_first else None)
            ):
                return
            self.begin("searching neighbourhoods")
            batch = [WorkItem((search_lot, lot.number), WHOLE, search_lot, (lot,), 0, bounds) for lot in lots]
            for report in self._run(graph, "branching", batch, Loop() if is_first else self.executor):
                tree.collect(report)
                self._engine_steps += int(_ENGINE_SHARE * report.work) // WORK_PER_STEP * tree.has_hard_roots
            self._give_engine_its_share(graph, tree)
            effort, is_first = max(round_of(self), _LEAST_EFFORT), False

    def _give_engine_its_share(self, graph: Oriented, tree: Neighbourhoods) -> None:
        """Lets the engine search hard neighbourhoods.

        The hard neighbourhoods take turns, those with the greatest bounds first.
        """
        if self._engine_steps < _LEAST_ENGINE_STEPS or self.stopped():
            return
        roots = tree.hard_roots()
        runs = min(self._engine_steps // _LEAST_ENGINE_STEPS, _MOST_ENGINE_RUNS, len(roots))
        slots = (
            1 if self.limits.steps is not None else min(self.executor.slots, _MOST_ENGINE_RUNS, len(roots))
        )
        if runs < max(slots, 1):
            return
        self.begin("searching the hardest neighbourhoods")
        ranked = roots[np.argsort(-graph.bounds[roots], kind="stable")]
        limits, batch = Limits(steps=min(self._engine_steps // runs, self.steps_left)), list[WorkItem]()
        for turn in range(self._engine_runs, self._engine_runs + runs):
            root = int(ranked[turn % len(ranked)])
            spec = RunSpec(self.spec.variant, (self.spec.seed * 1_000_003 + turn) % 2**63, limits)
            batch.append(
                WorkItem(
                    (search_lot, len(batch)), WHOLE, search_complement, (root, self._best, spec), TILE_BYTES
                )
            )
        self._engine_steps, self._engine_runs = 0, self._engine_runs + runs
        for report in self._run(graph, "auto on a neighbourhood", batch, self.executor):
            graph.bounds[report.number] = min(graph.bounds[report.number], report.known)

    def _run(
        self, graph: Oriented, name: str, tasks: Iterable[WorkItem], executor: Executor
    ) -> Iterator[Report]:
        """Takes in the results in the order of the tasks, and drops those that come after the last step."""
        with closing(executor.map(graph.csr, tasks, self.poll)) as results:
            while self.stopped() in ("", "time", self.ended):
                with self.crediting(name):
                    if not (result := next(results, None)):
                        break
                    report = result[1]
                    self._count_steps(report.work // WORK_PER_STEP + 1)
                    if report.found is not None:
                        self._offer(graph.names[report.found])
                    yield report
