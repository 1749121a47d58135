"""The linear program over cliques and odd cycles as a method. `lp/` has its parts.

Rounds of cutting planes raise the bound until they stall. If a component is then only a few vertices open, a
tree of such programs is searched. Every solution is also rounded to a cover, and merged with the best one.
"""

from bisect import bisect_right

import numpy as np

from tivc_dist.base.work import QUANTUM, Work, within
from tivc_dist.graph.csr import Csr, total_weight, vertex_count
from tivc_dist.graph.pieces import components
from tivc_dist.methods.bounds.lp.program import CLIQUE_ROUNDS, Program
from tivc_dist.methods.bounds.lp.tree import Tree
from tivc_dist.methods.bounds.survey import fits_a_block
from tivc_dist.methods.bounds.tables import least_share
from tivc_dist.methods.interface import Method, Outlook, Region, Scope, Turn

_TRIAL_ROUNDS, _TRIAL_PACE = CLIQUE_ROUNDS + 3, 0.3
"""Before it has had so many rounds, the program is assumed to close this share of the gap."""
_TRIAL_WORK = 12_000  # about what those rounds take for each vertex
_WORTH_OF_COVER = 30
"""A unit of the cover is worth so many of the bound, so a search that still gains keeps most of the time."""
_USUAL_PACE, _LEAST_PACE, _MOST_SHARE = 0.3, 0.005, 2.0
"""At the usual pace, the program gets as much work as all searches that have stalled."""
_HOPE = 2  # a bound below the known one counts if so many times its latest gain would lift it past that
_STALLED_PACE, _FEW_VERTICES = 0.1, 8
"""Branching begins below this pace, if the gap is at most so many vertices of mean weight."""
_LARGEST_WHOLE = 20_000_000  # vertices and edge ends. A larger kernel is bounded block by block


class _Proof:
    """What the method keeps between its turns on one region."""

    def __init__(self, csr: Csr, stream: int) -> None:
        self.root, self.spent = Program(csr, stream), 0
        self.tree: Tree | None = None
        self._mean_weight = total_weight(csr) / vertex_count(csr)
        self._history: list[tuple[int, float]] = [(0, 0.0)]
        """The work spent, and the root's bound or the tree's closed share by then."""

    @property
    def bound(self) -> int:
        return (self.tree or self.root).bound

    @property
    def latest(self) -> Program:
        return self.tree.latest if self.tree else self.root

    def step(self, cost: int, known: int, may_branch: bool) -> Work[None]:
        """Does one round or one node."""
        few = cost - self.root.unrounded <= _FEW_VERTICES * self._mean_weight
        if may_branch and few and not self.tree and self.pace(cost, known) < _STALLED_PACE:
            self.tree, self.spent, self._history = Tree(self.root), 0, [(0, 0.0)]
        elif self.tree:
            yield from self.tree.step(cost)
        else:
            yield from self.root.round()
        self._history.append((self.spent, self.tree.closed_share if self.tree else self.root.unrounded))

    def pace(self, cost: int, known: int) -> float:
        """Returns the share of the gap that the second half of the work has closed."""
        if len(self._history) <= (self.root.rounds if self.tree else _TRIAL_ROUNDS):
            return _TRIAL_PACE
        spent, now = self._history[-1]
        gain = now - self._history[bisect_right(self._history, (spent // 2, cost)) - 1][1]
        if self.tree:
            return gain
        return min(gain, max(now + _HOPE * gain - known, 0)) / max(cost - now + gain, 1)


class CuttingPlanes(Method):
    scope, proves, resumes, randomised = Scope.PART, True, True, False

    def suits(self, region: Region, outlook: Outlook) -> float:
        waits = not region.bounds or not least_share(region, outlook)
        return 0 if waits or (_takes_whole(outlook) and not region.closed) else self._share(region, outlook)

    def _pace(self, region: Region, outlook: Outlook) -> float:
        """Where the program has not been tried, it is judged by how it has done on the other parts."""
        return max(region.paces.get(self.name, _TRIAL_PACE * outlook.leads.get(self.name, 1)), _LEAST_PACE)

    def _share(self, region: Region, outlook: Outlook) -> float:
        searching = 0 if outlook.needs_bound else _WORTH_OF_COVER * outlook.search_pace
        return min(self._pace(region, outlook) / (_USUAL_PACE + searching), _MOST_SHARE) * outlook.proving

    def effort(self, region: Region, outlook: Outlook) -> float:
        """Where nothing is kept, each turn starts anew, and so has to go further than the last."""
        if outlook.keeps:
            return QUANTUM * self._pace(region, outlook) / _TRIAL_PACE
        return max(_TRIAL_WORK * region.vertices, 2 * QUANTUM, 2 * region.last_work[self.name])

    def work(self, turn: Turn) -> Work[None]:
        proof = turn.keep("proof", lambda: _Proof(turn.csr, turn.stream))
        may_branch = self.scope is Scope.PART and not len(turn.border)
        while turn.goes_on and not turn.finished:
            step = turn.keep("step", lambda: proof.step(turn.cost, turn.known_bound, may_branch))
            if (work := next(step, None)) is not None:
                proof.spent += work
                yield work
                continue
            del turn.kept["step"]
            turn.prove(proof.bound)
            turn.pace = proof.pace(turn.cost, turn.known_bound)
            turn.promise = proof.root.promise.astype(np.float16)
            turn.finished = proof.tree is not None and proof.tree.finished
            yield 100 * len(turn.cover)
            yield from within(turn.merge(proof.latest.rounded()), 100 * len(turn.csr.indices) + QUANTUM)


class WholeCuttingPlanes(CuttingPlanes):
    """One program for all of the kernel, which keeps the edges that its blocks have lost."""

    scope = Scope.KERNEL

    def suits(self, region: Region, outlook: Outlook) -> float:
        cut = not fits_a_block(region.vertices, region.edges, weighted=outlook.weighted)
        return self._share(region, outlook) if cut and _takes_whole(outlook) else 0

    def effort(self, region: Region, outlook: Outlook) -> float:
        return QUANTUM

    def work(self, turn: Turn) -> Work[None]:
        if not turn.visit:
            label, weighted = components(turn.csr), turn.csr.weights is not None
            vertices, edges = np.bincount(label), np.bincount(label, np.diff(turn.csr.indptr)) // 2
            turn.finished = bool(fits_a_block(vertices, edges, weighted=weighted).all())
            yield 10 * (len(label) + len(turn.csr.indices))
        if not turn.finished:
            yield from super().work(turn)


def _takes_whole(outlook: Outlook) -> bool:
    return not outlook.tiled and outlook.kernel_size <= _LARGEST_WHOLE
