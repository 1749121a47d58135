"""The open subproblems of one graph, from which a bound and at last a proof come.

A tree says nothing until all of it is searched. But the tree that refutes "a set weighs more than k" shrinks
fast as k grows. So there are two trees. The *proof* refutes that any set beats the best. The *ladder* refutes
one target after another, from the known bound downwards, and each of its trees is a new bound. How these grow
also tells whether the proof is within reach, and so which of the two gets most of the work.
"""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.work import QUANTUM
from tivc_dist.methods.bounds.trees.search import GLANCE, ROOTS
from tivc_dist.methods.bounds.trees.subproblems import Lot, Piece, Report, Subproblem
from tivc_dist.proof.steps import MOST_TOKENS

_LOT = 16
"""A task is given so many subproblems, which is mostly more than it can finish."""
_SURE, _DOUBTFUL, _HOPELESS = 0.1, 0.2, 0.9
"""The ladder's share of the work, by how likely the proof is to end within the limit."""
_FIRST_FALL, _LARGEST_FALL = 6, 3
"""The first target lies this part of the gap below the bound, and no target is further than the second."""
_SLOW_GROWTH, _FAST_GROWTH, _PATIENCE = 1.7, 3.2, 12
"""Targets fall faster or slower where a tree has grown by less than the first factor or by more than the
second. One that outgrows the third is given up for a higher target.
"""
_CONFIDENCE, _HOPE, _MOST_ROOM = 0.25, 1.5, 2.0**55
"""A proof is sure if it seems to need less than the first multiple of the work that it can have, and hopeless
beyond the second. Early estimates are several times too low. A run without a limit is taken to last a year.
"""


@dataclass
class _Tree:
    known: int
    """No set weighs more in the part that has been searched."""
    pieces: list[Piece]
    """They stand in the order of a depth-first search, which is that of the certificate."""
    work: int = 0

    @property
    def open(self) -> list[Subproblem]:
        return [piece for piece in self.pieces if isinstance(piece, Subproblem)]

    @property
    def is_too_long(self) -> bool:
        return sum(len(piece) for piece in self.pieces if isinstance(piece, np.ndarray)) > MOST_TOKENS

    def saved(self) -> list[Any]:
        listed = [[taken.tolist(), members.tolist(), first] for taken, members, first in self.open]
        return [self.known, listed, self.work]

    @classmethod
    def restored(cls, known: int, listed: list[Any], work: int) -> "_Tree":
        arrays = (
            (np.array(taken, np.int32), np.array(members, np.int32), first)
            for taken, members, first in listed
        )
        return cls(known, [Subproblem(*each) for each in arrays], work)

    def replace(self, changes: dict[int, list[Piece]]) -> None:
        """Puts pieces in the place of subproblems. The keys are the identities of subproblems."""
        self.pieces = [new for piece in self.pieces for new in changes.get(id(piece), [piece])]

    def split(self, wanted: int) -> list[Subproblem]:
        """Halves the subproblems with the most branches until there are enough, and returns the first."""
        while (lacking := wanted - len(subproblems := self.open)) > 0:
            largest = sorted(
                (each for each in subproblems if each.branches > 1), key=lambda each: -each.branches
            )
            if not largest:
                break
            self.replace({id(each): [*each.halves()] for each in largest[:lacking]})
        return subproblems[:wanted]


@dataclass
class _Pacing:
    """What the ladder has learnt so far."""

    fall: int = 0
    patience: int = _PATIENCE * QUANTUM
    """How far below the bound the next target lies, and after how much work it is given up."""
    rungs: list[list[int]] = field(default_factory=list)
    """The target and the work of each finished tree."""
    credit: float = 0
    """The work that is due to the ladder."""


