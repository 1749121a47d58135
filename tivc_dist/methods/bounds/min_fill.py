"""The min-fill heuristic for an elimination order of small width, which bounds the treewidth (Rose, 1972).

Any order gives true results, so edges that do not fit a row are left out.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, counters
from tivc_dist.base.intrinsics import span
from tivc_dist.base.jit import inline, kernel, pasted
from tivc_dist.base.randomness import word
from tivc_dist.base.work import Work, in_slices
from tivc_dist.graph.csr import Csr, bare, neighbours, vertex_count

_ROW = 128  # neighbours kept for a vertex, far above any width that tables can have
HUB = 64  # a vertex with more neighbours is eliminated last
_DONE = 2**62  # above every key, so it is never the least
_VERTEX_BITS = 20  # the low bits of a key. Blocks are far smaller than that allows
MAX_ORDERED = 1 << _VERTEX_BITS


class _Elimination(NamedTuple):
    csr: Csr
    stream: int
    widest: int
    rows: Array
    degree: Array
    fill: Array
    """The pairs of a vertex's neighbours that are not adjacent."""
    tree: Array
    """A tournament of keys, with the vertices as its leaves."""
    mark: Array
    order: Array
    now: Counters


def min_fill_order(csr: Csr, stream: int, widest: int = HUB) -> Work[Array]:
    """Returns an order of elimination.

    A vertex with more than `widest` neighbours fills in no edges, which is where most time would go.
    """
    n = vertex_count(csr)
    degree, fill, mark, order = (np.zeros(n, np.int32) for _ in range(4))
    rows, tree = np.empty(n * _ROW, np.int32), np.full(2 * n, _DONE, np.int64)
    e = _Elimination(
        csr=bare(csr),
        stream=stream,
        widest=widest,
        rows=rows,
        degree=degree,
        fill=fill,
        tree=tree,
        mark=mark,
        order=order,
        now=counters("cursor stamp work"),
    )
    yield from in_slices(_advance, e, weight=4)
    return order


@pasted
def _row(e: _Elimination, v: int) -> Array:
    return span(e.rows, v * _ROW, v * _ROW + e.degree[v])


@inline
def _mark_row(e: _Elimination, v: int) -> int:
    e.now.stamp += 1
    e.now.work -= 2 * e.degree[v] + 1
    for u in _row(e, v):
        e.mark[u] = e.now.stamp
    return e.now.stamp


@inline
def _rank(e: _Elimination, v: int, gone: bool) -> None:
    """Ranks a vertex: least fill first, then least degree, then at random.

    Hubs, whose rows are incomplete, go last.
    """
    hub = len(neighbours(e.csr, v)) > HUB
    key = ((e.fill[v] + (hub << 14)) << 8 | e.degree[v]) << 12 | word(e.stream, v) & 0xFFF
    node = len(e.degree) + v
    e.tree[node] = _DONE if gone else key << _VERTEX_BITS | v
    while node > 1:
        node >>= 1
        least = min(e.tree[2 * node], e.tree[2 * node + 1])
        if e.tree[node] == least:
            break
        e.tree[node] = least
    e.now.work -= 10


@inline
def _connect(e: _Elimination, a: int, b: int, stamp: int) -> None:
    """Add an edge, and keep every fill exact. The neighbours of `a` carry the stamp."""
    if e.degree[a] == _ROW or e.degree[b] == _ROW:
        return
    common = 0
    e.now.work -= e.degree[b]
    for c in _row(e, b):
        if e.mark[c] == stamp:
            common += 1
            e.fill[c] -= 1
            if e.now.cursor > len(e.degree):
                _rank(e, c, False)
    for v, u in ((a, b), (b, a)):
        e.fill[v] += e.degree[v] - common
        e.rows[v * _ROW + e.degree[v]] = u
        e.degree[v] += 1
    e.mark[b] = stamp


@inline
def _eliminate(e: _Elimination, v: int) -> None:
    around = _row(e, v)
    for i in range(len(around) if e.fill[v] and len(around) <= e.widest else 0):
        stamp = _mark_row(e, around[i])
        for j in range(i):
            if e.mark[around[j]] != stamp:
                _connect(e, around[i], around[j], stamp)
    stamp = _mark_row(e, v)
    for a in around:
        row, kept = _row(e, a), 0
        for u in row:
            e.fill[a] -= (e.mark[u] != stamp) & (u != v)
            row[kept] = u
            kept += u != v
        e.degree[a] = kept
        _rank(e, a, False)
    _rank(e, v, True)


@kernel
def _advance(e: _Elimination) -> bool:
    """Goes on with three passes, which add the edges, rank the vertices and eliminate them."""
    n = len(e.degree)
    while e.now.cursor < 3 * n and e.now.work > 0:
        i = e.now.cursor
        if i < n:
            stamp = _mark_row(e, i)
            for u in neighbours(e.csr, i):
                if u < i:
                    _connect(e, i, u, stamp)
        elif i < 2 * n:
            _rank(e, i - n, False)
        else:
            e.order[i - 2 * n] = e.tree[1] & (MAX_ORDERED - 1)
            _eliminate(e, e.order[i - 2 * n])
        e.now.cursor += 1
    return e.now.cursor == 3 * n
