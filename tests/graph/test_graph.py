import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import Delaunay

import tivc_dist
from tests.support import as_graph, edges_of, named_edges, random_graph, small_graphs
from tivc_dist.base.work import completed
from tivc_dist.graph.build import build
from tivc_dist.graph.csr import edge_array, structural_defect
from tivc_dist.graph.matching import match, new_matching
from tivc_dist.graph.pieces import Extractor, carve, components
from tivc_dist.model.check import check_set
from tivc_dist.model.problem import Problem

pytestmark = pytest.mark.kernels


@given(st.lists(st.tuples(st.integers(0, 60), st.integers(0, 3)), max_size=200))
def test_building_keeps_each_edge_once_and_loops_apart(pairs):
    built = build(61, [np.array(pairs, np.int32).reshape(-1, 2)])
    assert not structural_defect(built.csr)
    assert named_edges(as_graph(built.csr)) == {frozenset(pair) for pair in pairs if pair[0] != pair[1]}
    assert built.loops.tolist() == sorted({u for u, v in pairs if u == v})


@given(small_graphs, st.integers(0, 2**14))
def test_the_check_counts_uncovered_edges(csr, bits):
    cover = (bits >> np.arange(len(csr.indptr) - 1)) % 2 == 1
    assert check_set(Problem(as_graph(csr)), cover).uncovered == (~cover[edge_array(csr)].any(axis=1)).sum()


@pytest.mark.parametrize("family", ["delaunay", "unit-disk", "road", "cubic"])
@pytest.mark.parametrize("n", [4, 11, 2000])
def test_generators_are_seeded_and_sound(family, n):
    graph, again = tivc_dist.load(f"{family}:{n}"), tivc_dist.load(f"{family}:{n}:1")
    assert graph.vertices == n == len(graph.coordinates)
    assert not structural_defect(graph.csr)
    assert Problem(graph).graph_hash == Problem(again).graph_hash
    if n == 2000:
        assert Problem(graph).graph_hash != Problem(tivc_dist.load(f"{family}:{n}:2")).graph_hash
        assert nx.is_planar(nx.Graph(edge_array(graph.csr).tolist())) == (family != "unit-disk")


def test_the_triangulation_is_that_of_qhull():
    graph = tivc_dist.load("delaunay:3000")
    sides = [
        pair
        for triangle in Delaunay(graph.coordinates).simplices.tolist()
        for pair in itertools.combinations(triangle, 2)
    ]
    assert named_edges(graph) == edges_of(*sides)


@pytest.mark.parametrize("spec", ["delauny:100", "road:abc", "road:1", "road:999999999999"])
def test_bad_specs_are_refused(spec):
    with pytest.raises(tivc_dist.InputError):
        tivc_dist.load(spec)


@pytest.mark.parametrize("seed", range(40))
def test_the_matching_is_maximum(seed):
    csr = random_graph(seed, 60, 2 + seed % 3)
    everyone = np.ones(60, bool)
    matching = new_matching(csr, everyone, everyone)
    completed(match(matching))
    double = nx.Graph([(u, v + 60) for edge in edge_array(csr).tolist() for u, v in (edge, edge[::-1])])
    assert len(nx.max_weight_matching(double)) == np.count_nonzero(matching.partner)


def test_pieces_partition_the_graph_and_copy_out_whole():
    csr = random_graph(1, 500, 2.5)
    network = nx.Graph(edge_array(csr).tolist())
    network.add_nodes_from(range(500))
    pieces = list(carve(csr, np.ones(500, bool), 77, 30, 90))
    assert sorted(np.concatenate(pieces)) == list(range(500))
    for members in pieces:
        inside, copy = network.subgraph(members.tolist()), Extractor(csr).subgraph(members)
        assert len(members) <= 90
        assert edges_of(*members[edge_array(copy)].tolist()) == edges_of(*inside.edges)
        assert components(copy).max() + 1 == nx.number_connected_components(inside)


@pytest.mark.parametrize(
    ("n", "degree"), [(4, 0), (4, 3), (5, 2), (6, 3), (40, 19), (40, 20), (41, 38), (3000, 3)]
)
def test_random_graphs_have_the_edges_that_are_asked_for(n, degree):
    for seed in range(1, 6):
        assert set(np.diff(tivc_dist.load(f"regular:{n}:{degree}:{seed}").csr.indptr)) == {degree}
        assert tivc_dist.load(f"gnm:{n}:{n * degree // 2}:{seed}").edges == n * degree // 2


def test_random_graphs_depend_on_their_seed_alone():
    for spec in ("gnm:1000:3000", "regular:1000:6", "power-law:1000:6"):
        first, again, other = (Problem(tivc_dist.load(spec + seed)).graph_hash for seed in ("", ":1", ":2"))
        assert first == again != other
    degrees = np.diff(tivc_dist.load("power-law:100000:10").csr.indptr)
    assert 9.5 < degrees.mean() <= 10 and 25 < (degrees > 20).sum() / (degrees > 200).sum() < 45


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("gnm:100", "write gnm:VERTICES:EDGES"),
        ("gnm:5:11", "at most 10 edges"),
        ("regular:5:3", "odd number"),
    ],
)
def test_impossible_random_graphs_are_refused(spec, cause):
    with pytest.raises(tivc_dist.InputError, match=cause):
        tivc_dist.load(spec)
