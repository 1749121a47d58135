"""The checker accepts our own certificates, and never a bound above the optimum, whatever it is given."""

import json
import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest

from tests.support import (
    check_proof,
    formula,
    graph_with_gadgets,
    least_cost,
    random_graph,
    weighed,
    write_proof,
)
from tests.trees import as_proof, check_found, searched
from tivc_dist.base.work import completed, within
from tivc_dist.graph.build import csr_from_edges
from tivc_dist.graph.csr import edge_array, make_csr, total_weight
from tivc_dist.methods.bounds.trees.subproblems import Lot, whole_of
from tivc_dist.methods.interface import Turn
from tivc_dist.methods.params import AutoParams
from tivc_dist.methods.portfolio import PORTFOLIO
from tivc_dist.methods.search.construct import edge_greedy
from tivc_dist.proof import checker
from tivc_dist.proof.steps import renamed
from tivc_dist.reductions.reducer import Reducer
from tivc_dist.reductions.rules import ALL_RULES

pytestmark = pytest.mark.kernels
METHODS = {method.name: method for method in PORTFOLIO}
PROVERS = ["cliques", "tables", "cutting planes", "branching", "branching"]


def whole_tree(csr):
    """The cost of the best cover that a tree search finds, and the steps that prove it."""
    report = searched(csr, Lot([whole_of(csr)], 0, 10**12), recording=True)
    check_found(csr, report)
    return total_weight(csr) - report.known, np.concatenate(as_proof(csr, report.pieces[0]))


def proof_of(seed):
    """Some rules, and then one prover on whatever they leave."""
    rng = random.Random(seed)
    csr = graph_with_gadgets(seed) if seed % 2 else random_graph(seed, rng.randint(8, 26), rng.randint(2, 5))
    csr, prover = weighed(csr, seed) if seed % 3 == 0 else csr, rng.choice(PROVERS)
    rules = rng.choice([0, ALL_RULES, rng.randrange(ALL_RULES)])
    if seed % 10 == 0:  # these need wheels, odd cycles and conflicts
        graph = rng.choice([nx.random_regular_graph(3, 28, seed), nx.random_regular_graph(4, 17, seed)])
        graph = nx.disjoint_union(graph, nx.wheel_graph(6))
        csr, prover, rules = csr_from_edges(len(graph), list(graph.edges)), rng.choice(PROVERS[2:4]), 0
    if seed % 50 == 1:
        csr, prover, rules = formula(seed, 3, 9), "cores", 0
    reducer = Reducer(csr, rules, recording=True)
    completed(reducer.work())
    kernel = reducer.result()
    if not len(kernel.csr.indices):
        return csr, kernel.offset, [kernel.steps]
    if prover == "branching":
        bound, steps = whole_tree(kernel.csr)
        return csr, kernel.offset + bound, [kernel.steps, renamed(steps, kernel.kept)]
    cover = edge_greedy(kernel.csr)
    turn = Turn(10**7, seed, AutoParams(), certifying=True, csr=kernel.csr, cover=cover)
    completed(within(METHODS[prover].work(turn), 3 * 10**6))
    return (
        csr,
        kernel.offset + turn.bound,
        [kernel.steps, *([renamed(turn.reason(), kernel.kept)] if turn.reason else [])],
    )


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    found, path = [], tmp_path_factory.mktemp("proofs") / "proof"
    for seed in range(2500):
        csr, bound, proof = proof_of(seed)
        write_proof(path, csr, bound, proof)
        weights = np.ones(len(csr.indptr) - 1, np.int64) if csr.weights is None else csr.weights
        found.append(
            (make_csr(csr.indptr, csr.indices, weights), [*map(json.loads, path.read_text().splitlines())])
        )
    return found


def proved(weights, edges, header, steps):
    """The best bound that the checker would accept, or None."""
    try:
        state, units = checker.start(
            checker.Question(weights, edges, set(), set()), header | {"weighted": True, "format_version": 1}
        )
        for each in steps:
            state.take(each)
    except checker.Refused:
        return None
    return (
        sum(units.counts) - state.cases[0].heaviest()
        if len(state.cases) == 1 and not state.sum.load
        else None
    )


def question_of(csr):
    return csr.weights.tolist(), [tuple(edge) for edge in (edge_array(csr) + 1).tolist()]


def test_our_own_certificates_pass_and_use_every_rule(certificates):
    used = Counter()
    for csr, (header, *steps) in certificates:
        assert header["bound"] <= proved(*question_of(csr), header, steps) <= least_cost(csr)
        used.update({step[0] for step in steps})
    assert used.keys() == checker.STEPS.keys()
    assert min(used.values()) >= 15


