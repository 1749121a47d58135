"""DIMACS (`p edge`, `p col`, `p sp`) and PACE (`p td`, `p tw`), which differ only in an edge's prefix."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from tivc_dist.base.console import count
from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.edge_columns import third_numbers
from tivc_dist.io.formats.listed_weights import Listing, by_name
from tivc_dist.io.formats.naming import Pairs, counted_from
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.own_weights import OWN, Offers
from tivc_dist.io.formats.tables.numbered import (
    completeness_check,
    first_line,
    header_counts,
    pair_scanner,
    scan_body,
)

_WEIGHT_LINE = re.compile(
    rb"(?m)^[ \t]*(?:n|v(?=[ \t,;]+\d+[ \t,;]+[^\s,;]+[ \t,;]*$))[ \t,;]+(\d+)[ \t,;]*(\S*?)[,;]*(?=\s)"
)
"""The solvers of the weighted problem write `v` for `n`. A `v` line with more numbers holds coordinates."""
_DIMENSION_LINE = re.compile(rb"(?m)^[ \t]*d[ \t]")
_OTHER_PROBLEMS = {
    "cnf": "a satisfiability problem",
    "wcnf": "a satisfiability problem",
    "hs": "a hypergraph, for the hitting set problem",
    "htd": "a hypergraph",
}


def read(source: Source) -> Parsed:
    source.has_names = False
    line, found = first_line(source, "cC#%")
    problem = found[1].lower() if len(found) > 1 and found[0] in "pP" else ""
    counts = found[1:3] if problem.isdecimal() else found[2:4]
    n, m = header_counts(source, line, counts if problem else [], "p edge VERTICES EDGES", 2)
    if problem in _OTHER_PROBLEMS:
        raise source.error(f"this is {_OTHER_PROBLEMS[problem]}, not a graph", line)
    pace = problem in ("td", "tw", "vc", "ds")
    scanner = pair_scanner(n, n, comments=b"cC#%", edges=b"eEaA", vertices=b"nvdx")
    blocks, now = scan_body(source, line, "PACE" if pace else "DIMACS", f"{n:,} vertices", scanner)
    dropped = named_if(direction=problem in ("sp", "max", "min"), weights=now.extra)
    pairs = counted_from(1, n, blocks)
    described = now.vertex and problem not in ("max", "min", "asn")  # flow problems mark their sources so
    offers = weight_offers(lambda: source.chunks(line), pairs) if described else {}
    if now.vertex and not offers:
        dropped.append(f"{count(now.vertex, 'line')} of vertex weights or coordinates (n, v, d, x)")
    check = completeness_check(source, m, pairs.listed)
    parsed = Parsed(pairs, "pace" if pace else "dimacs", source.notes, dropped, check=check, offers=offers)
    parsed.edge_column = partial(third_numbers, source, pairs.labels, parsed.format)
    return parsed


def weight_offers(chunks: Callable[[], Iterable[bytes]], pairs: Pairs) -> Offers:
    """Offers the weights in the text that `chunks` yields. A vertex without such a line weighs 1."""

    def listing() -> Listing:
        import pyarrow as pa

        names: list[Any] = []
        values: list[Any] = []
        for found in filter(None, map(_WEIGHT_LINE.findall, chunks())):
            for column, cells in zip((names, values), zip(*found, strict=True), strict=True):
                column.append(pa.array([cell or b"?" for cell in cells], pa.large_string()))
        return by_name(pa.chunked_array(names), pa.chunked_array(values), pairs.labels)._replace(default=1)

    for chunk in chunks():
        if match := _WEIGHT_LINE.search(chunk):
            geometric = match[0].lstrip().startswith(b"v") and _DIMENSION_LINE.search(chunk)
            return {} if geometric else {OWN: listing}
    return {}
