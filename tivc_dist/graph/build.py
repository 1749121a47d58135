"""From pairs of endpoints to a simple CSR graph."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask, marked
from tivc_dist.base.errors import InputError
from tivc_dist.base.intrinsics import span
from tivc_dist.base.jit import helper, kernel
from tivc_dist.base.machine import usable_memory
from tivc_dist.base.memory import limit, require_disk, zeros
from tivc_dist.graph.csr import MAX_VERTICES, Csr, make_csr

_SHORT_ROW = 24  # up to this length, plain insertion needs too few moves for gaps to help
_BYTES_PER_VERTEX, _BYTES_PER_DECLARED_VERTEX = 9, 32  # of building alone, and of a search as well
_SURELY_FITS = 10_000_000  # below it, the free memory is not worth asking for
_HOT_SHARE = 0.4
"""Of the memory limit, for the part of the graph that is being written in random order."""


class Built(NamedTuple):
    csr: Csr
    loops: Array
    repeats: int
    """Pairs that named an edge again, in either direction."""


def check_vertex_count(n: int, where: str, backing: int = 0) -> None:
    """Refuses more vertices than can be held.

    A count above the `backing` bytes of its input is probably damage, so it is not spilt to disk.
    """
    if n > MAX_VERTICES:
        raise InputError(f"{where}: {n:,} vertices is above the limit of {MAX_VERTICES:,}")
    if n > max(_SURELY_FITS, backing) and n * _BYTES_PER_DECLARED_VERTEX > usable_memory():
        raise InputError(f"{where}: {n:,} vertices need more memory than this machine has")


def build(n: int, blocks: list[Array]) -> Built:
    """Build from int32 blocks of rows (u, v), all within range(n). Empties `blocks` to free them early.

    A graph that is large for the memory limit is built one range of vertices at a time.
    """
    pairs = sum(map(len, blocks))
    size = _BYTES_PER_VERTEX * n + 8 * pairs
    require_disk(size, f"building a graph of {n:,} vertices")
    indptr, indices, looped = zeros(n + 2, np.int64), zeros(2 * pairs, np.int32), zeros(n, np.bool_)
    ranges = math.ceil(size / (limit() * _HOT_SHARE)) if size > _SURELY_FITS else 1
    spans = [(block.min(initial=n), block.max(initial=0)) if ranges > 1 else (0, n) for block in blocks]
    repeats = 0
    for low, high in itertools.pairwise(n * part // ranges for part in range(ranges + 1)):
        near = [b for b, (least, most) in zip(blocks, spans, strict=True) if least < high and most >= low]
        if high == n:
            blocks.clear()
        repeats += _fill_rows(near, low, indptr[low : high + 2], indices, looped)
    return Built(make_csr(indptr[:-1], indices[: indptr[n]]), marked(looped), repeats // 2)


def _fill_rows(blocks: list[Array], low: int, offsets: Array, indices: Array, looped: Mask) -> int:
    """Fills the rows from `low` on, which begin at `offsets[0]`. Returns how many entries were repeats."""
    offsets[1] = offsets[0]
    for block in blocks:
        _count_endpoints(block, low, offsets, looped)
    np.cumsum(offsets[1:], out=offsets[1:])
    listed = int(offsets[-1])
    while blocks:
        _scatter(blocks.pop(0), low, offsets, indices)
    return listed - _sort_rows(offsets[:-1], indices)


def csr_from_edges(n: int, edges: Array | Sequence[tuple[int, int]]) -> Csr:
    return build(n, [np.array(edges, np.int32, order="C").reshape(-1, 2)]).csr


@kernel
def _count_endpoints(block: Array, low: int, offsets: Array, looped: Mask) -> None:
    # Shifted by two: after the running sum, slot v + 1 is the write cursor of v, and ends as its end.
    for i in range(len(block)):
        u, v = block[i, 0], block[i, 1]
        if u == v:
            looped[u] = True
        else:
            if 0 <= u - low < len(offsets) - 2:
                offsets[u - low + 2] += 1
            if 0 <= v - low < len(offsets) - 2:
                offsets[v - low + 2] += 1


@kernel
def _scatter(block: Array, low: int, offsets: Array, indices: Array) -> None:
    for i in range(len(block)):
        for side in range(2):
            row, neighbour = block[i, side] - low, block[i, 1 - side]
            if 0 <= row < len(offsets) - 2 and row + low != neighbour:
                indices[offsets[row + 1]] = neighbour
                offsets[row + 1] += 1


@kernel
def _sort_rows(indptr: Array, indices: Array) -> int:
    """Sort each row and close up its repeats. Returns where the last one ends."""
    kept = start = indptr[0]
    for v in range(len(indptr) - 1):
        row = span(indices, start, indptr[v + 1])
        sort_in_place(row)
        previous = -1
        for u in row:
            indices[kept] = u
            kept += u != previous
            previous = u
        start = indptr[v + 1]
        indptr[v + 1] = kept
    return kept


@helper
def sort_in_place(row: Array) -> None:
    """Does a shell sort, which needs no memory. Short rows get only its last pass, an insertion sort."""
    gap = 1
    while gap * _SHORT_ROW < len(row) * 4 and len(row) > _SHORT_ROW:
        gap = gap * 9 // 4 + 1
    while gap:
        for i in range(gap, len(row)):
            value, j = row[i], i
            while j >= gap and row[j - gap] > value:
                row[j] = row[j - gap]
                j -= gap
            row[j] = value
        gap = gap * 4 // 9
