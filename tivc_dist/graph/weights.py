"""Vertex weights, held exactly: whole numbers, and the decimal unit that they count."""

import math
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from tivc_dist.base.arrays import Array, frozen, slices
from tivc_dist.base.memory import zeros

Amount: TypeAlias = int | Decimal
"""A cost in the user's own units. It is a Decimal only if it is not whole."""
MAX_TOTAL = 2**62 - 1
"""Of all weights, counted in their last decimal place. Flows and tables need the other bits."""
MAX_DECIMALS = 18  # a unit of that size still fits 64 bits
_EXACT = Context(prec=60)


def amount(value: Amount, unit: Amount = 1) -> Amount:
    if type(value) is type(unit) is int:
        return value * unit
    product = _EXACT.multiply(Decimal(value), Decimal(unit))
    return int(product) if product == int(product) else product.normalize(_EXACT)


def spelt(value: Amount | float, grouped: bool = False) -> str:
    """Never with an exponent."""
    return format(value if isinstance(value, Decimal) else Decimal(str(value)), ",f" if grouped else "f")


def plain(value: Amount) -> int | float:
    """Turns a Decimal into a float, for pages and plots."""
    return float(value) if isinstance(value, Decimal) else value


def in_units(value: Amount | float, unit: Amount) -> int:
    """Rounded down."""
    return math.floor(Fraction(str(value)) / Fraction(unit))


@dataclass(frozen=True, eq=False)
class VertexWeights:
    """Vertex v weighs `values[v] * unit`."""

    values: Array
    unit: Amount = 1

    @property
    def sound(self) -> bool:
        return self.unit > 0 and self.values.min(initial=0) >= 0 and exact_total(self.values) <= MAX_TOTAL

    def of(self, vertices: Array) -> "VertexWeights":
        return VertexWeights(frozen(self.values[vertices], np.int64), self.unit)

    def texts(self, part: slice) -> list[str]:
        values = self.values[part].tolist()
        if isinstance(self.unit, int):
            return [str(value * self.unit) for value in values]
        return [spelt(amount(value, self.unit)) for value in values]


def exact_total(values: Array) -> int:
    """The high and the low bits are added apart, so that the sum cannot overflow."""
    parts = (values[part].astype(np.uint64) for part in slices(len(values)))
    return sum((int((part >> 32).sum()) << 32) + int((part & 0xFFFFFFFF).sum()) for part in parts)


def mod200(vertices: int) -> VertexWeights:
    """Returns the literature's weights: (i mod 200) + 1 for the i-th vertex, counting from 1."""
    values = zeros(vertices, np.int64)
    for part in slices(vertices):
        values[part] = np.arange(part.start + 1, part.stop + 1) % 200 + 1
    return VertexWeights(frozen(values, np.int64))
