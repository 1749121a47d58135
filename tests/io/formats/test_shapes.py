"""A file is read in the shape whose check it passes, and refused if it passes none or several."""

import io
import json
import pickle
import zipfile

import numpy as np
import openpyxl
import pytest

import tivc_dist
from tests.support import ROOT, edges_of, named_edges, tivc
from tivc_dist import InputError


def kite(names):
    a, b, c, d, e = names
    return edges_of((a, b), (a, c), (b, c), (c, d), (d, e))


FROM_0, FROM_1, LETTERS = range(5), range(1, 6), "abcde"
SHAPED = {
    "packed matrix": ("5\n01100\n10100\n11010\n00101\n00010\n", FROM_0),
    "matrix with blanks": (";a;b;c;d;e\na;;1;1;;\nb;1;;1;;\nc;1;1;;1;\nd;;;1;;1\ne;;;;1;\n", LETTERS),
    "matrix with crosses": (",a,b,c,d,e\na,-,x,x,,\nb,,-,x,,\nc,,,-,x,\nd,,,,-,x\ne,,,,,-\n", LETTERS),
    "matrix with inf": (
        "0 2 3 inf inf\n2 0 4 inf inf\n3 4 0 7 inf\ninf inf 7 0 1\ninf inf inf 1 0\n",
        FROM_0,
    ),
    "matrix with a diagonal": ("1 1 1 0 0\n1 1 1 0 0\n1 1 1 1 0\n0 0 1 1 1\n0 0 0 1 1\n", FROM_0),
    "upper triangle": ("0 1 1 0 0\n0 1 0 0\n0 1 0\n0 1\n0\n", FROM_0),
    "strict lower triangle": ("1.5\n2.5 1.5\n0 0 4.5\n0 0 0 1.5\n", FROM_0),
    "phylip": ("5\na\nb 1.5\nc 2.5 1.5\nd 0 0 4.5\ne 0 0 0 1.5\n", LETTERS),
    "r matrix": (
        '"a" "b" "c" "d" "e"\n"a" 0 1 1 0 0\n"b" 1 0 1 0 0\n"c" 1 1 0 1 0\n"d" 0 0 1 0 1\n"e" 0 0 0 1 0\n',
        LETTERS,
    ),
    "lists": ("1: 2, 3\n2: 3\n3: 4\n4: 5\n5:\n", FROM_1),
    "lists with arrows": ("a -> b c\nb -> c\nc -> d\nd -> e\n", LETTERS),
    "lists with degrees": ("5\n1 2 2 3\n2 2 1 3\n3 3 1 2 4\n4 2 3 5\n5 1 4\n", FROM_1),
    "column of neighbours": ('node,neighbours\na,"b, c"\nb,c\nc,d\nd,e\n', LETTERS),
    "lists below a title": ("Links 2026\n\na;b;c\nb;a;c\nc;a;b;d\nd;c;e\ne;d\n", LETTERS),
    "sif": ("a pp b c\nb pd c\nc pp d\nd pp e\n", LETTERS),
    "lgl": ("# a\nb\nc\n# b\nc\n# c\nd\n# d\ne\n", LETTERS),
    "tgf": ("1 a\n2 b\n3 c\n4 d\n5 e\n#\n1 2\n1 3 x\n2 3\n3 4\n4 5\n", LETTERS),
    "tntp": (
        "<NUMBER OF NODES> 5\n<NUMBER OF LINKS> 5\n<END OF METADATA>\n\n~ init term cap ;\n"
        "\t1\t2\t9\t;\n\t1\t3\t9\t;\n\t2\t3\t9\t;\n\t3\t4\t9\t;\n\t4\t5\t9\t;\n",
        FROM_1,
    ),
    "counts first": ("5 5\n1 2\n1 3\n2 3\n3 4\n4 5\n", FROM_1),
    "names like comments": ("#a #b\n#a c\n#b c\nc d\nd e\n", ["#a", "#b", "c", "d", "e"]),
    "one name like a comment": ("from,to\n#a,b\n#a,c\nb,c\nc,d\nd,e\n", ["#a", "b", "c", "d", "e"]),
    "pandas' headings": ("0,1\na,b\na,c\nb,c\nc,d\nd,e\n", LETTERS),
    "letters above letters": ("u v\na b\na c\nb c\nc d\nd e\n", LETTERS),
    "headings that are names too": ("u v cost\nu v 1\nu w 2\nv w 3\nw x 4\nx y 5\n", "uvwxy"),
    "tuples": ("[(1, 2), (1, 3), (2, 3), (3, 4), (4, 5)]", FROM_1),
    "wolfram": ("{1 <-> 2, 1 <-> 3, 2 <-> 3, 3 <-> 4, 4 <-> 5}", FROM_1),
    "dot": (
        'graph G { // c\n node [shape=box]; a -- {b c} [label="x -- y"];'
        ' subgraph s { b -- c -- d } d:n -- "e" }',
        LETTERS,
    ),
    "graph6": (">>graph6<<DxC\n", FROM_0),
    "json lists": ('{"a": ["b", "c"], "b": ["c"], "c": ["d"], "d": ["e"]}', LETTERS),
    "d3 by position": (
        json.dumps(
            {
                "nodes": [{"name": name} for name in LETTERS],
                "links": [{"source": u, "target": v} for u, v in [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4)]],
            }
        ),
        LETTERS,
    ),
}


