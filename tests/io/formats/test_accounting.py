"""A reader explains every line that it drops."""

import csv
import shlex

import networkx as nx
import pandas as pd
import pytest

import tivc_dist
from tests.io.formats.savers import found
from tests.support import SHARED, edges_of, named_edges, shared, tivc
from tivc_dist import InputError
from tivc_dist.base.console import collected_notes

PETERSEN, WHEEL, RAGGED = nx.petersen_graph(), nx.wheel_graph(9), nx.barabasi_albert_graph(12, 2, seed=1)


def lines(*rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def lad(g):
    return lines([len(g)], *([len(g[v]), *g[v]] for v in g))


def nde(g):
    return lines([len(g)], *g.degree, *g.edges)


def vertex_rows(g, describe):
    return lines([len(g), len(g.edges)], *map(describe, g), *g.edges)


UNEXPLAINED = {
    "regular LAD": lad(PETERSEN),
    "ragged LAD": lad(RAGGED),
    "LAD of a cycle": lad(nx.cycle_graph(7)),
    "LAD with an isolated vertex": lad(nx.disjoint_union(WHEEL, nx.empty_graph(1))),
    "long LAD": lad(nx.circulant_graph(30_000, [1, 2])),
    "lists by position": lines([10], *(PETERSEN[v] for v in PETERSEN)),
    "nde": nde(RAGGED),
    "long nde": nde(nx.barabasi_albert_graph(30_000, 2, seed=1)),
    "ids and weights": vertex_rows(RAGGED, lambda v: (v, 20 + v)),
    "ids and small weights": vertex_rows(RAGGED, lambda v: (v, 1 + v % 3)),
    "ids and decimals": vertex_rows(RAGGED, lambda v: (v, v + 0.5)),
    "ids and places": vertex_rows(RAGGED, lambda v: (v, 3 * v, 7)),
    "too few vertices": lines([5], *PETERSEN.edges),
    "a wrong count of edges": lines([10], [17], *PETERSEN.edges),
    "a decimal": lines([0.5], *PETERSEN.edges),
    "three counts": lines([10], [15], [3], *PETERSEN.edges),
    "a count above a header": lines([3], ["source", "target"], *PETERSEN.edges),
}


@pytest.mark.parametrize("kind", UNEXPLAINED)
def test_numbers_that_nothing_explains_are_refused(read, kind):
    with pytest.raises(InputError, match=r"line \d"):
        read(UNEXPLAINED[kind])
    for options in ({"columns": "1,2"}, {"format": "edges"}):
        with pytest.raises(InputError):
            read(UNEXPLAINED[kind], **options)


@pytest.mark.parametrize("top", [[[9]], [[16]], [[32]], [[12]], [[9], [16]], [[16], [9]], [["Wheel"], [9]]])
@pytest.mark.parametrize("weight", [[], [3]])
def test_counts_that_agree_are_skipped(read, top, weight):
    rim = [(v, v % 8 + 1) for v in range(1, 9)]
    text = lines(*top, *([*edge, *weight] for edge in [*rim, *((0, v) for v in range(1, 9))]))
    with collected_notes() as notes:
        assert named_edges(read(text)) == edges_of(*WHEEL.edges)
    assert any("for a count" in line for line in notes)


def test_a_row_of_weights_that_does_not_fit_its_count(read):
    with pytest.raises(InputError, match="line 1: its rows differ in length"):
        read(lines([10, 15], range(21, 30), *PETERSEN.edges))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("names", [range(4), range(1, 5), "abcd", ["source", "target", "u", "v"]])
def test_every_short_edge_list_of_networkx_is_read(tmp_path, names):
    for number, shape in enumerate(nx.graph_atlas_g()[3:19]):
        g = nx.Graph((names[u], names[v]) for u, v in shape.edges)
        nx.set_edge_attributes(g, dict.fromkeys(list(g.edges)[: number % 3], 4), "weight")
        nx.write_edgelist(g, tmp_path / "g.txt")
        if g:
            assert found(tivc_dist.load(tmp_path / "g.txt"))[1] == {frozenset(map(str, e)) for e in g.edges}


KIN = [("F1", "s1", "F2", "s2"), ("F1", "s3", "F2", "s2"), ("F1", "s1", "F1", "s3")]


@pytest.mark.parametrize(
    "header", ["#FID1 IID1 FID2 IID2 KINSHIP", " FID1 IID1 FID2 IID2 PI_HAT", "FID1 ID1 FID2 ID2 Kinship"]
)
def test_kinship_tables_pair_samples(read, header):
    text = header + "\n" + lines(*((*row, 0.25) for row in KIN))
    pairs = edges_of(*((row[1], row[3]) for row in KIN))
    columns = ",".join(header.split()[1:4:2])
    assert named_edges(read(text)) == named_edges(read(text, columns=columns)) == pairs
    with pytest.raises(InputError, match="'s1' occurs in two families"):
        read(text + "F3 s1 F2 s2 0.5\n")


def test_other_headings_may_start_with_a_mark(read):
    assert named_edges(read("#id,gene,partner\n7,a,b\n8,b,c\n9,c,a\n")) == edges_of("ab", "bc", "ca")
    assert named_edges(read("# made by hand\na b 1\nb c 2\n")) == edges_of("ab", "bc")


@pytest.mark.parametrize("headings", [("name", "cross", "geometry"), ("left", "right", "shape")])
def test_the_attributes_of_shapes_are_no_pairs(read, tmp_path, headings):
    rows = [(a, b, f"LINESTRING ({i} 0, {i} 1)") for i, (a, b) in enumerate(["ab", "bc", "ca"])]
    frame = pd.DataFrame(rows, columns=headings)
    frame.to_parquet(tmp_path / "t.parquet")
    frame.to_csv(tmp_path / "t.csv", index=False)
    for source in (frame, tmp_path / "t.parquet", tmp_path / "t.csv"):
        assert tivc_dist.load(source).vertices == 6
        assert tivc_dist.load(source, columns="1,2").edges == 3
    assert read(frame.to_csv(index=False, header=["u", "v", "geometry"])).edges == 3


@pytest.mark.parametrize("last", ["Total,60,63", "x,60,63.001", "Mean,12,12.6"])
def test_a_last_row_of_sums_is_no_sensor(read, last):
    text = "name,x,y\na,10,12\nb,11,13\nc,12,12\nd,13,14\ne,14,12\n"
    assert read(text + "Total,15,12\n", radius=2).vertices == 6
    with pytest.raises(InputError, match="of the rows above it"):
        read(f"{text}{last}\n", radius=2)


def test_the_corner_of_a_grid_is_no_sum(read):
    assert read("0 0\n1 0\n0 1\n1 1\n", radius=1).edges == 4


def test_a_stored_zero_is_an_edge_with_a_note(read):
    with collected_notes() as notes:
        text = (
            "%%MatrixMarket matrix coordinate real general\n4 4 4\n1 2 0\n2 3 -0.0e+01\n3 4 1e-30\n1 4 10\n"
        )
        assert read(text).edges == 4
    assert any("read 2 entries with the value 0" in line for line in notes)


def misread():
    table = SHARED / "inputs/misread/expected.csv"
    rows = csv.DictReader(table.read_text().splitlines()) if table.exists() else []
    return [pytest.param(row, id=f"{row['file']} {row['arguments']}") for row in rows]


@pytest.mark.parametrize("row", misread())
def test_files_that_were_once_misread(row, monkeypatch):
    monkeypatch.chdir(shared("inputs/misread"))
    words = shlex.split(row["arguments"])
    options = {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}
    options |= {"radius": float(options["radius"])} if "radius" in options else {}
    try:
        summary = tivc_dist.load(row["file"], **options).summary()
    except InputError:
        assert row["may_refuse"] != "no"
    else:
        keys = "vertices", "edges", "total_weight"
        assert [str(summary.get(key, "")) for key in keys] == [row[key] for key in keys]


def test_a_solution_of_zeros_and_ones(tmp_path):
    (tmp_path / "g.graph").write_text("4 3\n2\n1 3\n2 4\n3\n")
    (tmp_path / "set").write_text("1\n0\n0\n1\n")
    assert "valid: 2" in tivc("verify", tmp_path / "g.graph", tmp_path / "set", "--independent-set").stdout
    assert tivc_dist.verify(tmp_path / "g.graph", tmp_path / "set").uncovered == 1
    with pytest.raises(InputError, match="a 0 or 1 for 4 vertices, and graph has 3"):
        tivc_dist.verify([(0, 1), (1, 2)], tmp_path / "set")
    (tmp_path / "set").write_text("0\n1\n")
    assert tivc_dist.verify([(0, 1)], tmp_path / "set").size == 2


@pytest.mark.parametrize("name", ["plan.fgb", "plan.DXF", "plan.kml", "plan.xlsx", "plan.txt.gz"])
def test_a_format_that_is_not_written_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="cannot be written as"):
        tivc_dist.solve([(1, 2)]).save(tmp_path / name)
    assert not list(tmp_path.iterdir())
