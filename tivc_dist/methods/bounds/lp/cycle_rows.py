"""Finding violated odd cycles. An independent set has at most k vertices of a cycle of 2k + 1.

With the length 1 - x_u - x_v for each edge, a cycle is violated if it is shorter than 1. Dijkstra's algorithm
grows a tree from a fractional vertex, and an edge between two vertices of equal parity closes an odd cycle.
The shortest odd cycle of a graph always arises in this way (Horton, 1987).

Far longer cycles are tried too, because lifting can add much to them. Where triangles hold every value near a
third, no cycle is violated by itself, and yet the odd wheels and their relatives close most of the gap.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, counters
from tivc_dist.base.intrinsics import span
from tivc_dist.base.jit import helper, kernel
from tivc_dist.base.memory import zeros
from tivc_dist.base.randomness import below, word
from tivc_dist.base.work import Work, in_slices
from tivc_dist.graph.csr import degree, neighbours
from tivc_dist.methods.bounds.lp.lifting import LONGEST_LIFTED, Lifting, lifted_row, new_lifting
from tivc_dist.methods.bounds.lp.rows import Rows, add_row, has_room
from tivc_dist.methods.bounds.lp.separation import Solution

_ONE = 256  # lengths are whole numbers, and each edge has one more, so that short cycles are preferred
_LONGEST = 4 * _ONE
_VIOLATION = 0.02
_FRACTIONAL = 0.1  # a root's value is at least this far from 0 and from 1
_MOST_ADDED = 2  # cycles from one root


class _Search(NamedTuple):
    point: Solution
    rows: Rows
    lifting: Lifting
    node: Array
    """The place of a vertex in the tree. It is valid only if `vertex` has the vertex at that place."""
    vertex: Array
    distance: Array
    parent: Array
    depth: Array
    """By place in the tree. The depth is negative until the distance is final."""
    first: Array
    queued: Array
    following: Array
    """Dial's queue has a linked list of places for each distance."""
    cycle: Array
    on_cycle: Array
    """Marks the vertices of this round's new cycles, which need not be roots."""
    now: Counters


def add_cycles(point: Solution, rows: Rows, reach: int, tries: int, noise: int) -> Work[None]:
    """Adds violated odd cycles.

    The tree of each root looks at about `reach` edges, and closes at most `tries` cycles.

    Each edge is longer by a random number of up to `noise`, which is one less than a power of two. More noise
    gives shorter and more varied cycles, and less gives the most violated ones.
    """
    n, room = len(point.value), 2 * reach + 2
    lists = ("vertex", "distance", "parent", "depth", "queued", "following", "cycle")
    search = _Search(
        point,
        rows,
        new_lifting(n),
        node=zeros(n, np.int32),
        first=np.zeros(_LONGEST, np.int32),
        on_cycle=zeros(n, np.bool_),
        now=counters("root work noise tries", noise=noise, tries=tries),
        **{name: np.zeros(room, np.int32) for name in lists},
    )
    return in_slices(_from_each_vertex, search, reach, weight=4)


@helper
def _close(s: _Search, a: int, b: int) -> bool:
    """Adds the cycle that the edge between two places closes, if it is violated. Returns whether it has."""
    size, back, total = 0, len(s.cycle), 0.0
    while a != b:
        if s.depth[a] >= s.depth[b]:
            s.cycle[size], a, size = s.vertex[a], s.parent[a], size + 1
        else:
            back -= 1
            s.cycle[back], b = s.vertex[b], s.parent[b]
    s.cycle[size], size = s.vertex[a], size + 1
    for i in range(back, len(s.cycle)):
        s.cycle[size], size = s.cycle[i], size + 1
    cycle = members = span(s.cycle, 0, size)
    if size <= LONGEST_LIFTED:
        members = span(s.lifting.row, 0, lifted_row(s.lifting, s.point, cycle, s.now))
    for v in members:
        total += s.point.value[v]
    s.now.work -= 4 * size + 10
    if total < size // 2 + _VIOLATION or not add_row(s.rows, members, size // 2):
        return False
    for v in cycle:
        s.on_cycle[v] = True
    return True


@helper
def _from_root(s: _Search, root: int, reach: int) -> None:
    value, support = s.point.value, s.point.support
    s.node[root], s.vertex[0], s.distance[0], s.parent[0], s.depth[0] = 0, root, 0, 0, -1
    for d in range(_LONGEST // 2):
        s.first[d] = 0
    s.first[0], s.queued[1], s.following[1] = 1, 0, 0
    size, entries, d, tries = 1, 2, 0, 0
    s.now.work -= 30
    key, added = word(s.point.stream, -root - 2), 0
    while d < _LONGEST // 2 and reach > 0:
        entry = s.first[d]
        if entry == 0:
            d += 1
            continue
        s.first[d], a = s.following[entry], s.queued[entry]
        v = s.vertex[a]
        if s.depth[a] >= 0 or entries + degree(support, v) >= len(s.queued):
            continue
        s.depth[a] = s.depth[s.parent[a]] + 1
        reach, s.now.work = reach - degree(support, v), s.now.work - 3 * degree(support, v) - 8
        for u in neighbours(support, v):
            slack, b = max(int((1 - value[v] - value[u]) * _ONE), 0), s.node[u]
            reached = d + 1 + slack + ((u + 1) * key >> 40 & s.now.noise)
            known = b < size and s.vertex[b] == u
            if known and s.depth[b] >= 0:
                odd = (s.depth[a] ^ s.depth[b]) & 1 == 0 and s.parent[a] != s.parent[b]
                if odd and reached + s.distance[b] < _LONGEST:
                    tries += 1
                    added += _close(s, a, b)
                    if added == _MOST_ADDED or tries == s.now.tries:
                        return
            elif reached < (s.distance[b] if known else _LONGEST // 2):
                if not known:
                    b, size = size, size + 1
                    s.node[u], s.vertex[b], s.depth[b] = b, u, -1
                s.distance[b], s.parent[b] = reached, a
                s.queued[entries], s.following[entries], s.first[reached] = b, s.first[reached], entries
                entries += 1


@kernel
def _from_each_vertex(s: _Search, reach: int) -> bool:
    n = len(s.node)
    first = below(s.point.stream, 1, n)
    while s.now.root < n and s.now.work > 0:
        v = first + s.now.root - n * (first + s.now.root >= n)
        s.now.root, s.now.work = s.now.root + 1, s.now.work - 1
        if _FRACTIONAL < s.point.value[v] < 1 - _FRACTIONAL and not s.on_cycle[v] and has_room(s.rows, 5):
            _from_root(s, v, reach)
    return s.now.root == n
