import bz2
import csv
import gzip
import io
import lzma
import re
import tarfile
import zipfile

import networkx as nx
import pytest

import tivc_dist
from tests.support import SHARED, edges_of, named_edges, shared, tivc
from tivc_dist import InputError
from tivc_dist.io.formats.opening import source

PATH = edges_of((1, 2), (2, 3), (3, 4))
TOWNS = edges_of(("Köln", "Bonn Mitte"), ("Köln", "Düren"))


NUMBERED = {
    "mtx": "%%MatrixMarket matrix coordinate real general\n% c\n4 4 4\n1 2 .5\n2 1 1e3\n2 3 -1\n3 4 2\n",
    "mtx without banner": "4 4 3\n2 1\n3 2\n4 3\n",
    "dimacs": "c hello\n\np edge 4 3\nn 1 5\ne 1 2\nc\ne 2 3\n e  3\t4",
    "dimacs counting both ways": "p col 4 6\ne 1 2\ne 2 3\ne 3 4\n",
    "dimacs counting repeats": "p edge 4 4\ne 1 2\ne 2 3\ne 3 4\ne 2 1\n",
    "dimacs arcs": "p sp 4 3\na 1 2 7\na 2 3 7\na 4 3 7\n",
    "pace": "p td 4 3\n1 2\nc x\n2 3\n3 4\n",
    "metis": "% c\n4 3\n2\n1 3\n% c\n2 4\n3\n\n",
    "metis one way": "4 3\n2\n3\n4\n\n",
    "metis edge weights": "4 3 1\n2 9\n1 9 3 9\n2 9 4 9\n3 9\n",
    "metis all weights": "4 3 111 2\n1 5 5 2 9\n1 5 5 1 9 3 9\n1 5 5 2 9 4 9\n1 5 5 3 9\n",
    "edges": "1 2\n2 3\n3 4\n",
    "edges mixed blanks": "# c\n1\t2\n  2   3 \n\n3 4\n",
    "edges with data": "1 2 {'weight': 3, 'a': 2}\n2 3 {'weight': 3, 'a': 2}\n3 4 {}\n",
    "edges decimal commas": "1 2 0,5\n2 3 1,5\n3 4 2,5\n",
    "edges arrows": "1 -> 2\n2 -> 3\n3 -> 4\n",
    "numpy savetxt": "1.0e+00 2.0e+00\n2.0e+00 3.0e+00\n3.0e+00 4.0e+00\n",
    "pandas floats": "u,v\n1,2.0\n2,3.0\n3,4.0\n",
    "csv columns apart": "weight,To node,id,From node\n9,2,0,1\n9,3,1,2\n9,4,2,3\n",
    "csv unknown header": "cat|dog\n1|2\n2|3\n3|4\n",
    "csv title": 'Links, 2026\n\n"from";"to"\n"1";"2"\n;\n2;3\n3;4\n',
    "csv excel hint": "sep=;\nfrom;to\n1;2\n2;3\n3;4\n",
    "csv commented header": "# id,source,target\n0,1,2\n1,2,3\n2,3,4\n",
    "csv note over two lines": 'from,to,note\n1,2,"a\n7,8"\n2,3,\n3,4,"x ""y"""\n',
    "r table": '"from" "to"\n"1" 1 2\n"2" 2 3\n"3" 3 4\n',
    "gml": "graph [\n"
    + "".join(f"node [ id {v} ]\n" for v in (1, 2, 3, 4))
    + "".join(f"edge [ source {u} target {u + 1} ]\n" for u in (1, 1, 2, 3))
    + "]\n",
    "pajek": "*Vertices 4\n*Arcs\n1 2 1\n*Edgeslist\n3 2 4\n",
    "graphml": "\n".join(nx.generate_graphml(nx.path_graph([1, 2, 3, 4]))),
}


@pytest.mark.parametrize("kind", NUMBERED)
@pytest.mark.parametrize(("line_end", "encoding"), [("\n", "utf-8"), ("\r\n", "utf-8-sig"), ("\r", "utf-16")])
def test_the_content_tells_the_format(read, kind, line_end, encoding):
    graph = read(NUMBERED[kind].replace("\n", line_end).encode(encoding), "lying.gr")
    assert (graph.vertices, named_edges(graph)) == (4, PATH)


