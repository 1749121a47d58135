"""Bounds and covers from the dynamic program, exact where no vertex had to be split.

The copies of a split vertex share its weight of one. Any sharing gives a true bound, and subgradient
steps move weight from the copies that want to be in the independent set to those that do not
(Lagrangian relaxation). When all copies agree, the bound is met.
"""

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.work import Work
from tivc_dist.exact.buckets import Nodes
from tivc_dist.exact.tables import new_tables, optimise

_ONE = 256
"""Weights are whole numbers, so no rounding can make a bound false."""
_FIRST_STEP, _SHRINKING, _LEAST_STEP = 0.7, 0.7, 0.01
"""Shares of Polyak's step. It shrinks whenever it has failed to improve the bound."""
_MOMENTUM = 0.5


class Relaxation:
    def __init__(self, nodes: Nodes) -> None:
        self.vertex = nodes.vertex
        self.copies = np.bincount(nodes.vertex)
        self.exact = len(self.copies) == len(nodes.vertex)
        self.one = 1 if self.exact else _ONE
        self.tables = new_tables(nodes)
        self._first = np.cumsum(self.copies) - self.copies
        self._share = self.one / self.copies[self.vertex]
        self._direction = np.zeros(len(self.vertex))
        self._last, self._step_size = np.inf, _FIRST_STEP

    def solve(self) -> Work[None]:
        weight = np.rint(self._share).astype(np.int64)
        weight[self._first] += self.one - np.add.reduceat(weight, self._first)
        yield from optimise(self.tables, weight)

    def bounds(self, block: Array) -> Array:
        """The fewest cover vertices in each block. No edge may join two blocks."""
        weights = np.bincount(block[self.vertex], self.tables.gain).astype(np.int64)
        return np.bincount(block) - weights // self.one

    def cover(self) -> Mask:
        """A vertex stays out only if all of its copies do."""
        return ~np.logical_and.reduceat(self.tables.chosen, self._first)

    def step(self, known: int) -> bool:
        """Move the shares, aiming at an independent set of the known size. False once that is futile."""
        value, chosen = int(self.tables.gain.sum()), self.tables.chosen
        slope = chosen - (np.add.reduceat(chosen, self._first, dtype=np.int64) / self.copies)[self.vertex]
        self._step_size *= 1 if value < self._last else _SHRINKING
        self._last = value
        if not slope.any() or self._step_size < _LEAST_STEP:
            return False
        self._direction = slope + _MOMENTUM * self._direction
        norm = (
            max(int(np.square(np.rint(self._direction * 1024).astype(np.int64)).sum()), 1) / 1024**2
        )  # exact in any order
        self._share -= self._direction * min(
            self._step_size * (value - known * self.one) / norm, self.one / 2
        )
        return True
