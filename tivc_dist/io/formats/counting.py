"""Counting decimal weights in whole units, so that their total fits 64 bits."""

import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from tivc_dist.base.amounts import MAX_AMOUNT, MAX_DECIMALS, MAX_TOTAL, TwoUnits, amount
from tivc_dist.base.arrays import Array, frozen, slices
from tivc_dist.base.errors import InputError
from tivc_dist.graph.weights import VertexWeights, exact_total
from tivc_dist.io.formats.decimals import Decimals

_ROUNDING_ERROR = 1e-9  # of a sum of floats, relative to it


def as_whole_numbers(numbers: Decimals) -> tuple[VertexWeights, int, int]:
    """Counts the weights in the last decimal place at which their total fits, in one unit or else in two.

    Returns the counts, that place, and how many weights were rounded. They are rounded down, since then a
    lower bound on a cover's rounded cost is one on its true cost too.
    """
    total = sum(float(numbers.approximately(part).sum()) for part in slices(len(numbers.digits)))
    finest = min(-int(numbers.exponents.min(initial=0)), MAX_DECIMALS)
    tiers = _tiers(numbers) if total * 10.0**finest > MAX_TOTAL / 2 and total <= MAX_AMOUNT else None
    for decimals in range(finest, -1, -1):
        counted = _in_one_unit(numbers, total, decimals) or (tiers and _in_two_units(tiers, decimals))
        if counted:
            return counted[0], decimals, counted[1]
    raise InputError(
        f"the weights add up to more than {MAX_TOTAL:,}, and the huge ones are no multiples of one number "
        "that is far above the sum of the others. Round them"
    )


def _in_one_unit(numbers: Decimals, total: float, decimals: int) -> tuple[VertexWeights, int] | None:
    if total * 10.0**decimals > MAX_TOTAL * (1 + _ROUNDING_ERROR):
        return None
    values, rounded = numbers.counted_in(decimals)
    if rounded and not values.any():
        raise InputError(f"all weights are below 1e-{MAX_DECIMALS}, which is the limit. Scale them up")
    if exact_total(values) > MAX_TOTAL:
        return None
    divisor = max(int(np.gcd.reduce(values)), 1)
    values //= divisor
    return VertexWeights(frozen(values, np.int64), amount(divisor, Decimal(1).scaleb(-decimals))), rounded


class _Tiers(NamedTuple):
    """Each weight is either a multiple of `large`, or small."""

    large: int
    multiples: Array
    small: Decimals
    small_total: float


def _tiers(numbers: Decimals) -> _Tiers | None:
    """Takes as many of the largest weights as have a common divisor above twice the sum of the others."""
    sizes = numbers.approximately()
    if numbers.exponents[sizes.argmax()] < 0:
        return None
    pairs, kind, counts = np.unique(
        np.column_stack([numbers.digits, numbers.exponents]), axis=0, return_inverse=True, return_counts=True
    )
    size = Decimals(*pairs.T).approximately()
    order = np.argsort(size)
    below = np.append(0, np.cumsum((size * counts)[order]))
    huge, divisor, chosen = dict[int, int](), 0, None
    for place in range(len(order) - 1, -1, -1):
        digits, exponent = pairs[order[place]].tolist()
        if exponent < 0 or not digits:
            break
        huge[order[place]] = digits * 10**exponent
        divisor = math.gcd(divisor, huge[order[place]])
        if below[-1] / divisor > MAX_TOTAL / 2:
            break
        if divisor > 2 * below[place] * (1 + _ROUNDING_ERROR) + 1:
            chosen = place, divisor
    if chosen is None:
        return None
    (place, large), multiple = chosen, np.zeros(len(pairs), np.int64)
    multiple[order[place:]] = [huge[each] // large for each in order[place:]]
    is_small = multiple[kind] == 0
    small = Decimals(numbers.digits * is_small, numbers.exponents * is_small)
    return _Tiers(large, multiple[kind], small, float(below[place]))


def _in_two_units(tiers: _Tiers, decimals: int) -> tuple[VertexWeights, int] | None:
    if not tiers.small_total:
        return VertexWeights(frozen(tiers.multiples, np.int64), tiers.large), 0
    if not (counted := _in_one_unit(tiers.small, tiers.small_total, decimals)):
        return None
    small, rounded = counted
    base = 2 * exact_total(small.values) + 1
    unit = TwoUnits(amount(1, small.unit), base, tiers.large)
    if (exact_total(tiers.multiples) + 1) * base > MAX_TOTAL or amount(base, unit.small) > unit.large:
        return None
    return VertexWeights(frozen(small.values + base * tiers.multiples, np.int64), unit), rounded