class Refutation:
    """The caller deals lots, has them searched anywhere, and collects their reports in the same order.

    A subproblem stays open until a report replaces it, so a lot may be lost, and the state may be saved at
    any moment. All amounts are weights of sets.
    """

    def __init__(self, subproblems: list[Subproblem], bound: int, *, likely: bool) -> None:
        """`likely` tells whether to take the proof to be within reach while nothing else is known."""
        self._first, self._proof = subproblems, _Tree(0, [*subproblems])
        self._ladder: _Tree | None = None
        self._pacing, self._dealt = _Pacing(), (self._proof, list[Lot]())
        self._ladder_share = _SURE if likely else _HOPELESS
        self.bound, self.steps = bound, list[Array]()
        """`bound` is the least that a finished tree has proved, and `steps` are that tree's."""

    @property
    def is_proved(self) -> bool:
        return not self._proof.open

    @property
    def within_reach(self) -> bool:
        return self._ladder_share < _HOPELESS

    def deal(self, best: int, bound: int, tasks: int, effort: float, room: float) -> list[Lot]:
        """Returns up to so many lots. `bound` is known from elsewhere, and `room` is the work left.

        It returns none once the proof is finished, or the steps of both trees are too long for a certificate.
        """
        self._proof.known = max(self._proof.known, best)
        self._judge_reach(room)
        self._choose_target(min(bound, self.bound))
        ladder, tree = self._ladder, self._proof
        if ladder and not ladder.is_too_long and (self._pacing.credit > 0 or tree.is_too_long):
            tree, effort = ladder, min(effort, self._pacing.patience / tasks)
        if self.is_proved or tree.is_too_long:
            return []
        subproblems = tree.split(tasks * _LOT) if tasks > 1 else tree.open[:_LOT]
        if tasks > 1:  # With few subproblems, a long round would leave tasks idle.
            effort = max(effort * len(subproblems) / (tasks * _LOT), QUANTUM / 4)
        tasks = min(tasks, len(subproblems))
        self._dealt = tree, [Lot(subproblems[i::tasks], tree.known, int(effort) + 1, i) for i in range(tasks)]
        return self._dealt[1]

    def collect(self, report: Report) -> None:
        tree, lots = self._dealt
        tree.replace(dict(zip(map(id, lots[report.number].subproblems), report.pieces, strict=False)))
        if len(report.put_off):
            tree.pieces.append(Subproblem(report.put_off[:0], report.put_off, ROOTS))
        tree.known, tree.work = max(tree.known, report.known), tree.work + report.work
        if not self._is_glancing:
            self._pacing.credit += report.work * (self._ladder_share - (tree is self._ladder))
        self._notice_end(tree)

    def _notice_end(self, tree: _Tree) -> None:
        if tree.open:
            return
        if tree.known < self.bound:
            self.bound, self.steps = tree.known, [p for p in tree.pieces if isinstance(p, np.ndarray)]
        if tree is self._ladder:
            pacing, work, self._ladder = self._pacing, max(tree.work, QUANTUM), None
            before = pacing.rungs[-1][1] if pacing.rungs else QUANTUM
            if work < _SLOW_GROWTH * before:
                pacing.fall += (pacing.fall + 1) // 2
            elif work > _FAST_GROWTH * before:
                pacing.fall //= 2
            pacing.rungs.append([tree.known, work])
            pacing.patience = _PATIENCE * work

    @property
    def _is_glancing(self) -> bool:
        return any(each.first == GLANCE for each in self._proof.open)

    def _choose_target(self, bound: int) -> None:
        pacing, best, ladder = self._pacing, self._proof.known, self._ladder
        if ladder and best < ladder.known < bound:
            if ladder.work < pacing.patience:
                return
            pacing.patience *= 2
            if ladder.known == bound - 1:
                return
            pacing.fall = max((bound - ladder.known) // _LARGEST_FALL, 1)
        self._ladder, gap = None, bound - best
        if gap > 1 and not self._is_glancing:
            fall = pacing.fall if pacing.rungs or pacing.fall else gap // _FIRST_FALL
            pacing.fall = max(min(fall, gap // _LARGEST_FALL), 1)
            self._ladder = _Tree(bound - pacing.fall, [*self._above(bound - pacing.fall)])
            self._notice_end(self._ladder)

    def _above(self, target: int) -> list[Subproblem]:
        """Returns subproblems that hold every set above the target."""
        return self._first

    def _judge_reach(self, room: float) -> None:
        """Takes the trees to go on growing as the last three have."""
        rungs = [rung for rung in self._pacing.rungs[-3:] if rung[1] > QUANTUM]
        if len(rungs) > 1 and rungs[0][0] > rungs[-1][0]:
            (high, small), (low, large) = rungs[0], rungs[-1]
            doublings = (_log2(large) - _log2(small)) * (low - self._proof.known) / (high - low)
            needed, most = _log2(large) + doublings, min(max(room, 1), _MOST_ROOM) + self._proof.work
            if needed > _log2(_HOPE * most):
                self._ladder_share = _HOPELESS
            else:
                self._ladder_share = _DOUBTFUL if needed > _log2(_CONFIDENCE * most) else _SURE

    def saved(self) -> dict[str, Any]:
        """Returns the state as JSON values, without any steps."""
        trees = {"proof": self._proof.saved(), "ladder": self._ladder and self._ladder.saved()}
        return {"bound": self.bound, "pacing": asdict(self._pacing), **trees}

    def restore(self, saved: dict[str, Any]) -> None:
        self._proof = _Tree.restored(*saved["proof"])
        self._ladder = saved["ladder"] and _Tree.restored(*saved["ladder"])
        self.bound, self._pacing = min(self.bound, saved["bound"]), _Pacing(**saved["pacing"])


def _log2(value: float) -> float:
    """Returns the binary logarithm to within 0.09, in a way that rounds alike on every machine."""
    fraction, exponent = math.frexp(value)
    return exponent + 2 * fraction - 2
