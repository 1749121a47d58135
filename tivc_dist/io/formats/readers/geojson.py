"""GeoJSON. Lines are streets that meet where they share a point, and points with a radius are sensors."""

from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.console import count
from tivc_dist.graph.labels import junction_labels
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.claims import Claim, sure
from tivc_dist.io.formats.naming import Pairs
from tivc_dist.io.formats.objects.points import from_points
from tivc_dist.io.formats.opening.json_text import json_if_any, json_value
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.own_weights import attribute_offers
from tivc_dist.maps.streets.network import street_network
from tivc_dist.maps.streets.roads import Ways

_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", "MultiLineString", "LineString", "MultiPoint")
_NAME_KEYS = ("name", "street", "street_name", "fullname", "ref")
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
    in_degrees = not isinstance(value, dict) or _in_degrees(value.get("crs"))
    if source.options.radius is not None:
        places, properties, others = geojson_points(source, value)
        geographic = in_degrees and _on_the_globe(places)
        parsed = from_points(places, source.options.radius, names=_names(properties), geographic=geographic)
        parsed.offers = attribute_offers(properties)
    else:
        lines, properties, others = _of_kind(source, value, "LineString")
        if not lines:
            raise source.error(
                "it holds no lines. If its points are sensors, --radius joins those that are close"
            )
        named = list(zip(lines, map(_street_name, properties), strict=True))
        parsed = _streets(named, in_degrees, source.options.junction_radius)
    if others:
        parsed.dropped.append(f"{count(others, 'shape')} of other kinds")
    return parsed.read_from("geojson", source.notes)


def geojson_points(source: Source, value: Any) -> tuple[Array, list[dict[str, Any]], int]:
    """Their places, their properties, and the number of shapes that are no points."""
    points, properties, others = _of_kind(source, value, "Point")
    return np.array(points).reshape(-1, 2), properties, others


def _of_kind(source: Source, value: Any, wanted: str) -> tuple[list[Array], list[dict[str, Any]], int]:
    try:
        shapes = _shapes(value, {})
        chosen = [(places, about) for kind, places, about in shapes if kind == wanted]
        positions = [_positions([places] if wanted == "Point" else places) for places, _ in chosen]
    except (AttributeError, KeyError, TypeError, ValueError, IndexError, OverflowError) as error:
        raise source.error(f"not valid GeoJSON: {error!r:.120}") from error
    return positions, [about for _, about in chosen], len(shapes) - len(chosen)


def _shapes(value: Any, properties: dict[str, Any]) -> list[tuple[str, Any, dict[str, Any]]]:
    """Each single geometry's type and coordinates, and its feature's properties."""
    if isinstance(value, list):
        return [shape for item in value for shape in _shapes(item, properties)]
    if value is None:
        return [("", None, properties)]
    kind = value["type"]
    if kind == "Feature":
        own_id = {"id": value["id"]} if "id" in value else {}
        return _shapes(value["geometry"], {**own_id, **(value.get("properties") or {})})
    if kind.endswith("Collection"):
        return _shapes(value["features" if kind == "FeatureCollection" else "geometries"], properties)
    parts = value["coordinates"] if kind.startswith("Multi") else [value["coordinates"]]
    return [(kind.removeprefix("Multi"), part, properties) for part in parts]


def _positions(coordinates: Any) -> Array:
    places = np.array([position[:2] for position in coordinates], float).reshape(len(coordinates), 2)
    if not np.isfinite(places).all():
        raise ValueError("a coordinate is not finite")
    return places


def _in_degrees(crs: Any) -> bool:
    return crs is None or any(code in str(crs) for code in ("CRS84", "4326", "4269", "4258"))


def _on_the_globe(places: Array) -> bool:
    return bool((np.abs(places) <= (180, 90)).all())


def _names(points: list[dict[str, Any]]) -> list[str] | None:
    for key in ("name", "id", "vertex"):
        names = [str(properties[key]) for properties in points if properties.get(key) is not None]
        if len(set(names)) == len(points):
            return names
    return None


def _streets(lines: list[tuple[Array, str]], in_degrees: bool, radius: float | None) -> Parsed:
    """The junctions and dead ends are numbered from 1, in the order in which the lines reach them."""
    places = np.concatenate([line for line, _ in lines])
    _, first, point = np.unique(places.round(_DIGITS) + 0.0, axis=0, return_index=True, return_inverse=True)
    ways = Ways()
    ways.add(first[point.ravel()], np.array([len(line) for line, _ in lines]), (name for _, name in lines))
    roads = ways.roads()
    roads = roads._replace(places=places[roads.ids])
    borders = np.unique(roads.offsets)
    ends = roads.path[np.concatenate([borders[:-1], borders[1:] - 1])]
    geographic = in_degrees and _on_the_globe(places)
    network = street_network(roads, geographic, radius, ends)
    notes = []
    if inner := len(np.setdiff1d(network.nodes, ends)):
        notes.append(f"split the lines at {count(inner, 'point')} where they cross or branch")
    if len(network.nodes) == len(ends) > 4:
        notes.append("no two lines share a point. If they should, snap them together first")
    labels = junction_labels(np.arange(1, len(network.nodes) + 1), network.vertex)
    return Parsed(
        Pairs(len(network.coordinates), [network.edges], labels),
        "geojson",
        notes + network.notes,
        coordinates=network.coordinates,
        geographic=geographic,
        streets=network.streets,
    )


def _street_name(properties: dict[str, Any]) -> str:
    """OSMnx lists the names of a line that it has put together."""
    folded = {key.lower(): value for key, value in properties.items()}
    name = next((folded[key] for key in _NAME_KEYS if folded.get(key)), "")
    return " / ".join(map(str, name)) if isinstance(name, list) else str(name)
