import csv

import numpy as np
import pytest

import tivc_dist
from tests.support import (
    as_graph,
    covers,
    graph_with_gadgets,
    optimum,
    random_cover,
    random_graph,
    shared,
    side_by_side,
)
from tivc_dist.base.work import completed
from tivc_dist.engine.spec import Variant
from tivc_dist.graph.build import csr_from_edges
from tivc_dist.methods import proofs
from tivc_dist.methods.auto import Auto
from tivc_dist.methods.params import AutoParams
from tivc_dist.methods.search.construct import edge_greedy
from tivc_dist.methods.treatments import treat

pytestmark = pytest.mark.kernels


def test_small_graphs_are_proved_optimal():
    for seed in range(1000):
        csr = graph_with_gadgets(seed) if seed % 2 else random_graph(seed, 20 + seed % 14, 4 + seed % 9)
        result = tivc_dist.solve(as_graph(csr), seed=seed, steps=10**6)
        assert result.optimal
        assert result.size == optimum(csr)


@pytest.mark.parametrize(("vertices", "degree"), [(160, 9), (700, 900)])
def test_branching_proves_what_is_too_wide_for_tables(vertices, degree):
    graph = as_graph(random_graph(1, vertices, degree))
    result = tivc_dist.solve(graph, steps=4 * 10**6)
    assert result.optimal
    assert result.size == tivc_dist.solve(graph, "numvc", steps=10**6, target=result.size - 1).size


@pytest.mark.parametrize("seed", range(24))
def test_cover_and_bound_are_true_after_every_turn(seed, monkeypatch):
    """With blocks, tables and windows so small that every approximation is at work."""
    params = AutoParams(block=25 + seed * 4, batch=10, provable=20 + seed % 2 * 100, window=30)
    narrow = tuple(proofs.Visit(width, 20) for width in (3, 4, 5, 6))
    monkeypatch.setattr(proofs, "_FIRST_WIDTH", 3)
    monkeypatch.setattr(proofs, "_SMALL_VISITS", narrow)
    monkeypatch.setattr(proofs, "_LARGE_VISITS", narrow)
    csr = random_graph(seed, 80, 2 + seed % 4)
    best, search = optimum(csr), Auto(csr, edge_greedy(csr), seed, params)
    for _ in range(600):
        search.advance(1, 10**9, 0)
        assert covers(csr, search.cover)
        assert search.bound <= best <= search.size == search.cover.sum()
    assert search.size <= best + 1


@pytest.mark.parametrize("treatment", ["plateau", "chain", "cool", "warm", "hot"])
def test_annealing_comes_near_the_optimum(treatment):
    csr = tivc_dist.load("delaunay:2000").csr
    bound = tivc_dist.solve("delaunay:2000", steps=300_000).lower_bound
    before = random_cover(csr, 1)
    after = completed(treat(treatment, csr, before.copy(), 1, 64))
    assert covers(csr, after)
    assert bound <= after.sum() < 1.01 * bound < edge_greedy(csr, before).sum()


def test_a_step_budget_repeats_whatever_the_slices():
    csr = tivc_dist.load("cubic:30000").csr
    whole, sliced, other = (Auto(csr, edge_greedy(csr), stream, AutoParams()) for stream in (1, 1, 2))
    for search, work in ((whole, 10**15), (other, 10**15), (sliced, 77_777)):
        while search.steps < 200_000:
            search.advance(work, 200_000, 0)
    assert np.array_equal(whole.cover, sliced.cover)
    assert (whole.bound, whole.steps) == (sliced.bound, 200_000)
    assert not np.array_equal(whole.cover, other.cover)


def test_auto_beats_tivc_on_a_mesh():
    auto, plain = (tivc_dist.solve("delaunay:50000", name, steps=500_000) for name in ("auto", "tivc"))
    assert plain.lower_bound < auto.lower_bound <= auto.size < plain.size


def test_no_bound_passes_a_known_cover():
    with shared("graphs/index.csv").open() as stream:
        known = [row for row in csv.DictReader(stream) if row["status"] and int(row["vertices"]) < 120_000]
    for row in known:
        result = tivc_dist.solve(shared("graphs") / row["file"], steps=150_000, self_loops="ignore")
        assert result.lower_bound <= int(row["best_cover_ignoring_loops"]), row["file"]
        if row["file"].startswith("paper/"):
            assert (result.optimal, result.size) == (True, int(row["best_cover_ignoring_loops"]))


@pytest.mark.parametrize(("graph", "winner"), [("random", "whole"), ("mesh", "windows")])
def test_the_search_that_gains_most_gets_most_of_the_work(graph, winner):
    csr = random_graph(1, 40_000, 6) if graph == "random" else tivc_dist.load("cubic:40000").csr
    search = Auto(csr, edge_greedy(csr), 1, AutoParams())
    while search.steps < 600_000:
        search.advance(10**15, 600_000, 0)
    assert covers(csr, search.cover)
    assert search.spent[winner] > 0.6 * sum(search.spent.values())


@pytest.mark.parametrize("degree", [8, 20])
def test_auto_beats_fastvc_without_locality(degree):
    graph = as_graph(random_graph(1, 20_000, degree))
    auto, plain = tivc_dist.solve(graph, steps=500_000), tivc_dist.solve(graph, "fastvc", steps=2_000_000)
    assert plain.lower_bound <= auto.lower_bound <= auto.size < plain.size


def test_a_shuffled_grid_is_solved_before_any_search():
    place = np.random.default_rng(1).permutation(10_000).reshape(100, 100)
    rows, columns = np.stack([place[:, :-1], place[:, 1:]]), np.stack([place[:-1], place[1:]])
    csr = csr_from_edges(10_000, np.concatenate([rows.reshape(2, -1).T, columns.reshape(2, -1).T]))
    result = tivc_dist.solve(as_graph(csr), steps=1)
    assert (result.size, result.optimal, result.steps) == (5000, True, 0)


def test_many_dense_pieces_are_proved():
    pieces = [random_graph(seed, 30, 20) for seed in range(100)]
    result = tivc_dist.solve(side_by_side(*pieces), steps=400_000)
    assert (result.size, result.optimal) == (sum(map(optimum, pieces)), True)


def test_the_bound_is_no_weaker_than_that_of_the_paper_s_solvers():
    for seed in range(60):
        graph, complement = as_graph(random_graph(seed, 300, 3 + seed % 20)), seed % 2 == 1
        auto, plain = (
            tivc_dist.solve(graph, name, steps=1, complement=complement) for name in ("auto", "tivc")
        )
        assert auto.lower_bound >= plain.lower_bound


def test_only_a_few_parameters_are_the_users_and_defaults_leave_run_ids_alone():
    assert Variant.of("auto").params == Variant.of("auto", {"proving": 1}).params == "{}"
    assert Variant.of("auto", {"proving": 2}).own_values == {"proving": 2, "table_megabytes": 256}
    with pytest.raises(tivc_dist.InputError, match="Valid: proving, table_megabytes"):
        Variant.of("auto", {"window": 5})


def test_proving_moves_work_to_the_bound():
    none, much = (tivc_dist.solve("delaunay:12000", steps=500_000, params={"proving": p}) for p in (0, 20))
    assert none.lower_bound < much.lower_bound
