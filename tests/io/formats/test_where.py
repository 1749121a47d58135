"""Pairs with a threshold, and vertices that no edge names."""

import io
import itertools
import random

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy import sparse

from tests.support import edges_of, named_edges, tivc
from tivc_dist import InputError, load, max_independent_set
from tivc_dist.io.formats.tables import typed

NAMES = ["ann", "bob", "cy", "dee", "eve"]
VALUES = {("ann", "bob"): 0.9, ("bob", "cy"): 0.95, ("ann", "dee"): 0.0, ("cy", "eve"): -0.97}
ROWS = [(u, v, VALUES.get((u, v), 0.25)) for u, v in itertools.combinations(NAMES, 2)]
FRAME = pd.DataFrame(ROWS, columns=["doc_x", "doc_y", "sim"])
SQUARE = pd.DataFrame(
    [[1 if u == v else VALUES.get((min(u, v), max(u, v)), 0.25) for v in NAMES] for u in NAMES], NAMES, NAMES
)
EXPECTED = {
    "sim >= 0.9": [("ann", "bob"), ("bob", "cy")],
    "sim>0.9": [("bob", "cy")],
    "abs(SIM) > .93": [("bob", "cy"), ("cy", "eve")],
    "'sim' < 1e-1": [("ann", "dee"), ("cy", "eve")],
    "sim == 0": [("ann", "dee")],
    "sim > 2": [],
}


def names_of(graph):
    return graph.labels.names(np.arange(graph.vertices))


def saved(folder, name, write):
    write(folder / name)
    return folder / name


def kinship_text(header, row):
    return header + "\n" + "".join(row.format(*cells) + "\n" for cells in ROWS)


TEXTS = {
    "plink2": kinship_text("#FID1\tIID1\tFID2\tIID2\tNSNP\tSIM", "F{0}\t{0}\tF{1}\t{1}\t900\t{2}"),
    "plink2 without families": kinship_text("#IID1\tIID2\tNSNP\tSIM", "{0}\t{1}\t900\t{2}"),
    "king": kinship_text("FID\tID1\tID2\tN_SNP\tSim\tError", "1\t{0}\t{1}\t900\t{2}\t0"),
    "plink1": kinship_text("  FID1  IID1  FID2  IID2 RT  EZ  SIM", "  0  {0}  0  {1} UN  NA  {2}"),
    "signs": kinship_text("sim,a,b", "{2:+},{0},{1}"),
    "pairs with themselves": FRAME.to_csv(index=False) + "ann,ann,1\n",
    "with an index": FRAME.to_csv(),
    "decimal commas": FRAME.to_csv(index=False, sep=";", decimal=","),
    "matrix": SQUARE.to_csv(),
    "matrix below its names": SQUARE.to_csv(index=False),
    "matrix of R": SQUARE.to_csv(sep=" ", index_label=False),
    "plink's linkage": kinship_text("CHR_A BP_A SNP_A CHR_B BP_B SNP_B SIM", "1 10 {0} 1 20 {1} {2}"),
    "mash": "\t5\n" + "".join("\t".join(map(str, [v, *SQUARE[v][:i]])) + "\n" for i, v in enumerate(NAMES)),
    "triangle with gaps": SQUARE.where(np.tri(5, dtype=bool)).to_csv(na_rep="NA"),
}
SOURCES = {
    "frame": lambda _: FRAME,
    "float32": lambda _: FRAME.astype({"sim": "float32", "doc_x": "category"}),
    "polars": lambda _: pl.DataFrame(FRAME.to_dict("list")),
    "columns": lambda _: FRAME.to_dict("list"),
    "records": lambda _: FRAME.to_dict("records"),
    "square frame": lambda _: SQUARE,
    "shuffled square": lambda _: SQUARE.iloc[[3, 1, 4, 0, 2]],
    "parquet": lambda folder: saved(folder, "p.parquet", FRAME.to_parquet),
    "square parquet": lambda folder: saved(folder, "p.parquet", SQUARE.to_parquet),
    "feather": lambda folder: saved(folder, "p.feather", FRAME.to_feather),
    "json": lambda folder: saved(folder, "p.json", lambda path: FRAME.to_json(path, orient="records")),
    "workbook": lambda folder: saved(folder, "p.xlsx", FRAME.to_excel),
} | {
    name: lambda folder, t=text: saved(folder, "p.txt", lambda p: p.write_text(t))
    for name, text in TEXTS.items()
}


