import functools
import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import tivc_dist
from tests.support import (
    as_graph,
    certified,
    check_proof,
    covers,
    formula,
    least_cost,
    optimum,
    random_graph,
    side_by_side,
    weighed,
)
from tivc_dist.base.work import completed
from tivc_dist.engine.state import State
from tivc_dist.graph.build import csr_from_edges
from tivc_dist.graph.csr import cost, edge_array, make_csr
from tivc_dist.methods.bounds import survey
from tivc_dist.methods.bounds.clause_learning import Core, meet_all
from tivc_dist.methods.bounds.cores import Cores
from tivc_dist.methods.bounds.lp.program import LinearProgram
from tivc_dist.methods.bounds.lp.tree import LinearTree
from tivc_dist.methods.interface import Turn
from tivc_dist.methods.search.construct import edge_greedy
from tivc_dist.proof.steps import NUMBER

pytestmark = pytest.mark.kernels


def after_rounds(csr, rounds, stream=1):
    program = LinearProgram(csr, stream)
    for _ in range(rounds):
        completed(program.round())
    return program


def most_entries(csr, row):
    """Of the row, that an independent set has. This tries all sets."""
    counts = Counter(row)
    around = {v: set(csr.indices[csr.indptr[v] : csr.indptr[v + 1]].tolist()) for v in counts}

    @functools.cache
    def best(left):
        if not left:
            return 0
        v = max(left)
        return max(best(left - {v}), counts[v] + best(left - {v} - around[v]))

    return best(frozenset(counts))


def test_every_row_holds_for_every_independent_set():
    kinds = Counter()
    for seed in range(240):
        csr = random_graph(seed, 20 + seed % 25, 3 + seed % 11)
        program = LinearProgram(weighed(csr, seed, "ordinary") if seed % 2 else csr, seed)
        for _ in range(5):
            completed(program.round())
            rows = program.rows
            for r in np.flatnonzero(rows.idle[: rows.now.rows] < 2):
                row, limit = rows.entries[rows.start[r] : rows.start[r + 1]].tolist(), rows.limit[r]
                assert most_entries(csr, row) <= limit
                lifted = "lifted twice" if len(set(row)) < len(row) else "lifted"
                kinds["clique" if limit == 1 else "cycle" if len(row) == 2 * limit + 1 else lifted] += 1
    assert len(kinds) == 4
    assert min(kinds.values()) > 30


def test_the_bound_never_passes_the_optimum():
    tight = 0
    for seed in range(2000):
        csr = weighed(random_graph(seed), seed)
        program, best = after_rounds(csr, 1 + seed % 5, seed), least_cost(csr)
        assert program.best.whole <= best
        assert covers(csr, program.rounded())
        if seed % 4 == 0:
            check_proof(csr, program.best.whole, program.best.reason())
        tight += program.best.whole >= 0.99 * best
    assert tight > 1000


