"""Adjacency matrices, and matrices of similarities under `--where`."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.console import count
from tivc_dist.base.errors import InputError
from tivc_dist.base.memory import shelved
from tivc_dist.graph.build import check_vertex_count
from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.conditions import Condition, account, passing
from tivc_dist.io.formats.naming import as_block, bipartite, counted_from, from_list, from_texts
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.tables.headings import endpoint_columns
from tivc_dist.io.formats.tables.numbers import are_numbers, counts_up

_CELLS_AT_ONCE = 1 << 22
_LEAST_STAND_IN = 99
_CORNER = 2000  # So many rows and columns show what a matrix is.


def may_be_matrix(options: ReadOptions, headings: Sequence[str]) -> bool:
    """Tells whether the options allow a matrix.

    Any word stands for the entries of a matrix, but a number or a heading means a column of a table.
    """
    folded = {heading.casefold() for heading in headings}
    is_table = any(each.column.isdecimal() or each.column.casefold() in folded for each in options.where)
    return options.format == "matrix" or not (options.settled or is_table or options.radius is not None)


def _present(values: Array) -> Mask:
    return np.isfinite(values) & (values != 0)


def is_adjacency(matrix: Array, options: ReadOptions, *, strictly: bool = False) -> bool:
    """Tells whether a square of numbers is one that a table of edges is not by chance.

    That is one that is symmetric, or a triangle, or of zeros and ones, or empty on its diagonal. With three
    rows, or `strictly`, it takes an empty diagonal and one more of these. Under `--where` it has to be
    symmetric or a triangle.
    """
    corner = matrix[:_CORNER, :_CORNER].astype(float)
    present, gaps = _present(corner), np.isnan(corner)
    values = np.where(present, corner, 0)
    is_even = np.allclose(values, values.T, atol=1e-6) or not all(_triangles(corner))
    if options.where:
        return bool(is_even or (np.isclose(corner, corner.T, atol=1e-6) | gaps | gaps.T).all())
    is_hollow, is_binary = not present.diagonal().any(), (values[present] == 1).all()
    if len(corner) < 3 or (not is_hollow and present.sum() == present.trace()):
        return False
    if len(corner) == 3 or strictly:
        return bool((is_hollow and is_even) or (is_binary and (is_hollow or not strictly)))
    return bool(is_hollow or is_even or is_binary)


def column_order(rows: Sequence[Any], columns: Sequence[Any]) -> Array | None:
    """Returns the column that has each row's name, if both axes have the same names in any letter case."""
    for spelt in (str, lambda name: str(name).casefold()):
        place = {spelt(name): i for i, name in enumerate(columns)}
        if len(place) == len(rows) == len(columns) and set(place) == set(map(spelt, rows)):
            return np.array([place[spelt(name)] for name in rows], np.int64)
    return None


def from_labelled(
    matrix: Array, rows: Any, columns: Any, options: ReadOptions, *, stored: bool
) -> Parsed | None:
    """Reads numbers with the names of their rows and columns, either of which may be None.

    The same names on both axes make a matrix. Otherwise the numbers have to show it, or else the user say so.
    Numbers that count the rows or the columns are no names, since pandas gives those to any table.
    """
    asked, (n, width) = options.format == "matrix", matrix.shape
    counted = [side is None or counts_up(list(map(str, side))) for side in (rows, columns)]
    if rows is not None and columns is not None and (order := column_order(rows, columns)) is not None:
        matrix, names = matrix[:, order], rows
        is_shown = n > 1 and (not counted[0] or (n > 3 and stored))
    elif n == width and any(counted):
        names, is_shown = rows if columns is None or not counted[0] else columns, False
    else:
        sides = [np.arange(size) if side is None else side for side, size in ((rows, n), (columns, width))]
        return from_two_sides(matrix, options, *sides) if asked else None
    spelt = [] if names is None else list(map(str, names))
    are_ids = bool(spelt) and are_numbers(spelt)
    if len(set(spelt) - {""}) < len(spelt) or endpoint_columns(spelt, sure=True):
        return None
    is_shown |= asked and (not are_ids or all(counted))
    if is_shown or is_adjacency(matrix, options, strictly=are_ids and stored):
        return from_matrix(matrix, options, names, stored=stored)
    return None


