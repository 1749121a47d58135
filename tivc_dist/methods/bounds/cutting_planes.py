"""The linear program over cliques and odd cycles as a method. `lp/` has its parts.

Rounds of cutting planes raise the bound until they stall. If a component is then only a few vertices open, a
tree of such programs is searched. Every solution is also rounded to a cover, and merged with the best one.
"""

from bisect import bisect_right

import numpy as np

from tivc_dist.base.work import QUANTUM, Work, counted, within
from tivc_dist.graph.csr import total_weight, vertex_count
from tivc_dist.graph.cutting import cut_out
from tivc_dist.graph.pieces import sample_balls
from tivc_dist.methods.bounds.cliques import clique_partition
from tivc_dist.methods.bounds.lp.program import TRIAL_ROUNDS, LinearProgram
from tivc_dist.methods.bounds.lp.tree import LinearTree
from tivc_dist.methods.bounds.tables import least_share
from tivc_dist.methods.interface import Method, Outlook, Region, Scope, Turn
from tivc_dist.methods.merge import lp_shares

WHOLE_PROGRAM = "whole cutting planes"  # the blocks of a huge kernel go by the pace of this method
_FULL_PACE, _LEAST_PACE = 0.3, 0.008
"""The pace is the share of the gap that as much work again would close. From the full pace on, the program
has all of the work that the searches can spare. It is never taken to be below the least pace.
"""
_TRIAL_WORK = 7000  # about what the trial rounds take for each vertex
_PASSES_PER_TURN = 30  # turns grow with their parts, so that all parts go through their rounds together
_SMALL_SHARE = 1.0  # of the work of the searches, which a small component can have however little is spare
_FIRST_VISIT = 5  # times the spare work, for the trial rounds of a block, which close most of its gap
_HOPE = 2  # a bound below the known one counts if so many times its latest gain would lift it past that
_STALLED_PACE, _FEW_VERTICES = 0.1, 8
"""Branching begins below this pace, if the gap is at most so many vertices of mean weight."""
_LARGEST_WHOLE = 20_000_000  # vertices and edge ends. A larger kernel is bounded block by block
_SHORT_BORDER = 0.03  # so is one with no more than this share of its vertices on the borders of tiles
_MORE_ROUNDS, _MOST_OVERRUN = 3, 4
"""A block that keeps nothing has so many more rounds each visit, within so many times the expected work."""
_FAR = 60_000  # about the greatest preference that 16 bits hold
_SAMPLE_ENDS = 50_000  # the trial rounds get through so many edge ends in a few hundredths of a second


