"""A graph that loses vertices and gains edges, with a record of how to lift a cover back."""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, Mask, counters, enlarged, gathered, marked, slices
from tivc_dist.base.intrinsics import span
from tivc_dist.base.jit import helper, inline, kernel, pasted
from tivc_dist.base.memory import copied, zeros
from tivc_dist.base.work import Work
from tivc_dist.graph.build import sort_in_place
from tivc_dist.graph.csr import Csr, Weights, make_csr, neighbours, vertex_count, weight
from tivc_dist.proof.steps import FOLD, LIST, Recording, new_recording, put, put_vertex

GONE = -1
CONFINING_SET = 12  # the most vertices of S in a test for confinement. Each costs a walk to distance 2
LONGEST_STEP = 64  # tokens of a certificate
CHEAP, COSTLY = 1, 2
_REVISITED_DEGREE = 64  # a hub would be looked at again after each of its neighbours
_BLOCK = 1 << 17  # vertices that are copied between two looks at the clock


class Shrinking(NamedTuple):
    """A row lies in `pool`, unsorted, and drops its gone vertices when it is next read."""

    start: Array
    length: Array
    room: Array
    degree: Array
    pool: Array
    weights: Weights
    border: Mask
    """Vertices of a tile that have further neighbours outside it."""
    taken: Mask
    log: Array
    cheap: Array
    costly: Array
    """Stacks of vertices to look at again."""
    stacked: Array
    mark: Array
    scratch: Array
    children: Array
    """The vertices that have extended S in the latest test for confinement."""
    proof: Recording
    now: Counters


def new_shrinking(csr: Csr, border: Mask | None, recording: bool) -> Work[Shrinking]:
    n, slots = vertex_count(csr), len(csr.indices)
    g = Shrinking(
        **{name: zeros(n, np.int32) for name in ("length", "room", "degree", "cheap", "costly", "mark")},
        start=zeros(n, np.int64),
        pool=zeros(2 * slots + 64, np.int32),
        weights=None if csr.weights is None else copied(csr.weights),
        border=zeros(n, np.bool_) if border is None else border,
        taken=zeros(n, np.bool_),
        log=zeros(3 * n + 64, np.int32),
        stacked=zeros(n, np.uint8),
        scratch=zeros(n + 1, np.int32),
        children=np.zeros(CONFINING_SET, np.int32),
        proof=new_recording(4 * n + LONGEST_STEP if recording else 0),
        now=counters("pool log cheap costly cursor stamp work offset left wanted", pool=slots, left=n),
    )
    for first in range(0, n, _BLOCK):
        _copy_in(g, csr, first, min(first + _BLOCK, n))
        yield 0
    return g


@kernel
def _copy_in(g: Shrinking, csr: Csr, first: int, last: int) -> None:
    for v in range(first, last):
        g.start[v] = csr.indptr[v]
        g.length[v] = g.room[v] = g.degree[v] = len(neighbours(csr, v))
    for slot in range(csr.indptr[first], csr.indptr[last]):
        g.pool[slot] = csr.indices[slot]


