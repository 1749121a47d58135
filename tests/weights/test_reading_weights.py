import json
import zipfile
from decimal import Decimal

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import tivc_dist
from tests.support import ROOT
from tivc_dist import InputError
from tivc_dist.base.console import collected_notes
from tivc_dist.store.loading import graph_writer

PATH = [("a", "b"), ("b", "c")]
WEIGHTS = {"a": Decimal("1.5"), "b": 4, "c": 0}
NUMBERED = dict(zip((1, 2, 3), WEIGHTS.values(), strict=True))


def weights_of(source, weights, **options):
    graph = tivc_dist.load(source, weights=weights, **options)
    costs = map(Decimal, graph.weights.texts(slice(None)))
    return dict(zip(graph.labels.names(np.arange(graph.vertices)), costs, strict=True))


def network():
    made = nx.Graph(PATH)
    nx.set_node_attributes(made, {name: float(weight) for name, weight in WEIGHTS.items()}, "cost")
    return made


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.graph", "% by hand\n3 2 10\n1.5 2\n% between\n4 1 3\n0 2\n"),
        ("g.graph", "3 2 111\r\n9 1.5 2 7\r\n9 4 1 7 3 8\r\n9 0 2 8"),
        ("g.clq", "c n 1 9\np edge 3 2\nn 3 0\nn 1 1.5\ne 1 2\ne 2 3\nn 2 4"),
    ],
)
def test_numbered_formats(tmp_path, name, text):
    (tmp_path / name).write_bytes(text.encode())
    assert weights_of(tmp_path / name, "file") == NUMBERED
    with collected_notes() as notes:
        assert tivc_dist.solve(tmp_path / name).cost == 1
    assert any("--weights file uses them" in line for line in notes)


@pytest.mark.parametrize("kind", ["graphml", "gml", "gexf", "json"])
def test_attributes_of_documents(tmp_path, kind):
    path = tmp_path / f"g.{kind}"
    if kind == "json":
        path.write_text(json.dumps(nx.node_link_data(network())))
    else:
        getattr(nx, f"write_{kind}")(network(), path)
    assert weights_of(path, "cost") == weights_of(path, "file") == WEIGHTS
    with pytest.raises(InputError, match=r"Its vertices have: .*cost"):
        weights_of(path, "price")


def test_columns_of_points_and_nodes(tmp_path):
    (tmp_path / "p.csv").write_text("name;x;y;price\nc;2;0;0\na;0;0;1,5\nb;1;0;4\n")
    assert weights_of(tmp_path / "p.csv", "price", radius=1.1) == WEIGHTS
    with zipfile.ZipFile(tmp_path / "g.zip", "w") as archive:
        archive.writestr("edges.csv", "source,target\na,b\nb,c\n")
        archive.writestr("nodes.csv", "id,price\nc,0\na,1.5\nb,4\n")
    assert weights_of(tmp_path / "g.zip", "price") == WEIGHTS


@pytest.mark.parametrize(
    "text",
    [
        "c 0\na 1.5\nb 4\n",
        "\ufeffvertex,weight\r\nc,0\r\na,15e-1\r\nb,4.00\r\nb,4\r\n",
        "Name;Preis\nc;0\na;1,5\nb;4\n",
        "# from the survey\nc\t0\na\t1.5\nb\t4\n",
        ",0\nc,0\na,1.5\nb,4\n",
        "cost,name\n0,c\n1.5,a\n4,b\n",
        "x,id,cost,y\n7,c,0,7\n7,a,1.5,7\n7,b,4,7\n",
        '{"c": 0, "a": 1.5, "b": 4}',
    ],
)
def test_tables(tmp_path, text):
    (tmp_path / "w").write_bytes(text.encode())
    assert weights_of(PATH, tmp_path / "w") == weights_of(PATH, str(tmp_path / "w")) == WEIGHTS


def test_python_objects(tmp_path):
    series = pd.Series({"c": 0, "b": 4, "a": 1.5})
    frame = series.rename_axis("vertex").reset_index(name="cost")
    frame.to_parquet(tmp_path / "w.parquet")
    for given in (
        WEIGHTS,
        [1.5, 4, 0],
        np.array([1.5, 4, 0], np.float32),
        series,
        frame,
        tmp_path / "w.parquet",
    ):
        assert weights_of(PATH, given) == WEIGHTS
    assert weights_of(network(), "cost") == WEIGHTS
    assert list(weights_of(igraph.Graph.from_networkx(network()), "cost").values()) == list(WEIGHTS.values())


def test_mod200_counts_from_one():
    weights = list(weights_of("delaunay:401", "mod200").values())
    assert (weights[0], weights[198], weights[199], weights[400]) == (2, 200, 1, 2)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"a": 1, "b": -1, "c": 1}, "vertex b has the negative weight -1"),
        (np.array([1, -2, 1]), "vertex b has the negative weight -2"),
        ({"a": 1, "c": 1}, "vertex b has no weight"),
        ([1, float("nan"), 1], "vertex b has no weight"),
        ([1, float("inf"), 1], "vertex b .* not a finite number"),
        ([1, "cheap", 1], "vertex b .* not a finite number"),
        ([1, "1e999999999", 1], "vertex b has a weight above"),
        ([1, "1e-999999999", 1], "vertex b .* limit is 18 decimals"),
        ({"a": 1, "b": 1, "c": 1, "d": 1}, "'d', which is no vertex"),
        ([1, 2], "2 weights for 3 vertices"),
        (np.array([2**63, 2**63, 1], np.uint64), "more than 4,611,686,018,427,387,903"),
        ([10, 1e-18, 1], r"more than 4\.611686018427387903, .* 18 decimals"),
        ("file", "no vertex weights"),
        ("costs.csv", "neither a file nor an attribute"),
        (5, "a mapping, a flat array"),
    ],
)
def test_bad_weights_are_refused_with_their_cause(given, message):
    with pytest.raises(InputError, match=message):
        tivc_dist.load(PATH, weights=given)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a 1\nb 2\nc 3\nb 4\n", "vertex b has two weights, 2 and 4"),
        ("a,1\nb,\nc,3\n", "vertex b has no weight"),
        ("a,1,5\nb,2,0\nc,3,0\n", "expected two columns"),
        ('a,"1,500"\nb,2\nc,3\n', "vertex a .* not a finite number"),
    ],
)
def test_bad_tables_are_refused(tmp_path, text, message):
    (tmp_path / "w.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        tivc_dist.load(PATH, weights=tmp_path / "w.csv")


@pytest.mark.parametrize("suffix", [".zarr", ".parquet", ".graph", ".dimacs.gz"])
def test_weights_survive_converting(tmp_path, suffix):
    graph = tivc_dist.load([(1, 2), (2, 3)], weights=NUMBERED)
    graph_writer(tmp_path / f"g{suffix}")(graph)
    assert weights_of(tmp_path / f"g{suffix}", "file") == NUMBERED
    kept = tivc_dist.load(tmp_path / f"g{suffix}").digest(None) == graph.digest(None)
    assert kept == (suffix in (".zarr", ".parquet"))


def test_a_format_without_weights_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot hold vertex weights"):
        graph_writer(tmp_path / "g.mtx")(tivc_dist.load(PATH, weights=WEIGHTS))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["path.zarr", "path.parquet"])
def test_stores_of_version_2_open(name):
    assert weights_of(ROOT / "tests/fixtures/v2" / name, None) == WEIGHTS
