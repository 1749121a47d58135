"""What the formats with a header and vertices from 1 to n have in common."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters
from tivc_dist.base.memory import shelved
from tivc_dist.graph.build import check_vertex_count
from tivc_dist.io.formats.opening.source import MAX_LINE, Source, excerpt, once
from tivc_dist.io.formats.tables.cells import are_counts
from tivc_dist.io.formats.tables.scan import (
    ABOUT_A_VERTEX,
    COMMENT,
    DONE,
    EDGE,
    OUT_OF_RANGE,
    TOO_MANY,
    Scanned,
    as_array,
    new_scan,
    numbered_pairs,
)

Scanner = Callable[[Array, Array, Counters], Scanned]


_SAMPLE_LINES = 5000  # they decide the claim. The reader checks all lines


class NumberedStart(NamedTuple):
    header: list[int]
    body: list[list[str]]
    """The first lines below it, empty ones too."""
    whole: bool


@once
def numbered_start(source: Source) -> NumberedStart | None:
    """For a file that starts with a line of counts, unless it or the user says that it is a table."""
    options = source.options
    as_table = (
        options.columns or options.separator or options.header is not None or options.radius is not None
    )
    if as_table or re.match(r"%\s*(a?sym|bip)\b", source.opening):
        return None
    lines = (line for line in source.head[:_SAMPLE_LINES] if not line.lstrip().startswith(("%", "#")))
    header = next((line.split() for line in lines if line.strip()), [])
    if not header or not are_counts(header):
        return None
    whole = source.whole and len(source.head) <= _SAMPLE_LINES
    return NumberedStart([int(word) for word in header], [line.split() for line in lines], whole)


def are_within(words: list[str], n: int) -> bool:
    return are_counts(words) and all(1 <= int(word) <= n for word in words)


def words(line: str) -> list[str]:
    return line.replace(",", " ").replace(";", " ").split()


def first_line(source: Source, comments: str) -> tuple[int, list[str]]:
    """The number and the words of the first line that is neither empty nor a comment."""
    number = 0
    for chunk in source.chunks(max_line=16 * MAX_LINE):
        start = 0
        while start < len(chunk):
            end = chunk.index(b"\n", start) + 1
            number += 1
            found = words(chunk[start : min(end, start + 1000)].decode("latin-1"))
            if found and found[0].lstrip('"')[:1] not in comments:
                return number, found
            start = end
    raise source.error("the file holds only comments and empty lines")


def header_counts(source: Source, line: int, found: list[str], expected: str, least: int) -> list[int]:
    if len(found) < least or not all(
        word.isascii() and word.isdecimal() and len(word) < 99 for word in found
    ):
        raise source.error(f"expected a header like '{expected}'", line)
    check_vertex_count(int(found[0]), f"{source.shown}, line {line}", source.path.stat().st_size)
    return [int(word) for word in found]


def scan_body(
    source: Source, header_line: int, kind: str, limit: str, scanner: Scanner, max_line: int = MAX_LINE
) -> tuple[list[Array], Counters]:
    """Run a kernel over the lines below the header, and turn its complaints into errors."""
    blocks, now, out = [], new_scan(header_line + 1), np.empty((0, 2), np.int32)
    for chunk in source.chunks(header_line, max_line):
        if len(out) <= len(chunk) // 2:
            out = np.empty((len(chunk), 2), np.int32)
        status, filled = scanner(as_array(chunk), out, now)
        if status == OUT_OF_RANGE:
            cause = f"{kind} counts from 1" if now.value == 0 else f"the header declares {limit}"
            raise source.error(f"vertex {now.value} is out of range: {cause}", now.line)
        if status == TOO_MANY:
            raise source.error(f"one line too many: the header declares {limit}", now.line)
        if status != DONE:
            raise source.error(f"{excerpt(chunk, now.at)} is not a valid line of a {kind} file", now.line)
        blocks.append(shelved(out[:filled]))
    return blocks, now


def pair_scanner(
    rows: int, columns: int, *, comments: bytes, edges: bytes = b"", vertices: bytes = b""
) -> Scanner:
    """The keywords hold the bytes that such lines start with."""
    kinds = np.zeros(256, np.uint8)
    kinds[list(comments)], kinds[list(edges)], kinds[list(vertices)] = COMMENT, EDGE, ABOUT_A_VERTEX
    return lambda text, out, now: numbered_pairs(text, kinds, rows, columns, out, now)
