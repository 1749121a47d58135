"""A layer of shapes with their attributes, in the same form whichever file it has come from."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.errors import InputError, unknown
from tivc_dist.maps.crs import System, fits_the_globe

LINES, POINTS, POLYGONS = "LineString", "Point", "Polygon"
WORDS = {LINES: "lines", POINTS: "points", POLYGONS: "polygons"}


class Layer(NamedTuple):
    """The shapes of one kind. A feature of several parts gives several shapes."""

    places: Array
    """The points of all shapes in a row."""
    sizes: Array
    """How many points each shape has."""
    feature: Array
    """The row of `columns` that each shape belongs to."""
    columns: Mapping[str, Sequence[Any]]
    system: System
    others: int
    """The number of shapes of other kinds, and of features without a shape."""
    heights: Array
    """Of each point. It is NaN where the file has none."""

    def column(self, name: str) -> list[Any]:
        """Returns a cell for each shape. Shapefiles change the case of headings, so that plays no part."""
        cells = self.columns[heading_in(list(self.columns), name)]
        return [cells[row] for row in self.feature.tolist()]

    def records(self) -> list[dict[str, Any]]:
        return [{name: cells[row] for name, cells in self.columns.items()} for row in self.feature.tolist()]

    def of_shapes(self, kept: Mask) -> "Layer":
        points = np.repeat(kept, self.sizes)
        places, heights = self.places[points], self.heights[points]
        return self._replace(
            places=places, heights=heights, sizes=self.sizes[kept], feature=self.feature[kept]
        )

    def in_system(self, crs: str | None) -> "Layer":
        """Returns the layer with its coordinate system.

        `crs` is what the user has said of a file that states no system.
        """
        layer = self._replace(system=given_system(self.system, crs))
        if not np.isfinite(self.places).all():
            raise InputError("a coordinate is not finite")
        if layer.system.geographic and not fits_the_globe(self.places / (2, 1)):
            raise InputError(f"its system is {layer.system.name}, and its coordinates are no degrees")
        return layer


def given_system(stated: System, crs: str | None) -> System:
    if crs is None:
        return stated
    if not (given := System.named(crs)).is_stated:
        raise InputError(f"--crs {crs:.60} is neither a projection nor a system of degrees")
    if stated.is_stated and stated != given:
        raise InputError(f"--crs is for a file that states no system, and this one states {stated.name:.60}")
    return given


def heading_in(headings: list[str], name: str) -> str:
    found = [name] if name in headings else [each for each in headings if each.casefold() == name.casefold()]
    if len(found) != 1:
        raise unknown("column", name, headings[:40]) if headings else InputError(f"it has no column {name!r}")
    return found[0]


def as_columns(records: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    names = dict.fromkeys(name for record in records for name in record)
    return {name: [record.get(name) for record in records] for name in names}
