"""GraphML. Every node and edge counts, at whatever depth its graph is nested."""

from contextlib import suppress
from typing import Any

from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.objects.networks import from_document, with_edge_attributes
from tivc_dist.io.formats.opening.limits import MAX_DOCUMENT, expect_in_memory, scan_xml
from tivc_dist.io.formats.opening.source import Source

_MAX_SIZE = 4 * MAX_DOCUMENT
"""Most of the text is markup, which takes less memory than its length suggests."""


def read(source: Source) -> Parsed:
    expect_in_memory(source)
    source.check_size(_MAX_SIZE, "GraphML")
    document = _Document()
    scan_xml(source, document.start, document.text, document.end)
    if document.graphs != 1:
        raise source.error(f"it holds {document.graphs:,} graphs. Save each in a file of its own")
    for name in (name for edge in document.edges for name in edge):
        document.nodes.setdefault(name, {})
    nodes = {name: document.defaults | data for name, data in document.nodes.items()}
    by_igraph = all(name == f"n{i}" for i, name in enumerate(nodes))
    parsed = from_document(nodes, document.edges, *["name"] * by_igraph)
    parsed.dropped = named_if(direction=document.directed, weights=document.weighted)
    edges = [document.edge_defaults | data for data in document.edge_data]
    parsed = with_edge_attributes(parsed, edges, document.crs, source.options)
    return parsed.read_from("graphml", source.notes)


class _Document:
    """Collects the elements of http://graphml.graphdrawing.org/specification.html in their order."""

    def __init__(self) -> None:
        self.nodes: dict[str, dict[str, Any]] = {}
        self.edges: list[tuple[str, str]] = []
        self.edge_data: list[dict[str, Any]] = []
        self.defaults: dict[str, Any] = {}
        self.edge_defaults: dict[str, Any] = {}
        self.crs = ""
        self.graphs, self.directed, self.weighted = 0, False, False
        self._keys: dict[str, dict[str, str]] = {}
        self._open: list[tuple[str, dict[str, str]]] = []
        self._value_depth = 0
        """The depth of the open <data> or <default>, whose content is a value and no part of the graph."""
        self._value: list[str] | None = None

    def start(self, name: str, attributes: dict[str, str], depth: int) -> None:
        name = name.rpartition(":")[2]
        self._open.append((name, attributes))
        if self._value_depth:
            self._value = None
            owner, about = self._open[self._value_depth - 2]
            if name == "Geometry" and owner == "node":  # yEd keeps a node's place in its drawing
                self.nodes[about["id"]] |= {axis: attributes.get(axis) for axis in "xy"}
        elif name in ("data", "default"):
            self._value_depth, self._value = depth, []
        elif name == "key":
            self._keys[attributes["id"]] = attributes
        elif name == "graph":
            self.graphs += depth == 2
            self.directed |= attributes.get("edgedefault") == "directed"
        elif name == "node":
            self.nodes.setdefault(attributes["id"], {})
        elif name == "edge":
            self.edges.append((attributes["source"], attributes["target"]))
            self.edge_data.append({})
            self.directed |= attributes.get("directed") == "true"
        elif name in ("hyperedge", "locator"):
            what = "an edge with any number of ends" if name == "hyperedge" else "a part in another file"
            raise InputError(f"it holds a <{name}>, which is {what}, and cannot be read")

    def text(self, text: str) -> None:
        if self._value is not None:
            self._value.append(text)

    def end(self, depth: int) -> None:
        _, attributes = self._open.pop()
        if depth != self._value_depth:
            return
        if self._value and self._open:
            self._keep("".join(self._value), attributes.get("key", ""))
        self._value_depth, self._value = 0, None

    def _keep(self, text: str, key_id: str) -> None:
        owner, about = self._open[-1]
        key = about if owner == "key" else self._keys.get(key_id, {"id": key_id})
        name, value = key.get("attr.name", key["id"]), text
        if name == "name" and key.get("attr.type") in ("float", "double"):
            with suppress(ValueError):
                value = float(text)  # type: ignore[assignment]
        if owner == "node":
            self.nodes[about["id"]][name] = value
        elif owner == "key" and key.get("for", "all") in ("node", "all"):
            self.defaults[name] = value
        elif owner == "key" and key.get("for") == "edge":
            self.edge_defaults[name] = value
        elif owner == "edge":
            self.edge_data[-1][name] = value
        elif (owner, name) == ("graph", "crs"):
            self.crs = text.strip()
        self.weighted |= owner == "edge" and name == "weight"
