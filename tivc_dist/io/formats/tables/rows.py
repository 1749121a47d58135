"""The separator of a text, and its rows."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from tivc_dist.io.formats.opening.source import MAX_LINE, Source, once
from tivc_dist.io.formats.refusals import Refusal
from tivc_dist.io.formats.tables.fields import PLAIN, TAG, Split, TextRow, split
from tivc_dist.io.formats.tables.numbers import are_numbers, is_number
from tivc_dist.io.formats.tables.table import SAMPLE_ROWS

_TOP = re.compile(rf"(?:(?:[ \t]*(?:[#%].*)?\n)*+.*\n){{0,{SAMPLE_ROWS}}}(?:[ \t]*(?:[#%].*)?\n)*")


class Top(NamedTuple):
    """The start of a text."""

    text: str
    separator: str
    rows: list[TextRow]
    comments: list[TextRow]
    is_whole: bool
    has_tags: bool
    """Whether names like `#ai` occur, so that a line which starts with one is a row."""


@once
def top_of(source: Source) -> Top:
    text, marks = next(_TOP.finditer(source.opening))[0], source.options.comment_marks
    separator = "," if source.contents.sheet else source.options.separator or _separator(text, marks)
    rows = (found := split(text.encode(), separator, marks)).rows()
    names = (cell for row in rows if row.start <= TAG for cell in row.cells[1:2])
    has_tags = not source.options.comments and any(re.match(r"[#%][^\W\d]", name) for name in names)
    kept = TAG if has_tags else PLAIN
    data, comments = [row for row in rows if row.start <= kept], [row for row in rows if row.start > kept]
    return Top(
        text, separator, data, comments, source.whole and text == source.opening and not found.rest, has_tags
    )


def _separator(text: str, marks: tuple[str, ...]) -> str:
    """Returns the sign that splits most rows, from the first that it splits on. Without one, blanks separate.

    A tab comes first, and a comma in a number or a dict does not count. Otherwise it is the sign under which
    the first full row stands highest, since a header has no other signs in it.
    """
    under = {sign: _rows_under(text, sign, marks) for sign in "\t;,| " if sign in text or sign == " "}
    counts = {sign: sum(len(row.cells) > 1 for row in rows) for sign, rows in under.items()}
    least, blanks = min(max(counts.values()), 2) or 1, under.pop(" ")
    found = {
        s: rows
        for s, rows in under.items()
        if counts[s] >= least and (2 * counts[s] > len(rows) or not counts[" "])
    }
    if "\t" in found:  # Some lists mix tabs and blanks.
        has_blanks = {len(row.cells) > 1 for row in found["\t"] if " " in "".join(row.cells)}
        return " " if has_blanks == {False} else "\t"
    others = [rows for sign, rows in found.items() if sign != ","] or [blanks]
    if "," in found and any(_enclose_commas(rows, found[","][0].line, rows is blanks) for rows in others):
        del found[","]
    starts = {s: next(r.line for r in rows if len(r.cells) >= usual_width(rows)) for s, rows in found.items()}
    first, *rivals = [sign for sign in starts if starts[sign] == min(starts.values())] or [" "]
    if (
        first in "|;"
        and blanks
        and all(first in cell[1:-1] for row in blanks for cell in [*row.cells, ""][:2])
    ):
        rivals += [" "] * (blanks[0].line <= starts[first])  # The rows may be like `gi|12 gi|15`.
    if rivals:
        raise Refusal(f"both {first!r} and {rivals[0]!r} split its rows. Say --separator", starts[first])
    return first


def _rows_under(text: str, sign: str, marks: tuple[str, ...]) -> list[TextRow]:
    """Returns the rows from the first that this sign splits. Without any, a last comment may be a header."""
    rows = split(text.encode(), sign, marks).rows()
    rows = [row for row in rows if row.start == PLAIN] or rows[-1:]
    return list(itertools.dropwhile(lambda row: len(row.cells) < 2, rows))


def _enclose_commas(rows: list[TextRow], line: int, are_blanks: bool) -> bool:
    """Tells whether every comma below a title stands in a number or a dict. `Gate 1,2` is no such row."""
    rows = [row for row in rows if row.line >= line]
    commas = [
        (i, row.cells) for row in rows[len(rows) > 1 :] for i, cell in enumerate(row.cells) if "," in cell
    ]
    return (bool(commas) or not are_blanks) and all(
        cells[i].startswith("{")
        or (
            len(cells) > 1
            and is_number(cells[i])
            and cells[i] == cells[i].strip(",")
            and (i > 1 or not are_blanks or are_numbers(cells))
        )
        for i, cells in commas
    )


def usual_width(rows: list[TextRow]) -> int:
    """Returns the most common width. Of widths that are equally common, it is that of the later rows."""
    return Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0] if rows else 0


def splits(source: Source, chunks: Iterable[bytes], line: int) -> Iterator[Split]:
    rest = b""
    for chunk in chunks:
        found = split(rest + chunk, top_of(source).separator, source.options.comment_marks, line)
        rest, line = found.rest, found.next_line
        yield found
        if len(rest) > MAX_LINE:
            break
    if rest:
        raise source.error("a quotation mark is opened and never closed", line)


def all_rows(source: Source) -> Iterator[TextRow]:
    """Yields every row that is no comment, for the shapes that have no columns."""
    kept = TAG if top_of(source).has_tags else PLAIN
    return (row for found in splits(source, source.chunks(), 1) for row in found.rows() if row.start <= kept)
