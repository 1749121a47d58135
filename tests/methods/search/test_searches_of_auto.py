import itertools

import numpy as np
import pytest

import tivc_dist
from tests.support import as_graph, covers, optimum, random_graph
from tivc_dist.base.work import completed
from tivc_dist.graph.build import csr_from_edges
from tivc_dist.graph.csr import edge_array
from tivc_dist.methods.bounds.cliques import clique_partition
from tivc_dist.methods.bounds.iterated_greedy import IteratedGreedy
from tivc_dist.methods.search.chain import Chain
from tivc_dist.methods.search.construct import edge_greedy
from tivc_dist.methods.search.focused import FocusedSearch
from tivc_dist.methods.search.penalties import PenaltySearch

pytestmark = pytest.mark.kernels


@pytest.fixture(scope="module")
def solved():
    return [(csr, optimum(csr)) for csr in map(random_graph, range(2000))]


def shuffled(n, edges, seed):
    return csr_from_edges(n, np.random.default_rng(seed).permutation(n)[np.array(edges)])


def hubs(seed):
    """Tightnesses of 128 and more, at which a vertex's byte wraps around."""
    edges = [(hub, 10 + leaf) for hub in range(10) for leaf in range(124 + hub)]
    return shuffled(
        160, edges + np.random.default_rng(seed).integers(160, size=(seed % 8 + 1, 2)).tolist(), seed
    )


def planted_formula(seed, variables, clauses):
    """3-SAT: an edge for a variable, and a triangle for a clause. A cover misses one vertex of each."""
    random, edges = np.random.default_rng(seed), [(2 * x, 2 * x + 1) for x in range(variables)]
    first = 2 * variables
    while first < 2 * variables + 3 * clauses:
        literals = 2 * random.choice(variables, 3, replace=False) + random.integers(2, size=3)
        if (literals % 2).any():
            edges += itertools.combinations(range(first, first + 3), 2)
            edges += [(first + i, literal ^ 1) for i, literal in enumerate(literals)]
            first += 3
    return shuffled(first, edges, seed), first - variables - clauses


def planted_constraints(seed, variables, values):
    """Model RB: a clique for each variable, whose first value is in a solution."""
    random, n = np.random.default_rng(seed), variables * values
    edges = [pair for x in range(0, n, values) for pair in itertools.combinations(range(x, x + values), 2)]
    for _ in range(int(2.78 * variables * np.log(variables))):
        x, y = random.choice(variables, 2, replace=False) * values
        banned = 1 + random.choice(values**2 - 1, values**2 // 4, replace=False)
        edges += zip(x + banned // values, y + banned % values, strict=True)
    return shuffled(n, edges, seed), n - variables


def hidden_set(seed, n, hidden):
    """Its vertices have more neighbours than the others, so greedy searches shun them."""
    inside = np.arange(n) < hidden
    chance = np.where(inside[:, None] | inside, 0.35, 0.25) * ~(inside[:, None] & inside)
    return shuffled(n, np.argwhere(np.triu(np.random.default_rng(seed).random((n, n)) < chance, 1)), seed)


@pytest.mark.parametrize("chance", [0.0, 0.3])
def test_the_chain_keeps_a_maximal_independent_set(chance):
    for seed in range(150):
        csr = hubs(seed) if seed % 3 == 0 else random_graph(seed, 2 + seed * 9)
        chain, first = Chain(csr, seed), edge_greedy(csr, np.ones(len(csr.indptr) - 1, np.bool_))
        completed(chain.enter(first))
        size = first.sum()
        for _ in range(4):
            completed(chain.run(40_000, chance))
            cover = chain.cover()
            assert covers(csr, cover)
            assert chain.size == cover.sum() == edge_greedy(csr, cover).sum()
            assert chance or chain.size <= size
            size = chain.size


def test_annealing_leaves_a_plateau_that_swaps_cannot():
    csr, sizes = random_graph(1, 3000, 20), []
    for chance in (0.0, 0.004):
        chain = Chain(csr, 1)
        completed(chain.enter(edge_greedy(csr)))
        completed(chain.run(10**8, chance))
        sizes.append(chain.size)
    assert sizes[1] < sizes[0] - 5


def test_partitions_into_cliques_give_true_bounds(solved):
    tight = 0
    for seed, (csr, best) in enumerate(solved):
        partition, n = IteratedGreedy(csr, seed), len(csr.indptr) - 1
        for _ in range(4):
            partition.advance()
        sizes, ends = np.bincount(partition.clique), partition.clique[edge_array(csr)]
        inside = np.bincount(ends[ends[:, 0] == ends[:, 1], 0], minlength=len(sizes))
        assert len(sizes) == partition.count
        assert np.array_equal(inside, sizes * (sizes - 1) // 2)
        assert max(n - partition.count, clique_partition(csr).bound) <= best
        tight += n - partition.count == clique_partition(csr).bound == best
    assert tight > 500  # so a bound that is one too high fails


def test_the_searches_of_components_reach_the_optimum_of_small_graphs(solved):
    for seed, (csr, best) in enumerate(solved[:100]):
        partition = IteratedGreedy(csr, seed)
        partition.advance()
        for search in (PenaltySearch(csr, seed), FocusedSearch(csr, partition.clique, seed)):
            search.advance()
            assert covers(csr, search.cover)
            assert search.size == search.cover.sum() == best


def test_penalties_find_a_hidden_set():
    csr = hidden_set(1, 500, 29)
    search = PenaltySearch(csr, 1)
    for _ in range(500):
        if search.size > 500 - 29:
            search.advance()
    assert covers(csr, search.cover)
    assert search.size == 500 - 29 < tivc_dist.solve(as_graph(csr), "numvc", steps=200_000).size


@pytest.mark.parametrize("planted", [planted_formula(1, 250, 1060), planted_constraints(1, 35, 17)])
def test_encoded_formulas_are_solved_and_proved(planted):
    csr, best = planted
    result = tivc_dist.solve(as_graph(csr), steps=10**7)
    assert (result.size, result.optimal) == (best, True)
