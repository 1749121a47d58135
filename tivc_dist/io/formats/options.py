"""What a user may say about how a file is to be read."""

import argparse
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tivc_dist.base.errors import InputError
from tivc_dist.base.options import (
    REQUIRED,
    SWITCH,
    Call,
    Kind,
    Options,
    anything,
    choice,
    number,
    option,
    source,
    text,
)
from tivc_dist.model.questions import QUESTIONS

if TYPE_CHECKING:
    from tivc_dist.io.formats.conditions import Condition

SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
DIALECT = ("encoding", "separator", "decimal")
"""These reach every table of a run."""
_METRES = number(float, 0, 10**15, "METRES")


def _listed(name: str, value: object) -> tuple[str | int, ...]:
    if isinstance(value, str):
        return tuple(part.strip() for part in value.split(","))
    if isinstance(value, list | tuple) and all(isinstance(part, str | int) for part in value):
        return tuple(value)
    raise InputError(f"{name} must be a list of names, not {value!r}")


def _conditions(_: str, where: Any) -> tuple["Condition", ...]:
    from tivc_dist.io.formats.conditions import Condition  # only now, since it needs numpy

    are_several = isinstance(where, Iterable) and not isinstance(where, str)
    return tuple(map(Condition.of, where if are_several else () if where is None else [where]))


@dataclass(frozen=True, kw_only=True)
class _OfFiles(Options):
    heading = "reading the graph"

    format: str | None = option(
        "Such as edges, adjlist, matrix, metis or dimacs. By default the content tells.", text("NAME")
    )
    columns: Any = option(
        "A table's endpoint columns, by name or from 1. With `radius`: X,Y[,NAME].",
        Kind({"metavar": "A,B"}, _listed),
    )
    header: bool | None = option(
        "Whether a table's first row names its columns.",
        Kind({"action": argparse.BooleanOptionalAction}, SWITCH.check),
    )
    separator: str | None = option("A character, or tab, space, comma or semicolon.", text("CHAR"))
    encoding: str | None = option("The encoding of text that is not UTF-8, such as cp1252.", text("NAME"))
    decimal: str | None = option("The decimal mark of the tables: point or comma.", text("MARK"))
    comments: str | None = option(
        "The characters that start a comment, by default #%, or none.", text("MARKS")
    )
    member: str | None = option("The file of an archive, or the sheet of a workbook.", text("NAME"))
    line: int | None = option(
        "The line of a graph6 file that holds several graphs.", number(int, 1, 10**9, "NUMBER")
    )
    allow_truncated: bool = option("Read a file that has fewer edges than it declares.", SWITCH, False)
    where: Any = option(
        'Only the pairs of a table or matrix that pass are edges, as in "KINSHIP > 0.0884". There may be '
        "several conditions. The items of the other pairs stay vertices.",
        Kind({"metavar": "CONDITION", "action": "append"}, _conditions),
        (),
    )


@dataclass(frozen=True, kw_only=True)
class _OfReaders(_OfFiles):
    heading = "reading maps and points"

    radius: float | None = option(
        "Read a table of points, and join those that are this close, in metres for lon,lat.", _METRES
    )
    roads: Any = option(
        "A map's roads: drive (the default), main, all, or a list of highway values.",
        Kind({"metavar": "CLASSES"}, _listed),
    )
    junction_radius: float | None = option(
        "Make one vertex of a map's nodes that are this close by road, such as 20.", _METRES
    )
    crs: str | None = option(
        "The coordinate system of a file that states none, such as EPSG:3067.", text("CRS")
    )
    layer: str | None = option("The layer of a GeoPackage or a zip that has several.", text("NAME"))
    snap: float | None = option("Join the ends of lines that are this close to another line.", _METRES)


@dataclass(frozen=True, kw_only=True)
class GraphTerms(Options):
    """What is added to a graph once it has been read."""

    heading = "the problem"

    problem: str | None = option(
        "Which set is sought, by default a cover. Sizes, bounds, limits and constraints are all that set's.",
        choice(*QUESTIONS),
    )
    weights: Any = option(
        "The vertices' weights: file (the graph's own), mod200, an attribute or column, or a table by name "
        "or place. In Python also a mapping, or an array in the order of the vertices.",
        source("W"),
    )
    default_weight: Any = option("The weight of the vertices to which `weights` gives none.", anything("W"))
    vertices: Any = option("More vertices, which need have no edge.", source())
    within: Any = option("Only the edges that touch these polygons stay.", source())
    edge_value: str | None = option(
        "What an edge is worth: length, or a column or attribute such as traffic. By default 1.",
        text("VALUE"),
    )
    match_distance: float | None = option(
        "How far a place may be from the vertex that it stands for, by default 30 on the globe.", _METRES
    )


@dataclass(frozen=True, kw_only=True)
class ReadOptions(GraphTerms, _OfReaders):
    """The keywords of `load`. Of `weights`, readers get only `file` or the name of an attribute or column."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.where and self.radius is not None:
            raise InputError("choose between --where, which filters pairs, and --radius, which joins points")
        if self.comments not in (None, "none") and not re.fullmatch(r"[#%!/*~;@]+", self.comments or ""):
            raise InputError("--comments takes some of the characters # % ! / * ~ ; @, or none")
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
        declared = _OfReaders.declared().items()
        return [
            name
            for name, field in declared
            if (value := getattr(self, name)) is not field.default and value != ()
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


GRAPH = (
    "A graph file, a store, a URL, - for standard input, or a generator such as delaunay:1000000. In Python "
    "also a Graph, or an object of another library."
)


@dataclass(frozen=True)
class Loading(Call, ReadOptions):
    source: Any = option(GRAPH, anything("GRAPH"), REQUIRED)
