"""A table of edges, in one part or in several: its endpoints, its conditions and its families."""

import itertools
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Mask
from tivc_dist.base.console import count
from tivc_dist.base.errors import InputError
from tivc_dist.graph.labels import Labels
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.conditions import account, passing
from tivc_dist.io.formats.edge_columns import EdgeRows
from tivc_dist.io.formats.naming import Pairs
from tivc_dist.io.formats.tables import headings
from tivc_dist.io.formats.tables.names import Names
from tivc_dist.io.formats.tables.numbers import are_counts, are_numbers, counts_up, is_number, is_whole
from tivc_dist.io.formats.tables.table import Batch, Table, is_text, listed
from tivc_dist.io.formats.tables.text import TextTable
from tivc_dist.io.formats.vertex_lists import enter_families

_ARROWS = {"->", "--", "-", "<->", "-->", "=>", "→", "↔"}
_SHARED_DECIMALS = 5  # Decimals that recur in both columns are names, as those of arXiv are.
_SIMILARITIES = "kinship|pihat|similarity|cosine|jaccard|tanimoto|correlation"


class Edges:
    """Collects the rows of all parts of a table."""

    def __init__(self, tables: Sequence[Table], *, stored: bool) -> None:
        self.tables, self.options = tables, tables[0].options
        self.names = Names(is_written=isinstance(tables[0], TextTable), stored=stored)
        self.ends = [endpoints(table) for table in tables]
        self.families: dict[str, str] | None = {}
        self.missing = 0
        self.rows = [self._read(table, ends) for table, ends in zip(tables, self.ends, strict=True)]

    def _read(self, table: Table, ends: tuple[int, ...]) -> int:
        where, rows = self.options.where, 0
        tested = [table.find(condition.column)[0] for condition in where]
        marks = [table.marks(column) for column in tested]
        families = ends == headings.endpoint_columns(table.headings) and headings.family_columns(
            table.headings
        )
        columns = (*ends, *tested, *(families or ()))
        is_plain = isinstance(table, TextTable) and columns == (0, 1)
        parts: Iterator[Any] = table.first_two() if is_plain else table.batches(columns)  # type: ignore[attr-defined]
        for part in parts:
            if not isinstance(part, Batch):
                self.names.add_ids(part)
            elif len(part.lines):
                for column, cells in zip(ends, part.columns, strict=False):
                    for row in np.flatnonzero(_gaps(cells))[:1]:
                        raise table.error(f"column {table.title(column)} is empty", part.lines[row])
                keep = None
                if where:
                    tests = zip(tested, part.columns[2:], marks, strict=False)
                    keep, gaps = passing(where, (table.floats(i, c, part.lines, m) for i, c, m in tests))
                    self.missing += int(np.count_nonzero(gaps))
                self.names.add(part.columns[0], part.columns[1], keep)
                if families:
                    self._note_families(part.columns[:2], part.columns[-2:])
            rows += len(part.lines if isinstance(part, Batch) else part)
        return rows

    def _note_families(self, names: list[Any], families: list[Any]) -> None:
        import pyarrow as pa

        for name, family in zip(names, families, strict=True):
            if self.families is None:
                return
            members = pa.table({"id": name, "family": family}).group_by(["id", "family"]).aggregate([])
            try:
                enter_families(self.families, *map(listed, members.columns))
            except InputError:
                if not self.options.columns:  # With it, the user has said that an id is always one sample.
                    raise
                self.families = None

    def parsed(self) -> Parsed:
        table, where, notes = self.tables[0], self.options.where, list[str]()
        pairs, between = self.names.pairs(notes), " and ".join(map(table.title, self.ends[0]))
        if where:
            of = f"{count(sum(self.rows), 'pair')} of the columns {between}"
            notes += account(where, pairs.listed, of, self.missing)
        elif not sum(self.rows):
            notes.append("the table has no rows")
        elif table.width > 2:
            notes.append(f"took columns {between} as the endpoints and dropped the rest")
        for i in [] if where else headings.headed(table.headings, _SIMILARITIES)[:1]:
            notes.append(f'every row is an edge. --where "{table.headings[i]} > ..." keeps only some')
        parsed = Parsed(pairs, "table", notes, both_ways=bool(where), families=self.families or {})
        parsed.edge_column = partial(self._column, pairs.labels)
        return parsed

    def _column(self, labels: Labels, name: str) -> EdgeRows:
        """Reads the table again, for one more column."""
        parts: list[tuple[Any, Any, Any]] = []
        for table, ends in zip(self.tables, self.ends, strict=True):
            marks = table.marks(*(column := table.find(name)))
            for (first, second, cells), lines in table.batches((*ends, *column)):
                parts.append(
                    (labels.find(first), labels.find(second), listed(table.plain(cells, lines, marks)))
                )
        us, vs, values = zip((np.arange(0), np.arange(0), []), *parts, strict=True)
        return np.concatenate(us), np.concatenate(vs), list(itertools.chain(*values))


