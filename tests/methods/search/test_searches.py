import itertools

import numpy as np
import pytest
from hypothesis import given, settings

import tivc_dist
from tests.methods.search import reference
from tests.support import as_graph, certified, covers, edges_of, optimum, random_graph, small_graphs
from tivc_dist.base.randomness import seed_key
from tivc_dist.engine.solvers import SOLVERS
from tivc_dist.graph.build import csr_from_edges
from tivc_dist.graph.csr import edge_array
from tivc_dist.methods.bounds.cliques import clique_partition
from tivc_dist.methods.search.construct import edge_greedy

pytestmark = pytest.mark.kernels
PARAMS = {
    "tivc": {"bms_samples": 7, "edge_samples": 3},
    "fastvc": {"bms_samples": 50},
    "noisevc": {"greedy": 0.4},
    "eavc": {"bms_samples": 5, "edge_samples": 24, "noise": 0.1},
    "metavc": {"bms_samples": 21, "noise": 0.05, "rebuild_rate": 0.05, "rebuild_size": 4},
    "numvc": {"threshold": 0.03, "keep": 0.3},
}
each_solver = pytest.mark.parametrize("name", PARAMS)


def start(name, csr, seed=1, **params):
    kind = SOLVERS[name].methods[0].search
    return kind(csr, edge_greedy(csr), seed_key(seed), kind.params_type(**params))


@each_solver
@pytest.mark.parametrize("seed", range(5))
def test_the_kernel_follows_the_plain_python_version(name, seed):
    csr = random_graph(seed, 60, 3 + seed)
    around = [row.tolist() for row in np.split(csr.indices, csr.indptr[1:-1])]
    plain, search = reference.Search(around, seed_key(seed)), start(name, csr, seed, **PARAMS[name])
    for step in range(1, 250):
        plain.run(getattr(reference, name), step, **PARAMS[name])
        search.advance(10**9, step)
        assert search.state.vertex.tolist() == plain.row
    assert set(np.flatnonzero(search.cover)) == plain.best


@each_solver
def test_scores_and_uncovered_edges_equal_a_recount(name):
    csr = random_graph(3, 400, 5)
    search, edges = start(name, csr), edge_array(csr)
    for _ in range(30):
        search.advance(30_000)
        s = search.state
        inside = s.position < s.now.in_cover
        weights = search.weights.weight // s.unit if name == "numvc" else 1
        scores = np.bincount(
            np.repeat(np.arange(400), np.diff(csr.indptr)), weights * ~inside[csr.indices], 400
        )
        assert (s.key[s.position] // s.unit == scores).all()
        assert (s.vertex[s.position] == np.arange(400)).all()
        assert edges_of(*s.uncovered[: s.now.uncovered, :2].tolist()) == edges_of(
            *edges[~inside[edges].any(axis=1)].tolist()
        )
        assert covers(csr, search.cover)
        assert search.cover.sum() == search.size


@each_solver
def test_slices_do_not_change_the_cover(name):
    csr = tivc_dist.load("road:110000").csr  # large enough for the lookahead
    whole, sliced = start(name, csr), start(name, csr)
    whole.advance(10**12, 1500)
    while sliced.steps < 1500:
        sliced.advance(997, 1500)
    assert (whole.state.vertex == sliced.state.vertex).all()
    assert (whole.cover == sliced.cover).all()


@each_solver
@settings(max_examples=60)
@given(small_graphs)
def test_small_graphs_are_solved(name, csr):
    result, best = certified(as_graph(csr), name, steps=3000), optimum(csr)
    assert clique_partition(csr).bound <= result.lower_bound <= best <= result.size
    assert result.size <= best + (name in ("fastvc", "metavc"))  # these two are greedy enough to get stuck


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize(
    ("n", "edges", "size"),
    [
        (0, [], 0),
        (5, [], 0),
        (2, [(0, 1)], 1),
        (900, [(7, v) for v in range(900)], 1),
        (30, list(itertools.combinations(range(30), 2)), 29),
    ],
    ids=["empty", "no edges", "one edge", "star", "clique"],
)
def test_trivial_graphs_are_proved_and_stop(name, n, edges, size):
    result = tivc_dist.solve(as_graph(csr_from_edges(n, edges)), name, time=1000)
    assert (result.size, result.optimal, result.steps) == (size, True, 0)


def test_the_buckets_of_noisevc_hold_the_least_key():
    search = start("noisevc", random_graph(1, 3000, 5))
    for _ in range(200):
        search.advance(20_000)
        s = search.state
        assert search.buckets.least[0] == s.key[: s.now.in_cover].min() & -4
