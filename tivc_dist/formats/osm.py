"""OpenStreetMap roads. Vertices are junctions and dead ends; edges are the road segments between them."""

import array
import dataclasses
import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.console import count
from tivc_dist.base.errors import import_extra, unknown
from tivc_dist.formats.assemble import assemble
from tivc_dist.formats.markup import check_xml
from tivc_dist.formats.source import Source
from tivc_dist.graph.build import build
from tivc_dist.graph.csr import Csr, edge_array
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import IdLabels

_MAIN = [
    f"{kind}{link}"
    for kind in ("motorway", "trunk", "primary", "secondary", "tertiary")
    for link in ("", "_link")
]
_DRIVE = [*_MAIN, "unclassified", "residential", "living_street", "road"]
_OTHERS = [
    "service",
    "track",
    "busway",
    "pedestrian",
    "footway",
    "path",
    "steps",
    "cycleway",
    "bridleway",
    "corridor",
]
ROAD_GROUPS = {"main": _MAIN, "drive": _DRIVE, "all": _DRIVE + _OTHERS}
"""Names for sets of values of the `highway` tag."""


def road_classes(wanted: tuple[str, ...] | None) -> set[str]:
    for name in wanted or ():
        if name not in ROAD_GROUPS and name not in ROAD_GROUPS["all"]:
            raise unknown("road class", name, [*ROAD_GROUPS, *ROAD_GROUPS["all"]])
    return {kind for name in wanted or ["drive"] for kind in ROAD_GROUPS.get(name, [name])}


def read_osm(source: Source) -> Graph:
    osmium = import_extra("osmium", "osm", "reading OpenStreetMap files")
    classes = road_classes(source.options.roads)
    kind = "pbf" if b"OSMHeader" in source.magic[:32] else "osm"
    if kind == "osm":
        check_xml(source)
    with tempfile.TemporaryDirectory() as folder:
        path = source.path
        if source.packed:
            path = Path(folder) / "map"
            with source.open() as stream, path.open("wb") as copy:
                shutil.copyfileobj(stream, copy)
        try:
            # An absolute path, because libosmium downloads names that look like a URL.
            nodes, places, joined = _road_nodes(osmium, osmium.io.File(str(path.absolute()), kind), classes)
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            raise source.error(f"not a valid OpenStreetMap file: {error}") from error
    if not joined.any():
        raise source.error(f"the map has no roads of the classes {', '.join(sorted(classes))}. See --roads")
    ids, first, index = np.unique(nodes, return_index=True, return_inverse=True)
    steps = np.column_stack([index[:-1], index[1:]])[joined[1:]].astype(np.int32)
    segments = _segments(build(len(ids), [steps]).csr)
    kept, ends = np.unique(segments, return_inverse=True)
    built = build(len(kept), [ends.reshape(-1, 2).astype(np.int32)])
    chosen = ",".join(source.options.roads or ["drive"])
    notes = [f"kept the road classes '{chosen}' (see --roads): {count(len(segments), 'segment')}"]
    graph = assemble(built, IdLabels(ids[kept]), "osm", notes)
    origin = dataclasses.replace(graph.origin, geographic=True)
    return dataclasses.replace(graph, coordinates=places[first[kept]], origin=origin)


def _road_nodes(osmium: Any, file: Any, classes: set[str]) -> tuple[Array, Array, Array]:
    """The nodes of all roads in a row, their places, and whether each is joined to the one before."""
    nodes, places, joined = array.array("q"), array.array("d"), array.array("b")
    ways = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY).with_locations()
    ways = ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
    for way in ways.with_filter(osmium.filter.TagFilter(*(("highway", kind) for kind in classes))):
        if way.tags.get("area") == "yes":
            continue
        inside = False
        for node in way.nodes:
            if node.location.valid():  # an extract lacks the nodes beyond its border
                nodes.append(node.ref)
                places.extend((node.lon, node.lat))
                joined.append(inside)
            inside = node.location.valid()
    return np.array(nodes, np.int64), np.array(places).reshape(-1, 2), np.array(joined, np.bool_)


def _segments(roads: Csr) -> Array:
    """The two ends of each run of shape points. A ring without a junction is a loop at one of its points."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    shape_point = np.diff(roads.indptr) == 2
    edges, n = edge_array(roads), len(shape_point)
    points = shape_point[edges].sum(axis=1)
    inner = edges[points == 2]
    _, run = connected_components(coo_array((np.ones(len(inner)), inner.T), (n, n)), directed=False)
    exits = edges[points == 1]
    point, junction = exits[shape_point[exits]], exits[~shape_point[exits]]
    through = junction[np.argsort(run[point], kind="stable")].reshape(-1, 2)
    in_ring = np.flatnonzero(shape_point & ~np.isin(run, run[point]))
    rings = in_ring[np.unique(run[in_ring], return_index=True)[1]]
    return np.concatenate([edges[points == 0], through, np.column_stack([rings, rings])])
