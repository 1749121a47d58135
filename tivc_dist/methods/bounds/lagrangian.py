"""Lagrangian relaxation of mini-buckets, or dual decomposition (Komodakis, Paragios and Tziritas, 2007).

The copies of a split vertex share its weight. Any sharing gives a true bound, and subgradient
steps move weight from the copies that want to be in the independent set to those that do not.
When all copies agree, or where no vertex had to be split, the bound is met.
"""

import numpy as np

from tivc_dist.base.arrays import Array, Mask, sums_by
from tivc_dist.base.work import Work
from tivc_dist.graph.csr import Weights
from tivc_dist.methods.bounds.bucket_elimination import new_tables, optimise
from tivc_dist.methods.bounds.mini_buckets import Nodes, table_terms
from tivc_dist.proof.steps import Reason, renamed

_ONE = 256
"""Weights are whole numbers, so no rounding can make a bound false."""
_MEAN_WEIGHT = 4096
"""Weights that are scaled up to about this can be shared finely enough."""
_MOST_SHARED = 2.0**61  # sums of shares must fit 64 bits
_FIRST_STEP, _SHRINKING, _LEAST_STEP = 0.7, 0.7, 0.01
"""Shares of Polyak's step. It shrinks whenever it has failed to improve the bound."""
_MOMENTUM = 0.5  # of the last direction, which damps the zigzag of subgradients


def entry_type(weights: Weights) -> type:
    """Returns a type that is wide enough that no entry of an exact table is raised.

    Without weights, that hardly ever happens.
    """
    return np.int16 if weights is None else np.int32 if weights.sum() < 2**31 else np.int64


class Relaxation:
    def __init__(self, nodes: Nodes, weights: Weights = None) -> None:
        self.vertex = nodes.vertex
        self.copies = np.bincount(nodes.vertex)
        self.exact = len(self.copies) == len(nodes.vertex)
        self.weights = np.ones(len(self.copies), np.int64) if weights is None else weights
        self.total = int(self.weights.sum())
        self.one = 1 if self.exact else min(max(_MEAN_WEIGHT * len(self.copies) // self.total, 1), _ONE)
        self.tables = new_tables(nodes, entry_type(weights))
        self._first = np.cumsum(self.copies) - self.copies
        self._whole = self.weights * self.one
        self._share = (self._whole / self.copies)[self.vertex]
        self._direction = np.zeros(len(self.vertex))
        self._last, self._step_size = np.inf, _FIRST_STEP

    def solve(self) -> Work[None]:
        weight = np.rint(self._share).astype(np.int64)
        weight[self._first] += self._whole - np.add.reduceat(weight, self._first)
        yield from optimise(self.tables, weight)

    def bounds(self, block: Array) -> Array:
        """Returns the least cost in each block. No edge may join two blocks."""
        return sums_by(block, self.weights) - sums_by(block[self.vertex], self.tables.gain) // self.one

    def terms(self, names: Array) -> Reason:
        """Returns the terms of the latest bounds, whose scale is `one`. They call vertex i `names[i]`."""
        nodes, shares = self.tables.nodes, self.tables.weight.copy()
        return lambda: renamed(table_terms(nodes, shares), names)

    def cover(self) -> Mask:
        """Returns the cover that the tables have chosen. A vertex stays out only if all of its copies do."""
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
        # This sum is exact in any order.
        norm = max(int(np.square(np.rint(self._direction * 1024).astype(np.int64)).sum()), 1) / 1024**2
        self._share -= self._direction * np.minimum(
            self._step_size * (value - known * self.one) / norm, self._whole[self.vertex] / 2
        )
        return bool(np.abs(self._share).sum() < _MOST_SHARED)
