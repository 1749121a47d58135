"""The means to declare an option once.

An option is a field of an `Options` class. Its flag, its keyword, its key in a config and the check of its
value all come from that field. Nothing heavy is imported here, so that `tivc --help` is instant.
"""

import dataclasses
import functools
import inspect
import textwrap
from collections.abc import Callable, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any, ClassVar, NamedTuple, ParamSpec, Self, TypeVar, cast

from tivc_dist.base.amounts import MAX_AMOUNT, Amount, amount
from tivc_dist.base.errors import InputError, unknown
from tivc_dist.base.params import checked_number, checked_size

P = ParamSpec("P")
R = TypeVar("R")
Group = TypeVar("Group", bound="Options")
Given = TypeVar("Given", bound="Call")


class Kind(NamedTuple):
    """The values that an option takes."""

    flag: Mapping[str, Any] | None
    """The keywords of argparse's `add_argument`. Without them, only Python has the option."""
    check: Callable[[str, Any], Any] = lambda _, value: value
    """It gets the option's name and a value, and returns the value in its usual form or refuses it."""
    is_input: bool = False
    """Whether a value may be the path of a file that is read."""


def whole_number(text: str) -> int:
    """Reads an integer, which may also be written as 1e6 or 1_000_000."""
    try:
        return int(text)
    except ValueError:
        if not float(text).is_integer():
            raise
        return int(float(text))


def number(kind: type, low: float, high: float, metavar: str = "N") -> Kind:
    flag = {"type": whole_number if kind is int else float, "metavar": metavar}
    return Kind(flag, lambda name, value: checked_number(name, value, kind, low, high))


def checked_amount(name: str, value: Any) -> Amount:
    """Returns a cost with every digit that it was written with."""
    try:
        if 0 <= (exact := Decimal(str(value))) <= MAX_AMOUNT:
            return amount(exact)
    except InvalidOperation:
        pass
    raise InputError(f"{name} must be a number from 0 to {MAX_AMOUNT:.0e}, not {value!s:.40}")


def _checked_text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be text, not {value!r:.40}")
    return value


def _checked_switch(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{name} must be true or false, not {value!r:.40}")
    return bool(value)


def text(metavar: str) -> Kind:
    return Kind({"metavar": metavar}, _checked_text)


def choice(*names: str) -> Kind:
    def check(name: str, value: Any) -> str:
        if not isinstance(value, str) or value not in names:
            raise unknown(f"{name} value", str(value), names)
        return value

    return Kind({"choices": names}, check)


def anything(metavar: str, **flag: Any) -> Kind:
    """Returns the kind of an option whose value is checked where it is used."""
    return Kind({"metavar": metavar, **flag})


def source(metavar: str = "FILE", **flag: Any) -> Kind:
    """Returns the kind of an option that takes a file to read, or its content as a Python object."""
    return Kind({"metavar": metavar, **flag}, is_input=True)


SWITCH = Kind({"action": "store_true"}, _checked_switch)
SIZE = Kind({"metavar": "SIZE"}, checked_size)
PYTHON_ONLY = Kind(None)
REQUIRED: Any = dataclasses.MISSING


def option(meaning: str, kind: Kind, default: Any = None, **facts: Any) -> Any:
    """Declares an option. In `meaning`, other options stand in backticks.

    Among the `facts`, `flags` replaces the flag that the name would give, and `heading` that of the class.
    """
    return dataclasses.field(default=default, metadata={"meaning": meaning, "kind": kind, **facts})


@dataclasses.dataclass(frozen=True, kw_only=True)
class Options:
    """Options that belong together. They are checked when the object is made."""

    heading: ClassVar[str | None] = None
    """`--help` lists the options that a class declares under this."""

    def __post_init__(self) -> None:
        values = vars(self)
        for name, field in self.declared().items():
            if values[name] is not field.default:
                values[name] = field.metadata["kind"].check(name, values[name])

    @classmethod
    @functools.cache
    def declared(cls) -> dict[str, Any]:
        """Returns the field of each option, by its name."""
        return {field.name: field for field in dataclasses.fields(cls) if field.metadata}

    @classmethod
    def inputs(cls) -> list[str]:
        """Returns the options that may name a file to read."""
        return [name for name, field in cls.declared().items() if field.metadata["kind"].is_input]

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> Self:
        """Takes the values that are its own, and ignores the others."""
        return cls(**{name: values[name] for name in cls.declared() if name in values})


class Call(Options):
    """The arguments of a public function. A subclass inherits from each group that the function takes."""

    def __post_init__(self) -> None:
        """Each value is checked, but only a group that is taken out applies its own rules and defaults."""
        Options.__post_init__(self)

    def only(self, group: type[Group]) -> Group:
        return group.among(vars(self))


class _UnknownKeyword(InputError, TypeError):
    """It is bad input, and also what Python raises for such a call."""


def called_with(call: Callable[P, Given]) -> Callable[[Callable[[Given], R]], Callable[P, R]]:
    """Turns a function of one `Call` into one that has the call's fields as its parameters.

    Type checkers and editors get the signature through `P`, and `help` through `__signature__`.
    """

    def decorate(function: Callable[[Given], R]) -> Callable[P, R]:
        declared = cast(type[Call], call).declared()

        @functools.wraps(function)
        def public(*args: P.args, **keywords: P.kwargs) -> R:
            for name in keywords.keys() - declared.keys():
                raise _UnknownKeyword(unknown(f"keyword of {function.__name__}", name, declared))
            return function(call(*args, **keywords))

        signature = inspect.signature(call).replace(return_annotation=function.__annotations__["return"])
        entries = (f"{name}: {declared[name].metadata['meaning']}" for name in signature.parameters)
        listed = (
            textwrap.fill(entry, 100, initial_indent=" " * 4, subsequent_indent=" " * 8) for entry in entries
        )
        public.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Args:", *listed])
        public.__signature__ = signature  # type: ignore[attr-defined]
        return public

    return decorate
