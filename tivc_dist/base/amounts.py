"""Costs and values as exact numbers."""

import math
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple, TypeAlias

Amount: TypeAlias = int | Decimal
"""A cost in the user's own units. It is a Decimal only if it is not whole."""
MAX_TOTAL = 2**62 - 1
"""Of all weights, counted in their last decimal place. Flows and tables need the other bits."""
MAX_AMOUNT = 10**38
"""Of all weights together, where huge ones are counted in `TwoUnits`."""
MAX_DECIMALS = 18  # a unit of that size still fits 64 bits
_EXACT = Context(prec=60)


class TwoUnits(NamedTuple):
    """Counts weights such as 2e+20 beside 0.02, whose sum has more digits than 64 bits hold.

    Each huge weight is a multiple of `large`, which is more than twice the sum of the others. So a count can
    take `base` for each such multiple, and the counts of any two sets still compare as their weights do. A
    count within half of `base` of a multiple stands for that many `large`, and for the rest in `small`.
    """

    small: Amount
    base: int
    large: int


Unit: TypeAlias = Amount | TwoUnits


def spelt_unit(unit: Unit) -> str:
    return " ".join(map(spelt, unit)) if isinstance(unit, TwoUnits) else spelt(unit)


def read_unit(text: str) -> Unit:
    small, *rest = (amount(Decimal(word)) for word in text.split(" "))
    return TwoUnits(small, *map(int, rest)) if rest else small


def amount(value: Amount, unit: Unit = 1) -> Amount:
    if isinstance(unit, TwoUnits):
        multiple, rest = divmod(int(value) + unit.base // 2, unit.base)
        return amount(_EXACT.add(multiple * unit.large, amount(rest - unit.base // 2, unit.small)))
    if type(value) is type(unit) is int:
        return value * unit
    product = _EXACT.multiply(Decimal(value), Decimal(unit))
    return int(product) if product == int(product) else product.normalize(_EXACT)


def spelt(value: Amount | float, grouped: bool = False) -> str:
    """Writes a number with all of its digits, and without an exponent."""
    return format(value if isinstance(value, Decimal) else Decimal(str(value)), ",f" if grouped else "f")


def plain(value: Amount) -> int | float:
    """Turns a Decimal into a float, for pages and plots."""
    return float(value) if isinstance(value, Decimal) else value


def in_units(value: Amount | float | Fraction, unit: Unit) -> int:
    """Returns how many whole units the value holds."""
    if isinstance(unit, TwoUnits):
        half = unit.base // 2
        multiple, rest = divmod(Fraction(str(value)) + half * Fraction(unit.small), unit.large)
        return multiple * unit.base + min(in_units(rest, unit.small) - half, half)
    return math.floor(Fraction(str(value)) / Fraction(unit))
