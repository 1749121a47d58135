"""Solver parameters. The command line, the config and `tivc solvers` are derived from these classes."""

import dataclasses
import re
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, Self, cast

from tivc_dist.base.errors import InputError, unknown


def param(default: Any, low: float, high: float, meaning: str) -> Any:
    return dataclasses.field(default=default, metadata={"low": low, "high": high, "meaning": meaning})


def checked_number(name: str, value: Any, kind: type, low: float, high: float) -> Any:
    """`value` as an int or a float within the limits, or an error that says what is allowed."""
    if isinstance(value, Real) and not isinstance(value, bool) and low <= cast(float, value) <= high:
        whole = isinstance(value, Integral) or float(value).is_integer()
        if kind is float or whole:
            return kind(value)
    noun = "a whole number" if kind is int else "a number"
    raise InputError(f"{name} must be {noun} from {low:,} to {high:,}, not {value!r}")


def checked_size(name: str, value: object) -> int:
    """Bytes, from a number or from text such as `16 GB` or `1.5GiB`."""
    match = re.fullmatch(r"(\d{1,18}(?:\.\d+)?) *(?:([kmgt])(i?))?b?", str(value).strip().lower())
    size = match and int(float(match[1]) * (1024 if match[3] else 1000) ** " kmgt".index(match[2] or " "))
    if not size:
        raise InputError(f"{name} is a size like '16 GB', not {value!r}")
    return size


@dataclasses.dataclass(frozen=True)
class Params:
    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            limits = field.metadata["low"], field.metadata["high"]
            value = checked_number(field.name, getattr(self, field.name), type(field.default), *limits)
            object.__setattr__(self, field.name, value)

    @classmethod
    def of(cls, solver: str, values: Mapping[str, Any]) -> Self:
        names = [field.name for field in dataclasses.fields(cls)]
        for name in values:
            if name not in names:
                raise unknown(f"{solver} parameter", name, names)
        return cls(**values)
