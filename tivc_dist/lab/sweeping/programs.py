"""A user's own solver as a command: what a config says about it."""

import glob
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tivc_dist.base.errors import InputError, unknown
from tivc_dist.base.params import checked_number
from tivc_dist.io.formats.writers.text import WRITERS
from tivc_dist.lab.sweeping.program_files import named_files
from tivc_dist.model.limits import Limits
from tivc_dist.model.questions import QUESTIONS

_PLACE = re.compile(r"(?<!\{)\{(\w+)\}(?!\})|\{(\{\w+\})\}")
_PLACES = ("graph", "output", "seed", "time", "steps", "target", "python", "config_folder")
_RESERVED = ("command", "format", "answer", "grace", "files")
"""No parameter has one of these names, because a row's `params` holds the program's keys beside them."""


@dataclass(frozen=True)
class External:
    """The keys of `[external.NAME]`."""

    command: list[str] = field(metadata={"expects": "a list of arguments, never one shell string"})
    format: str = "metis"
    answer: str = "cover"
    grace: float | None = None
    """Seconds past the time limit before the run is killed. By default a tenth of the limit, plus 5."""
    files: list[str] = field(default_factory=list)
    """Patterns for the files that the program needs and the command does not name, such as its modules."""
    signal: bool = False
    """Whether it gets SIGTERM at the time limit, or once it reports that it has reached the target."""
    pattern: str = r"^o[ \t]+([0-9][0-9.eE+]*)(?!\S)"
    """Matches a line that reports an improvement. Its one group is the cost."""

    def check(self, name: str, params: dict[str, Any], limits: Limits) -> None:
        if not self.command:
            raise InputError(f"the command of {name} is empty")
        for kind, value, valid in (
            ("format", self.format, list(WRITERS)),
            ("answer", self.answer, list(QUESTIONS)),
        ):
            if value not in valid:
                raise unknown(kind, str(value), valid)
        if limits.time is None and limits.steps is None:
            raise InputError(f"{name} is a program, whose stall cannot be seen. Set time too")
        if self.signal and limits.time is None:
            raise InputError(f"{name} is to get a signal at the time limit, and the config sets no time")
        try:
            groups = re.compile(self.pattern.encode()).groups
        except re.error as error:
            raise InputError(f"the pattern of {name} is no regular expression: {error}") from None
        if groups != 1:
            raise InputError(f"the pattern of {name} needs exactly one group in parentheses, for the cost")
        if self.grace is not None:
            checked_number("grace", self.grace, float, 0, 10**9)
        for place in self.places():
            if place not in (*_PLACES, *params):
                raise unknown(f"place in the command of {name}:", place, (*_PLACES, *params))
            if place in ("time", "steps", "target") and getattr(limits, place) is None:
                raise InputError(f"the command of {name} has {{{place}}}, and the config sets no {place}")
        for param, value in params.items():
            if (
                param not in self.places()
                or param in (*_PLACES, *_RESERVED)
                or not isinstance(value, str | int | float)
            ):
                raise InputError(
                    f"the parameter {param} of {name} needs a plain value, "
                    f"and a place of its own in the command"
                )

    def deadline(self, limit: float | None) -> float | None:
        """Returns the seconds after which it is killed."""
        if limit is None:
            return None
        return limit + (limit / 10 + 5 if self.grace is None else self.grace)

    def own_files(self, values: dict[str, Any], base: Path) -> list[Path]:
        """Returns the files that make the program what it is, under these parameters."""
        found = named_files(self.filled(values | {"config_folder": base}), base)
        for pattern in self.files:
            names = sorted(glob.glob(pattern, root_dir=base, recursive=True))  # noqa: PTH207
            if not (matched := [base / name for name in names if (base / name).is_file()]):
                raise InputError(f"files lists {pattern!r}, which matches no file in {base}")
            found += matched
        return list(dict.fromkeys(found))

    def filled(self, values: dict[str, Any]) -> list[str]:
        """Returns the command with these values in their places."""
        return [_PLACE.sub(lambda m: m[2] or str(values.get(m[1], m[0])), word) for word in self.command]

    def places(self) -> set[str]:
        return {match[1] for argument in self.command for match in _PLACE.finditer(argument) if match[1]}
