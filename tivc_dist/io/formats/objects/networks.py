"""The graph objects of NetworkX, igraph, rustworkx and NetworKit."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError
from tivc_dist.graph.labels import ObjectLabels, TextLabels, id_labels
from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.edge_columns import EdgeRows
from tivc_dist.io.formats.listed_weights import Listing
from tivc_dist.io.formats.naming import Pairs, as_block, counted_from
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.own_weights import Offers, attribute_offers
from tivc_dist.io.formats.shapes.layer import heading_in


def from_networkx(network: Any, options: ReadOptions) -> Parsed:
    defaults = network.graph.get("node_default")
    defaults = defaults if isinstance(defaults, dict) else {}
    parsed = from_nodes({v: defaults | data for v, data in network.nodes(data=True)}, network.edges())
    edges = [data for *_, data in network.edges(data=True)]
    dropped = named_if(direction=network.is_directed(), weights=any("weight" in data for data in edges))
    parsed = replace(parsed, format="networkx", dropped=dropped)
    return with_edge_attributes(parsed, edges, network.graph.get("crs"), options)


def with_edge_attributes(
    parsed: Parsed, edges: Sequence[Mapping[str, Any]], crs: Any, options: ReadOptions
) -> Parsed:
    """Makes the attributes of edges available as columns.

    `edges` has the attributes of each of the parsed pairs.
    """
    if crs:
        from tivc_dist.io.formats.shapes.osmnx import as_map

        if (found := as_map(parsed, crs, edges, options)).streets:
            return found
    (ends,) = parsed.pairs.blocks

    def edge_column(name: str) -> EdgeRows:
        heading = heading_in(list(dict.fromkeys(str(key) for data in edges for key in data)), name)
        return ends[:, 0], ends[:, 1], [data.get(heading) for data in edges]

    return replace(parsed, edge_column=edge_column)


def from_nodes(nodes: Mapping[Any, Mapping[Any, Any]], edges: Iterable[Any]) -> Parsed:
    """Reads nodes and edges that have attributes.

    `nodes` has the attributes of every vertex, in the order of the vertices.
    """
    index, attributes = {name: i for i, name in enumerate(nodes)}, list(nodes.values())
    pairs = Pairs(len(index), [as_block((index[u], index[v]) for u, v in edges)], ObjectLabels(nodes))
    return Parsed(pairs, "nodes", coordinates=positions(attributes), offers=attribute_offers(attributes))


def from_document(nodes: Mapping[Any, Mapping[Any, Any]], edges: Iterable[Any], *naming: str) -> Parsed:
    """Does what `from_nodes` does for a file, whose vertices are named by text or by whole numbers.

    They go by the first attribute in `naming` of which each has a value of its own, or else by their ids.
    """
    choices = ([_spelt(data.get(key), key) for data in nodes.values()] for key in naming)
    names = next(
        (found for found in choices if len(set(found) - {None}) == len(nodes)), list(map(str, nodes))
    )
    if len(set(names)) < len(names):
        raise InputError("two vertices have ids that read the same as text")
    order = list(zip(names, nodes, strict=True))
    numbered = all(re.fullmatch("0|[1-9][0-9]{0,17}", name) for name in names)
    if numbered:
        order.sort(key=lambda pair: int(pair[0]))
    parsed = from_nodes({node: nodes[node] for _, node in order}, edges)
    labels = (
        id_labels(np.array([int(name) for name, _ in order], np.int64)) if numbered else TextLabels.of(names)
    )
    return replace(parsed, pairs=parsed.pairs._replace(labels=labels))


def _spelt(value: Any, key: str) -> Any:
    if key == "name" and isinstance(value, float) and value.is_integer():  # igraph keeps numbers as floats
        value = int(value)
    return None if value is None else str(value)


def positions(attributes: list[Any]) -> Array | None:
    """Returns the coordinates, if every vertex has them."""
    try:
        places = [data.get("graphics", data) for data in attributes]
        points = np.array(
            [place["pos"] if "pos" in place else (place["x"], place["y"]) for place in places], float
        )
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        return None
    return points if points.shape == (len(attributes), 2) and np.isfinite(points).all() else None


def from_igraph(network: Any) -> Parsed:
    pairs = counted_from(0, network.vcount(), [as_block(network.get_edgelist())])
    if "name" in network.vertex_attributes():
        if len(set(network.vs["name"])) < pairs.vertices:
            raise InputError("two vertices of the igraph graph share a name. Rename one, or delete the names")
        pairs = pairs._replace(labels=ObjectLabels(network.vs["name"]))
    dropped = named_if(direction=network.is_directed(), weights=network.is_weighted())
    offers: Offers = {name: partial(_igraph_attribute, network, name) for name in network.vertex_attributes()}
    ends = pairs.blocks[0]

    def edge_column(name: str) -> EdgeRows:
        return ends[:, 0], ends[:, 1], network.es[heading_in(network.edge_attributes(), name)]

    return Parsed(pairs, "igraph", [], dropped, offers=offers, edge_column=edge_column)


def _igraph_attribute(network: Any, name: str) -> Listing:
    return Listing(network.vs[name])


def from_rustworkx(network: Any) -> Parsed:
    """Reads a graph of rustworkx.

    Vertices go by their indices, as in rustworkx's own results, unless each holds a name of its own.
    """
    pairs = _by_index(network.node_indices(), network.edge_list())
    names = [network[index] for index in sorted(network.node_indices())]
    if names and all(isinstance(name, str) for name in names) and len(set(names)) == len(names):
        pairs = pairs._replace(labels=ObjectLabels(names))
    return Parsed(pairs, "rustworkx", [], named_if(direction=hasattr(network, "in_degree")))


def from_networkit(network: Any) -> Parsed:
    dropped = named_if(direction=network.isDirected(), weights=network.isWeighted())
    return Parsed(_by_index(network.iterNodes(), network.iterEdges()), "networkit", [], dropped)


def _by_index(nodes: Any, edges: Any) -> Pairs:
    """Numbers vertices by their indices. Removed vertices leave gaps."""
    ids = np.array(sorted(nodes), np.int64)
    return Pairs(len(ids), [as_block(np.searchsorted(ids, as_block(edges)))], id_labels(ids))
