"""The authors' start for the paper's solvers, and the generators of random graphs."""

import numpy as np
import pytest

import tivc_dist
from tests.support import as_graph, graph_with_gadgets, optimum
from tivc_dist.engine.spec import Variant
from tivc_dist.graph.csr import edge_array

PUBLISHED = ["tivc", "fastvc", "noisevc", "eavc", "metavc", "numvc"]


@pytest.mark.parametrize("solver", PUBLISHED)
def test_the_rules_keep_an_optimum_within_reach_and_the_bound_true(solver):
    for seed in range(15):
        csr = graph_with_gadgets(seed)
        result = tivc_dist.solve(as_graph(csr), solver, steps=3000, params={"preprocess": 1})
        assert result.lower_bound <= optimum(csr) <= result.size <= optimum(csr) + 1


@pytest.mark.parametrize("solver", PUBLISHED)
def test_the_start_alone_is_better_on_a_graph_with_hubs(solver):
    plain, theirs = (
        tivc_dist.solve("power-law:5000:6", solver, steps=0, params={"preprocess": p}) for p in (0, 1)
    )
    assert theirs.size < plain.size


def test_stored_runs_keep_their_ids():
    assert "preprocess" not in Variant.of("tivc").params
    assert "preprocess" in Variant.of("tivc", {"preprocess": True}).params


def degrees(name):
    return np.bincount(edge_array(tivc_dist.load(name).csr).ravel())


def test_random_graphs_have_the_asked_shape():
    assert (tivc_dist.load("gnm:100:4000").edges, tivc_dist.load("gnm:1000:3000").edges) == (4000, 3000)
    assert set(degrees("regular:500:7")) == {7}
    assert set(degrees("regular:20:17")) == {17}
    hubs = degrees("power-law:20000:6")
    assert 5 < hubs.mean() < 7 < 100 < hubs.max()


@pytest.mark.parametrize("name", ["gnm:4:7", "regular:5:3", "regular:4:4"])
def test_an_impossible_graph_is_refused(name):
    with pytest.raises(tivc_dist.InputError):
        tivc_dist.load(name)
