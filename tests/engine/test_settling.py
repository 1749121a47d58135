"""A huge graph that reduces well: its tiles are settled where they lie, and the caller does little."""

import math
import os
import random
import time

import numpy as np
import pytest

import tivc_dist
from tests.support import (
    as_graph,
    certified,
    covers,
    graph_with_gadgets,
    least_cost,
    optimum,
    random_cover,
    random_graph,
    side_by_side,
    weighed,
)
from tivc_dist.base.errors import StoreError
from tivc_dist.base.work import completed
from tivc_dist.engine import checking, tiling
from tivc_dist.engine.executor import Workspace, local_executor
from tivc_dist.engine.levels import Levels, reduce_tile
from tivc_dist.graph.build import csr_from_edges
from tivc_dist.graph.csr import cost, edge_array, make_csr, structural_defect
from tivc_dist.io.store import arrays, memos
from tivc_dist.io.store.loading import graph_writer
from tivc_dist.lab.cluster import executor
from tivc_dist.lab.cluster.worker_side import take_order
from tivc_dist.methods.bounds.outright import solve_closed
from tivc_dist.model import check
from tivc_dist.model.problem import Problem
from tivc_dist.reductions.reducer import Reducer

pytestmark = pytest.mark.kernels


def roads(shuffled=False):
    """A road graph, and components that no rule reduces."""
    pieces = [random_graph(seed, 40 + 3 * seed, 6) for seed in range(12)]
    graph = side_by_side(tivc_dist.load("road:60000").csr, *pieces)
    names = np.random.default_rng(1).permutation(graph.vertices)
    return as_graph(csr_from_edges(graph.vertices, names[edge_array(graph.csr)])) if shuffled else graph


@pytest.fixture
def store(tmp_path, own_cache, tile_size):
    tile_size(2000)
    graph_writer(tmp_path / "roads.zarr")(roads())
    return tmp_path / "roads.zarr"


@pytest.mark.parametrize("has_weights", [False, True])
def test_only_components_without_a_border_are_solved_and_those_exactly(has_weights):
    pieces = [random_graph(seed, 20 + seed, 3 + seed % 5) for seed in range(24)]
    pieces = (
        [weighed(piece, seed, "ordinary") for seed, piece in enumerate(pieces)] if has_weights else pieces
    )
    csr = side_by_side(*pieces).csr
    csr = make_csr(*csr[:2], np.concatenate([piece.weights for piece in pieces])) if has_weights else csr
    starts = np.cumsum([0, *(len(piece.indptr) - 1 for piece in pieces)])
    border = np.arange(starts[-1]) >= starts[-2]
    found = solve_closed(csr, border, 10**12, lambda: False, recording=False)
    assert not found.vertices[border].any()
    assert found.vertices[~border].all()
    assert cost(csr, found.cover) == sum(map(least_cost if has_weights else optimum, pieces[:-1]))
    assert covers(csr, found.cover | border)


def test_a_shortened_reduction_lifts_every_cover_alike():
    shorter = 0
    for seed in range(600):
        reducer = Reducer(csr := graph_with_gadgets(seed), border=random_cover(csr, seed) & (seed % 2 == 0))
        completed(reducer.work())
        whole = reducer.result()
        short, cover = whole.shortened(), random_cover(whole.csr, seed)
        assert np.array_equal(short.lift(cover), whole.lift(cover)), seed
        shorter += len(short.log) < len(whole.log)
    assert shorter > 50


@pytest.mark.parametrize("has_weights", [False, True])
def test_settled_tiles_keep_the_optimum_however_the_graph_is_cut(has_weights):
    best = least_cost if has_weights else optimum
    for seed in range(500):
        rng, csr = random.Random(seed), (graph_with_gadgets, random_graph)[seed % 2](seed)
        csr = weighed(csr, seed, "ordinary") if has_weights else csr
        tile = np.array([rng.randrange(3) if rng.random() < 0.1 else 0 for _ in csr.indptr[1:]], int)
        levels = Levels(csr)
        for members in (np.flatnonzero(tile == i).astype(np.int32) for i in np.unique(tile)):
            levels.add(
                members, reduce_tile(Workspace(csr, members, {}, lambda: False), None, False, math.inf)
            )
        levels.descend()
        reduction = levels.result()
        assert not structural_defect(reduction.csr)
        assert reduction.offset + best(reduction.csr) == best(csr), seed
        cover = random_cover(reduction.csr, seed)
        assert covers(csr, reduction.lift(cover))
        assert cost(csr, reduction.lift(cover)) == cost(reduction.csr, cover) + reduction.offset


