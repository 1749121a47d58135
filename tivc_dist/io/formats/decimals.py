"""Many numbers at once as exact decimals, without a Python object for each."""

import numbers
from collections.abc import Iterator
from decimal import ROUND_FLOOR, Context
from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, frozen, slices
from tivc_dist.base.jit import inline, kernel
from tivc_dist.graph.labels import TextLabels

MISSING, INFINITE, NEGATIVE, NO_NUMBER = -1, -2, -3, -4
"""These stand in place of the digits of a value that is no number from zero up."""
_MOST_DIGITS = (2**63 - 10) // 10  # one more digit still fits behind this
_LARGEST_EXPONENT = 300  # larger ones are clipped, so that a float can hold every value
_POWERS = 10 ** np.arange(19, dtype=np.int64)
_SPACE, _PLUS, _MINUS, _POINT, _ZERO, _UNDERSCORE, _E = b" +-.0_e"
_NAN, _INF, _INFINITY = (int.from_bytes(word) for word in (b"nan", b"inf", b"infinity"))
_LOWER_CASE = 32  # the bit that turns an ASCII letter into lower case


class Decimals(NamedTuple):
    """Value i is `digits[i] * 10 ** exponents[i]`. The digits end in no zero, so equal values are equal."""

    digits: Array
    exponents: Array
    cut: bool = False
    """Whether a value had more digits than 64 bits hold, and was rounded down."""

    def approximately(self, part: slice = slice(None)) -> Array:
        return self.digits[part] * 10.0 ** np.minimum(self.exponents[part], _LARGEST_EXPONENT - 30)

    def counted_in(self, decimals: int) -> tuple[Array, int]:
        """Returns the values as multiples of `10 ** -decimals`, and how many were rounded down for that."""
        whole, rounded = np.empty(len(self.digits), np.int64), 0
        for part in slices(len(whole)):
            digits, shift = self.digits[part], self.exponents[part] + decimals
            up, down = (_POWERS[np.clip(places, 0, len(_POWERS) - 1)] for places in (shift, -shift))
            whole[part] = np.where(-shift < len(_POWERS), digits * up // down, 0)
            rounded += int(np.count_nonzero(shift < 0))
        return whole, rounded


def as_decimals(values: Any) -> Decimals:
    """Reads a sequence, or a numpy or Arrow array. A float counts as the shortest decimal that spells it."""
    digits, exponents = np.empty(len(values), np.int64), np.empty(len(values), np.int16)
    start = cut = 0
    for texts in _as_texts(values):
        part = slice(start, start := start + len(texts.offsets) - 1)
        offsets, text = frozen(texts.offsets, np.int64), frozen(texts.text, np.uint8)
        cut += _parse(offsets, text, digits[part], exponents[part])
    return Decimals(digits, exponents, bool(cut))


def _as_texts(values: Any) -> Iterator[TextLabels]:
    numeric = isinstance(values, np.ndarray) and values.dtype.kind in "iuf" and values.dtype.isnative
    in_arrow = hasattr(values, "null_count")
    for part in slices(len(values)):
        if in_arrow or (numeric and values.dtype.char not in "eg"):  # Arrow spells no half or long floats
            import pyarrow as pa

            texts = (values[part] if in_arrow else pa.array(values[part])).cast(pa.large_string())
            yield from (TextLabels.of(chunk.fill_null("")) for chunk in getattr(texts, "chunks", [texts]))
        else:
            yield TextLabels.of([_as_text(value) for value in values[part]])


def _as_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return str(Context(60, ROUND_FLOOR).divide(int(value.numerator), int(value.denominator)))
    return str(value).strip().encode(errors="replace").decode()


@inline
def _byte(text: Array, at: int, end: int) -> int:
    return np.int64(text[at]) if at < end else 0  # type: ignore[return-value]


@inline
def _exponent(text: Array, at: int, end: int) -> tuple[int, int]:
    """Reads a part like `e-05` if one starts here. Returns its value and where it ends."""
    if _byte(text, at, end) | _LOWER_CASE != _E:
        return 0, at
    sign = _byte(text, at + 1, end)
    first = stop = at + 1 + (sign in (_MINUS, _PLUS))
    value = 0
    while 0 <= _byte(text, stop, end) - _ZERO <= 9:
        value = min(10 * value + _byte(text, stop, end) - _ZERO, 1 << 40)
        stop += 1
    return (-value if sign == _MINUS else value), (stop if stop > first else at)


@inline
def _word(text: Array, at: int, end: int) -> int:
    """Returns up to eight letters in lower case as one number, and -1 for more."""
    word = 0
    for place in range(at, end):
        word = word << 8 | _byte(text, place, end) | _LOWER_CASE
    return word if end - at <= 8 else -1


@kernel
def _parse(offsets: Array, text: Array, digits: Array, exponents: Array) -> int:
    """Fills `digits` and `exponents`, and returns how many digits other than 0 did not fit."""
    cut = 0
    for i in range(len(digits)):
        start, end = offsets[i], offsets[i + 1]
        while _byte(text, start, end) == _SPACE:
            start += 1
        while end > start and text[end - 1] == _SPACE:
            end -= 1
        sign = _byte(text, start, end)
        at = start + (sign in (_MINUS, _PLUS))
        value = exponent = seen = past_point = 0
        while at < end:
            byte = _byte(text, at, end)
            if 0 <= byte - _ZERO <= 9:
                seen += 1
                exponent -= past_point
                if value <= _MOST_DIGITS:
                    value = 10 * value + byte - _ZERO
                else:
                    exponent += 1
                    cut += byte != _ZERO
            elif byte == _POINT and not past_point:
                past_point = 1
            elif byte != _UNDERSCORE or not seen:
                break
            at += 1
        written, at = _exponent(text, at, end)
        while value and value % 10 == 0:
            value, exponent = value // 10, exponent + 1
        if not seen or at < end:
            value = MISSING if _word(text, start, end) in (0, _NAN) else NO_NUMBER
            if _word(text, start + (sign in (_MINUS, _PLUS)), end) in (_INF, _INFINITY):
                value = NEGATIVE if sign == _MINUS else INFINITE
        elif value and sign == _MINUS:
            value = NEGATIVE
        digits[i] = value
        exponents[i] = max(min(exponent + written, _LARGEST_EXPONENT), -_LARGEST_EXPONENT) if value > 0 else 0
    return cut
