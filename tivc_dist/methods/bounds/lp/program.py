"""The linear program of one graph, with the cutting-plane loop that tightens it.

It maximises the weight of a fractional independent set. Floating-point numbers only choose the rows and their
multipliers. The bound is then evaluated in whole numbers, so it is true however badly they were chosen.
"""

import math
from copy import copy
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.jit import kernel
from tivc_dist.base.memory import copied, ones, zeros
from tivc_dist.base.randomness import seed_key
from tivc_dist.base.work import Work, counted
from tivc_dist.graph.csr import Csr, bare, neighbours, total_weight, vertex_count
from tivc_dist.graph.pieces import components
from tivc_dist.methods.bounds.lp.clique_rows import add_cliques
from tivc_dist.methods.bounds.lp.cycle_rows import add_cycles
from tivc_dist.methods.bounds.lp.rows import entry_count, evaluate, new_rows, row_terms, tidied
from tivc_dist.methods.bounds.lp.separation import new_point
from tivc_dist.methods.bounds.lp.sweeps import WORK_PER_ROW, sweep
from tivc_dist.proof.steps import Reason, rounded_apart

_CLIQUE_ROUNDS = 2  # these come before the first round that looks for odd cycles too
TRIAL_ROUNDS = _CLIQUE_ROUNDS + 1
"""After so many rounds, the bound shows what the program can do."""
_ROUND_OF_A_NODE = 6  # a node of the tree goes on with rounds as short as this one
_NOISES = (63, 0, 31, 7, 127)  # the rounds take turns with these, as `add_cycles` explains
_PATIENCE = 3  # a row is dropped when it has had no multiplier for so many rounds
_NEW_ROWS, _NEW_ENTRIES = 3, 20
"""A round may add so many rows and entries for each vertex, and one more entry for each edge."""
_MOST_ROUNDS_KEPT = 3
"""The rows never take more room than so many rounds may add, so memory is linear in the graph."""
_LARGEST_MULTIPLIER = 2.0**62 - 1024
_PYTHON_WORK = 100_000  # around each half of a round


class Bound(NamedTuple):
    whole: int
    unrounded: float
    """The bound before each component's is rounded up, which shows progress of less than a unit."""
    reason: Reason


_NO_BOUND = Bound(0, 0.0, lambda: np.empty(0, np.int64))


