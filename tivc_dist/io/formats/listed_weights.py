"""From the weights that a file or an object lists to whole numbers that solvers can add up exactly."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.amounts import MAX_AMOUNT, MAX_TOTAL
from tivc_dist.base.arrays import Array, slices
from tivc_dist.base.console import count
from tivc_dist.base.errors import InputError
from tivc_dist.graph.labels import Labels
from tivc_dist.graph.weights import VertexWeights
from tivc_dist.io.formats.counting import as_whole_numbers
from tivc_dist.io.formats.decimals import INFINITE, MISSING, NEGATIVE, Decimals, as_decimals
from tivc_dist.io.formats.refusals import Refusal
from tivc_dist.io.formats.tables.table import Table


class Listing(NamedTuple):
    """Weights as they are written. A value that is empty, None or NaN is a gap."""

    values: Any
    """A sequence, or an array of numpy or Arrow."""
    vertices: Array | None = None
    """The vertex of each value. Without this, the values are in the order of the vertices."""
    default: Any = None
    """What the format says that a vertex without a value weighs."""
    lines: Array | None = None
    """The line of a text on which each value stands."""

    def error(self, row: int, cause: str) -> InputError:
        return Refusal(cause, None if self.lines is None else int(self.lines[row]))

    def of_rows(self, rows: Array) -> "Listing":
        values = (
            self.values.take(rows) if hasattr(self.values, "take") else [self.values[row] for row in rows]
        )
        vertices, lines = (None if each is None else each[rows] for each in (self.vertices, self.lines))
        return Listing(values, vertices, self.default, lines)


def listing_of(table: Table, column: int, names: int | None = None, labels: Labels | None = None) -> Listing:
    """Reads a column of weights, which are in the order of the vertices unless another column names those."""
    (values, *named), lines = table.read(column, *([] if names is None else [names]))
    values = table.plain(values, lines, table.marks(column))
    listing = (
        Listing(values)
        if labels is None
        else by_name(named[0], values, labels, lines if table.has_lines else None)
    )
    return listing._replace(lines=lines if table.has_lines else None)


def by_name(names: Any, values: Any, labels: Labels, lines: Array | None = None) -> Listing:
    vertices = labels.find(names)
    listing = Listing(values, vertices, lines=lines)
    if (row := _first(vertices < 0)) is not None:
        cause = f"there is a weight for {_item(names, row)!r:.60}, which is no vertex of the graph"
        raise listing.error(row, cause)
    return listing


def exact_weights(
    listing: Listing, labels: Labels, vertices: int, default: Any = None
) -> tuple[VertexWeights, list[str]]:
    """Returns the weights, and notes on them. `default` fills the gaps.

    The values have no common divisor, so equal weights become ones, and a bound can be rounded up further.
    """
    numbers = _for_each_vertex(listing, labels, vertices)
    notes = []
    if gaps := int(np.count_nonzero(numbers.digits == MISSING)):
        if default is None and listing.default is not None:
            default = listing.default
            notes.append(f"gave the weight {default} to {count(gaps, 'vertex', 'vertices')} without one")
        numbers = _filled(numbers, labels, default)
    infinite = numbers.digits == INFINITE
    numbers.digits[infinite] = 0
    weights, decimals, rounded = as_whole_numbers(numbers)
    if rounded or numbers.cut:
        notes.append(
            f"the weights have more decimals than can be added up exactly, so they were rounded down to "
            f"{count(decimals, 'decimal')}. A lower bound holds for "
            "the weights as given, while a cost and its optimality refer to the rounded ones"
        )
    return replace(weights, infinite=infinite if infinite.any() else None), notes


def _for_each_vertex(listing: Listing, labels: Labels, vertices: int) -> Decimals:
    """Returns each vertex's weight. A vertex may be listed again with the same weight."""
    listed, at = as_decimals(listing.values), listing.vertices

    def error(row: int, problem: str) -> InputError:
        return listing.error(row, f"vertex {_name(labels, row if at is None else at[row])} {problem}")

    if (row := _first(listed.digits < INFINITE)) is not None:
        value = _item(listing.values, row)
        if listed.digits[row] == NEGATIVE:
            raise error(row, f"has the negative weight {value}")
        raise error(row, f"has the weight {value!r:.40}, which is not a number")
    for part in slices(len(listed.digits)):
        if (row := _first(listed.approximately(part) > MAX_AMOUNT)) is not None:
            raise error(
                part.start + row, f"has a weight above {MAX_AMOUNT:.0e}, which is the limit for all together"
            )
    if listed.cut and (row := _first_cut_short(listing, listed)) is not None:
        raise error(row, "has a huge weight with more than 18 significant digits. Round it")
    if at is None:
        return listed
    numbers = Decimals(np.full(vertices, MISSING, np.int64), np.zeros(vertices, np.int16), listed.cut)
    numbers.digits[at], numbers.exponents[at] = listed.digits, listed.exponents
    differs = (numbers.digits[at] != listed.digits) | (numbers.exponents[at] != listed.exponents)
    if (row := _first(differs)) is not None:
        last = int(np.flatnonzero(at == at[row])[-1])
        first, second = (_item(listing.values, i) for i in (row, last))
        raise error(last, f"has two weights, {first} and {second}")
    return numbers


def _first_cut_short(listing: Listing, listed: Decimals) -> int | None:
    """Returns the row of a huge weight that has lost digits. Those may outweigh all small weights."""
    huge = np.flatnonzero(listed.approximately() > MAX_TOTAL)
    if not as_decimals(listing.of_rows(huge).values).cut:
        return None
    return next(row for row in huge.tolist() if as_decimals([_item(listing.values, row)]).cut)


def _filled(numbers: Decimals, labels: Labels, default: Any) -> Decimals:
    gaps = numbers.digits == MISSING
    if default is None:
        others = int(np.count_nonzero(gaps)) - 1
        nor = f", nor have {others:,} others" if others else ""
        raise InputError(
            f"vertex {_name(labels, gaps.argmax())} has no weight{nor}. --default-weight gives one"
        )
    filler = as_decimals([default])
    if filler.digits[0] < 0 and filler.digits[0] != INFINITE:
        raise InputError(f"the default weight must be a number from zero up, and not {default!r:.40}")
    numbers.digits[gaps], numbers.exponents[gaps] = filler.digits[0], filler.exponents[0]
    return numbers._replace(cut=numbers.cut or filler.cut)


def _first(flags: Array) -> int | None:
    return int(flags.argmax()) if flags.any() else None


def _item(values: Any, row: int) -> Any:
    value = values[row]
    return (
        value.as_py() if hasattr(value, "as_py") else value.item() if isinstance(value, np.generic) else value
    )


def _name(labels: Labels, vertex: Any) -> Any:
    return labels.names(np.array([vertex]))[0]
