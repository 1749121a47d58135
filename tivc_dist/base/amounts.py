"""Costs and values as exact numbers."""

import math
from decimal import Context, Decimal
from fractions import Fraction
from typing import TypeAlias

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
    """Writes a number with all of its digits, and without an exponent."""
    return format(value if isinstance(value, Decimal) else Decimal(str(value)), ",f" if grouped else "f")


def plain(value: Amount) -> int | float:
    """Turns a Decimal into a float, for pages and plots."""
    return float(value) if isinstance(value, Decimal) else value


def in_units(value: Amount | float, unit: Amount) -> int:
    """Returns how many whole units the value holds."""
    return math.floor(Fraction(str(value)) / Fraction(unit))
