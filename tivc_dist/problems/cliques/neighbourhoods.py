"""Searching the later neighbours of one vertex after another for a clique that beats the best.

Most neighbourhoods are ruled out by their degrees or by a colouring. Each of the others is written, as its
complement, into the tree of the engine's branch and bound, which then looks for an independent set.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, counters
from tivc_dist.base.intrinsics import lowest_bit, span
from tivc_dist.base.jit import helper, inline, kernel
from tivc_dist.base.work import QUANTUM
from tivc_dist.engine.executor import Workspace
from tivc_dist.graph.csr import Csr, Weights, bare, degree, make_csr, neighbours, vertex_count, weight
from tivc_dist.methods.bounds.bitsets import assign, common_count, discard, include, list_common
from tivc_dist.methods.bounds.branch_and_bound import DENSE, SPARSE, UNLISTED, Tree, new_tree, search_tree
from tivc_dist.methods.bounds.unit_propagation import MOST_VERTICES, new_partition, split_weights

TASK_WORK = 10 * QUANTUM
"""A task begins no further neighbourhood once it has done this much."""
_LEAST_WORK = 20_000  # that is counted for building a neighbourhood, when its search is given a limit


class Found(NamedTuple):
    """What a task has found out about the neighbourhoods of its roots."""

    clique: Array | None
    """It is heavier than the best that the task was told of."""
    bounds: Array
    """A new bound for each of the first roots. It is 0 for a root that cannot beat the best any more."""
    work: int


class _Scan(NamedTuple):
    csr: Csr
    roots: Array
    bounds: Array
    place: Array
    """For each vertex of the present neighbourhood, one more than its place in the root's list."""
    joined: Array
    """By place, the neighbours within the neighbourhood as bits."""
    left: Array
    degree: Array
    listed: Array
    number: Array
    """By place, a vertex's number in the tree."""
    names: Array
    """By number in the tree, the vertex."""
    indptr: Array
    indices: Array
    """These two are the tree's own lists of neighbours, which it sees as read-only."""
    clique: Array
    tree: Tree
    now: Counters


def scan(
    workspace: Workspace, roots: Array, bounds: Array, best: int, patience: int, most_work: int
) -> Found:
    """This is the task of an executor.

    A search is given up once it has had `patience` times the work of building it.
    """
    csr = workspace.csr
    widest = min(int((csr.indptr[roots + 1] - csr.indptr[roots]).max()), MOST_VERTICES)
    words = widest // 64 + 1
    indptr, indices = np.zeros(widest + 1, np.int64), np.empty(int(DENSE * widest**2) + 1, np.int32)
    partition = new_partition(make_csr(indptr, indices), np.zeros((widest + 1, words), np.int64))
    degrees, listed, number, names, clique = np.zeros((5, widest + 1), np.int32)
    s = _Scan(
        csr=bare(csr),
        roots=np.array(roots, np.int32),
        bounds=np.array(bounds, np.int64),
        place=np.zeros(vertex_count(csr), np.int16),
        joined=np.empty((widest, words), np.int64),
        left=np.empty(words, np.int64),
        degree=degrees,
        listed=listed,
        number=number,
        names=names,
        indptr=indptr,
        indices=indices,
        clique=clique,
        tree=new_tree(partition, weighted=csr.weights is not None),
        now=counters("next searching best members patience limit", best=best, patience=patience),
    )
    weights, done = None if csr.weights is None else np.zeros(widest, np.int64), partition.now
    while not _scan(s, csr.weights, weights, min(done.work + QUANTUM, most_work)):
        if done.work >= most_work or workspace.late():
            break
    return Found(clique[: s.now.members] if s.now.members else None, s.bounds[: s.now.next], int(done.work))


@kernel
def _scan(s: _Scan, weights: Weights, own_weights: Weights, work: int) -> bool:
    """Goes on until the tree has counted `work` in all. Returns whether the task is finished."""
    now, tree, done = s.now, s.tree, s.tree.partition.now
    while now.searching or (now.next < len(s.roots) and done.work < TASK_WORK):
        if done.work >= work:
            return False
        root = s.roots[now.next]
        if not now.searching:
            began, tree.now.depth = done.work, -1
            if s.bounds[now.next] > now.best:
                _enter(s, weights, own_weights, root)
            now.searching, now.limit = 1, done.work + now.patience * max(done.work - began, _LEAST_WORK)
        search_tree(tree, own_weights, min(work, now.limit))
        if tree.now.found:
            _take_clique(s, root, weight(weights, root))
        if tree.now.depth < 0 and degree(s.csr, root) <= MOST_VERTICES:
            s.bounds[now.next] = 0
        if tree.now.depth < 0 or done.work >= now.limit:
            now.searching, now.next = 0, now.next + 1
    return True


