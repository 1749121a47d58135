"""Solving the small components of a kernel outright, where they lie, so that they need not travel.

Narrow components are solved together by exact tables. Each of the others gets cutting planes and, without
weights, replicas, for as long as a proof seems near. Only counted work decides, so the result repeats.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask, marked, sums_by
from tivc_dist.base.randomness import seed_key
from tivc_dist.base.work import completed
from tivc_dist.graph.csr import Csr, cost, total_weight, vertex_count
from tivc_dist.graph.pieces import Extractor, components
from tivc_dist.methods.bounds.cutting_planes import CuttingPlanes
from tivc_dist.methods.bounds.lagrangian import Relaxation
from tivc_dist.methods.bounds.min_fill import min_fill_order
from tivc_dist.methods.bounds.mini_buckets import plan_nodes
from tivc_dist.methods.bounds.tables import is_provable, is_sparse
from tivc_dist.methods.interface import Method, Turn
from tivc_dist.methods.portfolio import WARM_REPLICAS
from tivc_dist.methods.search.construct import edge_greedy
from tivc_dist.proof.steps import renamed, rounded

_WIDEST = 23  # no wider table could be afforded
_BATCH = 1500  # vertices of the components that share one set of tables
_ENTRIES_PER_VERTEX, _MOST_ENTRIES = 12_000, 20_000_000
"""Exact tables up to this size are filled sooner than cutting planes would end, and fit a tile's memory."""
_EFFORTS = {CuttingPlanes("cutting planes"): 5000, WARM_REPLICAS: 10_000}
"""The work of a turn for each vertex. The prover gets twice the work of the search."""
_TRIAL_WORK, _MOST_WORK = 40_000, 200_000
"""A component has the first for each vertex in any case, and up to the second while its gap is small."""
_NEAR, _NEAR_SHARE = 2, 0.002  # a small gap has so many vertices of mean weight, plus this share of all


class Solved(NamedTuple):
    vertices: Mask
    """Those of the components that have been solved."""
    cover: Mask
    """An optimal cover of these."""
    proof: list[Array]
    """If it is recorded, the steps that prove this."""
    failed: int
    """The vertices of the components that have been tried in vain."""


def solve_closed(
    csr: Csr, border: Mask, patience: int, late: Callable[[], bool], *, recording: bool
) -> Solved:
    """Solves the components without a border vertex, the smallest first.

    It gives up on the wide ones once `patience` work has been spent in vain, and on all once it is `late`.
    """
    n, extractor, label = vertex_count(csr), Extractor(csr), components(csr)
    solved, cover, proof, failed = np.zeros(n, np.bool_), np.zeros(n, np.bool_), list[Array](), 0

    def take(members: Array, found: Mask, steps: Array | None) -> None:
        solved[members], cover[members] = True, found
        proof.extend([] if steps is None else [renamed(steps, members)])

    for batch in _batches(csr, label, border):
        if late():
            break
        order = batch[completed(min_fill_order(extractor.subgraph(batch), 1, _WIDEST))]
        is_narrow = _are_narrow(extractor.subgraph(order), np.unique(label[order], return_inverse=True)[1])
        if len(narrow := order[is_narrow]):
            take(narrow, *_by_tables(extractor.subgraph(narrow), recording))
        for wide in np.unique(label[order[~is_narrow]]):
            if patience > 0 and not late():
                members = batch[label[batch] == wide]
                work, found = _by_cutting_planes(extractor.subgraph(members), late, recording)
                if found:
                    take(members, *found)
                else:
                    patience, failed = patience - work, failed + len(members)
    return Solved(solved, cover, proof, failed)


def _batches(csr: Csr, label: Array, border: Mask) -> Iterator[Array]:
    """Yields the vertices of the components that are worth trying. Within a component they ascend."""
    sizes, edges = np.bincount(label), sums_by(label, np.diff(csr.indptr)) // 2
    is_tried = is_provable(sizes) & is_sparse(sizes, edges)
    is_tried[label[border]] = False
    vertices = marked(is_tried[label])
    vertices = vertices[np.lexsort((label[vertices], sizes[label[vertices]]))]
    starts = np.flatnonzero(np.diff(label[vertices], prepend=-1))
    firsts = starts[np.unique(starts // _BATCH, return_index=True)[1]]
    return iter(np.split(vertices, firsts[1:]) if len(vertices) else ())


def _are_narrow(ordered: Csr, label: Array) -> Mask:
    """Marks the vertices of the components whose tables are exact and cheap in this order."""
    nodes = completed(plan_nodes(ordered, _WIDEST))
    if nodes is None:
        return np.zeros(len(label), np.bool_)
    sizes, owner = np.bincount(label), label[nodes.vertex]
    entries = sums_by(owner, 1 << nodes.width.astype(np.int64))
    return (
        (np.bincount(owner) == sizes) & (entries <= np.minimum(sizes * _ENTRIES_PER_VERTEX, _MOST_ENTRIES))
    )[label]


def _by_tables(ordered: Csr, recording: bool) -> tuple[Mask, Array | None]:
    nodes = completed(plan_nodes(ordered, _WIDEST))
    assert nodes
    tables = Relaxation(nodes, ordered.weights)
    completed(tables.solve())
    cover = tables.cover()
    assert cost(ordered, cover) == tables.bounds(np.zeros(len(cover), np.int32))[0], "exact tables are tight"
    return cover, rounded(tables.terms(np.arange(len(cover)))(), tables.one) if recording else None


def _by_cutting_planes(
    csr: Csr, late: Callable[[], bool], recording: bool
) -> tuple[int, tuple[Mask, Array | None] | None]:
    """Returns the work, and an optimal cover with its proof unless none was reached."""
    n, cover, bound, steps = vertex_count(csr), edge_greedy(csr), 0, None
    near = (_NEAR + _NEAR_SHARE * n) * total_weight(csr) / n
    methods = [method for method in _EFFORTS if method.proves or csr.weights is None]
    spent, kept, gap = Counter[Method](), dict[Method, dict[str, object]](), cost(csr, cover)
    while gap and spent.total() < n * (_MOST_WORK if gap <= near else _TRIAL_WORK) and not late():
        method = min(methods, key=lambda each: (spent[each] + n * _EFFORTS[each] / 2) / (1 + each.proves))
        turn = Turn(
            n * _EFFORTS[method], seed_key(1, method.name, spent[method]), goal=bound, known_bound=bound,
            certifying=recording, csr=csr, cover=cover, kept=kept.setdefault(method, {}),
        )  # fmt: skip
        for work in method.work(turn):
            turn.spent += int(work)
        spent[method] += max(turn.spent, turn.effort)
        if turn.bound > bound:
            bound, steps = turn.bound, turn.reason() if recording and turn.reason else None
        cover, gap = turn.cover, turn.cost - bound
    return spent.total(), None if gap else (cover, steps)
