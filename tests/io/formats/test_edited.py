"""A file with one line more or one line less is read as the graph that it now holds, or is refused."""

import json
import os
import random

import networkx as nx
import pytest

import tivc_dist
from tests.io.formats.savers import found

CASES = int(os.environ.get("TIVC_EDITED_CASES", 40))


def spaced(*cells):
    return " ".join(map(str, cells))


def edge_lines(g, pattern):
    """A writer returns lines. Those that hold edges come as pairs of the text and these edges."""
    return [(pattern.format(u, v), [(u, v)]) for u, v in g.edges]


def list_lines(g, spell):
    return [(spell(v), [(v, u) for u in g[v]]) for v in g]


def nodes(g, pattern):
    return [pattern.format(v) for v in g]


def counts(g):
    return spaced(len(g), len(g.edges))


def weights(g):
    return [20 + 7 * v % 31 for v in g]


def matrix(g):
    return list_lines(g, lambda v: spaced(*(int(u in g[v]) for u in g)))


WRITERS = {
    "plain.txt": lambda g: edge_lines(g, "{} {}"),
    "header.csv": lambda g: ["Links", "source,target,length", *edge_lines(g, "{},{},2.5")],
    "dicts.edgelist": lambda g: edge_lines(g, "{} {} {{}}"),
    "snap.txt": lambda g: [f"# Nodes: {len(g)} Edges: {len(g.edges)}", *edge_lines(g, "{}\t{}")],
    "count.txt": lambda g: [str(len(g)), *edge_lines(g, "{} {}")],
    "counts.txt": lambda g: [counts(g), *edge_lines(g, "{} {}")],
    "two-counts.txt": lambda g: [str(len(g)), str(len(g.edges)), *edge_lines(g, "{} {}")],
    "weight-row.txt": lambda g: [counts(g), spaced(*weights(g)), *edge_lines(g, "{} {}")],
    "weight-matrix.txt": lambda g: [str(len(g)), spaced(*weights(g)), *matrix(g)],
    "matrix.txt": lambda g: [spaced(*(f"{v}" for v in ["name", *g])), *named_rows(g)],
    "g.clq": lambda g: [f"p edge {counts(g)}", *nodes(g, "n {} 5"), *edge_lines(g, "e {} {}")],
    "g.gr": lambda g: [f"p td {counts(g)}", *edge_lines(g, "{} {}")],
    "g.mtx": lambda g: [
        "%%MatrixMarket matrix coordinate pattern symmetric",
        f"{len(g)} {counts(g)}",
        *edge_lines(g, "{1} {0}"),
    ],
    "g.graph": lambda g: [counts(g), *list_lines(g, lambda v: spaced(*g[v]))],
    "g.adjlist": lambda g: list_lines(g, lambda v: spaced(v, *g[v])),
    "colons.txt": lambda g: list_lines(g, lambda v: f"{v}: {spaced(*g[v])}"),
    "g.sif": lambda g: edge_lines(g, "{} pp {}"),
    "g.tgf": lambda g: [*nodes(g, "{}"), "#", *edge_lines(g, "{} {}")],
    "g.jsonl": lambda g: [(json.dumps({"source": u, "target": v}), [(u, v)]) for u, v in g.edges],
    "g.dot": lambda g: ["graph {", *edge_lines(g, "{} -- {};"), "}"],
    "g.net": lambda g: [f"*Vertices {len(g)}", *nodes(g, '{0} "{0}"'), "*Edges", *edge_lines(g, "{} {}")],
    "matrix.net": lambda g: [f"*Vertices {len(g)}", "*Matrix", *matrix(g)],
    "g.gml": lambda g: [
        "graph [",
        *nodes(g, "node [ id {} ]"),
        *edge_lines(g, "edge [ source {} target {} ]"),
        "]",
    ],
    "g.graphml": lambda g: [
        "<graphml><graph>",
        *nodes(g, '<node id="{}"/>'),
        *edge_lines(g, '<edge source="{}" target="{}"/>'),
        "</graph></graphml>",
    ],
    "g.gexf": lambda g: [
        "<gexf><graph><nodes>",
        *nodes(g, '<node id="{}"/>'),
        "</nodes><edges>",
        *edge_lines(g, '<edge source="{}" target="{}"/>'),
        "</edges></graph></gexf>",
    ],
    "g.gw": lambda g: [
        *("LEDA.GRAPH", "void", "void", "-2", str(len(g))),
        *nodes(g, "|{{}}|"),
        str(len(g.edges)),
        *edge_lines(g, "{} {} 0 |{{}}|"),
    ],
    "g.tntp": lambda g: [
        f"<NUMBER OF NODES> {len(g)}",
        f"<NUMBER OF LINKS> {len(g.edges)}",
        *edge_lines(g, "{} {} 1 ;"),
    ],
}
NEVER_READ = {
    "g.lad": lambda g: [str(len(g)), *list_lines(g, lambda v: spaced(len(g[v]), *(u - 1 for u in g[v])))],
    "g.nde": lambda g: [str(len(g)), *(spaced(v, g.degree(v)) for v in g), *edge_lines(g, "{} {}")],
}


