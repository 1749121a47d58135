"""Writing a graph's numbers as text, counted from 1."""

from collections.abc import Iterator
from typing import IO

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.jit import inline, kernel
from tivc_dist.graph.csr import Csr, edge_array, neighbours, vertex_count
from tivc_dist.graph.graph import Graph
from tivc_dist.io.formats.tables.scan import NEWLINE, SPACE, ZERO, as_array

_BLOCK = 1 << 20  # numbers that are spelled at a time, which bounds the memory
_NUMBER_WIDTH = 11  # the ten digits of 2^31, and a separator


def vertex_ranges(csr: Csr) -> Iterator[tuple[int, int]]:
    """Yields runs of vertices with about a million neighbours between them."""
    first, n = 0, vertex_count(csr)
    while first < n:
        last = int(np.searchsorted(csr.indptr, csr.indptr[first] + _BLOCK))
        last = min(max(last, first + 1), first + _BLOCK, n)
        yield first, last
        first = last


def edge_blocks(graph: Graph, loops: Array) -> Iterator[Array]:
    for first, last in vertex_ranges(graph.csr):
        yield edge_array(graph.csr, first, last)
    yield np.column_stack([loops, loops])


def write_pairs(graph: Graph, stream: IO[bytes], prefix: bytes = b"", *, larger_first: bool = False) -> None:
    for edges in edge_blocks(graph, graph.loops):
        out = np.empty(len(edges) * (len(prefix) + 2 * _NUMBER_WIDTH), np.uint8)
        rows = np.ascontiguousarray(edges[:, ::-1] if larger_first else edges)
        stream.write(out[: _spell_pairs(rows, as_array(prefix), out)].data)


def write_adjacency(csr: Csr, stream: IO[bytes]) -> None:
    for first, last in vertex_ranges(csr):
        out = np.empty((csr.indptr[last] - csr.indptr[first]) * _NUMBER_WIDTH + last - first, np.uint8)
        stream.write(out[: _spell_rows(csr, first, last, out)].data)


@inline
def _spell(value: int, then: int, out: Array, at: int) -> int:
    rest = value
    while rest:
        at += 1
        rest //= 10
    out[at] = then
    digit = at
    while value:
        digit -= 1
        out[digit] = ZERO + value % 10
        value //= 10
    return at + 1


@kernel
def _spell_pairs(edges: Array, prefix: Array, out: Array) -> int:
    at = 0
    for i in range(len(edges)):
        for byte in prefix:
            out[at] = byte
            at += 1
        at = _spell(edges[i, 0] + 1, SPACE, out, at)
        at = _spell(edges[i, 1] + 1, NEWLINE, out, at)
    return at


@kernel
def _spell_rows(csr: Csr, first: int, last: int, out: Array) -> int:
    at = 0
    for v in range(first, last):
        for u in neighbours(csr, v):
            at = _spell(u + 1, SPACE, out, at)
        at += len(neighbours(csr, v)) == 0
        out[at - 1] = NEWLINE
    return at
