"""A table of edges, in one part or in several: its names, its conditions and its families."""

import itertools
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.console import count
from tivc_dist.base.errors import InputError
from tivc_dist.graph.labels import Labels
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.conditions import account, passing
from tivc_dist.io.formats.edge_columns import EdgeRows
from tivc_dist.io.formats.tables import headings
from tivc_dist.io.formats.tables.endpoints import endpoints
from tivc_dist.io.formats.tables.names import Names
from tivc_dist.io.formats.tables.table import Batch, Table, is_text, listed
from tivc_dist.io.formats.vertex_lists import enter_families

_SIMILARITIES = "kinship|pihat|similarity|cosine|jaccard|tanimoto|correlation"


class Edges:
    """Collects the rows of all parts of a table."""

    def __init__(self, tables: Sequence[Table], *, stored: bool) -> None:
        self.tables, self.options = tables, tables[0].options
        self.names = Names(is_written=tables[0].has_lines, stored=stored)
        self.ends = [endpoints(table) for table in tables]
        self.families: dict[str, str] | None = {}
        self.missing = 0
        self.rows = [self._read(table, ends) for table, ends in zip(tables, self.ends, strict=True)]

    def _read(self, table: Table, ends: tuple[int, ...]) -> int:
        """Returns the number of rows."""
        tested = [table.find(condition.column)[0] for condition in self.options.where]
        marks, rows = [table.marks(column) for column in tested], 0
        are_samples = ends == headings.endpoint_columns(table.headings)
        families = (are_samples and headings.family_columns(table.headings)) or ()
        columns = (*ends, *tested, *families)
        for part in table.first_two() if columns == (0, 1) else table.batches(columns):
            if not isinstance(part, Batch):
                self.names.add_ids(part)
            elif len(part.lines):
                tests = zip(tested, part.columns[2:], marks, strict=False)
                self._add(table, ends, part, [table.floats(i, cells, part.lines, m) for i, cells, m in tests])
                if families:
                    self._note_families(part.columns[:2], part.columns[-2:])
            rows += len(part.lines if isinstance(part, Batch) else part)
        return rows

    def _add(self, table: Table, ends: tuple[int, ...], batch: Batch, values: list[Array]) -> None:
        for column, cells in zip(ends, batch.columns, strict=False):
            if (gaps := _gaps(cells)).any():
                raise table.error(f"column {table.title(column)} is empty", batch.lines[gaps.argmax()])
        keep = None
        if values:
            keep, is_missing = passing(self.options.where, values)
            self.missing += int(np.count_nonzero(is_missing))
        self.names.add(batch.columns[0], batch.columns[1], keep)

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
        parsed.uses = ("decimal",) if where or self.options.edge_value else ()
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
    if is_text(cells):
        return pc.equal(pc.binary_length(cells), 0).fill_null(True).to_numpy(zero_copy_only=False)
    return cells.is_null(nan_is_null=True).to_numpy(zero_copy_only=False)
