"""GraphML, GML and Pajek, which NetworkX parses once their size and nesting are known to be safe."""

import dataclasses
import re
import shlex
import warnings
from collections.abc import Callable
from typing import Any
from xml.parsers import expat

from tivc_dist.base.errors import TivcError
from tivc_dist.formats.objects import from_networkx
from tivc_dist.formats.source import Source
from tivc_dist.graph.graph import Graph

MAX_NESTING = 100
MAX_PAJEK_VERTICES = 5_000_000
_MAX_LINE = 256 << 20


def _through_networkx(source: Source, kind: str, parse: Callable[[Any], Any]) -> Graph:
    import networkx as nx

    try:
        with warnings.catch_warnings(action="ignore"):
            network = parse(nx)
    except TivcError:
        raise
    except Exception as error:  # NetworkX lets many kinds of error out on a malformed file
        raise source.error(f"not a valid {kind} file: {str(error)[:200] or 'it ends early'}") from error
    graph = from_networkx(network, stored=True)
    notes = (*source.notes, *graph.origin.notes)
    return dataclasses.replace(
        graph, origin=dataclasses.replace(graph.origin, format=kind.lower(), notes=notes)
    )


def check_xml(source: Source) -> None:
    """Entities can expand a small file to gigabytes, and deep nesting overflows the stack."""
    parser, depth = expat.ParserCreate(), 0

    def nest(step: int) -> None:
        nonlocal depth
        depth += step
        if depth > MAX_NESTING:
            raise source.error(f"nested deeper than the limit of {MAX_NESTING}", parser.CurrentLineNumber)

    def refuse_entity(*_: Any) -> None:
        raise source.error("XML entity declarations are not allowed", parser.CurrentLineNumber)

    parser.StartElementHandler = lambda *_: nest(1)
    parser.EndElementHandler = lambda *_: nest(-1)
    parser.EntityDeclHandler = refuse_entity
    with source.open() as stream:
        try:
            parser.ParseFile(stream)
        except TivcError:
            raise
        except (expat.ExpatError, LookupError, ValueError) as error:
            raise source.error(f"not well-formed XML: {error}") from error


def read_graphml(source: Source) -> Graph:
    check_xml(source)

    def parse(nx: Any) -> Any:
        with source.open() as stream:
            return nx.read_graphml(stream, force_multigraph=True)

    return _through_networkx(source, "GraphML", parse)


def read_gml(source: Source) -> Graph:
    text, depth = source.text(_MAX_LINE), 0
    for token in re.finditer(r'"[^"]*"|[][]', text):
        depth += {"[": 1, "]": -1}.get(token[0], 0)
        if depth > MAX_NESTING:
            raise source.error(f"nested deeper than the limit of {MAX_NESTING}")
    if not re.search(r"\bmultigraph\s+1", text):  # NetworkX refuses repeated edges otherwise
        text = re.sub(r"\bgraph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    return _through_networkx(source, "GML", lambda nx: _labelled(nx, nx.parse_gml(text, label="id")))


def _labelled(nx: Any, network: Any) -> Any:
    """Vertices go by their labels where every vertex has its own, and otherwise by their ids."""
    labels = {v: str(label) for v, label in network.nodes(data="label") if label is not None}
    return nx.relabel_nodes(network, labels) if len(set(labels.values())) == len(network) else network


def read_pajek(source: Source) -> Graph:
    def parse(nx: Any) -> Any:
        lines, labels = _plain_pajek(source)
        network = nx.parse_pajek(lines)
        nx.set_node_attributes(network, labels, "label")
        return _labelled(nx, network)

    return _through_networkx(source, "Pajek", parse)


def _plain_pajek(source: Source) -> tuple[list[str], dict[str, str]]:
    """NetworkX needs a line for every vertex and one section of edges, and merges vertices of one label."""
    vertices: dict[str, str] = {}
    labels, edges, section = {}, [], ""
    for number, line in enumerate(source.text().split("\n"), 1):
        found = line.split()
        if not found or found[0].startswith("%"):
            continue
        if found[0].startswith("*"):
            section = found[0].lower()
            if section == "*vertices" and not vertices:
                if int(found[1]) > MAX_PAJEK_VERTICES:
                    raise source.error(
                        f"above the limit of {MAX_PAJEK_VERTICES:,} vertices for Pajek", number
                    )
                vertices = {str(v): f"{v} {v}" for v in range(1, int(found[1]) + 1)}
            elif section == "*matrix":
                raise source.error("a Pajek matrix cannot be read. Save the network with *Edges", number)
        elif section.startswith(("*vertices", "*edges", "*arcs")):
            ends = found[:1] if section == "*vertices" else found if section.endswith("list") else found[:2]
            if stray := [end for end in ends if end not in vertices]:
                raise source.error(
                    f"vertex {stray[0][:40]} is not among the {len(vertices):,} declared", number
                )
            if section == "*vertices" and len(found) > 1:
                _, label, *rest = shlex.split(line.replace("\\", "\\\\"))
                labels[found[0]] = label
                vertices[found[0]] += " " + shlex.join([*rest[:2], "ellipse"])
            edges += [f"{ends[0]} {end}" for end in ends[1:]]
    return [f"*vertices {len(vertices)}", *vertices.values(), "*edges", *edges], labels
