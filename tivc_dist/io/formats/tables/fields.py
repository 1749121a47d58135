"""The one tokenizer, which splits text into rows and cells. It knows quotes, padding and comment marks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.jit import inline, kernel
from tivc_dist.graph.labels import TextLabels
from tivc_dist.io.formats.tables.scan import NEWLINE, QUOTE, SPACE, TAB, as_array, line_end, peek

PLAIN, TAG, COMMENT = range(3)
"""How a row starts. A tag is a comment mark with a word attached, which may be a name like `#ai`."""
_BRACE, _CLOSING_BRACE = b"{}"


class TextRow(NamedTuple):
    line: int
    cells: list[str]
    """Up to the last one that is filled."""
    start: int = PLAIN


class Split(NamedTuple):
    """The rows of a chunk of text that hold anything, with a place in each array for each row."""

    text: Array
    spans: Array
    """The start and the end of every field."""
    firsts: Array
    lines: Array
    widths: Array
    starts: Array
    rest: bytes
    """A last row whose quotation is still open."""
    next_line: int

    def column(self, rows: Array, column: int) -> TextLabels:
        return self._cells(np.where(self.widths[rows] > column, self.firsts[rows] + column, -1))

    def _cells(self, fields: Array) -> TextLabels:
        offsets, cells = np.zeros(len(fields) + 1, np.int64), np.empty(len(self.text), np.uint8)
        _copy_fields(self.text, self.spans, fields, offsets, cells)
        return TextLabels(offsets, cells[: offsets[-1]].copy())

    def rows(self) -> list[TextRow]:
        stop = int(self.firsts[-1] + self.widths[-1]) if len(self.firsts) else 0
        found = self._cells(np.arange(stop))
        # The byte 255 is no part of any UTF-8, so one call can split all cells at it.
        cells = np.insert(found.text, found.offsets[1:], 255).tobytes().decode("latin-1").split("\xff")
        if found.text.max(initial=0) > 127:
            cells = [cell.encode("latin-1").decode() for cell in cells]
        facts = (array.tolist() for array in (self.firsts, self.lines, self.widths, self.starts))
        return [
            TextRow(line, cells[i : i + width], start) for i, line, width, start in zip(*facts, strict=True)
        ]


def split(chunk: bytes, separator: str, marks: Sequence[str], line: int = 1) -> Split:
    """Splits lines into fields.

    The separator " " stands for any run of blanks and tabs. `line` is the number of the first line.
    """
    is_mark = np.zeros(256, np.bool_)
    is_mark[[ord(mark) for mark in marks]] = True
    text, spans = as_array(chunk), np.empty((len(chunk), 2), np.int32)
    facts = np.empty((4, np.count_nonzero(text == NEWLINE)), np.int64)
    rows, end, line = _split(text, ord(separator), is_mark, spans, facts, line)
    firsts, lines, widths, starts = facts[:, :rows]
    return Split(text, spans, firsts, lines, widths, starts, chunk[end:], line)


@inline
def _is_padding(byte: int, separator: int) -> bool:
    return byte == SPACE or (byte == TAB and separator != TAB)


@inline
def _past_padding(text: Array, at: int, separator: int) -> int:
    while _is_padding(peek(text, at), separator):
        at += 1
    return at


@inline
def _before_padding(text: Array, start: int, end: int, separator: int) -> int:
    while end > start and _is_padding(peek(text, end - 1), separator):
        end -= 1
    return end


@inline
def _field_end(text: Array, at: int, separator: int, stop: int) -> int:
    """Returns `stop` for a quotation that is still open there."""
    quoted = peek(text, at) == QUOTE
    while quoted:
        at += 1
        if at == stop:
            return at
        if peek(text, at) == QUOTE:
            at += 1
            quoted = peek(text, at) == QUOTE
    also = TAB if separator == SPACE else separator
    while peek(text, at) != NEWLINE and peek(text, at) != separator and peek(text, at) != also:
        at += 1
    return at


@inline
def _how_it_starts(text: Array, at: int, is_mark: Array) -> int:
    if not is_mark[peek(text, at)]:
        return PLAIN
    return COMMENT if peek(text, at + 1) <= SPACE or is_mark[peek(text, at + 1)] else TAG


@kernel
def _split(
    text: Array, separator: int, is_mark: Array, spans: Array, facts: Array, line: int
) -> tuple[int, int, int]:
    """Returns the number of rows, where the last whole one ends, and the number of the next line."""
    at = rows = fields = 0
    while at < len(text):
        begin, first, width, lines = at, fields, 0, 1
        at = _past_padding(text, at, separator)
        start = _how_it_starts(text, at, is_mark)
        stop = len(text) if start == PLAIN else line_end(text, at)
        while True:
            end = _field_end(text, at, separator, stop)
            if end == len(text):
                return rows, begin, line
            if peek(text, at) == QUOTE:
                for byte in text[at:end]:
                    lines += byte == NEWLINE
            elif fields > first + 1 and peek(text, at) == _BRACE:  # NetworkX prints a dict of attributes.
                if peek(text, _before_padding(text, at, line_end(text, at), separator) - 1) == _CLOSING_BRACE:
                    end = line_end(text, at)
            elif fields > first + 1 and separator == SPACE and _how_it_starts(text, at, is_mark) == COMMENT:
                at = end = line_end(text, at)
            last = _before_padding(text, at, end, separator)
            spans[fields, 0], spans[fields, 1] = at, last
            fields += 1
            if last > at and not (last == at + 2 and peek(text, at) == QUOTE):
                width = fields - first
            if peek(text, end) == NEWLINE:
                break
            at = _past_padding(text, end + 1, separator)
        if width:
            facts[0, rows], facts[1, rows], facts[2, rows], facts[3, rows] = first, line, width, start
            rows += 1
        at, line, fields = end + 1, line + lines, first + width
    return rows, at, line


@kernel
def _copy_fields(text: Array, spans: Array, fields: Array, offsets: Array, cells: Array) -> None:
    """Copies fields without their quotes. The field -1 is empty."""
    to = 0
    for i, field in enumerate(fields):
        if field >= 0:
            start, end = spans[field, 0], spans[field, 1]
            quoted = end - start > 1 and peek(text, start) == QUOTE and peek(text, end - 1) == QUOTE
            at = start + quoted
            while at < end - quoted:
                cells[to] = text[at]
                to += 1
                at += 1 + (quoted and peek(text, at) == QUOTE and peek(text, at + 1) == QUOTE)
        offsets[i + 1] = to
