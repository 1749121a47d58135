"""Adjacency lists: `v a b`, `v: a, b`, `v -> a b`, or a second column that lists the neighbours."""

import array
import itertools
import re
from collections.abc import Iterator

import numpy as np

from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.naming import Numbering, as_block, from_texts
from tivc_dist.io.formats.opening.limits import expect_in_memory
from tivc_dist.io.formats.opening.source import Source, once
from tivc_dist.io.formats.readers.line_formats import check_multiline, content
from tivc_dist.io.formats.refusals import Mismatch
from tivc_dist.io.formats.tables.headings import headed
from tivc_dist.io.formats.tables.numbers import are_counts, are_numbers
from tivc_dist.io.formats.tables.rows import all_rows, top_of, usual_width

_MARKED = re.compile(
    r"\s*(?i:(?:vertex|node) (?=\d))?([^{\s,;][^{,;\t]{0,200}?)\s*"
    r"(?:-->|->|=>|→|:(?=\s|$|[\[{])|(?<=\d):(?=[\d\s,;]*$)|\s(?=\[.*\]\s*$))\s*(.*?)[\s;,]*"
)
_BY_NETWORKX = re.compile(r"(#.*\n)?# GMT.*\n#")
_SIGNS = re.compile(r"[,;|\t]")
PLAIN, MARKED, IN_A_CELL = range(3)


@once
def _style(source: Source) -> tuple[int, bool]:
    """Returns how a list is set apart from its vertex, and whether only blanks separate the neighbours."""
    top = top_of(source)
    lines = list(content(top.text.split("\n"), source))
    lists = {match[1]: match[2] for line in lines if (match := _MARKED.fullmatch(line))}
    has_two_columns = top.separator != " " and {2} <= {len(row.cells) for row in top.rows} <= {1, 2}
    if lists and sum(" " in line.strip() and not _MARKED.fullmatch(line) for line in lines[1:]) == 0:
        style = MARKED
    elif has_two_columns and (source.options.format or _has_header(source)):
        style, lists = IN_A_CELL, {row.cells[0]: "".join(row.cells[1:]) for row in top.rows}
    else:
        return PLAIN, True
    return style, not any(_SIGNS.search(text) or (" " in text and text in lists) for text in lists.values())


def _has_header(source: Source) -> bool:
    return any(headed(row.cells[1:], ".*(neighbou?rs|adjacen).*") for row in top_of(source).rows[:1])


def _rows(source: Source, *, whole: bool) -> Iterator[list[str]]:
    """Yields each row's vertex and then its neighbours."""
    (style, has_blanks), top = _style(source), top_of(source)

    def names(text: str) -> list[str]:
        inner = re.sub(r"^[\[{](.*)[\]}]$|^set\(\)$", r"\1", text.strip())
        said = source.options.separator if style == MARKED else None
        parts = inner.split(said) if has_blanks or said else _SIGNS.split(inner)
        return [name for part in parts if (name := part.strip().strip("'\""))]

    if style != MARKED:
        for _, (head, *cells), _ in all_rows(source) if whole else top.rows:
            yield [head, *(names("".join(cells)) if style == IN_A_CELL else filter(None, cells))]
        return
    for line in content(source.lines() if whole else top.text.split("\n"), source):
        if (match := _MARKED.fullmatch(line)) and re.search("->|=>|→", match[2]):
            raise Mismatch(f"{line[:60]!r} may be a path, or a vertex and its list. Write it as 'v: a, b'")
        yield [match[1].strip("'\""), *names(match[2])] if match else [line.strip()]