@pytest.mark.parametrize("shape", SHAPED)
def test_the_content_tells_the_format(read, shape):
    text, names = SHAPED[shape]
    graph = read(text)
    assert (named_edges(graph), graph.vertices) == (kite(names), 5)


NO_GRAPHS = {
    "prose": ("Dear all,\nthe meeting is on Monday.\nPlease bring the maps and a pen.\n", "prose"),
    "python": ("import os\nimport sys\n\ndef main():\n    print(os.name)\n", "line 5"),
    "yaml": ("name: sweep\nseeds: 10\nsolver: auto\noutput: results\n", "settings"),
    "ini": ("[main]\nseeds = 10\nsolver = auto\n", "settings"),
    "json settings": ('{"name": "x", "version": "1.0"}', "settings"),
    "nodes": ("id,label\n1,Bonn\n2,Kiel\n3,Ulm\n4,Jena\n", "table of nodes"),
    "readings": ("date,level\n2026-01-01,3.5\n2026-01-02,3.7\n2026-01-03,3.1\n", "measurements"),
    "coordinates": ("0.15 0.72\n0.33 0.48\n0.91 0.05\n", "--radius"),
    "faces": ("OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n", "mesh"),
    "a cover": ("1\n5\n7\n", "a list"),
    "incidence matrix": ("1 1 0 0 0 1\n1 0 1 0 0 0\n0 1 1 1 0 0\n0 0 0 1 1 1\n", "matrix"),
    "stand-in": ("0 2 999 999\n2 0 3 999\n999 3 0 4\n999 999 4 0\n", "no edge"),
    "matrix with a slip": ("o 1 1 0 0\n1 0 1 0 0\n1 1 0 1 0\n0 0 1 0 1\n0 0 0 1 0\n", "matrix"),
    "matrix with its names last": ("a,b,c,d,\n0,1,1,0,a\n1,0,1,0,b\n1,1,0,1,c\n0,0,1,0,d\n", "matrix"),
    "distances with a slip": ("o 1.5 2.5 0\n1.5 0 3.5 0\n2.5 3.5 0 4.5\n0 0 4.5 0\n", "matrix"),
    "pickle": (pickle.dumps({1: [2]}), "pickle"),
    "lists after many edges": ("".join(f"{v} {v + 1}\n" for v in range(50_000)) + "7 8 9 10\n", "line 50001"),
    "prose after many edges": ("".join(f"{v} {v + 1}\n" for v in range(50_000)) + "Total 50000\n", "Total"),
    "column numbers": ("0,1\n807,214\n807,96\n214,96\n", "--header"),
    "counts of a file cut short": ("5 9\n1 2\n1 3\n2 3\n3 4\n4 5\n", "cut short"),
}


@pytest.mark.parametrize("kind", NO_GRAPHS)
def test_a_refusal_says_what_the_file_looks_like(read, kind):
    content, cause = NO_GRAPHS[kind]
    with pytest.raises(InputError, match=cause):
        read(content)


def test_no_file_of_this_project_is_a_graph(read):
    folders = [ROOT / name for name in ("configs", "docs", "scripts", "tivc_dist")]
    paths = [p for folder in folders for p in folder.rglob("*") if p.suffix in (".py", ".md", ".toml", ".js")]
    assert len(paths) > 100
    for path in paths:
        for name in (path.name, "graph.txt"):
            with pytest.raises(InputError):
                print(path, read(path.read_bytes(), name).origin)


