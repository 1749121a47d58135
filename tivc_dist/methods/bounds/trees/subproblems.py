"""The pieces of a tree as they travel, and the task that searches some of them.

A task stops when its work is used up, and hands back the open nodes of its path as new subproblems. That is
how a tree spreads over threads and workers, as in cube and conquer (Heule et al., 2011).
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from tivc_dist.base.arrays import Array, frozen
from tivc_dist.base.work import QUANTUM, Work
from tivc_dist.graph.csr import Csr
from tivc_dist.methods.bounds.trees.frames import MOST_VERTICES
from tivc_dist.methods.bounds.trees.search import GLANCE, ROOTS, WHOLE, hand_over, new_tree, search
from tivc_dist.proof.steps import renamed

_PYTHON_WORK = 40_000  # around each subproblem


class Subproblem(NamedTuple):
    """The sets that have the vertices `taken`, and otherwise only `members`.

    If `first` is a place among the members, it is only those sets that have a member from there on. Each
    such member is a branch, and the last is tried first. `WHOLE` means all the sets. With `ROOTS`, nothing
    is taken, and each member stands for the sets that have it and otherwise only what it lists. `GLANCE` is
    the same, but a root that takes long is put off.
    """

    taken: Array
    members: Array
    first: int = WHOLE

    @property
    def has_roots(self) -> bool:
        return self.first in (ROOTS, GLANCE)

    @property
    def branches(self) -> int:
        return (
            len(self.members)
            if self.has_roots
            else 1
            if self.first == WHOLE
            else len(self.members) - self.first
        )

    def halves(self) -> list["Subproblem"]:
        """Returns two that share its branches, in the order in which those are tried."""
        taken, members, first = self
        middle = len(members) - self.branches // 2
        if self.has_roots:
            return [Subproblem(taken, members[:middle], first), Subproblem(taken, members[middle:], first)]
        return [Subproblem(taken, members, middle), Subproblem(taken, members[:middle], first)]


Piece: TypeAlias = Subproblem | Array
"""What is still open, or for a certificate the steps of what is done."""


class Lot(NamedTuple):
    """The work of one task. It seeks a set that weighs more than `known`."""

    subproblems: Sequence[Subproblem]
    known: int
    effort: int
    number: int = 0


class Report(NamedTuple):
    number: int
    pieces: list[list[Piece]]
    """What takes the place of each subproblem that was begun."""
    put_off: Array
    known: int
    """No set weighs more than this in what has been searched."""
    found: Array | None
    """A set of that weight, if the task has found one."""
    work: int


class Branching:
    """The search of one lot. With `bounds` for the roots, it seeks cliques and not independent sets."""

    def __init__(self, csr: Csr, lot: Lot, *, bounds: Array | None = None, recording: bool = False) -> None:
        self._csr, self._lot, self._pieces, self._recording = csr, lot, list[list[Piece]](), recording
        widest = min(max(_width(csr, each) for each in lot.subproblems), MOST_VERTICES)
        deepest = max(len(each.taken) for each in lot.subproblems)
        roots = sum(each.branches for each in lot.subproblems if each.first == GLANCE)
        self._tree = new_tree(
            csr, np.empty(0) if bounds is None else bounds, widest, deepest, roots, recording=recording
        )
        now = self._tree.now
        now.known, now.effort, now.complemented = lot.known, lot.effort, bounds is not None
        self._weights = None if csr.weights is None else np.empty(widest, np.int64)

    def work(self) -> Work[None]:
        """Searches until the effort is spent. It may be ended at any yield."""
        now = self._tree.now
        for subproblem in self._lot.subproblems:
            members = frozen(subproblem.members, np.int32)
            self._begin(subproblem)
            try:
                while now.depth >= 0 or now.next < now.entries:
                    before = int(now.work)
                    while search(self._tree, self._csr.weights, self._weights, members, before + QUANTUM):
                        self._make_room()
                    now.work += _PYTHON_WORK
                    yield int(now.work) - before
                    if now.work >= now.effort and (subproblem.first != GLANCE or now.depth < 0):
                        return
            finally:
                self._pieces.append(self._rest_of(subproblem))

    def report(self) -> Report:
        t = self._tree
        found = t.best[: t.now.found].copy() if t.now.found else None
        put_off = t.put_off[: t.now.put_off].copy()
        return Report(self._lot.number, self._pieces, put_off, int(t.now.known), found, int(t.now.work))

    def _begin(self, subproblem: Subproblem) -> None:
        t, taken, weights = self._tree, subproblem.taken, self._csr.weights
        t.now.first, t.now.next = subproblem.first, 0
        t.now.entries = len(subproblem.members) if subproblem.has_roots else 1
        t.path[: len(taken)], t.levels["taken"][0] = taken, len(taken)
        t.levels["worth"][0] = len(taken) if weights is None else weights[taken].sum()

    def _make_room(self) -> None:
        if self._recording:
            t, longest = self._tree, int(self._tree.now.longest_node)
            proof = t.proof.with_room(longest + int(t.closing.now.filled) + len(t.levels))
            self._tree = t._replace(proof=proof, closing=t.closing.with_room(longest))

    def _rest_of(self, subproblem: Subproblem) -> list[Piece]:
        """Returns the steps so far, and then each open node of the path with the steps that close it."""
        self._make_room()
        t, pieces = self._tree, self._steps()
        if subproblem.first == GLANCE and t.now.depth >= 0:
            t.now.next, t.now.depth = t.now.next - 1, -1
        while t.now.depth >= 0:
            taken, count, first = hand_over(t)
            if first < count:
                pieces.append(Subproblem(t.path[:taken].copy(), t.listed[:count].copy(), first))
            pieces += self._steps()
        if t.now.next < t.now.entries:
            pieces.append(subproblem._replace(members=subproblem.members[t.now.next :]))
        return pieces

    def _steps(self) -> list[Piece]:
        proof = self._tree.proof
        steps: list[Piece] = [renamed(proof.steps, self._tree.members)] if proof.now.filled else []
        proof.now.filled = 0
        return steps


def _width(csr: Csr, subproblem: Subproblem) -> int:
    members = subproblem.members
    return (
        int((csr.indptr[members + 1] - csr.indptr[members]).max()) if subproblem.has_roots else len(members)
    )


def whole_of(csr: Csr) -> Subproblem:
    """Returns the root of a graph's tree. Vertices of low degree come first, which suits the partitions."""
    return Subproblem(np.empty(0, np.int32), np.argsort(np.diff(csr.indptr), kind="stable").astype(np.int32))