@pytest.mark.parametrize("kind", SOURCES)
def test_all_items_stay_and_the_passing_pairs_are_edges(kind, tmp_path):
    source = SOURCES[kind](tmp_path)
    for where, edges in EXPECTED.items():
        graph = load(source, where=where)
        assert (names_of(graph), named_edges(graph), graph.self_loops) == (NAMES, edges_of(*edges), 0), where
    assert named_edges(load(source, where=["sim > 0.5", "sim < 0.92"])) == edges_of(("ann", "bob"))


def test_matrices_without_names(tmp_path):
    np.savetxt(tmp_path / "m.txt", SQUARE)
    np.save(tmp_path / "m.npy", SQUARE)
    for source in (SQUARE.to_numpy(), SQUARE.to_numpy().tolist(), tmp_path / "m.txt", tmp_path / "m.npy"):
        graph = load(source, where="distance < 0.1")
        assert (graph.vertices, named_edges(graph)) == (5, edges_of((0, 3), (2, 4)))
    assert named_edges(load(sparse.csr_array(SQUARE.to_numpy()), where="x < 0.1")) == edges_of((2, 4))


def test_columns_by_number_and_names_of_any_kind(tmp_path):
    (tmp_path / "p.txt").write_text(FRAME.to_csv(index=False, header=False, sep=" "))
    for source in (tmp_path / "p.txt", ROWS):
        assert named_edges(load(source, where="3 > 0.9")) == edges_of(("bob", "cy"))
    tuples = pd.DataFrame({"u": [(0, 1), (0, 2)], "v": [(1, 1), (0, 1)], "w": [3, 1]})
    graph = load(tuples, where="w > 2")
    assert (graph.vertices, named_edges(graph)) == (3, edges_of(((0, 1), (1, 1))))
    numbers = load(pd.DataFrame({"i": [7, 9], "j": [9.0, 30.0], "w": [3, 1]}), where="w > 2")
    assert (names_of(numbers), named_edges(numbers)) == ([7, 9, 30], edges_of((7, 9)))
    assert load(FRAME[:0], where="sim > 0").vertices == 0


@pytest.mark.parametrize("spelt", [int, "s{}".format])
def test_a_stream_of_many_batches(spelt, tmp_path, monkeypatch):
    monkeypatch.setattr(typed, "BATCH_ROWS", 500)
    rng = random.Random(1)
    rows = [(spelt(rng.randrange(9000)), spelt(rng.randrange(9000)), rng.random()) for _ in range(20_000)]
    table = pa.table(dict(zip(["id1", "id2", "x"], zip(*rows, strict=True), strict=True)))
    pq.write_table(table, tmp_path / "p.parquet", row_group_size=700)
    graph = load(tmp_path / "p.parquet", where="x > 0.8")
    assert names_of(graph) == sorted({name for row in rows for name in row[:2]})
    assert named_edges(graph) == edges_of(*(row[:2] for row in rows if row[2] > 0.8 and row[0] != row[1]))


LONG = "#FID1 IID1 FID2 IID2 K\n" + "".join(f"f a{i} f b{i} 0.1\n" for i in range(3000))


