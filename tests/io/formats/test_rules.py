"""What holds for every format: options are used, batches do not matter, and what is written reads back."""

import csv
import random
import shlex

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import tivc_dist
from tests.io.formats.savers import SAVERS, found
from tests.support import SHARED, edges_of, named_edges, shared, tivc
from tivc_dist import InputError, load
from tivc_dist.io.formats.opening import source
from tivc_dist.io.formats.tables import typed
from tivc_dist.io.formats.writers.text import MODELS, WRITERS
from tivc_dist.io.store.loading import graph_writer
from tivc_dist.model.problem import Problem

NETWORK = nx.relabel_nodes(nx.petersen_graph(), lambda v: f"v{v}")
WRONG = {
    "columns": "no,such",
    "where": "9 > 5",
    "separator": "~",
    "member": "none",
    "layer": "none",
    "crs": "EPSG:0",
    "roads": "main",
    "snap": 1,
    "junction_radius": 1,
    "edge_value": "none",
    "weights": "none",
}
"""None of these fits any of the files, so a call that succeeds unchanged has ignored its option."""


def is_ignored(path, **option):
    try:
        return found(load(path, **option)) == found(load(path))
    except InputError:
        return False


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("way", [*SAVERS, ".zarr", ".parquet", ".graph", ".dimacs"])
def test_an_option_is_used_or_refused(way, tmp_path):
    if way in SAVERS:
        SAVERS[way].save(NETWORK, path := tmp_path / f"g{SAVERS[way].suffix}")
    else:
        graph_writer(path := tmp_path / f"g{way}")(load(NETWORK))
    assert [name for name, value in WRONG.items() if is_ignored(path, **{name: value})] == []


@pytest.mark.parametrize(
    "thing", [NETWORK, [(1, 2)], np.eye(5)[::-1], {"a": ["b"]}, "road:30", load("road:30")]
)
def test_an_option_is_used_or_refused_by_an_object(thing):
    options = WRONG | {"header": True, "encoding": "cp1252", "decimal": ",", "allow_truncated": True}
    assert [name for name, value in options.items() if is_ignored(thing, **{name: value})] == []


@pytest.mark.parametrize(
    "suffix", [s for w in (WRITERS | MODELS).values() for s in w.suffixes] + [".zarr", ".parquet"]
)
@pytest.mark.parametrize("edges", [[(1, 2)], [(1, 2), (2, 3), (3, 4), (4, 1)], [(1, 2), (2, 3), (3, 3)]])
def test_a_graph_that_is_written_reads_back_or_is_refused(suffix, edges, tmp_path):
    graph, path = load(edges), tmp_path / f"g{suffix}"
    if suffix in WRITERS["metis"].suffixes and graph.self_loops:
        with pytest.raises(InputError, match="--self-loops ignore"):
            graph_writer(path)(graph)
        return
    graph_writer(path)(graph)
    for _ in ("under its name", "under another"):
        if any(suffix in model.suffixes for model in MODELS.values()):
            with pytest.raises(InputError, match="a model for other solvers"):
                load(path)
        else:
            assert (
                Problem(load(path), self_loops="cover").graph_hash
                == Problem(graph, self_loops="cover").graph_hash
            )
        path = path.replace(tmp_path / "g.txt")


@pytest.mark.parametrize("suffix", [".txt", ".csv", ".json", ".parquet", ".vc"])
@pytest.mark.parametrize(
    "names", [["vertex", "id"], ["#a", "c"], ["Тверь", "a;b"], ["a,b", "1,5"], ["[x]", "c d"]]
)
def test_a_cover_reads_back_under_the_flags_of_its_run(suffix, names, tmp_path):
    rows = "".join(f'"{name}";leaf{i}{j}\n' for i, name in enumerate(names) for j in range(2))
    (tmp_path / "g.csv").write_text("from;to\n" + rows, "cp1251")
    graph = load(tmp_path / "g.csv", encoding="cp1251", separator=";", decimal=",")
    (result := tivc_dist.solve(graph)).save(tmp_path / f"cover{suffix}")
    assert sorted(result.cover) == sorted(names)
    verdict = tivc_dist.verify(graph, tmp_path / f"cover{suffix}")
    assert verdict and verdict.size == 2


def outcome(path, **options):
    try:
        graph = load(path, **options)
    except InputError as error:
        return str(error)
    return Problem(graph).graph_hash, graph.labels.names(np.arange(graph.vertices))


