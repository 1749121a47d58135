"""The one table: headings, and a stream of batches whose rows know their lines."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError, unknown
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.refusals import Refusal
from tivc_dist.io.formats.tables.numbers import MISSING, Marks, proved_mark

SAMPLE_ROWS = 200


class Batch(NamedTuple):
    columns: list[Any]
    """Arrow arrays. Only Python objects that Arrow has no type for stay in an array of NumPy."""
    lines: Array


class Table:
    """A subclass has the rows: those of text in `text.py`, and those with typed columns in `typed.py`."""

    headings: list[str]
    """This is empty if there is no header."""
    width: int
    options: ReadOptions
    notes: list[str]
    usual_mark = "."
    has_lines = False
    """Whether a batch's `lines` are those of a text. Otherwise they count the rows from 1."""
    shapes: tuple[int, Any] | None = None
    """The column of shapes and its coordinate system, where the table itself states them."""

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        """Reads these columns only."""
        raise NotImplementedError

    def first_two(self) -> Iterator[Array | Batch]:
        """Yields the first two columns. Where that is quicker, plain numbers come as rows of int64."""
        return self.batches((0, 1))

    @cached_property
    def sample(self) -> list[list[str]]:
        """The first rows, as text. They are the same whatever the size of a batch."""
        raise NotImplementedError

    def error(self, cause: str, line: Any) -> InputError:
        return Refusal(f"row {line:,}: {cause}")

    def cells(self, column: int) -> list[str]:
        """Returns the filled cells of a column of the sample."""
        return [
            row[column] for row in self.sample if column < len(row) and row[column].lower() not in MISSING
        ]

    def title(self, column: int) -> str:
        return repr(self.headings[column]) if any(self.headings[column : column + 1]) else str(column + 1)

    def find(self, *wanted: str | int) -> tuple[int, ...]:
        """Finds the columns that the user has chosen, by name or by number from 1."""
        folded, found = [heading.casefold() for heading in self.headings], []
        for name in wanted:
            if isinstance(name, str) and name.casefold() in folded:
                found.append(
                    self.headings.index(name) if name in self.headings else folded.index(name.casefold())
                )
            elif str(name).isdecimal() and 1 <= int(name) <= self.width:
                found.append(int(name) - 1)
            else:
                valid = [*filter(None, self.headings), *map(str, range(1, self.width + 1))]
                raise unknown("column", str(name), valid[:40])
        if len(set(found)) < len(found):
            raise InputError("--columns names one column twice")
        return tuple(found)

    def read(self, *columns: int) -> Batch:
        """Returns whole columns."""
        import pyarrow as pa

        parts = list(self.batches(columns)) or [
            Batch([pa.array([], pa.string())] * len(columns), np.arange(0))
        ]
        joined = [
            np.concatenate(pieces) if isinstance(pieces[0], np.ndarray) else pa.chunked_array(pieces)
            for pieces in zip(*(part.columns for part in parts), strict=True)
        ]
        return Batch(joined, np.concatenate([part.lines for part in parts]))

    def marks(self, *columns: int) -> Marks:
        """Fixes the decimal mark before any batch is read as numbers."""
        mark = self.options.decimal or proved_mark(cell for i in columns for cell in self.cells(i))
        usual = mark or proved_mark(cell for row in self.sample for cell in row) or self.usual_mark
        if not mark and usual == ",":  # A later cell may yet tell what `1.200` is.
            import pyarrow.compute as pc

            texts = (cells for batch in self.batches(columns) for cells in batch.columns if is_text(cells))
            marked = (cells.filter(pc.match_substring_regex(cells, "[.,]")).to_pylist() for cells in texts)
            mark = proved_mark(cell for cells in marked for cell in cells)
        return Marks(mark or usual, bool(mark))

    def plain(self, cells: Any, lines: Array, marks: Marks) -> Any:
        """Returns the cells with their numbers as programs write them. Other cells stay as they are."""
        plain, misfit = marks.all_plain(cells) if is_text(cells) else (cells, -1)
        if misfit >= 0:
            raise self.error(marks.refusal(cells[misfit].as_py()), lines[misfit])
        return plain

    def floats(self, column: int, cells: Any, lines: Array, marks: Marks) -> Array:
        """Returns the cells as numbers, with NaN for a missing one."""
        import pyarrow as pa
        import pyarrow.compute as pc

        if isinstance(cells, np.ndarray):
            cells = pa.array([None if cell is None else str(cell) for cell in cells], pa.string())
        if pa.types.is_floating(cells.type):
            return cells.to_numpy(zero_copy_only=False)
        if is_text(cells):
            if marks.decimal == "." and (found := _as_floats(cells)) is not None:
                return found
            is_missing = pc.is_in(pc.utf8_lower(cells), pa.array(MISSING, cells.type))
            cells = self.plain(pc.if_else(is_missing, None, cells), lines, marks)
        if (found := _as_floats(cells)) is not None:
            return found
        low, high = 0, len(cells)
        while high - low > 1:  # Halving finds the first cell that is no number.
            middle = (low + high) // 2
            low, high = (low, middle) if _as_floats(cells[low:middle]) is None else (middle, high)
        cause = f"column {self.title(column)} has {cells[low].as_py()!r:.40}, which is no number"
        raise self.error(cause, lines[low])


def is_text(cells: Any) -> bool:
    return str(getattr(cells, "type", "")) in ("string", "large_string")


def listed(cells: Any) -> list[Any]:
    return cells.tolist() if isinstance(cells, np.ndarray) else cells.to_pylist()


def _as_floats(cells: Any) -> Array | None:
    import pyarrow as pa

    try:
        return cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    except pa.ArrowException:
        return None
