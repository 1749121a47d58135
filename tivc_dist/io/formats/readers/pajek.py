"""Pajek networks, and projects that hold one network."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from tivc_dist.base.console import count
from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.objects.networks import from_document
from tivc_dist.io.formats.opening.limits import MAX_DECLARED_VERTICES, MAX_DOCUMENT, expect_in_memory
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.tables.numbers import are_counts, are_numbers

_BESIDE_THE_NETWORK = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_LINKS = ("*edges", "*arcs", "*edgeslist", "*arcslist")
_WORD = re.compile(r""""([^"]*)"|'([^']*)'(?!\S)|(\S+)""")

Line = tuple[int, str]
Nodes = dict[str, dict[str, str]]


class Section(NamedTuple):
    line: int
    kind: str
    arguments: list[str]
    body: list[Line]


def read(source: Source) -> Parsed:
    expect_in_memory(source)
    network, vectors = _split_project(source)
    declarations = [section for section in network if section.kind == "*vertices"]
    if len(declarations) > 1:
        cause = f"the project holds {len(declarations):,} networks. Save each in a file of its own"
        raise source.error(cause, declarations[1].line)
    if not declarations:
        raise source.error("it holds no network. Expected a line like '*Vertices 10'")
    nodes, weighted = _nodes(source, declarations[0]), False
    edges: list[tuple[str, str]] = []
    for section in network:
        if section.kind in _LINKS:
            edges += _links(source, section, nodes)
            weighted |= not section.kind.endswith("list") and any(
                text.split()[2:] for _, text in section.body
            )
        elif section.kind == "*matrix":
            edges += _matrix(source, section, declarations[0])
        elif section.kind != "*vertices" and section.body:
            raise source.error(f"the lines below {section.kind[:40]} cannot be read", section.line)
    for name, values in vectors.items():
        for data, value in zip(nodes.values(), values if len(values) == len(nodes) else (), strict=False):
            data.setdefault(name, value)
    parsed = from_document(nodes, edges, "label")
    kinds = {section.kind for section in network if section.body}
    parsed.dropped = named_if(direction=kinds & {"*arcs", "*arcslist"}, weights=weighted)
    if "*matrix" in kinds and not kinds & set(_LINKS):
        parsed.self_loops, parsed.both_ways = "ignore", True
    return parsed.read_from("pajek", source.notes)


def _split_project(source: Source) -> tuple[list[Section], dict[str, list[str]]]:
    """Returns the sections of networks, and the values of each vector or partition by its name."""
    sections: list[Section] = []
    for number, text in enumerate(map(str.strip, source.text(MAX_DOCUMENT, "Pajek").split("\n")), 1):
        if text.startswith("*"):
            kind, *arguments = text.split()
            sections.append(Section(number, kind.lower(), arguments, []))
        elif text and not text.startswith("%"):
            if not sections:
                raise source.error("expected a line like '*Vertices 10'", number)
            sections[-1].body.append((number, text))
    network, vectors = [], {}
    for before, section in zip([None, *sections], sections, strict=False):
        if section.kind == "*vertices" and before and before.kind in _BESIDE_THE_NETWORK and not before.body:
            vectors[" ".join(before.arguments) or before.kind[1:]] = [text for _, text in section.body]
        elif section.kind not in _BESIDE_THE_NETWORK:
            network.append(section)
    return network, vectors


def _nodes(source: Source, section: Section) -> Nodes:
    if not section.arguments or not are_counts(section.arguments[:1]):
        raise source.error("expected a line like '*Vertices 10'", section.line)
    if (n := int(section.arguments[0])) > MAX_DECLARED_VERTICES:
        raise source.error(f"above the limit of {MAX_DECLARED_VERTICES:,} vertices for Pajek", section.line)
    nodes: Nodes = {str(v): {} for v in range(1, n + 1)}
    for number, text in section.body:
        vertex, *words = map("".join, _WORD.findall(text))
        _check_declared(source, number, [vertex], nodes)
        if nodes[vertex]:
            raise source.error(f"vertex {vertex} is described twice. Is a line *Edges missing?", number)
        nodes[vertex] = dict(zip(("label", "x", "y"), words, strict=False))
    return nodes


def _links(source: Source, section: Section, nodes: Nodes) -> Iterator[tuple[str, str]]:
    listed = section.kind.endswith("list")
    for number, text in section.body:
        tail, *heads = text.split()[: None if listed else 2]
        if not heads and not listed:
            raise source.error(f"{text[:60]!r} is no edge", number)
        _check_declared(source, number, [tail, *heads], nodes)
        yield from ((tail, head) for head in heads)


def _check_declared(source: Source, line: int, vertices: list[str], nodes: Nodes) -> None:
    if stray := [vertex for vertex in vertices if vertex not in nodes]:
        raise source.error(f"vertex {stray[0][:40]} is not among the {len(nodes):,} declared", line)


def _matrix(source: Source, section: Section, declaration: Section) -> Iterator[tuple[str, str]]:
    """Yields the pairs of a matrix.

    With two modes, the rows are the vertices of the first and the columns those of the second.
    """
    n, *first_mode = (int(word) for word in declaration.arguments[:2] if are_counts([word]))
    rows, offset = (first_mode[0],) * 2 if first_mode and 0 < first_mode[0] < n else (n, 0)
    cells, width = [cell for _, text in section.body for cell in text.split()], n - offset
    if len(cells) != rows * width or not are_numbers(set(cells)):
        cause = f"expected {rows:,} x {width:,} numbers, and found {count(len(cells), 'cell')}"
        raise source.error(cause, section.line)
    zeros = {cell for cell in set(cells) if not float(cell.replace(",", "."))}
    places = (divmod(i, width) for i, cell in enumerate(cells) if cell not in zeros)
    return ((str(row + 1), str(offset + column + 1)) for row, column in places)
