"""Solver parameters. The command line, the config and `tivc solvers` are derived from these classes."""

import dataclasses
from collections.abc import Mapping
from contextlib import suppress
from numbers import Integral, Real
from typing import Any, Self, cast

from tivc_dist.base.errors import InputError, unknown


def param(default: Any, low: float, high: float, meaning: str) -> Any:
    return dataclasses.field(default=default, metadata={"low": low, "high": high, "meaning": meaning})


def checked_number(name: str, value: Any, kind: type, low: float, high: float) -> Any:
    """Returns `value` as an int or a float within the limits, or an error that says what is allowed."""
    if isinstance(value, Real) and not isinstance(value, bool) and low <= cast(float, value) <= high:
        whole = isinstance(value, Integral) or float(value).is_integer()
        if kind is float or whole:
            return kind(value)
    noun = "a whole number" if kind is int else "a number"
    raise InputError(f"{name} must be {noun} from {low:,} to {high:,}, not {value!r}")


def checked_size(name: str, value: object) -> int:
    """Bytes, from a number or from text such as `16 GB` or `1.5GiB`."""
    size, text = 0, str(value).strip()
    if text.isdecimal():
        size = int(text)
    elif text[:1].isdecimal():
        from dask.utils import parse_bytes  # only now, since the import takes a tenth of a second

        with suppress(ValueError, OverflowError):
            size = parse_bytes(text)
    if not size:
        raise InputError(f"{name} is a size like '16 GB', not {value!r}")
    return size


@dataclasses.dataclass(frozen=True)
class Params:
    """The fields that are made with `param` are the user's to set."""

    def __post_init__(self) -> None:
        for field in self.settable():
            limits = field.metadata["low"], field.metadata["high"]
            value = checked_number(field.name, getattr(self, field.name), type(field.default), *limits)
            object.__setattr__(self, field.name, value)

    @classmethod
    def settable(cls) -> list[dataclasses.Field[Any]]:
        return [field for field in dataclasses.fields(cls) if field.metadata]

    @classmethod
    def of(cls, solver: str, values: Mapping[str, Any]) -> Self:
        names = [field.name for field in cls.settable()]
        for name in values:
            if name not in names:
                raise unknown(f"{solver} parameter", name, names)
        return cls(**values)

    @property
    def settings(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in self.settable()}

    def stored(self) -> dict[str, Any]:
        """Returns what a results row holds."""
        return self.settings
