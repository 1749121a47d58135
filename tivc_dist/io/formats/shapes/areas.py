"""Keeping the streets that touch an area. They are kept whole, so that no vertex arises on its border."""

import os
from typing import Any

import numpy as np
import shapely

from tivc_dist.base.arrays import Array
from tivc_dist.base.console import count, note
from tivc_dist.base.errors import InputError
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.renumbering import with_edges
from tivc_dist.io.formats.opening.json_text import json_value, starts_like_json
from tivc_dist.io.formats.opening.source import Source, side_file
from tivc_dist.io.formats.shapes.features import Features, is_geographic_object, of_geopandas
from tivc_dist.io.formats.shapes.files import gdal_features, gdal_format, table_features
from tivc_dist.io.formats.shapes.geojson import MALFORMED, shapes_in, system_of
from tivc_dist.io.formats.shapes.layer import POLYGONS
from tivc_dist.maps.crs import System, moved


def within(graph: Graph, given: Any) -> Graph:
    """Keeps the edges that touch an area.

    `given` is a file of polygons, a GeoDataFrame, or a shapely polygon in the graph's own system.
    """
    own = System.of(graph)
    if graph.coordinates is None:
        raise InputError(f"--within needs coordinates, and {graph.name} has none")
    polygons, system = _polygons(given, graph)
    if streets := graph.streets:
        (points, sizes), ends = streets.shapes(), streets.ends
        places = streets.points[points]
    else:
        ends = graph.edges_and_loops()
        places, sizes = graph.coordinates[ends.ravel()], np.full(len(ends), 2)
    # The lines are moved, and not the polygons, whose long sides would bend.
    lines = shapely.linestrings(moved(places, own, system), indices=np.repeat(np.arange(len(sizes)), sizes))
    touching = np.unique(shapely.STRtree(lines).query(polygons, predicate="intersects")[1])
    if not len(ends := ends[touching][ends[touching, 0] >= 0]):
        unstated = (
            "the graph (see --crs)" if not own.is_stated else "the area" if not system.is_stated else ""
        )
        hint = f". No coordinate reference system (CRS) is stated for {unstated}" if unstated else ""
        raise InputError(f"no edge of {graph.name} touches the polygons of --within{hint}")
    kept = with_edges(graph, ends)
    note(f"{graph.name}: {kept.edges:,} of {count(graph.edges, 'edge')} touch the area, and need watching")
    return kept


def _polygons(given: Any, graph: Graph) -> tuple[Array, System]:
    if not isinstance(given, str | os.PathLike):
        if not (is_geographic_object(given) or shapely.is_geometry(given)):
            raise InputError(f"within is a path, a GeoDataFrame or a polygon, not a {type(given).__name__}")
        return _checked(of_geopandas(given) if is_geographic_object(given) else _plain([given], System()))
    with side_file(given, graph.dialect) as source:
        if gdal_format(source):
            return _checked(gdal_features(source, POLYGONS))
        return _checked(_of_geojson(source) if starts_like_json(source) else table_features(source))


def _plain(shapes: list[Any], system: System) -> Features:
    return Features(np.array([*shapes, None], object)[:-1], {}, system)


def _of_geojson(source: Source) -> Features:
    value = json_value(source)
    try:
        parts = [rings for kind, rings, _ in shapes_in(value, {}) if kind == POLYGONS and rings]
        shapes = [shapely.Polygon(rings[0], rings[1:]) for rings in parts]
    except (*MALFORMED, shapely.errors.ShapelyError) as error:
        raise InputError(f"not a valid polygon in GeoJSON: {error!r:.120}") from error
    return _plain(shapes, system_of(value, shapely.get_coordinates(shapes)))


def _checked(features: Features | None) -> tuple[Array, System]:
    polygons = shapely.make_valid(features.parts(POLYGONS)[0]) if features else np.empty(0, object)
    if features is None or not shapely.area(polygons).any():
        raise InputError("--within needs a polygon, and there is none, or only an empty one")
    return polygons, features.system
