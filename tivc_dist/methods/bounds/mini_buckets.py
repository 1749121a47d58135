"""Mini-buckets (Dechter and Rish, 2003): the plan of a bucket elimination, with a cap on its width.

Eliminating a vertex makes a node, whose table is indexed by the later vertices that it depends on:
its scope. Where a scope would pass the cap, the vertex is split into several nodes (mini-buckets).
The copies then choose freely, so the optimum of the split graph bounds that of the real one.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, counters
from tivc_dist.base.intrinsics import span
from tivc_dist.base.jit import inline, kernel, pasted
from tivc_dist.base.work import Work, in_slices
from tivc_dist.graph.build import sort_in_place
from tivc_dist.graph.csr import Csr, bare, neighbours, vertex_count
from tivc_dist.proof.steps import LIST, NUMBER, TABLE, Recording, new_recording, put, put_term, put_vertex

NONE = -1


class Nodes(NamedTuple):
    """Children come before their parent. In a table's index, the scope's first vertex is the top bit.

    A node's own vertex is one bit above those.
    """

    vertex: Array
    width: Array
    conflicts: Array
    """The bits of the scope's vertices that are adjacent to the node's."""
    mask: Array
    """The bits of the parent that make up this node's scope."""
    first_child: Array
    sibling: Array
    scopes: Array
    """Each node has the same room here, for its scope in ascending order."""


class _Planning(NamedTuple):
    csr: Csr
    """Its vertices are numbered in the order of their elimination."""
    cap: int
    nodes: Nodes
    bucket: Array
    """For each vertex, a list through `sibling` of the nodes whose scope starts with it."""
    in_scope: Array
    served: Array
    """Holds v + 1 at a later neighbour of v once a node of v enforces their edge, and -v - 1 until then."""
    bit: Array
    now: Counters


def plan_nodes(csr: Csr, cap: int) -> Work[Nodes | None]:
    """Plans the tables, or returns None if the graph would have to be split into dust."""
    n = vertex_count(csr)
    room = 3 * n + 200
    nodes = Nodes(
        *(np.full(room * (cap if name == "scopes" else 1), NONE, np.int32) for name in Nodes._fields)
    )
    bucket, in_scope, served, bit = np.full(n, NONE, np.int32), *(np.zeros(n, np.int32) for _ in range(3))
    now = counters("cursor count work")
    yield from in_slices(
        _advance,
        _Planning(
            csr=bare(csr),
            cap=cap,
            nodes=nodes,
            bucket=bucket,
            in_scope=in_scope,
            served=served,
            bit=bit,
            now=now,
        ),
        weight=4,
    )
    return Nodes(*(array[: len(array) // room * now.count] for array in nodes)) if now.cursor == n else None


def table_terms(nodes: Nodes, shares: Array) -> Array:
    """Returns the tables as the terms of a certificate, given each node's share of its vertex's weight."""
    terms = new_recording(7 * len(shares) + int(nodes.width.sum()))
    _record_tables(nodes, shares, np.zeros(len(shares), np.int32), terms)
    return terms.steps


@kernel
def _record_tables(nodes: Nodes, shares: Array, parent: Array, terms: Recording) -> None:
    for node in range(len(shares)):
        child = nodes.first_child[node]
        while child != NONE:
            parent[child], child = node, nodes.sibling[child]
    for node in range(len(shares)):
        put_term(terms, TABLE, node)
        put(terms, parent[node] + NUMBER)
        put(terms, shares[node] + NUMBER)
        put_vertex(terms, nodes.vertex[node])
        put(terms, LIST)
        for i in range(nodes.width[node]):
            if nodes.conflicts[node] >> (nodes.width[node] - 1 - i) & 1:
                put(terms, nodes.scopes[node * (len(nodes.scopes) // len(shares)) + i])


@pasted
def _scope(p: _Planning, node: int) -> Array:
    return span(p.nodes.scopes, node * p.cap, node * p.cap + p.nodes.width[node])


@inline
def _widen(p: _Planning, node: int, u: int) -> None:
    if p.in_scope[u] != node + 1:
        p.in_scope[u] = node + 1
        p.nodes.scopes[node * p.cap + p.nodes.width[node]] = u
        p.nodes.width[node] += 1


@inline
def _adopt_children(p: _Planning, node: int, v: int) -> None:
    """Take from the bucket of `v` whatever fits, the wide ones first."""
    nodes = p.nodes
    for least_width in (p.cap - 1, p.cap * 2 // 3, 0):
        child, p.bucket[v] = p.bucket[v], NONE
        while child != NONE:
            following, new = nodes.sibling[child], 0
            p.now.work -= 3 * nodes.width[child] + 10
            for u in _scope(p, child):
                new += p.in_scope[u] != node + 1
            if nodes.width[child] >= least_width and nodes.width[node] + new <= p.cap:
                for u in _scope(p, child):
                    _widen(p, node, u)
                nodes.sibling[child], nodes.first_child[node] = nodes.first_child[node], child
            else:
                nodes.sibling[child], p.bucket[v] = p.bucket[v], child
            child = following


@inline
def _adopt_edges(p: _Planning, node: int, v: int, widest: int) -> int:
    """Returns how many edges of `v` still wait for a node."""
    waiting = 0
    for u in neighbours(p.csr, v):
        if p.served[u] == -v - 1:
            if p.in_scope[u] == node + 1 or p.nodes.width[node] < widest:
                _widen(p, node, u)
                p.served[u] = v + 1
            else:
                waiting += 1
    p.now.work -= len(neighbours(p.csr, v))
    return waiting


@inline
def _close(p: _Planning, node: int, v: int) -> None:
    """Number the bits, and hand the node to the first vertex of its scope."""
    nodes, scope = p.nodes, _scope(p, node)
    sort_in_place(scope)
    p.bit[v], nodes.conflicts[node] = 1 << len(scope), 0
    for i in range(len(scope)):
        p.bit[scope[i]] = 1 << (len(scope) - 1 - i)
        nodes.conflicts[node] |= p.bit[scope[i]] * (abs(p.served[scope[i]]) == v + 1)
    child = nodes.first_child[node]
    while child != NONE:
        nodes.mask[child] = 0
        for u in _scope(p, child):
            nodes.mask[child] |= p.bit[u]
        child = nodes.sibling[child]
    if len(scope):
        nodes.sibling[node], p.bucket[scope[0]] = p.bucket[scope[0]], node


@kernel
def _advance(p: _Planning) -> bool:
    while p.now.cursor < len(p.bucket) and p.now.work > 0:
        v = p.now.cursor
        for u in neighbours(p.csr, v):
            if u > v:
                p.served[u] = -v - 1
        waiting = 1
        while waiting or p.bucket[v] != NONE:
            node = p.now.count
            if node == len(p.nodes.vertex):
                return True
            p.now.count += 1
            p.nodes.vertex[node], p.nodes.width[node], p.in_scope[v] = v, 0, node + 1
            _adopt_children(p, node, v)
            waiting = _adopt_edges(p, node, v, p.cap if p.bucket[v] == NONE else 0)
            _close(p, node, v)
        p.now.cursor += 1
    return p.now.cursor == len(p.bucket)
