"""What the formats with a header and vertices from 1 to n have in common."""

import itertools
from collections.abc import Callable

import numpy as np

from tivc_dist.base.arrays import Array, Counters
from tivc_dist.base.console import count
from tivc_dist.base.memory import shelved
from tivc_dist.graph.build import Built, check_vertex_count
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.tables.numbers import are_counts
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


def first_line(source: Source, comments: str) -> tuple[int, list[str]]:
    """Returns the number and the words of the first line that is neither empty nor a comment."""
    top = source.opening.split("\n", 100)[:-1]  # They spare most files the reading of a whole chunk.
    for number, line in itertools.chain(enumerate(top, 1), enumerate(source.lines(), 1)):
        words = line[:1000].replace(",", " ").replace(";", " ").split()
        if words and words[0].lstrip('"')[:1] not in comments:
            return number, words
    raise source.error("the file holds only comments and empty lines")


def header_counts(source: Source, line: int, found: list[str], expected: str, least: int) -> list[int]:
    if len(found) < least or not are_counts(found):
        raise source.error(f"expected a header like '{expected}'", line)
    check_vertex_count(int(found[0]), f"line {line}", source.path.stat().st_size)
    return [int(word) for word in found]


def scan_body(
    source: Source, header_line: int, kind: str, limit: str, scanner: Scanner
) -> tuple[list[Array], Counters]:
    """Run a kernel over the lines below the header, and turn its complaints into errors."""
    blocks, now, out = [], new_scan(header_line + 1), np.empty((0, 2), np.int32)
    for chunk in source.chunks(header_line):
        if len(out) <= len(chunk) // 2:
            out = np.empty((len(chunk), 2), np.int32)
        status, filled = scanner(as_array(chunk), out, now)
        if status == OUT_OF_RANGE:
            cause = f"{kind} counts from 1" if now.value == 0 else f"the header declares {limit}"
            raise source.error(f"vertex {now.value} is out of range: {cause}", now.line)
        if status == TOO_MANY:
            raise source.error(f"one line too many: the header declares {limit}", now.line)
        if status != DONE:
            text = chunk[now.at : chunk.index(b"\n", now.at)].decode()
            raise source.error(f"{text[:60]!r} is not a valid line of a {kind} file", now.line)
        blocks.append(shelved(out[:filled]))
    return blocks, now


def pair_scanner(
    rows: int, columns: int, *, comments: bytes, edges: bytes = b"", vertices: bytes = b"", least: int = 1
) -> Scanner:
    """Returns a scanner of numbered pairs.

    The keywords hold the bytes that such lines start with. Rows hold the numbers less one.
    """
    kinds = np.zeros(256, np.uint8)
    kinds[list(comments)], kinds[list(edges)], kinds[list(vertices)] = COMMENT, EDGE, ABOUT_A_VERTEX
    return lambda text, out, now: numbered_pairs(text, kinds, (least, rows, columns), out, now)


def completeness_check(source: Source, declared: int, listed: int) -> Callable[[Built], None]:
    """Headers count lines, or distinct edges, or each edge in both directions."""

    def check(built: Built) -> None:
        distinct = len(built.csr.indices) // 2 + len(built.loops)
        if declared <= distinct or declared == listed or 2 * declared == listed:
            return
        if declared in (2 * distinct, 2 * distinct - len(built.loops)):
            source.notes.append(f"the header declares {declared:,} edges, twice the number found")
        else:
            source.cut_short(f"{count(declared, 'edge')} declared and {min(listed, distinct):,} found")

    return check
