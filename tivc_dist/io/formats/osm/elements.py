"""The roads of XML and Overpass JSON, in whatever order their nodes and ways come."""

import array
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.opening.json_text import json_value
from tivc_dist.io.formats.opening.limits import scan_xml
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.maps.streets.classes import NAME_TAGS
from tivc_dist.maps.streets.roads import Roads, Ways

_NOWHERE = math.nan, math.nan


@dataclass
class _Way:
    version: int
    nodes: list[int] = field(default_factory=list)
    tags: dict[str, str] = field(default_factory=dict)
    name: str = ""


class _Elements:
    """Of an element that comes several times, the last of its newest version counts."""

    def __init__(self, classes: set[str]) -> None:
        self.classes = classes
        self.ids, self.versions, self.places = array.array("q"), array.array("q"), array.array("d")
        self.roads: dict[int, _Way] = {}

    def add_node(self, id: int, version: int, lon: float, lat: float) -> None:
        if abs(lon) > 180 or abs(lat) > 90:
            raise ValueError(f"node {id} is not on the globe")
        self.ids.append(id)
        self.versions.append(version)
        self.places.extend((lon, lat))

    def add_way(self, id: int, way: _Way, *, deleted: bool) -> None:
        earlier = self.roads.get(id)
        if earlier and (earlier.version > way.version or (not way.tags and not deleted and not way.version)):
            return  # Overpass repeats ways without their tags
        if _is_road(way.tags, self.classes) and not deleted:
            name = next((str(way.tags[key]) for key in NAME_TAGS if key in way.tags), "")
            self.roads[id] = _Way(way.version, way.nodes, name=name)
        elif earlier or (deleted and way.version):
            self.roads[id] = _Way(way.version)

    def collected(self) -> Roads:
        listed, ways = self.roads.values(), Ways()
        nodes = np.array([node for way in listed for node in way.nodes], np.int64)
        ways.add(nodes, np.array([len(way.nodes) for way in listed], np.int64), (way.name for way in listed))
        roads = ways.roads()
        return roads._replace(places=self._places_of(roads.ids))

    def _places_of(self, nodes: Array) -> Array:
        ids, places = np.array(self.ids, np.int64), np.array(self.places).reshape(-1, 2)
        if not len(ids):
            return np.full((len(nodes), 2), math.nan)
        order = np.lexsort((np.array(self.versions), ids))
        found = order[np.searchsorted(ids[order], nodes, side="right") - 1]
        return np.where((ids[found] == nodes)[:, None], places[found], math.nan)


def _is_road(tags: Any, classes: set[str]) -> bool:
    return tags.get("highway") in classes and tags.get("area") != "yes"


def _check_remark(source: Source, remark: str) -> None:
    """Overpass ends a query that ran out of time or memory with a remark, below what it had found."""
    if "error" in remark:
        source.cut_short(f"Overpass says {remark.strip()[:120]!r}")


def xml_roads(source: Source, classes: set[str]) -> Roads:
    elements, remarks = _Elements(classes), []
    current, way, way_id, deleted = "", _Way(0), 0, False

    def start(name: str, attributes: dict[str, str], depth: int) -> None:
        nonlocal current, way, way_id, deleted
        if depth == 2:
            if current == "way":
                elements.add_way(way_id, way, deleted=deleted)
            current = name
            if name in ("node", "way"):
                deleted = attributes.get("action") == "delete" or attributes.get("visible") == "false"
                id, version = int(attributes["id"]), int(attributes.get("version", 0))
                if name == "way":
                    way, way_id = _Way(version), id
                elif deleted or "lon" in attributes:
                    elements.add_node(id, version, *(_NOWHERE if deleted else _place(attributes)))
        elif current == "way" and name == "nd":
            way.nodes.append(int(attributes["ref"]))
            if "lon" in attributes:
                elements.add_node(way.nodes[-1], -1, *_place(attributes))
        elif current == "way" and name == "tag":
            way.tags[attributes["k"]] = attributes.get("v", "")

    def text(content: str) -> None:
        if current == "remark":
            remarks.append(content)

    scan_xml(source, start, text)
    start("", {}, 2)
    _check_remark(source, "".join(remarks))
    try:
        return elements.collected()
    except OverflowError as error:
        raise source.error("a node's id is above 64 bits") from error


def _place(element: Any) -> tuple[float, float]:
    return float(element["lon"]), float(element["lat"])


def json_roads(source: Source, classes: set[str]) -> Roads:
    value, elements = json_value(source), _Elements(classes)
    try:
        for element in value["elements"]:
            version, deleted = element.get("version", 0), element.get("visible") is False
            if element["type"] == "node" and (deleted or "lon" in element):
                elements.add_node(element["id"], version, *(_NOWHERE if deleted else _place(element)))
            elif element["type"] == "way":
                way = _Way(version, list(element.get("nodes", ())), element.get("tags", {}))
                if not way.nodes and not deleted and _is_road(way.tags, classes):
                    raise InputError("its roads list no nodes. Ask Overpass for 'out body' or 'out geom'")
                elements.add_way(element["id"], way, deleted=deleted)
                for node, place in zip(way.nodes, element.get("geometry", ()), strict=False):
                    if place:
                        elements.add_node(node, -1, *_place(place))
        roads = elements.collected()
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
        raise source.error(f"not valid Overpass JSON: {error!r:.120}") from error
    _check_remark(source, str(value.get("remark", "")))
    return roads