def with_room(g: Shrinking) -> Shrinking:
    """Enlarge the arrays if a rule has asked for that."""
    wanted, g.now.wanted = g.now.wanted, 0
    if g.now.pool + wanted > len(g.pool):
        g = g._replace(pool=enlarged(g.pool, g.now.pool, len(g.pool) * 3 // 2 + wanted))
    if g.now.log + wanted > len(g.log):
        g = g._replace(log=enlarged(g.log, g.now.log, len(g.log) * 3 // 2 + wanted))
    return g._replace(proof=g.proof.with_room(LONGEST_STEP))


def compacted(g: Shrinking) -> Work[tuple[Csr, Array]]:
    """Returns what is left, and the original number of each of its vertices."""
    kept = marked(np.not_equal(g.degree, GONE, out=zeros(len(g.degree), np.bool_)))
    indptr = zeros(len(kept) + 1, np.int64)
    for part in slices(len(kept)):
        g.scratch[kept[part]] = np.arange(part.start, part.stop)
        indptr[1:][part] = indptr[part.start] + np.cumsum(g.degree[kept[part]], dtype=np.int64)
    indices = zeros(indptr[-1], np.int32)
    for first in range(0, len(kept), _BLOCK):
        _copy_out(g, kept[first : first + _BLOCK], indptr[first:], indices)
        yield 0
    return make_csr(indptr, indices, None if g.weights is None else gathered(g.weights, kept)), kept


@kernel
def _copy_out(g: Shrinking, kept: Array, indptr: Array, indices: Array) -> None:
    for i in range(len(kept)):
        row, around = span(indices, indptr[i], indptr[i + 1]), live(g, kept[i])
        for j in range(len(row)):
            row[j] = g.scratch[around[j]]
        sort_in_place(row)


@inline
def _tidy_row(g: Shrinking, v: int) -> int:
    """Returns where the row ends."""
    g.now.work -= g.length[v] + 2
    if g.length[v] != g.degree[v]:
        kept = g.start[v]
        for slot in range(kept, kept + g.length[v]):
            g.pool[kept] = g.pool[slot]
            kept += g.degree[g.pool[slot]] != GONE
        g.length[v] = kept - g.start[v]
    return g.start[v] + g.length[v]


@pasted
def live(g: Shrinking, v: int) -> Array:
    """Returns the neighbours of `v`. The row stays as it is until it is read again or grows."""
    return span(g.pool, g.start[v], _tidy_row(g, v))


@inline
def holds(row: Array, v: int) -> bool:
    for u in row:  # noqa: SIM110 (numba has no generator expressions)
        if u == v:
            return True
    return False


@inline
def adjacent(g: Shrinking, a: int, b: int) -> bool:
    if g.degree[a] > g.degree[b]:
        a, b = b, a
    return holds(live(g, a), b)


@inline
def revisit(g: Shrinking, v: int) -> None:
    if g.degree[v] <= 2 and not g.stacked[v] & CHEAP:
        g.cheap[g.now.cheap] = v
        g.now.cheap += 1
        g.stacked[v] |= CHEAP
    elif v < g.now.cursor and 2 < g.degree[v] <= _REVISITED_DEGREE and not g.stacked[v] & COSTLY:
        g.costly[g.now.costly] = v
        g.now.costly += 1
        g.stacked[v] |= COSTLY


@inline
def delete(g: Shrinking, v: int) -> None:
    for u in live(g, v):
        g.degree[u] -= 1
        revisit(g, u)
    g.degree[v] = GONE
    g.now.left -= 1


@helper
def take(g: Shrinking, v: int) -> None:
    """Put `v` in the cover."""
    g.taken[v] = True
    g.now.offset += weight(g.weights, v)
    delete(g, v)


@inline
def _append(g: Shrinking, v: int, u: int) -> None:
    if g.length[v] == g.room[v]:
        row = live(g, v)
        if len(row) + (len(row) >> 3) >= g.room[v]:
            for i in range(len(row)):
                g.pool[g.now.pool + i] = row[i]
            g.start[v], g.room[v] = g.now.pool, min(2 * len(row) + 2, 2**31 - 1)
            g.now.pool += g.room[v]
    g.pool[g.start[v] + g.length[v]] = u
    g.length[v] += 1
    g.degree[v] += 1


@inline
def join(g: Shrinking, a: int, b: int) -> None:
    if not adjacent(g, a, b):
        _append(g, a, b)
        _append(g, b, a)
    revisit(g, a)
    revisit(g, b)


@inline
def joining_cost(g: Shrinking, ends: Array, gained: int) -> int:
    """Returns the most pool that these vertices can use up by gaining so many neighbours each."""
    cost = 0
    for v in ends:
        cost += 6 * (g.degree[v] + gained) + 8
    return cost


@inline
def has_room(g: Shrinking, v: int, wanted: int) -> bool:
    """Tells whether the arrays have room.

    If not, the kernel returns to have the arrays enlarged, and then looks at `v` again.
    """
    if g.now.pool + wanted > len(g.pool) or g.now.log + wanted > len(g.log):
        g.now.wanted = wanted
        revisit(g, v)
    return g.now.wanted == 0


@inline
def log(g: Shrinking, number: int) -> None:
    g.log[g.now.log] = number
    g.now.log += 1


@inline
def record_fold(g: Shrinking, centre: int) -> None:
    """Begins the certificate's step that removes the neighbours of a vertex. Any heirs are put after it."""
    put(g.proof, FOLD)
    put_vertex(g.proof, centre)
    put(g.proof, LIST)
