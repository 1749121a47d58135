"""Solving components of small treewidth by bucket elimination, and bounding the others from below.

The kernel is cut into disjoint blocks, and the bounds of the blocks add up. A block is a whole
component unless that is huge. A survey gives every block a first bound. Those still unsettled are visited
again and again, with ever wider tables.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, sums_by
from tivc_dist.base.memory import copied
from tivc_dist.base.randomness import seed_key
from tivc_dist.base.work import Work
from tivc_dist.graph.csr import Csr
from tivc_dist.graph.pieces import carve, components
from tivc_dist.methods.bounds.bipartite import bipartite_optimum, one_side
from tivc_dist.methods.bounds.bucket_elimination import entry_count
from tivc_dist.methods.bounds.cliques import clique_followers
from tivc_dist.methods.bounds.lagrangian import Relaxation, entry_type
from tivc_dist.methods.bounds.min_fill import HUB, min_fill_order
from tivc_dist.methods.bounds.mini_buckets import Nodes, plan_nodes
from tivc_dist.methods.incumbent import Block, Incumbent
from tivc_dist.methods.merge import lp_shares


class Visit(NamedTuple):
    width: int
    solves: int


_BLOCK_EDGES = 2_000_000  # bounds the memory of a block
_DENSE_VERTICES, _DENSE_BLOCK_EDGES = 5000, 5_000_000
"""A kernel of so few vertices has larger blocks, since its best methods take only whole components."""
_TABLE_DEGREE = 150
"""Above this mean degree, tables bound no better than cliques."""
_FIRST_WIDTH = 11  # tables this narrow cost little more than the order, and solve most road components
_LARGE_VISITS = (Visit(10, 8), Visit(10, 32), Visit(12, 50), Visit(14, 80))
"""Narrow tables with many subgradient steps bound far better for their cost than wide ones with few."""
_SMALL_VISITS = tuple(Visit(width, 80) for width in (12, 15, 18, 20, 22))
_REPEATED = 3
"""After the last visit, so many come round again, with other orders."""
_FILLED_BEYOND = 3
"""Where an order is for a bound alone, it fills in edges up to this far past the tables' width."""
_WIDEST = 26  # one such table has 128 MiB
_MOST_ORDERS = 6  # tried in one visit. Their ties are broken differently
_NEAR, _NEAR_SHARE = 3, 0.01
"""Wider tables are as likely as not to close a gap of so many vertices, and this share of a component."""


