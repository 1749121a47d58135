"""The tree of a sparse graph's cliques, and the two tasks that work on its neighbourhoods."""

from contextlib import closing

import numpy as np

from tivc_dist.base.arrays import Array, inverse, marked
from tivc_dist.engine.context import Context, interrupting
from tivc_dist.engine.executor import Loop, Workspace
from tivc_dist.engine.searching import search
from tivc_dist.engine.spec import RunSpec
from tivc_dist.engine.state import State
from tivc_dist.graph.complement import complement_of
from tivc_dist.graph.csr import total_weight
from tivc_dist.graph.pieces import Extractor
from tivc_dist.methods.bounds.trees.frames import MOST_VERTICES
from tivc_dist.methods.bounds.trees.refutation import Refutation
from tivc_dist.methods.bounds.trees.search import GLANCE, ROOTS
from tivc_dist.methods.bounds.trees.subproblems import Branching, Lot, Piece, Report, Subproblem
from tivc_dist.methods.interface import WORK_PER_STEP
from tivc_dist.problems.cliques.ordering import Oriented

_ROOTS_AT_ONCE = 4096  # in one subproblem, so that a lot is small however many roots there are
_LARGEST_FOR_THE_ENGINE = 4000  # vertices of a neighbourhood, whose complement then fits a task's memory
_NONE = np.empty(0, np.int32)


class Neighbourhoods(Refutation):
    """Each root has a bound of its own, which may close its subproblems without a search."""

    def __init__(self, graph: Oriented, best: int) -> None:
        self._bounds = graph.bounds
        self._floor = int(graph.bounds[np.diff(graph.csr.indptr) > MOST_VERTICES].max(initial=0))
        """A tree searches only a part of so wide a neighbourhood, and then proves nothing about it."""
        super().__init__(_in_runs(marked(graph.bounds > best), GLANCE), int(graph.bounds.max()), likely=True)

    def review(self, best: int) -> int:
        """Drops the roots that cannot beat their tree's target. Returns a bound on all cliques."""
        self._proof.known = max(self._proof.known, best)
        for tree in filter(None, (self._proof, self._ladder)):
            tree.replace({id(each): self._above_in(each, tree.known) for each in tree.open})
            self._notice_end(tree)
        greatest = max((int(self._bounds[_roots_of(each)].max()) for each in self._proof.open), default=0)
        return max(min(max(greatest, self._proof.known), self.bound), self._floor)

    def _above_in(self, subproblem: Subproblem, target: int) -> list[Piece]:
        """Returns what is left of a subproblem without the roots that cannot beat the target.

        A run that goes on from a better clique may have a graph without the last roots.
        """
        roots = _roots_of(subproblem)
        roots = roots[roots < len(self._bounds)]
        roots = roots[self._bounds[roots] > target]
        return (
            []
            if not len(roots)
            else [subproblem._replace(members=roots) if subproblem.has_roots else subproblem]
        )

    @property
    def has_hard_roots(self) -> bool:
        return any(each.first != GLANCE for each in self._proof.open)

    def hard_roots(self) -> Array:
        """Returns the open roots that a glance did not settle."""
        hard = [_roots_of(each) for each in self._proof.open if each.first != GLANCE]
        return np.unique(np.concatenate([_NONE, *hard]))

    def _above(self, target: int) -> list[Subproblem]:
        roots = self.hard_roots()
        return _in_runs(roots[self._bounds[roots] > target], ROOTS)


def _roots_of(subproblem: Subproblem) -> Array:
    return subproblem.members if subproblem.has_roots else subproblem.taken[:1]


def _in_runs(roots: Array, kind: int) -> list[Subproblem]:
    return [
        Subproblem(_NONE, roots[i : i + _ROOTS_AT_ONCE], kind) for i in range(0, len(roots), _ROOTS_AT_ONCE)
    ]


def search_lot(workspace: Workspace, lot: Lot) -> Report:
    tree = Branching(workspace.csr, lot, bounds=workspace.shared)
    with closing(tree.work()) as work:
        for _ in work:
            if workspace.late():
                break
    return tree.report()


def search_complement(workspace: Workspace, root: int, best: int, spec: RunSpec) -> Report:
    """Lets the engine search the complement of a neighbourhood. The report has the root and its bound."""
    csr = workspace.csr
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
    bound = total - state.bound if len(members) == len(around) else total_weight(csr)
    return Report(root, [], _NONE, bound, clique, state.steps * WORK_PER_STEP)
