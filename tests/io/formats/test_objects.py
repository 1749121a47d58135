"""Graphs that a Python program already holds."""

import igraph
import networkit
import networkx as nx
import numpy as np
import pandas as pd
import polars
import pyarrow as pa
import pytest
import rustworkx

import tivc_dist
from tests.io.formats.savers import Saver, expected, found
from tests.support import edges_of, named_edges
from tivc_dist import InputError

NUMBERED = nx.petersen_graph()
NUMBERED.add_edges_from([(0, 10), (10, 11)])
NAMED = nx.relabel_nodes(NUMBERED, lambda v: f"site {v}")


def osmnx_edges(g):
    index = pd.MultiIndex.from_tuples([(u, v, 0) for u, v in g.edges], names=["u", "v", "key"])
    return pd.DataFrame({"osmid": range(len(index)), "lanes": 2, "length": 7.5}, index=index)


class Stream:
    def __init__(self, table):
        self.__arrow_c_stream__ = table.__arrow_c_stream__


WITH_NAMES = {
    "dict of lists": nx.to_dict_of_lists,
    "dict of dicts": nx.to_dict_of_dicts,
    "dict of sets": lambda g: {v: set(g[v]) for v in g},
    "dict of tuples": lambda g: {v: tuple(g[v]) for v in g},
    "dict of arrays": lambda g: {v: np.array(list(g[v])) for v in g},
    "dict of weighted lists": lambda g: {v: [(u, 2.5) for u in g[v]] for v in g},
    "dict of edges": lambda g: dict.fromkeys(g.edges, 1.5),
    "dict of columns": lambda g: nx.to_pandas_edgelist(g).to_dict("list"),
    "adj": lambda g: g.adj,
    "edges": lambda g: g.edges,
    "edges with data": lambda g: g.edges(data=True),
    "edges with keys": lambda g: nx.MultiGraph(g).edges,
    "generator": lambda g: (edge for edge in g.edges),
    "set of sets": lambda g: set(map(frozenset, g.edges)),
    "records": lambda g: [{"source": u, "target": v} for u, v in g.edges],
    "node-link": lambda g: nx.node_link_data(g, edges="links"),
    "pandas edges": nx.to_pandas_edgelist,
    "pandas matrix": nx.to_pandas_adjacency,
    "pandas matrix, columns in another order": lambda g: nx.to_pandas_adjacency(g).iloc[:, ::-1],
    "series of lists": lambda g: pd.Series(nx.to_dict_of_lists(g)),
    "osmnx": osmnx_edges,
    "polars": lambda g: polars.from_pandas(nx.to_pandas_edgelist(g)),
    "lazy polars": lambda g: polars.from_pandas(nx.to_pandas_edgelist(g)).lazy(),
    "arrow stream": lambda g: Stream(pa.table(nx.to_pandas_edgelist(g))),
    "pairs in rows": lambda g: np.array(g.edges),
    "pairs in columns": lambda g: np.array(g.edges).T,
    "two lists": lambda g: np.array(g.edges).T.tolist(),
    "rustworkx": rustworkx.networkx_converter,
}
BY_POSITION = {
    "lists of neighbours": lambda g: [list(g[v]) for v in g],
    "dense": nx.to_numpy_array,
    "dense booleans": lambda g: nx.to_numpy_array(g) > 0,
    "dense distances": lambda g: nx.to_numpy_array(g) * 2.5,
    "dense lists": lambda g: nx.to_numpy_array(g, dtype=int).tolist(),
    "dense frame": lambda g: pd.DataFrame(nx.to_numpy_array(g)),
    "sparse": nx.to_scipy_sparse_array,
    "igraph": lambda g: igraph.Graph(list(g.edges)),
    "networkit": networkit.nxadapter.nx2nk,
}


@pytest.mark.parametrize(
    ("make", "network"),
    [pytest.param(make, NUMBERED, id=name) for name, make in (WITH_NAMES | BY_POSITION).items()]
    + [pytest.param(make, NAMED, id=f"{name}, named") for name, make in WITH_NAMES.items()],
)
def test_objects(make, network):
    assert found(tivc_dist.load(make(network))) == expected(network, Saver("", None))


@pytest.mark.parametrize(
    "square", [np.array([[0, 1], [1, 2]]), [[0, 1], [1, 2]], pd.DataFrame([[0, 1], [1, 2]])]
)
def test_two_by_two_is_two_edges(square):
    assert named_edges(tivc_dist.load(square)) == edges_of((0, 1), (1, 2))


def test_the_format_settles_a_shape():
    square = np.array([[0, 1], [2, 3]])
    assert named_edges(tivc_dist.load(square, format="edge-index")) == edges_of((0, 2), (1, 3))
    ring = [[1, 3], [0, 2], [1, 3], [0, 2]]
    assert named_edges(tivc_dist.load(ring, format="adjlist")) == edges_of((0, 1), (1, 2), (2, 3), (3, 0))


def test_removed_nodes_leave_the_others_their_numbers():
    rust, kit = rustworkx.generators.path_graph(4), networkit.nxadapter.nx2nk(nx.path_graph(4))
    rust.remove_node(0)
    kit.removeNode(0)
    for network in (rust, kit):
        assert named_edges(tivc_dist.load(network)) == edges_of((1, 2), (2, 3))


@pytest.mark.parametrize(
    ("thing", "cause"),
    [
        (np.eye(3), "several ways"),
        (np.arange(15).reshape(5, 3), "several ways"),
        (np.zeros((2, 2, 2)), "shape"),
        (np.random.default_rng(1).random((20, 2)), "coordinates"),
        ({"seeds": 3, "solver": "auto"}, "settings"),
        (pd.DataFrame({"id": [1, 2, 3], "name": ["a", "b", "c"]}), "nodes|columns"),
        ([1, 2, 3], "pair"),
        (3.5, "float"),
    ],
)
def test_what_is_no_graph(thing, cause):
    with pytest.raises(InputError, match=cause):
        tivc_dist.load(thing)
