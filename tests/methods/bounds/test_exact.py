import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import tivc_dist
from tests.support import covers, optimum, random_cover, random_graph
from tivc_dist.base.work import completed
from tivc_dist.graph.build import csr_from_edges
from tivc_dist.graph.csr import edge_array
from tivc_dist.graph.pieces import Extractor, components
from tivc_dist.methods.bounds.bipartite import bipartite_optimum, one_side
from tivc_dist.methods.bounds.lagrangian import Relaxation
from tivc_dist.methods.bounds.min_fill import min_fill_order
from tivc_dist.methods.bounds.mini_buckets import plan_nodes
from tivc_dist.methods.merge import lp_shares, merge_into

pytestmark = pytest.mark.kernels


@pytest.fixture(scope="module")
def solved():
    graphs = [random_graph(seed) for seed in range(1500)] + [random_graph(seed, 70, 5) for seed in range(12)]
    return [(csr, optimum(csr)) for csr in graphs]


def ordered(csr, seed=0):
    order = completed(min_fill_order(csr, seed))
    assert sorted(order) == list(range(len(csr.indptr) - 1))
    return Extractor(csr).subgraph(order)


def test_tables_without_splits_are_exact(solved):
    widest = 0
    for csr, best in solved:
        csr = ordered(csr)
        nodes = completed(plan_nodes(csr, 26))
        relaxation = Relaxation(nodes)
        completed(relaxation.solve())
        assert relaxation.exact
        assert covers(csr, relaxation.cover())
        assert relaxation.cover().sum() == relaxation.bounds(components(csr)).sum() == best
        widest = max(widest, nodes.width.max())
    assert widest > 14  # so tables of several chunks were computed


@pytest.mark.parametrize("cap", [2, 4, 7])
def test_split_tables_give_true_bounds_that_improve(cap, solved):
    improved = 0
    for csr, best in solved[-500:]:
        csr = ordered(csr)
        if not (nodes := completed(plan_nodes(csr, cap))):
            continue
        relaxation, bounds = Relaxation(nodes), []
        for _ in range(12):
            completed(relaxation.solve())
            assert covers(csr, relaxation.cover())
            bounds.append(relaxation.bounds(components(csr)).sum())
            relaxation.step(len(csr.indptr) - 1 - best)
        assert nodes.width.max() <= cap
        assert max(bounds) <= best
        improved += max(bounds) > bounds[0]
    assert improved > 5


def test_entries_beyond_16_bits_keep_the_bound_true():
    csr = csr_from_edges(40_002, list(itertools.product(range(40_000), (40_000, 40_001))))
    relaxation = Relaxation(completed(plan_nodes(csr, 4)))
    completed(relaxation.solve())
    assert -40_000 < relaxation.tables.entries.min() < -30_000
    assert relaxation.bounds(components(csr)).sum() == 2


def test_min_fill_adds_no_edge_to_a_chordal_graph():
    intervals = [(u, v) for u, v in itertools.combinations(range(200), 2) if v - u <= 5]
    assert completed(plan_nodes(ordered(csr_from_edges(200, intervals)), 26)).width.max() == 5


def test_lp_shares_add_up_to_the_linear_program(solved):
    for csr, _ in solved[-300:]:
        vertices, edges = np.eye(len(csr.indptr) - 1), edge_array(csr)
        program = linprog(vertices.sum(axis=0), -vertices[edges].sum(axis=1), -np.ones(len(edges)))
        assert completed(lp_shares(csr))[0].sum() == round(2 * program.fun)


def test_bipartite_answers(solved):
    bipartite = 0
    for csr, best in solved:
        if (side := completed(one_side(csr))) is not None:
            completed(bipartite_optimum(csr, cover := side))
            assert covers(csr, cover)
            assert cover.sum() == best
            bipartite += 1
    assert bipartite > 100


def test_two_covers_merge_to_the_optimum_between_them():
    better_than_both = 0
    for seed in range(400):
        csr = random_graph(seed, 16, 3)
        a, b = random_cover(csr, seed), random_cover(csr, -seed - 1)
        disputed, edges = np.flatnonzero(a != b), edge_array(csr)
        between = np.tile(a & b, (2 ** len(disputed), 1))
        between[:, disputed] = np.arange(len(between))[:, None] >> np.arange(len(disputed)) & 1
        smallest = between[between[:, edges].any(axis=2).all(axis=1)].sum(axis=1).min()
        merged = a.copy()
        completed(merge_into(csr, merged, b))
        assert covers(csr, merged)
        assert merged.sum() == smallest
        assert ((a & b) <= merged).all()
        assert (merged <= (a | b)).all()
        better_than_both += smallest < min(a.sum(), b.sum())
    assert better_than_both > 40


def test_a_large_grid_is_proved_optimal():
    ids = np.arange(300 * 300).reshape(300, 300)
    edges = np.concatenate([np.column_stack([ids.ravel(), np.roll(ids, 1, axis).ravel()]) for axis in (0, 1)])
    result = tivc_dist.solve(edges, steps=10**6)
    assert (result.size, result.optimal) == (45_000, True)
