"""Which vertices share a tile. A tile lists its members in ascending order."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, Mask, counters
from tivc_dist.base.jit import kernel
from tivc_dist.base.memory import copied, ones, shelved, zeros
from tivc_dist.base.work import Work, in_slices
from tivc_dist.graph.csr import Csr, bare, degree, neighbours, vertex_count
from tivc_dist.graph.pieces import carve

TILE_VERTICES = 260_000
"""Large enough that few of a mesh's vertices lie on a border, and small enough for the processor's cache."""
_SLOTS_PER_VERTEX = 16  # a denser tile has fewer vertices, and so the same memory
_FEWEST_WAVES = 4  # with fewer tiles for each slot, an uneven last wave idles the others for long
_SMALLEST_SHARE = 0.05  # of a full tile. Smaller ones are mostly border
_FILL = 0.8
"""A tile that is this full gets no further ball, so that no small component is cut."""


def exceeds(csr: Csr, tiles: float) -> bool:
    """Whether the graph has more vertices or more edges than so many tiles."""
    return vertex_count(csr) > tiles * TILE_VERTICES or len(csr.indices) > tiles * _most_slots(TILE_VERTICES)


def even_size(vertices: int, slots: int) -> int:
    """Where each slot would get only a few tiles, they shrink so that all get the same number."""
    waves = math.ceil(vertices / TILE_VERTICES / slots)
    if slots == 1 or not 0 < waves < _FEWEST_WAVES:
        return TILE_VERTICES
    return math.ceil(max(vertices / (waves * slots), TILE_VERTICES * _SMALLEST_SHARE))


def _most_slots(size: int) -> int:
    return size * _SLOTS_PER_VERTEX


class Tiling:
    """Breadth-first balls. Each is grown when first asked for, so a short run pays for few."""

    def __init__(self, csr: Csr, first: int = 0, size: int | None = None, among: Mask | None = None) -> None:
        size = size or TILE_VERTICES
        left = ones(vertex_count(csr)) if among is None else copied(among)
        self.vertices = int(np.count_nonzero(left))
        self._balls = carve(csr, left, first, max(int(size * _FILL), 1), size, _most_slots(size))
        self._tiles: list[Array] = []

    def __iter__(self) -> Iterator[Array]:
        number = 0
        while number < len(self._tiles) or self._grow():
            yield self._tiles[number]
            number += 1

    def _grow(self) -> bool:
        if (ball := next(self._balls, None)) is not None:
            ball.sort()
            self._tiles.append(shelved(ball))
        return ball is not None


class _Grouping(NamedTuple):
    csr: Csr
    seen: Mask
    large: Mask
    queue: Array
    now: Counters


def closed_tiles(csr: Csr) -> Work[tuple[list[Array], Mask]]:
    """Tiles of whole components, and a mask of the components that are too large for one."""
    n, tiles = vertex_count(csr), list[Array]()
    now = counters("root grouped slots head tail its_slots work")
    grouping = _Grouping(bare(csr), zeros(n, np.bool_), zeros(n, np.bool_), zeros(n, np.int32), now)
    while True:
        yield from in_slices(_next_group, grouping, TILE_VERTICES, _most_slots(TILE_VERTICES), weight=4)
        if not now.grouped:
            return tiles, grouping.large
        tiles.append(shelved(np.sort(grouping.queue[: now.grouped])))
        now.grouped = now.slots = now.head = now.tail = 0


@kernel
def _next_group(g: _Grouping, most: int, most_slots: int) -> bool:
    """The queue holds the group, and then the component that is being explored.

    A group is done at a quarter of a tile, since many small tasks share out better than a few large ones.
    """
    now = g.now
    while now.work > 0:
        if now.head < now.tail:
            v = g.queue[now.head]
            now.head, now.its_slots = now.head + 1, now.its_slots + degree(g.csr, v)
            now.work -= degree(g.csr, v) + 1
            for u in neighbours(g.csr, v):
                if not g.seen[u]:
                    g.queue[now.tail], g.seen[u] = u, True
                    now.tail += 1
            continue
        if now.tail - now.grouped <= most and now.its_slots <= most_slots:
            now.grouped, now.slots = now.tail, now.slots + now.its_slots
        for i in range(now.grouped, now.tail):
            g.large[g.queue[i]] = True
        now.its_slots = 0
        while now.root < len(g.seen) and g.seen[now.root]:
            now.root += 1
        if now.root == len(g.seen) or 4 * now.grouped >= most or 4 * now.slots >= most_slots:
            return True
        g.queue[now.grouped], g.seen[now.root] = now.root, True
        now.head, now.tail = now.grouped, now.grouped + 1
    return False
