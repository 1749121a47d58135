"""OpenStreetMap as PBF, XML or Overpass JSON. Vertices are junctions and dead ends, by node id."""

import numpy as np

from tivc_dist.base.console import count
from tivc_dist.formats.building import Parsed
from tivc_dist.formats.claims import Claim, sure
from tivc_dist.formats.naming import Pairs, as_block
from tivc_dist.formats.opening.json_text import json_if_any, starts_like_json
from tivc_dist.formats.opening.limits import xml_root
from tivc_dist.formats.opening.source import Source
from tivc_dist.graph.labels import IdLabels


def _is_pbf(source: Source) -> bool:
    return b"OSMHeader" in source.magic[:32]


def claim(source: Source) -> Claim | None:
    if _is_pbf(source):
        return sure("the header of OpenStreetMap's PBF")
    if xml_root(source) == "osm":
        return sure("the XML element <osm>")
    value = json_if_any(source)
    elements = value.get("elements") if isinstance(value, dict) else None
    if isinstance(elements, list) and all(
        isinstance(e, dict) and "type" in e and "id" in e for e in elements[:9]
    ):
        return sure("the elements of Overpass JSON") if elements or "osm3s" in value else None
    return None


def read(source: Source) -> Parsed:
    from tivc_dist.formats.readers.osm_elements import json_roads, pbf_roads, xml_roads
    from tivc_dist.streets.classes import road_classes
    from tivc_dist.streets.junctions import street_segments

    classes = road_classes(source.options.roads)
    collect = pbf_roads if _is_pbf(source) else json_roads if starts_like_json(source) else xml_roads
    roads = collect(source, classes)
    if not len(roads.nodes):
        raise source.error(f"the map has no roads of the classes {', '.join(sorted(classes))}. See --roads")
    # An extract lacks the nodes beyond its border, and a road ends where they start.
    located = np.isfinite(roads.places).all(axis=1)
    joined = (roads.joined & np.roll(located, 1))[located]
    if not joined.any():
        raise source.error(
            "its roads have no coordinates. Ask Overpass for their nodes too, or for 'out geom'"
        )
    nodes, places = roads.nodes[located], roads.places[located]
    ids, segments = street_segments(nodes, joined)
    chosen = ",".join(source.options.roads or ["drive"])
    source.notes.append(f"kept the road classes '{chosen}' (see --roads): {count(len(segments), 'segment')}")
    if missing := len(np.unique(roads.nodes[~located])):
        source.notes.append(f"roads end where the map lacks their nodes: {missing:,} are missing")
    order = np.argsort(nodes, kind="stable")
    coordinates = places[order[np.searchsorted(nodes, ids, sorter=order)]]
    pairs = Pairs(len(ids), [as_block(segments)], IdLabels(ids))
    return Parsed(pairs, "osm", source.notes, coordinates=coordinates, geographic=True)
