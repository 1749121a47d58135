"""Features with shapely's geometries: from tables with a column of shapes, and from GeoDataFrames."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.shapes.layer import Layer
from tivc_dist.io.formats.tables.headings import geometry_column
from tivc_dist.io.formats.tables.table import Table
from tivc_dist.maps.crs import System

_SRID = re.compile(r"(?i)SRID=(\d+);")


class Features(NamedTuple):
    geometries: Array
    columns: Mapping[str, Sequence[Any]]
    system: System

    def parts(self, kind: str) -> tuple[Array, Array, int]:
        """Returns the single shapes of this kind, the feature of each, and how many others there are."""
        import shapely

        parts, feature = self.geometries, np.arange(len(self.geometries))
        while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
            parts, rows = shapely.get_parts(parts, return_index=True)
            feature = feature[rows]
        wanted = (shapely.get_type_id(parts) == shapely.GeometryType[kind.upper()]) & ~shapely.is_empty(parts)
        without = len(self.geometries) - len(np.unique(feature))
        return parts[wanted], feature[wanted], int(np.count_nonzero(~wanted)) + without

    def layer(self, kind: str) -> Layer:
        import shapely

        parts, feature, others = self.parts(kind)
        points, sizes = shapely.get_coordinates(parts, include_z=True), shapely.get_num_coordinates(parts)
        places, heights = points[:, :2].copy(), points[:, 2]
        return Layer(places, sizes.astype(np.int64), feature, self.columns, self.system, others, heights)


def of_columns(columns: Mapping[str, Sequence[Any]], heading: str, system: System | None = None) -> Features:
    """Reads the features of a table.

    The shapes are WKT, WKB or shapely's. PostGIS's extended forms state their system by themselves.
    """
    import shapely

    geometries, codes = np.empty(len(columns[heading]), object), set[int]()
    for row, cell in enumerate(columns[heading]):
        try:
            if isinstance(cell, str) and (srid := _SRID.match(cell)):
                cell = cell[srid.end() :]
                codes.add(int(srid[1]))
            if isinstance(cell, bytes) or (isinstance(cell, str) and cell.startswith("0")):
                geometries[row] = shapely.from_wkb(cell)
                codes.add(int(shapely.get_srid(geometries[row])))
            elif isinstance(cell, str):
                geometries[row] = shapely.from_wkt(cell) if cell else None
            elif shapely.is_geometry(cell):
                geometries[row] = cell
            elif cell is not None and cell == cell:
                raise ValueError(type(cell).__name__)
        except (shapely.errors.ShapelyError, ValueError, NotImplementedError):
            raise InputError(f"the {heading} of record {row + 1:,} is no shape: {cell!r:.60}") from None
    if len(codes := codes - {0}) > 1:
        raise InputError(f"its shapes are in several coordinate systems: {sorted(codes)}")
    if system is None:
        system = System.named(f"EPSG:{codes.pop()}") if codes else System()
    return Features(geometries, {name: cells for name, cells in columns.items() if name != heading}, system)


def of_table(table: Table) -> Features | None:
    """Returns None if the table has no column of shapes."""
    found = table.shapes[0] if table.shapes else geometry_column(table.headings, table.sample)
    if found is None:
        return None
    names = [*table.headings, *map(str, range(len(table.headings) + 1, table.width + 1))]
    columns = dict(zip(names, map(plain_cells, table.read(*range(table.width)).columns), strict=True))
    return of_columns(columns, names[found], System.named(table.shapes[1]) if table.shapes else None)


def plain_cells(cells: Any) -> list[Any]:
    """Returns cells as plain values. An empty cell is None, where numpy and pandas have NaN or NA."""
    listed = cells.to_pylist() if hasattr(cells, "to_pylist") else cells.tolist()
    return [
        None if type(cell).__name__ == "NAType" or (isinstance(cell, float) and cell != cell) else cell
        for cell in listed
    ]


def is_geographic_object(thing: Any) -> bool:
    """Tells whether it is a GeoDataFrame or a GeoSeries."""
    return any(kind.__module__.startswith("geopandas.") for kind in type(thing).__mro__)


def of_geopandas(frame: Any) -> Features:
    try:
        shapes = frame.geometry
    except AttributeError as error:
        raise InputError("the GeoDataFrame has no active geometry column. Call set_geometry") from error
    others = [name for name in getattr(frame, "columns", ()) if name != shapes.name]
    columns = {str(name): plain_cells(frame[name]) for name in others}
    return Features(np.asarray(shapes), columns, System.named(shapes.crs))