@pytest.mark.parametrize("kind", NUMBERED)
def test_chunks_may_end_anywhere(read, kind, monkeypatch):
    monkeypatch.setattr(source, "_CHUNK", 7)
    assert named_edges(read(NUMBERED[kind].replace("\n", "\r\n"))) == PATH


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16-le", "utf-16"])
@pytest.mark.parametrize("separator", ",;\t")
def test_names_survive(read, encoding, separator):
    text = 'Von;Nach;km\nKöln;"Bonn Mitte";1\n Köln ;Düren;2\n'.replace(";", separator)
    assert named_edges(read(text.encode(encoding), encoding=encoding)) == TOWNS
    if encoding in ("utf-8", "utf-16"):  # A byte-order mark wins over the flag.
        marked = text.encode("utf-8-sig" if encoding == "utf-8" else encoding)
        assert named_edges(read(marked)) == named_edges(read(marked, encoding="cp1251")) == TOWNS
    else:
        with pytest.raises(InputError, match="--encoding"):
            read(text.encode(encoding))


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("a b\nb c\n", [("a", "b"), ("b", "c")]),
        ("node1,node2\nnode2,node3\n", [("node1", "node2"), ("node2", "node3")]),
        ("source,target\n#a,#b\n# remark\n#b,c\n", [("#a", "#b"), ("#b", "c")]),
        ("1E+00 1.2E+01\n", [(1, 12)]),
        ("from;to\n1;1.000\n", [("1", "1.000")]),
        ("007 7\n7 NA\n", [("007", "7"), ("7", "NA")]),
        ("-1 9007199254740993\n", [(-1, 9007199254740993)]),
        ("1 99999999999999999999\n", [("1", "99999999999999999999")]),
        ("% bip\n1 1\n1 2\n", [("row:1", "col:1"), ("row:1", "col:2")]),
        ("6 5\n1 2\n2 3\n3 4\n4 5\n1 6\n", [(1, 2), (2, 3), (3, 4), (4, 5), (1, 6)]),
        ("who,friend,since\nann,bob,2001\nbob,cy,2003\n", [("ann", "bob"), ("bob", "cy")]),
    ],
)
def test_tables_with_traps(read, text, edges):
    assert named_edges(read(text)) == edges_of(*edges)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("from,to\nBonn,a\nBONN,b\n", "'Bonn' and 'BONN'"),
        ("from,to\n", "no rows"),
        ("user,item\nu1,i1\nu1,i2\n", "took line 1 for a header"),
    ],
)
def test_doubtful_tables_get_a_note(read, text, doubt):
    assert doubt in " ".join(read(text).origin.notes)


def test_a_byte_that_is_no_text_is_refused_with_its_line_unless_it_cannot_be_a_name(read):
    with pytest.raises(InputError, match=r"line 70002: .*--encoding"):
        read(b"from,to\n" + "Köln,a\n".encode() * 70_000 + "Köln,b\n".encode("cp1252"))
    assert read("c Köln\np edge 2 1\ne 1 2\n".encode("cp1252")).edges == 1


def test_options_settle_what_is_ambiguous(read):
    table = "p,q,r\n1,2,3\n2,3,1\n"
    with pytest.raises(InputError, match="--columns"):
        read(table)
    assert named_edges(read(table, columns=("p", 3))) == edges_of((1, 3), (2, 1))
    with pytest.raises(InputError, match=r"line 1.*--header.*--no-header"):
        read("cat,dog\nann,bob\n")
    assert read("cat,dog\nann,bob\n", header=False).edges == 2
    assert read("from,to\n1,2\n2,3\nhub,4\n", format="edges").edges == 3
    assert read("cat,dog\nann,bob\n", header=True).edges == 1
    assert named_edges(read("я ю\n".encode("cp1251"), encoding="cp1251")) == edges_of("яю")
    assert read("p edge 6 5\ne 1 2\n", allow_truncated=True).edges == 1


