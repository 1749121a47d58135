"""Copying a tile out of a mapped graph, in memory that follows the tile and not the graph."""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask, frozen
from tivc_dist.base.intrinsics import popcount
from tivc_dist.base.jit import inline, kernel
from tivc_dist.graph.csr import Csr, bare, degree, make_csr, neighbours, weights_of

MOST_BORDER = 0.25
"""A graph has locality if no more than this share of its vertices lie on a border."""


class Tile(NamedTuple):
    csr: Csr
    """Vertex i is the i-th member."""
    border: Mask
    """The members that have a neighbour outside."""
    cut: Array
    """Those edges, as rows of a vertex of the tile and a vertex of the graph, in ascending order."""


class _Pages(NamedTuple):
    """A hash table of the members, 64 consecutive numbers an entry. It is small where numbers run."""

    page: Array
    """Plus one, so that zero is empty."""
    present: Array
    before: Array
    """The members on earlier pages."""


def cut_out(csr: Csr, members: Array) -> Tile:
    members = frozen(members, np.int32)
    room = 4 << int(np.count_nonzero(np.diff(members >> 6))).bit_length()
    pages = _Pages(np.zeros(room, np.int32), np.zeros(room, np.int64), np.empty(room, np.int32))
    slots = _enter(bare(csr), members, pages)
    indptr, indices = np.zeros(len(members) + 1, np.int64), np.empty(slots, np.int32)
    cut, border = np.empty((slots, 2), np.int32), np.zeros(len(members), np.bool_)
    _copy_rows(bare(csr), members, pages, indptr, indices, cut)
    cut = cut[: slots - indptr[-1]].copy()
    border[cut[:, 0]] = True
    return Tile(make_csr(indptr, indices[: indptr[-1]], weights_of(csr, members)), border, cut)


@inline
def _entry(pages: _Pages, v: int) -> int:
    """That of the page of `v`, or else an empty one."""
    page, last = (v >> 6) + 1, len(pages.page) - 1
    entry = (page * 0x9E3779B1 >> 16) & last
    while pages.page[entry] != page and pages.page[entry] != 0:
        entry = (entry + 1) & last
    return entry


@kernel
def _enter(csr: Csr, members: Array, pages: _Pages) -> int:
    """Returns the sum of their degrees."""
    slots = 0
    for i in range(len(members)):
        v = members[i]
        entry = _entry(pages, v)
        if pages.page[entry] == 0:
            pages.page[entry], pages.before[entry] = (v >> 6) + 1, i
        pages.present[entry] |= 1 << (v & 63)
        slots += degree(csr, v)
    return slots


@kernel
def _copy_rows(csr: Csr, members: Array, pages: _Pages, indptr: Array, indices: Array, cut: Array) -> None:
    inner = outer = 0
    for i in range(len(members)):
        for u in neighbours(csr, members[i]):
            entry, bit = _entry(pages, u), 1 << (u & 63)
            if pages.present[entry] & bit:
                indices[inner] = pages.before[entry] + popcount(pages.present[entry] & (bit - 1))
                inner += 1
            else:
                cut[outer, 0], cut[outer, 1] = i, u
                outer += 1
        indptr[i + 1] = inner
