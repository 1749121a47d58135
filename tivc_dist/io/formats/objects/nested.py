"""Lists and dicts, as JSON or a program holds a graph in them."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.naming import as_objects, from_values
from tivc_dist.io.formats.objects.arrays import from_array
from tivc_dist.io.formats.objects.lists import (
    as_grid,
    by_position,
    from_neighbours,
    holds_collections,
    is_collection,
    is_sequence,
)
from tivc_dist.io.formats.objects.matrices import is_adjacency, may_be_matrix
from tivc_dist.io.formats.objects.node_link import from_node_link, node_link_parts
from tivc_dist.io.formats.objects.points import from_points
from tivc_dist.io.formats.objects.typed_tables import from_table
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.tables.headings import coordinate_columns, endpoint_columns
from tivc_dist.io.formats.tables.numbers import counts_up
from tivc_dist.io.formats.tables.typed import TypedTable

_WRAPPERS = ("graph", "graphs", "network", "elements", "data", "adjacency", "adj", "adjacency_list", "matrix")


def from_nested(value: Any, options: ReadOptions, *, stored: bool = False) -> Parsed:
    if options.radius is None and (parts := node_link_parts(value)):
        return from_node_link(parts, options, stored=stored)
    if isinstance(value, Mapping):
        return _from_mapping(value, options, stored)
    if not isinstance(value, list | tuple) or (stored and not value):
        raise InputError(f"it holds the one value {value!r:.40}, and no graph")
    if not value or not all(isinstance(row, Mapping) for row in value):
        return (
            _from_rows(value, options, stored)
            if options.radius is None
            else from_points(value, options.radius, first=0)
        )
    if any(map(node_link_parts, value[:2])):
        if len(value) > 1:
            raise InputError(f"it holds {len(value):,} graphs. Save each in a file of its own")
        return from_nested(value[0], options, stored=stored)
    if all(len(record) == 1 and holds_collections(record) for record in value):
        lists = [item for record in value for item in record.items()]
        return from_neighbours(lists, stored=stored, vouched=not stored or options.settled)
    return from_table(TypedTable.of_records(value, options), stored=stored)


def _from_mapping(mapping: Mapping[Any, Any], options: ReadOptions, stored: bool) -> Parsed:
    if options.format != "adjlist" and mapping and (table := _as_table(mapping, options)):
        return from_table(table, stored=stored)
    wrappers = [key for key in _WRAPPERS if holds_collections(mapping.get(key))]
    for key in wrappers:
        others = [value for other, value in mapping.items() if other != key]
        are_titles = not any(map(is_sequence, others)) and not (others and all(map(is_collection, others)))
        if node_link_parts(mapping[key]) or (are_titles and len(wrappers) == 1):
            return from_nested(mapping[key], options, stored=stored)
    if options.radius is not None:
        return from_points(list(mapping.values()), options.radius, names=list(mapping))
    if all(value is None or is_collection(value) for value in mapping.values()) and (mapping or not stored):
        return from_neighbours(mapping.items(), stored=stored, vouched=not stored or options.settled)
    if mapping and all(isinstance(key, tuple) and len(key) == 2 for key in mapping):
        return _from_rows([(*edge, weight) for edge, weight in mapping.items()], options, stored)
    keys = ", ".join(repr(key)[:30] for key in list(mapping)[:6]) or "none"
    raise InputError(f"it looks like a record or settings, with no edges or neighbours (keys: {keys})")


def _as_table(mapping: Mapping[Any, Any], options: ReadOptions) -> TypedTable | None:
    """Finds a table in one of the layouts of pandas. Otherwise the keys are vertices."""
    rows, values = mapping.get("data"), list(mapping.values())
    if (
        is_sequence(rows)
        and holds_collections(rows)
        and ("schema" in mapping or is_sequence(mapping.get("columns")))
    ):
        keys = mapping.get("columns", ())
        records = [row if isinstance(row, Mapping) else dict(zip(keys, row, strict=False)) for row in rows]
        return TypedTable.of_records(records, options).with_row_names(mapping.get("index"))
    if not any(map(is_collection, values)):  # This may be JSON Lines with one line.
        return (
            TypedTable.of_records([mapping], options)
            if endpoint_columns(_first(mapping), sure=True)
            else None
        )
    if all(isinstance(value, Mapping) and value.keys() == values[0].keys() for value in values):
        return _of_dicts(mapping, options) if values[0] and not holds_collections(values[0]) else None
    if (
        all(is_sequence(value) or hasattr(value, "to_numpy") for value in values)
        and len(set(map(len, values))) == 1
    ):
        return TypedTable.of_columns(mapping, options) if _are_columns(mapping, options) else None
    return None


def _first(values: Any) -> list[str]:
    return list(map(str, itertools.islice(values, 1000)))


def _are_headings(keys: Any, options: ReadOptions, *, sure: bool) -> bool:
    if options.radius is not None:
        return bool(options.columns or coordinate_columns(_first(keys)))
    return bool(options.settled or options.where or endpoint_columns(_first(keys), sure=sure))


def _of_dicts(mapping: Mapping[Any, Any], options: ReadOptions) -> TypedTable | None:
    """Reads a dict of dicts as a table.

    The dicts all have the same keys. One of the two levels numbers the rows, unless it is a matrix.
    """
    keys = list(next(iter(mapping.values())))
    outer, inner = _first(mapping), _first(keys)
    are_rows = counts_up(outer) and (len(inner) < len(outer) or not counts_up(inner))
    if set(outer) != set(inner) and (
        are_rows or (not counts_up(inner) and _are_headings(inner, options, sure=True))
    ):
        return TypedTable.of_records(list(mapping.values()), options)
    if set(outer) == set(inner) or counts_up(inner) or _are_headings(outer, options, sure=True):
        columns = {name: [cells[key] for key in keys] for name, cells in mapping.items()}
        return TypedTable.of_columns(columns, options).with_row_names(keys)
    return None


def _are_columns(mapping: Mapping[Any, Any], options: ReadOptions) -> bool:
    """Tells whether a dict of lists is a table.

    The lists are equally long. One of neighbours has no repeats, and nearly every column has.
    """
    if _are_headings(mapping, options, sure=True):
        return True
    keys, lists = _first(mapping), list(map(_first, mapping.values()))
    has_repeats = any(len(set(names)) < len(names) for names in lists)
    is_headed = _are_headings(keys, options, sure=False) and set(keys).isdisjoint(itertools.chain(*lists))
    if has_repeats and (is_headed or len(lists[0]) == len(keys) > 2):
        return True
    if (is_headed and len(lists[0]) > 1) or (has_repeats and 1 < len(keys) <= 3):
        raise InputError("its lists may be neighbours or columns. Say --format adjlist or --format edges")
    return False


def _from_rows(rows: Sequence[Any], options: ReadOptions, stored: bool) -> Parsed:
    """Reads a list of rows.

    The rows are edges, unless they are a matrix, two rows of ends, or each vertex's neighbours.
    """
    kinds, asked = set(map(type, rows)), options.format
    lengths = set(map(len, rows)) if all(hasattr(kind, "__len__") for kind in kinds) else {0}
    is_square = asked == "matrix" or (lengths == {len(rows)} and len(rows) > 2 and may_be_matrix(options, ()))
    if (
        is_square
        and (grid := as_grid(rows)) is not None
        and (asked or len(rows) > 3 or is_adjacency(grid, options))
    ):
        return from_array(grid, options, stored=stored)
    if (options.columns or options.where) and all(map(is_sequence, rows)):
        records = [dict(enumerate(row, 1)) for row in rows]
        return from_table(TypedTable.of_records(records, options), stored=stored)
    if asked == "edge-index" or (not asked and len(rows) == 2 and len(lengths) == 1 and min(lengths) > 3):
        if len(rows) != 2 or len(lengths) != 1 or not all(map(is_sequence, rows)):
            raise InputError("an edge index has two rows that are equally long")
        return _as_edges(list(zip(*rows, strict=True)), options, stored)
    are_pairs = lengths == {2} and kinds <= {tuple, list}
    if asked in (None, "adjlist") and are_pairs and all(map(_is_vertex_with_list, rows)):
        return from_neighbours(rows, stored=stored, vouched=True)
    may_be_lists = asked == "adjlist" or not (asked or (kinds == {tuple} and min(lengths) > 1))
    if may_be_lists and (lists := by_position(rows, lengths, asked=bool(asked), stored=stored)):
        return lists
    if asked in ("matrix", "adjlist"):
        raise InputError(f"its rows are not those of --format {asked}")
    return _as_edges(rows, options, stored, are_pairs=are_pairs)


def _is_vertex_with_list(row: Any) -> bool:
    """Tells whether a row is like those of `dict.items()`. A tuple in place of the list would be a name."""
    return not is_collection(row[0]) and isinstance(row[1], list | set | Mapping)


def _as_edges(rows: Sequence[Any], options: ReadOptions, stored: bool, *, are_pairs: bool = False) -> Parsed:
    cells = list(itertools.chain.from_iterable(rows)) if are_pairs else []
    for i, row in enumerate(() if are_pairs else rows):
        row = sorted(row, key=str) if isinstance(row, set | frozenset) and len(row) == 2 else row
        if (
            not is_sequence(row)
            or len(row) < 2
            or (len(row) > 3 and not options.settled and not isinstance(row[-1], Mapping))
        ):
            raise InputError(f"edge {i} is not a pair of vertices: {row!r:.60}. See --format")
        cells += row[0], row[1]
    if stored and endpoint_columns(list(map(str, cells[:2])), sure=True):
        del cells[:2]
    pairs = from_values(as_objects(cells).reshape(-1, 2), stored=stored, names_only=not options.settled)
    return Parsed(
        pairs, "pairs", dropped=named_if(weights=not are_pairs and any(len(row) > 2 for row in rows))
    )
