"""A run on a sparse graph: passes over the neighbourhoods that could still hold a better clique.

Each pass is more patient with a neighbourhood than the one before, so a hard one cannot hold up the others.
While some stay open, the engine's searches get a share of the work on them. The greatest bound of an open
neighbourhood bounds every clique, so the run can end at any time.
"""

from collections.abc import Callable, Iterable
from contextlib import closing
from typing import TypeVar

import numpy as np

from tivc_dist.base.arrays import Array, Mask, inverse, marked
from tivc_dist.base.memory import zeros
from tivc_dist.base.work import Work
from tivc_dist.engine.context import Context, interrupting
from tivc_dist.engine.executor import WHOLE, Executor, Loop, WorkItem, Workspace
from tivc_dist.engine.searching import search
from tivc_dist.engine.solvers import TILE_BYTES
from tivc_dist.engine.spec import RunSpec
from tivc_dist.engine.state import State
from tivc_dist.engine.tracker import Tracker
from tivc_dist.graph.complement import complement_of
from tivc_dist.graph.csr import total_weight, vertex_count
from tivc_dist.graph.pieces import Extractor
from tivc_dist.methods.interface import WORK_PER_STEP
from tivc_dist.model.answers import Outcome
from tivc_dist.model.limits import Limits
from tivc_dist.model.problem import Problem
from tivc_dist.problems.cliques.neighbourhoods import TASK_WORK, Found, scan
from tivc_dist.problems.cliques.ordering import Oriented, degeneracy_order, greedy_clique, oriented
from tivc_dist.problems.settling import CliqueProblem

T = TypeVar("T")

_FIRST_PATIENCE, _GROWTH, _MOST_PATIENCE = 4, 8, 2**30
"""A search that was given up starts afresh in the next pass, which wastes little if the limit grows fast."""
_FIRST_ROOTS, _MOST_TASKS = 256, 64
"""The tasks of a batch all start from the same best clique, so the first batches are small."""
_ENGINE_SHARE, _LEAST_ENGINE_STEPS, _MOST_ENGINE_RUNS = 0.3, 50_000, 8
_LARGEST_FOR_THE_ENGINE = 4000  # vertices of a neighbourhood, whose complement then fits a task's memory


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
        self._bound_cliques(total_weight(self._csr))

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
        patience = _FIRST_PATIENCE
        while graph and not self.stopped():
            self._take_pass(graph, patience)
            patience = min(patience * _GROWTH, _MOST_PATIENCE)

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
        """Like the engine's reductions, ordering costs no steps."""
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
        self._prove(self._problem.cover_cost(max(most, self._best)))

    def _take_pass(self, graph: Oriented, patience: int) -> None:
        """The batches depend on counted work alone, so a step limit repeats on any number of cores."""
        self._open = waiting = marked(graph.bounds > self._best)
        width, tasks = _FIRST_ROOTS if patience == _FIRST_PATIENCE else 1, 1
        while len(waiting) and not self.stopped():
            self.begin("searching neighbourhoods")
            lists = [waiting[i : i + width] for i in range(0, min(width * tasks, len(waiting)), width)]
            terms = self._best, patience, self.steps_left * WORK_PER_STEP
            batch = (
                WorkItem((scan, i), WHOLE, scan, (r, graph.bounds[r], *terms), 0) for i, r in enumerate(lists)
            )
            at_once = tasks == 1 and patience == _FIRST_PATIENCE  # a small graph then starts no thread
            results = self._run(graph, "branching", batch, Loop() if at_once else self.executor)
            reached, work = sum(len(found.bounds) for found in results), sum(found.work for found in results)
            unreached = [roots[len(found.bounds) :] for roots, found in zip(lists, results, strict=False)]
            waiting = np.concatenate([*unreached, waiting[width * tasks :]])
            waiting = waiting[graph.bounds[waiting] > self._best]
            self._open = self._open[graph.bounds[self._open] > self._best]
            width = max(reached * TASK_WORK // (2 * work + 1), 1)
            tasks = min(
                2 * tasks, _MOST_TASKS if self.limits.steps else max(_MOST_TASKS, self.executor.slots)
            )
            if any((found.bounds > self._best).any() for found in results):
                self._engine_steps += int(_ENGINE_SHARE * work) // WORK_PER_STEP
                self._give_engine_its_share(graph)

    def _give_engine_its_share(self, graph: Oriented) -> None:
        """The open neighbourhoods take turns, those with the greatest bounds first."""
        runs = min(self._engine_steps // _LEAST_ENGINE_STEPS, _MOST_ENGINE_RUNS, len(self._open))
        if not runs or self.stopped():
            return
        self.begin("searching the hardest neighbourhoods")
        ranked = self._open[np.argsort(-graph.bounds[self._open], kind="stable")]
        limits, batch = Limits(steps=min(self._engine_steps // runs, self.steps_left)), list[WorkItem]()
        for turn in range(self._engine_runs, self._engine_runs + runs):
            roots = ranked[[turn % len(ranked)]]
            spec = RunSpec(self.spec.variant, (self.spec.seed * 1_000_003 + turn) % 2**63, limits)
            arguments = roots, graph.bounds[roots], self._best, spec
            batch.append(WorkItem((scan, len(batch)), WHOLE, search_complement, arguments, TILE_BYTES))
        self._engine_steps, self._engine_runs = 0, self._engine_runs + runs
        self._run(graph, "auto on a neighbourhood", batch, self.executor)

    def _run(self, graph: Oriented, name: str, tasks: Iterable[WorkItem], executor: Executor) -> list[Found]:
        """Takes in the results in the order of the tasks, and drops those that come after the last step."""
        taken: list[Found] = []
        with closing(executor.map(graph.csr, tasks, self.poll)) as results:
            while self.stopped() in ("", "time", self.ended):
                with self.crediting(name):
                    if not (result := next(results, None)):
                        break
                    task, found = result
                    self._count_steps(found.work // WORK_PER_STEP + 1)
                    if found.clique is not None:
                        self._offer(graph.names[found.clique])
                    graph.bounds[task.args[0][: len(found.bounds)]] = found.bounds
                    self._bound_cliques(int(graph.bounds[self._open].max()))
                taken.append(found)
        return taken


def search_complement(workspace: Workspace, roots: Array, bounds: Array, best: int, spec: RunSpec) -> Found:
    """This is the task of an executor, in which the engine searches the complement of one root's
    neighbourhood.
    """
    csr, root = workspace.csr, roots[0]
    around = csr.indices[csr.indptr[root] : csr.indptr[root + 1]]
    members = np.sort(around)[:_LARGEST_FOR_THE_ENGINE]
    complement = complement_of(Extractor(csr).subgraph(members))
    total = total_weight(complement) + (1 if csr.weights is None else int(csr.weights[root]))
    state = State(
        Context(spec, Loop(), [interrupting(lambda: workspace.late() or total - state.bound <= best)])
    )
    state.start(complement, None, 0, inverse)
    search(state, given_a_start=False)
    clique = np.append(members[state.answer()], root) if total - state.size > best else None
    bound = total - state.bound if len(members) == len(around) else bounds[0]
    return Found(clique, np.minimum(bounds, bound), state.steps * WORK_PER_STEP)
