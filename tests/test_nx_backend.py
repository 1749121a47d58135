"""NetworkX calls the package, which answers or leaves the call to NetworkX."""

import math
import subprocess
import sys

import networkx as nx
import pytest


@pytest.mark.filterwarnings("error")
def test_networkx_dispatches_to_the_package():
    network, approximation = nx.les_miserables_graph(), nx.approximation
    nx.set_node_attributes(network, {v: len(v) - 4 for v in network}, "weight")
    assert len(approximation.max_clique(network, backend="tivc")) == 10
    assert approximation.large_clique_size(network, backend="tivc") == 10
    assert len(approximation.maximum_independent_set(network, backend="tivc", steps=10**5)) == 35
    assert len(approximation.min_weighted_vertex_cover(network, backend="tivc")) == 42
    assert nx.max_weight_clique(network, backend="tivc")[1] == nx.max_weight_clique(network)[1]
    star = nx.star_graph(3)
    star.nodes[0]["price"] = 3.5
    assert approximation.min_weighted_vertex_cover(star, weight="price", backend="tivc") == {1, 2, 3}
    assert nx.max_weight_clique(nx.Graph(), backend="tivc") == ([], 0)


def test_importing_networkx_does_not_import_the_solver():
    code = "import sys, networkx as nx; assert 'tivc' in nx.max_weight_clique.backends; print(*sys.modules)"
    assert "numba" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()


@pytest.mark.parametrize(
    ("weights", "cover"),
    [
        ([True, False, False, False], {1, 2, 3}),
        ([2, -1, 1.5, 1.5], {0, 1}),
        ([math.inf, 5, 5, 5], {1, 2, 3}),
        ([100, math.inf, 1, -math.inf], {0, 3}),
    ],
)
def test_weights_that_networkx_takes(weights, cover):
    star = nx.star_graph(3)
    nx.set_node_attributes(star, dict(enumerate(weights)), "w")
    assert nx.approximation.min_weighted_vertex_cover(star, "w", backend="tivc") == cover


@pytest.mark.parametrize("weights", [[math.inf] * 4, [1e300, 1e-300, 1, 1], [math.nan, 1, 1, 1]])
def test_weights_without_an_exact_sum_are_left_to_networkx(weights):
    star, cover = nx.star_graph(3), nx.approximation.min_weighted_vertex_cover
    nx.set_node_attributes(star, dict(enumerate(weights)), "w")
    assert cover(star, "w", backend="tivc", steps=10) == cover(star, "w")


def test_cliques_with_truth_values_and_huge_weights():
    network = nx.lollipop_graph(3, 2)
    for weights in ([True, False, True, True, True], [1, 1, 1, 10**30, 1], [0, 0, 0, -1, 0]):
        nx.set_node_attributes(network, dict(enumerate(weights)), "weight")
        assert nx.max_weight_clique(network, backend="tivc")[1] == nx.max_weight_clique(network)[1]
    del network.nodes[0]["weight"]
    with pytest.raises(KeyError, match="does not have the requested weight"):
        nx.max_weight_clique(network, backend="tivc")


def test_other_attributes_play_no_part():
    network = nx.MultiGraph(nx.path_graph(3), crs="my own", node_default=7)
    nx.set_node_attributes(network, {v: {"x": v, "y": 0} for v in network})
    assert nx.approximation.min_weighted_vertex_cover(network, backend="tivc") == {1}
    assert network.graph["crs"] == "my own"
