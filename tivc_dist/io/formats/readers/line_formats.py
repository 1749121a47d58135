"""Small formats of lines without a signature: multiline adjacency lists, LGL, SIF, TGF and edges in two rows.

Each has a reader, and a check for a file that nothing else says to be in that format.
"""

import dataclasses
import itertools
import re
from collections.abc import Iterable, Iterator

from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.naming import as_block, from_texts
from tivc_dist.io.formats.objects.lists import from_neighbours
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.refusals import Mismatch
from tivc_dist.io.formats.tables.fields import TextRow
from tivc_dist.io.formats.tables.headings import endpoint_columns
from tivc_dist.io.formats.tables.names import Names
from tivc_dist.io.formats.tables.numbers import are_counts, are_numbers, counts_up, is_whole
from tivc_dist.io.formats.tables.rows import all_rows, top_of

Lists = list[tuple[str, list[str]]]
_RELATIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts", "interacts_with", "interacts-with"}


def content(lines: Iterable[str], source: Source) -> Iterator[str]:
    return (
        line for line in lines if line.strip() and not line.lstrip().startswith(source.options.comment_marks)
    )


def _parsed(source: Source, lists: Lists, format: str, dropped: list[str]) -> Parsed:
    pairs = from_neighbours(lists, stored=True, vouched=True).pairs
    return Parsed(pairs, format, source.notes, dropped, both_ways=True)


def _multiline(rows: Iterable[TextRow], *, complete: bool) -> Lists:
    """Parses lists of several lines.

    NetworkX writes a line `vertex degree`, and then a line for each neighbour with its attributes.
    """
    remaining, lists = iter(rows), dict[str, list[str]]()
    for line, (*words, degree), _ in remaining:
        head = " ".join(words)
        if not head or not are_counts([degree]) or head in lists or (words[1:] and are_numbers(words)):
            raise Mismatch("it is not a new vertex and its degree", line)
        below = [row.cells for row in itertools.islice(remaining, int(degree))]
        if len(below) < int(degree) and complete:
            raise Mismatch(f"the file is cut short: it declares {int(degree):,} neighbours", line)
        if len(words) == 1:  # A name of one word may have a weight behind it.
            below = [cells[:1] if len(cells) == 2 and are_numbers(cells[1:]) else cells for cells in below]
        lists[head] = [" ".join(cells).partition(" {")[0] for cells in below]
    return list(lists.items())


def read_multiline(source: Source) -> Parsed:
    lists = _multiline(all_rows(source), complete=not source.options.allow_truncated)
    return _parsed(source, lists, "multiline-adjlist", [])


def check_multiline(source: Source) -> Parsed | None:
    """Reads lists of several lines if the file has that shape.

    With a weight behind each neighbour, every line has two cells, as in a list of edges.
    """
    top = top_of(source)
    is_marked = any(len(row.cells) == 1 or row.cells[1].startswith("{") for row in top.rows)
    try:
        lists = _multiline(top.rows, complete=top.is_whole)
        if not any(names for _, names in lists) or not (is_marked or len(lists) > 5):
            return None
        lists = _multiline(all_rows(source), complete=True)
    except Mismatch:
        return None
    is_closed = dict(lists).keys() >= {name for _, names in lists for name in names}
    return _parsed(source, lists, "multiline-adjlist", []) if is_closed else None


def _lgl(lines: Iterable[str]) -> tuple[Lists, bool]:
    """Parses LGL.

    Large Graph Layout has a line `# vertex`, and a line for each neighbour. Also tells of weights.
    """
    lists, weighted = Lists(), False
    for number, words in enumerate(map(str.split, lines), 1):
        if len(words) == 2 and words[0] == "#":
            lists.append((words[1], []))
        elif words:
            if not lists or words == ["#"] or len(words) > 2 or not are_numbers(words[1:]):
                raise Mismatch("it is neither '# vertex' nor a neighbour with or without a weight", number)
            lists[-1][1].append(words[0])
            weighted |= len(words) > 1
    return lists, weighted


def read_lgl(source: Source) -> Parsed:
    lists, weighted = _lgl(source.lines())
    return _parsed(source, lists, "lgl", named_if(weights=weighted))


def check_lgl(source: Source) -> Parsed | None:
    """Reads LGL if the file has that shape.

    A list of edges with comments of one word looks the same, but its comments name no vertices.
    """
    lists, weighted = _lgl(source.opening.split("\n", 1000)[:1000])
    recur = dict(lists).keys() & {name for _, names in lists for name in names}
    return (
        read_lgl(source) if sum(bool(names) for _, names in lists) > 1 and (recur or not weighted) else None
    )