def test_the_result_does_not_depend_on_where_batches_end(tmp_path, monkeypatch):
    rng, read = random.Random(1), 0
    names = [*"123456789" * 4, "007", "7.0", "-3", "a", '"x\ny"', "#b", "9" * 19]
    values = [*["1.200", "7"] * 10, "950,25", "0.5", "", "NA", "1,200", "3;4", "word"]
    for _ in range(300):
        some, few = rng.sample(names, 5), rng.sample(values, 3)
        rows = [f"{rng.choice(some)};{rng.choice(some)};{rng.choice(few)}\n" for _ in range(12)]
        (tmp_path / "t.csv").write_text("from;to;dist\n" + "".join(rows))
        options, outcomes = rng.choice([{}, {"where": "dist > 1000"}]), []
        for size in (1 << 20, 9, 40):
            monkeypatch.setattr(source, "_CHUNK", size)
            outcomes.append(outcome(tmp_path / "t.csv", **options))
        refused = [isinstance(each, str) for each in outcomes]
        assert all(refused) or outcomes[0] == outcomes[1] == outcomes[2], (rows, options)
        read += not any(refused)
    assert read > 150


@pytest.mark.parametrize("name", [int, str, float, lambda v: np.uint64(v**19)])
def test_nor_does_that_of_a_typed_table(name, tmp_path, monkeypatch):
    rows = [(name(v // 3), name(v % 11), v % 4) for v in range(33)]
    pd.DataFrame(rows, columns=["u", "v", "w"]).to_parquet(tmp_path / "t.parquet")
    whole = [outcome(tmp_path / "t.parquet", where=where) for where in (None, "w > 1")]
    monkeypatch.setattr(typed, "BATCH_ROWS", 4)
    assert [outcome(tmp_path / "t.parquet", where=where) for where in (None, "w > 1")] == whole
    assert len(whole[0][1]) == len(whole[1][1]) == 11


def test_one_late_cell_tells_the_decimal_mark_of_all(read, monkeypatch):
    monkeypatch.setattr(source, "_CHUNK", 1000)
    text = "from;to;dist\n" + "".join(f"{v};{v + 1};1.200\n" for v in range(900))
    assert read(text + "0;2;950,25\n", where="dist > 1000").edges == 900
    with pytest.raises(InputError, match=r"line 2: .*--decimal"):
        read(text, where="dist > 1000")
    assert [read(text, where="dist > 1000", decimal=mark).edges for mark in ("comma", ".")] == [900, 0]


@pytest.mark.parametrize("gap", ["", "NA", "nan", "N/A"])
def test_a_missing_value_passes_no_condition(read, gap):
    graph = read(f"a,b,k\nann,bob,1\nbob,cy,{gap}\n", where="k != 0")
    assert (graph.vertices, named_edges(graph)) == (3, edges_of(("ann", "bob")))
    assert "1 of those had a missing value" in " ".join(graph.origin.notes)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("hot,cold\ncold,warm\nleft,right\nup,down\n", 4),
        ("hot,cold\ncold,warm\nfrom,to\nsource,target\n", 4),
        ("left,right\n" + "".join(f"x{i},y\n" for i in range(300)) + "y,left\n", 302),
        ("Word pairs\n\nleft,right\nup,down\n", 1),
        ("a,b\nc,d\n", 2),
        ("u,v\na,b\n", 1),
        ("u,v\n", 0),
        ("source,target\n\n\n", 0),
        ("from,to\nto,from\n(a),(b)\n", 2),
        ("doc_a,doc_b\nann,bob\n", 1),
    ],
)
def test_only_the_first_full_row_can_be_the_header(read, text, rows):
    assert read(text).edges == rows


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("Links,2026\nfrom,to\nann,bob\n", "line 1: .*Start it with #.*--no-header"),
        ("gi|1 gi|2\ngi|2 gi|3\n", "line 1: .*--separator"),
        ("Doe, J;Roe, A\nRoe, A;Poe, E\n", "line 1: .*--separator"),
        ("node1,node2\nnode3,node4\n", "line 1: .*--header.*--no-header"),
    ],
)
def test_what_only_a_guess_could_read(read, text, advice):
    with pytest.raises(InputError, match=advice):
        read(text)


