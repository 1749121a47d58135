"""Other solvers read our models, and find the same optimum."""

import itertools
import json
from decimal import Decimal

import highspy
import networkx as nx
import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import tivc_dist
from tests.support import random_graph, tivc
from tivc_dist.graph.clique_cover import covering_cliques
from tivc_dist.graph.csr import edge_array
from tivc_dist.io.store.loading import graph_writer


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    chosen = zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)
    return highs, [int(name[1:]) for name, value in chosen if value > 0.5]


def test_cliques_cover_every_edge_and_are_maximal():
    for csr in [*map(random_graph, range(300)), tivc_dist.load("delaunay:20000").csr]:
        graph, cliques = nx.Graph(edge_array(csr).tolist()), list(covering_cliques(csr))
        pairs = {frozenset(pair) for clique in cliques for pair in itertools.combinations(clique, 2)}
        assert pairs == set(map(frozenset, graph.edges))
        assert not any(set.intersection(*(set(graph[v]) for v in clique)) for clique in cliques)


@pytest.mark.parametrize("suffix", [".lp", ".mps", ".wcnf"])
def test_another_solver_finds_the_same_optimum(suffix, tmp_path):
    for seed in range(12):
        edges = nx.disjoint_union(
            nx.gnm_random_graph(25, 20 + 8 * seed, seed), nx.complete_graph(18 * (seed == 0) + 1)
        )
        edges.add_edge(3, 3)
        graph = tivc_dist.load(
            edges, weights={v: Decimal(v * seed % 9) / 2 for v in edges} if seed % 2 else None
        )
        graph_writer(path := tmp_path / f"model{suffix}")(graph)
        if suffix == ".wcnf":
            with RC2(WCNF(from_file=str(path))) as maxsat:
                cover = [v for v in maxsat.compute() if v > 0]
                objective = maxsat.cost * graph.unit
        else:
            highs, cover = by_highs(path)
            objective = round(highs.getObjectiveValue(), 3)
        verdict = tivc_dist.verify(graph, [v - 1 for v in cover])
        assert verdict
        assert verdict.cost == tivc_dist.solve(graph).cost == objective


def test_a_kernel_goes_to_highs_with_clique_rows_and_its_answer_is_lifted(tmp_path):
    kernel = json.loads(tivc("reduce", "delaunay:250", "-o", "kernel.lp", "--json", cwd=tmp_path).stdout)
    highs, cover = by_highs(tmp_path / "kernel.lp")
    assert 0 < highs.getNumRow() < 0.7 * kernel["edges"]
    (tmp_path / "answer.txt").write_text("\n".join(map(str, cover)))
    lift = "reduce", "delaunay:250", "--kernel", "kernel.lp", "--lift", "answer.txt", "--json"
    assert json.loads(tivc(*lift, cwd=tmp_path).stdout)["size"] == tivc_dist.solve("delaunay:250").lower_bound
