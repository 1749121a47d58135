"""Copying a tile out of a mapped graph, in memory that follows the tile and not the graph."""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask, frozen
from tivc_dist.base.intrinsics import popcount, prefetch
from tivc_dist.base.jit import inline, kernel
from tivc_dist.graph.csr import Csr, bare, degree, make_csr, neighbours, weights_of
from tivc_dist.graph.pieces import Extractor, depth_first_order

MOST_BORDER = 0.25
"""A graph has locality if no more than this share of its vertices lie on a border."""


class Tile(NamedTuple):
    csr: Csr
    """Vertex i is the i-th member."""
    border: Mask
    """The members that have a neighbour outside."""
    cut: Array
    """Those edges, as rows of a vertex of the tile and a vertex of the graph, in ascending order."""


_AHEAD = 8  # members. Where they are scattered, each load is begun so many members before it is needed


def cut_out(csr: Csr, members: Array) -> Tile:
    """Returns the tile of these members, which ascend.

    They are entered into a hash table of pages of 64 consecutive numbers, which is small where numbers run.
    An entry's first word has its page plus one, and below that the number of members on earlier pages. Its
    second word has a bit for each member.
    """
    members = frozen(members, np.int32)
    count = _page_count(members)
    pages = np.zeros(4 << count.bit_length(), np.int64)
    slots = _enter(bare(csr), members, pages)
    indptr, indices = np.zeros(len(members) + 1, np.int64), np.empty(slots, np.int32)
    cut, border = np.empty((slots, 2), np.int32), np.zeros(len(members), np.bool_)
    _copy_rows(bare(csr), members, pages, _are_scattered(members, count), indptr, indices, cut)
    cut = cut[: slots - indptr[-1]].copy()
    border[cut[:, 0]] = True
    return Tile(make_csr(indptr, indices[: indptr[-1]], weights_of(csr, members)), border, cut)


def _page_count(members: Array) -> int:
    return int(np.count_nonzero(np.diff(members >> 6))) + 1


def _are_scattered(members: Array, pages: int) -> bool:
    return 4 * pages > len(members)


def for_the_cache(tile: Tile, members: Array) -> tuple[Tile, Array | None]:
    """Numbers a tile of scattered members in depth-first order, in which it is reduced three times as fast.

    Also returns each new vertex's old number, or None if the tile stays. The new rows need not ascend.
    """
    if not _are_scattered(members, _page_count(members)):
        return tile, None
    order = depth_first_order(tile.csr)
    number = np.empty_like(order)
    number[order] = np.arange(len(order), dtype=np.int32)
    cut = np.column_stack([number[tile.cut[:, 0]], tile.cut[:, 1]])
    return Tile(
        Extractor(tile.csr).subgraph(order), tile.border[order], cut[np.argsort(cut[:, 0], kind="stable")]
    ), order


@inline
def _home(pages: Array, v: int) -> int:
    return (((v >> 6) + 1) * 0x9E3779B1 >> 15) & (len(pages) - 2)


@inline
def _entry(pages: Array, v: int) -> int:
    """Returns the place of the page of `v`, or else an empty one."""
    entry = _home(pages, v)
    while pages[entry] >> 32 != (v >> 6) + 1 and pages[entry] != 0:
        entry = (entry + 2) & (len(pages) - 1)
    return entry


@kernel
def _enter(csr: Csr, members: Array, pages: Array) -> int:
    """Returns the sum of their degrees."""
    slots = 0
    for i in range(len(members)):
        v, later = members[i] + 0, members[min(i + 2 * _AHEAD, len(members) - 1)]
        prefetch(csr.indptr, later)
        prefetch(pages, _home(pages, later))
        entry = _entry(pages, v)
        if pages[entry] == 0:
            pages[entry] = (v >> 6) + 1 << 32 | i
        pages[entry + 1] |= 1 << (v & 63)
        slots += degree(csr, v)
    return slots


@kernel
def _copy_rows(
    csr: Csr, members: Array, pages: Array, scattered: bool, indptr: Array, indices: Array, cut: Array
) -> None:
    inner = outer = 0
    for i in range(len(members)):
        if scattered and i + 3 * _AHEAD < len(members):
            prefetch(csr.indptr, members[i + 3 * _AHEAD])
            prefetch(csr.indices, csr.indptr[members[i + 2 * _AHEAD]])
            for u in neighbours(csr, members[i + _AHEAD]):
                prefetch(pages, _home(pages, u))
        for u in neighbours(csr, members[i]):
            entry, bit = _entry(pages, u), 1 << (u & 63)
            if pages[entry + 1] & bit:
                indices[inner] = (pages[entry] & 0xFFFFFFFF) + popcount(pages[entry + 1] & (bit - 1))
                inner += 1
            else:
                cut[outer, 0], cut[outer, 1] = i, u
                outer += 1
        indptr[i + 1] = inner
