"""The files of a GIS, and tables with a column of shapes."""

import re

from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.opening.limits import expect_in_memory
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.readers import points, shapes_of_text
from tivc_dist.io.formats.tables.headings import heads_shapes, is_a_layer
from tivc_dist.io.formats.tables.text import TextTable

_SHAPE = re.compile(r"(?i)(POINT|LINESTRING|POLYGON) ?Z?M? ?\(|\b0[01]0[1-6]0000[\dA-F]{34}")


def read_text(source: Source) -> Parsed:
    """Reads text of no known format: by a column of shapes, as points under `--radius`, or by its rows."""
    if _SHAPE.search(source.opening[:20_000]) and is_a_layer(TextTable(source, heads_shapes)):
        return read(source)
    is_printed = source.opening.lstrip().startswith(("[", "("))
    return (shapes_of_text if source.options.radius is None or is_printed else points).read(source)


def read(source: Source) -> Parsed:
    from tivc_dist.io.formats.shapes.files import gdal_features, gdal_format, table_features
    from tivc_dist.io.formats.shapes.graphs import from_layer, wanted_kind

    expect_in_memory(source)
    kind = wanted_kind(source.options)
    features = gdal_features(source, kind) if gdal_format(source) else table_features(source)
    if features is None:
        raise InputError("it has no column of shapes")
    parsed = from_layer(features.layer(kind), source.options)
    parsed.uses += (
        ("layer", "encoding") if gdal_format(source) else () if source.is_binary else TextTable.OPTIONS
    )
    return parsed.read_from("gis", source.notes)
