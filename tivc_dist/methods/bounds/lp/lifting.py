"""Sequential lifting of an odd cycle (Padberg, 1973), which adds vertices to its row and keeps its limit.

If a set contains the new vertex, it has none of its neighbours. So the vertex may have the coefficient that
the limit leaves beside the best set among the row's other vertices. That set is found exactly, on a bit set.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters
from tivc_dist.base.intrinsics import lowest_bit, popcount, span
from tivc_dist.base.jit import helper, inline
from tivc_dist.base.memory import zeros
from tivc_dist.graph.csr import degree, neighbours
from tivc_dist.methods.bounds.lp.separation import Solution

LONGEST_LIFTED, MOST_VERTICES = 15, 24
"""Only a cycle of up to so many vertices is lifted, and its row gets at most so many vertices."""
_MOST_TRIED = 16
_MOST_TOUCHED = 4096  # a vertex whose neighbours would pass this number is treated as if it had none


class Lifting(NamedTuple):
    adjacent: Array
    """For each vertex of the graph, a bit for each of the row's vertices that is known to be a neighbour. An
    edge that is left out only weakens the row.
    """
    touched: Array
    """The vertices that have such a bit."""
    candidates: Array
    vertex: Array
    coefficient: Array
    edges: Array
    """By place in the row. Places are taken from the top, so that lifted vertices are branched on first."""
    stack: Array
    row: Array


def new_lifting(vertices: int) -> Lifting:
    return Lifting(
        adjacent=zeros(vertices, np.int32),
        touched=np.zeros(_MOST_TOUCHED + 1, np.int32),
        candidates=np.zeros(_MOST_TOUCHED + 1, np.int32),
        vertex=np.zeros(MOST_VERTICES, np.int64),
        coefficient=np.zeros(MOST_VERTICES, np.int64),
        edges=np.zeros(MOST_VERTICES, np.int64),
        stack=np.zeros((MOST_VERTICES + 1, 2), np.int64),
        row=np.zeros(MOST_VERTICES * LONGEST_LIFTED, np.int32),
    )


@inline
def _best_set(s: Lifting, allowed: int, limit: int, now: Counters) -> int:
    """Returns the greatest sum of coefficients of an independent set within `allowed`."""
    best, height = 0, 1
    s.stack[0, 0], s.stack[0, 1] = allowed, 0
    while height and best < limit:
        height -= 1
        left, worth = s.stack[height, 0], s.stack[height, 1]
        while left:
            i = lowest_bit(left)
            left &= left - 1
            around = s.edges[i] & left
            if around & (around - 1) or (around and s.coefficient[lowest_bit(around)] > s.coefficient[i]):
                s.stack[height, 0], s.stack[height, 1], height = left, worth, height + 1
            left, worth = left & ~around, worth + s.coefficient[i]
            now.work -= 2
        best = max(best, worth)
    return best


@inline
def _enter(s: Lifting, point: Solution, place: int, v: int, coefficient: int, touched: int) -> int:
    """Puts a vertex into the row, and returns the new number of touched vertices."""
    s.vertex[place], s.coefficient[place], s.edges[place] = v, coefficient, s.adjacent[v]
    for i in range(place + 1, MOST_VERTICES):
        s.edges[i] |= (s.edges[place] >> i & 1) << place
    if touched + degree(point.support, v) <= _MOST_TOUCHED:
        for u in neighbours(point.support, v):
            s.touched[touched] = u
            touched += s.adjacent[u] == 0
            s.adjacent[u] |= 1 << place
    return touched


@helper
def lifted_row(s: Lifting, point: Solution, cycle: Array, now: Counters) -> int:
    """Writes the lifted row to `s.row`, and returns its length."""
    place, limit, touched, count = MOST_VERTICES, len(cycle) // 2, 0, 0
    for v in cycle:
        place -= 1
        touched = _enter(s, point, place, v, 1, touched)
    for v in cycle:
        s.adjacent[v] = 0  # so that it is no candidate
    for u in span(s.touched, 0, touched):
        s.candidates[count] = u
        count += popcount(s.adjacent[u]) >= 3
    for _ in range(min(count, _MOST_TRIED)):
        best = 0
        for i in range(count):
            best = i if point.value[s.candidates[i]] > point.value[s.candidates[best]] else best
        v, count = s.candidates[best], count - 1
        s.candidates[best], now.work = s.candidates[count], now.work - count - 10
        coefficient = limit - _best_set(s, ((1 << MOST_VERTICES) - (1 << place)) & ~s.adjacent[v], limit, now)
        if coefficient > 0:
            place -= 1
            touched = _enter(s, point, place, v, coefficient, touched)
            if place == 0:
                break
    for u in span(s.touched, 0, touched):
        s.adjacent[u] = 0
    length = 0
    for i in range(place, MOST_VERTICES):
        for _ in range(s.coefficient[i]):
            s.row[length], length = s.vertex[i], length + 1
    now.work -= 3 * touched + 10 * length
    return length
