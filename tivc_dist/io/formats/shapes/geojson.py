"""The shapes of GeoJSON."""

from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.shapes.layer import POINTS, Layer, as_columns
from tivc_dist.maps.crs import DEGREES, System, fits_the_globe

MALFORMED = (AttributeError, KeyError, TypeError, ValueError, IndexError, OverflowError)
Shape = tuple[str, Any, dict[str, Any]]
"""A single geometry's type and coordinates, and its feature's properties."""


def geojson_layer(value: Any, kind: str) -> Layer:
    try:
        shapes = shapes_in(value, {})
        chosen = [(places, about) for found, places, about in shapes if found == kind]
        parts = [_positions([places] if kind == POINTS else places) for places, _ in chosen]
    except MALFORMED as error:
        raise InputError(f"not valid GeoJSON: {error!r:.120}") from error
    features = {id(about): about for _, about in chosen}
    rows = {key: row for row, key in enumerate(features)}
    points, feature = np.concatenate([np.empty((0, 3)), *parts]), [rows[id(about)] for _, about in chosen]
    places, others = points[:, :2].copy(), len(shapes) - len(chosen)
    sizes, columns = np.array(list(map(len, parts)), np.int64), as_columns(list(features.values()))
    system = system_of(value, places)
    return Layer(places, sizes, np.array(feature, np.int64), columns, system, others, points[:, 2])


def system_of(value: Any, places: Array) -> System:
    """Returns the coordinate system of GeoJSON.

    The standard says degrees, but many programs write other coordinates and do not say so.
    """
    crs = value.get("crs") if isinstance(value, dict) else None
    if isinstance(crs, dict) and isinstance(about := crs.get("properties"), dict):
        crs = about.get("name") or (about.get("code") and f"EPSG:{about['code']}")
    system = DEGREES if crs is None else System.named(str(crs))
    return System() if system.geographic and not fits_the_globe(places) else system


def shapes_in(value: Any, properties: dict[str, Any]) -> list[Shape]:
    if isinstance(value, list):
        return [shape for item in value for shape in shapes_in(item, properties)]
    if value is None:
        return [("", None, properties)]
    kind = value["type"]
    if kind == "Feature":
        own_id = {"id": value["id"]} if "id" in value else {}
        return shapes_in(value["geometry"], {**own_id, **(value.get("properties") or {})})
    if kind.endswith("Collection"):
        return shapes_in(value["features" if kind == "FeatureCollection" else "geometries"], properties)
    parts = value["coordinates"] if kind.startswith("Multi") else [value["coordinates"]]
    return [(kind.removeprefix("Multi"), part, properties) for part in parts]


def _positions(coordinates: Any) -> Array:
    """Returns rows of x, y and height, which is NaN where a position has none."""
    places = np.array([[x, y, *rest, None][:3] for x, y, *rest in coordinates], float).reshape(-1, 3)
    if not np.isfinite(places[:, :2]).all():
        raise ValueError("a coordinate is not finite")
    return places
