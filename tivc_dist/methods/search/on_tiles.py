"""Large neighbourhood search (Shaw, 1998): one tile at a time is searched, while the rest stays as it is.

The cover's vertices on the border of a tile stay fixed. They cover every edge between two tiles, so tiles
cannot conflict, and their covers can be put together in any order.
"""

import math
from dataclasses import dataclass

import numpy as np

from tivc_dist.base.arrays import Array, Mask, marked
from tivc_dist.base.randomness import seed_key
from tivc_dist.base.work import QUANTUM, Work, counted, within
from tivc_dist.graph.csr import Csr
from tivc_dist.graph.pieces import Extractor, carve
from tivc_dist.methods.bounds.cliques import clique_partition
from tivc_dist.methods.interface import Method, Outlook, Region, Scope, Turn
from tivc_dist.methods.search.annealing import REPLICAS, Schedule, anneal, sweep_order
from tivc_dist.methods.search.chain import new_chain
from tivc_dist.methods.search.construct import prune
from tivc_dist.methods.search.flips import flip_regions

_PASSES_PER_SWEEP = 2.5  # a sweep of the replicas, with its share of their merges
_FIRST_SWEEPS, _USUAL_SWEEPS, _MOST_SWEEPS = 32, 96, 1000
"""Many short episodes gain more than a few long ones, so beyond the usual length they grow slowly."""
_EASY_PASSES, _WEIGHTED_WAIT = 30, 12
"""Searches of the whole kernel go first for so long, because replicas of a poor cover are slow to merge. With
weights, the merges are so slow that they wait so many times as long. Tiles with short borders wait less.
"""
_WAIT_OF_SEVERAL = 4  # without weights, several tiles wait so many times as long, since their pass is long
_PATIENCE = 3  # an episode is given up when its merges have made it so many times as long as planned
_EARLY_PASSES = 450
"""Until a kernel of many tiles has had so many passes, its first search gains too much to try others."""
_DENSE_COVER = 0.85
"""Where the cover has this share of the vertices, few can move, and one chain beats the replicas."""
_FLIPPING_SHARE = 0.5  # of the usual episode. Flips gain at once or not at all
_SET_UP_PASSES = 10  # the work of putting the vertices of a tile in order
_SAMPLE_STRIDE, _CLOSE = 1000, 8192
"""One edge in so many is looked at, to tell whether neighbours have close numbers and so share the cache."""
_WEIGHTED_UPHILL = 0.002  # weights leave no plateau to walk on, so even the shortest search anneals


