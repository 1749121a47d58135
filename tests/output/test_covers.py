import csv
import json

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.io
import scipy.sparse

import tivc_dist
from tests.support import edges_of, named_edges
from tivc_dist import InputError
from tivc_dist.io.store.loading import graph_writer
from tivc_dist.model.problem import Problem

ODD_NAMES = [
    "=1+1",
    "'=x",
    "-5",
    "007",
    "#tag",
    "c",
    " padded ",
    "two\nlines",
    '"q"',
    "a,b",
    "[x",
    "vertex",
    "Köln",
    "s vc 1 1",
]


@pytest.mark.parametrize("suffix", [".txt", ".csv", ".json", ".parquet", ".vc"])
@pytest.mark.parametrize("names", [ODD_NAMES, [-3, 2**60, 5], []], ids=["text", "numbers", "none"])
def test_every_cover_format_reads_back(tmp_path, suffix, names):
    leaves = [f"leaf{i}" if names is ODD_NAMES else 100 + i for i in range(2 * len(names))]
    graph = tivc_dist.load(list(zip(names * 2, leaves, strict=True)))
    result = tivc_dist.solve(graph)
    result.save(tmp_path / f"cover{suffix}")
    verdict = tivc_dist.verify(graph, tmp_path / f"cover{suffix}")
    assert (set(result.cover), verdict.valid, verdict.size) == (set(names), True, len(names))


def test_formulas_stay_text_in_csv(tmp_path):
    tivc_dist.solve([("=1+1", "a"), ("=1+1", "b")]).save(tmp_path / "c.csv")
    assert list(csv.reader((tmp_path / "c.csv").read_text().splitlines())) == [["vertex"], ["'=1+1"]]


@pytest.mark.parametrize(
    "text", ["2 3", "c note\n2\n3\n", "[2, 3]", "2,3\n", "node,x\n2,0\n3,0\n", "c x\ns vc 4 2\n2\n3\n"]
)
def test_other_programs_covers(tmp_path, text):
    (tmp_path / "cover").write_text(text)
    assert tivc_dist.verify([(1, 2), (2, 3), (3, 4)], tmp_path / "cover").size == 2


def test_wrong_covers():
    assert tivc_dist.verify([("a", "b"), ("b", "c")], ["a"]).examples == [("b", "c")]
    with pytest.raises(InputError, match="such as 9"):
        tivc_dist.verify([(1, 2)], [1, 9])


@pytest.mark.parametrize("name", ["g.graph", "g.dimacs", "g.gr.gz", "g.mtx"])
def test_graphs_out_and_in_again(tmp_path, name):
    graph = tivc_dist.load("unit-disk:3000")
    graph_writer(tmp_path / name)(graph)
    assert Problem(tivc_dist.load(tmp_path / name)).graph_hash == Problem(graph).graph_hash
    if name == "g.mtx":
        assert np.array_equal(
            scipy.io.mmread(tmp_path / name, spmatrix=False).tocsr().indices, graph.csr.indices
        )


STAR = [("hub", "a"), ("b", "hub"), ("hub", "c")]


@pytest.mark.parametrize(
    ("thing", "cover"),
    [
        (STAR, ["hub"]),
        (iter(STAR), ["hub"]),
        (nx.MultiDiGraph(STAR), ["hub"]),
        (nx.grid_2d_graph(1, 3), [(0, 1)]),
        (igraph.Graph.TupleList(STAR), ["hub"]),
        (igraph.Graph.Star(4), [0]),
        (np.array([[10, 5], [5, 2**60]]), [5]),
        (np.array(STAR), ["hub"]),
        (scipy.sparse.csr_array([[1, 1, 0], [1, 0, 1], [0, 1, 0]]), [1]),
        (scipy.sparse.coo_matrix([[1, 1, 1]]), ["row:0"]),
        (pd.DataFrame(STAR), ["hub"]),
        (pd.DataFrame({"w": [1, 2], "src": [7, 7], "dst": [8.0, 9.0]}), [7]),
        (pd.DataFrame(STAR, columns=["from", "to"], dtype="category"), ["hub"]),
        (pa.table({"target": ["a", "b"], "source": pa.array(["x", "x"]).dictionary_encode()}), ["x"]),
    ],
    ids=lambda value: type(value).__name__,
)
def test_python_objects_are_answered_in_their_own_names(thing, cover):
    assert tivc_dist.solve(thing).cover == cover


@pytest.mark.parametrize(
    "thing",
    [None, 5, {"a": "b"}, [1, 2], np.eye(3), [(1, None)], [([], 1)], pd.DataFrame({"u": [1], "v": [None]})],
)
def test_what_is_no_graph_is_refused(thing):
    with pytest.raises(InputError):
        tivc_dist.solve(thing)


def test_sensors_within_the_radius_are_joined(tmp_path):
    points = np.random.default_rng(1).random((200, 2)).round(4)
    lines = [f"s{i};{y};{x}".replace(".", ",") for i, (x, y) in enumerate(points)]
    (tmp_path / "s.csv").write_text("\n".join(["Sensor ID;y;x", *lines]))
    near = np.argwhere(np.triu(np.linalg.norm(points[:, None] - points, axis=2) <= 0.1, 1))
    assert named_edges(tivc_dist.load(tmp_path / "s.csv", radius=0.1)) == edges_of(
        *((f"s{u}", f"s{v}") for u, v in near)
    )


def test_degrees_take_a_radius_in_metres(tmp_path):
    table = pd.DataFrame(
        {"lat": [60, 60, 60.001, 60], "lon": [25, 25.001, 25, 24.999]}
    )  # 56 m east, 111 m north
    result = tivc_dist.solve(graph := tivc_dist.load(table, radius=60))
    result.save(tmp_path / "c.geojson")
    assert named_edges(graph) == edges_of((1, 2), (1, 4))
    assert json.loads((tmp_path / "c.geojson").read_text())["features"][0]["geometry"]["coordinates"] == [
        25,
        60,
    ]
