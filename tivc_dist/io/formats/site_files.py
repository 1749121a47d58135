"""Reading sites from a table, a layer or a GeoDataFrame."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from tivc_dist.base.console import count, note
from tivc_dist.base.errors import InputError
from tivc_dist.base.files import check_version
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.questions import QUESTIONS
from tivc_dist.io.formats.objects.points import check_no_sums
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.readers.arrow import arrow_table, beginning, is_arrow
from tivc_dist.io.formats.shapes.features import of_columns, of_geopandas
from tivc_dist.io.formats.shapes.files import gdal_features, gdal_format, table_features
from tivc_dist.io.formats.shapes.geojson import geojson_layer
from tivc_dist.io.formats.shapes.layer import POINTS, Layer
from tivc_dist.io.formats.sites import Sites, has_row_numbers, names_vertices
from tivc_dist.io.formats.tables.columns import coordinate_columns, geometry_column, is_geographic
from tivc_dist.io.formats.tables.marks import is_number
from tivc_dist.io.formats.tables.records import Records
from tivc_dist.io.formats.tables.sample import TITLE_ROWS
from tivc_dist.maps.crs import DEGREES, System

COVER_VERSION = 1
"""Of the sets that are written as JSON or Parquet."""


def read_sites(graph: Graph, source: Source, *, as_plan: bool = False) -> Sites | None:
    """Returns None if the file holds no places, or if its names of vertices are all that counts."""
    reads_plans = has_row_numbers(graph) or bool(graph.streets)
    with source.named_in_errors():
        if source.is_binary and gdal_format(source):
            return _of_layer(gdal_features(source, POINTS, as_plan=as_plan).layer(POINTS))
        if is_arrow(source):
            return _from_arrow(source, reads_plans)
        if source.is_binary and not source.contents.sheet:
            return None
        is_json = source.opening.lstrip().startswith("{")
        sites = _from_json(source, reads_plans) if is_json else _from_table(source, reads_plans)
    if sites is None or not len(sites.places) or (not sites.is_plan and names_vertices(graph, sites)):
        return None
    for remark in dict.fromkeys(sites.table.notes if sites.table else ()):
        note(f"{source.shown}: {remark}")
    return sites


def sites_of_frame(frame: Any) -> Sites:
    return _of_layer(of_geopandas(frame).layer(POINTS))


def _of_layer(layer: Layer) -> Sites:
    if layer.others:
        raise InputError(f"sites are points, and it holds {count(layer.others, 'shape')} of other kinds")
    cells = [{key.lower(): cell for key, cell in about.items()} for about in layer.records()]
    return Sites(layer.places, cells, layer.system)


def _from_arrow(source: Source, reads_plans: bool) -> Sites | None:
    names, first = beginning(source)
    if "vertex" in names and not reads_plans:
        return None
    if "vertex" in names and geometry_column(names, first) is None and (taken := coordinate_columns(names)):
        table = arrow_table(source)
        places = np.column_stack([table.column(i).to_numpy() for i in taken]).astype(float)
        return Sites(places, table.to_pylist(), _system_of(names, taken))
    features = None if geometry_column(names, first) is None else table_features(source)
    return None if features is None else _of_layer(features.layer(POINTS))


def _system_of(header: list[str], taken: tuple[int, ...]) -> System:
    return DEGREES if len(taken) == 2 and is_geographic(*(header[i] for i in taken)) else System()


def _from_json(source: Source, reads_plans: bool) -> Sites | None:
    """GeoJSON, or the JSON of a plan, which has the places of its vertices beside their names."""
    is_geojson = '"type"' in source.opening and (reads_plans or '"vertex"' not in source.opening)
    if not (is_geojson or (reads_plans and '"axes"' in source.opening)):
        return None
    try:
        value = json.loads(source.text())
        if "axes" in value:
            check_version(Path(source.shown), value["format_version"], COVER_VERSION)
            names = next(value[question.key] for question in QUESTIONS.values() if question.key in value)
            places = np.array(value["places"], float).reshape(len(names), 2)
            return Sites(places, [{"vertex": name} for name in names], _system_of(value["axes"], (0, 1)))
    except InputError:
        raise
    except (ValueError, RecursionError, KeyError, TypeError, StopIteration):
        return None
    if value.get("type") not in ("FeatureCollection", "Feature", "GeometryCollection", "MultiPoint", "Point"):
        return None
    return _of_layer(geojson_layer(value, POINTS))


def _from_table(source: Source, reads_plans: bool) -> Sites | None:
    lines = source.head[:TITLE_ROWS]
    if not any(_is_header([cell.strip("#\"' ") for cell in re.split(r"[,;|\s]", line)]) for line in lines):
        return None
    table = Records(source, _is_header, lambda cells: any(map(is_number, cells)))
    header = [heading.lower() for heading in table.names]
    if not _is_header(header) or ("vertex" in header and not reads_plans):
        return None
    columns = table.columns(*range(len(header)))
    taken = coordinate_columns(header) or (geometry_column(header) or 0,)
    system = _system_of(header, taken)
    if len(taken) == 2:
        x, y = (columns[i] for i in taken)
        places = table.coordinates(x, y, degrees=system.geographic)
    else:
        points = _of_layer(of_columns({"geometry": columns[taken[0]].to_pylist()}, "geometry").layer(POINTS))
        places, system = points.places, points.system
    rest = {heading: columns[i].to_pylist() for i, heading in enumerate(header) if i not in taken}
    cells = [{heading: column[i] for heading, column in rest.items()} for i in range(len(places))]
    check_no_sums(places, columns[0][-1].as_py() if len(places) else None)
    return Sites(places, cells, system, table)


def _is_header(cells: list[str]) -> bool:
    return bool(coordinate_columns(cells)) or geometry_column(cells) is not None
