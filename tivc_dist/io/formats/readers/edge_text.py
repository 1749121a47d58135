"""Edges as text. Nothing declares such a file to be a graph, so each of its lines has to be explained."""

import re
from collections.abc import Sequence

import numpy as np

from tivc_dist.base.console import count
from tivc_dist.graph.labels import TextLabels
from tivc_dist.graph.numbering import compact_ids
from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.naming import Pairs, bipartite
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.readers.edges import Edges
from tivc_dist.io.formats.readers.node_table import with_node_table
from tivc_dist.io.formats.refusals import Refusal
from tivc_dist.io.formats.tables.endpoints import ANYWAY, check_are_names
from tivc_dist.io.formats.tables.headings import endpoint_columns, headed
from tivc_dist.io.formats.tables.numbered import completeness_check
from tivc_dist.io.formats.tables.numbers import MISSING, NUMBER, are_counts, are_numbers, counts_up, is_number
from tivc_dist.io.formats.tables.text import TextTable

SUFFIXES = (".edges", ".edgelist", ".el", ".ncol")
_DECLARED = re.compile(
    r"\A%\s*(?:a?sym|bip)\b.*\n%\s*(\d{1,18}) \d|^#.*Nodes: \d+ Edges: (\d{1,18})", re.MULTILINE
)
"""KONECT and SNAP count their edges in a comment."""
_TWINS = re.compile(r"(?i)(\D{3,})1\n\1[2]$|(\D{3,}[ _.])(a\n\2b|x\n\2y|i\n\2j)$")
"""Headings like `gene1` and `gene2`, or `doc_a` and `doc_b`."""
_SOME_BYTES = 1 << 20  # Pieces of code would show among the first names.
_ENOUGH_ROWS = 5  # Above fewer rows, two numbers may count them by chance.


def edge_table(source: Source) -> TextTable:
    def is_sure(cells: list[str]) -> object:
        return endpoint_columns(cells, sure=True) or headed(cells[2:], "geometry")

    def is_known(cells: list[str]) -> object:
        return endpoint_columns(cells) or is_sure(cells) or _TWINS.match("\n".join(cells[:2]))

    return TextTable(source, is_sure, is_known)


def read(*sources: Source) -> Parsed:
    """Reads a table of edges. Several files are one table."""
    tables = []
    for source in sources:
        with source.named_in_errors():
            tables.append(table := edge_table(source))
            if not table.width:
                raise Refusal("the file holds only comments and empty lines")
            _check_first_rows(table)
    source, edges = sources[0], Edges(tables, stored=True)
    declared = _drop_counts(tables[0], edges) if len(tables) == 1 else 0
    parsed = edges.parsed()
    for i, (table, ends, rows) in enumerate(zip(tables, edges.ends, edges.rows, strict=True)):
        with table.source.named_in_errors():
            check_are_names(table, ends, parsed.pairs)
            if _header_is_data(table, ends, parsed.pairs):
                return read(*sources[:i], table.source.under(header=False), *sources[i + 1 :])
            _check_counts(table, rows)
            table.explain(rows, parsed.pairs.vertices)
            _check_names(table, ends, parsed.pairs)
    if declared > parsed.pairs.vertices:
        unnamed = count(declared - parsed.pairs.vertices, "vertex", "vertices")
        source.notes.append(f"left out {unnamed} that the file counts and no edge names")
    if (found := _DECLARED.search(source.opening[:5000])) and len(tables) == 1:
        listed = edges.rows[0]
        check = completeness_check(source, int(found[1] or found[2]), listed)
        parsed.check = None if source.options.where else check
    if re.match(r"%\s*bip\b", source.opening) and not isinstance(parsed.pairs.labels, TextLabels):
        source.notes.append("read as a bipartite graph: the two columns are separate sets of ids")
        parsed.pairs = _two_sides(parsed.pairs)
    parsed.dropped += named_if(direction=re.match(r"%\s*asym|# Directed", source.opening))
    parsed.notes += [note for other in sources[1:] for note in other.notes]
    return with_node_table(source, parsed.read_from("edges", source.notes))


def _check_first_rows(table: TextTable) -> None:
    """Unless the user has said that the rows are edges, no further cell may be a further vertex."""
    rows, options, heads = table.sample, table.options, set(table.cells(0))
    if options.settled or options.where:
        return
    further, cause = {cell for row in rows for cell in row[2:] if not table.headings}, ""
    lists = [
        re.findall(r"[^][,;|\s'\"]+", cell) for cell in set(table.cells(1)) - heads if not is_number(cell)
    ]
    if further and are_counts(further) and len(set(map(len, rows))) > 1:
        cause = "its rows differ in length, so it looks like an adjacency list or a hypergraph"
    elif (
        further
        and are_numbers(further)
        and table.width > 3
        and len(rows) <= table.width + 2 * (table.width > 5)
    ):
        cause = "it looks like a matrix, but like no adjacency matrix"
    elif further & heads and not are_numbers(further & heads) and re.search(r"\w", "".join(table.cells(1))):
        cause = "vertices also stand in its further columns"
    elif any(len(names) > 1 and heads.issuperset(names) for names in lists):
        cause = "its second column looks like lists of vertices"
    elif further and table.cells(1) and set(table.cells(1)) <= {"=", ":"}:
        cause = "it looks like settings"
    if cause:
        choices = "Say --columns A,B, or --format adjlist, matrix, edge-index or edges"
        raise Refusal(f"{cause}. {choices}", table.first_rows[0].line)


