"""A plan for a GIS: its sites as points, and the streets with the camera that watches each."""

import json
import tempfile
import warnings
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import shapely

from tivc_dist.base.arrays import Array
from tivc_dist.base.console import count, note
from tivc_dist.base.errors import InputError, WriteError, import_extra
from tivc_dist.base.files import remove, replacing, write_bytes
from tivc_dist.base.places import Place
from tivc_dist.graph.graph import Graph
from tivc_dist.io import geopackage
from tivc_dist.io.formats.shapes.files import has_points_of_its_own
from tivc_dist.io.formats.site_files import COVER_VERSION
from tivc_dist.io.inputs import SHAPEFILE_PARTS, check_apart, inputs_at, replacing_an_input
from tivc_dist.maps.crs import System
from tivc_dist.maps.lengths import line_lengths
from tivc_dist.output.listing import Listed, names_of

_STALE = (".prj", ".qix", ".sbn", ".sbx")
"""An earlier shapefile's system and indexes would be wrong for the new one."""
_READ_POINTS = ("require", "forbid", "weights")
_LONGEST_TEXT = 254  # bytes in a cell of a shapefile


class _Table(NamedTuple):
    kind: str
    geometries: Array
    columns: dict[str, list[Any]]


def check_layers(graph: Graph, path: Place, kind: str) -> None:
    """Raises now if the plan cannot be written, or would replace an input or a layer of the user's."""
    if graph.coordinates is None:
        raise InputError(f"a file for a GIS needs coordinates, and {graph.name} has none. Write a .csv")
    if kind != "geoparquet":
        import_extra("pyogrio", "gis", f"writing the format {kind}")
    if kind != "gpkg":
        files, parts = (path, streets_path(path)), SHAPEFILE_PARTS[1:] if kind == "shp" else ()
        check_apart(graph, *files, *(file.with_name(file.stem + end) for file in files for end in parts))
        return
    for flag in inputs_at(graph, path):  # The plan's layers may stand beside those that were read.
        if flag != "within" and not (flag in _READ_POINTS and has_points_of_its_own(path)):
            raise replacing_an_input(path, flag)
    geopackage.check_room(path)


def streets_path(path: Place) -> Place:
    """Returns where a format that holds one layer has the streets."""
    return path.with_name(f"{path.stem}.streets{path.suffix}")


def write_layers(listed: Listed, path: Place, kind: str) -> None:
    tables, system = {"sites": _sites(listed), "streets": _streets(listed)}, System.of(listed.graph)
    if kind == "gpkg":
        with geopackage.changing(path) as copy:
            for name, table in tables.items():
                _write_with_gdal(table, system, copy, name)
        return
    for target, table in ((streets_path(path), tables["streets"]), (path, tables["sites"])):
        if kind == "geoparquet":
            with replacing(target) as temporary, temporary.open("wb") as stream:
                _write_geoparquet(table, system, stream)
            continue
        _note_cut_text(table, target)
        with tempfile.TemporaryDirectory(prefix="tivc-") as folder:
            _write_with_gdal(table, system, Path(folder, "plan.shp"), None)
            for suffix in _STALE:
                remove(target.with_name(target.stem + suffix))
            for part in Path(folder).iterdir():
                name = target.name if part.suffix == ".shp" else target.stem + part.suffix
                write_bytes(target.with_name(name), part.read_bytes())


def _note_cut_text(table: _Table, path: Place) -> None:
    for name, cells in table.columns.items():
        if cut := sum(isinstance(cell, str) and len(cell.encode()) > _LONGEST_TEXT for cell in cells):
            note(
                f"{path}: {count(cut, 'text')} in the column {name} had to be cut to the "
                f"{_LONGEST_TEXT} bytes that a shapefile holds. A .gpkg keeps all of it"
            )


def _sites(listed: Listed) -> _Table:
    assert listed.graph.coordinates is not None
    places, columns = listed.graph.coordinates[listed.vertices], listed.properties()
    axes = dict(zip(listed.axes, places.T.tolist(), strict=True))
    if "streets" in columns:
        columns["streets"] = [" / ".join(names) for names in columns["streets"]]
    return _Table("Point", shapely.points(places), {"vertex": columns["vertex"], **axes} | columns)


def _streets(listed: Listed) -> _Table:
    """Returns the layer of streets.

    A street that two cameras watch gets the one that comes first among the sites.
    """
    graph, columns = listed.graph, dict[str, list[Any]]()
    assert graph.coordinates is not None
    if streets := graph.streets:
        (points, sizes), ends = streets.shapes(), streets.watchers()
        places, columns["name"] = streets.points[points], streets.names.names(streets.name)
    else:
        ends = graph.edges_and_loops()
        places, sizes = graph.coordinates[ends.ravel()], np.full(len(ends), 2)
    place = np.full(graph.vertices, len(listed.vertices))
    place[listed.vertices] = np.arange(len(listed.vertices))
    first, cameras = place[ends].min(axis=1), [*names_of(graph, listed.vertices), None]
    columns |= {"start": names_of(graph, ends[:, 0]), "end": names_of(graph, ends[:, 1])}
    columns |= {
        "camera": [cameras[i] for i in first.tolist()],
        "watched": (first < len(listed.vertices)).tolist(),
    }
    if streets:
        columns["crossing"] = (streets.ends[:, 0] < 0).tolist()
        if System.of(graph).is_stated:
            columns["metres"] = line_lengths(streets, System.of(graph)).round(3).tolist()
    lines = shapely.linestrings(places, indices=np.repeat(np.arange(len(sizes)), sizes))
    return _Table("LineString", lines, columns)


def _write_with_gdal(table: _Table, system: System, path: Path, layer: str | None) -> None:
    import pyarrow as pa
    import pyogrio

    columns = {
        name: pa.array(cells, None if any(c is not None for c in cells) else pa.string())
        for name, cells in table.columns.items()
    }
    columns["geometry"] = pa.array(shapely.to_wkb(table.geometries), pa.binary())
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # it warns of a plane without a system
            options = {"geometry_name": "geometry", "geometry_type": table.kind, "crs": system.name}
            pyogrio.write_arrow(pa.table(columns), path, layer, encoding="UTF-8", **options)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise WriteError(f"cannot write the plan as {path.suffix}: {error}") from error


def _write_geoparquet(table: _Table, system: System, stream: IO[bytes]) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq
    import pyproj

    crs = system.name and pyproj.CRS(system.name).to_json_dict()
    about = {"encoding": "WKB", "geometry_types": [table.kind], "crs": crs}
    geo = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": about}}
    columns = table.columns | {"geometry": pa.array(shapely.to_wkb(table.geometries), pa.binary())}
    pq.write_table(
        pa.table(columns, metadata={"geo": json.dumps(geo), "format_version": str(COVER_VERSION)}), stream
    )
