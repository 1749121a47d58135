"""Working out a table's separator, header and columns from its first lines."""

import csv
import itertools
import re
import string
from collections import Counter
from typing import NamedTuple

from tivc_dist.base.console import count
from tivc_dist.base.errors import InputError
from tivc_dist.formats.columns import candidate_columns, chosen_columns, endpoint_columns, point_columns
from tivc_dist.formats.source import Source

_SAMPLE_ROWS = 2000
_TITLE_ROWS = 20
_ANY_WIDTH = 2**62
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|\.\d+)([eE][+-]?\d+)?")
_ARROWS = {"->", "--", "-", "<->", "=>", "→"}


class Layout(NamedTuple):
    separator: str
    """A space stands for any run of spaces and tabs."""
    skip: int
    columns: tuple[int, ...]
    names: list[str]
    max_width: int
    marks_start_names: bool


class Row(NamedTuple):
    line: int
    cells: list[str]


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%"))


def find_layout(source: Source) -> Layout:
    lines = source.head[:_SAMPLE_ROWS]
    hint = re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" ")) if lines else None  # Excel reads and keeps this
    numbered = list(enumerate(lines))[bool(hint) :]
    first = next((i for i, (_, line) in enumerate(numbered) if line.strip() and not is_comment(line)), None)
    if first is None:
        raise source.error("the file holds only comments and empty lines")
    body = [(number, line) for number, line in numbered[first:] if not re.match(r"\s*[#%](\s|$)", line)]
    separator = source.options.separator or (hint[1] if hint and hint[1].isascii() else _separator(body))
    rows = _split(body, separator)
    if not any(len(row.cells) > 1 for row in rows):
        raise source.error("no line holds two columns. See --separator and --format", body[0][0] + 1)
    remark = [(number, line.lstrip("#% \t")) for number, line in numbered[:first][-1:]]
    try:
        return _arrange(source, separator, rows, _split(remark, separator))
    except InputError as error:
        raise source.error(str(error)) from None


def _split(lines: list[tuple[int, str]], separator: str) -> list[Row]:
    """The rows that hold anything, without their trailing empty cells."""
    spaced = [line.replace("\t", " ").strip() if separator == " " else line for _, line in lines]
    reader = csv.reader(spaced, delimiter=separator, skipinitialspace=True)
    rows, start = [], 0
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(Row(lines[start][0], cells))
            start = reader.line_num
    except csv.Error:  # a field of more than 128 kB: the rows before it show the layout
        pass
    return rows


def _numeric(cells: list[str]) -> bool:
    return all(_NUMBER.fullmatch(cell) for cell in cells)


