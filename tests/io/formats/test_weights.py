import json
import random
import zipfile
from decimal import Decimal
from fractions import Fraction

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import tivc_dist
from tests.support import ROOT
from tivc_dist import InputError
from tivc_dist.base.console import collected_notes
from tivc_dist.io.store.loading import graph_writer
from tivc_dist.model.problem import Problem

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
        ("g.mwvc", "p edge 3 2\nv 1 1.5\nv 2 4\nv 3 0\ne 1 2\ne 2 3\n"),
        ("g.clq.b", "31\np edge 3 2\nn 1 1.5\nn 2 4\nn 3 0\n\x00\x80\x40"),
        ("g.txt", "3 2\n1.5 4 0\n1 2\n2 3\n"),
        ("g.txt", "3\n2\n1.5 4 0\n1 2\n2 3\n"),
        ("g.txt", "3 2\n1.5\n4\n0\n1 2\n2 3\n"),
        ("g.dot", "graph { 2 [weight=4]; 1 [weight=1.5]; 3 [weight=0]; 1 -- 2 -- 3 }"),
        ("g.paj", "*Vertices 3\n*Edges\n1 2\n2 3\n*Vector cost\n*Vertices 3\n1.5\n4\n0\n"),
        ("g.clq", "c n 1 9\np edge 3 2\nn 3 0\nn 1 1.5\ne 1 2\ne 2 3\nn 2 4"),
    ],
)
def test_numbered_formats(tmp_path, name, text):
    (tmp_path / name).write_bytes(text.encode("latin-1"))
    assert weights_of(tmp_path / name, "file") == NUMBERED
    with collected_notes() as notes:
        assert tivc_dist.solve(tmp_path / name).cost == 1
        tivc_dist.load(tmp_path / name, weights="mod200")
    assert [line.rpartition(" ")[2] for line in notes if "which are not used" in line] == ["them", "others"]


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
        "site,cost,note\nc,0,x\na,1.5,y\nb,4,\n",
        ",site,price,note\n0,c,0,x\n1,a,1.5,y\n2,b,4,z\n",
        "Cost report,2026\n,\nvertex,cost\nc,0\na,1.5\nb,4\n",
        "Details,Values\nStandort,Preis\nc,0\na,1.5\nb,4\n",
        "vertex,cost\n,EUR\nc,0\na,1.5\nb,4\n",
        "vertex,cost\nname,EUR\nc,0\na,1.5\nb,4\n",
        "#cost name\n0 c\n1.5 a\n4 b\n",
        "3\nc 0\na 1.5\nb 4\n",
        'vertex,cost\nc,0\na,"1,5"\nb,4\n',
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
        ([1, -float("inf"), 1], "vertex b has the negative weight -inf"),
        ([1, "cheap", 1], "vertex b .* not a number"),
        ([1, "1e999999999", 1], "vertex b has a weight above"),
        (["1e-999999999", 1e-20, 0], "all weights are below 1e-18"),
        ({"a": 1, "b": 1, "c": 1, "d": 1}, "'d', which is no vertex"),
        ([1, 2], "2 weights for 3 vertices"),
        (np.array([2**61, 2**61 + 1, 0], np.uint64), "more than 4,611,686,018,427,387,903"),
        ([10**30, 10**18 + 1, 10**18], "no multiples of one number"),
        ([10**30 + 1, 10**30, 1], "vertex a has a huge weight with more than 18"),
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
        ('a,"1,500"\nb,2\nc,3\n', "line 1: cannot tell whether '1,500'.*--decimal"),
        ("a;1.500\nb;2\nc;3\n", "line 1: cannot tell whether '1.500'.*--decimal"),
        ("a;1.5\nb;2\nc;3,5\n", "line 3: '3,5' does not fit the table's decimal mark"),
        ("vertex,cost\na,1\n\n# checked\nb,cheap\nc,3\n", "line 5: vertex b has the weight 'cheap'"),
        ("vertex,cost\na,1\nb,2\nc,3\nTotal,6\n", "line 5: there is a weight for 'Total'"),
        ("vertex,cost\na,1\nb,2,5\nc,3\n", "line 3: it has more cells than the header"),
        ("z,1\na,1\nb,2\nc,3\n", "line 1: there is a weight for 'z'"),
        ("7\na,1\nb,2\nc,3\n", "line 1: 7 is no count of the 3 rows"),
        ("1\n2\n3\n", "have no order"),
        ("1\n2\n", "2 lines of one cell, and there are 3 vertices"),
        ("", "vertex a has no weight"),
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
    kept = Problem(tivc_dist.load(tmp_path / f"g{suffix}")).graph_hash == Problem(graph).graph_hash
    assert kept == (suffix in (".zarr", ".parquet"))


def test_a_format_without_weights_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot hold vertex weights"):
        graph_writer(tmp_path / "g.mtx")(tivc_dist.load(PATH, weights=WEIGHTS))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["path.zarr", "path.parquet"])
def test_stores_of_version_2_open(name):
    assert weights_of(ROOT / "tests/fixtures/v2" / name, None) == WEIGHTS


