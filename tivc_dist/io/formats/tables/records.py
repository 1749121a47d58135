"""Tables with a row for each vertex or place: those of points, of weights and of places.

They share their separators, comments, titles and the kernel that cuts them with the tables of edges.
"""

import itertools
import re
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.console import count
from tivc_dist.io.formats.naming import as_strings
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.tables.accounting import explain_counts
from tivc_dist.io.formats.tables.cells import are_numbers
from tivc_dist.io.formats.tables.fields import Cut, column_blocks
from tivc_dist.io.formats.tables.layout import with_index_heading
from tivc_dist.io.formats.tables.marks import is_number, usual_mark, with_plain_marks
from tivc_dist.io.formats.tables.sample import TITLE_ROWS, Row, all_rows, is_marked, sample_of
from tivc_dist.io.formats.tables.widths import ANY, Widths

Test = Callable[[list[str]], object]
_UNIT = re.compile(r"[\[(].*[\])]|-?")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A")
_DECIMAL = r"^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$"


class Records:
    """The records start below a row that `is_header` accepts, or else at the first that `is_record` does.

    `is_name` tells the names of the vertices, for a table that has to use them.
    """

    def __init__(
        self, source: Source, is_header: Test, is_record: Test, is_name: Callable[[str], bool] | None = None
    ) -> None:
        self.source, self._is_name = source, is_name
        self.notes: list[str] = []
        self._sample = sample = sample_of(source)
        if is_name and any(is_name(row.cells[0]) for row in sample.marked[:TITLE_ROWS]):
            self._sample = sample._replace(rows=sorted(sample.rows + sample.marked), marks_start_names=True)
        rows = self._sample.rows
        header, start = self._find_start(is_header, is_record)
        self._above = [row for row in rows[:start] if row is not header]
        if self._above:
            self.notes.append(f"skipped {count(len(self._above), 'row')} of titles or units above the table")
        self.data = [row.cells for row in rows[start:]]
        """The cells of the first records."""
        usual = Counter(map(len, self.data)).most_common(1)[0][0] if self.data else 0
        remark = self._sample.remark
        names = header.cells if header else remark if len(remark) >= usual and is_header(remark) else []
        self.names = with_index_heading(names, self.data, usual, self.notes)
        """The headings, if there are any."""
        self.width = max(usual, len(self.names))
        self._skip = rows[start - 1].line + 1 if start else rows[0].line if rows else len(source.head)
        self._widest = max(len(self.names), header.padded) if header and is_header(names) else self.width

    def _find_start(self, is_header: Test, is_record: Test) -> tuple[Row | None, int]:
        """Returns the header, and how many rows stand above the records."""
        top, said = self._sample.rows[:TITLE_ROWS], self.source.options.header
        wide = next((i for i, row in enumerate(top) if len(row.cells) > 1), 0)
        if said is False or not top:
            return None, wide
        numeric = next((i for i, row in enumerate(top) if row.cells[1:] and are_numbers(row.cells[:2])), None)
        known = next((i for i, row in enumerate(top[:numeric]) if is_header(row.cells)), None)
        if known is not None:
            units = next((i for i, row in enumerate(top[known + 1 :]) if not self._is_units(row.cells)), 0)
            return top[known], known + 1 + units
        start = next(
            (i for i, row in enumerate(top) if i >= wide + bool(said) and is_record(row.cells)), wide
        )
        above = [row for row in top[:start] if len(row.cells) > 1 and not _UNIT.fullmatch(row.cells[0])]
        if not above:
            return (top[wide] if start > wide else None), start
        if not said:
            self.notes.append(f"took line {above[-1].line + 1} for a header")
        return above[-1], start

    def _is_units(self, cells: list[str]) -> bool:
        """A row of units, such as `,m,m`, `m,m` or `[id],[EUR]`, holds neither a number nor a name."""
        if any(map(is_number, cells)):
            return False
        if self._is_name:
            return not any(map(self._is_name, cells))
        return bool(_UNIT.fullmatch(cells[0])) or (len(cells) == 2 and cells[0] == cells[1])

    def columns(self, *chosen: int) -> list[Any]:
        """Returns all cells of these columns, as Arrow arrays of text. A cell that is left out is empty."""
        import pyarrow as pa

        blanks, options = self._sample.separator == " ", self.source.options
        widths, most = Widths(self._marked_widths), max(self._widest, 2)
        if not options.columns:  # a further cell may be the rest of a number, or of a name without quotes
            widths = widths._replace(names=most, numeric=True) if blanks else widths._replace(cells=most)
        cut = Cut(self._sample.separator, self._skip, chosen, widths, gaps=True)
        parts: list[list[Any]] = [[] for _ in chosen]
        for block in column_blocks(self.source, cut, numbers=False):
            for i, part in enumerate(parts):
                part.append(as_strings(block.take(np.arange(i, len(block), len(chosen))), self.notes))
        found = [pa.chunked_array(part, pa.large_string()) for part in parts]
        explain_counts(self.source, self._above, rows=len(found[0]))
        return found

    @cached_property
    def _marked_widths(self) -> tuple[int, int]:
        """A line like `#7,1,2` is a record below the header of a CSV file, unless the names are numbers."""
        named = self.names and self._sample.separator != " " and not are_numbers(c[0] for c in self.data)
        broken = any(_SPREADSHEET_ERROR.fullmatch(row.cells[0]) for row in self._sample.marked)
        is_row = (named or broken or self._sample.marks_start_names) and not self.source.options.comments
        return (max(self.width, 2), ANY) if is_row else (ANY, ANY)

    def numbers(self, column: Any, *, degrees: bool = False) -> Any:
        """Returns a column with its numbers written as programs write them."""
        cells = (cell for row in self.data for cell in row)
        usual = None if degrees else usual_mark(cells, self._sample.separator)
        return with_plain_marks(column, usual, self.line_of)

    def coordinates(self, x: Any, y: Any, *, degrees: bool) -> Array:
        import pyarrow as pa
        import pyarrow.compute as pc

        plain = [self.numbers(column, degrees=degrees) for column in (x, y)]
        try:
            return np.column_stack([column.cast(pa.float64()).to_numpy() for column in plain])
        except pa.ArrowInvalid:
            row = pc.index(pc.and_(*(pc.match_substring_regex(c, _DECIMAL) for c in plain)), False).as_py()
            cells = f"{x[row].as_py()}, {y[row].as_py()}"
            raise self.source.error(f"expected a point, not {cells!r:.80}", self.line_of(row)) from None

    def line_of(self, record: int) -> int:
        """Finds a record's line, counted from 1. This reads the file again, so it is for messages."""
        marks, least = self.source.options.comment_marks, self._marked_widths[0]
        rows = (row for row in all_rows(self.source, self._sample) if row.line >= self._skip)
        records = (row for row in rows if not is_marked(row.cells[0], marks) or len(row.cells) >= least)
        return next((row.line + 1 for row in itertools.islice(records, record, None)), self._skip + 1)
