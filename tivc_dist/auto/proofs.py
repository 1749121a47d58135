"""Solving components exactly where that is possible, and bounding the others from below.

The kernel is cut into disjoint blocks, and the bounds of the blocks add up. A block is a whole
component unless that is huge. Every block gets a quick first look. Those still unsettled are visited
again and again, with ever wider tables.
"""

import itertools
import math

import numpy as np

from tivc_dist.auto.incumbent import Block, Incumbent
from tivc_dist.base.arrays import Array
from tivc_dist.base.chance import seed_key
from tivc_dist.base.memory import copied
from tivc_dist.base.work import QUANTUM, Work
from tivc_dist.exact.bipartite import bipartite_optimum
from tivc_dist.exact.buckets import Nodes, plan_nodes
from tivc_dist.exact.merge import lp_shares
from tivc_dist.exact.ordering import min_fill_order
from tivc_dist.exact.relaxation import Relaxation
from tivc_dist.exact.tables import entry_count
from tivc_dist.graph.csr import Csr
from tivc_dist.graph.pieces import carve, components
from tivc_dist.search.cliques import clique_followers

_BATCH = 3000
_LARGEST_BLOCK = 60_000
_BLOCK_EDGES = 2_000_000
_FIRST_CAP = 11
_CAPS = (12, 15, 18, 20, 22)
_WIDEST = 26
_MOST_ENTRIES = 1 << 27
_ITERATIONS = 80
_MOST_ORDERS = 6
_SMALL = 10_000
_IN_REACH = 15_000


class Proofs:
    def __init__(self, best: Incumbent, stream: int) -> None:
        self.best, self.stream = best, stream
        self.blocks: list[Block] = []
        self.seen = self._in_pieces = 0

    @property
    def share_in_pieces(self) -> float:
        """Of the vertices seen so far, those in components for which a proof is in reach."""
        return self._in_pieces / max(self.seen, 1)

    def work(self) -> Work[None]:
        best = self.best
        optimum = yield from bipartite_optimum(best.csr)
        if optimum is not None:
            best.cover[:] = optimum
            best.size = best.bound = int(np.count_nonzero(optimum))
            return
        for members in carve(best.csr, copied(best.open), 0, _BATCH, _LARGEST_BLOCK, _BLOCK_EDGES):
            yield from self._first_look(np.sort(members))
        self.blocks.sort(key=lambda block: len(block.members))
        for visit, cap in enumerate(itertools.chain(_CAPS, itertools.cycle(_CAPS[2:]))):
            for block in self.blocks:
                yield from self._revisit(block, cap, visit)
            self.blocks = [block for block in self.blocks if not block.settled]
            if not self.blocks:
                return

    def _ordered(self, members: Array, csr: Csr, number: int) -> Work[tuple[Array, Csr]]:
        order = yield from min_fill_order(csr, seed_key(self.stream, number))
        return order, self.best.extractor.subgraph(members[order])

    def _first_look(self, members: Array) -> Work[None]:
        """Many components at once, so that a million tiny ones cost no million calls."""
        best, csr = self.best, self.best.extractor.subgraph(members)
        label = components(csr)
        whole = np.bincount(label, best.extractor.degrees(members) != np.diff(csr.indptr)) == 0
        yield 200_000 + 20 * len(csr.indices)
        halves = np.bincount(label, (yield from lp_shares(csr)))
        bounds = np.maximum(np.bincount(label, clique_followers(csr)), np.ceil(halves / 2)).astype(np.int64)
        order, ordered = yield from self._ordered(members, csr, 0)
        nodes = yield from plan_nodes(ordered, _FIRST_CAP)
        if nodes and entry_count(nodes) <= _MOST_ENTRIES:
            relaxation = Relaxation(nodes)
            yield from relaxation.solve()
            bounds = np.maximum(bounds, relaxation.bounds(label[order]))
            yield from best.offer(members[order], ordered, relaxation.cover())
        best.bound += int(bounds.sum())
        settled = np.bincount(label, best.cover[members]) == bounds
        best.open[members[(settled & whole)[label]]] = False
        grouped, ends = members[np.argsort(label, kind="stable")], np.cumsum(np.bincount(label))
        for i in np.flatnonzero(~settled):
            block = Block(grouped[ends[i - 1] if i else 0 : ends[i]], bool(whole[i]), int(bounds[i]))
            self.blocks.append(block)
            if block.whole and len(block.members) <= _SMALL:
                best.small.append(block)
                best.small_gap += best.gap(block)
        sizes = np.bincount(label)
        self.seen += len(members)
        self._in_pieces += int(sizes[whole & (sizes <= _IN_REACH)].sum())

    def _revisit(self, block: Block, cap: int, visit: int) -> Work[None]:
        yield 20_000
        if self.best.raise_bound(block, 0):
            return
        csr = self.best.extractor.subgraph(block.members)
        tries = min(visit + 1, _MOST_ORDERS) if len(block.members) <= _IN_REACH else 1
        order, ordered, nodes = yield from self._best_plan(
            block.members, csr, cap, range(visit * tries, (visit + 1) * tries)
        )
        unsplit = yield from plan_nodes(ordered, _WIDEST)
        affordable = min(_MOST_ENTRIES, _ITERATIONS // 4 * entry_count(nodes) if nodes else 0)
        if unsplit and len(unsplit.vertex) == len(order) and entry_count(unsplit) <= affordable:
            nodes = unsplit
        spent = 0
        if nodes and entry_count(nodes) <= _MOST_ENTRIES:
            for done in self._tighten(block, block.members[order], ordered, Relaxation(nodes)):
                spent += done
                yield done
        yield from self.best.branch(block, csr, max(spent, QUANTUM << min(visit, 6)))

    def _best_plan(
        self, members: Array, csr: Csr, cap: int, tries: range
    ) -> Work[tuple[Array, Csr, Nodes | None]]:
        """Of several orders, the one that splits the fewest vertices."""
        plans = []
        for number in tries:
            order, ordered = yield from self._ordered(members, csr, number)
            plans.append((order, ordered, (yield from plan_nodes(ordered, cap))))
        return min(plans, key=lambda plan: len(plan[2].vertex) if plan[2] else math.inf)

    def _tighten(self, block: Block, members: Array, csr: Csr, relaxation: Relaxation) -> Work[None]:
        one_block = np.zeros(len(members), np.int32)
        for _ in range(_ITERATIONS):
            yield from relaxation.solve()
            yield from self.best.offer(members, csr, relaxation.cover())
            if self.best.raise_bound(block, int(relaxation.bounds(one_block)[0]), exact=relaxation.exact):
                return
            if not relaxation.step(len(members) - int(np.count_nonzero(self.best.cover[members]))):
                return
            yield 100_000 + 30 * len(members)
