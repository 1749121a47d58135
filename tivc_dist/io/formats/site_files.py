"""Reading sites from a table, a layer or a GeoDataFrame."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from tivc_dist.base.console import count
from tivc_dist.base.errors import InputError
from tivc_dist.base.files import check_version
from tivc_dist.graph.graph import Graph
from tivc_dist.io.formats.objects.points import check_no_sums
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.readers.arrow import is_arrow
from tivc_dist.io.formats.readers.points import coordinates
from tivc_dist.io.formats.shapes.features import of_geopandas, of_table
from tivc_dist.io.formats.shapes.files import gdal_features, gdal_format
from tivc_dist.io.formats.shapes.geojson import geojson_layer
from tivc_dist.io.formats.shapes.layer import POINTS, Layer
from tivc_dist.io.formats.sites import Sites, has_row_numbers, names_vertices
from tivc_dist.io.formats.tables.headings import coordinate_columns, geometry_column, is_geographic
from tivc_dist.io.formats.tables.table import Table, listed
from tivc_dist.io.formats.vertex_lists import side_table
from tivc_dist.maps.crs import DEGREES, System
from tivc_dist.model.questions import QUESTIONS

COVER_VERSION = 1
"""Of the sets that are written as JSON or Parquet."""


def read_sites(graph: Graph, source: Source, *, as_plan: bool = False) -> Sites | None:
    """Returns None if the file holds no places, or if its names of vertices are all that counts."""
    reads_plans = has_row_numbers(graph) or bool(graph.streets)
    if source.is_binary and gdal_format(source):
        return _of_layer(gdal_features(source, POINTS, as_plan=as_plan).layer(POINTS))
    sites, top = None, source.opening[:100_000].split("\n", 20)[:20]
    if source.opening.lstrip().startswith("{"):
        sites = _from_json(source, reads_plans)
    elif is_arrow(source) or (
        not source.is_binary and any(_is_header(re.split(r"[,;|\s]", line)) for line in top)
    ):
        sites = _from_table(side_table(source, _is_header), reads_plans)
    if sites is None or (not sites.is_plan and names_vertices(graph, sites)):
        return None
    return sites


def sites_of_frame(frame: Any) -> Sites:
    return _of_layer(of_geopandas(frame).layer(POINTS))


def _of_layer(layer: Layer) -> Sites:
    if layer.others:
        raise InputError(f"sites are points, and it holds {count(layer.others, 'shape')} of other kinds")
    cells = [{key.lower(): cell for key, cell in about.items()} for about in layer.records()]
    return Sites(layer.places, cells, layer.system)


def _from_json(source: Source, reads_plans: bool) -> Sites | None:
    """Reads geoJSON, or the JSON of a plan, which has the places of its vertices beside their names."""
    is_geojson = '"type"' in source.opening and (reads_plans or '"vertex"' not in source.opening)
    if not (is_geojson or (reads_plans and '"axes"' in source.opening)):
        return None
    try:
        value = json.loads(source.text())
        if "axes" in value:
            check_version(Path(source.shown), value["format_version"], COVER_VERSION)
            names = next(value[question.key] for question in QUESTIONS.values() if question.key in value)
            places = np.array(value["places"], float).reshape(len(names), 2)
            system = DEGREES if is_geographic(*value["axes"]) else System()
            return Sites(places, [{"vertex": name} for name in names], system)
    except InputError:
        raise
    except (ValueError, RecursionError, KeyError, TypeError, StopIteration):
        return None
    if value.get("type") not in ("FeatureCollection", "Feature", "GeometryCollection", "MultiPoint", "Point"):
        return None
    return _of_layer(geojson_layer(value, POINTS))


def _from_table(table: Table, reads_plans: bool) -> Sites | None:
    header = [heading.lower() for heading in table.headings]
    if not (table.shapes or _is_header(header)) or ("vertex" in header and not reads_plans):
        return None
    if table.shapes or not (axes := coordinate_columns(header)):
        features = of_table(table)
        return features and _of_layer(features.layer(POINTS))
    places, geographic = coordinates(table, *axes)
    columns = list(map(listed, table.read(*range(len(header))).columns))
    rest = {heading: columns[i] for i, heading in enumerate(header) if i not in axes}
    check_no_sums(places, columns[0][-1] if len(places) else None)
    cells = [{heading: column[i] for heading, column in rest.items()} for i in range(len(places))]
    return Sites(places, cells, DEGREES if geographic else System(), table)


def _is_header(cells: list[str]) -> bool:
    return bool(coordinate_columns(cells)) or geometry_column(cells) is not None
