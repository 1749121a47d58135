"""METIS: a header, then a line of neighbours for each vertex, with or without weights."""

import re
from typing import IO

from tivc_dist.base.console import count
from tivc_dist.formats.assemble import assemble, cut_short
from tivc_dist.formats.emit import write_adjacency
from tivc_dist.formats.numbered import first_line, header_counts, scan_body
from tivc_dist.formats.scan import adjacency_lines
from tivc_dist.formats.source import MAX_LINE, Source
from tivc_dist.graph.build import build
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import RangeLabels

MAX_ADJACENCY_LINE = 16 * MAX_LINE


def line_shape(header: list[int]) -> tuple[int, int] | None:
    """How many numbers come before the neighbours, and how many each neighbour takes."""
    code = f"{header[2]:03}" if len(header) > 2 else "000"
    constraints = header[3] if len(header) > 3 else 1
    if not 2 <= len(header) <= 4 or not re.fullmatch("[01]{3}", code) or constraints > 1000:
        return None
    sizes, vertex_weights, edge_weights = map(int, code)
    return sizes + vertex_weights * max(constraints, 1), 1 + edge_weights


def read_metis(source: Source) -> Graph:
    line, found = first_line(source, "%#")
    header = header_counts(source, line, found, "VERTICES EDGES [FORMAT]", 2)
    n, m, shape = header[0], header[1], line_shape(header)
    if shape is None:
        raise source.error("the third number of a METIS header has up to three digits, each 0 or 1", line)
    blocks, now = scan_body(
        source,
        line,
        "METIS",
        f"{n:,} vertices",
        lambda text, out, now: adjacency_lines(text, n, *shape, out, now),
        MAX_ADJACENCY_LINE,
    )
    listed = sum(map(len, blocks))
    built = build(n, blocks)
    edges = len(built.csr.indices) // 2
    # Editors drop the empty lines of isolated vertices at the end, so missing lines alone prove nothing.
    all_there = listed >= 2 * m or (edges >= m and not built.repeats)
    if not all_there and now.vertex < n:
        cut_short(
            source, f"{n:,} vertices and {count(m, 'edge')} declared, {now.vertex:,} and {edges:,} found"
        )
    elif not all_there and listed != m and edges + len(built.loops) < m:
        cut_short(source, f"{count(m, 'edge')} declared and {edges:,} found")
    if built.repeats < edges:
        source.notes.append(f"{count(edges - built.repeats, 'edge')} listed in one direction only")
    built = built._replace(repeats=max(built.repeats - edges, 0) // 2)
    return assemble(built, RangeLabels(1, n), "metis", source.notes, dropped="weights" * (shape != (0, 1)))


def write_metis(graph: Graph, stream: IO[bytes]) -> None:
    stream.write(f"{graph.vertices} {graph.edges}\n".encode())
    write_adjacency(graph.csr, stream)