def named_rows(g):
    return list_lines(g, lambda v: spaced(v, *(int(u in g[v]) for u in g)))


def random_graph(rng):
    n = rng.randint(8, 30)
    g = nx.random_labeled_tree(n, seed=rng.randrange(10**6))
    g.add_edges_from(rng.sample(range(n), 2) for _ in range(rng.randint(0, 2 * n)))
    numbered = nx.empty_graph(range(1, n + 1))
    numbered.add_edges_from((u + 1, v + 1) for u, v in g.edges)
    return numbered


def edited(rng, g, write):
    """Removes a line, repeats one, or adds one that another graph on these vertices has."""
    lines = [line if isinstance(line, tuple) else (line, []) for line in write(g)]
    # The lines at the top say what the others mean, so they get half of the edits.
    at = rng.randrange(rng.choice([3, len(lines)]))
    other = g.copy()
    other.add_edge(*rng.choice(list(nx.non_edges(g))))
    new = [line for line in write(other) if isinstance(line, tuple) and line not in lines]
    return rng.choice(
        [
            lines[:at] + lines[at + 1 :],
            lines[: at + 1] + lines[at:],
            lines[: max(i for i, line in enumerate(lines) if line[1]) + 1] + new[:1] + closing(lines),
        ]
    )


def closing(lines):
    return lines[max(i for i, line in enumerate(lines) if line[1]) + 1 :]


def read_edges(path, lines):
    path.write_text("".join(f"{text}\n" for text, _ in lines))
    graph = tivc_dist.load(path)
    shift = int(graph.origin.format in ("weight-row", "matrix") and graph.labels.find([0])[0] == 0)
    return {frozenset(int(name) + shift for name in edge) for edge in found(graph)[1]}


def held(lines):
    return {frozenset(edge) for _, edges in lines for edge in edges}


@pytest.mark.parametrize("name", [*WRITERS, *NEVER_READ])
def test_one_line_more_or_less(name, tmp_path):
    rng, path, write = random.Random(name), tmp_path / name, (WRITERS | NEVER_READ)[name]
    for _ in range(CASES):
        g = random_graph(rng)
        whole = [line if isinstance(line, tuple) else (line, []) for line in write(g)]
        if name in WRITERS:
            assert read_edges(path, whole) == held(whole)
        lines = edited(rng, g, write)
        if name in ("g.nde", "weight-matrix.txt") and lines[0] != whole[0]:
            continue  # without the count, these are a plain list of edges, and a matrix below its names
        try:
            edges = read_edges(path, lines)
        except tivc_dist.InputError:
            continue
        assert edges == held(lines), path.read_text()