def _above_the_lists(source: Source, rows: list[list[str]]) -> int:
    """Counts the rows at the top that are a header, a count of the others, or words that never recur."""
    if source.options.header is not None or _BY_NETWORKX.match(source.opening):
        return int(bool(source.options.header))
    for i, row in enumerate(rows[:10]):
        below, is_whole = rows[i + 1 :], top_of(source).is_whole
        heads, names = [cells[0] for cells in below], set(itertools.chain(*below))
        if len(row) < min(len(below), 3) and are_counts(row):
            n, is_lone = int(row[0]), row[0] in heads or row[0] not in names
            return i + (n == len(below) and is_lone if is_whole else not row[1:] and n > len(below))
        is_title = len(row) == 1 and " " in row[0] and not any(" " in name for name in heads[3:])
        is_header = row[1:] and (_has_header(source) or (are_counts(heads) and not are_numbers(row[:1])))
        if not below or names.intersection(row) or not (is_title or is_header):
            return i
    return 0


def check(source: Source) -> Parsed | None:
    """Reads lists of neighbours if the file has that shape.

    Every vertex has one row, without repeats. With a colon, an arrow or a header, only some need one.
    """
    rows = list(_rows(source, whole=False))
    rows = rows[_above_the_lists(source, rows) :]
    heads, named = {row[0] for row in rows}, {name for row in rows for name in row[1:]}
    style, widths = _style(source)[0], set(map(len, rows))
    if not named or (are_numbers(heads | named) and not are_counts(heads | named)):
        return None
    if style != PLAIN:
        is_table = widths == {2} and usual_width(top_of(source).rows) == 3  # Its second column has arrows.
        is_graph = heads & named or are_counts(heads | named) or "->" in source.opening or style == IN_A_CELL
        return _read(source, strictly=False) if is_graph and not is_table else None
    arcs = {(row[0], name) for row in rows for name in row[1:] if name in heads}
    is_mutual = len(arcs) > 2 and all(u != v and (v, u) in arcs for u, v in arcs)
    is_told = bool(_BY_NETWORKX.match(source.opening))
    could_be_edges = len(widths) == 1 and not is_told and (widths == {2} or not is_mutual)
    has_few_values = 3 * len({name for row in rows for name in row[2:]}) <= len(rows)
    has_repeats = any(len(set(row)) < len(row) for row in rows) and not (is_told or _has_lengths(rows))
    if len(heads) < len(rows) or has_repeats or (could_be_edges and has_few_values):
        return None
    parsed = _read(source, strictly=True)
    parsed.by_chance = could_be_edges
    return parsed


def read(source: Source) -> Parsed:
    """Reads lists of neighbours. NetworkX gives both of its kinds of lists the same extension."""
    return (not source.options.format and check_multiline(source)) or _read(source, strictly=False)


def _has_lengths(rows: list[list[str]]) -> bool:
    return len(set(map(len, rows))) > 1 and all(row[1:2] == [str(len(row) - 2)] for row in rows)


def _read(source: Source, *, strictly: bool) -> Parsed:
    expect_in_memory(source)
    top = list(_rows(source, whole=False))
    skip = _above_the_lists(source, top)
    has_lengths = _style(source)[0] == PLAIN and _has_lengths(top[skip:])
    numbering, ends, heads = Numbering(), array.array("i"), set[int]()
    for head, *names in itertools.islice(_rows(source, whole=True), skip, None):
        if has_lengths and names[:1] != [str(len(names) - 1)]:
            raise Mismatch(f"the list of {head!r:.40} does not start with its length, as those above it do")
        if not head or ((u := numbering[head]) in heads and strictly):
            raise Mismatch("a row has no vertex, or the same one as another")
        heads.add(u)
        for name in names[has_lengths:]:
            ends.extend((u, numbering[name]))
    if strictly and len(heads) < len(numbering):
        raise Mismatch("some of the neighbours have no row of their own")
    if skip:
        source.notes.append(
            "took what stands above the lists for a title, a header or a count (see --no-header)"
        )
    if has_lengths:
        source.notes.append("took the second number of each row for the length of its list")
    pairs = from_texts(list(numbering), as_block(np.frombuffer(ends, np.int32)))
    return Parsed(pairs, "adjlist", source.notes, both_ways=True)
