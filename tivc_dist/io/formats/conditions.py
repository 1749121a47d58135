"""The conditions of `--where`. They are parsed, and never run as code."""

import operator
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.errors import InputError

_COMPARISONS = {
    ">=": operator.ge,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">": operator.gt,
    "<": operator.lt,
    "=": operator.eq,
}
_FORM = re.compile(
    rf"""(?P<column>"[^"]+"|'[^']+'|`[^`]+`|[^<>=!]*[^<>=!\s])\s*(?P<comparison>{"|".join(_COMPARISONS)})\s*"""
    r"(?P<threshold>[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?)",
    re.ASCII,
)
_LONGEST = 1000  # characters


@dataclass(frozen=True)
class Condition:
    column: str
    """A heading, or a number from 1. In a matrix, any word stands for the entries."""
    comparison: str
    threshold: float
    absolute: bool = False

    @classmethod
    def of(cls, text: Any) -> "Condition":
        if isinstance(text, cls):
            return text
        if not (isinstance(text, str) and len(text) <= _LONGEST and (found := _FORM.fullmatch(text.strip()))):
            raise InputError(
                '--where takes a column, a comparison and a number, as in "KINSHIP > 0.0884", not '
                f"{text!r:.80}. "
                "Repeat it for several conditions"
            )
        column, inner = found["column"], re.fullmatch(r"abs\(\s*(.+?)\s*\)", found["column"])
        column = re.sub(r"""^(["'`])(.+)\1$""", r"\2", inner[1] if inner else column)
        return cls(column, found["comparison"], float(found["threshold"]), absolute=bool(inner))

    def __str__(self) -> str:
        threshold = repr(self.threshold).removesuffix(".0")
        return f"{f'abs({self.column})' if self.absolute else self.column} {self.comparison} {threshold}"

    def holds(self, values: Array) -> Mask:
        """Tells which values pass.

        Floats are compared in their own precision, so that a float32 of 0.9 equals the threshold 0.9.
        """
        numbers = values if values.dtype.kind == "f" else values.astype(np.float64)
        with np.errstate(over="ignore"):
            return _COMPARISONS[self.comparison](
                np.abs(numbers) if self.absolute else numbers, self.threshold
            )


def passing(where: Sequence[Condition], columns: Iterable[Array]) -> tuple[Mask, Mask]:
    """Returns which rows pass, and which have a missing value. That passes no condition, as in SQL."""
    tests = [(each.holds(values), np.isnan(values)) for each, values in zip(where, columns, strict=True)]
    passes, gaps = zip(*tests, strict=True)
    is_missing = np.logical_or.reduce(gaps)
    return np.logical_and.reduce(passes) & ~is_missing, is_missing


def account(where: Sequence[Condition], kept: int, of: str, missing: int = 0) -> list[str]:
    """Returns the notes on what the conditions have done."""
    notes = [f"kept {kept:,} of {of}, where {' and '.join(map(str, where))}"]
    return notes + [f"{missing:,} of those had a missing value, which passes no condition"] * bool(missing)
