"""What a number is in a table, under either decimal mark."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

MISSING = ("", "-", ".", "?", "na", "n/a", "#n/a", "<na>", "nan", "none", "null")
"""The ways to say that a cell has no value, in lower case."""
_OTHER = {".": ",", ",": "."}
_GROUPING = " '’\u00a0\u202f"  # Blanks and apostrophes only ever group thousands.


class Marks(NamedTuple):
    """How a table writes its numbers."""

    decimal: str
    is_certain: bool = True
    """Whether the user or a cell like `950,25` has said so. Only then may the other mark group thousands."""

    @property
    def grouping(self) -> str:
        return _GROUPING + _OTHER[self.decimal] * self.is_certain

    @property
    def pattern(self) -> str:
        whole, mark = f"([1-9][0-9]{{0,2}}([{self.grouping}][0-9]{{3}})+|[0-9]+)", f"[{self.decimal}]"
        return f"^[+-]?({whole}({mark}[0-9]*)?|{mark}[0-9]+)([eE][+-]?[0-9]+)?$"

    def plain(self, cell: str) -> str:
        """Returns a number as programs write it. One under the other decimal mark comes back empty."""
        if re.match(self.pattern, cell):
            return re.sub(f"[{self.grouping}]", "", cell).replace(",", ".")
        return "" if is_number(cell) else cell

    def all_plain(self, cells: Any) -> tuple[Any, int]:
        """Returns an Arrow array with plain numbers, and the first that is written otherwise, or -1."""
        import pyarrow.compute as pc

        if not pc.any(
            pc.match_substring_regex(cells, f"[,{_GROUPING}{'.' * (self.decimal == ',')}]")
        ).as_py():
            return cells, -1
        fits = pc.match_substring_regex(cells, self.pattern)
        plain = pc.replace_substring(pc.replace_substring_regex(cells, f"[{self.grouping}]", ""), ",", ".")
        misfits = pc.and_not(pc.match_substring_regex(cells, NUMBER.pattern), fits)
        return pc.if_else(fits, plain, cells), pc.index(misfits, True).as_py()

    def refusal(self, cell: str) -> str:
        if self.is_certain:
            return f"{cell!r:.40} does not fit the table's decimal mark {self.decimal!r}. See --decimal"
        return f"cannot tell whether {cell!r:.40} has decimals or thousands. Say --decimal point or comma"


_UNDER = {mark: re.compile(Marks(mark).pattern) for mark in _OTHER}
NUMBER = re.compile("|".join(pattern.pattern for pattern in _UNDER.values()))


def is_number(cell: str) -> bool:
    return bool(NUMBER.match(cell))


def are_numbers(cells: Iterable[str]) -> bool:
    return all(map(NUMBER.match, cells))


def is_whole(cell: str) -> bool:
    """Tells whether a cell is like `7`, `7.0` or `7.000e+00`."""
    return is_number(cell) and bool(re.fullmatch(r"[+-]?(\d+([.,]0*)?|\d(\.\d+)?[eE]\+\d+)", cell))


def are_counts(cells: Iterable[str]) -> bool:
    """Tells whether all cells are digits, and few enough for 64 bits."""
    return all(cell.isascii() and cell.isdecimal() and len(cell) < 19 for cell in cells)


def counts_up(cells: list[str]) -> bool:
    """Tells whether the cells are 0, 1, 2 and so on, or the same from 1."""
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def proved_mark(cells: Iterable[str]) -> str | None:
    """Returns the decimal mark of the first cell that is a number under only one of them."""
    fitting = (
        [mark for mark in _UNDER if _UNDER[mark].match(cell)] for cell in cells if not cell.isdecimal()
    )
    return next((marks[0] for marks in fitting if len(marks) == 1), None)
