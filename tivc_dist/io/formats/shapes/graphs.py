"""From a layer to a graph. Lines are streets that meet where they share a point, and points are sensors."""

import ast
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.console import count
from tivc_dist.base.errors import InputError
from tivc_dist.graph.directions import counted_rows
from tivc_dist.graph.edge_values import LENGTH, EdgeValues
from tivc_dist.graph.labels import junction_labels
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.edge_columns import as_values
from tivc_dist.io.formats.naming import Pairs
from tivc_dist.io.formats.objects.points import from_points
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.own_weights import attribute_offers
from tivc_dist.io.formats.shapes.layer import LINES, POINTS, Layer
from tivc_dist.maps.lengths import line_lengths
from tivc_dist.maps.streets.classes import are_of_classes
from tivc_dist.maps.streets.meeting import met_lines
from tivc_dist.maps.streets.network import Network, street_network
from tivc_dist.maps.streets.roads import Roads, Ways

_NAME_KEYS = ("name", "street", "street_name", "fullname", "ref")


def wanted_kind(options: ReadOptions) -> str:
    return LINES if options.radius is None else POINTS


def from_layer(layer: Layer, options: ReadOptions) -> Parsed:
    layer = layer.in_system(options.crs)
    parsed = _streets(layer, options) if options.radius is None else _sensors(layer, options.radius)
    if layer.others:
        parsed.dropped.append(f"{count(layer.others, 'shape')} of other kinds")
    uses = ("snap",) if options.radius is None else ()
    return replace(parsed, geographic=layer.system.geographic, crs=layer.system.crs, uses=uses)


def _sensors(layer: Layer, radius: float) -> Parsed:
    records, system = layer.records(), layer.system
    choices = (
        [str(about[key]) for about in records if about.get(key) is not None]
        for key in ("name", "id", "vertex")
    )
    names = next((found for found in choices if len(set(found)) == len(records)), None)
    parsed = from_points(system.measurable(layer.places), radius, names=names, geographic=system.is_stated)
    notes = parsed.notes if system.geographic else ["the radius is in metres"] * system.is_stated
    return replace(parsed, notes=notes, coordinates=layer.places, offers=attribute_offers(records))


def _streets(layer: Layer, options: ReadOptions) -> Parsed:
    """Reads lines as streets.

    The junctions and dead ends are numbered from 1, in the order in which the lines reach them.
    """
    if not len(layer.sizes):
        raise InputError("it holds no lines. If its points are sensors, --radius joins those that are close")
    layer, notes = wanted_roads(layer.of_shapes(layer.sizes > 0), options)
    lines, remarks = met_lines(layer.places, layer.heights, layer.sizes, layer.system, options.snap)
    layer, notes = layer._replace(sizes=lines.sizes), notes + remarks
    roads = roads_of(layer, lines.nodes, lines.places)
    starts, stops = roads.offsets[:-1], roads.offsets[1:]
    has_length = np.minimum.reduceat(roads.path, starts) < np.maximum.reduceat(roads.path, starts)
    ends = roads.path[np.concatenate([starts[has_length], stops[has_length] - 1])]
    network = street_network(roads, layer.system, options.junction_radius, ends)
    if inner := len(np.setdiff1d(network.nodes, ends)):
        notes.append(f"split the lines at {count(inner, 'point')} where they cross or branch")
    if len(network.nodes) == len(ends) > 4:
        notes.append("no two lines share a point. If they should, --snap joins the ends that are close")
    labels = junction_labels(np.arange(1, len(network.nodes) + 1), network.vertex)
    return with_streets(Parsed(Pairs(0, [], labels), "gis", notes), network, roads, layer, options)


def wanted_roads(layer: Layer, options: ReadOptions) -> tuple[Layer, list[str]]:
    if options.roads is None:
        return layer, []
    if "highway" not in map(str.casefold, layer.columns):
        raise InputError("--roads needs the attribute highway, which its lines do not have")
    kept = np.array(are_of_classes(layer.column("highway"), options.roads))
    remark = (
        f"kept the road classes '{','.join(options.roads)}': {kept.sum():,} of {count(len(kept), 'line')}"
    )
    return layer.of_shapes(kept), [remark]


def roads_of(layer: Layer, nodes: Array, places: Array) -> Roads:
    """Returns a layer's roads. `nodes` has the index in `places` of each of the layer's points."""
    folded = [name.casefold() for name in layer.columns]
    cells = [layer.column(key) for key in _NAME_KEYS if folded.count(key) == 1]
    ways = Ways()
    ways.add(nodes, layer.sizes, map(_street_name, zip(*cells, [""] * len(layer.sizes), strict=True)))
    roads = ways.roads()
    return roads._replace(places=places[roads.ids])


def _street_name(cells: tuple[Any, ...]) -> str:
    """Returns a street's name.

    OSMnx lists the names of a line that it has put together, and in a file as Python spells a list.
    """
    name = next(filter(None, cells), "")
    if isinstance(name, str) and name.startswith(("['", '["')) and len(name) < 1000:
        with suppress(ValueError, SyntaxError, TypeError):
            name = ast.literal_eval(name)
    return " / ".join(map(str, name)) if isinstance(name, list) else str(name)


def with_streets(
    parsed: Parsed, network: Network, roads: Roads, layer: Layer, options: ReadOptions
) -> Parsed:
    pairs = Pairs(len(network.coordinates), [network.edges], parsed.pairs.labels)
    values, notes = None, list[str]()
    if options.edge_value not in (None, LENGTH):
        values, notes = _column_values(network, roads, layer, str(options.edge_value))
    return replace(
        parsed,
        pairs=pairs,
        notes=parsed.notes + network.notes + notes,
        coordinates=network.coordinates,
        streets=network.streets,
        edge_values=values,
    )


def _column_values(network: Network, roads: Roads, layer: Layer, name: str) -> tuple[EdgeValues, list[str]]:
    """Returns what the edges are worth, and notes. A feature that is split shares its value by length."""
    streets, values = network.streets, as_values(layer.column(name), name)
    shape = np.searchsorted(roads.offsets, streets.spans[:, 0], side="right") - 1
    lengths, feature = line_lengths(streets, layer.system) + 1e-30, layer.feature[shape]
    shares = values[shape] * (lengths / np.bincount(feature, lengths)[feature])
    rows = np.flatnonzero(streets.ends[:, 0] >= 0)
    # Two lines are one street if they have the same first and last steps, in either direction.
    outer, inner = streets.path[streets.spans[rows]], streets.path[streets.spans[rows] + np.array([1, -1])]
    street = np.unique(np.column_stack([np.sort(outer), np.sort(inner)]), axis=0, return_inverse=True)[1]
    is_forward = np.where(outer[:, 0] == outer[:, 1], inner[:, 0] < inner[:, 1], outer[:, 0] < outer[:, 1])
    counted, notes = counted_rows(street.ravel(), is_forward, values[shape[rows]], name)
    return EdgeValues.summed(streets.ends[rows[counted]], shares[rows[counted]], name), notes
