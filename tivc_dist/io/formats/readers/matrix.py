"""Adjacency matrices as text: whole or one triangle, with or without a count and names on the axes."""

import itertools
import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.objects.matrices import from_labelled, from_matrix, may_be_matrix
from tivc_dist.io.formats.opening.limits import expect_in_memory
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.refusals import Mismatch, Refusal
from tivc_dist.io.formats.tables.numbers import (
    MISSING,
    Marks,
    are_counts,
    are_numbers,
    counts_up,
    proved_mark,
)
from tivc_dist.io.formats.tables.rows import all_rows, top_of

MAX_ROWS = 20_000  # Text takes about a second for five million cells.
_TITLE_ROWS = 10
_WORDS = {"∞": "inf", "false": "0", "no": "0", "true": "1", "x": "1", "yes": "1"}
_WORDS |= dict.fromkeys((*MISSING, "--", "–", "—"), "nan")


class MatrixRow(NamedTuple):
    line: int
    cells: list[str]
    """Below the top, where a row may be a header, only the first is kept."""
    width: int
    first: Any
    """The first cell as an array of one number, or None."""
    rest: Any
    """The other cells as numbers, or None."""


def check(source: Source) -> Parsed | None:
    """Reads a matrix if the file has that shape.

    A matrix has few more rows than columns, which rules a long list out from its first lines.
    """
    top = top_of(source)
    rows = [_unpacked(row.cells) for row in top.rows]
    headings = [cell for row in top.comments[-1:] + top.rows[:_TITLE_ROWS] for cell in row.cells]
    is_square = 1 < len(rows) <= max(map(len, rows), default=0) + _TITLE_ROWS
    return read(source) if is_square and may_be_matrix(source.options, headings) else None


def read(source: Source) -> Parsed:
    """Reads a matrix.

    Names that are words show by themselves. Numbers are names only where the rest is then a square.
    """
    options, top, lines = source.options, top_of(source), _lines(source)
    body = _below_titles(lines)
    if len(body) < len(lines):
        source.notes.append("took what stands above the matrix for its title or its size")
    has_gaps = top.separator != " " and any("" in row.cells for row in top.rows)
    # Below a count, a row of numbers holds weights and is no header.
    has_weights = len(body) < len(lines) and are_counts(lines[0].cells) and are_numbers(body[0].cells)
    may_be_headed = (False,) if has_weights and not counts_up(body[0].cells) else (True, False)
    for headed in may_be_headed if options.header is None else (options.header,):
        for named in (True, False) if len(body) > headed + 1 else ():
            header = body[0].cells if headed else None
            if parsed := _laid_out(header, body[headed:], options, named=named, has_gaps=has_gaps):
                return parsed.read_from("matrix", source.notes)
    raise Mismatch("its rows are not those of a matrix of numbers, or of one of its triangles")


def _unpacked(cells: list[str]) -> list[str]:
    """Contests write a row as one word, `0110`. Mash puts a tab before its count."""
    if len(cells) == 2 and not cells[0] and are_counts(cells[1:]):
        return cells[1:]
    return list(cells[0]) if len(cells) == 1 and re.fullmatch("0[01]+|1[01]{2,}", cells[0]) else cells


def _lines(source: Source) -> list[MatrixRow]:
    expect_in_memory(source)
    top, options = top_of(source), source.options
    mark = options.decimal or proved_mark(cell for row in top.rows[:20] for cell in row.cells[1:100])
    # Without a condition it only matters whether a number is zero, so a doubtful mark does no harm.
    marks = Marks(mark or ("," if top.separator == ";" else "."), bool(mark) or not options.where)
    lines, widest = list[MatrixRow](), 0
    for row in all_rows(source):
        cells, at_top = _unpacked(row.cells), len(lines) <= _TITLE_ROWS
        first, rest = _numbers(cells[:1], marks), _numbers(cells[1:], marks)
        lines.append(MatrixRow(row.line, cells if at_top else cells[:1], len(cells), first, rest))
        widest = max(widest, len(cells))
        if len(lines) > widest + _TITLE_ROWS and not options.format:
            raise Mismatch("a matrix has as many rows as columns", row.line)
        if len(lines) > MAX_ROWS + _TITLE_ROWS or (widest > MAX_ROWS + 1 and len(lines) > 3):
            raise Refusal(f"above the limit of {MAX_ROWS:,} rows and columns for a matrix as text")
    return lines