def from_matrix(
    matrix: Array, options: ReadOptions, names: Sequence[Any] | None = None, *, stored: bool
) -> Parsed:
    """Reads a dense matrix.

    A cell that is zero, NaN or infinite is no edge. A matrix that is not square is a bipartite graph.
    """
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"a matrix holds real numbers, and this one holds {matrix.dtype}")
    (n, width), where = matrix.shape, options.where
    if n != width:
        return from_two_sides(matrix, options, np.arange(n) if names is None else names, np.arange(width))
    blocks = list(_passing_entries(matrix, where) if where else _entries(matrix))
    pairs = counted_from(0, n, blocks)
    if names is not None:
        ends = np.concatenate([as_block([]), *blocks])
        pairs = from_texts(list(map(str, names)), ends) if stored else from_list(names, ends)
    parsed = Parsed(
        pairs, "matrix", both_ways=True, self_loops="cover" if where else "ignore", nameless=names is None
    )
    if where:
        gaps = sum(
            int((np.isnan(rows) & np.isnan(matrix.T[top : top + len(rows)])).sum())
            for top, rows in _strips(matrix)
        )
        entries = f"{count(n * (n - 1), 'entry', 'entries')} beside the diagonal"
        parsed.notes = account(where, pairs.listed, entries, gaps - int(np.isnan(matrix.diagonal()).sum()))
        return parsed
    values = (corner := matrix[:_CORNER, :_CORNER])[_present(corner) & ~np.eye(len(corner), dtype=bool)]
    is_full = 2 * len(values) == len(corner) * (len(corner) - 1) * sum(_triangles(corner)) > 0
    if is_full and n > 3 and not options.format:
        _refuse_stand_ins(values)
    parsed.dropped = named_if(weights=(values != 1).any())
    return parsed


def _refuse_stand_ins(values: Array) -> None:
    """Refuses a number that may stand for no edge.

    A matrix without zeros may have a negative number for "no edge", or a large one many times over.
    """
    least, most = values.min(), values.max()
    if least < 0 or (most >= _LEAST_STAND_IN and 2 < np.count_nonzero(values == most) < len(values)):
        raise InputError(
            f"the matrix has no zeros, and {least if least < 0 else most:g} may stand for 'no edge'. "
            "Replace it with 0 if so, or say --format matrix to read it as an edge, or see --where"
        )


def _triangles(matrix: Array) -> tuple[bool, bool]:
    """Tells whether there are entries above the diagonal, and whether there are any below it."""
    above = any(np.triu(_present(rows), top + 1).any() for top, rows in _strips(matrix))
    return above, any(np.tril(_present(rows), top - 1).any() for top, rows in _strips(matrix))


def from_two_sides(matrix: Array, options: ReadOptions, rows: Any, columns: Any) -> Parsed:
    if options.where:
        raise InputError("--where needs a square matrix, whose rows and columns have the same names")
    sides = [side if isinstance(side, np.ndarray) else list(map(str, side)) for side in (rows, columns)]
    if any(len(set(side)) < len(side) for side in sides):
        raise InputError("two rows or two columns of the matrix have the same name")
    notes = ["read the {:,} x {:,} matrix as a bipartite graph of rows and columns".format(*matrix.shape)]
    return Parsed(bipartite(sides[0], sides[1], list(_entries(matrix))), "matrix", notes)


def _strips(matrix: Array) -> Iterator[tuple[int, Array]]:
    step = _CELLS_AT_ONCE // max(matrix.shape[1], 1) + 1
    return ((top, np.asarray(matrix[top : top + step])) for top in range(0, len(matrix), step))


def _entries(matrix: Array) -> Iterator[Array]:
    return (
        shelved(as_block(np.argwhere(_present(rows)) + np.array([top, 0]))) for top, rows in _strips(matrix)
    )


def _passing_entries(matrix: Array, where: Sequence[Condition]) -> Iterator[Array]:
    """Yields the pairs that pass the conditions.

    A pair passes if either of its entries does. A triangle of nothing but zeros is unused.
    """
    above, below = _triangles(matrix)
    for top, rows in _strips(matrix):
        u, v = (np.argwhere(passing(where, [rows] * len(where))[0]) + np.array([top, 0])).T
        is_used = u != v if above == below else u < v if above else u > v
        yield shelved(as_block(np.column_stack([u, v])[is_used]))


def from_sparse(matrix: Any, where: Sequence[Condition] = ()) -> Parsed:
    """Reads a sparse matrix. Under `--where`, only the entries that are stored are pairs."""
    if matrix.ndim != 2 or (where and (matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind == "c")):
        raise InputError(
            f"expected a {'square, real ' * bool(where)}matrix, and not one of the shape {matrix.shape}"
        )
    rows, columns = matrix.shape
    check_vertex_count(max(rows, columns), "the matrix")
    if where:
        (entries := matrix.tocoo(copy=True)).sum_duplicates()
        return from_listed_entries(rows, np.column_stack(entries.coords), entries.data, where)
    blocks = [as_block(np.column_stack(matrix.nonzero()))]
    if rows != columns:
        notes = ["read the rectangular matrix as a bipartite graph of rows and columns"]
        return Parsed(bipartite(np.arange(rows), np.arange(columns), blocks), "scipy", notes)
    return Parsed(counted_from(0, rows, blocks), "scipy", self_loops="ignore", both_ways=True, nameless=True)


def from_listed_entries(
    n: int, ends: Array, values: Array, where: Sequence[Condition], first: int = 0
) -> Parsed:
    (passes, gaps), beside = passing(where, [values] * len(where)), ends[:, 0] != ends[:, 1]
    pairs = counted_from(first, n, [as_block(ends[passes & beside])])
    entries = f"{count(int(beside.sum()), 'entry', 'entries')} beside the diagonal"
    notes = account(where, pairs.listed, entries, int((gaps & beside).sum()))
    return Parsed(pairs, "matrix", notes, both_ways=True, nameless=True)