@pytest.mark.parametrize("terms", [{}, {"weights": "mod200"}])
@pytest.mark.parametrize("shuffled", [False, True])
def test_a_settled_graph_has_the_optimum_with_a_certificate(tile_size, shuffled, terms):
    whole = tivc_dist.solve(roads(shuffled), steps=10**8, **terms)
    tile_size(2000)
    phases = []
    settled = certified(roads(shuffled), steps=10**8, callback=phases.append, **terms)
    assert (settled.cost, settled.optimal, whole.optimal) == (whole.cost, True, True)
    assert all(progress.lower_bound <= settled.cost <= progress.cost for progress in phases)
    assert len(phases[0].cover) == phases[0].size


def test_the_tiles_of_a_store_are_grown_once_and_again_if_they_are_damaged(store, own_cache, monkeypatch):
    grown, carve = [], tiling.carve
    monkeypatch.setattr(tiling, "carve", lambda *given: (grown.append(b) or b for b in carve(*given)))

    def solved():
        grown.clear()
        return tivc_dist.solve(store, steps=10**5).cover, sum(map(len, grown))

    first, second = solved(), solved()
    (members,) = own_cache.glob("graphs/*/shared/c/0")
    members.write_bytes(members.read_bytes()[::-1])
    third = solved()
    assert first[0] == second[0] == third[0]
    assert first[1] == third[1] == second[1] + roads().vertices


def test_a_store_is_hashed_once_and_a_change_under_its_old_date_is_found(store, monkeypatch):
    hashed, hash_array = [], arrays.hash_array
    monkeypatch.setattr(arrays, "REMEMBERED_BYTES", 0)
    monkeypatch.setattr(memos, "_SETTLED", 0.02)
    monkeypatch.setattr(arrays, "hash_array", lambda array: hashed.append(1) or hash_array(array))
    time.sleep(0.05)
    assert tivc_dist.load(store).csr
    assert hashed
    hashed.clear()
    assert tivc_dist.load(store).csr
    assert not hashed
    file = store / "indices/c/0"
    before = file.stat()
    with file.open("r+b") as stream:
        stream.write(b"\x07")
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    with pytest.raises(StoreError, match="damaged"):
        tivc_dist.solve(store, steps=0)


@pytest.mark.parametrize("other", [-5, 7, 10**9])
def test_the_check_notices_an_edge_that_has_decayed_since_it_was_hashed(other):
    csr = random_graph(1, 500, 6)
    indices = csr.indices.copy()
    indices[100] = other
    with pytest.raises(StoreError, match="have been damaged"):
        check.check_set(Problem(as_graph(make_csr(csr.indptr, indices))), np.ones(500, np.bool_))


def test_a_check_in_ranges_sees_every_edge(tile_size, monkeypatch):
    tile_size(10)
    monkeypatch.setattr(check, "_RANGE", 37)
    problem, chosen = Problem(as_graph(random_graph(1, 1000, 6))), np.random.default_rng(1).random(1000) < 0.8
    with local_executor(3) as threads:
        spread = check.check_set(problem, chosen, checking.spread_over(threads))
    assert spread.uncovered == (~chosen[edge_array(problem.graph.csr)].any(axis=1)).sum() > 0
    assert spread == check.check_set(problem, chosen)


def test_a_run_that_is_stopped_before_its_first_cover_still_has_a_minimal_one(store):
    result = tivc_dist.solve(store, time=1e-3)
    assert result.lower_bound <= result.size < 0.62 * result.vertices


def test_workers_give_the_answer_of_one_thread_although_one_is_killed(store, cluster, monkeypatch):
    victim, _ = cluster.worker(), cluster.worker()
    orders, call_on = [], executor.call_on

    def spying(client, worker, name, function, *args):
        if function is take_order:
            orders.append(args[0].task)
            if len(orders) == 20:
                victim.kill()
        return call_on(client, worker, name, function, *args)

    monkeypatch.setattr(executor, "call_on", spying)
    alone = tivc_dist.solve(store, steps=10**6, threads=1)
    with cluster.client() as client:
        client.wait_for_workers(2)
        result = tivc_dist.solve(store, steps=10**6, scheduler=client)
    assert (result.cover, result.lower_bound, result.steps) == (alone.cover, alone.lower_bound, alone.steps)
    assert victim.poll() is not None
    assert not any(len(task.members) for task in orders[:20])
    assert orders[-1].function is checking.check
