import csv
import re
import time
from collections import Counter

import numpy as np
import pytest

import tivc_dist
from tests.support import (
    ROOT,
    after_a_turn,
    as_graph,
    certified,
    check_proof,
    covers,
    graph_with_gadgets,
    optimum,
    random_cover,
    random_graph,
    run_on,
    shared,
    side_by_side,
)
from tivc_dist.engine import batches, tiling
from tivc_dist.engine.solvers import SOLVERS
from tivc_dist.engine.spec import RunSpec, Variant
from tivc_dist.engine.state import State
from tivc_dist.graph.build import csr_from_edges
from tivc_dist.methods.bounds import survey, tables
from tivc_dist.methods.search.construct import edge_greedy
from tivc_dist.model.limits import Limits

pytestmark = pytest.mark.kernels


def test_small_graphs_are_proved_optimal():
    for seed in range(1000):
        csr = graph_with_gadgets(seed) if seed % 2 else random_graph(seed, 20 + seed % 14, 4 + seed % 9)
        result = certified(as_graph(csr), seed=seed, steps=10**6)
        assert result.optimal
        assert result.size == optimum(csr)


@pytest.mark.parametrize(("vertices", "degree"), [(160, 9), (700, 900)])
def test_branching_proves_what_is_too_wide_for_tables(vertices, degree):
    graph = as_graph(random_graph(1, vertices, degree))
    result = certified(graph, steps=4 * 10**6)
    assert result.optimal
    assert result.size == tivc_dist.solve(graph, "numvc", steps=10**6, target=result.size - 1).size


@pytest.mark.parametrize("seed", range(24))
def test_cover_and_bound_are_true_after_every_turn(seed, monkeypatch):
    """Blocks, tables and tiles are so small here that every approximation is at work."""
    narrow = tuple(tables.Visit(width, 20) for width in (3, 4, 5, 6))
    for module, values in {
        survey: {"_BLOCK": 25 + seed * 4, "_BATCH": 10},
        tables: {
            "PROVABLE": 20 + seed % 2 * 100,
            "_FIRST_WIDTH": 3,
            "_SMALL_VISITS": narrow,
            "_LARGE_VISITS": narrow,
        },
        tiling: {"TILE_VERTICES": 30 if seed % 3 else 300},
        batches: {"QUANTUM": 100_000},
    }.items():
        for name, value in values.items():
            monkeypatch.setattr(module, name, value)
    csr = random_graph(seed, 80, 5 + seed % 3)
    best, seen = optimum(csr), set()

    def check(state):
        if (state.steps, state.phase) not in seen:
            seen.add((state.steps, state.phase))
            assert covers(csr, cover := state.answer())
            assert state.bound <= best <= state.size == cover.sum()

    spec = RunSpec(Variant.of("auto"), seed, Limits(steps=100_000), certified=True)
    result = run_on(as_graph(csr), spec, [check])
    check_proof(csr, result.lower_bound, *result._outcome.proof)
    assert result.size <= best + 1
    assert len(seen) > 2


@pytest.mark.parametrize(
    "name", ["plateau", "tile plateau", "cool annealing", "cool replicas", "warm replicas", "hot replicas"]
)
def test_annealing_comes_near_the_optimum(name):
    csr = tivc_dist.load("delaunay:2000").csr
    bound = tivc_dist.solve("delaunay:2000", steps=300_000).lower_bound
    before = random_cover(csr, 1)
    after = after_a_turn(name, csr, before, 1, 320)
    assert covers(csr, after)
    assert bound <= after.sum() < 1.01 * bound < edge_greedy(csr, before).sum()


def test_a_step_budget_repeats_whatever_the_clock_says():
    def dawdle(progress):
        time.sleep(0.05)

    plain, slow, other = (
        tivc_dist.solve("cubic:30000", steps=200_000, **keywords)
        for keywords in ({"threads": 1}, {"callback": dawdle, "time": 100, "threads": 3}, {"seed": 2})
    )
    assert (plain.cover, plain.lower_bound, plain.steps) == (slow.cover, slow.lower_bound, 200_000)
    assert plain.cover != other.cover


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


@pytest.mark.parametrize(("graph", "winner"), [("random", "annealing"), ("mesh", "replicas")])
def test_the_search_that_gains_most_gets_most_of_the_searches_work(graph, winner, monkeypatch):
    csr = random_graph(1, 40_000, 6) if graph == "random" else tivc_dist.load("cubic:40000").csr
    spent, accept = Counter(), State.accept

    def counting(state, name, region, given, offer):
        spent[name.split()[-1]] += offer.steps
        accept(state, name, region, given, offer)

    monkeypatch.setattr(State, "accept", counting)
    tivc_dist.solve(as_graph(csr), steps=1_000_000)
    provers = {method.name.split()[-1] for method in SOLVERS["auto"].methods if method.proves}
    assert spent[winner] > 0.55 * sum(steps for name, steps in spent.items() if name not in provers)


def test_a_method_is_one_class_and_one_entry(monkeypatch):
    """This is the example of CONTRIBUTING.md."""
    example = re.search(
        r"## Adding a method.*?```python\n(.*?)```", (ROOT / "CONTRIBUTING.md").read_text(), re.S
    )
    exec(example[1], scope := {})
    monkeypatch.setitem(SOLVERS, "auto", SOLVERS["auto"]._replace(methods=(scope["Regreedy"]("regreedy"),)))
    result = tivc_dist.solve(as_graph(random_graph(1, 3000, 10)), steps=50_000)
    assert {use.name: use.gained for use in result._outcome.methods}["regreedy"] > 0


@pytest.mark.parametrize("degree", [8, 20])
def test_auto_beats_fastvc_without_locality(degree):
    graph = as_graph(random_graph(1, 20_000, degree))
    auto, plain = tivc_dist.solve(graph, steps=500_000), tivc_dist.solve(graph, "fastvc", steps=2_000_000)
    assert plain.lower_bound <= auto.lower_bound <= auto.size < plain.size


def test_a_shuffled_grid_is_solved_before_any_search():
    place = np.random.default_rng(1).permutation(10_000).reshape(100, 100)
    rows, columns = np.stack([place[:, :-1], place[:, 1:]]), np.stack([place[:-1], place[1:]])
    csr = csr_from_edges(10_000, np.concatenate([rows.reshape(2, -1).T, columns.reshape(2, -1).T]))
    result = certified(as_graph(csr), steps=1)
    assert (result.size, result.optimal, result.steps) == (5000, True, 0)


def test_many_dense_pieces_are_proved():
    pieces = [random_graph(seed, 30, 20) for seed in range(100)]
    result = certified(side_by_side(*pieces), steps=400_000)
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


def test_tiles_with_long_borders_leave_the_searches_of_the_whole_kernel_their_turns(tile_size):
    """A few far edges put many vertices of a lattice on borders, which the searches of tiles cannot move."""
    tile_size(26_000)
    random, n = np.random.default_rng(1), 36_000
    edges = np.concatenate(
        [np.column_stack([np.arange(n - side), np.arange(side, n)]) for side in (1, 190, 191)]
    )
    far = random.random(len(edges)) < 0.001
    edges[far, 1] = random.integers(0, n, far.sum())
    graph = tivc_dist.load(random.permutation(n)[edges[edges[:, 0] != edges[:, 1]]])
    assert tiling.local_tiling(graph.csr)
    sizes = [tivc_dist.solve(graph, steps=steps).size for steps in (100_000, 400_000)]
    assert sizes[1] <= sizes[0] <= tivc_dist.solve(graph, "fastvc", steps=400_000).size
