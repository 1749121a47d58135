"""GeoJSON. Lines are streets that meet where they share a point, and points with a radius are sensors."""

from typing import Any

import numpy as np

from tivc_dist.base.console import count
from tivc_dist.formats.building import Parsed
from tivc_dist.formats.claims import Claim, sure
from tivc_dist.formats.naming import as_block, counted_from
from tivc_dist.formats.objects.points import from_points
from tivc_dist.formats.opening.json_text import json_if_any, json_value
from tivc_dist.formats.opening.source import Source
from tivc_dist.streets.junctions import street_segments

_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", "MultiLineString", "LineString", "MultiPoint")
_DIGITS = 9
"""Points are one if they agree this far, which is a tenth of a millimetre in degrees."""


def claim(source: Source) -> Claim | None:
    value = json_if_any(source)
    first = value[0] if isinstance(value, list) and value else value
    if isinstance(first, dict) and first.get("type") in _TYPES:
        return sure(f"a GeoJSON {first['type']}")
    return None


def read(source: Source) -> Parsed:
    value = json_value(source)
    try:
        shapes = _shapes(value, {})
        lines = [_positions(c) for kind, c, _ in shapes if kind == "LineString"]
        points = [(_positions([c])[0], properties) for kind, c, properties in shapes if kind == "Point"]
        in_degrees = not isinstance(value, dict) or _in_degrees(value.get("crs"))
    except (AttributeError, KeyError, TypeError, ValueError, IndexError, OverflowError) as error:
        raise source.error(f"not valid GeoJSON: {error!r:.120}") from error
    if source.options.radius is not None:
        places = np.array([place for place, _ in points]).reshape(-1, 2)
        geographic = in_degrees and _on_the_globe(places)
        parsed = from_points(places, source.options.radius, names=_names(points), geographic=geographic)
        used = len(points)
    elif lines:
        parsed, used = _streets(lines, in_degrees), len(lines)
    else:
        raise source.error(
            "it holds no lines. If its points are sensors, --radius joins those that are close"
        )
    if used < len(shapes):
        parsed.dropped.append(f"{count(len(shapes) - used, 'shape')} of other kinds")
    return parsed.read_from("geojson", source.notes)


def _shapes(value: Any, properties: dict[str, Any]) -> list[tuple[str, Any, dict[str, Any]]]:
    """Each single geometry's type and coordinates, and its feature's properties."""
    if isinstance(value, list):
        return [shape for item in value for shape in _shapes(item, properties)]
    if value is None:
        return [("", None, properties)]
    kind = value["type"]
    if kind == "Feature":
        return _shapes(value["geometry"], {"id": value.get("id"), **(value.get("properties") or {})})
    if kind.endswith("Collection"):
        return _shapes(value["features" if kind == "FeatureCollection" else "geometries"], properties)
    parts = value["coordinates"] if kind.startswith("Multi") else [value["coordinates"]]
    return [(kind.removeprefix("Multi"), part, properties) for part in parts]


def _positions(coordinates: Any) -> Any:
    places = np.array([position[:2] for position in coordinates], float).reshape(len(coordinates), 2)
    if not np.isfinite(places).all():
        raise ValueError("a coordinate is not finite")
    return places


def _in_degrees(crs: Any) -> bool:
    return crs is None or any(code in str(crs) for code in ("CRS84", "4326", "4269", "4258"))


def _on_the_globe(places: Any) -> bool:
    return bool((np.abs(places) <= (180, 90)).all())


def _names(points: list[tuple[Any, dict[str, Any]]]) -> list[str] | None:
    for key in ("name", "id", "vertex"):
        names = [str(properties[key]) for _, properties in points if properties.get(key) is not None]
        if len(set(names)) == len(points):
            return names
    return None


def _streets(lines: list[Any], in_degrees: bool) -> Parsed:
    """The vertices are numbered from 1, in the order in which the lines reach them."""
    lines = [line for line in lines if len(line)]
    places = np.concatenate([np.empty((0, 2)), *lines])
    _, first, point = np.unique(places.round(_DIGITS) + 0.0, axis=0, return_index=True, return_inverse=True)
    nodes, lengths = first[point.ravel()], np.array([len(line) for line in lines], np.int64)
    last = np.cumsum(lengths) - 1
    joined = np.ones(len(nodes), np.bool_)
    joined[last - lengths + 1] = False
    ends = np.concatenate([nodes[~joined], nodes[last]])
    kept, segments = street_segments(nodes, joined, ends)
    notes = []
    if inner := len(np.setdiff1d(kept, ends)):
        notes.append(f"split the lines at {count(inner, 'point')} where they cross or branch")
    if len(kept) == 2 * len(lines) > 4:
        notes.append("no two lines share a point. If they should, snap them together first")
    pairs = counted_from(1, len(kept), [as_block(segments)])
    geographic = in_degrees and _on_the_globe(places)
    return Parsed(pairs, "geojson", notes, coordinates=places[kept], geographic=geographic)