def _separator(lines: list[tuple[int, str]]) -> str:
    def merit(separator: str) -> tuple[bool, bool, bool]:
        rows = [row.cells for row in _split(lines[:200], separator)]
        data = [
            cells for cells in rows[min(len(rows) // 2, _TITLE_ROWS) :] if not is_comment(cells[0])
        ] or rows
        splits = sum(len(cells) > 1 for cells in data) > len(data) / 2
        named = any(endpoint_columns(cells) or point_columns(cells[:2]) for cells in rows[:_TITLE_ROWS])
        numeric = all(_numeric(cells[:2]) for cells in data if len(cells) > 1)
        return splits, splits and named and separator != " ", splits and numeric

    best = max("\t;,| ", key=merit)
    if best == "\t" and any(re.match(r"\d+ +\d+\s*$|\s*\d+\t\t+\d+\s*$", line) for _, line in lines):
        return " "
    return best


def _arrange(source: Source, separator: str, rows: list[Row], remark: list[Row]) -> Layout:
    start, has_header = _find_start(source, rows)
    if start:
        source.notes.append(f"skipped {count(start, 'title row')} above the table")
    names = rows[start].cells if has_header else []
    data = [row.cells for row in rows[start + has_header :]]
    width = Counter(map(len, data)).most_common(1)[0][0] if data else len(names)
    if not names and remark and len(remark[0].cells) == width and _known(source, remark[0].cells):
        names = remark[0].cells
    if has_header and len(names) == width - 1 and _counts_up([cells[0] for cells in data], least=2):
        names = ["", *names]  # R gives its row names no heading
        source.notes.append("took the first column, which has no heading, for an index")
    columns = _columns(source, names, data, max(width, len(names)))
    if source.options.radius is None and max(width, len(names)) > 2:
        used = " and ".join(repr(names[i]) if i < len(names) else str(i + 1) for i in columns)
        source.notes.append(f"took columns {used} as the endpoints and dropped the rest (see --columns)")
    strict = has_header and separator != " " and width <= len(names) and not source.options.columns
    textual = any(not _numeric(cells[:1]) and not is_comment(cells[0]) for cells in data)
    only_marked = all(is_comment(cells[0]) for cells in data)
    skip = rows[start].line + has_header
    marks = has_header and separator != " " and (textual or only_marked)
    return Layout(
        separator, skip, columns, names, _width_limit(source, rows[start], separator, strict), marks
    )


def _width_limit(source: Source, header: Row, separator: str, strict: bool) -> int:
    """A row wider than its header has an unquoted separator in a name, which shifts its columns."""
    return max(len(header.cells), source.head[header.line].count(separator) + 1) if strict else _ANY_WIDTH


def _known(source: Source, cells: list[str]) -> tuple[int, ...] | None:
    return endpoint_columns(cells) if source.options.radius is None else point_columns(cells)


def _find_start(source: Source, rows: list[Row]) -> tuple[int, bool]:
    """The index of the first row below any titles, and whether it is a header."""
    options, top = source.options, rows[:_TITLE_ROWS]
    wide = next((i for i, row in enumerate(top) if len(row.cells) > 1), 0)
    if options.header is False:
        return wide, False
    wanted = {str(column).casefold() for column in options.columns or () if not str(column).isdecimal()}
    for i, row in enumerate(top):
        if wanted and wanted <= {cell.casefold() for cell in row.cells}:
            return i, True
        known = _known(source, row.cells)
        if known and _heads_columns(rows, i, known):
            return i, True
        if _numeric(row.cells[:2]) and len(row.cells) > 1:
            break
    data = next((i for i, row in enumerate(top) if len(row.cells) > 1 and _numeric(row.cells[:2])), 0)
    if data > wide and all(_numeric(row.cells[:2]) for row in rows[data:] if not is_comment(row.cells[0])):
        named = {cell for row in rows[data:] for cell in row.cells[:2]}
        if not any(named & set(row.cells[:2]) for row in rows[wide:data] if row.cells[0]):
            source.notes.append(f"took line {rows[data - 1].line + 1} for a header (see --no-header)")
            return data - 1, True
    return wide, bool(options.header or wanted) or _looks_like_header(source, rows[wide:])


def _heads_columns(rows: list[Row], i: int, known: tuple[int, ...]) -> bool:
    """`a b` names two columns above numbers, and is an edge above `b c` or `c d`."""
    names = {rows[i].cells[column] for column in known[:2]}
    below = [row.cells[column] for row in rows[i + 1 :] for column in known[:2] if column < len(row.cells)]
    if {name.rstrip(string.digits) for name in names if name[-1].isdigit()} & {
        cell.rstrip(string.digits) for cell in below
    }:
        return False  # node1 node2, above node2 node3
    if any(len(name) > 2 or not name.isascii() for name in names):
        return True
    return bool(below) and not names & set(below) and (_numeric(below) or min(map(len, below)) > 2)


def _looks_like_header(source: Source, rows: list[Row]) -> bool:
    first, below = rows[0].cells, [row.cells for row in rows[1:]]
    if not first[0]:
        return True
    if _numeric(first[:2]) or not below or set(first[:2]) & {cell for cells in below for cell in cells[:2]}:
        return False
    numeric = [i for i in range(len(first)) if all(_numeric(cells[i : i + 1] or ["?"]) for cells in below)]
    if numeric:
        return not _numeric([first[i] for i in numeric])
    source.notes.append(f"took line {rows[0].line + 1} for data. If it names the columns, say --header")
    return False


def _counts_up(cells: list[str], least: int) -> bool:
    return len(cells) >= least and any(
        cells == [str(i + first) for i in range(len(cells))] for first in (0, 1)
    )


def _columns(source: Source, names: list[str], data: list[list[str]], width: int) -> tuple[int, ...]:
    if source.options.columns:
        return chosen_columns(source.options.columns, names, width)
    if known := _known(source, names):
        return known
    if source.options.radius is not None:
        if width != 2:
            raise InputError("cannot tell which columns are the coordinates. Say --columns x,y or x,y,name")
        return 0, 1
    if names and point_columns(names) and width > 2:
        raise InputError(
            "this is a table of coordinates. Give --radius, or name the endpoints with --columns"
        )
    return (
        _unnamed_endpoints(data)
        if len(names) < 2 or len(names) < len(data[0] if data else ())
        else guess_endpoints(names, data)
    )


def guess_endpoints(names: list[str], data: list[list[str]]) -> tuple[int, ...]:
    """The only two columns that can be endpoints, or the only two that share values."""
    candidates = candidate_columns(names)
    values = {i: {cells[i] for cells in data if i < len(cells)} for i in candidates}
    pairs = list(itertools.combinations(candidates[:50], 2))
    pairs = [(i, j) for i, j in pairs if len(pairs) == 1 or values[i] & values[j]]
    if len(pairs) != 1:
        listed = ", ".join(map(repr, names[:12]))
        raise InputError(f"cannot tell which of the columns {listed} are the endpoints. Say --columns A,B")
    return pairs[0]


def _unnamed_endpoints(data: list[list[str]]) -> tuple[int, ...]:
    if data and all(len(cells) > 2 and cells[1] in _ARROWS for cells in data):
        return 0, 2
    widths = set(map(len, data))
    if all(cell.isdecimal() for cells in data for cell in cells):
        if len(widths) > 2:
            raise InputError(
                "the rows differ in length, as in an adjacency list. Say --format metis if it is one "
                "with a header, or --columns 1,2 if each row is one edge"
            )
        if widths == {len(data)} and len(data) > 2 and all(set(cells) <= {"0", "1"} for cells in data):
            raise InputError(
                "this looks like a dense adjacency matrix. If each row is one edge, say --columns 1,2"
            )
    return 0, 1