class Proofs:
    def __init__(self, best: Incumbent, stream: int) -> None:
        self.best, self.stream, self.params = best, stream, best.params
        self.surveyed = self.bipartite = False
        self.only_small = True
        """Whether the survey has met nothing but small components."""

    def _most_entries(self, csr: Csr) -> int:
        return (self.params.table_megabytes << 20) // np.dtype(entry_type(csr.weights)).itemsize

    def promise(self, block: Block) -> float:
        """From 0 to 1, how near its tables have come to a proof. With weights they stop just short of
        one, and large blocks count too.
        """
        n, weighted = len(block.members), self.best.csr.weights is not None
        if not weighted and (not block.whole or n > self.params.provable):
            return 0
        gap = (self.best.covered(block) - block.table_bound) / self.best.unit
        gap /= _NEAR + _NEAR_SHARE * min(n, self.params.provable)
        return 1 / (1 + gap * gap)

    def work(self) -> Work[None]:
        yield from self.survey()
        for number in itertools.count():
            if all(block.settled for block in self.best.blocks):
                return
            yield from self.visit(number)

    def survey(self) -> Work[None]:
        """Small components first, since each may be solved at once."""
        best = self.best
        side = yield from one_side(best.csr)
        if side is not None:
            self.bipartite = True
            best.adopt((yield from bipartite_optimum(best.csr, side)))
            best.bound = best.size
        else:
            large = []
            most = self.params.block if best.csr.weights is None else self.params.weighted_block
            edges = _BLOCK_EDGES if len(best.cover) > _DENSE_VERTICES else _DENSE_BLOCK_EDGES
            for members in carve(best.csr, copied(best.open), 0, self.params.batch, most, edges):
                if len(members) > self.params.provable:
                    large.append(members)
                    self.only_small = False
                    yield 100 * len(members)
                else:
                    yield from self._bound_components(np.sort(members))
            for members in large:
                yield from self._bound_components(np.sort(members))
        self.surveyed = True

    def visit(self, number: int) -> Work[None]:
        for block in sorted(self.best.blocks, key=lambda block: len(block.members)):
            if not block.settled:
                yield from self._revisit(block, number)

    def _ordered(self, members: Array, csr: Csr, number: int, width: int = HUB) -> Work[tuple[Array, Csr]]:
        order = yield from min_fill_order(csr, seed_key(self.stream, number), width)
        return order, self.best.extractor.subgraph(members[order])

    def _bound_components(self, members: Array) -> Work[None]:
        """Many components at once, so that a million tiny ones cost no million calls."""
        best, csr = self.best, self.best.extractor.subgraph(members)
        yield 200_000 + 10 * len(csr.indices)
        label = components(csr)
        whole = np.bincount(label, best.extractor.degrees(members) != np.diff(csr.indptr)) == 0
        yield 10 * len(csr.indices)
        halves = sums_by(label, (yield from lp_shares(csr)))
        bounds = np.maximum(sums_by(label, clique_followers(csr)), (halves + 1) // 2)
        sizes, table_bounds = np.bincount(label), np.zeros_like(bounds)
        edges = np.bincount(label, np.diff(csr.indptr)) // 2
        if len(
            small := np.flatnonzero(
                ((sizes <= self.params.provable) & (2 * edges <= _TABLE_DEGREE * sizes))[label]
            )
        ):
            table_bounds = yield from self._narrow_tables(members[small], label[small], len(sizes))
        bounds = np.maximum(bounds, table_bounds)
        best.bound += int(bounds.sum())
        settled = sums_by(label, best.cover[members] * (1 if csr.weights is None else csr.weights)) == bounds
        best.close(members[(settled & whole)[label]])
        grouped, ends = members[np.argsort(label, kind="stable")], np.cumsum(sizes)
        for i in np.flatnonzero(~settled):
            part = grouped[ends[i] - sizes[i] : ends[i]]
            best.blocks.append(
                Block(part, int(edges[i]), bool(whole[i]), int(bounds[i]), int(table_bounds[i]))
            )

    def _narrow_tables(self, members: Array, label: Array, count: int) -> Work[Array]:
        """The bound of each of `count` components."""
        csr, bounds = self.best.extractor.subgraph(members), np.zeros(count, np.int64)
        order, ordered = yield from self._ordered(members, csr, 0, _FIRST_WIDTH + _FILLED_BEYOND)
        nodes = yield from plan_nodes(ordered, _FIRST_WIDTH)
        if nodes and entry_count(nodes) <= self._most_entries(ordered):
            relaxation = Relaxation(nodes, ordered.weights)
            yield from relaxation.solve()
            bounds[: label.max() + 1] = relaxation.bounds(label[order])
            yield from self.best.offer(members[order], ordered, relaxation.cover())
        return bounds

    def _revisit(self, block: Block, number: int) -> Work[None]:
        yield 20_000
        if self.best.raise_bound(block, 0) or 2 * block.edges > _TABLE_DEGREE * len(block.members):
            return
        members, csr = block.members, self.best.extractor.subgraph(block.members)
        if len(members) > self.params.provable:
            visit = _LARGE_VISITS[min(number, len(_LARGE_VISITS) - 1)]
            order, ordered = yield from self._ordered(members, csr, number, visit.width + _FILLED_BEYOND)
            nodes = yield from plan_nodes(ordered, visit.width)
        else:
            late = (number - len(_SMALL_VISITS)) % _REPEATED - _REPEATED
            visit = _SMALL_VISITS[number if number < len(_SMALL_VISITS) else late]
            order, ordered, nodes = yield from self._best_plan(members, csr, visit, number)
        if nodes and entry_count(nodes) <= self._most_entries(ordered):
            yield from self._tighten(
                block, members[order], ordered, Relaxation(nodes, ordered.weights), visit.solves
            )

    def _best_plan(
        self, members: Array, csr: Csr, visit: Visit, number: int
    ) -> Work[tuple[Array, Csr, Nodes | None]]:
        """Of several orders, the one that splits the fewest vertices. It splits none if that costs little."""
        plans, tries = [], min(number + 1, _MOST_ORDERS)
        for attempt in range(number * tries, (number + 1) * tries):
            order, ordered = yield from self._ordered(members, csr, attempt)
            plans.append((order, ordered, (yield from plan_nodes(ordered, visit.width))))
        order, ordered, nodes = min(plans, key=lambda plan: len(plan[2].vertex) if plan[2] else math.inf)
        unsplit = yield from plan_nodes(ordered, _WIDEST)
        affordable = min(self._most_entries(ordered), visit.solves // 4 * entry_count(nodes) if nodes else 0)
        exact = unsplit and len(unsplit.vertex) == len(order) and entry_count(unsplit) <= affordable
        return order, ordered, unsplit if exact else nodes

    def _tighten(
        self, block: Block, members: Array, csr: Csr, relaxation: Relaxation, solves: int
    ) -> Work[None]:
        one_block = np.zeros(len(members), np.int32)
        for left in reversed(range(solves)):
            yield from relaxation.solve()
            if len(members) <= self.params.provable or relaxation.exact or not left:
                yield from self.best.offer(members, csr, relaxation.cover())
            block.table_bound = max(block.table_bound, int(relaxation.bounds(one_block)[0]))
            if self.best.raise_bound(block, block.table_bound, exact=relaxation.exact):
                return
            if not relaxation.step(relaxation.total - self.best.covered(block)):
                return
            yield 100_000 + 30 * len(members)
