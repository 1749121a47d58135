import itertools
import json
import random
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import coo_array

import tivc_dist
from tests.support import as_graph, certified, random_graph, tivc
from tivc_dist import InputError
from tivc_dist.engine import tiling
from tivc_dist.graph.build import csr_from_edges
from tivc_dist.graph.csr import edge_array, make_csr
from tivc_dist.methods.bounds.cliques import new_cliques

PATH = [("a", "b"), ("b", "c")]


def cheapest_by_trial(graph, weights, require=(), forbid=()):
    n, edges = graph.vertices, edge_array(graph.csr)
    sets = (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(bool)
    valid = sets[:, edges].any(axis=2).all(axis=1) & sets[:, list(require)].all(axis=1)
    valid &= ~sets[:, list(forbid)].any(axis=1)
    return min((sum(itertools.compress(weights, row)) for row in sets[valid].tolist()), default=None)


def test_auto_proves_the_optimum_with_zero_equal_tiny_and_huge_weights_and_constraints():
    choices = [[0, 1], [0, 2, 7], [5], [Decimal("1e-9"), Decimal("0.1"), 3], [2**57 + 1, 2**57, 1]]
    refused = 0
    for seed in range(1000):
        rng, graph = random.Random(seed), as_graph(random_graph(seed, 9))
        weights = rng.choices(choices[seed % 5], k=9)
        chosen = rng.sample(range(9), 3)
        terms = {"require": chosen[:1], "forbid": chosen[1:]} if seed % 3 == 0 else {}
        if (best := cheapest_by_trial(graph, weights, **terms)) is None:
            refused += 1
            with pytest.raises(InputError, match="both ends of the edge"):
                tivc_dist.solve(graph, weights=weights, **terms)
            continue
        result = certified(graph, weights=weights, steps=100_000, threads=1, **terms)
        assert result.cost == result.lower_bound == best == sum(weights[v] for v in result.cover)
        assert (result.optimal, result.size, result.trace[-1].size) == (True, len(result.cover), best)
        needed = {v for edge in edge_array(graph.csr).tolist() for v in edge if set(edge) - set(result.cover)}
        assert set(result.cover) <= needed | set(terms.get("require", ()))
    assert 20 < refused < 200


def by_milp(graph, weights):
    edges = edge_array(graph.csr)
    matrix = coo_array(
        (np.ones(edges.size), (np.arange(edges.size) // 2, edges.ravel())), (len(edges), len(weights))
    )
    rule = LinearConstraint(matrix, lb=1)
    return round(
        milp(weights, constraints=rule, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}).fun
    )


def test_tiles_reach_the_optimum_on_any_number_of_threads(monkeypatch):
    graph = tivc_dist.load("road:12000")
    weights = np.random.default_rng(1).integers(1, 200, graph.vertices)
    best = by_milp(graph, weights)
    monkeypatch.setattr(tiling, "TILE_VERTICES", 700)
    one, two = (tivc_dist.solve(graph, weights=weights, steps=600_000, threads=n) for n in (1, 2))
    assert one.cover == two.cover
    assert 0.98 * best < one.lower_bound <= best <= one.cost < 1.001 * best


def test_workers_find_the_cover_of_one_core():
    here, there = (
        tivc_dist.solve("delaunay:3000", weights="mod200", steps=100_000, **where)
        for where in ({"threads": 1}, {"workers": 1})
    )
    assert (here.cover, here.lower_bound) == (there.cover, there.lower_bound)


def test_targets_and_gaps_are_costs():
    weights = [Decimal(v % 7 + 1) / 8 for v in range(3000)]
    first = tivc_dist.solve("delaunay:3000", weights=weights, steps=0).cost
    target = float(first) - 20.3
    reached = tivc_dist.solve("delaunay:3000", weights=weights, target=target, time=100)
    assert (reached.stopped, reached.cost <= target) == ("target", True)
    near = tivc_dist.solve("delaunay:3000", weights=weights, gap=3, time=100)
    assert near.stopped in ("gap", "optimal")
    assert near.lower_bound >= near.cost * Decimal("0.97")
    with pytest.raises(InputError, match="whole number"):
        tivc_dist.solve(PATH, target=1.5)


def test_without_weights_the_cost_is_the_size_and_weights_change_the_id():
    plain = tivc_dist.solve(PATH)
    ids = {tivc_dist.solve(PATH, weights=w).run_id for w in ([1, 1, 1], [2, 2, 2], [1, 3, 1])}
    ids |= {tivc_dist.solve(PATH, **{key: ["a"]}).run_id for key in ("require", "forbid")}
    assert plain.cost == plain.size == 1
    assert len(ids | {plain.run_id}) == 6


@pytest.mark.parametrize("solver", ["tivc", "fastvc", "eavc", "metavc", "numvc"])
def test_the_papers_solvers_refuse_weights_and_keep_to_constraints(solver):
    with pytest.raises(InputError, match="without weights"):
        tivc_dist.solve(PATH, solver, weights=[1, 3, 1])
    result = tivc_dist.solve("delaunay:200", solver, steps=1000, require=[1, 2, 3], forbid=[100])
    assert {1, 2, 3} <= set(result.cover)
    assert 100 not in result.cover


def test_the_complement_gives_the_heaviest_clique():
    network = nx.gnp_random_graph(40, 0.5, seed=1)
    nx.set_node_attributes(network, {v: v * v % 17 + 1 for v in network}, "worth")
    result = tivc_dist.solve(network, weights="worth", complement=True)
    assert (
        sum(network.nodes[v]["worth"] for v in result.independent_set)
        == nx.max_weight_clique(network, "worth")[1]
    )


def test_merging_goes_by_cost():
    edges, weights = [*PATH, ("x", "y"), ("y", "z")], {"a": 1, "b": 5, "c": 1, "x": 2, "y": 3, "z": 2}
    for more in ([], [["a", "b", "y"]]):
        merged = tivc_dist.merge(edges, [["b", "y"], ["a", "c", "x", "z"], *more], weights=weights)
        assert (sorted(merged.cover), merged.cost) == (["a", "c", "y"], 5)


def test_impossible_constraints_are_refused():
    with pytest.raises(InputError, match="vertex a is both required and forbidden"):
        tivc_dist.solve(PATH, require=["a"], forbid=["a"])
    with pytest.raises(InputError, match="edge b - c"):
        tivc_dist.solve(PATH, forbid=["b", "c"])
    with pytest.raises(InputError, match="vertex a is forbidden and has a loop"):
        tivc_dist.solve([*PATH, ("a", "a")], forbid=["a"])


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "g.csv").write_text("source,target\na,b\nb,c\nc,d\nd,e\ne,a\n")
    (tmp_path / "w.csv").write_text("name,cost\na,0.1\nb,100000000.000000001\nc,0.2\nd,5\ne,7\n")
    return tmp_path


def test_the_command_reports_exact_costs(folder):
    (folder / "no.txt").write_text("a\n")
    terms = "--weights", "w.csv", "--forbid", "no.txt"
    row = json.loads(
        tivc("solve", "g.csv", *terms, "--json", "-o", "c.txt", cwd=folder).stdout, parse_float=Fraction
    )
    assert (row["cost"], row["lower_bound"], row["size"]) == (*[Fraction("100000007.200000001")] * 2, 3)
    assert "at a cost of 100,000,007.200000001" in tivc("verify", "g.csv", "c.txt", *terms, cwd=folder).stdout
    broken = tivc("verify", "g.csv", "c.txt", "--require", "no.txt", status=1, cwd=folder)
    assert "1 required vertex is missing: a" in broken.stdout


def test_a_kernel_keeps_its_weights_and_lifts_at_its_offset(tmp_path):
    names = tivc_dist.load("delaunay:200").labels.names(np.arange(200))
    (tmp_path / "w.txt").write_text("".join(f"{v} {v % 9 + 1}.5\n" for v in names))
    given = "reduce", "delaunay:200", "--weights", "w.txt", "--json"
    made = json.loads(tivc(*given, "-o", "k.graph", cwd=tmp_path).stdout)
    found = tivc_dist.solve(tmp_path / "k.graph", weights="file", time=100)
    found.save(tmp_path / "c.txt")
    lifted = json.loads(tivc(*given, "--lift", "c.txt", "--kernel", "k.graph", cwd=tmp_path).stdout)
    assert 0 < made["vertices"] < 200
    best = tivc_dist.solve("delaunay:200", weights=tmp_path / "w.txt", time=100)
    assert lifted["cost"] == made["offset"] + float(found.cost) == best.cost


def test_the_work_of_a_clique_partition_is_linear_in_the_degree_of_heavy_hubs():
    def work(copies):
        n = 10 * copies
        edges = [(u + i, v + i) for i in range(0, n, 10) for u, v in nx.petersen_graph().edges]
        csr = csr_from_edges(n + 2, edges + [(v, hub) for v in range(n) for hub in (n, n + 1)])
        return sum(new_cliques(make_csr(csr.indptr, csr.indices, 10 * np.diff(csr.indptr))).grow())

    assert work(8000) < 5 * work(2000)
