"""A table in a text file or a sheet."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.console import count
from tivc_dist.base.errors import InputError
from tivc_dist.graph.labels import TextLabels
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.tables.fields import PLAIN, TAG
from tivc_dist.io.formats.tables.header import Test, counts_above, find_start, lacks_index_heading
from tivc_dist.io.formats.tables.headings import endpoint_columns
from tivc_dist.io.formats.tables.numbers import are_counts, are_numbers
from tivc_dist.io.formats.tables.rows import splits, top_of, usual_width
from tivc_dist.io.formats.tables.scan import NEWLINE, as_array, plain_pairs
from tivc_dist.io.formats.tables.table import Batch, Table

_ANY = 1 << 30


class TextTable(Table):
    OPTIONS = ("encoding", "separator", "decimal", "header", "comments")
    has_lines = True

    def __init__(self, source: Source, is_sure: Test, is_known: Test | None = None) -> None:
        """The tests tell the headings that always make a header, and those that could be names too."""
        self.source, self.options, self.notes = source, source.options, source.notes
        self.top = top = top_of(source)
        named, is_known = self.options.named_headings, is_known or is_sure

        def has_named(cells: list[str]) -> bool:
            return set() < named <= {cell.casefold() for cell in cells}

        tests = (
            (lambda cells: has_named(cells) or is_sure(cells)),
            (lambda cells: has_named(cells) or is_known(cells)),
        )
        self.start = find_start(top, self.options.header, *tests)
        header, self.first_rows = self.start.header, top.rows[self.start.data :]
        self.headings = header.cells if header else []
        if header and lacks_index_heading(header.cells, self.first_rows):
            self.headings = ["", *header.cells]
        # Only behind two endpoints can a cell without a heading not be the rest of a name or a number.
        is_open = not header or endpoint_columns(self.headings)
        self.width = max(len(self.headings), usual_width(self.first_rows) if is_open else 0)
        above = [row for row in top.rows[: self.start.data] if row is not header]
        self.counts = counts_above(above, not header and not are_numbers(self.cells(0)))
        self._skip = self.first_rows[0].line - 1 if self.first_rows else header.line if header else 0
        if header and header in top.rows:  # A row below it may start with a mark.
            self._skip = min(
                self._skip, top.rows[self.start.data - 1].line + "".join(header.cells).count("\n")
            )
        if header and not (self.start.is_certain or is_known(header.cells) or are_numbers(self.cells(0))):
            self.notes.append(f"took line {header.line} for a header")
        self._titles = len(above) - len(self.counts)
        self.comments = self.tags = 0
        """How many lines among the rows were comments, and how many of those looked like rows."""
        if source.contents.sheet:
            self.options = dataclasses.replace(self.options, decimal=None)
        self.usual_mark = "," if top.separator == ";" else "."

    @cached_property
    def sample(self) -> list[list[str]]:
        return [row.cells for row in self.first_rows]

    def error(self, cause: str, line: int) -> InputError:
        return self.source.error(cause, int(line))

    @cached_property
    def _widest(self) -> int:
        """A further cell may be the rest of a name or a number, unless it is a remark behind two ids."""
        further = [cell for row in self.sample for cell in row[2:]]
        is_numbered = are_counts(cell for row in self.sample for cell in row[:2])
        has_remarks = self.top.separator == " " and is_numbered and not are_numbers(further)
        if self.options.columns or self.options.format == "edges" or has_remarks:
            return _ANY
        has_values = any(cell.startswith("{") or (is_numbered and not are_counts([cell])) for cell in further)
        return max(self.width, *map(len, self.sample)) if has_values and not self.headings else self.width

    def _cut(self, chunks: Iterator[bytes], line: int, columns: Sequence[int]) -> Iterator[Batch]:
        """Yields the rows in batches.

        Below the header of a CSV file `#ai,7` and `#N/A,7` are rows. Among ids, `#5,7` is a comment.
        """
        is_csv = bool(self.headings) and self.top.separator != " " and not self.options.comments
        tags_are_rows = self.top.has_tags or (is_csv and not (self.sample and are_counts(self.cells(0))))
        for found in splits(self.source, chunks, line):
            like_rows = (found.starts == TAG) & (found.widths >= min(self.width, 2))
            is_row = (found.starts == PLAIN) | (like_rows & tags_are_rows)
            if is_csv and not tags_are_rows and len(tagged := np.flatnonzero(like_rows)):
                is_row[tagged] = [tag.isupper() for tag in found.column(tagged, 0).arrow().to_pylist()]
            rows = np.flatnonzero(is_row)
            self.comments += len(found.starts) - len(rows)
            self.tags += int(np.count_nonzero(like_rows & ~is_row))
            for row in rows[found.widths[rows] > self._widest][:1]:
                above = "the header" if self.headings else "most rows"
                advice = "Quote a cell that holds the separator, or see --columns and --format adjlist"
                raise self.error(f"it has more cells than {above}. {advice}", found.lines[row])
            yield Batch([found.column(rows, column) for column in columns], found.lines[rows])

    def _chunks(self) -> Iterator[bytes]:
        self.comments = self.tags = 0
        if self.first_rows or not self.top.is_whole:
            yield from self.source.chunks(self._skip)
        else:
            self.source.text()  # Even a header alone has to be text.

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        return map(_in_arrow, self._cut(self._chunks(), self._skip + 1, columns))

    def first_two(self) -> Iterator[Array | Batch]:
        chunks, line = self._chunks(), self._skip + 1
        for chunk in chunks:
            out = np.empty((len(chunk) // 4 + 1, 2), np.int64)
            if (filled := plain_pairs(as_array(chunk), ord(self.top.separator), self._widest, out)) >= 0:
                yield out[:filled]
            else:  # A quotation may go on in the next chunk.
                rest = itertools.chain([chunk], chunks if b'"' in chunk else ())
                yield from map(_in_arrow, self._cut(rest, line, (0, 1)))
            line += filled if filled >= 0 else int(np.count_nonzero(as_array(chunk) == NEWLINE))

    def explain(self, rows: int, vertices: int | None = None) -> None:
        """Holds the counts above the table against what was read, and notes what was skipped."""
        for row in self.counts:
            numbers = [int(cell) for cell in row.cells]
            for n in numbers:
                if n not in (rows, 2 * rows) and (vertices is None or n < vertices):
                    raise self.error(f"{n} is no count of the {count(rows, 'row')} below it", row.line)
            self.notes.append(f"took line {row.line} for a count of what follows")
        given = [int(cell) for row in self.counts for cell in row.cells]
        if len(given) > 2 or (len(given) == 2 and not {rows, 2 * rows} & set(given)):
            raise self.error(f"these are no counts of the {count(rows, 'row')} below", self.counts[0].line)
        if self._titles:
            self.notes.append(f"skipped {count(self._titles, 'row')} of titles or units above the table")
        if self.comments:
            self.notes.append(f"skipped {count(self.comments, 'comment')} among the rows (see --comments)")

    def read(self, *columns: int) -> Batch:
        whole = super().read(*columns)
        self.explain(len(whole.lines))
        return whole


def _in_arrow(batch: Batch) -> Batch:
    return batch._replace(columns=list(map(TextLabels.arrow, batch.columns)))
