"""Adjacency lists: `v a b`, `v: a, b`, `v -> a b`, or a second column that lists the neighbours."""

import array
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.console import count
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.claims import Claim, Mismatch, Unexplained, likely, possible
from tivc_dist.io.formats.naming import Numbering, as_block, from_texts
from tivc_dist.io.formats.opening.source import Source, once
from tivc_dist.io.formats.tables.accounting import check_not_lists
from tivc_dist.io.formats.tables.cells import are_counts, are_numbers, counts_up, is_debris
from tivc_dist.io.formats.tables.columns import is_heading, names_neighbours
from tivc_dist.io.formats.tables.neighbour_rows import Style, list_rows, style_of
from tivc_dist.io.formats.tables.sample import sample_of, written_by_networkx

_SUFFIXES = (".adjlist", ".adj", ".al")
_DISTINCT_BY_DESIGN = 12
"""So many rows of a hypergraph would hardly start with different vertices."""


class Lists(NamedTuple):
    skip: int
    """Rows that are titles, a header or counts."""
    degrees: bool
    """Whether each list starts with its length."""


def claim(source: Source) -> Claim | None:
    if source.is_binary or not sample_of(source).rows:
        return None
    style, sample = style_of(source), sample_of(source)
    rows = _first_rows(source)
    heads, widths = [row[0] for row in rows], {len(row) for row in rows}
    if not rows or not all(heads):
        return None
    if len(set(heads)) == len(heads) and (style.marked or _heads_like_names(rows)):
        if source.suffix in _SUFFIXES:
            return likely(f"the extension {source.suffix}, and a row for each vertex")
        if written_by_networkx(sample):
            return likely("the comments that NetworkX writes, and a row for each vertex")
    if max(widths) < 2 or (len(set(heads)) < len(heads) and not style.arrows):
        return None
    if style.marked:
        return None if style.arrows and widths == {2} else likely(f"rows like {style.example!r}")
    if widths == {2} or any(len(set(row[1:])) < len(row) - 1 for row in rows) or not _heads_like_names(rows):
        return None
    return _claim_plain(rows, whole=sample.whole, cut=not source.magic.endswith((b"\n", b"\r", b"\0")))


def _heads_like_names(rows: list[list[str]]) -> bool:
    """Where all are numbers, none is a decimal, which would be a weight."""
    return all(are_counts(row) or not are_numbers(row) for row in rows)


def _claim_plain(rows: list[list[str]], *, whole: bool, cut: bool) -> Claim | None:
    heads, widths = [row[0] for row in rows], [len(row) for row in rows]
    arcs = {(row[0], v) for row in rows for v in row[1:]}
    named, own = {v for _, v in arcs}, set(heads)
    seen = [(u, v) for u, v in arcs if v in own]
    closed = named <= own
    if len(seen) > 2 and all((v, u) in arcs and u != v for u, v in seen) and (closed or not whole):
        return likely("a row for each vertex, and neighbours that name each other")
    if len(set(widths)) == 1:
        further = {v for row in rows for v in row[2:]}
        looped = any(row[0] in row[1:] for row in rows)
        in_range = are_counts(named) and max(map(int, further)) <= 2 * max(int(row[1]) for row in rows)
        like_vertices = (closed if whole else in_range) and len(further) > len(rows) / 3
        return possible("a row for each vertex") if like_vertices and not looped else None
    if cut and widths[-1] == 1 and set(widths[:-1]) == {2} and len(rows) > 2:
        return None  # an edge list that is cut short
    if closed:
        return likely("rows of different lengths, and one for each vertex that they name")
    varied = len(set(widths)) > 2 or min(widths) == 1
    by_design = len(rows) >= _DISTINCT_BY_DESIGN or counts_up(heads, least=5)
    recur = not whole or len(named & own) >= min(len(named), len(own)) / 2
    if varied and by_design and recur:
        return possible("rows of different lengths, each for another vertex")
    return None


@once
def _lists(source: Source) -> Lists:
    rows, header = list(list_rows(source, whole=False)), source.options.header
    titles = 0 if header is False else _count_titles(rows)
    rows = rows[titles:]
    if header is None:
        header = len(rows) > 1 and (
            _is_count_line(source, rows[0], rows[1:]) or _is_header(rows[0], rows[1:])
        )
    body = rows[header:]
    degrees = all(row[1:2] == [str(len(row) - 2)] for row in body) and sum(len(row) > 2 for row in body) > 1
    return Lists(titles + header, degrees and len(set(map(len, body))) > 1 and not style_of(source).marked)


def _count_titles(rows: list[list[str]]) -> int:
    """Lone cells of several words, above names of one word. Any other lone cell is an isolated vertex."""
    titles = next((i for i, row in enumerate(rows) if len(row) > 1 or " " not in row[0]), 0)
    return 0 if any(" " in name for row in rows[titles + 1 :] for name in row) else titles


