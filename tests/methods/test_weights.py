"""Every weighted rule, bound and search, on thousands of small graphs."""

import itertools
import random

import numpy as np
import pytest
from scipy.optimize import linprog

from tests.support import (
    after_a_turn,
    covers,
    graph_with_gadgets,
    least_cost,
    price,
    random_cover,
    random_graph,
    weighed,
)
from tivc_dist.base.work import completed
from tivc_dist.engine.executor import Workspace
from tivc_dist.engine.levels import Levels, reduce_tile
from tivc_dist.graph.build import csr_from_edges
from tivc_dist.graph.csr import edge_array
from tivc_dist.methods.bounds.bipartite import bipartite_optimum
from tivc_dist.methods.bounds.cliques import clique_partition
from tivc_dist.methods.bounds.lagrangian import Relaxation
from tivc_dist.methods.bounds.mini_buckets import plan_nodes
from tivc_dist.methods.merge import lp_shares, merge_into
from tivc_dist.methods.search.construct import edge_greedy
from tivc_dist.methods.search.tabu import TabuSearch
from tivc_dist.reductions.reducer import Reducer
from tivc_dist.reductions.rules import ALL_RULES, DEGREE, DOMINATION, FOLD, LP, TWIN

pytestmark = pytest.mark.kernels


@pytest.fixture(scope="module")
def solved():
    plain = (
        random_graph(seed, 4 + seed % 17) if seed % 2 else graph_with_gadgets(seed) for seed in range(2000)
    )
    return [(csr, least_cost(csr)) for csr in map(weighed, plain, itertools.count())]


def check_reduction(csr, best, reduction, seed):
    assert reduction.csr.weights.min(initial=1) > 0
    assert reduction.offset + least_cost(reduction.csr) == best
    cover = random_cover(reduction.csr, seed)
    lifted = reduction.lift(cover)
    assert covers(csr, lifted)
    assert price(csr, lifted) == reduction.offset + price(reduction.csr, cover)


@pytest.mark.parametrize("rules", [DEGREE, FOLD, DOMINATION, TWIN, LP, ALL_RULES])
def test_each_rule_keeps_the_optimum(solved, rules):
    shrunk = 0
    for seed, (csr, best) in enumerate(solved):
        reducer = Reducer(csr, rules)
        completed(reducer.work())
        check_reduction(csr, best, reducer.result(), seed)
        shrunk += reducer.left < len(csr.weights)
    assert shrunk > 200


def test_the_rules_hold_in_tiles(solved):
    shrunk = 0
    for seed, (csr, best) in enumerate(solved):
        levels, n = Levels(csr), len(csr.weights)
        first = np.random.default_rng(seed).random(n) < 0.8
        for members in filter(len, (np.flatnonzero(first), np.flatnonzero(~first))):
            levels.add(
                members, reduce_tile(Workspace(csr, members.astype(np.int32), {}, lambda: False), None)
            )
        levels.descend()
        check_reduction(csr, best, levels.result(), seed)
        shrunk += len(levels.result().kept) < n
    assert shrunk > 1000


def test_cliques_bound_from_below_and_are_often_tight(solved):
    gaps = [best - clique_partition(csr).bound for csr, best in solved]
    assert min(gaps) == 0
    assert gaps.count(0) > 100


def test_the_flow_gives_the_optimum_of_the_linear_program():
    for seed in range(200):
        csr = weighed(random_graph(seed, 30), seed, "ordinary")
        edges = edge_array(csr)
        matrix = np.zeros((len(edges), 30))
        matrix[np.arange(len(edges))[:, None], edges] = -1
        program = linprog(csr.weights, A_ub=matrix, b_ub=-np.ones(len(edges)))
        assert completed(lp_shares(csr))[0].sum() == round(2 * program.fun)


def test_bipartite_graphs_are_solved_by_a_cut():
    for seed in range(500):
        rng = random.Random(seed)
        csr = weighed(
            csr_from_edges(22, [(rng.randrange(11), rng.randrange(11, 22)) for _ in range(30)]), seed
        )
        completed(bipartite_optimum(csr, cover := np.arange(22) < 11))
        assert covers(csr, cover)
        assert price(csr, cover) == least_cost(csr)


def test_two_covers_merge_to_the_cheapest_between_them_and_change_least():
    better_than_both = 0
    for seed in range(1000):
        csr = weighed(random_graph(seed, 16, 3), seed)
        a, b = random_cover(csr, seed), random_cover(csr, -seed - 1)
        disputed = np.flatnonzero(a != b)
        between = np.tile(a & b, (2 ** len(disputed), 1))
        between[:, disputed] = np.arange(len(between))[:, None] >> np.arange(len(disputed)) & 1
        valid = between[between[:, edge_array(csr)].any(axis=2).all(axis=1)]
        costs = valid @ csr.weights
        merged = a.copy()
        completed(merge_into(csr, merged, b))
        assert covers(csr, merged)
        assert price(csr, merged) == costs.min()
        assert (merged != a).sum() == (valid[costs == costs.min()] != a).sum(axis=1).min()
        better_than_both += costs.min() < min(price(csr, a), price(csr, b))
    assert better_than_both > 200


def test_tables_are_exact_when_wide_and_a_bound_when_narrow(solved):
    split = tight = 0
    for csr, best in solved:
        block = np.zeros(len(csr.weights), np.int32)
        if (nodes := completed(plan_nodes(csr, 3 if best % 2 else 14))) is None:
            continue
        relaxation = Relaxation(nodes, csr.weights)
        for _ in range(8):
            completed(relaxation.solve())
            bound = int(relaxation.bounds(block)[0])
            assert bound <= best
            assert covers(csr, relaxation.cover())
            if not relaxation.step(relaxation.total - best):
                break
        if relaxation.exact:
            assert bound == price(csr, relaxation.cover()) == best
        split, tight = split + (not relaxation.exact), tight + (bound == best and not relaxation.exact)
    assert 300 < split < 1700
    assert tight > 30


def test_tabu_search_finds_the_optimum(solved):
    for seed, (csr, best) in enumerate(solved[:100]):
        search = TabuSearch(csr, seed)
        search.advance()
        assert covers(csr, search.cover)
        assert search.size == price(csr, search.cover) == best


@pytest.mark.parametrize(
    "name", ["tile plateau", "cool annealing", "cool replicas", "warm replicas", "hot replicas", "flips"]
)
def test_searches_gain_and_never_lose(name):
    gained = 0
    for seed in range(20):
        csr = weighed(random_graph(seed, 300, 5), seed)
        before = edge_greedy(csr)
        after = after_a_turn(name, csr, before, seed, 80)
        assert covers(csr, after)
        assert price(csr, after) <= price(csr, before)
        gained += price(csr, after) < price(csr, before)
    assert gained > 15
