"""A table of coordinates and a radius: the unit-disk graph of a sensor network."""

from functools import partial

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.listed_weights import listing_of
from tivc_dist.io.formats.objects.points import from_points
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.tables.headings import coordinate_columns, is_geographic, point_columns
from tivc_dist.io.formats.tables.numbers import Marks
from tivc_dist.io.formats.tables.table import Table, listed
from tivc_dist.io.formats.tables.text import TextTable


def read(source: Source) -> Parsed:
    return from_table(TextTable(source, coordinate_columns)).read_from("points", source.notes)


def from_table(table: Table) -> Parsed:
    options = table.options
    if options.radius is None:
        raise InputError("a table of coordinates needs --radius")
    chosen = table.find(*options.columns) if options.columns else point_columns(table.headings)
    if not chosen and table.width != 2:
        raise InputError("cannot tell which columns are the coordinates. Say --columns x,y or x,y,name")
    x, y, *named = chosen or (0, 1)
    names = None
    if named:
        (cells,), lines = table.read(*named)
        names = listed(cells)
        for row in [row for row, name in enumerate(names) if name in ("", None)][:1]:
            raise table.error("the point has no name", lines[row])
    points, geographic = coordinates(table, x, y)
    parsed = from_points(points, options.radius, names=names, geographic=geographic)
    parsed.offers = {heading: partial(listing_of, table, i) for i, heading in enumerate(table.headings)}
    parsed.uses = ("columns",)
    return parsed


def coordinates(table: Table, x: int, y: int, *, gaps: bool = False) -> tuple[Array, bool]:
    """Returns the points, and whether they are degrees. Only with `gaps` may a coordinate be missing."""
    geographic = bool(table.headings[max(x, y) :]) and is_geographic(table.headings[x], table.headings[y])
    (xs, ys), lines = table.read(x, y)
    marks = table.marks(x, y)
    if geographic and not marks.is_certain:  # Degrees have no thousands, so any mark is the decimal one.
        marks = Marks("," if any("," in cell for cell in table.cells(x) + table.cells(y)) else ".", False)
    points = np.column_stack([table.floats(x, xs, lines, marks), table.floats(y, ys, lines, marks)])
    for row in [] if gaps else np.flatnonzero(np.isnan(points).any(axis=1))[:1]:
        raise table.error("expected a point, and a coordinate is missing", lines[row])
    return points.astype(float), geographic
