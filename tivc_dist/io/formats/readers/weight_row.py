"""The classic weighted benchmarks: `n` or `n m`, then the n weights, and then a matrix or m edges."""

import itertools

import numpy as np

from tivc_dist.base.console import count
from tivc_dist.base.errors import InputError
from tivc_dist.graph.build import check_vertex_count
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.listed_weights import Listing
from tivc_dist.io.formats.naming import counted_from
from tivc_dist.io.formats.objects.matrices import from_matrix
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.own_weights import OWN
from tivc_dist.io.formats.refusals import Mismatch, Refusal
from tivc_dist.io.formats.tables.numbered import completeness_check, pair_scanner, scan_body
from tivc_dist.io.formats.tables.numbers import are_counts, are_numbers, counts_up
from tivc_dist.io.formats.tables.rows import all_rows, top_of


def check(source: Source) -> Parsed | None:
    """Reads a row of weights and then edges, if the file has that shape.

    The weights stand on one line, or each on a line of its own.
    """
    rows = [row.cells for row in top_of(source).rows]
    if len(rows) < 3 or len(rows[0]) > 2 or not are_counts(rows[0]) or (n := int(rows[0][0])) < 3:
        return None
    first = rows[1 + (len(rows[0]) == len(rows[1]) == 1 and len(rows[2]) > 2)]
    is_column = len(rows[0]) == 2 and all(len(cells) == 1 for cells in rows[1 : n + 1])
    return read(source) if are_numbers(first) and (len(first) == n or is_column) else None


def read(source: Source) -> Parsed:
    rows, weights = all_rows(source), list[str]()
    line, counts, _ = next(rows, (1, [], 0))
    if not (0 < len(counts) <= 2 and are_counts(counts)):
        raise Mismatch("expected a line like 'VERTICES' or 'VERTICES EDGES'", line)
    check_vertex_count(n := int(counts[0]), f"line {line}", source.path.stat().st_size)
    while len(weights) < n and (row := next(rows, None)):
        if len(counts) == len(weights) == 1 and len(row.cells) > 1 and are_counts(weights):
            counts, weights = counts + weights, []
        line = row.line
        weights += row.cells
    if len(weights) != n:
        raise Mismatch(f"expected {count(n, 'weight')} up to here, and found {len(weights):,}", line)
    if (first := next(rows, None)) and len(first.cells) == n > 2:
        below = (row.cells for row in itertools.chain([first], rows))
        body = [np.array(cells if {"0", "1"} >= set(cells) else [], str) == "1" for cells in below]
        if [len(cells) for cells in body] != [n] * n:
            raise Mismatch(f"expected {n:,} rows, each of {n:,} zeros and ones", line + 1)
        # Weights that count up may as well head the columns. If they name the vertices, both readings hold.
        parsed = from_matrix(
            np.array(body), source.options, weights if counts_up(weights) else None, stored=True
        )
        parsed.offers = {OWN: lambda: Listing(weights)}
        return parsed.read_from("weight-row", source.notes)
    if len(counts) < 2 or (first and len(first.cells) != 2):
        raise Mismatch(f"expected a matrix of {n:,} rows or edges below the weights", line + 1)
    blocks, now = scan_body(
        source, line, "weight-row", f"{n:,} vertices", pair_scanner(n, n, comments=b"#%", least=0)
    )
    low = min((int(block.min(initial=n)) for block in blocks), default=0)  # The scanner counts from 1.
    high = max((int(block.max(initial=0)) for block in blocks), default=0)
    if now.extra or (low < 0 and high == n - 1):
        raise Refusal(f"below the weights, every line holds two of the {n:,} vertices")
    for block in blocks:
        block += low < 0
    pairs = counted_from(int(low >= 0), n, blocks)
    shift_is_open = low >= 0 and high < n - 1 and pairs.listed > 0

    def listing() -> Listing:
        if shift_is_open:
            raise InputError(
                f"no edge names vertex 0 or vertex {n}, so nothing tells which of them has a weight. "
                "Give the weights as a table of name and weight"
            )
        return Listing(weights)

    completeness = completeness_check(source, int(counts[1]), pairs.listed)
    return Parsed(pairs, "weight-row", source.notes, check=completeness, offers={OWN: listing})
