"""From a table of a config to a dataclass. msgspec checks the types, and this words what it finds."""

import dataclasses
import os
import re
from collections.abc import Collection, Mapping
from typing import Any, TypeVar, get_type_hints

import msgspec
import numpy as np

from tivc_dist.base.errors import InputError, unknown

T = TypeVar("T")
_WORDS = {
    "bool": "true or false",
    "str": "text",
    "int": "a whole number",
    "float": "a number",
    "array": "a list",
    "object": "a table",
}


def check_keys(kind: str, table: object, valid: Collection[str]) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise InputError(f"expected a table of {kind}s, not {table!r}")
    for key in table:
        if key not in valid:
            raise unknown(kind, str(key), valid)
    return dict(table)


def structured(kind: str, table: object, shape: type[T]) -> T:
    """Turns a table into a dataclass.

    `kind` is what messages call a key. A field's metadata may say what it `expects`.
    """
    fields = {field.name: field for field in dataclasses.fields(shape)}  # type: ignore[arg-type]
    values, types = check_keys(kind, table, fields), get_type_hints(shape)
    for name, field in fields.items():
        if name in values:
            values[name] = _converted(field, types[name], values[name])
        elif field.default is field.default_factory is dataclasses.MISSING:
            raise InputError(f"{name} is missing, which is a required {kind}")
    return shape(**values)


def _converted(field: dataclasses.Field[Any], kind: Any, value: object) -> object:
    """Converts one value. A config that comes from Python may hold paths and numpy's numbers."""
    plain = value.item() if isinstance(value, np.generic) else value
    try:
        return msgspec.convert(
            os.fspath(plain) if isinstance(plain, os.PathLike) else plain, kind, strict=False
        )
    except msgspec.ValidationError as error:
        found = re.match(r"Expected `([^`]*)`[^-]*(- at)?", str(error))
        words = " or ".join(_WORDS[name] for name in found[1].split(" | ") if name in _WORDS) if found else ""
        subject = f"each entry of {field.name}" if found and found[2] else field.name
        if "expects" in field.metadata:
            subject, words = field.name, field.metadata["expects"]
        raise InputError(f"{subject} must be {words or 'of another type'}, not {value!r}") from None


def listed(name: str, value: object) -> list[Any]:
    """Returns a value as a list. One value stands for a list of one."""
    values = list(value) if isinstance(value, list | tuple) else [value]
    if value is None or not values:
        raise InputError(f"{name} must list at least one")
    return values
