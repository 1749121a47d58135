"""OpenStreetMap as PBF, XML or Overpass JSON. Vertices are junctions and dead ends, by node id."""

import numpy as np

from tivc_dist.base.console import count
from tivc_dist.graph.labels import junction_labels
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.naming import Pairs
from tivc_dist.io.formats.opening.json_text import starts_like_json
from tivc_dist.io.formats.opening.limits import expect_in_memory
from tivc_dist.io.formats.opening.source import Source


def _is_pbf(source: Source) -> bool:
    return b"OSMHeader" in source.magic[:32]


def read(source: Source) -> Parsed:
    from tivc_dist.io.formats.osm.elements import json_roads, xml_roads
    from tivc_dist.io.formats.osm.pbf import pbf_roads
    from tivc_dist.maps.crs import DEGREES
    from tivc_dist.maps.streets.classes import road_classes
    from tivc_dist.maps.streets.network import street_network

    classes = road_classes(source.options.roads)
    expect_in_memory(source, 2 if _is_pbf(source) else 10)
    collect = pbf_roads if _is_pbf(source) else json_roads if starts_like_json(source) else xml_roads
    roads = collect(source, classes)
    if not len(roads.ids):
        raise source.error(f"the map has no roads of the classes {', '.join(sorted(classes))}. See --roads")
    network = street_network(roads, DEGREES, source.options.junction_radius)
    if not len(network.nodes):
        raise source.error(
            "its roads have no coordinates. Ask Overpass for their nodes too, or for 'out geom'"
        )
    chosen = ",".join(source.options.roads or ["drive"])
    notes = [f"kept the road classes '{chosen}' (see --roads): {count(len(network.edges), 'segment')}"]
    if missing := np.count_nonzero(np.isnan(roads.places[:, 0])):
        notes.append(f"roads end where the map lacks their nodes: {missing:,} are missing")
    pairs = Pairs(
        len(network.coordinates), [network.edges], junction_labels(roads.ids[network.nodes], network.vertex)
    )
    return Parsed(
        pairs,
        "osm",
        [*source.notes, *notes, *network.notes],
        coordinates=network.coordinates,
        geographic=True,
        streets=network.streets,
    )
