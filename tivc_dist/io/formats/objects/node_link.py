"""Documents with a list of nodes and one of edges: NetworkX's, D3's, Cytoscape's, graphology's and JGF."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from tivc_dist.base.console import count
from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.naming import Numbering, as_block, from_list, from_texts, in_order_of, name_as_text
from tivc_dist.io.formats.objects.lists import is_collection, is_sequence
from tivc_dist.io.formats.objects.networks import positions
from tivc_dist.io.formats.opening.limits import MAX_DECLARED_VERTICES
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.own_weights import attribute_offers
from tivc_dist.io.formats.tables.headings import endpoint_columns
from tivc_dist.io.formats.tables.typed import TypedTable

_EDGES = ("edges", "links", "arcs", "relationships", "connections", "edge_list", "edgelist")
_NODES = ("nodes", "vertices", "n", "num_nodes", "num_vertices")
_NAMES = ("id", "key", "name", "label")
_MOST_KEYS = 100
"""A dict with more has a key for each vertex."""


class Parts(NamedTuple):
    nodes: Any
    edges: list[Any]
    directed: bool


def node_link_parts(value: Any) -> Parts | None:
    if _are_records(value) and all(isinstance(item.get("data"), Mapping) for item in value):
        items = [item["data"] for item in value]  # Cytoscape's flat list
        links = [item for item in items if "source" in item]
        return Parts([item for item in items if "source" not in item], links, False) if links else None
    if not isinstance(value, Mapping) or len(value) > _MOST_KEYS:
        return None
    parts = {str(key).lower(): part for key, part in value.items()}
    if set(parts) == {"v", "e"}:
        parts = {"nodes": parts["v"], "edges": parts["e"]}
    nodes = next((parts[key] for key in _NODES if key in parts), None)
    directed = parts.get("directed") is True
    lists = parts.get("adjacency")
    if (
        _are_records(nodes)
        and is_sequence(lists)
        and len(lists) == len(nodes)
        and all(map(_are_records, lists))
    ):
        pairs = [(u.get("id"), v.get("id")) for u, others in zip(nodes, lists, strict=True) for v in others]
        return Parts(nodes, pairs, directed)
    for edges in (parts[key] for key in _EDGES if key in parts):
        if isinstance(edges, Mapping) and all(
            isinstance(e, Mapping) and "source" in e for e in edges.values()
        ):
            edges = list(edges.values())
        if is_sequence(edges) and all(map(is_collection, edges)) and (len(edges) or nodes is not None):
            return Parts(nodes, list(edges), directed)
    return None


def _are_records(value: Any) -> TypeGuard[Sequence[Mapping[Any, Any]]]:
    return is_sequence(value) and all(isinstance(item, Mapping) for item in value)


def from_node_link(parts: Parts, options: ReadOptions, *, stored: bool) -> Parsed:
    name = name_as_text if stored else _hashable
    edges = [_unwrapped(edge) for edge in parts.edges]
    ends = [name(end) for end in _ends(edges, options)]
    nodes = _node_list(parts.nodes, set(ends), name)
    references, names = _references(nodes, set(ends), name)
    numbering = Numbering(zip(references, range(len(nodes)), strict=True))
    block = as_block([numbering[end] for end in ends])
    unlisted = list(numbering)[len(nodes) :]
    notes = (
        [f"the edges name {count(len(unlisted), 'vertex', 'vertices')} that the nodes lack"]
        if nodes and unlisted
        else []
    )
    names += unlisted
    pairs = from_texts(names, block) if stored else from_list(names, block)
    weighted = any("weight" in edge if isinstance(edge, Mapping) else len(edge) > 2 for edge in edges)
    places = None if unlisted else in_order_of(pairs, names, positions(nodes) if nodes else None)
    dropped = named_if(direction=parts.directed, weights=weighted)
    attributes = [node if isinstance(node, Mapping) else {} for node in nodes]
    offers = attribute_offers(attributes, pairs.labels.find(names[: len(nodes)])) if any(attributes) else {}
    parsed = Parsed(pairs, "node-link", notes, dropped, both_ways=True, coordinates=places, offers=offers)
    parsed.uses = ("columns",) if any(isinstance(edge, Mapping) for edge in edges) else ()
    return parsed


def _node_list(nodes: Any, ends: set[Any], name: Callable[[Any], Any]) -> list[Any]:
    """Returns names or records, from a count, a dict by name, or NetworkX's pairs of a name and its
    attributes.
    """
    if isinstance(nodes, int):
        if nodes > MAX_DECLARED_VERTICES:
            raise InputError(f"it declares more than the limit of {MAX_DECLARED_VERTICES:,} vertices")
        first = int(name(nodes) in ends and name(0) not in ends)
        numbers = list(range(first, first + nodes))
        return numbers if ends <= set(map(name, numbers)) else []
    if isinstance(nodes, Mapping):
        nodes = [(key, data if isinstance(data, Mapping) else {}) for key, data in nodes.items()]
    listed = list(nodes) if is_collection(nodes) else []
    if all(is_sequence(node) and len(node) == 2 and isinstance(node[1], Mapping) for node in listed):
        return [{**data, "id": key} for key, data in listed]
    return [_unwrapped(node) for node in listed]


def _hashable(name: Any) -> Any:
    if isinstance(name, Mapping | set):
        raise InputError(f"{name!r:.60} is not the name of a vertex")
    return tuple(map(_hashable, name)) if isinstance(name, list | np.ndarray) else name


def _unwrapped(item: Any) -> Any:
    """Returns an item's own fields. Cytoscape keeps everything under `data`."""
    wrapped = isinstance(item, Mapping) and isinstance(item.get("data"), Mapping)
    return item["data"] if wrapped and not item.keys() & {"id", "source", "from"} else item