@inline
def _take_clique(s: _Scan, root: int, own: int) -> None:
    now, tree = s.now, s.tree
    s.clique[0], now.members, now.best, tree.now.found = root, 1, own + tree.now.known, 0
    for v in range(len(tree.best)):
        if tree.best[v]:
            s.clique[now.members] = s.names[v]
            now.members += 1


@helper
def _enter(s: _Scan, weights: Weights, own_weights: Weights, root: int) -> None:
    """Makes the tree ready for this root. Of a list that is too long for a tree, only the start
    is searched.
    """
    tree, start = s.tree, s.csr.indptr[root]
    members = span(s.csr.indices, start, start + min(degree(s.csr, root), MOST_VERTICES))
    enough, heaviest = s.now.best - weight(weights, root), 1
    for v in members:
        heaviest = max(heaviest, weight(weights, v))
    _join(s, members)
    count = _drop_hopeless(s, enough // heaviest)
    _number_by_degree(s, members, count)
    missing = _write_complement(s, count)
    if own_weights is not None:
        for v in range(count):
            own_weights[v] = weight(weights, s.names[v])
    beyond = split_weights(tree.partition, own_weights, tree.candidates[0], enough, tree.branches[0], None)
    if not beyond and enough >= 0:
        return
    if beyond and len(members) == degree(s.csr, root):
        bound = weight(weights, root) + tree.branches[0, beyond - 1, 1]
        s.bounds[s.now.next] = min(s.bounds[s.now.next], bound)
    is_sparse = own_weights is None and missing <= DENSE * count * count
    if is_sparse:
        _list_neighbours(s, count)
    tree.now.depth, tree.now.known = 0, enough
    tree.taken[0], tree.worth[0], tree.pending[0] = 0, 0, SPARSE if is_sparse else UNLISTED


@helper
def _join(s: _Scan, members: Array) -> None:
    s.left[:], work = 0, 100
    for i in range(len(members)):
        s.place[members[i]] = i + 1
        include(s.left, i)
        s.joined[i][:] = 0
    for i in range(len(members)):
        for u in neighbours(s.csr, members[i]):
            if s.place[u]:
                include(s.joined[i], s.place[u] - 1)
                include(s.joined[s.place[u] - 1], i)
        work += 20 + 2 * degree(s.csr, members[i])
    for v in members:
        s.place[v] = 0
    s.tree.partition.now.work += work


@helper
def _drop_hopeless(s: _Scan, least_degree: int) -> int:
    """Drops the vertices with too few neighbours for a better clique, and returns how many are left."""
    while True:
        count, dropped = list_common(s.left, s.left, s.listed), False
        s.tree.partition.now.work += count * (4 + len(s.left))
        for i in span(s.listed, 0, count):
            s.degree[i] = common_count(s.left, s.joined[i])
            if s.degree[i] < least_degree:
                discard(s.left, i)
                dropped = True
        if not dropped:
            return count


@helper
def _number_by_degree(s: _Scan, members: Array, count: int) -> None:
    """A vertex of least degree gets the last number each time, since a colouring needs few colours
    that way.
    """
    for last in range(count - 1, -1, -1):
        chosen = last
        for k in range(last):
            chosen = k if s.degree[s.listed[k]] < s.degree[s.listed[chosen]] else chosen
        i = s.listed[chosen]
        s.listed[chosen], s.listed[last] = s.listed[last], i
        s.number[i], s.names[last] = last, members[i]
        for j in span(s.listed, 0, last):
            s.degree[j] -= s.joined[i, j >> 6] >> (j & 63) & 1
    s.tree.partition.now.work += 2 * count * count


@helper
def _write_complement(s: _Scan, count: int) -> int:
    """Returns twice the number of the complement's edges."""
    everything, missing = s.tree.candidates[0], count * (count - 1)
    everything[:] = 0
    for v in range(count):
        include(everything, v)
    for v in range(count):
        row, joined = s.tree.adjacent[v], s.joined[s.listed[v]]
        assign(row, everything)
        discard(row, v)
        for k in range(len(joined)):
            word = joined[k] & s.left[k]
            while word:
                discard(row, s.number[64 * k + lowest_bit(word)])
                word, missing = word & (word - 1), missing - 1
    return missing


@helper
def _list_neighbours(s: _Scan, count: int) -> None:
    for v in range(count):
        row, room = s.tree.adjacent[v], span(s.indices, s.indptr[v], len(s.indices))
        s.indptr[v + 1] = s.indptr[v] + list_common(row, row, room)
