"""Cutting chosen columns out of a table's text, with quotes and ragged rows."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters
from tivc_dist.base.jit import inline, kernel
from tivc_dist.formats.layout import Layout
from tivc_dist.formats.scan import (
    DONE,
    HASH,
    MALFORMED,
    NEWLINE,
    PERCENT,
    QUOTE,
    SPACE,
    TAB,
    TOO_MANY,
    Scanned,
    as_array,
    line_end,
    new_scan,
    peek,
    plain_pairs,
)
from tivc_dist.formats.source import MAX_LINE, Source, excerpt

_UNFINISHED = TOO_MANY + 1


class Cutter(NamedTuple):
    text: Array
    separator: int
    marks_start_names: bool
    """Whether `#tag` is a name. `# remark` is always a comment."""
    max_width: int
    columns: Array
    found: Array
    """Rows (start, end) of the chosen fields in the current row."""
    cells: Array
    offsets: Array
    now: Counters


def column_blocks(source: Source, layout: Layout, *, numbers: bool) -> Iterator[Any]:
    """The chosen columns of each chunk, row after row: an Arrow array of bytes, or int64 rows if plain."""
    now, rest = new_scan(layout.skip + 1), b""
    plain = numbers and layout.columns == (0, 1)
    for chunk in source.chunks(layout.skip):
        chunk, rest = rest + chunk, b""
        if plain:
            out = np.empty((len(chunk) // 4 + 1, 2), np.int64)
            filled = plain_pairs(as_array(chunk), ord(layout.separator), out, now)
            if filled >= 0:
                yield out[:filled]
                continue
        cells, status = _cut(chunk, layout, now)
        if status == _UNFINISHED:
            rest = chunk[now.at :]
            if len(rest) > MAX_LINE:
                break
        elif status == TOO_MANY:
            cause = f"{excerpt(chunk, now.at)} has more columns than the header. Quote names that hold"
            raise source.error(f"{cause} the separator, or choose with --columns", now.line)
        elif status != DONE:
            cause = f"column {layout.columns[now.value] + 1} is missing or empty in {excerpt(chunk, now.at)}"
            raise source.error(f"{cause}. If the file is misread, see --format and --separator", now.line)
        yield cells
    if rest:
        raise source.error("a quotation mark is opened and never closed", now.line)
    if now.comments:
        source.notes.append(f"skipped {now.comments:,} lines among the rows that start with # or %")


def _cut(chunk: bytes, layout: Layout, now: Counters) -> tuple[Any, int]:
    import pyarrow as pa

    width = len(layout.columns)
    cutter = Cutter(
        as_array(chunk),
        ord(layout.separator),
        layout.marks_start_names,
        layout.max_width,
        np.array(layout.columns, np.int64),
        found=np.empty((width, 2), np.int64),
        cells=np.empty(len(chunk) * width, np.uint8),
        offsets=np.zeros(chunk.count(b"\n") * width + 1, np.int64),
        now=now,
    )
    status, filled = _cut_rows(cutter)
    buffers = [None, pa.py_buffer(cutter.offsets), pa.py_buffer(cutter.cells)]
    return pa.concat_arrays([pa.Array.from_buffers(pa.large_binary(), filled, buffers)]), status


@inline
def _is_padding(c: Cutter, at: int) -> bool:
    byte = peek(c.text, at)
    return byte == SPACE or (byte == TAB and c.separator != TAB)


@inline
def _ends_field(c: Cutter, at: int) -> bool:
    byte = peek(c.text, at)
    return byte == NEWLINE or byte == c.separator or (byte == TAB and c.separator == SPACE)


@inline
def _skip_padding(c: Cutter, at: int) -> int:
    while _is_padding(c, at):
        at += 1
    return at


@inline
def _field_end(c: Cutter, at: int) -> int:
    """The end of the text is returned for a quotation that is still open there."""
    quoted = peek(c.text, at) == QUOTE
    while quoted:
        at += 1
        if at == len(c.text):
            return at
        if peek(c.text, at) == QUOTE:
            at += 1
            quoted = peek(c.text, at) == QUOTE
    while not _ends_field(c, at):
        at += 1
    return at


@inline
def _copy_field(c: Cutter, start: int, end: int, filled: int) -> int:
    """Without its padding and its quotes. Returns the length."""
    while end > start and _is_padding(c, end - 1):
        end -= 1
    quoted = end - start > 1 and peek(c.text, start) == QUOTE and peek(c.text, end - 1) == QUOTE
    at, to = start + quoted, c.offsets[filled]
    while at < end - quoted:
        c.cells[to] = c.text[at]
        to += 1
        at += 1 + (quoted and peek(c.text, at) == QUOTE)
    c.offsets[filled + 1] = to
    return to - c.offsets[filled]


@inline
def _find_fields(c: Cutter, at: int) -> tuple[int, int]:
    """Fill `found`. Returns the row's end, and the number of its last column that holds anything."""
    c.found[:] = 0
    column = width = 0
    while True:
        end = _field_end(c, at)
        for i in range(len(c.columns)):
            if c.columns[i] == column:
                c.found[i, 0], c.found[i, 1] = at, end
        column += 1
        if end > at and not (end == at + 2 and peek(c.text, at) == QUOTE):
            width = column
        if end == len(c.text) or peek(c.text, end) == NEWLINE:
            return end, width
        at = _skip_padding(c, end + 1)


@kernel
def _cut_rows(c: Cutter) -> Scanned:
    at = filled = 0
    while at < len(c.text):
        c.now.at = at
        at = _skip_padding(c, at)
        marked = peek(c.text, at) == HASH or peek(c.text, at) == PERCENT
        if marked and not (c.marks_start_names and peek(c.text, at + 1) > SPACE):
            at = line_end(c.text, at)
            c.now.comments += 1
        else:
            at, width = _find_fields(c, at)
            if at == len(c.text):
                return _UNFINISHED, filled
            if width > c.max_width:
                return TOO_MANY, filled
            for i in range(len(c.columns) if width else 0):
                if not _copy_field(c, c.found[i, 0], c.found[i, 1], filled):
                    c.now.value = i
                    return MALFORMED, filled
                filled += 1
        at += 1
        for byte in c.text[c.now.at : at]:
            c.now.line += byte == NEWLINE
    return DONE, filled