def _ends(edges: list[Any], options: ReadOptions) -> list[Any]:
    ends, keys = [], None
    for i, edge in enumerate(edges):
        if isinstance(edge, Mapping):
            keys = keys or _end_keys(list(edge), options)
            pair = [edge.get(key) for key in keys]
        else:
            pair = list(edge)[:2]
        if len(pair) < 2 or any(end is None for end in pair):
            raise InputError(f"edge {i} lacks an end: {edge!r:.80}")
        ends += [
            end.get("id", end) if isinstance(end, Mapping) else end for end in pair
        ]  # D3 puts nodes there
    return ends


def _end_keys(keys: list[Any], options: ReadOptions) -> list[Any]:
    names = [str(key) for key in keys]
    found = (
        TypedTable.of_records([dict.fromkeys(names)], options).find(*options.columns)
        if options.columns
        else endpoint_columns(names)
    )
    if not found:
        raise InputError(
            f"cannot tell which of the keys {names[:12]} of an edge are its ends. Say --columns A,B"
        )
    return [keys[i] for i in found]


def _references(nodes: list[Any], ends: set[Any], name: Callable[[Any], Any]) -> tuple[list[Any], list[Any]]:
    """Returns what the edges call each node, and its name. They differ where edges give a node's position."""
    if all(isinstance(node, Mapping) for node in nodes):
        keys = [key for key in _NAMES if all(node.get(key) is not None for node in nodes)]
        namings = [[name(node[key]) for node in nodes] for key in keys]
    else:
        keys, namings = [], [[name(node) for node in nodes]]
    namings = [names for names in namings if len(set(names)) == len(names)]
    for names in namings:
        if ends <= set(names):
            return names, names.copy()
    places = [name(i) for i in range(len(nodes))]
    by_number = any(ends & set(names) for names in namings)
    if ends <= set(places) and not by_number:
        return places, namings[0] if namings else places.copy()
    for names in namings:
        if len(ends & set(names)) >= len(ends) / 2 or not nodes:
            return names, names.copy()
    raise InputError(
        "the edges do not name the nodes: they match no id, key, name or label that each has once"
    )
