import itertools

import numpy as np
import pytest

import tivc_dist
from tests.support import covers, graph_with_gadgets, optimum, random_cover, random_graph
from tivc_dist.base.work import completed
from tivc_dist.graph.build import csr_from_edges
from tivc_dist.graph.csr import structural_defect
from tivc_dist.reductions import rules
from tivc_dist.reductions.reducer import Reducer

pytestmark = pytest.mark.kernels
NAMES = ["DEGREE", "FOLD", "DOMINATION", "UNCONFINED", "FUNNEL", "TWIN", "LP", "ALL_RULES"]


@pytest.fixture(scope="module")
def solved():
    graphs = [make(seed) for seed in range(1000) for make in (graph_with_gadgets, random_graph)]
    return [(csr, optimum(csr)) for csr in graphs]


def reduce_fully(csr, chosen=rules.ALL_RULES):
    reducing = Reducer(csr, chosen)
    completed(reducing.work())
    return reducing.result()


def check(csr, best, reduction, seed):
    assert not structural_defect(reduction.csr)
    assert reduction.offset + optimum(reduction.csr) == best
    cover = random_cover(reduction.csr, seed)
    lifted = reduction.lift(cover)
    assert covers(csr, lifted)
    assert lifted.sum() == cover.sum() + reduction.offset
    assert covers(reduction.csr, reduction.project(random_cover(csr, seed)))


@pytest.mark.parametrize("name", NAMES)
def test_a_rule_fires_and_keeps_the_optimum(name, solved):
    fired = 0
    for seed, (csr, best) in enumerate(solved):
        reduction = reduce_fully(csr, getattr(rules, name))
        check(csr, best, reduction, seed)
        fired += len(reduction.log) > 0 if name in ("TWIN", "FUNNEL") else reduction.offset > 0
    assert fired > 100


def test_every_combination_of_rules_keeps_the_optimum(solved):
    for seed, (csr, best) in enumerate(solved):
        check(csr, best, reduce_fully(csr, seed % (rules.ALL_RULES + 1)), seed)


def test_unconfined_vertices_go_beyond_domination(solved):
    stronger = [
        reduce_fully(csr, rules.UNCONFINED).offset > reduce_fully(csr, rules.DOMINATION).offset
        for csr, _ in solved
    ]
    assert sum(stronger) > 100


@pytest.mark.parametrize("seed", range(25))
def test_larger_graphs_against_an_integer_program(seed):
    csr = random_graph(seed, 90, 3 + seed % 4 / 2)
    check(csr, optimum(csr), reduce_fully(csr), seed)


def test_reducing_can_be_left_off_anywhere(monkeypatch, solved):
    monkeypatch.setattr("tivc_dist.base.work.QUANTUM", 100)
    for seed, (csr, best) in enumerate(solved[:400]):
        partial = Reducer(csr)
        list(itertools.islice(partial.work(), seed % 9))
        check(csr, best, partial.result(), seed)


def test_folds_that_outgrow_their_arrays():
    """Hubs joined by paths of two edges merge again and again."""
    rng = np.random.default_rng(1)
    leaves = [(hub, 40 + rng.integers(3000)) for hub in range(40) for _ in range(600)]
    csr = csr_from_edges(3079, [*leaves, *((3040 + i, i + side) for i in range(39) for side in (0, 1))])
    reduction = reduce_fully(csr, rules.FOLD)
    assert not structural_defect(reduction.csr)
    assert covers(csr, reduction.lift(random_cover(reduction.csr, 1)))


@pytest.mark.parametrize("weights", [None, "mod200"])
def test_an_optimum_of_the_kernel_lifts_to_an_optimum(weights, tmp_path):
    whole = tivc_dist.solve("gnm:150:450", weights=weights, time=100)
    kernel = tivc_dist.kernelize("gnm:150:450", tmp_path / "kernel.graph", weights=weights)
    small = tivc_dist.solve(kernel.graph, time=100)
    assert 0 < kernel.graph.vertices == tivc_dist.load(tmp_path / "kernel.graph").vertices < 150
    lifted = tivc_dist.verify("gnm:150:450", kernel.lift(small), weights=weights)
    assert (lifted.valid, lifted.cost) == (True, whole.cost) == (True, small.cost + kernel.offset)
    with pytest.raises(tivc_dist.CoverError):
        kernel.lift([])
