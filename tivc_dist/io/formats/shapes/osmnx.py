"""A graph that states its coordinate system, as OSMnx's do, is a map. Its edges may have shapes and names."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError
from tivc_dist.graph.labels import NumberLabels, ObjectLabels, junction_labels
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.shapes.graphs import roads_of, wanted_roads, with_streets
from tivc_dist.io.formats.shapes.layer import Layer, as_columns
from tivc_dist.maps.crs import System
from tivc_dist.maps.streets.network import street_network


def as_map(parsed: Parsed, crs: Any, edges: Sequence[Mapping[str, Any]], options: ReadOptions) -> Parsed:
    """Adds the streets of OSMnx to a graph.

    `edges` has the attributes of each of the parsed pairs. The vertices stay as they are.
    """
    if parsed.coordinates is None or not edges or not (system := System.named(crs)).is_stated:
        return parsed
    (ends,), places, n = parsed.pairs.blocks, parsed.coordinates, parsed.pairs.vertices
    bends = [
        _bends(data.get("geometry"), places[u], u == v) for (u, v), data in zip(ends, edges, strict=True)
    ]
    # The two directions of a street share their points, and no other edges do.
    numbers: dict[tuple[Any, ...], int] = {}
    lines, more, total = [], [], n
    for (u, v), between in zip(ends.tolist(), bends, strict=True):
        u, v, between = (u, v, between) if u <= v else (v, u, between[::-1])
        key = u, v, min(between.tobytes(), between[::-1].tobytes()) if u == v else between.tobytes()
        if (first := numbers.setdefault(key, total)) == total:
            more.append(between)
            total += len(between)
        lines.append([u, *range(first, first + len(between)), v])
    places, nodes = np.concatenate([places, *more]), np.concatenate(lines)
    columns = as_columns(edges)
    sizes, heights = np.array(list(map(len, lines))), np.full(len(nodes), np.nan)
    whole = Layer(places[nodes], sizes, np.arange(len(lines)), columns, system, 0, heights)
    layer, notes = wanted_roads(whole.in_system(options.crs), options)
    roads = roads_of(layer, np.concatenate([lines[row] for row in layer.feature]), places)
    roads = roads._replace(
        ids=np.arange(len(places)), places=places, path=roads.ids[roads.path].astype(np.int32)
    )
    network = street_network(roads, system, options.junction_radius, np.arange(n))
    parsed = replace(parsed, notes=parsed.notes + notes, geographic=system.geographic, crs=system.crs)
    if len(network.coordinates) < n:
        parsed = _joined(parsed, network.vertex)
    return with_streets(parsed, network, roads, layer, options)


def _bends(shape: Any, start: Array, is_loop: bool) -> Array:
    """Returns the points between an edge's ends, from its start on. A loop needs two."""
    points = np.empty((0, 2))
    try:
        if hasattr(line := shapely.from_wkt(shape) if shape and isinstance(shape, str) else shape, "coords"):
            points = np.array(line.coords)[:, :2]
    except (shapely.errors.ShapelyError, IndexError, NotImplementedError):
        raise InputError(f"the geometry of an edge is no line: {shape!r:.60}") from None
    if len(points) and np.linalg.norm(points[-1] - start) < np.linalg.norm(points[0] - start):
        points = points[::-1]
    return np.concatenate([points[1:-1], [start, start]]) if is_loop and len(points) < 4 else points[1:-1]


def _joined(parsed: Parsed, vertex: Array) -> Parsed:
    """Names the joined crossings.

    A junction is named after its first node. The attributes of single nodes no longer apply.
    """
    old = parsed.pairs.labels
    if isinstance(old, NumberLabels):
        labels: Any = junction_labels(old.numbers(np.arange(len(vertex))), vertex)
    else:
        labels = ObjectLabels(old.names(np.unique(vertex, return_index=True)[1]))
    return replace(parsed, pairs=parsed.pairs._replace(labels=labels), offers={})
