"""Where the data of a text table starts, and which row above it names the columns."""

import re
from collections.abc import Callable
from typing import NamedTuple

from tivc_dist.io.formats.refusals import Refusal
from tivc_dist.io.formats.tables.fields import TAG, TextRow, split
from tivc_dist.io.formats.tables.numbers import MISSING, are_counts, are_numbers, counts_up, is_number
from tivc_dist.io.formats.tables.rows import Top, usual_width

Test = Callable[[list[str]], object]
_TITLE_ROWS = 20


class Start(NamedTuple):
    data: int
    """The index of the first row of data."""
    header: TextRow | None = None
    is_certain: bool = True
    """Otherwise the first full row is data only if one of its names occurs anywhere below."""


def find_start(top: Top, said: bool | None, is_sure: Test, is_known: Test) -> Start:
    """Finds the header and the first row of data.

    `is_sure` tells headings that always make a header, and `is_known` those that could be names too.
    """
    rows = top.rows
    full = next((i for i in range(len(rows[:_TITLE_ROWS])) if _is_full(top, i)), 0)
    if said is False:
        return Start(full)
    for i, row in enumerate(rows[:_TITLE_ROWS]):
        if is_sure(row.cells) and not _has_dict(row) and (i <= full or is_known(row.cells)):
            if i > full and len(row.cells) > 1 and not _above_numbers(row, rows[i + 2 :] or rows[i + 1 :]):
                cause = f"it may be a title above the header in line {row.line}. Start it with # if so"
                raise Refusal(f"{cause}, or say --no-header if both are data", rows[full].line)
            return _header_from(rows, i, is_sure, is_known)
        if i >= full and _is_like_data(row, rows[i + 1 :]):
            break
    if remark := _marked_header(top, full, is_known):
        return Start(full, remark)
    return _by_its_cells(top, full, said, is_known) if rows else Start(0)


def _header_from(rows: list[TextRow], i: int, is_sure: Test, is_known: Test) -> Start:
    """Returns the start of a table whose header is row i.

    Above numbers, a header may go on in a second row, or in one of units.
    """
    first, (second, *below) = rows[i], rows[i + 1 :] or [rows[i]]
    is_text = not any(map(is_number, second.cells)) and _above_numbers(second, below)
    if not is_text or not (is_sure(second.cells) or _is_units(second)):
        return Start(i + 1, first)
    return Start(i + 2, first if is_known(first.cells) or _is_units(second) else second)


def _by_its_cells(top: Top, full: int, said: bool | None, is_known: Test) -> Start:
    """Decides on a first full row that has no sure headings."""
    first, below = top.rows[full], top.rows[full + 1 :]
    header, data, doubtful = Start(full + 1, first), Start(full), Start(full, is_certain=False)
    names = [cell for row in below for cell in row.cells[:2]]
    are_words = names and not any(map(is_number, names))
    filled = list(filter(None, first.cells))
    if said:
        return header
    if top.separator != " " and filled[:2] == ["0", "1"] and counts_up(filled):  # So pandas heads columns.
        return header if are_words or not first.cells[0] else doubtful
    if are_words and len(first.cells) == 2 and are_counts(first.cells):  # These are counts.
        return Start(full + 1)
    if _has_dict(first) or any(map(is_number, first.cells)):
        return data
    if numeric := _above_numbers(first, below):
        return header._replace(is_certain=max(numeric) > 1)
    if _is_like_data(first, below):
        return data
    patterns, own = set(map(_pattern, names)), set(map(_pattern, first.cells[:2]))
    if is_known(first.cells):
        if own == {"a"} and first.cells[0] in "aA" and patterns <= own:  # The alphabet goes on from `a b`.
            return data
        return doubtful if own <= patterns and own != {"a"} else header._replace(is_certain=False)
    if own <= patterns or not below:
        return data
    is_above_digits = all("0" in each for each in patterns) and not any("0" in each for each in own)
    return header._replace(is_certain=False) if is_above_digits else doubtful


def _is_full(top: Top, i: int) -> bool:
    """Tells whether a row is no title.

    A title has fewer cells than the rows below it. Between blanks it may also have more words.
    """
    cells, below, width = top.rows[i].cells, top.rows[i + 1 :], usual_width(top.rows)
    if sum(map(bool, cells)) < min(width, 2):
        return False
    if len(cells) == width or (len(cells) > width and (top.separator != " " or width == 1)):
        return True
    return lacks_index_heading(cells, below) or _is_like_data(top.rows[i], below)


def lacks_index_heading(headings: list[str], below: list[TextRow]) -> bool:
    """Tells whether the first column lacks its heading.

    R and pandas print a column of row numbers without a heading.
    """
    is_numbered = usual_width(below) == len(headings) + 1 and counts_up([row.cells[0] for row in below])
    return is_numbered and not are_numbers(headings)


def _is_like_data(row: TextRow, below: list[TextRow]) -> bool:
    """Tells whether it starts with a number, or with a name that occurs again."""
    names = {cell for cell in row.cells[:2] if cell and not is_number(cell)}
    return is_number(row.cells[0]) or any(names.intersection(other.cells) for other in below)


def _above_numbers(row: TextRow, below: list[TextRow]) -> list[int]:
    """Returns the columns in which this row has text, and all those below have numbers."""

    def filled(rows: list[TextRow], i: int) -> list[str]:
        return [cell for each in rows for cell in each.cells[i : i + 1] if cell.lower() not in MISSING]

    words = (i for i in range(len(row.cells[:50])) if not are_numbers(filled([row], i)))
    return [i for i in words if (cells := filled(below, i)) and are_numbers(cells)]


def _has_dict(row: TextRow) -> bool:
    return row.cells[-1].startswith("{")


def _is_units(row: TextRow) -> bool:
    """Tells a row like `,m,m` or `[id],[EUR]`."""
    return not row.cells[0] or all(re.fullmatch(r"\[.*\]|\(.*\)|-?", cell) for cell in row.cells)


def _pattern(cell: str) -> str:
    """Returns the pattern of a cell. `v7` and `v12` have one pattern, and so have all single letters."""
    return "a" if len(cell) == 1 and cell.isalpha() else re.sub(r"\d+", "0", cell)


def _marked_header(top: Top, full: int, is_known: Test) -> TextRow | None:
    """Returns a header that is written as a comment.

    The last comment above the rows is their header if it has known headings, or is like `#id,gene`.
    """
    for comment in [row for row in top.comments if not top.rows or row.line < top.rows[full].line][-1:]:
        text = top.separator.join(comment.cells).lstrip("#%/!*~;@") + "\n"
        for row in split(text.encode(), top.separator, ()).rows():
            more = len(row.cells) - usual_width(top.rows) if top.rows else 0
            fits = (more == 0 or (more > 0 and top.separator != " ")) and not any(map(is_number, row.cells))
            if fits and (is_known(row.cells) or (comment.start == TAG and top.separator != " ")):
                return TextRow(comment.line, row.cells)
    return None


def counts_above(rows: list[TextRow], has_names_below: bool) -> list[TextRow]:
    """Returns the lines of counts among the rows above the data. The others have to be titles."""
    counts = [row for row in rows if row.cells[0] and are_numbers(" ".join(row.cells).split())]
    for row in rows:
        if row in counts and not are_counts(row.cells):
            raise Refusal("these numbers are neither counts nor a row of the table. See --format", row.line)
        if row not in counts and has_names_below and sum(map(bool, row.cells)) > 1:
            cause = "it differs in length from the rows below, and looks like prose or a title"
            raise Refusal(f"{cause}. Start a title with #, or see --format", row.line)
    return counts
