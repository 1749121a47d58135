"""The features of a file: GeoPackage, Shapefile and FlatGeobuf through GDAL, GeoParquet, and WKT tables."""

import re
import shutil
import sqlite3
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any

from tivc_dist.base.errors import InputError, import_extra, unknown
from tivc_dist.base.memory import expect
from tivc_dist.base.places import Place
from tivc_dist.io.formats.opening.source import Source, side_file
from tivc_dist.io.formats.opening.unpack import DAMAGE
from tivc_dist.io.formats.shapes.features import Features, of_table, plain_cells
from tivc_dist.io.formats.shapes.layer import POINTS, WORDS
from tivc_dist.io.formats.tables.headings import heads_shapes
from tivc_dist.io.formats.vertex_lists import side_table
from tivc_dist.io.geopackage import our_layers
from tivc_dist.io.inputs import SHAPEFILE_PARTS, parts_of
from tivc_dist.maps.crs import System

SHAPEFILE, GEOPACKAGE, FLATGEOBUF, ZIPPED = "a shapefile", "a GeoPackage", "FlatGeobuf", "a zipped shapefile"
_SIGNATURES = {
    SHAPEFILE: rb"\x00\x00\x27\x0a",
    GEOPACKAGE: rb"(?s)SQLite format 3.{53}GP",
    FLATGEOBUF: rb"fgb.fgb",
    ZIPPED: rb"(?s)PK\x03\x04",
}


def gdal_format(source: Source) -> str | None:
    """Returns the file's format if GDAL is to read it.

    GDAL is given only these. Some of its other formats would make it open further files or addresses.
    """
    kind = next((kind for kind, signature in _SIGNATURES.items() if re.match(signature, source.magic)), None)
    if kind == ZIPPED:
        with source.open() as stream, zipfile.ZipFile(stream) as archive:
            return kind if any(name.lower().endswith(".shp") for name in archive.namelist()) else None
    return kind


def table_features(source: Source) -> Features | None:
    """Returns None if the table has no column of shapes."""
    return of_table(side_table(source, heads_shapes))


def gdal_features(source: Source, kind: str, *, as_plan: bool = False) -> Features:
    """Reads the layer that the user has named, or else the only one that can hold shapes of this kind.

    Where a plan was written beside such a layer, the plan's is read `as_plan`, and otherwise the user's.
    """
    import shapely

    pyogrio = import_extra("pyogrio", "gis", f"reading {gdal_format(source)}")
    errors = pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError, NotImplementedError
    with _laid_out(source) as path, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            ours = our_layers(path) if gdal_format(source) == GEOPACKAGE else set()
            layer = _chosen_layer(source, pyogrio.list_layers(path).tolist(), kind, ours, as_plan)
            encoding = source.options.encoding if gdal_format(source) in (SHAPEFILE, ZIPPED) else None
            about, _, shapes, cells = pyogrio.raw.read(path, layer, encoding)
            geometries = shapely.from_wkb(shapes)
        except (*errors, shapely.errors.ShapelyError, sqlite3.Error) as error:
            cause = str(error).replace(str(path), PurePosixPath(source.shown).name)
            raise source.error(f"{gdal_format(source)} that cannot be read: {cause:.300}") from error
    columns = dict(zip(about["fields"].tolist(), map(plain_cells, cells), strict=True))
    return Features(geometries, columns, System.named(about["crs"]))


def has_points_of_its_own(path: Place) -> bool:
    """Tells whether a GeoPackage has a layer of points that is not a plan's."""
    import pyogrio

    with side_file(path, {}) as source, _laid_out(source) as laid:
        if gdal_format(source) != GEOPACKAGE:
            return False
        ours = our_layers(laid)
        return _chosen_layer(source, pyogrio.list_layers(laid).tolist(), POINTS, ours, False) not in ours


def _chosen_layer(source: Source, layers: list[list[Any]], kind: str, ours: set[str], as_plan: bool) -> str:
    spatial = {name: holds for name, holds in layers if holds}
    if (wanted := source.options.layer) is not None:
        if wanted not in spatial:
            raise unknown("layer", wanted, spatial)
        return wanted
    fitting = [name for name, holds in spatial.items() if kind in holds or holds.startswith(("Unk", "Geom"))]
    fitting = [name for name in fitting if (name in ours) == as_plan] or fitting
    if len(fitting) > 1:
        advice = "Choose one with --layer" if source.is_graph else "Save the one that is meant by itself"
        raise InputError(f"it holds several layers of {WORDS[kind]} ({', '.join(fitting[:10])}). {advice}")
    if not fitting and len(spatial) != 1:
        raise InputError(f"it holds no layer of {WORDS[kind]}")
    if len(spatial) > 1:
        source.notes.append(f"took the layer {fitting[0]!r} for the {WORDS[kind]}")
    return (fitting or list(spatial))[0]


@contextmanager
def _laid_out(source: Source) -> Iterator[Path]:
    """Yields a path with a plain name, since GDAL gives a meaning to extensions and to some characters."""
    kind = gdal_format(source)
    with tempfile.TemporaryDirectory(prefix="tivc-") as name, source.unpacked() as file:
        folder = Path(name)
        if kind == ZIPPED:
            _extract(file, folder)
        elif kind == SHAPEFILE:
            for part in parts_of(source.path):
                with suppress(FileExistsError):  # Some disks find a file under either case of its name.
                    (folder / f"{source.path.stem}{part.suffix.lower()}").symlink_to(part.absolute())
            if not (folder / f"{source.path.stem}.shx").exists():
                raise InputError("a shapefile needs its .shx and its .dbf beside it, or with it in a .zip")
        else:
            (folder := folder / ("layer.gpkg" if kind == GEOPACKAGE else "layer.fgb")).symlink_to(
                file.absolute()
            )
        yield folder


def _extract(file: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(file) as archive:
            named = [(PurePosixPath(member.filename), member) for member in archive.infolist()]
            parts = [(p, m) for p, m in named if p.suffix.lower() in SHAPEFILE_PARTS and p.name[0] != "."]
            expect(10 * sum(member.file_size for _, member in parts), "reading the shapefile")
            for path, member in parts:
                if (target := folder / f"{path.stem}{path.suffix.lower()}").exists():
                    raise InputError(f"it holds several files named {path.name}. Unpack it first")
                with archive.open(member) as packed, target.open("wb") as copy:
                    shutil.copyfileobj(packed, copy)
    except (*DAMAGE, RuntimeError) as error:
        raise InputError(f"the archive cannot be unpacked: {error}") from error
