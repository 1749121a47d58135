"""Cutting a graph into tiles, which are breadth-first balls that fit the processor's cache."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from tivc_dist.base.arrays import Mask, marked
from tivc_dist.base.memory import copied, ones, shelved
from tivc_dist.base.randomness import seed_key
from tivc_dist.engine.executor import Shared
from tivc_dist.graph.csr import Csr, vertex_count
from tivc_dist.graph.cutting import MOST_BORDER, cut_out
from tivc_dist.graph.pieces import carve
from tivc_dist.methods.interface import Region, Scope

if TYPE_CHECKING:
    from tivc_dist.engine.state import State

TILE_VERTICES = 260_000
"""With so many vertices, few of a mesh's vertices lie on a border, and a tile still fits the cache."""
_ENDS_PER_VERTEX = 16  # a denser tile has fewer vertices, and so takes the same memory
_FEWEST_WAVES = 4  # with fewer tiles for each slot, an uneven last wave leaves the others idle for long
_SMALLEST_SHARE = 0.05  # of a full tile. Smaller ones are mostly border
_FILL = 0.8
"""A tile that is this full gets no further ball, so that no small component is cut. Likewise, a kernel is
cut anew once its unsolved vertices have fallen to this share.
"""


_SETTLED_TILES = 64  # enough for a large cluster, and few enough that their messages cost little
_SMALLEST, _LARGEST = 0.25, 4
"""Shares of the usual tile. Larger ones have less border, and the largest still fit a task's memory."""
HUGE_TILES = 8
"""A graph of up to so many tiles is reduced and checked whole, which leaves no border behind."""


def exceeds(csr: Csr, tiles: float, share: float = 1) -> bool:
    """Returns whether this share of the graph has more vertices or more edges than so many tiles."""
    return share * max(vertex_count(csr), len(csr.indices) / _ENDS_PER_VERTEX) > tiles * TILE_VERTICES


def settling_size(csr: Csr) -> tuple[int, int]:
    """Returns the most vertices and the most edge ends of a tile that is settled."""
    share = min(max(vertex_count(csr) / _SETTLED_TILES / TILE_VERTICES, _SMALLEST), _LARGEST)
    return math.ceil(share * TILE_VERTICES), TILE_VERTICES * _ENDS_PER_VERTEX


class Tiling:
    """One partition into tiles. Each is grown when it is first asked for, so a short run pays for few."""

    shared: Shared | None = None
    """The members of all tiles in a row, if the tiling was stored."""
    border = 0.0
    """The share of the first tile's vertices that lie on its border, once that has been measured."""

    def __init__(
        self,
        csr: Csr,
        first: int = 0,
        size: int | None = None,
        among: Mask | None = None,
        fill: float = _FILL,
        most_ends: int = 0,
    ) -> None:
        self.csr, self.size = csr, size or TILE_VERTICES
        left = ones(vertex_count(csr)) if among is None else copied(among)
        self._balls = carve(
            csr,
            left,
            first,
            max(int(self.size * fill), 1),
            self.size,
            most_ends or self.size * _ENDS_PER_VERTEX,
        )
        self.tiles: list[Region] = []

    def __iter__(self) -> Iterator[Region]:
        number = 0
        while number < len(self.tiles) or self._grow():
            yield self.tiles[number]
            number += 1

    def _grow(self) -> bool:
        if (ball := next(self._balls, None)) is not None:
            ball.sort()
            edges = int((self.csr.indptr[ball + 1] - self.csr.indptr[ball]).sum()) // 2
            self.tiles.append(Region(shelved(ball), len(ball), edges, partition=self, number=len(self.tiles)))
        return ball is not None


def local_tiling(csr: Csr) -> Tiling | None:
    """Returns None if the graph is a single tile, or has too little locality to be cut into tiles."""
    if not exceeds(csr, 1):
        return None
    tiling = Tiling(csr)
    first = next(iter(tiling)).members
    assert first is not None
    tiling.border = float(cut_out(csr, first).border.mean())
    return tiling if tiling.border <= MOST_BORDER else None


class Tiles:
    """The tiles of a kernel's unsolved vertices. Two tilings take turns, so that no border stays in place."""

    def __init__(self, state: "State", seed: int, slots: int, first: Tiling | None) -> None:
        """`first` is the kernel's `local_tiling`."""
        self.state, self._seed, self._slots, self._passes = state, seed, slots, 0
        self.border = first.border if first else 1.0
        """The share of the vertices that lay on a border in the latest pass."""
        self.vertices = state.unsolved_count
        self._tilings = {0: first} if first and first.size == self._even_size() else {}
        self._all = Region(None, state.kernel.vertices, state.kernel.edges, True, partition=Scope.TILE)

    @property
    def are_several(self) -> bool:
        return exceeds(self.state.csr, 1, self.state.unsolved_count / self.state.kernel.vertices)

    def unsolved(self) -> Region:
        """Returns the unsolved vertices as one region. Its members are listed only if it is one tile."""
        state, count = self.state, self.state.unsolved_count
        if count != self._all.vertices and state.unsolved is not None:
            members = None if self.are_several else marked(state.unsolved)
            edges = state.kernel.edges * count // state.kernel.vertices
            if members is not None:
                edges = int((state.csr.indptr[members + 1] - state.csr.indptr[members]).sum()) // 2
            self._all = Region(
                members, count, edges, True, partition=Scope.TILE, number=count, visits=self._all.visits
            )
        return self._all

    def next_pass(self) -> Tiling:
        state, number, self._passes = self.state, self._passes % 2, self._passes + 1
        if state.unsolved_count < _FILL * self.vertices:
            self.vertices, self._tilings = state.unsolved_count, {}
        if number not in self._tilings:
            first = seed_key(self._seed, "tiling", self._passes) % state.kernel.vertices
            self._tilings[number] = Tiling(state.csr, first, self._even_size(), state.unsolved)
        return self._tilings[number]

    def _even_size(self) -> int:
        """Returns the size of a tile.

        Where each slot would get only a few tiles, they shrink so that all get the same number.
        """
        waves = math.ceil(self.vertices / TILE_VERTICES / self._slots)
        if self._slots == 1 or not 0 < waves < _FEWEST_WAVES:
            return TILE_VERTICES
        return math.ceil(max(self.vertices / (waves * self._slots), TILE_VERTICES * _SMALLEST_SHARE))
