"""The classic weighted benchmarks: `n` or `n m`, then the n weights, and then a matrix or m edges."""

import itertools
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.console import count
from tivc_dist.base.errors import InputError
from tivc_dist.graph.build import check_vertex_count
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.claims import Claim, Mismatch, likely, near_miss, sure
from tivc_dist.io.formats.listed_weights import Listing
from tivc_dist.io.formats.naming import as_block, counted_from
from tivc_dist.io.formats.objects.matrices import Entries, from_entries, present
from tivc_dist.io.formats.opening.source import MAX_LINE, Source
from tivc_dist.io.formats.own_weights import OWN
from tivc_dist.io.formats.readers.edge_table import as_ids
from tivc_dist.io.formats.tables.cells import are_counts, are_numbers, counts_up
from tivc_dist.io.formats.tables.counts import completeness_check
from tivc_dist.io.formats.tables.fields import Cut, column_blocks
from tivc_dist.io.formats.tables.numbered import numbered_start
from tivc_dist.io.formats.tables.widths import ANY, Widths

_LONG_LINE = 16 * MAX_LINE  # all weights may stand on one line
_EVIDENCE = "counts, a weight for each vertex, and then a matrix or edges"


class Top(NamedTuple):
    n: int
    m: int | None
    weights: list[str]
    lines: int
    """How many lines the counts and the weights take."""


def claim(source: Source) -> Claim | None:
    start = numbered_start(source)
    if start is None or len(start.header) > 2 or start.header[0] < 3:
        return None
    (n, *m), rows = start.header, [row for row in start.body if row]
    if not m and len(rows) > 1 and len(rows[0]) == 1 and len(rows[1]) > 2:  # the counts have a line each
        m, rows = [int(rows[0][0])] if are_counts(rows[0]) else [], rows[1:]
    if not rows or not are_numbers(rows[0]):
        return None
    if len(rows[0]) == 1:
        weights = len(list(itertools.takewhile(lambda row: len(row) == 1, rows)))
        fits = weights == n < len(rows) or (weights == len(rows) < n and not start.whole)
        return likely(_EVIDENCE) if fits and m and _are_edges(rows[weights:], n) else None
    body = rows[1:]
    if len(rows[0]) == n and _is_matrix(body, n, whole=start.whole):
        return sure(_EVIDENCE)
    if not m or len(rows[0]) < 3 or not _are_edges(body, n) or (start.whole and not body):
        return None
    if len(rows[0]) == n and (n > 3 or len(body) == m[0]):
        return likely(_EVIDENCE)
    if len(rows[0]) > 3 and (len(body) == m[0] or not start.whole):
        return near_miss(f"its first line counts {n:,} vertices, but the next holds {len(rows[0]):,} weights")
    return None


def _are_edges(rows: list[list[str]], n: int) -> bool:
    return all(len(row) == 2 and are_counts(row) and max(map(int, row)) <= n for row in rows)


def _is_matrix(rows: list[list[str]], n: int, *, whole: bool) -> bool:
    binary = all(len(row) == n and set(row) <= {"0", "1"} for row in rows)
    return binary and (len(rows) == n if whole else 0 < len(rows) <= n)


def read(source: Source) -> Parsed:
    top = _top(source)
    first = next((line.split() for line in source.lines(top.lines, _LONG_LINE) if _holds_numbers(line)), [])
    return _matrix(source, top) if len(first) == top.n > 2 else _edges(source, top)


def _holds_numbers(line: str) -> bool:
    return bool(line.strip()) and not line.lstrip().startswith(("#", "%"))


def _top(source: Source) -> Top:
    lines = enumerate(source.lines(0, _LONG_LINE), 1)
    rows = ((number, line.split()) for number, line in lines if _holds_numbers(line))
    number, counts = next(rows, (1, []))
    weights: list[str] = []
    if not (0 < len(counts) <= 2 and are_counts(counts)):
        raise source.error("expected a line like 'VERTICES' or 'VERTICES EDGES'", number, Mismatch)
    n = int(counts[0])
    check_vertex_count(n, f"{source.shown}, line {number}", source.path.stat().st_size)
    while len(weights) < n and (row := next(rows, None)):
        number, words = row
        if len(counts) == len(weights) == 1 and len(words) > 1 and are_counts(weights):
            counts, weights = counts + weights, []
        weights += words
    if len(weights) != n:
        raise source.error(f"expected {count(n, 'weight')} up to here, and found {len(weights):,}", number)
    return Top(n, int(counts[1]) if counts[1:] else None, weights, number)


def _matrix(source: Source, top: Top) -> Parsed:
    rows: list[tuple[Array, Array]] = []
    for number, line in enumerate(source.lines(top.lines, _LONG_LINE), top.lines + 1):
        if _holds_numbers(line):
            if len(words := line.split()) != top.n or not set(words) <= {"0", "1"} or len(rows) == top.n:
                raise source.error(f"expected {top.n:,} rows, each of {top.n:,} zeros and ones", number)
            rows.append(present(np.array(words, float)))
    if len(rows) < top.n:
        raise source.error(f"the file is cut short: {top.n:,} rows declared and {len(rows):,} found")
    # Weights that count up may as well head the columns, and both readings hold if they name the vertices.
    names = top.weights if counts_up(top.weights, least=3) else None
    parsed = from_entries(Entries.of_rows(rows, top.n), names, settled=True, stored=True)
    parsed.offers = {OWN: lambda: Listing(top.weights)}
    return parsed.read_from("weight-row", source.notes)


def _edges(source: Source, top: Top) -> Parsed:
    if top.m is None:
        raise source.error(f"expected a matrix of {top.n:,} rows below the weights", top.lines + 1)
    cut = Cut(" ", top.lines, (0, 1), Widths(marked=(ANY, ANY), cells=2))
    blocks: list[Array] = [as_ids(source, block) for block in column_blocks(source, cut, numbers=True)]
    if not all(isinstance(block, np.ndarray) for block in blocks):
        raise source.error("below the weights, every line holds the numbers of two vertices")
    low = min((int(block.min(initial=top.n)) for block in blocks), default=1)
    high = max((int(block.max(initial=0)) for block in blocks), default=0)
    first = int(low > 0)
    if low < 0 or high >= first + top.n:
        raise source.error(f"the edges name vertices from {low} to {high}, and {top.n:,} are declared")
    pairs = counted_from(first, top.n, [as_block(block - first) for block in blocks])
    shift_is_open = low > 0 and high < top.n and pairs.listed > 0

    def weights() -> Listing:
        if shift_is_open:
            raise InputError(
                f"no edge names vertex 0 or vertex {top.n}, so nothing tells which of them has a weight. "
                "Give the weights as a table of name and weight"
            )
        return Listing(top.weights)

    check = completeness_check(source, top.m, pairs.listed)
    return Parsed(pairs, "weight-row", source.notes, check=check, offers={OWN: weights})