class _Round(NamedTuple):
    """The first rounds find many rows cheaply and solve roughly. Later ones look further and solve well."""

    reach: int
    tries: int
    """These two limit the search for odd cycles from one vertex."""
    sweeps: int
    solving: float
    """The least number of sweeps, and their least work as a share of that of finding rows."""
    mean_gain: float
    """The mean of the solver's weights. With more, the values move faster and the multipliers slower."""

    @classmethod
    def numbered(cls, number: int) -> "_Round":
        r = min(number, 16)
        return cls(300 * 5**r // 4**r, 4 + 2 * r, 15 * 13**r // 10**r, 0.25 + r / 16, 27**r / 20**r / 2)


class LinearProgram:
    def __init__(self, csr: Csr, stream: int) -> None:
        n, total = vertex_count(csr), total_weight(csr)
        self.csr, self.rounds, self._stream, self._mean_gain = bare(csr), 0, stream, 1.0
        self._shift, self._scale = 62 - total.bit_length(), n / total
        self._weights, self.gain = zeros(n, np.int64), zeros(n, np.float64)
        """The weights times 2^shift for the bound, and times the scale and the mean gain for the solver."""
        self._weights[:] = 1 if csr.weights is None else csr.weights
        np.multiply(self._weights, self._scale, out=self.gain, casting="same_kind")
        self._weights <<= self._shift
        self._component, self._excluded_weight = components(csr), 0
        self._components, self.best = int(self._component.max()) + 1, _NO_BOUND
        """No cover that contains the excluded vertices weighs less than its bound."""
        self.value, self.preference = zeros(n, np.float32), zeros(n, np.float32)
        """The fractional set, and its values before they are clipped. These rank the vertices of value 0."""
        np.add(self.gain, 1, out=self.preference)
        self.rows = new_rows(0, 0)

    def round(self, cost: float = math.inf) -> Work[None]:
        """Add violated rows, and then solve.

        Once the bound is within less than a vertex of the known `cost`, the weights are scaled up until that
        gap is as large as a vertex was. This iterative refinement lets weights of many digits be proved.
        """
        plan = _Round.numbered(self.rounds)
        _, work = yield from counted(self._separate(plan))
        gap = max(cost - self.best.unrounded, 1) * self._scale
        mean_gain = max(plan.mean_gain, min(1 / gap, 2 * self._mean_gain) if gap < 1 else 0)
        factor, self._mean_gain = mean_gain / self._mean_gain, mean_gain
        self.gain *= factor
        self.rows.multiplier[:] *= factor
        one_sweep = entry_count(self.rows) + WORK_PER_ROW * int(self.rows.now.rows) + len(self.value) // 2
        yield from self.solve(max(plan.sweeps, int(plan.solving * work / (one_sweep + 100))))
        self.rounds += 1

    def _separate(self, plan: _Round) -> Work[None]:
        n = len(self.value)
        new = np.array([_NEW_ROWS * n + 100, _NEW_ENTRIES * n + len(self.csr.indices) // 2 + 1000])
        room = np.minimum(
            new + np.array([self.rows.now.rows, entry_count(self.rows)]), _MOST_ROUNDS_KEPT * new
        )
        rows = self.rows = tidied(self.rows, n, _PATIENCE, *map(int, room))
        point = new_point(self.csr, self.preference, seed_key(self._stream, self.rounds))
        yield _PYTHON_WORK + 10 * n + len(self.csr.indices) + 4 * entry_count(rows)
        yield from add_cliques(point, rows, hasty=0 < self.rounds < TRIAL_ROUNDS)
        if self.rounds >= _CLIQUE_ROUNDS:
            yield from add_cycles(point, rows, plan.reach, plan.tries, _NOISES[self.rounds % len(_NOISES)])
        self._pack()
        yield 4 * entry_count(rows)

    def _pack(self) -> None:
        """Moves the rows to arrays of their own, in the order of the sweeps."""
        rows = self.rows
        self.rows = tidied(rows, len(self.value), _PATIENCE, int(rows.now.rows), entry_count(rows))

    def solve(self, sweeps: int) -> Work[None]:
        n = len(self.value)
        mean = yield from sweep(self.rows, self.gain, self.value, self.preference, sweeps)
        idle = self.rows.idle[: len(mean)]
        idle += 1
        idle *= mean == 0
        self.best = max(self.best, self._bound_from(mean), key=lambda bound: bound[:2])
        yield _PYTHON_WORK + 5 * n + 4 * entry_count(self.rows)

    def _bound_from(self, multipliers: Array) -> Bound:
        rows, component, shift = self.rows, self._component, self._shift
        whole, bounds = zeros(len(multipliers), np.int64), zeros(self._components, np.int64)
        _to_whole_numbers(multipliers, 2.0**shift / self._scale / self._mean_gain, whole)
        evaluate(rows, whole, self._weights, component, zeros(len(component), np.int64), bounds)
        return Bound(
            whole=self._excluded_weight + int((-(-bounds >> shift)).sum()),
            unrounded=self._excluded_weight + int(bounds.sum()) / 2**shift,
            reason=lambda: rounded_apart(row_terms(rows, whole), 1 << shift, component),
        )

    def without(self, excluded: Array) -> "LinearProgram":
        """Returns the program in which these vertices are in the cover. It starts from this solution."""
        child = copy(self)
        child._weights, child.gain, child.value, child.preference = map(
            copied, (self._weights, self.gain, self.value, self.preference)
        )
        child._excluded_weight += int(self._weights[excluded].sum()) >> self._shift
        child._weights[excluded], child.gain[excluded], child.value[excluded] = 0, -self._mean_gain, 0
        child.best, child.rounds = _NO_BOUND, min(self.rounds, _ROUND_OF_A_NODE)
        child._pack()
        return child

    def rounded(self) -> Mask:
        """Returns the complement of an independent set that takes the most promising vertices first."""
        cover = ones(len(self.value))
        _take_in_order(
            self.csr, np.argsort(-self.preference, kind="stable"), cover, zeros(len(cover), np.bool_)
        )
        return cover


@kernel
def _to_whole_numbers(multipliers: Array, factor: float, whole: Array) -> None:
    for r in range(len(whole)):
        whole[r] = min(multipliers[r] * factor, _LARGEST_MULTIPLIER) if multipliers[r] > 0 else 0


@kernel
def _take_in_order(csr: Csr, order: Array, cover: Mask, blocked: Mask) -> None:
    for v in order:
        if not blocked[v]:
            cover[v] = False
            for u in neighbours(csr, v):
                blocked[u] = True
