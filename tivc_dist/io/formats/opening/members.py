"""Which member of an archive, or sheet of a workbook, holds the graph."""

import re
from pathlib import PurePosixPath
from typing import NamedTuple

from tivc_dist.base.errors import InputError, unknown

GRAPH_SUFFIXES = {".mtx", ".edges", ".graph", ".gr", ".dimacs", ".clq", ".col", ".mis", ".graphml", ".gml"}
_ASIDES = ("readme", "read me", "notes", "license", "licence", "meta.", "ent.", ".")
_ASIDE_SUFFIXES = {".html", ".md", ".pdf", ".png", ".nodes", ".node_labels", ".types"}
_EDGES = r"edge|link|(?<![a-z])arcs?(?![a-z])|relation|kanten"
_NODES = r"node|vert(ex|ices)|knoten"


class Choice(NamedTuple):
    graph: str
    nodes: str | None = None
    """A table of nodes that goes with a table of edges."""


def choose_member(members: list[str], wanted: str | None, kind: str) -> Choice:
    """Finds the one graph among readme files and attributes. `kind` is what a member is called."""
    if wanted is not None:
        found = [wanted] if wanted in members else [m for m in members if PurePosixPath(m).name == wanted]
        if len(found) != 1:
            raise unknown(kind, wanted, members[:40])
        return Choice(found[0])
    paths = {member: PurePosixPath(member.lower()) for member in members}
    data = [m for m, p in paths.items() if not p.name.startswith(_ASIDES) and p.suffix not in _ASIDE_SUFFIXES]
    graphs = [m for m in data if paths[m].suffix in GRAPH_SUFFIXES or paths[m].name.startswith("out.")]
    as_its_folder = [m for m in graphs if paths[m].stem == paths[m].parent.name]  # SuiteSparse's habit
    for candidates in (data, graphs, as_its_folder):
        if len(candidates) == 1:
            return Choice(candidates[0])
    if not data:
        raise InputError(f"no {kind} in it holds a graph")
    edges, nodes = ([m for m in data if re.search(words, paths[m].name)] for words in (_EDGES, _NODES))
    if not graphs and len(edges) == 1 and len(nodes) <= 1 and nodes != edges:
        return Choice(*edges, *nodes)
    listed = ", ".join((graphs or data)[:6])
    raise InputError(f"it holds several {kind}s ({listed}). Choose one with --member")