def test_the_flags_of_a_run_reach_all_its_tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    texts = {
        "g": "from~to\nМосква~Тверь\nТверь~Клин\n",
        "w": "vertex~cost\nМосква~1.200\nТверь~9.000\nКлин~2\nПсков~3\n",
        "v": "id~age\nКлин~1\nПсков~2\n",
        "r": "id~age\nПсков~2\n",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text, "cp1251")
    flags = "--encoding cp1251 --separator ~ --decimal comma --weights w --vertices v --require r"
    assert "1,205" in tivc("solve", "g", *flags.split()).stdout


def kinship(folder):
    (folder / "study.kin").write_text("FID ID1 ID2 Kinship\nF1 ann bob 0.25\n")
    (folder / "study.kin0").write_text("FID1 ID1 FID2 ID2 Kinship\nF1 ann F2 cy 0.2\nF1 bob F2 cy 0.01\n")
    return load(folder / "study.kin*", where="Kinship > 0.1", problem="independent-set")


def test_king_has_two_files(tmp_path):
    assert named_edges(kinship(tmp_path)) == edges_of(("ann", "bob"), ("ann", "cy"))
    with pytest.raises(InputError, match=r"study\.kin\*"):
        load(tmp_path / "study.kin0")


@pytest.mark.parametrize("store", ["", "g.zarr", "g.parquet"])
def test_lists_for_plink_have_families(tmp_path, store):
    graph = kinship(tmp_path)
    if store:
        graph_writer(tmp_path / store)(graph)
        graph = load(tmp_path / store, problem="independent-set")
    tivc_dist.solve(graph).save(tmp_path / "keep")
    assert (tmp_path / "keep").read_text() == "F1\tbob\nF2\tcy\n"
    assert tivc_dist.verify(graph, tmp_path / "keep").size == 2
    (tmp_path / "keep").write_text("F1 cy\n")
    with pytest.raises(InputError, match="'cy' is in the family 'F2'"):
        tivc_dist.verify(graph, tmp_path / "keep")


def test_a_list_has_to_meet_the_graph(tmp_path):
    matrix = np.array([[1, 0.9, 0], [0.9, 1, 0], [0, 0, 1]])
    assert named_edges(load(matrix, where="x > 0.5", vertices=[30, 10, 20])) == edges_of((30, 10))
    with pytest.raises(InputError, match="2 vertices, and the matrix has 3 rows"):
        load(matrix, where="x > 0.5", vertices=["a", "b"])
    with pytest.raises(InputError, match="none of the names"):
        load([("a", "b")], vertices=["c"])


def cases():
    table = SHARED / "inputs/tables/expected.csv"
    rows = csv.DictReader(table.read_text().splitlines()) if table.exists() else []
    return [pytest.param(row, id=row["file"]) for row in rows]


@pytest.mark.parametrize("row", cases())
def test_tables_of_other_tools(row, monkeypatch):
    monkeypatch.chdir(shared("inputs/tables"))
    words = shlex.split(row["arguments"])
    options = {flag[2:].replace("-", "_"): value for flag, value in zip(words[::2], words[1::2], strict=True)}
    terms = {name: options.pop(name) for name in ("require", "budget") if name in options}
    try:
        graph = load(row["file"], **options)
    except InputError:
        assert row["may_refuse"] != "no"
        return
    seen = {"vertices": graph.vertices, "edges": graph.edges, "size": tivc_dist.solve(graph, **terms).size}
    assert {key: str(value) for key, value in seen.items() if row[key]} == {k: row[k] for k in seen if row[k]}
    assert row["may_refuse"] != "must"


@pytest.mark.parametrize("edit", ["{}Total,1,2,2,1\n", "{}x,0,0\n"])
def test_a_matrix_with_a_fault_is_no_table_of_edges(read, edit):
    matrix = ",a,b,c,d\na,0,2,0,0\nb,2,0,3,0\nc,0,3,0,1\nd,0,0,1,0\n"
    assert read(matrix).edges == 3
    with pytest.raises(InputError, match="matrix"):
        read(edit.format(matrix))


def test_the_heading_of_a_list_wins_over_numbers_that_meet_the_graph_by_chance(tmp_path):
    (tmp_path / "v.csv").write_text("age,id\n" + "".join(f"{v % 9},{v}\n" for v in range(500, 0, -1)))
    assert load([(1, 2)], vertices=tmp_path / "v.csv").vertices == 500


def test_an_empty_end_among_objects_is_refused():
    with pytest.raises(InputError, match="row 2: column 'v' is empty"):
        load(pd.DataFrame({"u": [(1, 2), "a"], "v": ["a", pd.NA]}))
