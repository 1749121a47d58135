"""METIS: a header, then a line of neighbours for each vertex, with or without weights."""

import itertools
import re

import numpy as np

from tivc_dist.base.console import count
from tivc_dist.base.errors import InputError
from tivc_dist.graph.build import Built
from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.listed_weights import Listing
from tivc_dist.io.formats.naming import counted_from
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.own_weights import OWN, Offers
from tivc_dist.io.formats.tables.numbered import first_line, header_counts, scan_body
from tivc_dist.io.formats.tables.numbers import are_counts
from tivc_dist.io.formats.tables.scan import adjacency_lines


def _line_shape(header: list[int]) -> tuple[int, int] | None:
    """Returns how many numbers come before the neighbours, and how many each neighbour takes."""
    code = f"{header[2]:03}" if len(header) > 2 else "000"
    constraints = header[3] if len(header) > 3 else 1
    if not 2 <= len(header) <= 4 or not re.fullmatch("[01]{3}", code) or constraints > 1000:
        return None
    sizes, vertex_weights, edge_weights = map(int, code)
    return sizes + vertex_weights * max(constraints, 1), 1 + edge_weights


def check(source: Source) -> Parsed | None:
    """Reads METIS if the file has that shape.

    The lists have to name each other, or else to add up to the header's counts.
    """
    *lines, rest = source.opening.split("\n", 1000)
    rows = [line.split() for line in lines if not line.lstrip().startswith(("%", "#"))]
    header, *body = list(itertools.dropwhile(lambda row: not row, rows)) or [[]]
    if not are_counts(header) or (shape := _line_shape(list(map(int, header)))) is None:
        return None
    (n, m), lists = map(int, header[:2]), [row[shape[0] :: shape[1]] for row in body]
    if any(lists[n:]) or not all(are_counts(row) and all(0 < int(u) <= n for u in row) for row in lists):
        return None
    arcs, listed = {(v, int(u)) for v, row in enumerate(lists, 1) for u in row}, sum(map(len, lists))
    seen, is_whole = [(v, u) for v, u in arcs if u <= len(lists) and u != v], source.whole and not rest
    is_mutual = seen and all((u, v) in arcs for v, u in seen)
    is_counted = is_whole and listed in (m, 2 * m) and len(body) >= max(n - 1, 2)
    if all(len(row) == len(header) for row in body if row) and arcs:  # These could be edges too.
        fits = is_mutual and (
            len(seen) > 9 if not is_whole else is_counted and len(seen) == len(arcs) == listed
        )
    else:
        fits = is_mutual or is_counted or (not is_whole and listed <= 2 * m and len(set(map(len, body))) > 3)
    return read(source) if fits else None


def read(source: Source) -> Parsed:
    source.has_names = False
    line, found = first_line(source, "%#")
    header = header_counts(source, line, found, "VERTICES EDGES [FORMAT]", 2)
    n, m, shape = header[0], header[1], _line_shape(header)
    if shape is None:
        raise source.error("the third number of a METIS header has up to three digits, each 0 or 1", line)
    blocks, now = scan_body(
        source,
        line,
        "METIS",
        f"{n:,} vertices",
        lambda text, out, now: adjacency_lines(text, n, *shape, out, now),
    )
    pairs = counted_from(1, n, blocks)
    listed = pairs.listed

    def is_complete(built: Built) -> None:
        edges = len(built.csr.indices) // 2
        # Editors drop the empty lines of isolated vertices at the end, so missing lines alone prove nothing.
        all_there = listed >= 2 * m or (edges == m and not built.repeats)
        if not all_there and now.vertex < n:
            source.cut_short(
                f"{n:,} vertices and {count(m, 'edge')} declared, {now.vertex:,} and {edges:,} found"
            )
        elif not all_there and listed != m and edges + len(built.loops) < m:
            source.cut_short(f"{count(m, 'edge')} declared and {edges:,} found")
        if built.repeats < edges:
            source.notes.append(f"{count(edges - built.repeats, 'edge')} listed in one direction only")

    code = f"{header[2]:03}" if len(header) > 2 else "000"
    offers: Offers = (
        {OWN: lambda: _weights(source, line, n, int(code[0]), shape[0])} if code[1] == "1" else {}
    )
    dropped = named_if(vertex_sizes=code[0] == "1", edge_weights=code[2] == "1")
    return Parsed(pairs, "metis", source.notes, dropped, both_ways=True, check=is_complete, offers=offers)


def _weights(source: Source, header_line: int, n: int, place: int, leading: int) -> Listing:
    if leading > place + 1:
        raise InputError(f"each vertex has {leading - place} weights, and a cover can go by only one")
    import pyarrow as pa

    rows = (text.split(None, leading) for text in itertools.islice(source.lines(), header_line, None))
    kept = (words for words in rows if not (words and words[0].startswith(("%", "#"))))
    values = pa.array(("".join(words[place : place + 1]) for words in kept), pa.large_string())[:n]
    return Listing(values, None if len(values) == n else np.arange(len(values)))