def _zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def _konect(data):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:bz2") as archive:
        for name, content in (("g/README.g", b"hello"), ("g/out.g", data), ("g/meta.g", b"name: g")):
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def _zstd(data):
    import pyarrow as pa

    return pa.compress(data, "zstd", asbytes=True)


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        _zstd,
        _konect,
        lambda data: _zipped({"readme.html": "", "g.edges": data}),
    ],
)
def test_packed_files_are_read_and_cut_ones_refused(read, pack):
    packed = pack(b"".join(b"%d %d\n" % (v, v * v) for v in range(2, 3000)))
    assert read(packed).edges == 2998
    with pytest.raises(InputError, match=r"truncated|damaged"):
        read(packed[: len(packed) // 2])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("# nothing\n", "only comments"),
        ("<!DOCTYPE html><html>", "web page"),
        (b"\x00\x01\x02\x03" * 9, "binary"),
        ("%%MatrixMarket matrix coordinate pattern general\n7 7 2\n0 6\n1 2\n", "line 3.*counts from 1"),
        ("%%MatrixMarket matrix array real general\n2 2\n1\n", "cut short"),
        ("from,to\n1,2\n2,3\nn/a,4\n", "'n/a'"),
        ("from,to\n1,2\n2,3\n#N/A,4\n", "'#N/A'"),
        ("p edge 3 2\ne 1 2\ne 2 4\n", "line 3: vertex 4"),
        ("p edge 3 2\ne 1 2\ne 2 x\n", "line 3"),
        ("p edge 6 5\ne 1 2\ne 2 3\n", "5 edges declared and 2 found"),
        ("5 4\n2\n1 3\n", "cut short"),
        ("# Nodes: 9 Edges: 9\n1 2\n", "cut short"),
        ("p edge 900000000000 1\n", "limit of 2,147,483,646"),
        ("1 2\n2 3\n4\n", "line 3"),
        ("from,to\nSmith, John,Ann\na,b\nb,c\n", "line 2.*more cells"),
        ('from,to\na,b\nb,"c\n', "never closed"),
        ('#from,to\n"a,b\nb,c\n', "never closed"),
        ("0 1 2 3\n1 2\n2 3 4\n", "adjacency list"),
        ("target,weight\na,1.5\n", "--columns"),
        ("id,x,y\n1,0.5,2\n", "--radius"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>', "entity"),
        ("<graphml>" + "<a>" * 200, "nested deeper"),
        ("graph [" + "a [" * 200, "nested deeper"),
        ("*Vertices 1999999999\n", "limit"),
        (_zipped({"a.mtx": "", "b.mtx": ""}), "several files"),
        (_zipped({"[Content_Types].xml": ""}), "spreadsheet"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_files_are_refused_with_their_cause(read, content, message):
    with pytest.raises(InputError, match=f"graph.txt.*{message}"):
        read(content)


def test_a_line_has_a_limit(read):
    with pytest.raises(InputError, match="longer than the limit"):
        read("1 2\n" * 9 + "7" * 70_000_000)


def test_standard_input():
    assert '"edges": 3' in tivc("info", "-", "--json", input=NUMBERED["metis"]).stdout


def _listed(index):
    return (
        list(csv.DictReader((SHARED / index).read_text().splitlines())) if (SHARED / index).exists() else []
    )


@pytest.mark.parametrize(
    "row",
    [r for r in _listed("graphs/index.csv") if r["file"].startswith("formats")],
    ids=lambda r: r["file"],
)
def test_public_files_give_their_counts(row):
    graph = tivc_dist.load(shared("graphs") / row["file"])
    assert (graph.vertices, graph.edges) == (int(row["vertices"]), int(row["edges"]))


@pytest.mark.parametrize("row", _listed("inputs/expected.csv"), ids=lambda row: row["file"])
def test_files_that_break_other_tools(row):
    path = shared("inputs") / row["file"]
    if row["minimum_cover"] == "refused":
        with pytest.raises(InputError, match=re.escape(row["file"])):
            tivc_dist.load(path)
        return
    graph = tivc_dist.load(path, encoding="cp1252" if "Windows-1252" in row["expected"] else None)
    result = tivc_dist.solve(graph, time=1000)
    found = graph.vertices, graph.edges, graph.self_loops, result.size
    assert found == tuple(int(row[key]) for key in ("vertices", "edges", "self_loops", "minimum_cover"))
    if named := re.search(r"[Tt]he cover is (\w+)(, exactly)?$", row["expected"]):
        assert str(result.cover[0]) == named[1]
