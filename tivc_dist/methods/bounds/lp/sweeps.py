"""Solving the linear program by the proximal method of multipliers (Rockafellar, 1976).

Given an anchor x0 and multipliers y, a vertex's preference is x0 + w - A'y, and its value is the preference
clipped to the range from 0 to 1. A sweep takes the rows in turn. It raises the multiplier of a row that the
values violate, lowers that of a slack one, and updates the preferences at once, as Hildreth's method does.
After each sweep, the anchor moves to the values. The mean of the multipliers converges faster than the last
ones do.

Weights and multipliers have 64 bits, so that they can be scaled up until their last digits count. Preferences
matter only between 0 and 1, so 32 bits are enough for them.
"""

from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, counters
from tivc_dist.base.intrinsics import span
from tivc_dist.base.jit import inline, kernel, pasted
from tivc_dist.base.memory import zeros
from tivc_dist.base.work import Work, in_slices
from tivc_dist.methods.bounds.lp.rows import Rows, row

_ZERO, _ONE = np.float32(0), np.float32(1)
WORK_PER_ROW = 6  # beside one for each of its entries
_ROWS_PER_LOOK = 1024  # between two looks at the work that is left


class _Sweeps(NamedTuple):
    rows: Rows
    anchor: Array
    preference: Array
    mean: Array
    now: Counters


def sweep(rows: Rows, gain: Array, anchor: Array, preference: Array, sweeps: int) -> Work[Array]:
    """Changes the multipliers, the anchor and the preferences. Returns the second half's mean multipliers."""
    exact = np.add(anchor, gain, out=zeros(len(gain), np.float64))
    _subtract_loads(rows, exact)
    preference[:], mean = exact, zeros(rows.now.rows, np.float64)
    del exact
    yield from in_slices(_sweep, _Sweeps(rows, anchor, preference, mean, counters("row sweep work")), sweeps)
    return mean


@kernel
def _subtract_loads(rows: Rows, preference: Array) -> None:
    for r in range(rows.now.rows):
        for v in row(rows, r):
            preference[v] -= rows.multiplier[r]


@inline
def _clipped(preference: Any) -> Any:
    return min(max(preference, _ZERO), _ONE)


@pasted
def _relax(s: _Sweeps, r: int, length: int) -> None:
    rows, excess = s.rows, -s.rows.limit[r]
    members = span(rows.entries, rows.start[r], rows.start[r] + length)
    for v in members:
        excess += _clipped(s.preference[v])
    change = max(excess * rows.step[r], -np.float32(rows.multiplier[r]))
    rows.multiplier[r] += change
    for v in members:  # skipping a change of zero would cost more in mispredicted branches than it saves
        s.preference[v] -= change


@inline
def _relax_unrolled(s: _Sweeps, r: int) -> None:
    """Relaxes one row. Most rows are short, and with a constant length their loops are unrolled."""
    length = s.rows.start[r + 1] - s.rows.start[r]
    if length == 2:
        _relax(s, r, 2)
    elif length == 3:
        _relax(s, r, 3)
    elif length == 4:
        _relax(s, r, 4)
    elif length == 5:
        _relax(s, r, 5)
    else:
        _relax(s, r, length)


@kernel
def _sweep(s: _Sweeps, sweeps: int) -> bool:
    rows, now, share = s.rows, s.now, 1 / (sweeps - sweeps // 2)
    while now.sweep < sweeps and now.work > 0:
        first, last = now.row, min(now.row + _ROWS_PER_LOOK, rows.now.rows)
        for r in range(first, last):
            _relax_unrolled(s, r)
        if now.sweep >= sweeps // 2:
            for r in range(first, last):
                s.mean[r] += share * rows.multiplier[r]
        now.row = last
        now.work -= rows.start[last] - rows.start[first] + WORK_PER_ROW * (last - first)
        if last == rows.now.rows:
            for v in range(len(s.preference)):
                move = _clipped(s.preference[v]) - s.anchor[v]
                s.anchor[v] += move
                s.preference[v] += move
            now.row, now.sweep, now.work = 0, now.sweep + 1, now.work - len(s.preference) // 2 - 20
    return now.sweep == sweeps