def _is_count_line(source: Source, first: list[str], rest: list[list[str]]) -> bool:
    """`n` or `n m`, above n rows of which one is for n itself, or that go from 0 and never name it."""
    sample, heads = sample_of(source), [row[0] for row in rest]
    if len(first) > 2 or not are_counts(first) or written_by_networkx(sample):
        return False
    if not sample.whole:
        return len(rest) < int(first[0]) and counts_up(heads, 2)
    unused = not any(first[0] in row for row in rest) and (counts_up(heads, 2) or not are_counts(heads))
    return len(rest) == int(first[0]) and (first[0] in heads or unused)


def _is_header(first: list[str], rest: list[list[str]]) -> bool:
    if len(first) < 2 or any(cell in row for row in rest for cell in first):
        return False
    if are_counts(row[0] for row in rest):
        return not are_numbers(first[:1])
    worded = any(is_heading(cell) or names_neighbours(cell) for cell in first)
    return worded and not any(is_heading(row[0]) for row in rest)


def _trimmed(rows: Iterable[list[str]], lists: Lists) -> Iterator[list[str]]:
    for i, row in enumerate(rows):
        if i >= lists.skip:
            if lists.degrees and row[1:2] != [str(len(row) - 2)]:
                raise Mismatch(
                    f"the list of {row[0][:40]!r} does not start with its length, as those above do"
                )
            yield [row[0], *row[2:]] if lists.degrees else row


def _first_rows(source: Source) -> list[list[str]]:
    try:
        return list(_trimmed(list_rows(source, whole=False), _lists(source)))
    except Mismatch:
        return []


def read(source: Source) -> Parsed:
    lists, numbering, ends, heads = _lists(source), Numbering(), array.array("i"), array.array("i")
    for head, *neighbours in _trimmed(list_rows(source, whole=True), lists):
        heads.append(u := numbering[head])
        for name in neighbours:
            ends.extend((u, numbering[name]))
    _check_first_count(source, lists, np.frombuffer(heads, np.int32))
    if "" in numbering:
        raise Mismatch("a row has neighbours and no vertex")
    block = as_block(np.frombuffer(ends, np.int32))
    if not source.options.settled:
        _check(
            source, style_of(source), list(numbering), np.frombuffer(heads, np.int32), np.unique(block[:, 1])
        )
    if lists.skip:
        source.notes.append(
            f"took {count(lists.skip, 'row')} at the top for a title or header (see --no-header)"
        )
    if lists.degrees:
        source.notes.append("took the second number of each row for the length of its list")
    return Parsed(from_texts(list(numbering), block), "adjlist", source.notes, both_ways=True)


def _check_first_count(source: Source, lists: Lists, heads: Array) -> None:
    """A line of numbers at the top is a count that agrees with the rows, or a row that names its vertex."""
    top = sample_of(source).rows[:1]
    if not top or not are_counts(top[0].cells) or source.options.header is not None:
        return
    [(line, cells, _)], rows = top, len(heads)
    n, below = int(cells[0]), rows - (not lists.skip)
    if lists.skip and rows != n:
        raise source.error(f"{n} is no count of the {count(rows, 'row')} below it", line + 1, Unexplained)
    if len(cells) > 2 or style_of(source).marked or len(np.unique(heads)) == rows:
        return
    if len(cells) == 1:
        check_not_lists(source, line, n, [row.cells for row in sample_of(source).rows[1:]], below)
    if below in (n, sum(map(int, cells))):
        cause = f"it counts the {below:,} rows below it, but several of them start with the same vertex"
        raise source.error(cause, line + 1, Unexplained)


def _check(source: Source, style: Style, names: list[str], heads: np.ndarray, named: np.ndarray) -> None:
    """To the last row, the names must look like names and be used like vertices."""
    anyway = "--format adjlist reads it anyway"
    if debris := next((name for name in names if is_debris(name)), None):
        raise Mismatch(
            f"{debris[:40]!r} looks like a piece of code or a weight, and not like a name. {anyway}"
        )
    numbered = are_counts(names[v] for v in heads)
    if numbered and (stray := next((name for name in names if not are_counts([name])), None)):
        raise Mismatch(f"the rows are for numbered vertices, and {stray[:40]!r} is no such number. {anyway}")
    distinct = np.unique(heads)
    if len(distinct) < len(heads) and not style.arrows:
        raise Mismatch(f"the rows differ in length, and several start with the same vertex. {anyway}")
    recurring = len(np.intersect1d(distinct, named, assume_unique=True))
    if not numbered and not style.arrows and recurring < min(len(distinct), len(named)) / 3:
        kind = "settings of the form 'key: value'" if style.marked else "rows of words"
        raise Mismatch(f"it looks like {kind}, since few of the neighbours have a row of their own. {anyway}")
    widths = {len(row) for row in _first_rows(source)}
    if len(widths) == 1 and not style.marked and recurring < len(named) and source.suffix not in _SUFFIXES:
        raise Mismatch(f"some of the names in its further columns have no row of their own. {anyway}")
