"""Splitting the kernel into parts whose bounds add up, and giving each a first bound."""

import numpy as np

from tivc_dist.base.arrays import Array, marked, sums_by
from tivc_dist.base.memory import ones, shelved
from tivc_dist.base.work import Work, within
from tivc_dist.graph.pieces import Extractor, carve, components
from tivc_dist.methods.bounds.cliques import clique_partition
from tivc_dist.methods.bounds.tables import TABLES, Bounds, is_provable, is_sparse, least_share, narrow_bounds
from tivc_dist.methods.interface import Method, Outlook, Region, Scope, Turn
from tivc_dist.methods.merge import lp_shares
from tivc_dist.proof.steps import edge_terms, rounded_apart

_BATCH = 3000
"""Tiny components share a part of about so many vertices, so that a million cost no million turns."""
_BLOCK, _WEIGHTED_BLOCK = 60_000, 130_000
"""A larger component is cut into blocks. The rules for weights leave long paths, so blocks can be larger."""
_BLOCK_EDGE_ENDS = 2_000_000  # this limits the memory of a block
_DENSE_VERTICES, _DENSE_EDGE_ENDS = 5000, 5_000_000
"""A kernel of so few vertices has larger blocks, because its best methods take only whole components."""
_PATIENCE = 3  # the LP is given up when it has taken so many times the expected work
_WORTH_IN_A_BLOCK = 0.002  # of its bound. Crumbs along the border do not make the LP of a block worthwhile
_CUT_HASTE = 3  # the survey of a block is brief, and the linear program waits for it
_SMALL_SHARE = 0.7  # a small part is surveyed soon, because its components may be solved at once
_TINY_SIZE, _TINY_SHARE = 10_000, 100.0  # a graph with so few vertices and edge ends is surveyed first


def _share(region: Region, outlook: Outlook) -> float:
    if region.size <= _TINY_SIZE and not outlook.passes[Scope.TILE]:
        return _TINY_SHARE
    share = least_share(region, outlook) + outlook.spare * outlook.proving * (_CUT_HASTE if region.cut else 1)
    return share + _SMALL_SHARE * is_provable(region.vertices)


class Splitting(Method):
    """Cuts the kernel into batches of small components, and into blocks of large ones."""

    scope, proves, randomised, on_client = Scope.KERNEL, True, False, True

    def suits(self, region: Region, outlook: Outlook) -> float:
        return _share(region, outlook) + _SMALL_SHARE * outlook.locality * (not outlook.tiled)

    def effort(self, region: Region, outlook: Outlook) -> float:
        return 10 * region.size

    def work(self, turn: Turn) -> Work[None]:
        csr, n, parts = turn.csr, len(turn.cover), []
        most = _BLOCK if csr.weights is None else _WEIGHTED_BLOCK
        most_ends = _BLOCK_EDGE_ENDS if n > _DENSE_VERTICES else _DENSE_EDGE_ENDS
        for ball in carve(csr, ones(n), 0, _BATCH, most, most_ends):
            ball.sort()
            ends = int((csr.indptr[ball + 1] - csr.indptr[ball]).sum())
            cut = len(ball) < n and (len(ball) == most or ends >= most_ends)
            parts.append(Region(shelved(ball), len(ball), ends // 2, cut=cut))
            yield 10 * parts[-1].size
        turn.parts, turn.finished = parts, True


class Survey(Method):
    """Splits a part into its components, and bounds each by the best of cliques, the LP and narrow tables.

    The tables solve most components of a road network.
    """

    scope, proves, randomised = Scope.PART, True, False

    def suits(self, region: Region, outlook: Outlook) -> float:
        return 0 if region.bounds else _share(region, outlook)

    def effort(self, region: Region, outlook: Outlook) -> float:
        return 200 * region.size + (2000 * region.vertices if is_provable(region.vertices) else 0)

    def work(self, turn: Turn) -> Work[None]:
        csr, label = turn.csr, components(turn.csr)
        vertices, edges = np.bincount(label), np.bincount(label, np.diff(csr.indptr)).astype(np.int64) // 2
        closed = np.bincount(label[turn.border], minlength=len(vertices)) == 0
        yield 200_000 + 40 * (len(label) + len(csr.indices))
        weights = np.ones(len(label), np.int64) if csr.weights is None else csr.weights
        found = yield from _quick_bounds(turn, label, weights)
        table_bounds = np.zeros(len(vertices), np.int64)
        small = marked((is_provable(vertices) & is_sparse(vertices, edges))[label])
        if len(small) and (tables := (yield from narrow_bounds(turn, small, Extractor(csr), label))):
            found, table_bounds = [*found, tables], tables.values
        values = np.array([each.values for each in found])
        bounds, winner = values.max(axis=0), values.argmax(axis=0)
        solved = bounds == sums_by(label, turn.cover * weights)
        terms = [(each.terms(), each.scale) for each in found if turn.certifying]

        def part(members: Array, chosen: Array) -> Region:
            proved = {self.name: int(bounds[chosen].sum()), TABLES: int(table_bounds[chosen].sum())}
            whole, steps = bool(closed[chosen].all()), []
            for number, each in enumerate(terms):
                wanted = np.zeros(len(vertices), np.bool_)
                wanted[chosen] = winner[chosen] == number
                steps.append(rounded_apart(*each, label, wanted))
            reason = np.concatenate(steps) if steps else None
            return Region(
                members, len(members), int(edges[chosen].sum()), whole, proved, reason, cut=not whole
            )

        # The solved components stay together, and so do the pieces of a component that reaches further.
        groups = solved & closed, ~closed
        grouped, ends = np.argsort(label, kind="stable"), np.cumsum(vertices)
        turn.parts = [part(marked(group[label]), group) for group in groups if group.any()] + [
            part(grouped[ends[i] - vertices[i] : ends[i]], np.array([i]))
            for i in np.flatnonzero(closed & ~solved)
        ]


def _quick_bounds(turn: Turn, label: Array, weights: Array) -> Work[list[Bounds]]:
    """Bounds each component by cliques and by the LP.

    The LP over edges proves at most half of a component's weight, so it is skipped if cliques do.
    """
    cliques = clique_partition(turn.csr, recording=turn.certifying)
    found = [Bounds(sums_by(label, cliques.follower), lambda: cliques.terms.steps, 1)]
    most = np.maximum((sums_by(label, weights) + 1) // 2 - found[0].values, 0).sum()
    may_gain = most > _WORTH_IN_A_BLOCK * found[0].values.sum() * bool(len(turn.border))
    if may_gain and (solved := (yield from within(lp_shares(turn.csr), _PATIENCE * turn.effort))):
        found.append(Bounds((sums_by(label, solved[0]) + 1) // 2, lambda: edge_terms(*solved[1]()), 2))
    return found
