"""Matrix Market, as coordinates or as an array. A rectangular matrix is a bipartite graph."""

import re
from functools import partial

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.console import count
from tivc_dist.graph.build import build, check_vertex_count
from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.edge_columns import third_numbers
from tivc_dist.io.formats.naming import as_block, bipartite, counted_from
from tivc_dist.io.formats.objects.matrices import from_listed_entries
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.tables.numbered import (
    completeness_check,
    first_line,
    header_counts,
    pair_scanner,
    scan_body,
)
from tivc_dist.io.formats.tables.numbers import are_counts, are_numbers
from tivc_dist.io.formats.tables.rows import top_of


def check(source: Source) -> Parsed | None:
    """Reads Matrix Market if the file has that shape.

    Without its banner, the line of sizes has to fit the lines below it.
    """
    top = top_of(source)
    sizes, *body = [row.cells for row in top.rows] or [[]]
    if len(sizes) != 3 or top.separator not in " \t" or not body or not are_counts(sizes):
        return None
    rows, columns, entries = map(int, sizes)
    if not all(
        len(row) > 1 and are_counts(row[:2]) and 0 < int(row[0]) <= rows and 0 < int(row[1]) <= columns
        for row in body
    ):
        return None
    is_narrower = all(len(row) == 2 for row in body)
    fits = entries == len(body) if top.is_whole else entries >= len(body)
    return (
        read(source)
        if (is_narrower and entries >= len(body)) or (fits and (rows == columns or source.suffix == ".mtx"))
        else None
    )


def read(source: Source) -> Parsed:
    source.has_names = False
    banner = next(
        (line.lower() for line in source.opening.split("\n", 10)[:10] if "matrixmarket" in line.lower()), ""
    )
    dense = bool(re.search(r"\barray\b", banner))
    line, found = first_line(source, "%#")
    expected = "ROWS COLUMNS" if dense else "ROWS COLUMNS ENTRIES"
    rows, columns, *entries = header_counts(source, line, found, expected, len(expected.split()))
    if rows != columns:
        check_vertex_count(rows + columns, f"line {line}")
    if dense:
        blocks, weighted = _array_entries(source, line, banner, rows, columns)
    else:
        scanner = pair_scanner(rows, columns, comments=b"%#")
        blocks, now = scan_body(source, line, "Matrix Market", f"{rows:,} x {columns:,}", scanner)
        weighted = bool(now.extra)
        if now.zeros and not source.options.where:
            zeros = count(int(now.zeros), "entry", "entries")
            source.notes.append(
                f"read {zeros} with the value 0 like any other, since a stored zero is an edge"
            )
    if rows == columns:
        pairs = counted_from(1, rows, blocks)
    else:
        pairs = bipartite(np.arange(1, rows + 1), np.arange(1, columns + 1), blocks)
        source.notes.append(
            f"read the {rows:,} x {columns:,} matrix as a bipartite graph of rows and columns"
        )
    if not banner and not source.options.format:
        source.notes.append(
            f"took line {line} for a Matrix Market size line. If it is an edge: --format edges"
        )
    dropped = named_if(direction="general" in banner and rows == columns, weights=weighted)
    check = None if dense else completeness_check(source, entries[0], pairs.listed)
    parsed = Parsed(pairs, "mtx", source.notes, dropped, "ignore", check=check, nameless=rows == columns)
    parsed.edge_column = partial(third_numbers, source, pairs.labels, "mtx")
    return _filtered(source, parsed) if source.options.where and not dense and rows == columns else parsed


def _filtered(source: Source, parsed: Parsed) -> Parsed:
    """Applies `--where`. Only the entries that the file lists are pairs."""
    *ends, cells = third_numbers(source, parsed.pairs.labels, "mtx")
    if len(cells) < parsed.pairs.listed or not are_numbers(set(cells) - {"nan", "NaN"}):
        raise source.error("--where needs one real number for each of its entries")
    if parsed.check:
        parsed.check(build(parsed.pairs.vertices, parsed.pairs.blocks))
    values = np.array([cell.replace(",", ".") for cell in cells], float)
    found = from_listed_entries(parsed.pairs.vertices, np.column_stack(ends), values, source.options.where, 1)
    return found.read_from("mtx", [])


def _array_entries(
    source: Source, line: int, banner: str, rows: int, columns: int
) -> tuple[list[Array], bool]:
    """Values go column by column. A symmetric array holds its lower triangle, and a skew one no diagonal."""
    triangle = bool(re.search("symmetric|hermitian", banner))
    if min(rows, columns) == 2 < max(rows, columns) and not source.options.format:
        raise source.error(
            f"a {rows:,} x {columns:,} array may list edges. Save those as CSV, or say --format mtx "
            "to read its rows and columns as the two sides of a bipartite graph"
        )
    tops = np.arange(columns) + ("skew" in banner) if triangle else np.zeros(columns, np.int64)
    starts = np.concatenate([[0], np.cumsum(np.maximum(rows - tops, 0))])
    blocks, seen, weighted = [], 0, False
    for chunk in source.chunks(line):
        try:
            values = np.array(re.sub(rb"%.*", b"", chunk).split(), float)
            values = np.abs(values.reshape(-1, 2 if "complex" in banner else 1)).sum(axis=1)
        except ValueError as error:
            raise source.error(f"not a valid Matrix Market array: {str(error)[:120]}") from error
        if seen + len(values) > starts[-1]:
            raise source.error(f"more values than the {starts[-1]:,} that the header declares")
        places = np.flatnonzero(np.isfinite(values) & (values != 0))
        weighted |= bool((values[places] != 1).any())
        column = np.searchsorted(starts, places + seen, side="right") - 1
        blocks.append(as_block(np.column_stack([places + seen - starts[column] + tops[column], column])))
        seen += len(values)
    if seen < starts[-1]:
        source.cut_short(f"{starts[-1]:,} values declared and {seen:,} found")
    return blocks, weighted
