"""What a user may say about how a file is to be read."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

from tivc_dist.base.errors import InputError, unknown
from tivc_dist.base.params import checked_number
from tivc_dist.io.formats.conditions import Condition
from tivc_dist.model.questions import question_named

SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
DIALECT = ("encoding", "separator", "decimal")
"""These reach every table of a run."""


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `load`, the reading flags of the command line, and the keys of an instance table."""

    format: str | None = None
    columns: tuple[str | int, ...] | None = None
    header: bool | None = None
    separator: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    allow_truncated: bool = False
    radius: float | None = None
    roads: tuple[str, ...] | None = None
    comments: str | None = None
    member: str | None = None
    weights: Any = None
    """Readers get only `file`, or the name of an attribute or column."""
    junction_radius: float | None = None
    match_distance: float | None = None
    default_weight: Any = None
    """The weight of the vertices for which a table or an attribute has none."""
    where: tuple[Condition, ...] = ()
    vertices: Any = None
    problem: str | None = None
    crs: str | None = None
    layer: str | None = None
    snap: float | None = None
    within: Any = None
    edge_value: str | None = None

    def __post_init__(self) -> None:
        question_named(self.problem)
        many = isinstance(self.where, Iterable) and not isinstance(self.where, str)
        texts = self.where if many else () if self.where is None else [self.where]
        object.__setattr__(self, "where", tuple(map(Condition.of, texts)))
        if self.where and self.radius is not None:
            raise InputError("choose between --where, which filters pairs, and --radius, which joins points")
        for name in ("columns", "roads"):
            object.__setattr__(self, name, _listed(name, getattr(self, name)))
        for name in ("format", *DIALECT, "comments", "member", "crs", "layer", "edge_value"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be text")
        if not isinstance(self.header, bool | None):
            raise InputError("header must be true or false")
        if self.comments not in (None, "none") and not re.fullmatch(r"[#%!/*~;@]+", self.comments or ""):
            raise InputError("--comments takes some of the characters # % ! / * ~ ; @, or none")
        if not isinstance(self.allow_truncated, bool):
            raise InputError("allow_truncated must be true or false")
        for name in ("radius", "junction_radius", "match_distance", "snap"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, checked_number(name, getattr(self, name), float, 0, 10**15))
        if self.columns is not None and len(self.columns) not in ((2,) if self.radius is None else (2, 3)):
            raise InputError("--columns takes two columns, as in from,to. With --radius: x,y or x,y,name")
        if self.separator is not None:
            object.__setattr__(self, "separator", SEPARATORS.get(self.separator, self.separator))
            if len(self.separator.encode()) != 1 or self.separator in '"\r\n':
                raise InputError("--separator takes one character, or tab, space, comma or semicolon")
        if self.decimal is not None:
            object.__setattr__(self, "decimal", {"point": ".", "comma": ","}.get(self.decimal, self.decimal))
            if self.decimal not in (".", ","):
                raise InputError("--decimal takes point or comma")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(f"unknown encoding {self.encoding!r}. Try utf-8 or cp1252") from None

    @property
    def comment_marks(self) -> tuple[str, ...]:
        return () if self.comments == "none" else tuple(self.comments or "#%")

    @property
    def given(self) -> list[str]:
        """The options that only a reader can use, as far as they are set."""
        others = (
            "weights",
            "default_weight",
            "match_distance",
            "vertices",
            "problem",
            "within",
            "edge_value",
        )
        own = (each for each in fields(self) if each.name not in others)
        return [
            each.name
            for each in own
            if getattr(self, each.name) is not each.default and getattr(self, each.name) != ()
        ]

    @property
    def dialect(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in DIALECT if getattr(self, name) is not None}

    @property
    def named_headings(self) -> set[str]:
        """The columns that the user has chosen by name, in lower case."""
        chosen = [*(self.columns or ()), *(condition.column for condition in self.where)]
        return {str(column).casefold() for column in chosen if not str(column).isdecimal()}

    @property
    def settled(self) -> bool:
        """Whether the user has said what the input is, so that only errors refuse it, and no doubts."""
        return bool(self.format or self.columns)

    @classmethod
    def of(cls, values: dict[str, object]) -> "ReadOptions":
        for name in values:
            if name not in cls.__dataclass_fields__:
                raise unknown("reading option", name, cls.__dataclass_fields__)
        return cls(**values)  # type: ignore[arg-type]


def _listed(name: str, value: object) -> tuple[str | int, ...] | None:
    if isinstance(value, str):
        return tuple(part.strip() for part in value.split(","))
    if isinstance(value, list | tuple) and all(isinstance(part, str | int) for part in value):
        return tuple(value)
    if value is not None:
        raise InputError(f"{name} must be a list of names, not {value!r}")
    return None