def _drop_counts(table: TextTable, edges: Edges) -> int:
    """Drops a first row `n m` that counts the vertices and the rows below it. Returns n, or else 0."""
    first, blocks, options = table.sample[0] if table.sample else [], edges.names.blocks, table.options
    is_open = not (table.headings or table.counts or options.where) and options.header is None
    if not (is_open and len(first) == 2 and are_counts(first) and edges.ends[0] == (0, 1)):
        return 0
    (n, m), rows, line = map(int, first), edges.rows[0] - 1, table.first_rows[0].line
    if rows == n + m and n > 2 and counts_up(table.cells(0)[1 : n + 1]):
        raise Refusal(f"it counts {n:,} rows for vertices and {m:,} for edges, which cannot be read", line)
    rest = [blocks[0][1:], *blocks[1:]]
    spare = -1 if edges.names.table else n - max(int(block.max(initial=0)) for block in rest)
    if spare >= 0 and m == rows and (rows >= _ENOUGH_ROWS or table.width > 2):
        blocks[:], edges.rows[0] = rest, rows
        table.notes.append(
            f"took line {line} for the counts of vertices and edges. If it is an edge: --no-header"
        )
        return n
    others = [set(row[:2]) for row in table.sample[1:]]
    if rows < _ENOUGH_ROWS:  # It does not matter which it is if the same edge follows.
        is_near = spare >= 0 and m == rows > 0 and set(first) not in others
    else:
        is_repeated = m == rows - 1 and set(first) == others[0]
        is_near = is_repeated or (0 <= spare <= 1 and (m > n or abs(m - rows) == 1))
    if is_near and table.top.separator == " " and not options.settled:
        cause = "it may be the counts" + " of a file that is cut short or edited" * (m != rows)
        raise Refusal(f"{cause}. Say --header if so, or --no-header if it is an edge", line)
    return 0


def _check_counts(table: TextTable, rows: int) -> None:
    """Refuses a table whose count does not fit its rows.

    In LAD and `.nde` files, a count stands above rows that describe vertices, and look like edges.
    """
    if table.headings or len(table.counts) != 1:
        return
    n, firsts = int(table.counts[0].cells[0]), table.cells(0)
    cells = [cell for row in table.sample for cell in row[1:]]
    are_lists = rows == n and table.width > 2 and are_counts(cells) and len(set(table.cells(2))) > 2
    if (are_lists and max(map(int, cells)) <= n) or (rows > n > 2 and counts_up(firsts[:n])):
        cause = f"it counts {n:,} rows that describe vertices and are no edges, which cannot be read"
        raise Refusal(cause, table.counts[0].line)


def _header_is_data(table: TextTable, ends: Sequence[int], pairs: Pairs) -> bool:
    """Settles a doubtful first row by the whole table. It is data if one of its names occurs again."""
    if table.start.is_certain:
        return False
    if table.headings:
        return bool((pairs.labels.find([table.headings[end] for end in ends]) >= 0).any())
    if table.source.suffix in SUFFIXES or (table.top.separator == " " and table.options.format):
        return False
    first = [table.sample[0][end] for end in ends]
    vertices = pairs.labels.find(first)
    recurs = sum(_mentions(pairs, v) for v in set(vertices)) > 2
    if not recurs and not ((are_counts(first) and pairs.labels.find([2])[0] >= 0) or len(table.sample) == 1):
        cause = "its names occur nowhere else, so it looks like a header, or like prose or settings"
        raise Refusal(
            f"{cause}. Say --header if it names the columns, or --no-header if it is an edge",
            table.first_rows[0].line,
        )
    return False


def _check_names(table: TextTable, ends: Sequence[int], pairs: Pairs) -> None:
    """Refuses names that show a line to be something else than an edge."""
    if not isinstance(pairs.labels, TextLabels):
        return
    import pyarrow.compute as pc

    names, text = pairs.labels.arrow(), pairs.labels.text[:_SOME_BYTES].tobytes()

    def matching(pattern: str) -> list[str]:
        return names.filter(pc.match_substring_regex(names, pattern))[:100].to_pylist()

    if table.tags and not table.options.comments and matching(r"^[#%]\pL"):
        raise Refusal(
            "names start with # or %, and so do lines that may be comments. Say --comments none or #%"
        )
    again = pairs.labels.find([table.headings[i] for i in endpoint_columns(table.headings, sure=True) or ()])
    if len(again) and again.min() >= 0 and any((block == again).all(axis=1).any() for block in pairs.blocks):
        raise Refusal(
            "the header stands among the rows again, as when files are joined. Give a pattern for them"
        )
    if table.options.settled:
        return
    if any(bracket in text for bracket in b"([{") and (unclosed := matching(r"[(\[{][^)\]}]*$")):
        raise Refusal(
            f"names like {unclosed[0]!r:.40} look like pieces of code or of a printed list. {ANYWAY}"
        )
    ids = [cell for end in ends for cell in table.cells(end) if re.fullmatch(r"0|[1-9]\d*", cell)]
    if len(ids) > len(table.sample):
        words = names.filter(pc.invert(pc.match_substring_regex(names, NUMBER.pattern)))[:4].to_pylist()
        for word, v in zip(words, pairs.labels.find(words), strict=True) if len(words) < 4 else ():
            if word.lower() in MISSING or _mentions(pairs, v) == 1:
                raise Refusal(
                    f"most names are numbers, but {word!r:.40} is none, and looks like no vertex. {ANYWAY}"
                )


def _mentions(pairs: Pairs, vertex: int) -> int:
    return sum(int(np.count_nonzero(block == vertex)) for block in pairs.blocks)


def _two_sides(pairs: Pairs) -> Pairs:
    sides = [[block[:, side] for block in pairs.blocks] for side in (0, 1)]
    rows, columns = (pairs.labels.names(compact_ids(side)) for side in sides)
    for block, *ends in zip(pairs.blocks, *sides, strict=True):
        block[:] = np.column_stack(ends)
    return bipartite(rows, columns, pairs.blocks)
