"""The complement of a graph, whose independent sets are the graph's cliques."""

import dataclasses

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError
from tivc_dist.base.jit import kernel
from tivc_dist.base.memory import zeros
from tivc_dist.graph.csr import Csr, bare, make_csr, neighbours, vertex_count
from tivc_dist.graph.graph import Graph

MAX_COMPLEMENT_VERTICES = 20_000  # its edges then take up to 1.6 GB


def complement_graph(graph: Graph, advice: str = "") -> Graph:
    """Returns the complement. Weights stay, and loops play no part."""
    if graph.vertices > MAX_COMPLEMENT_VERTICES:
        sizes = f"{MAX_COMPLEMENT_VERTICES:,} vertices, and {graph.name} has {graph.vertices:,}"
        raise InputError(f"a complement has at most {sizes}{advice}")
    csr, name = complement_of(graph.csr), f"{graph.name} complement"
    return dataclasses.replace(
        graph, _csr=csr, loops=graph.loops[:0], backing=None, streets=None, edge_values=None, name=name
    )


def complement_of(csr: Csr) -> Csr:
    """Returns the complement graph. It is enough that each edge is listed at one of its ends."""
    n = vertex_count(csr)
    adjacent = zeros(n * (n + 7 >> 3), np.uint8).reshape(n, n + 7 >> 3)
    indptr = zeros(n + 1, np.int64)
    indices = zeros(n * (n - 1) - _mark_edges(bare(csr), adjacent) + 1, np.int32)
    _list_unmarked(adjacent, indptr, indices)
    return make_csr(indptr, indices[:-1], csr.weights)


@kernel
def _mark_edges(csr: Csr, adjacent: Array) -> int:
    """Sets a bit for each edge in both directions. Returns how many bits that are."""
    bits = 0
    for v in range(len(adjacent)):
        for u in neighbours(csr, v):
            bits += 2 - 2 * (adjacent[v, u >> 3] >> (u & 7) & 1)
            adjacent[v, u >> 3] |= 1 << (u & 7)
            adjacent[u, v >> 3] |= 1 << (v & 7)
    return bits


@kernel
def _list_unmarked(adjacent: Array, indptr: Array, indices: Array) -> None:
    """Lists the pairs that are no edges.

    Each vertex is written first, and kept only if it is due, so `indices` needs one entry to spare.
    """
    filled = 0
    for v in range(len(adjacent)):
        for u in range(len(adjacent)):
            indices[filled] = u
            filled += (u != v) & ((adjacent[v, u >> 3] >> (u & 7) & 1) == 0)
        indptr[v + 1] = filled
