"""Branch and cut, depth first. Either a vertex is in the cover, or all of its neighbours are.

Each node starts from the rows and the solution of its parent. Every row holds for the whole graph.
"""

import math
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.jit import kernel
from tivc_dist.base.work import Work
from tivc_dist.graph.csr import Csr, neighbours
from tivc_dist.methods.bounds.lp.program import LinearProgram
from tivc_dist.proof.steps import BRANCH, END, MOST_TOKENS, PART, Reason, new_recording, step

_FIRST_SWEEPS = 40  # these often close a node before any row is added
_HOPE = 2  # a node gets another round if so many times the last one's gain would close it


class _Node(NamedTuple):
    parent: LinearProgram
    excluded: Array
    is_second: bool
    share: float
    """Its share of the whole tree, if every subtree were as large as its sibling."""


class LinearTree:
    def __init__(self, root: LinearProgram, *, recording: bool) -> None:
        self._open: list[_Node] = []
        self._leaves: list[int] = []
        """The least bound of any closed node, once there is one."""
        self._proof, self._recording = new_recording(1), recording
        self.closed_share, self.latest = 0.0, root
        self._record(lambda: step(PART, np.arange(len(root.value))))
        self._branch(root, 1.0)

    @property
    def bound(self) -> int:
        """It says nothing until every node is closed."""
        return 0 if self._open else self._leaves[0]

    def reason(self) -> Array:
        return np.append(self._proof.steps, step(END))

    @property
    def finished(self) -> bool:
        return not self._open or self._proof.now.filled > MOST_TOKENS

    def solve_node(self, cost: int) -> Work[None]:
        """Solves the next node. It is closed if it holds no cover that is cheaper than `cost`."""
        node = self._open[-1]
        program = self.latest = node.parent.without(node.excluded)
        yield from program.solve(_FIRST_SWEEPS)
        gain = math.inf
        while program.best.whole < cost and gain > 0 and _HOPE * gain > cost - 1 - program.best.unrounded:
            before = program.best.unrounded
            yield from program.round(cost)
            gain = program.best.unrounded - before
        if self._open.pop().is_second:
            self._record(lambda: step(END))
        if program.best.whole >= cost:
            self._close(program, node.share)
        else:
            self._branch(program, node.share)

    def _record(self, steps: Reason) -> None:
        if self._recording:
            self._proof = self._proof.extended(steps())

    def _close(self, program: LinearProgram, share: float) -> None:
        self._leaves = [min([program.best.whole, *self._leaves])]
        self.closed_share += share
        self._record(program.best.reason)

    def _branch(self, program: LinearProgram, share: float) -> None:
        csr = program.csr
        v = _most_undecided(csr, program.value, program.gain)
        if v < 0:
            self._close(program, share)
            return
        self._record(lambda: step(BRANCH, np.array([v])))
        around = csr.indices[csr.indptr[v] : csr.indptr[v + 1]]
        self._open += [
            _Node(program, np.array([v]), True, share / 2),
            _Node(program, around, False, share / 2),
        ]


@kernel
def _most_undecided(csr: Csr, value: Array, gain: Array) -> int:
    """Returns a fractional vertex with much value around it, or -1 if the excluded vertices are a cover."""
    best, best_score = -1, -1.0
    for v in range(len(value)):
        if gain[v] > 0:
            around, has_edge = 0.0, False
            for u in neighbours(csr, v):
                around, has_edge = around + value[u] * gain[u], has_edge | (gain[u] > 0)
            score = value[v] * (1 - value[v]) * gain[v] * around
            if has_edge and score > best_score:
                best, best_score = v, score
    return best
