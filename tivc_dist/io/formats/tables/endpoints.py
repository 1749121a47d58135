"""Which two columns of a table are the ends of its edges."""

import itertools

import numpy as np

from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.naming import Pairs
from tivc_dist.io.formats.tables.headings import attribute_columns, coordinate_columns, endpoint_columns
from tivc_dist.io.formats.tables.numbers import are_counts, are_numbers, counts_up, is_number, is_whole
from tivc_dist.io.formats.tables.table import Table

ANYWAY = "--format edges reads it anyway"
_ARROWS = {"->", "--", "-", "<->", "-->", "=>", "→", "↔"}
_SHARED_DECIMALS = 5  # Decimals that recur in both columns are names, as those of arXiv are.


def endpoints(table: Table) -> tuple[int, ...]:
    """Returns the columns of the endpoints.

    They are `--columns`, or known headings, or the only two columns of names, or else the first two.
    """
    if table.options.columns:
        return table.find(*table.options.columns)
    tested = {table.find(condition.column)[0] for condition in table.options.where}
    titles = ["" if i in tested else heading for i, heading in enumerate(table.headings)]
    if known := endpoint_columns(titles):
        return known
    if coordinate_columns(titles) and not (table.width == 2 and _share_names(table, 0, 1)):
        raise InputError("it looks like coordinates. Give --radius, or name the endpoints with --columns")
    if table.width < 2:
        raise InputError("it looks like a list, and a table of edges has two columns. See --separator")
    if not titles and table.width > 2 and _ARROWS.issuperset(table.cells(1)):
        return 0, 2
    attributes = attribute_columns(titles) if table.width > 2 or all(titles) else ()
    others = [i for i in range(table.width) if i not in tested and i not in attributes]
    if len(others) > 2 and _has_words(titles):
        words = [i for i in others if not are_numbers(table.cells(i))]
        names = words if len(words) > 1 else [i for i in others if are_counts(table.cells(i))]
        found = [pair for pair in itertools.combinations(names[:50], 2) if _share_names(table, *pair)]
        others = list(found[0]) if len(found) == 1 else []
    if len(others) < 2:
        columns = ", ".join(map(table.title, range(min(table.width, 12))))
        raise InputError(
            f"cannot tell which of the columns {columns} are the endpoints, and it looks like a table of "
            "nodes or of something else. Say --columns A,B, or --format matrix"
        )
    return others[0], others[1]


def _has_words(headings: list[str]) -> bool:
    """Tells whether the headings are words. Headings that only number the columns say nothing."""
    return not counts_up(list(filter(None, headings)))


def _share_names(table: Table, first: int, second: int) -> bool:
    shared = set(table.cells(first)) & set(table.cells(second))
    return any(not is_number(name) or are_counts([name]) for name in shared)


def check_are_names(table: Table, ends: tuple[int, ...], pairs: Pairs) -> None:
    """Columns that nothing calls endpoints must not be part of a matrix, measurements, or a list of nodes."""
    if table.options.settled or table.options.where or endpoint_columns(table.headings, sure=True):
        return
    is_known = endpoint_columns(table.headings)
    # The headings `a` and `b` may also begin the axis of a matrix.
    may_be_axis = not is_known or table.has_lines or table.headings[ends[0]] in "aA"
    if table.width > 2 and may_be_axis and _is_like_a_matrix(table, ends, pairs):
        raise InputError(f"it looks like a matrix, but no adjacency matrix. See --format matrix. {ANYWAY}")
    if is_known:
        return
    first, second = map(table.cells, ends)
    shared = set(first) & set(second)
    for cells in (first, second):
        decimals = [cell for cell in cells if is_number(cell) and not is_whole(cell)]
        if decimals and 3 * len(decimals) >= len(cells) and len(shared) < _SHARED_DECIMALS:
            raise InputError(
                f"it looks like measurements or coordinates, with values like {decimals[0]!r:.40}. "
                f"--radius joins points that are close. {ANYWAY}"
            )
    is_described = _has_words(table.headings) or are_numbers(first) != are_numbers(second)
    if is_described and not shared and 1 < len(first) == len(set(first)):
        uses = sum(np.bincount(block.ravel(), minlength=pairs.vertices) for block in pairs.blocks)
        if all((np.take(uses, block[:, 0]) == 1).all() for block in pairs.blocks):
            raise InputError(
                "it looks like a table of nodes: the first column names each once, "
                f"and the second describes it. Give the table of edges. {ANYWAY}"
            )


def _is_like_a_matrix(table: Table, ends: tuple[int, ...], pairs: Pairs) -> bool:
    """Tells whether a table looks like a matrix.

    Below its first two rows it has only zeros and ones, or numbers beside a column of its own headings.
    """
    first, second = (table.cells(end)[2:] for end in ends)
    if len(first) > 1 and {*first, *second} <= {"0", "1"} and pairs.vertices <= 6:
        return True
    titles = {title for title in table.headings if not is_number(title)}
    columns = map(table.cells, range(min(table.width, 50)))
    return are_numbers(second) and any(len(titles.intersection(cells)) > 2 for cells in columns)
