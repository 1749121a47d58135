import random

import numpy as np
import pytest

import tivc_dist
from tests.support import covers, graph_with_gadgets, optimum, random_cover, random_graph
from tivc_dist.base.arrays import pack, unpack
from tivc_dist.base.work import completed
from tivc_dist.engine.executor import Workspace
from tivc_dist.engine.levels import Levels, reduce_tile
from tivc_dist.engine.reducing import reduce_fully
from tivc_dist.engine.tiling import Tiling
from tivc_dist.graph.csr import edge_array, induced, structural_defect
from tivc_dist.graph.cutting import cut_out
from tivc_dist.reductions.reducer import Reducer

pytestmark = pytest.mark.kernels


@pytest.mark.parametrize("share", [0.001, 0.3, 1])
def test_a_tile_is_its_induced_graph_and_its_cut(share):
    csr = random_graph(1, 30_000, 6)
    inside = np.random.default_rng(1).random(30_000) < share
    members = np.flatnonzero(inside)
    tile, edges = cut_out(csr, members), edge_array(csr)
    assert all(map(np.array_equal, tile.csr, induced(csr, inside)))
    cut = {(u, v) if inside[u] else (v, u) for u, v in edges.tolist() if inside[u] != inside[v]}
    assert [(members[v], u) for v, u in tile.cut.tolist()] == sorted(cut)
    assert set(members[tile.border]) == {v for v, _ in cut}


def test_two_tilings_hold_each_vertex_once_and_their_borders_lie_apart():
    csr, borders = tivc_dist.load("delaunay:30000").csr, []
    for first in (5, 17_000):
        tiles = [tile.members for tile in Tiling(csr, first, 8000)]
        assert np.array_equal(np.sort(np.concatenate(tiles)), np.arange(30_000))
        assert max(map(len, tiles)) == 8000
        borders.append({v for members in tiles for v in members[cut_out(csr, members).border]})
    assert len(borders[0] & borders[1]) < len(borders[0]) / 4


def reduce_level(levels, tiles, cover, rng):
    """Returns the sum of the bounds. Each tile's cover must fit whichever of the others are taken."""
    given, bound = cover.copy(), 0
    for members in tiles:
        residue = reduce_tile(Workspace(levels.csr, members, {}, lambda: False), pack(given[members]))
        levels.add(members, residue)
        bound += residue.bound
        if rng.random() < 0.7:
            cover[members] = unpack(residue.cover, len(members))
        assert covers(levels.csr, cover)
        assert cover.sum() <= given.sum()
    levels.descend()
    return bound


def test_levels_keep_the_optimum_however_the_graph_is_cut():
    removed = 0
    for seed in range(3000):
        rng, csr = random.Random(seed), (graph_with_gadgets, graph_with_gadgets, random_graph)[seed % 3](seed)
        best, levels = optimum(csr), Levels(csr)
        for level in range(1 + seed % 2):
            n, offset = len(levels.csr.indptr) - 1, levels.offset
            tile = np.array([rng.randrange(3) if rng.random() < 0.25 else 0 for _ in range(n)], int)
            tiles = [np.flatnonzero(tile == i).astype(np.int32) for i in np.unique(tile)]
            assert offset + reduce_level(levels, tiles, random_cover(levels.csr, level), rng) <= best
        removed += levels.offset > 0
        if seed % 5 == 0:
            last = Reducer(levels.csr)
            completed(last.work())
            levels.absorb(last.result())
        reduction = levels.result()
        assert not structural_defect(reduction.csr)
        assert reduction.offset + optimum(reduction.csr) == best, seed
        cover = random_cover(reduction.csr, seed)
        assert covers(csr, reduction.lift(cover))
        assert reduction.lift(cover).sum() == cover.sum() + reduction.offset
        assert covers(reduction.csr, reduction.project(random_cover(csr, seed)))
    assert removed > 2000


def test_tiles_reduce_a_road_graph_as_far_as_one_piece_does(tile_size):
    csr = tivc_dist.load("road:150000").csr
    whole = reduce_fully(csr)
    tile_size(2000)
    tiled = reduce_fully(csr)
    assert not np.array_equal(tiled.log, whole.log)
    assert len(tiled.kept) <= len(whole.kept) + 150