class _Progress:
    """What the method keeps between its turns on one region."""

    def __init__(self, turn: Turn) -> None:
        self.root, self.spent, self._recording = LinearProgram(turn.csr, turn.stream), 0, turn.certifying
        self.tree: LinearTree | None = None
        self._mean_weight = total_weight(turn.csr) / vertex_count(turn.csr)
        self._history: list[tuple[int, float]] = [(0, 0.0)]
        """The work spent, and the root's bound or the tree's closed share by then."""

    def step(self, cost: int, known: int, may_branch: bool) -> Work[LinearProgram]:
        """Does one round or one node, and returns its program."""
        few = cost - self.root.best.unrounded <= _FEW_VERTICES * self._mean_weight
        pace = self.pace(cost, known)
        if may_branch and few and not self.tree and pace is not None and pace < _STALLED_PACE:
            self.tree = LinearTree(self.root, recording=self._recording)
            self.spent = 0
            self._history = [(0, 0.0)]
            return self.root
        _, work = yield from counted(self.tree.solve_node(cost) if self.tree else self.root.round(cost))
        self.spent += work
        self._history.append((self.spent, self.tree.closed_share if self.tree else self.root.best.unrounded))
        return self.tree.latest if self.tree else self.root

    def pace(self, cost: int, known: int) -> float | None:
        """Returns the share of the gap that the second half of the work has closed, once that is known."""
        if len(self._history) <= (self.root.rounds if self.tree else TRIAL_ROUNDS + 1):
            return None
        spent, now = self._history[-1]
        gain = now - self._history[bisect_right(self._history, (spent // 2, cost)) - 1][1]
        if self.tree:
            return gain
        return min(gain, max(now + _HOPE * gain - known, 0)) / max(cost - now + gain, 1)


def _goes_by_blocks(outlook: Outlook) -> bool:
    """Blocks keep every core busy and report one by one, but lose the edges between them."""
    return outlook.kernel_size > _LARGEST_WHOLE or outlook.border <= _SHORT_BORDER


class CuttingPlanes(Method):
    scope, proves, resumes, randomised = Scope.PART, True, True, False

    def suits(self, region: Region, outlook: Outlook) -> float:
        """Suits a part that has been surveyed.

        A block is left to the program of the whole kernel, or at least waits for its sample.
        """
        waits = region.cut and not (_goes_by_blocks(outlook) and WHOLE_PROGRAM in outlook.paces)
        return 0 if waits or not region.bounds else self._share(region, outlook)

    def _pace(self, region: Region, outlook: Outlook) -> float:
        """Returns the pace as a share of the full one."""
        expected = outlook.paces[WHOLE_PROGRAM] if region.cut else _FULL_PACE
        return min(max(region.paces.get(self.name, expected), _LEAST_PACE) / _FULL_PACE, 1)

    def _share(self, region: Region, outlook: Outlook) -> float:
        """Returns the share of a program.

        A small component may be solved outright, which also spares the searches their work on it.
        """
        spare = max(outlook.spare, _SMALL_SHARE * region.is_small_component)
        spare *= _FIRST_VISIT if region.cut and not region.visits[self.name] else 1
        return self._pace(region, outlook) * (least_share(region, outlook) + spare * outlook.proving)

    def effort(self, region: Region, outlook: Outlook) -> float:
        """Returns the work of a turn.

        Where nothing is kept, each turn starts anew, and so has to go further than the last.
        """
        if outlook.keeps:
            return _PASSES_PER_TURN * region.size * self._pace(region, outlook)
        return max(_TRIAL_WORK * region.vertices, 2 * QUANTUM, 2 * region.last_work[self.name])

    def work(self, turn: Turn) -> Work[None]:
        progress = turn.keep("progress", lambda: _Progress(turn))
        may_branch = self.scope is Scope.PART and not len(turn.border)

        def step() -> Work[LinearProgram]:
            return progress.step(turn.cost, turn.known_bound, may_branch)

        if is_block := bool(len(turn.border)) and not turn.keeps:  # A round that is cut short would be lost.
            rounds, turn.effort = TRIAL_ROUNDS + _MORE_ROUNDS * turn.visit, _MOST_OVERRUN * turn.effort
        while not turn.finished and (program := (yield from turn.resume("step", step))):
            turn.prove(progress.root.best.whole, progress.root.best.reason)
            if progress.tree:
                turn.prove(progress.tree.bound, progress.tree.reason)
                turn.finished = progress.tree.finished
            turn.pace = progress.pace(turn.cost, turn.known_bound)
            turn.preference = np.clip(progress.root.preference, -_FAR, _FAR).astype(np.float16)
            yield 100 * len(turn.cover)
            if is_block and program.rounds < rounds:
                continue
            yield from within(turn.merge(program.rounded()), 100 * len(turn.csr.indices) + QUANTUM)
            if is_block:
                return


class WholeCuttingPlanes(CuttingPlanes):
    """One program for all of the kernel, which keeps the edges that its blocks have lost."""

    scope = Scope.KERNEL

    def suits(self, region: Region, outlook: Outlook) -> float:
        if WHOLE_PROGRAM in outlook.paces and _goes_by_blocks(outlook):
            return 0
        return self._share(region, outlook) * min(2 * outlook.cut_share, 1)

    def effort(self, region: Region, outlook: Outlook) -> float:
        return QUANTUM

    def work(self, turn: Turn) -> Work[None]:
        if turn.visit:
            yield from super().work(turn)
        else:
            turn.pace = yield from _expected_pace(turn)


def _expected_pace(turn: Turn) -> Work[float]:
    """Estimates the pace of the whole program.

    The trial rounds take seconds on a large kernel, so a small sample first shows what they would gain.
    """
    sample = cut_out(turn.csr, sample_balls(turn.csr, _SAMPLE_ENDS)).csr
    shares, _ = yield from lp_shares(sample)
    known = max(clique_partition(sample).bound, int(shares.sum()) // 2)
    program = LinearProgram(sample, turn.stream)
    for _ in range(TRIAL_ROUNDS + 1):
        yield from program.round()
    gain = (program.best.unrounded - known) * total_weight(turn.csr) / total_weight(sample)
    return gain / max(turn.cost - turn.known_bound, 1)