def test_weights_that_add_up_to_the_limit_do_not_overflow():
    for seed in range(200):
        csr, n = random_graph(seed, 9 + seed % 9, 4), 9 + seed % 9
        weights = np.full(n, (2**62 - 1) // n) if seed % 2 else np.array([2**62 - n] + [1] * (n - 1))
        program = after_rounds(csr := make_csr(csr.indptr, csr.indices, weights), 4)
        assert program.best.whole <= least_cost(csr)
        assert program.best.whole > 0.9 * least_cost(csr) or seed % 2 == 0
        check_proof(csr, program.best.whole, program.best.reason())


@pytest.mark.parametrize(
    ("graph", "best"), [(nx.cycle_graph(41), 21), (nx.wheel_graph(6), 4), (nx.complete_graph(1500), 1499)]
)
def test_each_kind_of_row_is_found(graph, best):
    assert after_rounds(csr_from_edges(len(graph), list(graph.edges)), 6).best.whole == best


def test_each_component_is_rounded_by_itself():
    petersen = csr_from_edges(10, list(nx.petersen_graph().edges))
    program = after_rounds(side_by_side(*[petersen] * 30).csr, 6)
    assert program.best.whole == 30 * 6


def test_lifted_cycles_bound_a_triangulation():
    csr = tivc_dist.load("delaunay:3000").csr
    found = tivc_dist.solve(as_graph(csr), steps=300_000).size
    assert after_rounds(csr, 2).best.whole < 0.985 * found < 0.993 * found < after_rounds(csr, 7).best.whole


def test_the_tree_proves_the_optimum_and_finds_it():
    branched = 0
    for seed in range(60):
        csr = random_graph(seed, 40, 9)
        csr = weighed(csr, seed, "small") if seed % 2 else csr
        best, known = least_cost(csr) if seed % 2 else optimum(csr), cost(csr, edge_greedy(csr))
        tree = LinearTree(root := after_rounds(csr, 2), recording=True)
        while not tree.finished:
            assert tree.bound == 0
            completed(tree.solve_node(known))
            known = min(known, cost(csr, tree.latest.rounded()))
        assert tree.bound == known == best
        check_proof(csr, best, tree.reason())
        branched += root.best.whole < best
    assert branched > 20


def test_clause_learning_decides_formulas_like_another_solver():
    from pysat.solvers import Minisat22

    answers = Counter()
    for seed in range(150):
        csr = formula(seed, variables := 5 + seed % 40, clauses := int(variables * 4.5))
        cliques = [
            *np.arange(2 * variables).reshape(-1, 2),
            *np.arange(3 * clauses).reshape(-1, 3) + 2 * variables,
        ]
        n, edges = len(csr.indptr) - 1, (-1 - edge_array(csr)).tolist()
        found = completed(meet_all(csr, cliques, np.zeros(n, bool), np.zeros(n)))
        needed = [cliques[c] for c in found.cliques] if isinstance(found, Core) else cliques
        with Minisat22(edges + [(clique + 1).tolist() for clique in needed]) as oracle:
            assert oracle.solve() != isinstance(found, Core)
        assert isinstance(found, Core) or (covers(csr, ~found) and found.sum() == len(cliques))
        answers[type(found)] += 1
    assert len(answers) == 2
    assert min(answers.values()) > 30


def solved_formula(seed, variables, clauses):
    """Returns its graph, the bound of its cliques, and its optimum."""
    csr, first = formula(seed, variables, clauses), 2 * variables
    n, literals = first + 3 * clauses, csr.indices[csr.indptr[first:-1]].reshape(-1, 3)
    choices = np.array([*itertools.product(range(3), repeat=variables)])  # a 2 takes neither literal
    met = (choices[:, literals // 2] != literals % 2).any(axis=2).sum(axis=1)
    return csr, n - variables - clauses, n - (met + (choices < 2).sum(axis=1)).max()


def test_cores_raise_the_bound_and_are_certified():
    raised = Counter()
    for seed in range(0, 40, 2):
        graphs, bounds, optima = zip(*(solved_formula(seed, v, 5 + 4 * seed) for v in (4, 6)), strict=True)
        csr = side_by_side(*graphs).csr
        turn = Turn(10**9, seed, known_bound=sum(bounds), csr=csr, cover=edge_greedy(csr))
        completed(Cores("cores").work(turn))
        assert turn.bound <= sum(optima) <= turn.cost
        check_proof(csr, turn.bound, steps := turn.reason())
        overlapping = bool(steps[-1] - NUMBER > 1)
        raised[turn.bound - turn.known_bound, overlapping] += 1
    assert raised.keys() >= {(0, False), (1, False), (2, False), (3, True)}


def test_a_kernel_that_is_cut_into_blocks_gets_one_program(monkeypatch):
    monkeypatch.setattr(survey, "_BLOCK", 1500)
    monkeypatch.setattr(survey, "_BATCH", 100)
    result = certified("cubic:8000", steps=3_000_000, params={"proving": 5})
    assert result.lower_bound > 0.985 * result.size
    assert {use.name: use.proved for use in result._outcome.methods}["whole cutting planes"] > 100


def test_a_random_graph_soon_gives_the_program_little_work(monkeypatch):
    spent, accept = Counter(), State.accept

    def counting(state, name, region, given, offer):
        spent[name] += offer.steps
        accept(state, name, region, given, offer)

    monkeypatch.setattr(State, "accept", counting)
    tivc_dist.solve(as_graph(random_graph(1, 90_000, 7)), steps=5_000_000)
    assert 0 < spent["whole cutting planes"] + spent["cutting planes"] < 0.04 * spent.total()


def test_the_rows_of_huge_cliques_take_memory_in_proportion_to_the_graph():
    rng, n = np.random.default_rng(1), 3000
    missing = rng.random((n, n)) < 0.0005
    csr = csr_from_edges(n, np.argwhere(np.triu(~missing, 1)))
    program = after_rounds(csr, 3)
    assert np.diff(program.rows.start).max() > 1000
    assert sum(array.nbytes for array in program.rows[:-1]) < csr.indices.nbytes
    assert program.best.whole > n - 20
