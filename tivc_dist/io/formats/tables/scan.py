"""The parsing kernels for lines of numbers. Text always ends in a newline, so no loop runs past it."""

import numpy as np

from tivc_dist.base.arrays import Array, Counters, counters
from tivc_dist.base.jit import inline, kernel

NEWLINE, SPACE, TAB, QUOTE, HASH, PERCENT, ZERO, COMMA, SEMICOLON = b'\n \t"#%0,;'
_SMALL_E, _CAPITAL_E = b"eE"
COMMENT, EDGE, ABOUT_A_VERTEX = 1, 2, 3
"""What a line is, by its first byte."""
DONE, MALFORMED, OUT_OF_RANGE, TOO_MANY = range(4)
Scanned = tuple[int, int]
"""Why the kernel stopped, and how many rows it filled."""
_MAX_DIGITS = 18  # so many always fit 64 bits


def as_array(chunk: bytes) -> Array:
    return np.frombuffer(chunk, np.uint8)


def new_scan(line: int) -> Counters:
    """Returns the counters of a scan.

    `at` is the start of the line that stopped a kernel, and `value` the number at fault.
    """
    return counters("line at value extra zeros vertex", line=line)


@inline
def peek(text: Array, at: int) -> int:
    return np.int64(text[at])  # type: ignore[return-value]


@inline
def skip_blanks(text: Array, at: int) -> int:
    while peek(text, at) == SPACE or peek(text, at) == TAB:
        at += 1
    return at


@inline
def line_end(text: Array, at: int) -> int:
    while peek(text, at) != NEWLINE:
        at += 1
    return at


@inline
def number(text: Array, start: int) -> tuple[int, int]:
    """Returns the value of the digits at `start`, and where they end.

    The value is -1 if there are none or too many.
    """
    value, at = 0, start
    while 0 <= peek(text, at) - ZERO <= 9:
        value = value * 10 + peek(text, at) - ZERO
        at += 1
    return (value if 0 < at - start <= _MAX_DIGITS else -1), at


@inline
def _past_gap(text: Array, at: int) -> int:
    """Spreadsheets put commas or semicolons between the numbers, and after them."""
    while peek(text, at) == SPACE or peek(text, at) in (TAB, COMMA, SEMICOLON):
        at += 1
    return at


@inline
def _is_zero(text: Array, at: int) -> bool:
    """Whether the rest of the line holds only zeros, such as `0`, `-0.0e+00` or the complex `0 0`."""
    in_exponent = False
    while peek(text, at) != NEWLINE:
        byte = peek(text, at)
        in_exponent = byte in (_SMALL_E, _CAPITAL_E) or (in_exponent and byte > SPACE)
        if byte > ZERO and not in_exponent:
            return False
        at += 1
    return True


@kernel
def numbered_pairs(
    text: Array, kinds: Array, limits: tuple[int, int, int], out: Array, now: Counters
) -> Scanned:
    """Scans lines `u v ...`, counted from 1. `kinds[byte]` tells what a line is that starts with it."""
    at = filled = 0
    least, rows, columns = limits
    while at < len(text):
        now.at = at
        at = _past_gap(text, at)
        kind = kinds[peek(text, at)]
        if kind == ABOUT_A_VERTEX:
            now.vertex += 1
        elif peek(text, at) != NEWLINE and kind != COMMENT:
            if kind == EDGE:
                at = _past_gap(text, at + 1)
            u, at = number(text, at)
            v, end = number(text, _past_gap(text, at))
            at = _past_gap(text, end)
            if u < 0 or v < 0 or (at == end and peek(text, at) != NEWLINE):
                return MALFORMED, filled
            if not (least <= u <= rows and least <= v <= columns):
                now.value = v if least <= u <= rows else u
                return OUT_OF_RANGE, filled
            out[filled, 0], out[filled, 1] = u - 1, v - 1
            filled += 1
            if peek(text, at) != NEWLINE:
                now.extra = 1
                now.zeros += _is_zero(text, at)
        at = line_end(text, at) + 1
        now.line += 1
    return DONE, filled


@kernel
def adjacency_lines(text: Array, n: int, leading: int, stride: int, out: Array, now: Counters) -> Scanned:
    """Scans METIS lines: `leading` weights, then a neighbour in every `stride` numbers."""
    at = filled = 0
    while at < len(text):
        now.at = at
        at = skip_blanks(text, at)
        if peek(text, at) != PERCENT and peek(text, at) != HASH:
            weights = leading
            while peek(text, at) != NEWLINE:
                if now.vertex >= n:
                    return TOO_MANY, filled
                if weights:
                    while peek(text, at) != SPACE and peek(text, at) not in (TAB, NEWLINE):
                        at += 1
                    weights -= 1
                else:
                    now.value, at = number(text, at)
                    if not 0 < now.value <= n:
                        return (MALFORMED if now.value < 0 else OUT_OF_RANGE), filled
                    out[filled, 0], out[filled, 1] = now.vertex, now.value - 1
                    filled += 1
                    weights = stride - 1
                at = skip_blanks(text, at)
            now.vertex += 1
        at = line_end(text, at) + 1
        now.line += 1
    return DONE, filled


@inline
def _plain_id(text: Array, start: int) -> tuple[int, int]:
    value, at = number(text, start)
    return (-1 if peek(text, start) == ZERO and at > start + 1 else value), at  # 007 is a name


@kernel
def plain_pairs(text: Array, separator: int, widest: int, out: Array) -> int:
    """Reads lines that start with two plain numbers and have at most `widest` cells, or else returns -1."""
    at = filled = 0
    while at < len(text):
        u, end = _plain_id(text, at)
        if u < 0:
            return -1
        at = skip_blanks(text, end) if separator == SPACE else end + (peek(text, end) == separator)
        v, after = _plain_id(text, at)
        if at == end or v < 0 or (peek(text, after) != NEWLINE and peek(text, after) != separator):
            return -1
        at, cells = after, 2
        while peek(text, at) != NEWLINE:
            is_gap = peek(text, at) == separator or peek(text, at) == TAB
            cells += is_gap and (separator != SPACE or peek(text, at + 1) > SPACE)
            if peek(text, at) == QUOTE or cells > widest:
                return -1
            at += 1
        out[filled, 0], out[filled, 1] = u, v
        filled += 1
        at += 1
    return filled


@kernel
def plain_ids(offsets: Array, text: Array, out: Array) -> bool:
    """Reads cells that are all plain numbers, or else returns False."""
    for i in range(len(out)):
        start, end, value = offsets[i], offsets[i + 1], 0
        if not 0 < end - start <= _MAX_DIGITS or (peek(text, start) == ZERO and end > start + 1):
            return False
        for at in range(start, end):
            if not 0 <= peek(text, at) - ZERO <= 9:
                return False
            value = value * 10 + peek(text, at) - ZERO
        out[i] = value
    return True
