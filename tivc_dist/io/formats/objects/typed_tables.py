"""What a table with typed columns holds: shapes, points, a matrix, lists of neighbours, or edges."""

from typing import Any

import numpy as np

from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.objects.lists import from_neighbours, is_sequence
from tivc_dist.io.formats.objects.matrices import (
    column_order,
    from_labelled,
    may_be_matrix,
)
from tivc_dist.io.formats.readers import points
from tivc_dist.io.formats.readers.edges import Edges
from tivc_dist.io.formats.tables.endpoints import check_are_names
from tivc_dist.io.formats.tables.headings import endpoint_columns, headed, is_a_layer
from tivc_dist.io.formats.tables.table import listed
from tivc_dist.io.formats.tables.typed import TypedTable


def from_table(table: TypedTable, *, stored: bool) -> Parsed:
    options = table.options
    if options.format == "gis" or (not options.format and is_a_layer(table)):
        from tivc_dist.io.formats.shapes.features import of_table
        from tivc_dist.io.formats.shapes.graphs import from_layer, wanted_kind

        if (features := of_table(table)) is None:
            raise InputError("it has no column of shapes")
        return from_layer(features.layer(wanted_kind(options)), options).read_from("gis", [])
    if options.radius is not None:
        return points.from_table(table)
    if may_be_matrix(options, table.headings) and (matrix := _as_matrix(table, stored)):
        return matrix
    if lists := _as_lists(table, stored):
        return lists
    if options.format in ("adjlist", "edge-index", "points"):
        raise InputError(f"its columns are not those of --format {options.format}")
    parsed = (edges := Edges([table], stored=stored)).parsed()
    check_are_names(table, edges.ends[0], parsed.pairs)
    return parsed


def _as_lists(table: TypedTable, stored: bool) -> Parsed | None:
    """Reads a column of vertices beside a column of lists."""
    if table.options.where or (table.options.format != "adjlist" and not table.has_lists):
        return None
    named = headed(table.headings[1:], ".*(neighbou?r|adj|friends|links|edges|targets).*")
    columns = (
        table.find(*table.options.columns) if table.options.columns else endpoint_columns(table.headings)
    )
    columns = columns or ((0, named[0] + 1) if len(named) == 1 else (0, 1) if table.width == 2 else None)
    if not columns or not (first := next(table.batches(columns), None)):
        return None
    head, neighbours = (listed(cells[:1])[0] for cells in first.columns)
    if is_sequence(head) or not is_sequence(neighbours):
        return None
    lists = zip(*map(listed, table.read(*columns).columns), strict=True)
    parsed = from_neighbours(lists, stored=stored, vouched=True)
    parsed.uses = ("columns",)
    return parsed


def _as_matrix(table: TypedTable, stored: bool) -> Parsed | None:
    """Reads a table as a matrix. The names of the rows are the index, or a first or last column."""
    options, asked, n = table.options, table.options.format == "matrix", table.rows
    if not asked and (not n or table.width - n not in (0, 1) or endpoint_columns(table.headings, sure=True)):
        return None
    keys, columns = list(table.keys), table.read(*range(table.width)).columns
    rows: Any = None if table.row_names is None else list(table.row_names)
    for i in (0, -1) if keys and (len(keys) > len(columns[0]) or asked) else ():
        cells, others = listed(columns[i]), keys[1:] if i == 0 else keys[:-1]
        if column_order(cells, others) is not None or all(isinstance(cell, str) for cell in cells):
            rows, keys = cells, others
            del columns[i]
            break
    try:
        arrays = [np.asarray(cells) for cells in columns]
        matrix = np.column_stack([c if c.dtype.kind in "biuf" else c.astype(float) for c in arrays])
    except (TypeError, ValueError, OverflowError) as error:
        if asked:
            raise InputError(f"a matrix holds numbers: {error!s:.120}") from error
        return None
    if parsed := from_labelled(matrix, rows, keys, options, stored=stored):
        parsed.nameless = keys == list(range(len(keys)))
    elif asked:
        raise InputError("the names of the matrix's rows or columns repeat")
    return parsed