def test_a_long_printed_list(read):
    assert read(f"hub {[f'leaf{i}' for i in range(900)]}\nleaf0 ['hub']\n").edges == 900


def test_two_readings_are_named_and_each_flag_settles_it(read):
    text = "1 2 3\n2 3 1\n3 4 2\n4 1 3\n"
    with pytest.raises(InputError, match=r"--format edges \(4 vertices, 4 edges\), or --format adjlist"):
        read(text)
    assert (read(text, format="edges").edges, read(text, format="adjlist").edges) == (4, 5)


def test_info_shows_the_evidence(tmp_path):
    (tmp_path / "g").write_text(SHAPED["matrix with blanks"][0])
    assert "format       matrix\nevidence     the shape of its rows" in tivc("info", tmp_path / "g").stdout


def test_vertex_weights_are_not_dropped_in_silence(read):
    assert "weights" in " ".join(read("p edge 2 1\nn 1 5\nn 2 3\ne 1 2\n").summary()["notes"])


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, text in members.items():
            archive.writestr(f"net/{name}.csv", text)
    return stream.getvalue()


def test_an_archive_with_nodes_and_edges(read):
    nodes = "id,x,y\n1,0,0\n2,0,1\n3,1,1\n9,5,5\n"
    graph = read(zipped(nodes=nodes, edges="source,target\n1,2\n2,3\n"), "net.zip")
    assert (named_edges(graph), graph.vertices) == (edges_of((1, 2), (2, 3)), 4)
    assert graph.coordinates[graph.labels.find([9])].tolist() == [[5, 5]]
    several = zipped(north="u,v\n1,2\n", south="u,v\n3,4\n")
    with pytest.raises(InputError, match="--member"):
        read(several, "net.zip")
    assert named_edges(read(several, "net.zip", member="south.csv")) == edges_of((3, 4))


def test_a_workbook_with_several_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Readme"
    book.active.append(["The links of the network"])
    for title, table in {"Nodes": [["id"], [1], [2], [3]], "Edges": [["from", "to"], [1.0, 2]]}.items():
        sheet = book.create_sheet(title)
        for row in table:
            sheet.append(row)
    book.save(tmp_path / "net.xlsx")
    graph = tivc_dist.load(tmp_path / "net.xlsx")
    assert (named_edges(graph), graph.vertices) == (edges_of((1, 2)), 3)


def test_the_format_settles_what_a_container_holds(tmp_path):
    np.save(tmp_path / "sides.npy", np.array([[1, 0, 1], [0, 1, 1], [0, 0, 1], [1, 1, 0]]))
    with pytest.raises(InputError, match="--format"):
        tivc_dist.load(tmp_path / "sides.npy")
    assert tivc_dist.load(tmp_path / "sides.npy", format="matrix").edges == 7


def test_an_array_of_objects_is_never_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    np.save(tmp_path / "g.npy", np.array([[Trap(), 1]], object))
    np.savez(tmp_path / "g.npz", edges=np.array([[Trap(), 1]], object))
    for name in ("g.npy", "g.npz"):
        with pytest.raises(InputError, match="pickle"):
            tivc_dist.load(tmp_path / name)
    assert not (tmp_path / "sprung").exists()


def array_header(shape):
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(stream, {"descr": "<i8", "fortran_order": False, "shape": shape})
    return stream.getvalue()


PAST_LIMITS = {
    "json": ("[" * 10**5 + "]" * 10**5, "limit of 100"),
    "printed": ("(" * 10**5 + ")" * 10**5, "limit of 100"),
    "dot": ("graph {" + "{" * 10**5 + "}" * 10**5 + "}", "limit of 100"),
    "gexf": ("<gexf>" + "<a>" * 10**5, "limit of 100"),
    "gexf entities": ('<!DOCTYPE gexf [<!ENTITY a "b">]><gexf/>', "entity"),
    "sparse6": (":~~B?????\n", "limit|at most"),
    "npy": (array_header((10**12, 2)), "cut short|limit"),
    "mtx array": ("%%MatrixMarket matrix array real general\n900000 900000\n1\n", "cut short|limit|declares"),
    "dot product": ("graph { {A} -- {A} }".replace("A", " ".join(map(str, range(10_000)))), "limit"),
}


@pytest.mark.parametrize("kind", PAST_LIMITS)
def test_input_past_a_limit_is_refused(read, kind):
    content, cause = PAST_LIMITS[kind]
    with pytest.raises(InputError, match=cause):
        read(content)