def _numbers(cells: list[str], marks: Marks) -> Array | None:
    with suppress(ValueError):
        if marks.decimal == ".":
            return np.array(cells, float)
    with suppress(ValueError):
        return np.array([_WORDS.get(cell.lower()) or marks.plain(cell) for cell in cells], float)
    return None


def _below_titles(lines: list[MatrixRow]) -> list[MatrixRow]:
    """Drops the titles and the count above a matrix.

    A title has words, and is no row of the matrix and no header. A count agrees with the rows below it.
    """
    widths = [line.width for line in lines]
    for i, (line, below) in enumerate(itertools.pairwise(lines[: _TITLE_ROWS + 1])):
        rows = len(lines) - i - 1
        is_count = (
            line.width <= 2 < rows and are_counts(line.cells) and int(line.cells[0]) in (rows, rows - 1)
        )
        starts_triangle = line.rest is not None and line.width <= 2 and below.width == line.width + 1
        is_row = (
            starts_triangle or line.width in (max(widths[i + 1 :]), rows) or line.width + 1 in widths[-1:]
        )
        is_title = line.first is None and (line.rest is None or line.width < 3) and not is_row
        if not is_title and not (is_count and (int(line.cells[0]) == rows or not starts_triangle)):
            return lines[i:]
    return lines


def _laid_out(
    header: list[str] | None, body: list[MatrixRow], options: ReadOptions, *, named: bool, has_gaps: bool
) -> Parsed | None:
    """Returns None if the rows are no matrix with this header, and with or without names before them."""
    names = [line.cells[0] for line in body] if named else None
    if wordy := [line for line in body if line.rest is None or (line.first is None and not named)]:
        if header and names and names == header[-len(names) :] and 2 * len(wordy) < len(body):
            raise Refusal("the matrix has a cell here that is no number", wordy[0].line)
        return None
    vectors = [line.rest if named else np.append(line.first, line.rest) for line in body]
    widths = [len(vector) for vector in vectors]
    if not header and {b - a for a, b in itertools.pairwise(widths)} in ({1}, {-1}) and min(widths) <= 1:
        are_entries = names and are_numbers(names) and not (are_counts(names) and min(widths))
        return None if are_entries else _triangle(vectors, names, options)
    if header and named and (len(header) > max(widths) or not header[0]):
        corner, *header = header
        if are_numbers([corner]):  # The first row and column may as well be distances.
            return None
    width = len(header) if header else max(widths)
    is_lower = header and widths[0] <= 1 and widths == list(range(widths[0], widths[0] + len(body)))
    if max(widths) > width or (min(widths) < width and not (has_gaps or is_lower)):
        return None
    for ids in (side for side in (names, header) if side and are_numbers(side)):
        if not are_counts(ids) or (width != len(body) and not (names and header)):
            return None
    return from_labelled(_filled(vectors, width), names, header, options, stored=True)


def _triangle(vectors: list[Array], names: list[str] | None, options: ReadOptions) -> Parsed | None:
    """Reads one triangle of a matrix.

    With names, each row is a vertex. Without them, a triangle has its diagonal if that is all zeros.
    """
    is_lower, n = len(vectors[0]) < len(vectors[-1]), len(vectors)
    is_lists = all(len(set(vector)) == len(vector) and not (vector % 1).any() for vector in vectors)
    if not options.format and (n < 3 or is_lists):
        return None
    edge = {float(vector[-is_lower]) for vector in vectors if len(vector)}
    has_diagonal = all(map(len, vectors)) and (names is not None or edge == {0})
    if not has_diagonal and not options.format and (len(edge) == 1 or (options.where and not names)):
        advice = "If its first line is a title, start it with #, or else" if names else "Save the square, or"
        raise Refusal(f"this triangle may or may not have its diagonal. {advice} say --format matrix")
    if not has_diagonal and not names:
        vectors = [np.empty(0), *vectors] if is_lower else [*vectors, np.empty(0)]
    matrix = _filled(vectors if is_lower else [vector[::-1] for vector in vectors], len(vectors))
    return from_matrix(matrix if is_lower else matrix[:, ::-1], options, names, stored=True)


def _filled(vectors: list[Array], width: int) -> Array:
    matrix = np.full((len(vectors), width), np.nan)
    for row, vector in zip(matrix, vectors, strict=True):
        row[: len(vector)] = vector
    return matrix