@pytest.mark.parametrize(
    ("cells", "separator", "meant"),
    [
        (["1.200", "950,25", "12.000"], ";", [1200, 950.25, 12000]),
        (['"1,010"', "950.25", '"1,200,300"'], ",", [1010, 950.25, 1200300]),
        (["1.200", "950", "3.125"], ",", [1.2, 950, 3.125]),
        (["1,200", "950", "3,125"], ";", [1.2, 950, 3.125]),
        (["1\u202f200,5", "3", "2 000"], ";", [1200.5, 3, 2000]),
        (["1'200.5", "3", "0.125"], ";", [1200.5, 3, 0.125]),
    ],
)
def test_marks_are_decided_for_the_whole_column(tmp_path, cells, separator, meant):
    rows = [("name", "x", "y", "cost"), *zip("abc", cells, "000", cells, strict=True)]
    (tmp_path / "t.csv").write_text("".join(separator.join(row) + "\n" for row in rows), encoding="utf-8")
    costs = {name: Decimal(str(value)) for name, value in zip("abc", meant, strict=True)}
    assert weights_of(PATH, tmp_path / "t.csv") == weights_of(tmp_path / "t.csv", "cost", radius=1) == costs
    assert tivc_dist.load(tmp_path / "t.csv", radius=1).coordinates[:, 0].tolist() == meant


def test_another_column_can_put_a_mark_in_doubt(tmp_path):
    (tmp_path / "t.csv").write_text("name;x;y;cost\na;0.5;0;1,010\nb;1.5;0;990\n")
    with pytest.raises(InputError, match="line 2: cannot tell whether '1,010'"):
        weights_of(tmp_path / "t.csv", "cost", radius=1)


def test_a_row_of_weights_above_a_matrix(tmp_path):
    (tmp_path / "g.txt").write_text("4\n 20 27 34 41\n0 1 0 0\n1 0 1 0\n0 1 0 1\n0 0 1 0\n")
    assert weights_of(tmp_path / "g.txt", "file") == {0: 20, 1: 27, 2: 34, 3: 41}


def test_a_row_of_weights_needs_to_know_the_first_vertex(tmp_path):
    (tmp_path / "g.txt").write_text("4 2\n20 27 34 41\n1 2\n2 3\n")
    assert tivc_dist.load(tmp_path / "g.txt").edges == 2
    with pytest.raises(InputError, match="no edge names vertex 0 or vertex 4"):
        weights_of(tmp_path / "g.txt", "file")


@pytest.mark.parametrize("top", ["", "weight\n", "3\n"])
def test_one_weight_a_line(tmp_path, top):
    (tmp_path / "w").write_text(f"{top}1.5\n4\n0\n")
    assert weights_of([(3, 2), (2, 1)], tmp_path / "w") == NUMBERED


def test_gaps_are_filled(tmp_path):
    (tmp_path / "g.clq").write_text("p edge 3 2\nn 2 5\ne 1 2\ne 2 3\n")
    assert weights_of(tmp_path / "g.clq", "file") == {1: 1, 2: 5, 3: 1}
    assert weights_of(tmp_path / "g.clq", "file", default_weight=2) == {1: 2, 2: 5, 3: 2}
    made = network()
    del made.nodes["b"]["cost"]
    nx.write_graphml(made, tmp_path / "g.graphml")
    for source in (made, tmp_path / "g.graphml"):
        assert weights_of(source, "cost", default_weight=4) == WEIGHTS
        with pytest.raises(InputError, match=r"vertex b has no weight\. --default-weight"):
            weights_of(source, "cost")


def test_coordinates_in_dimacs_are_no_weights(tmp_path):
    (tmp_path / "g.col").write_text("p edge 2 1\nd 2 L2\nv 1 5\nv 2 7\ne 1 2\n")
    with pytest.raises(InputError, match="no vertex weights"):
        weights_of(tmp_path / "g.col", "file")


def test_computed_floats_are_rounded_down():
    made = nx.barabasi_albert_graph(600, 2, seed=1)
    given = {v: 1 / degree for v, degree in made.degree}
    with collected_notes() as notes:
        rounded = weights_of(made, given)
    assert any("rounded down to 16 decimals" in line for line in notes)
    assert all(0 <= Decimal(str(given[v])) - rounded[v] < Decimal("1e-16") for v in made)
    result = tivc_dist.solve(made, weights=given)
    assert result.optimal
    assert 0 <= sum(Decimal(str(given[v])) for v in result.cover) - result.lower_bound < Decimal("1e-13")


def test_every_spelling_of_a_number_is_read_exactly():
    rng = random.Random(1)
    for _ in range(200):
        values = [Decimal(rng.randrange(10 ** rng.randint(1, 24))).scaleb(-rng.randint(7, 24)) for _ in "abc"]
        values[0] += 1
        spelt = [format(value, rng.choice(["f", "e", "E", "+f", ".30f"])) for value in values]
        with collected_notes() as notes:
            read = list(weights_of(PATH, spelt).values())
        assert bool(notes) == (read != values)
        slack = Fraction(sum(values)) / 10**17
        assert all(0 <= Fraction(value - found) < slack for value, found in zip(values, read, strict=True))


def test_a_long_table_is_read_to_its_last_row(tmp_path):
    n = 400_000  # the rows fill more than one chunk
    (tmp_path / "g.col").write_text(f"p edge {n} 1\ne 1 2\n")
    rows = "vertex;cost\n" + "".join(f"{v};1.{v % 1000:03}\n" for v in range(n, 1, -1))
    (tmp_path / "w.csv").write_text(rows + "1;0,5\n")
    graph = tivc_dist.load(tmp_path / "g.col", weights=tmp_path / "w.csv")
    assert graph.weights.texts(slice(3)) == ["0.5", "1002", "1003"]
    (tmp_path / "w.csv").write_text(rows + "1;-0,5\n")
    with pytest.raises(InputError, match=f"line {n + 1}: vertex 1 has the negative weight"):
        tivc_dist.load(tmp_path / "g.col", weights=tmp_path / "w.csv")
