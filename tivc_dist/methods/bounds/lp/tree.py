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
from tivc_dist.methods.bounds.lp.program import Program

_FIRST_SWEEPS = 40  # these often close a node before any row is added
_HOPE = 2  # a node gets another round if so many times the last one's gain would close it


class _Node(NamedTuple):
    parent: Program
    excluded: Array
    bound: int
    """The best bound of its ancestors."""
    share: float
    """Its share of the whole tree, if every subtree were as large as its sibling."""


class Tree:
    def __init__(self, root: Program) -> None:
        self._open: list[_Node] = []
        self._leaves: list[int] = []
        """The least bound of any closed node, once there is one."""
        self.closed_share, self.latest = 0.0, root
        self._branch(root, root.bound, 1.0)

    @property
    def bound(self) -> int:
        return min([*self._leaves, *(node.bound for node in self._open)])

    @property
    def finished(self) -> bool:
        return not self._open

    def step(self, cost: int) -> Work[None]:
        """Solves the next node. It is closed if it holds no cover that is cheaper than `cost`."""
        node = self._open[-1]
        program = self.latest = node.parent.without(node.excluded)
        yield from program.solve(_FIRST_SWEEPS)
        gain = math.inf
        while max(program.bound, node.bound) < cost and _HOPE * gain > cost - 1 - program.unrounded:
            before = program.unrounded
            yield from program.round()
            if (gain := program.unrounded - before) <= 0:
                break
        self._open.pop()
        bound = max(program.bound, node.bound)
        if bound >= cost:
            self._close(bound, node.share)
        else:
            self._branch(program, bound, node.share)

    def _close(self, bound: int, share: float) -> None:
        self._leaves, self.closed_share = [min([bound, *self._leaves])], self.closed_share + share

    def _branch(self, program: Program, bound: int, share: float) -> None:
        csr = program.csr
        v = _most_undecided(csr, program.value, program.gain)
        if v < 0:
            self._close(bound, share)
            return
        around = csr.indices[csr.indptr[v] : csr.indptr[v + 1]]
        self._open += [_Node(program, excluded, bound, share / 2) for excluded in (np.array([v]), around)]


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