@dataclass(frozen=True)
class TileSearch(Method):
    length: int = 1
    """Its episodes are so many times as long as the usual ones."""

    scope = Scope.TILE
    sorts_by_degree = True

    def goes_first(self, outlook: Outlook) -> bool:
        """Returns whether this is the search that the tiles get before the others are tried."""
        return False

    def suits(self, region: Region, outlook: Outlook) -> float:
        locality = outlook.locality * (1 - outlook.small_share)
        if self.goes_first(outlook):
            wait = int(_EASY_PASSES * outlook.stiffness)
            wait *= _WEIGHTED_WAIT if outlook.weighted else 1 if outlook.keeps else _WAIT_OF_SEVERAL
            return (0.04 + 4 * locality) * (outlook.passes[Scope.KERNEL] >= wait)
        early = outlook.passes[Scope.TILE] <= (_EARLY_PASSES if outlook.tiled else 0)
        return 0 if early else 0.02 + 4 * locality * max(outlook.locality, outlook.tiled)

    def effort(self, region: Region, outlook: Outlook) -> float:
        passes = outlook.passes[Scope.TILE]
        sweeps = min(_FIRST_SWEEPS + passes / 3, math.sqrt(_USUAL_SWEEPS**2 + passes), _MOST_SWEEPS)
        return self.length * sweeps * _PASSES_PER_SWEEP * region.size

    def work(self, turn: Turn) -> Work[None]:
        size = len(turn.cover) + len(turn.csr.indices)
        free = np.ones(len(turn.cover), np.bool_)
        free[turn.held] = False
        if not free.any():
            return
        order = _in_cache_order(turn.csr, free)
        if self.sorts_by_degree:
            order = order[sweep_order(np.diff(turn.csr.indptr)[order])]
        csr, cover = Extractor(turn.csr).subgraph(order), turn.cover[order]
        yield _SET_UP_PASSES * size
        sweeps = max(round(turn.effort / size / _PASSES_PER_SWEEP), 2)
        episodes = math.ceil(sweeps / self.longest(turn.csr))
        try:
            for episode in range(episodes):
                work = self.improve(csr, cover, seed_key(turn.stream, episode), sweeps // episodes)
                yield from within(work, _PATIENCE * turn.effort + 10 * QUANTUM)
        finally:
            prune(csr, cover)
            turn.cover[order] = cover
            turn.offer(turn.cover)

    def longest(self, csr: Csr) -> int:
        """Returns the most sweeps of one episode. A large cluster asks for turns that hold several."""
        return _MOST_SWEEPS * self.length

    def improve(self, csr: Csr, cover: Mask, stream: int, sweeps: int) -> Work[None]:
        """Improve the cover of the free vertices in place, with as much work as so many sweeps take."""
        raise NotImplementedError


def _has_dense_tiles(outlook: Outlook) -> bool:
    return outlook.tiled and outlook.covered_share > _DENSE_COVER


def _in_cache_order(csr: Csr, free: Mask) -> Array:
    """Returns the free vertices in breadth-first order, unless neighbours have close numbers already."""
    slots = np.arange(0, len(csr.indices), _SAMPLE_STRIDE)
    apart = np.abs(csr.indices[slots] - np.searchsorted(csr.indptr, slots, "right")) > _CLOSE
    scattered = 2 * np.count_nonzero(apart) > len(slots)
    return next(carve(csr, free, 0, len(free), len(free))) if scattered else marked(free)


@dataclass(frozen=True)
class Replicas(TileSearch):
    """Anneals 64 replicas at once, and merges them. Which temperature pays depends on the mesh."""

    uphill: float = 0.06
    """The first density of uphill moves."""
    temperature: float = 0.45
    """With weights, the first temperature, in mean weights."""

    def goes_first(self, outlook: Outlook) -> bool:
        return self.uphill == Replicas.uphill and not _has_dense_tiles(outlook)

    def improve(self, csr: Csr, cover: Mask, stream: int, sweeps: int) -> Work[None]:
        merged = min(REPLICAS, sweeps * 2 // 3)  # merging all of them would outlast a short episode
        cover[:] = yield from anneal(
            csr, cover, stream, Schedule(sweeps, self.uphill, self.temperature, merged)
        )


class Flips(TileSearch):
    """Merges the cover with its opposite, which moves the walls within a nearly bipartite mesh."""

    def effort(self, region: Region, outlook: Outlook) -> float:
        return super().effort(region, outlook) * _FLIPPING_SHARE

    def improve(self, csr: Csr, cover: Mask, stream: int, sweeps: int) -> Work[None]:
        """Flips again and again.

        One merge may take far longer than another, so it is the work that ends an episode.
        """
        left, tries = sweeps * _PASSES_PER_SWEEP * (len(cover) + len(csr.indices)), 0
        while left > 0:
            _, work = yield from counted(flip_regions(csr, cover, seed_key(stream, tries)))
            left, tries = left - work, tries + 1


class TilePlateau(TileSearch):
    """A plateau search visits only the vertices that can move, so on dense tiles it beats the replicas."""

    sorts_by_degree = False

    def suits(self, region: Region, outlook: Outlook) -> float:
        return super().suits(region, outlook) * (1 if _has_dense_tiles(outlook) else 0.1) * outlook.tiled

    def goes_first(self, outlook: Outlook) -> bool:
        return _has_dense_tiles(outlook)

    def improve(self, csr: Csr, cover: Mask, stream: int, sweeps: int) -> Work[None]:
        work = int(sweeps * _PASSES_PER_SWEEP * (len(cover) + len(csr.indices)))
        chain, episode = new_chain(csr, stream), Turn(work, stream, csr=csr, cover=cover)
        yield from chain.enter(cover)
        try:
            yield from chain.run(work, 0.0 if csr.weights is None else _WEIGHTED_UPHILL)
            if csr.weights is not None:
                yield from episode.merge(chain.cover())
        finally:
            cover[:] = chain.cover() if chain.size <= episode.cost else episode.cover


class FirstPass(TilePlateau):
    """Takes the easy gains of a greedy cover, and gives each tile a first bound, before anything slower.

    If the limit has no room for a thorough pass after it, it takes all that is left.
    """

    phase, stretch = "first pass", 8.0

    def suits(self, region: Region, outlook: Outlook) -> float:
        return 1

    def effort(self, region: Region, outlook: Outlook) -> float:
        return _FIRST_SWEEPS / 4 * _PASSES_PER_SWEEP * region.size

    def longest(self, csr: Csr) -> int:
        """Returns the most sweeps of one episode.

        With weights, an episode that the time limit cuts short is lost.
        """
        return super().longest(csr) if csr.weights is None else _FIRST_SWEEPS // 2

    def work(self, turn: Turn) -> Work[None]:
        cliques = clique_partition(turn.csr, recording=turn.certifying)
        turn.prove(cliques.bound, cliques.reason)
        yield from super().work(turn)
