"""Vertex weights, held exactly: whole numbers, and the decimal unit that they count."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Context, Decimal, InvalidOperation
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from tivc_dist.base.arrays import Array, frozen, slices
from tivc_dist.base.errors import InputError
from tivc_dist.base.memory import zeros
from tivc_dist.graph.labels import Labels

Amount: TypeAlias = int | Decimal
"""A cost in the user's own units. It is a Decimal only if it is not whole."""
MAX_TOTAL = 2**62 - 1
"""Of all weights, counted in their last decimal place. Flows and tables need the other bits."""
MAX_DECIMALS = 18  # a unit of that size still fits 64 bits
_EXACT = Context(prec=60)


def amount(value: Amount, unit: Amount = 1) -> Amount:
    product = _EXACT.multiply(Decimal(value), Decimal(unit))
    return int(product) if product == int(product) else product.normalize(_EXACT)


def spelt(value: Amount | float, grouped: bool = False) -> str:
    """Never with an exponent."""
    return format(value if isinstance(value, Decimal) else Decimal(str(value)), ",f" if grouped else "f")


def plain(value: Amount) -> int | float:
    """For pages and plots."""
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
        return self.unit > 0 and self.values.min(initial=0) >= 0 and _total(self.values) <= MAX_TOTAL

    def texts(self, part: slice) -> list[str]:
        values = self.values[part].tolist()
        if isinstance(self.unit, int):
            return [str(value * self.unit) for value in values]
        return [spelt(amount(value, self.unit)) for value in values]


def _total(values: Array) -> int:
    """In two halves, so that it cannot overflow."""
    parts = (values[part].astype(np.uint64) for part in slices(len(values)))
    return sum((int((part >> 32).sum()) << 32) + int((part & 0xFFFFFFFF).sum()) for part in parts)


def mod200(vertices: int) -> VertexWeights:
    """The literature's weights: (i mod 200) + 1 for the i-th vertex, counting from 1."""
    values = zeros(vertices, np.int64)
    for part in slices(vertices):
        values[part] = np.arange(part.start + 1, part.stop + 1) % 200 + 1
    return VertexWeights(frozen(values, np.int64))


def exact_weights(given: Sequence[Any] | Array, labels: Labels) -> VertexWeights:
    """From a number or its text for each vertex. A float counts as the shortest decimal that spells it.

    The values have no common divisor, so equal weights become ones, and a bound can be rounded up further.
    """
    if isinstance(given, np.ndarray) and given.dtype.kind in "iu" and given.min(initial=0) >= 0:
        whole, decimals = given, 0
        total = _total(whole)
    else:
        exact = [checked_weight(value, v, labels) for v, value in enumerate(given)]
        decimals = max(
            (-int(value.as_tuple().exponent) for value in exact if isinstance(value, Decimal)), default=0
        )
        whole = [int(_EXACT.scaleb(value, decimals)) for value in exact] if decimals else exact  # type: ignore[assignment]
        total = sum(whole)
    if total > MAX_TOTAL:
        limit = spelt(amount(MAX_TOTAL, Decimal(1).scaleb(-decimals)), grouped=True)
        advice = f" for weights of {decimals} decimals. Round them to fewer" if decimals else ""
        raise InputError(f"the weights add up to more than {limit}, which is the limit{advice}")
    values = np.array(whole, np.int64)
    divisor = max(int(np.gcd.reduce(values)), 1)
    return VertexWeights(frozen(values // divisor, np.int64), amount(divisor, Decimal(1).scaleb(-decimals)))


def checked_weight(value: Any, v: int, labels: Labels) -> Amount:
    if isinstance(value, str) and value.isascii() and value.isdecimal() and len(value) < 19:
        return int(value)
    number = _as_decimal(value)
    if (
        value is None
        or (isinstance(value, str) and not value.strip())
        or (number is not None and number.is_nan())
    ):
        problem = "has no weight"
    elif number is None or number.is_infinite():
        problem = f"has the weight {value!r:.40}, which is not a finite number"
    elif number < 0:
        problem = f"has the negative weight {value}"
    elif number > MAX_TOTAL:
        problem = f"has a weight above {MAX_TOTAL:,}, which is the limit for all together"
    elif number != number.quantize(Decimal(1).scaleb(-MAX_DECIMALS), context=_EXACT):
        problem = f"has the weight {value!s:.40}, and the limit is {MAX_DECIMALS} decimals. Round the weights"
    else:
        return amount(number)
    raise InputError(f"vertex {labels.names(np.array([v]))[0]} {problem}")


def _as_decimal(value: Any) -> Decimal | None:
    if isinstance(value, bool | np.bool_) or not isinstance(value, str | Decimal | numbers.Real):
        return None
    if isinstance(value, numbers.Rational):
        return _EXACT.divide(Decimal(int(value.numerator)), Decimal(int(value.denominator)))
    try:
        return Decimal(str(value))
    except InvalidOperation:
        return None


def by_vertex(names: Sequence[Any], given: Sequence[Any], labels: Labels, vertices: int) -> list[Any]:
    """What a table gives each vertex, or None. A vertex may be repeated with the same weight."""
    values: list[Any] = [None] * vertices
    for name, v, value in zip(names, labels.find(names).tolist(), given, strict=True):
        if v < 0:
            raise InputError(f"there is a weight for {name!r:.60}, which is no vertex of the graph")
        if values[v] is not None and checked_weight(values[v], v, labels) != checked_weight(value, v, labels):
            raise InputError(f"vertex {name} has two weights, {values[v]} and {value}")
        values[v] = value
    return values
