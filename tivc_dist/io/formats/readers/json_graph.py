"""JSON and JSON Lines: GeoJSON, Overpass, and any of the lists and dicts that hold a graph."""

from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.opening.json_text import json_value
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.readers import osm, printed
from tivc_dist.io.formats.refusals import Mismatch

_GEOJSON = (
    "FeatureCollection",
    "Feature",
    "GeometryCollection",
    "MultiLineString",
    "LineString",
    "MultiPoint",
)


def read(source: Source) -> Parsed:
    from tivc_dist.io.formats.objects.nested import from_nested

    try:
        value = json_value(source)
    except Mismatch:
        if source.options.format == "json" or "json" in source.suffix or '"' in source.opening:
            raise
        return printed.read(source)  # NumPy prints an array without its commas.
    first = value[0] if isinstance(value, list) and value else value
    if isinstance(first, dict) and first.get("type") in _GEOJSON:
        return read_geojson(source)
    elements = value.get("elements") if isinstance(value, dict) else None
    is_map = isinstance(elements, list) and (elements or "osm3s" in value)
    if is_map and all(
        isinstance(each, dict) and {"type", "id"} <= each.keys() for each in value["elements"][:9]
    ):
        return osm.read(source)
    return from_nested(value, source.options, stored=True).read_from("json", source.notes)


def read_geojson(source: Source) -> Parsed:
    """Reads GeoJSON.

    Lines are streets that meet where they share a point, and points with a radius are sensors.
    """
    from tivc_dist.io.formats.shapes.geojson import geojson_layer
    from tivc_dist.io.formats.shapes.graphs import from_layer, wanted_kind

    layer = geojson_layer(json_value(source), wanted_kind(source.options))
    return from_layer(layer, source.options).read_from("geojson", source.notes)