def changed(steps, n, rng):
    steps = json.loads(json.dumps(steps))
    for _ in range(rng.choice([1, 1, 2, 4])):
        if not steps:
            break
        place, change = rng.randrange(len(steps)), rng.randrange(9)
        step = steps[place]
        lists = [field for field in step if isinstance(field, list)]
        numbers = [i for i, field in enumerate(step) if isinstance(field, int)]
        vertices = rng.choice(lists) if lists else []
        if change == 0:
            del steps[place]
        elif change == 1:
            steps.insert(rng.randrange(len(steps)), json.loads(json.dumps(step)))
        elif change == 2:
            steps.insert(rng.randrange(len(steps)), steps.pop(place))
        elif change == 3:
            vertices.insert(rng.randint(0, len(vertices)), rng.randint(1, n))
        elif change == 4 and vertices:
            vertices[rng.randrange(len(vertices))] = rng.randint(1, n)
        elif change == 5 and vertices:
            del vertices[rng.randrange(len(vertices))]
        elif change == 6 and lists:
            step.remove(vertices)
        elif numbers:
            i = rng.choice(numbers)
            step[i] = rng.choice([step[i] + 1, step[i] - 1, 2 * step[i], step[i] // 2, -step[i], 0])
    return steps


def test_no_changed_certificate_proves_too_much(certificates):
    outcomes = Counter()
    for seed, (csr, (header, *steps)) in enumerate(certificates):
        rng, best = random.Random(seed), least_cost(csr)
        for _ in range(12):
            bound = proved(*question_of(csr), header, changed(steps, len(csr.weights), rng))
            assert bound is None or bound <= best
            outcomes["refused" if bound is None else "tight" if bound == best else "weaker"] += 1
    assert len(outcomes) == 3
    assert min(outcomes.values()) > 1000


def test_no_certificate_proves_too_much_of_a_changed_graph(certificates):
    fell = 0
    for seed, (csr, (header, *steps)) in enumerate(certificates):
        rng, n = random.Random(seed), len(csr.weights)
        for _ in range(4):
            weights, edges = question_of(csr)
            edges = rng.sample(edges, max(len(edges) - rng.randint(0, 3), 0))
            edges += [tuple(rng.sample(range(1, n + 1), 2)) for _ in range(rng.randint(0, 1))]
            if rng.random() < 0.4:
                v = rng.randrange(n)
                weights[v] = rng.choice([0, weights[v] // 2, weights[v] + 1, 2 * weights[v]])
            other = csr_from_edges(n, np.array(edges, int).reshape(-1, 2) - 1)
            best = least_cost(make_csr(other.indptr, other.indices, np.array(weights)))
            assert (proved(weights, edges, header, steps) or 0) <= best
            fell += best < header["bound"]
    assert fell > 1000


def test_no_invented_steps_prove_too_much():
    """Random steps are kept whenever the checker takes them, which gives proofs that we never write."""
    taken = Counter()
    for seed in range(1500):
        rng, csr = random.Random(seed), weighed(random_graph(seed, 4 + seed % 5, 2 + seed % 3), seed, "small")
        n, best, steps = len(csr.weights), least_cost(csr), []
        header = {"problem": "cover", "vertices": n, "unit": 1, "required": [], "forbidden": []}
        for _ in range(40):
            name = rng.choice(list(checker.STEPS))
            numbers, lists, _ = checker.STEPS[name]
            step = [name, *(rng.choice([1, 1, 1, 2, 3, 0, -1]) for _ in range(numbers))]
            count = rng.randint(1, 3) if lists is None else lists
            step += [rng.choices(range(1, n + 1), k=rng.choice([0, 1, 1, 1, 2, 2, 3])) for _ in range(count)]
            ending = [["round", 1]] + [["end"]] * sum(
                (each[0] in ("part", "branch")) - (each[0] == "end") for each in [*steps, step]
            )
            if (bound := proved(*question_of(csr), header, [*steps, step, *ending])) is not None:
                assert bound <= best, [*steps, step]
                steps.append(step)
                taken[name] += 1
    assert taken.keys() == checker.STEPS.keys()


def test_a_long_tree_search_is_certified_with_and_without_weights():
    for seed, (n, degree) in enumerate([(110, 6), (110, 8), (80, 40), (80, 40)]):
        csr = (
            weighed(random_graph(seed, n, degree), seed, "ordinary")
            if seed == 3
            else random_graph(seed, n, degree)
        )
        bound, steps = whole_tree(csr)
        check_proof(csr, bound, steps)