def read_sif(source: Source) -> Parsed:
    """Reads SIF. Cytoscape writes a source, a relation and targets. Tabs separate if there are any."""
    lists, separator = Lists(), "\t" if "\t" in source.opening else None
    for line in content(source.lines(), source):
        cells = [cell for cell in map(str.strip, line.split(separator)) if cell]
        if len(cells) == 2:
            raise Mismatch(f"{line[:60]!r} has a relation and no target")
        lists.append((cells[0], cells[2:]))
    header = source.options.header
    if lists and (endpoint_columns([lists[0][0], *lists[0][1]], sure=True) if header is None else header):
        del lists[0]
    return _parsed(source, lists, "sif", ["the relations"])


def check_sif(source: Source) -> Parsed | None:
    """Reads SIF if the file has that shape.

    The second column has a few words that are no vertices, between names that occur on both sides.
    """
    rows = [row.cells for row in top_of(source).rows]
    sources, targets = {cells[0] for cells in rows}, {name for cells in rows for name in cells[2:]}
    relations = {cells[1] for cells in rows if cells[1:]}
    has_its_layout = targets and top_of(source).separator in " \t" and 2 not in map(len, rows)
    if not has_its_layout or endpoint_columns(rows[0], sure=True):
        return None
    are_words = all(re.match(r"[^\W\d]", word) for word in relations) and not relations & (sources | targets)
    are_alike = sources & targets and are_numbers(sources) == are_numbers(targets)
    fits = are_words and are_alike and 3 * len(relations) <= max(len(rows), 3)
    return read_sif(source) if fits or relations <= _RELATIONS else None


def read_tgf(source: Source) -> Parsed:
    """Reads TGF. The Trivial Graph Format has lines `id label`, a line `#`, and lines `id id label`."""
    labels, edges, index = dict[str, str](), list[tuple[int, int]](), None
    for number, line in enumerate(source.lines(), 1):
        if (words := line.split()) == ["#"]:
            index = {name: i for i, name in enumerate(labels)}
        elif words and index is not None:
            if len(words) < 2 or words[0] not in index or words[1] not in index:
                raise Mismatch(f"{line[:60]!r} is no edge between declared vertices", number)
            edges.append((index[words[0]], index[words[1]]))
        elif words:
            if words[0] in labels:
                raise Mismatch(f"vertex {words[0][:40]!r} is declared twice", number)
            labels[words[0]] = line.strip()[len(words[0]) :].strip()
    if index is None:
        raise Mismatch("the line # between the vertices and the edges is missing")
    named = all(labels.values()) and len(set(labels.values())) == len(labels)
    return Parsed(
        from_texts(list(labels.values() if named else labels), as_block(edges)), "tgf", source.notes
    )


def check_tgf(source: Source) -> Parsed | None:
    divider, top = re.compile(rb"\n[ \t]*#[ \t]*\n\s*[^\s#]"), top_of(source)
    if not top.rows or (top.comments and top.comments[0].line < top.rows[0].line):
        return None
    chunks = source.chunks() if counts_up([row.cells[0] for row in top.rows]) else [source.opening.encode()]
    return read_tgf(source) if any(b"#" in chunk and divider.search(chunk) for chunk in chunks) else None


def _two_rows(found: Iterable[TextRow]) -> list[list[str]]:
    rows = [row.cells for row in itertools.islice(found, 4)]
    if len(rows) == 3 and len(rows[0]) > 4:  # pandas numbers the columns, and perhaps the rows.
        header, *below = (cells[not rows[0][0] :] for cells in rows)
        rows = below if counts_up(header) else rows
    if len(rows) != 2 or len(rows[0]) != len(rows[1]) or not all(rows[0] + rows[1]):
        raise Mismatch("an edge index has two rows that are equally long")
    is_labelled = endpoint_columns([rows[0][0], rows[1][0]]) and are_numbers(rows[0][1:] + rows[1][1:])
    return [cells[bool(is_labelled) :] for cells in rows]


def read_edge_index(source: Source) -> Parsed:
    """Reads an edge index. PyTorch Geometric holds edges as a row of sources above a row of targets."""
    import pyarrow as pa

    (names := Names(is_written=True, stored=True)).add(*map(pa.array, _two_rows(all_rows(source))))
    return Parsed(names.pairs(source.notes), "edge-index", source.notes)


def check_edge_index(source: Source) -> Parsed | None:
    """Reads an edge index if the file has that shape.

    Rows of three may be two edges with weights, and rows of four are left to the user.
    """
    first, second = _two_rows(top_of(source).rows)
    m, cells = len(first), first + second
    if not all(map(is_whole, cells)):
        fits = m > 4 and len(set(cells)) <= m and not are_numbers(cells)
    elif m == 3:
        fits = all(re.fullmatch(r"[0-5]([.,]0*(e\+00)?)?", cell) for cell in cells)
    else:
        fits = m > 4 and len(set(cells)) > 2
    if not fits or sum(map(str.__eq__, first, second)) > m / 4:
        return None
    return dataclasses.replace(read_edge_index(source), by_chance=m == 3)