def _gaps(cells: Any) -> Mask:
    import pyarrow.compute as pc

    if isinstance(cells, np.ndarray):
        return np.array([cell is None for cell in cells])
    gaps = (
        pc.equal(pc.binary_length(cells), 0).fill_null(True)
        if is_text(cells)
        else cells.is_null(nan_is_null=True)
    )
    return gaps.to_numpy(zero_copy_only=False)


def endpoints(table: Table) -> tuple[int, ...]:
    """They are `--columns`, or known headings, or the only two columns of names, or else the first two."""
    if table.options.columns:
        return table.find(*table.options.columns)
    tested = {table.find(condition.column)[0] for condition in table.options.where}
    titles = ["" if i in tested else heading for i, heading in enumerate(table.headings)]
    if known := headings.endpoint_columns(titles):
        return known
    if headings.coordinate_columns(titles) and not (table.width == 2 and _share_names(table, 0, 1)):
        raise InputError("it looks like coordinates. Give --radius, or name the endpoints with --columns")
    attributes = headings.attribute_columns(titles) if table.width > 2 or all(titles) else ()
    others = [i for i in range(table.width) if i not in tested and i not in attributes]
    if not titles and table.width > 2 and _ARROWS.issuperset(table.cells(1)):
        return 0, 2
    if len(others) > 2 and titles and not counts_up([title for title in titles if title]):
        words = [i for i in others if not are_numbers(table.cells(i))]
        names = words if len(words) > 1 else [i for i in others if are_counts(table.cells(i))]
        found = [pair for pair in itertools.combinations(names[:50], 2) if _share_names(table, *pair)]
        others = list(found[0]) if len(found) == 1 else []
    if len(others) < 2:
        if table.width < 2:
            raise InputError("it looks like a list, and a table of edges has two columns. See --separator")
        columns = ", ".join(map(table.title, range(min(table.width, 12))))
        raise InputError(
            f"cannot tell which of the columns {columns} are "
            "the endpoints, and it looks like a table of nodes or of something else. "
            "Say --columns A,B, or --format matrix"
        )
    return others[0], others[1]


def _share_names(table: Table, first: int, second: int) -> bool:
    shared = set(table.cells(first)) & set(table.cells(second))
    return any(not is_number(name) or are_counts([name]) for name in shared)


def check_are_names(table: Table, ends: tuple[int, ...], pairs: Pairs) -> None:
    """Columns that nothing calls endpoints must not be part of a matrix, measurements or nodes."""
    is_known, anyway = headings.endpoint_columns(table.headings), "--format edges reads it anyway"
    is_sure = headings.endpoint_columns(table.headings, sure=True) or (is_known and table.width == 2)
    if table.options.settled or table.options.where or is_sure:
        return
    first, second = map(table.cells, ends)
    shared, titles = set(first) & set(second), {title for title in table.headings if not is_number(title)}
    has_axes = any(len(titles.intersection(table.cells(i))) > 2 for i in range(min(table.width, 50)))
    is_binary = len(first) > 3 and {*first[2:], *second[2:]} <= {"0", "1"} and pairs.vertices < 7
    if table.width > 2 and (is_binary or (has_axes and are_numbers(second[2:]))):
        raise InputError(
            f"it looks like a matrix, but like no adjacency matrix. See --format matrix. {anyway}"
        )
    for cells in (first, second) if len(shared) < _SHARED_DECIMALS and not is_known else ():
        decimals = [cell for cell in cells if is_number(cell) and not is_whole(cell)]
        if decimals and 3 * len(decimals) >= len(cells):
            raise InputError(
                f"it looks like measurements or coordinates, with values like {decimals[0]!r:.40}. "
                f"--radius joins points that are close. {anyway}"
            )
    is_described = (
        table.headings and not is_known and not counts_up(list(filter(None, table.headings)))
    ) or are_numbers(first) != are_numbers(second)
    if is_described and not shared and 1 < len(first) == len(set(first)):
        uses = sum(np.bincount(block.ravel(), minlength=pairs.vertices) for block in pairs.blocks)
        if all((np.take(uses, block[:, 0]) == 1).all() for block in pairs.blocks):
            raise InputError(
                "it looks like a table of nodes: the first column names each once, "
                f"and the second describes it. Give the table of edges. {anyway}"
            )
