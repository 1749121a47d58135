"""The headings that are known, in any letter case and with any punctuation."""

import re
from collections.abc import Sequence

from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.tables.numbers import is_number
from tivc_dist.io.formats.tables.table import Table

_SURE_ENDS = (
    "iid1 iid2, "  # These are the samples of a kinship table, beside their families FID1 and FID2.
    "source target, src dst, src dest, src tgt, src trg, source destination, source dest, from to, "
    "origin destination, origin dest, von nach, quelle ziel, source cible, origen destino, 起点 终点"
)
_OTHER_ENDS = (
    "source sink, start end, tail head, u v, a b, i j, 1 2, 0 1, left right, row col, row column, "
    "parent child, sender receiver, sender recipient, first second, subject object, follower followee, "
    "citing cited, init term, start ziel, de à, desde hasta, van naar, da a"
)
"""Vertices may well have these names."""
_FILLERS = re.compile(r"(node|vertex|sensor|junction|station|knoten|name|id)s?")
_ATTRIBUTE = (
    r"|unnamed0|index|idx|indexlevel0|nulldaskindex|row|no|nr|(edge|link)?id|key|w|weight|value|cost|length|"
    r"dist(ance)?|capacity|time(stamp)?|date|year|type|kind|label|rating|score|count|sign|comment|note"
)
_NAMES = (
    "iid",
    r"(vertex|vertice|node|sample|subject|individual|person|item|doc|document|record|file|image)(id|name)?s?",
    r"(id|name|key|label|cover)s?",
)
_PLANE = "x y, easting northing, east north, xcoord ycoord, xm ym"
_GLOBE = "lon lat, lng lat, long lat, longitude latitude"
_SHAPE = re.compile(
    r"(?i)(SRID=\d+;)?(MULTI)?(POINT|LINESTRING|POLYGON) ?Z?M? ?\(+\s*-?[\d.]+ "
    r"|0[01]0[1-6]0000[028AE]0[\dA-F]{32}"
)
"""A shape as well-known text, or as well-known binary in hexadecimal digits."""
Pair = tuple[int, int]


def _plain(headings: Sequence[str]) -> list[str]:
    return [re.sub(r"[\W_]", "", heading.casefold()) for heading in headings]


def _pair(keys: list[str], pairs: str) -> Pair | None:
    for first, second in map(str.split, pairs.split(", ")):
        if keys.count(first) == 1 == keys.count(second):
            return keys.index(first), keys.index(second)
    return None


def headed(headings: Sequence[str], pattern: str) -> list[int]:
    return [i for i, key in enumerate(_plain(headings)) if re.fullmatch(pattern, key)]


def endpoint_columns(headings: Sequence[str], *, sure: bool = False) -> Pair | None:
    """Returns the columns named like `source` and `target`, `From node` and `To node`, or `id1` and `id2`."""
    pairs = _SURE_ENDS if sure else f"{_SURE_ENDS}, {_OTHER_ENDS}"
    keys = ["" if key.isdigit() else key for key in _plain(headings)]
    return _pair(keys, pairs) or _pair([_FILLERS.sub("", key) for key in keys], pairs)


def attribute_columns(headings: Sequence[str]) -> list[int]:
    """Returns the columns that number the rows or describe an edge."""
    return headed(headings, "weight|cost|length|distance" if len(headings) == 2 else _ATTRIBUTE)


def name_column(headings: Sequence[str]) -> int | None:
    """Returns the column that names the vertices, in a table with a row for each."""
    return next((i for pattern in _NAMES for i in headed(headings, pattern)), None)


def family_columns(headings: Sequence[str]) -> Pair | None:
    """Returns the columns with the families of the two samples of a kinship table."""
    return _pair(_plain(headings), "fid1 fid2, fid fid")


def geometry_column(headings: Sequence[str], rows: Sequence[Sequence[str]] = ()) -> int | None:
    """Finds the column of shapes in a table from a GIS, by its heading or by the text in its first rows."""
    filled = [i for cells in rows[:20] for i, cell in enumerate(cells) if _SHAPE.match(cell)]
    return next(iter(headed(headings, "geometry(wkt)?|(the|wkt)?geom|wkt|wkb(geometry)?") + filled), None)


def heads_shapes(cells: list[str]) -> bool:
    """Tells whether a row is the header of shapes.

    In a table with a column of shapes, the header is the full row that has none.
    """
    has_heading = geometry_column(cells) is not None
    return has_heading or (
        len(cells) > 1
        and all(cells[1:])
        and geometry_column([], [cells]) is None
        and not any(map(is_number, cells))
    )


def coordinate_columns(headings: Sequence[str]) -> Pair | None:
    return _pair(_plain(headings), f"{_GLOBE}, {_PLANE}")


def point_columns(headings: Sequence[str]) -> tuple[int, ...] | None:
    """Returns the columns x and y, and then the column of the points' names if there is one."""
    if (found := coordinate_columns(headings)) and headed(headings, "z"):
        raise InputError("the table has a column z, and only two coordinates are read. Say --columns x,y")
    return found and (*found, *headed(headings, f"({_FILLERS.pattern}|label)+")[:1])


def is_geographic(x: str, y: str) -> bool:
    if (found := _pair(_plain([x, y]), _GLOBE)) == (1, 0):
        raise InputError(f"name the longitude first: --columns {y},{x}")
    return bool(found)


def is_a_layer(table: Table) -> bool:
    """Tells whether a table is read by its shapes. Its other columns then describe those.

    They join vertices only if the user or the headings of a router say so.
    """
    options, ends = table.options, endpoint_columns(table.headings)
    if (
        options.columns
        or options.where
        or (options.radius is not None and coordinate_columns(table.headings))
    ):
        return False
    if ends and headed(
        [table.headings[ends[0]]], "(source|src|from|u)(id)?|.*(node|vertex|junction|knoten|station|sensor).*"
    ):
        return False
    if table.shapes is not None or geometry_column(table.headings) is not None:
        return True
    are_ids = ends and headed([table.headings[ends[0]]], r".*(id|\d).*|.")  # No other column need be read.
    return not are_ids and geometry_column([], table.sample) is not None
