"""From pairs of endpoints to a simple CSR graph."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.errors import InputError
from tivc_dist.base.intrinsics import span
from tivc_dist.base.jit import helper, kernel
from tivc_dist.graph.csr import MAX_VERTICES, Csr, make_csr

_SHORT_ROW = 24
_SURELY_FITS = 10_000_000
_BYTES_PER_VERTEX = 32


class Built(NamedTuple):
    csr: Csr
    loops: Array
    repeats: int
    """Pairs that named an edge again, in either direction."""


def check_vertex_count(n: int, where: str) -> None:
    if n > MAX_VERTICES:
        raise InputError(f"{where}: {n:,} vertices is above the limit of {MAX_VERTICES:,}")
    if n > _SURELY_FITS:
        import psutil

        if n * _BYTES_PER_VERTEX > psutil.virtual_memory().total:
            raise InputError(f"{where}: {n:,} vertices need more memory than this machine has")


def build(n: int, blocks: list[Array]) -> Built:
    """Build from int32 blocks of rows (u, v), all within range(n). Empties `blocks` to free them early."""
    indptr = np.zeros(n + 2, np.int64)
    looped = np.zeros(n, np.bool_)
    for block in blocks:
        _count_endpoints(block, indptr, looped)
    np.cumsum(indptr, out=indptr)
    listed = int(indptr[-1])
    indices = np.empty(listed, np.int32)
    while blocks:
        _scatter(blocks.pop(0), indptr, indices)
    kept = _sort_rows(indptr[:-1], indices)
    indices.resize(kept, refcheck=False)
    loops = np.flatnonzero(looped).astype(np.int32)
    return Built(make_csr(indptr[:-1], indices), loops, (listed - kept) // 2)


def csr_from_edges(n: int, edges: Array | Sequence[tuple[int, int]]) -> Csr:
    return build(n, [np.array(edges, np.int32, order="C").reshape(-1, 2)]).csr


def compact_ids(blocks: list[Array]) -> Array:
    """Renumber the ids in `blocks`, in place, to int32 ranks. Returns the ids that occur, ascending."""
    blocks[:] = [block for block in blocks if len(block)]
    if not blocks:
        return np.empty(0, np.int64)
    low, high = min(int(block.min()) for block in blocks), max(int(block.max()) for block in blocks)
    if high - low < 4 * sum(block.size for block in blocks):
        seen = np.zeros(high - low + 1, np.bool_)
        for block in blocks:
            seen[np.subtract(block, low, dtype=np.int64)] = True
        ids = np.flatnonzero(seen)
        ids += low
        rank = None if len(ids) == len(seen) else np.cumsum(seen, dtype=np.int32) - np.int32(1)
        for i, block in enumerate(blocks):
            places = np.subtract(block, low, dtype=np.int64)
            blocks[i] = places.astype(np.int32) if rank is None else rank[places]
    else:
        ordered = np.sort(np.concatenate(blocks, axis=None))
        ids = ordered[np.concatenate([[True], ordered[1:] != ordered[:-1]])].astype(np.int64)
        for i, block in enumerate(blocks):
            blocks[i] = np.searchsorted(ids, block).astype(np.int32)
    check_vertex_count(len(ids), "the edge list")
    return ids


@kernel
def _count_endpoints(block: Array, indptr: Array, looped: Mask) -> None:
    # Shifted by two: after the running sum, slot v + 1 is the write cursor of v, and ends as its end.
    for i in range(len(block)):
        u, v = block[i, 0], block[i, 1]
        if u == v:
            looped[u] = True
        else:
            indptr[u + 2] += 1
            indptr[v + 2] += 1


@kernel
def _scatter(block: Array, indptr: Array, indices: Array) -> None:
    for i in range(len(block)):
        u, v = block[i, 0], block[i, 1]
        if u != v:
            indices[indptr[u + 1]] = v
            indptr[u + 1] += 1
            indices[indptr[v + 1]] = u
            indptr[v + 1] += 1


@kernel
def _sort_rows(indptr: Array, indices: Array) -> int:
    """Sort each row and close up its repeats. Returns how many entries are left."""
    kept = start = 0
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
    """Shell sort, which needs no memory. Short rows get only its last pass, an insertion sort."""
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
