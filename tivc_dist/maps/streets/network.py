"""From roads to a graph's edges, with the shapes and names that go with them."""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, marked, ranks, slices
from tivc_dist.base.console import count
from tivc_dist.graph.labels import TextLabels
from tivc_dist.maps.crs import System
from tivc_dist.maps.streets.crossings import centres, first_nodes, inside_crossings
from tivc_dist.maps.streets.lines import Streets
from tivc_dist.maps.streets.roads import Roads
from tivc_dist.maps.streets.segments import street_segments

_USUAL_RADIUS = 20  # metres: more than the carriageways of one road are apart, and less than most blocks


class Network(NamedTuple):
    nodes: Array
    """The junctions and dead ends, ascending, by their rank among the roads' nodes."""
    vertex: Array
    """Of each of them. The nodes of one crossing share it."""
    edges: Array
    coordinates: Array
    streets: Streets
    notes: list[str]


def street_network(roads: Roads, system: System, radius: float | None, kept: Array | None = None) -> Network:
    """Builds the network of some roads.

    The nodes in `kept` are vertices even where just two roads meet, or none.
    """
    ground, on_globe = system.measurable(roads.places), system.is_stated
    is_vertex, ends, lengths, lines = street_segments(roads._replace(places=ground), on_globe, kept)
    nodes = marked(is_vertex)
    vertex_at = ranks(is_vertex)
    vertex_at[~is_vertex] = -1
    ends, places = vertex_at[ends], roads.places[nodes]
    inside, notes = np.zeros(len(ends), np.bool_), []
    if radius:
        first = first_nodes(ground[nodes], on_globe, ends, lengths, radius)
        is_first = first == np.arange(len(first))
        vertex_at[nodes] = vertex = ranks(is_first)[first]
        ends, places = vertex[ends], centres(places, system.geographic, vertex, marked(is_first))
        inside = inside_crossings(ends, lengths, radius)
        ends[inside] = -1
        notes.append(_joined(vertex, int(inside.sum())))
    elif radius is None and on_globe:
        notes += _suggestion(ends, lengths)
    for part in slices(len(lines.tips)):
        lines.tips[part] = vertex_at[lines.tips[part]]
    streets = Streets(
        points=roads.places,
        path=roads.path,
        spans=lines.spans,
        ends=ends[lines.segment],
        tips=lines.tips,
        name=lines.name,
        names=TextLabels.of(roads.names),
    )
    return Network(nodes, vertex_at[nodes], ends[~inside], places, streets, notes)


def _joined(vertex: Array, segments: int) -> str:
    sizes = np.bincount(vertex)
    sizes = sizes[sizes > 1]
    joined = f"{count(int(sizes.sum()), 'node')} into {count(len(sizes), 'junction')}"
    return f"joined {joined}, with {count(segments, 'segment')} inside"


def _suggestion(ends: Array, lengths: Array) -> list[str]:
    arms = np.bincount(ends.ravel())
    u, v = ends[lengths <= _USUAL_RADIUS].T
    short = np.count_nonzero((u != v) & (arms[u] > 2) & (arms[v] > 2))
    if not short:
        return []
    return [
        f"{count(int(short), 'segment')} of at most {_USUAL_RADIUS} m may lie inside crossings. "
        f"--junction-radius {_USUAL_RADIUS} makes each crossing one vertex"
    ]