@pytest.mark.parametrize(
    ("text", "where", "cause"),
    [
        (TEXTS["king"], "kinship > 1", "unknown column 'kinship'"),
        ("a,b,sim\n1,2,0.5\n2,3,0.1\n1,3,0.7\n", "smi > 0", "unknown column 'smi'. Did you mean 'sim'"),
        ("a b 0.5\nb c 0.1\n", "sim > 0", "unknown column 'sim'.*1, 2, 3"),
        (LONG + "f x f y high\n", "K > 0", "line 3002: column 'K' has 'high', which is no number"),
        (LONG + "g a5 f y 0\n", "K > 0", "'a5' occurs in two families"),
        ("a,b,sim\nx,y,1\n,z,1\n", "sim > 0", "line 3: column 'a' is empty"),
        (TEXTS["matrix"].replace("0.95", "high", 1), "x > 0", "line 3: the matrix has a cell here"),
        ("1\n0.5 1\n0.2 0.3 1\n0.1 0.1 0.1 1\n", "x > 0", "may or may not have its diagonal"),
        ("p edge 2 1\ne 1 2\n", "x > 0", "--where does not apply"),
        *(
            (TEXTS["king"], where, "takes a column, a comparison and a number")
            for where in ("__import__('os').system('true')", "sim > x", "sim > 1 or 1", "0 < sim < 1", "", 5)
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(text, where, cause, tmp_path):
    (tmp_path / "p.txt").write_text(text)
    with pytest.raises(InputError, match=cause):
        load(tmp_path / "p.txt", where=where)


def test_refusals_of_objects():
    for source, cause in [
        (FRAME.rename(columns={"sim": "score"}), "unknown column 'sim'"),
        (FRAME.assign(sim=[*range(9), "high"]), "row 10: column 'sim' has 'high'"),
        (pd.DataFrame({"a": [1, 2, 3], "b": [2, 3, 1], "s": [0.1, 0.2, 0.3]}), "unknown column 'sim'"),
        (load([(1, 2)]), "does not apply"),
        ("road:100", "does not apply"),
    ]:
        with pytest.raises(InputError, match=cause):
            load(source, where="sim > 0")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("all.txt", "ann\nzoe\nbob\n"),
        ("all.csv", "Cohort export\n\nid,site\nann,North\nzoe,South\n"),
        ("all.csv", "sample_id\nann\nzoe\n"),
        ("all.csv", "age,name\n3,ann\n4,zoe\n"),
        ("all.txt", "Cohort export\n\nid\nann\nzoe\n"),
        ("all.fam", "F ann 0 0 1 2\nF zoe 0 0 2 1\n"),
        ("all.psam", "#FID\tIID\tSEX\nF\tann\t1\nF\tzoe\t2\n"),
        ("all.king.id", "#IID\nann\nzoe\n"),
        ("keep.txt", "F ann\nF zoe\n"),
        ("all.json", '["ann", "zoe"]'),
    ],
)
def test_lists_of_more_vertices(name, text, tmp_path):
    (tmp_path / name).write_text(text)
    graph = load(FRAME, where="sim > 0.9", vertices=tmp_path / name)
    assert (names_of(graph), named_edges(graph)) == ([*NAMES, "zoe"], edges_of(("bob", "cy")))


def test_more_vertices_among_numbers_and_with_blanks(tmp_path):
    graph = load([(5, 9), (9, 9)], vertices=np.arange(4, 7))
    assert (names_of(graph), named_edges(graph), graph.loops.tolist()) == (
        [4, 5, 6, 9],
        edges_of((5, 9)),
        [3],
    )
    assert names_of(load([(5, 9)], vertices=["005", "9"])) == ["5", "9", "005"]
    (tmp_path / "v").write_text("New York\nLos Angeles\n")
    assert names_of(load([("New York", "Boston")], vertices=tmp_path / "v"))[2:] == ["Los Angeles"]
    (tmp_path / "v").write_text("Cohort export\n\na\nc\n")
    with pytest.raises(InputError, match="line 1: it may be a title"):
        load([("a", "b")], vertices=tmp_path / "v")
    (tmp_path / "v").write_text("x,y1\nz,y2\n")
    with pytest.raises(InputError, match="cannot tell which column names the vertices"):
        load([("a", "b")], vertices=tmp_path / "v")


def test_weights_and_constraints_name_the_whole_cohort(tmp_path):
    cohort = pd.read_csv(io.StringIO("IID,weight\nann,1\nbob,9\ncy,1\ndee,1\neve,1\nzoe,1\nyan,1\n"))
    result = max_independent_set(
        FRAME, where="sim >= 0.9", vertices=cohort.IID, weights=cohort, forbid=["yan"]
    )
    assert result.independent_set == ["bob", "dee", "eve", "zoe"]
    cohort.to_csv(tmp_path / "cohort.csv", index=False)
    (tmp_path / "p.kin0").write_text(TEXTS["plink2"])
    flags = ["--vertices", tmp_path / "cohort.csv", "--weights", tmp_path / "cohort.csv", "-o", "-"]
    done = tivc("solve", tmp_path / "p.kin0", "--problem=independent-set", "--where=SIM >= 0.9", *flags)
    assert done.stdout.splitlines() == ["Fbob\tbob", "Fdee\tdee", "Feve\teve", "0\tyan", "0\tzoe"]


def test_an_unfiltered_kinship_table_gets_a_hint(tmp_path, caplog):
    (tmp_path / "p.kin0").write_text(TEXTS["plink2"].replace("SIM", "KINSHIP"))
    assert load(tmp_path / "p.kin0").edges == 10 and '--where "KINSHIP > ..."' in caplog.text
