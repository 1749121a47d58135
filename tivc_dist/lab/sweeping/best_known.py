"""The table of best known values, which has the columns `instance` and `best`."""

from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation

from tivc_dist.base.amounts import MAX_AMOUNT, Amount, amount
from tivc_dist.base.errors import InputError
from tivc_dist.base.places import Given
from tivc_dist.io.formats.opening.source import side_file
from tivc_dist.io.formats.tables.numbers import MISSING
from tivc_dist.io.formats.tables.table import listed
from tivc_dist.io.formats.vertex_lists import side_table
from tivc_dist.io.store.loading import folded_name

BEST_KNOWN = "best_known"
_HEADINGS = ("instance", "best")


def read_best_known(given: Given, dialect: Mapping[str, str]) -> dict[str, Amount]:
    """Returns the values by folded name. A row whose value is empty says that none is known."""

    def is_header(cells: list[str]) -> bool:
        return set(_HEADINGS) <= {cell.casefold() for cell in cells}

    with side_file(given, dialect) as source:
        table = side_table(source, is_header)
        if not is_header(table.headings):
            raise InputError("a table of best known values needs the columns instance and best")
        (names, values), lines = table.read(*(columns := table.find(*_HEADINGS)))
        values = table.plain(values, lines, table.marks(columns[1]))
        known: dict[str, Amount] = {}
        for name, cell, line in zip(map(str, listed(names)), listed(values), lines, strict=True):
            if str(cell).lower() in MISSING:
                continue
            if (value := _value(str(cell))) is None:
                raise table.error(f"the best value {cell!r:.40} is no number from 0 up", line)
            if known.setdefault(folded_name(name), value) != value:
                raise table.error(f"{name!r:.60} has two best values", line)
    return known


def _value(text: str) -> Amount | None:
    try:
        return amount(number) if 0 <= (number := Decimal(text)) <= MAX_AMOUNT else None
    except InvalidOperation:
        return None


def best_known_of(known: Mapping[str, Amount], names: Iterable[str]) -> Amount | None:
    """Returns the value under the first of an instance's names that has one."""
    return next((known[folded] for folded in map(folded_name, names) if folded in known), None)
