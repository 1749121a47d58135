"""The graph objects of NetworkX, igraph, rustworkx and NetworKit."""

import re
from functools import partial
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError
from tivc_dist.formats.building import Parsed, named_if
from tivc_dist.formats.naming import Pairs, as_block, counted_from
from tivc_dist.formats.own_weights import Offers, attribute_offers
from tivc_dist.graph.labels import Labels, ObjectLabels, id_labels


def from_networkx(network: Any, *, stored: bool = False) -> Parsed:
    names = list(network)
    labels: Labels = ObjectLabels(names)
    if stored:
        spelt = {str(name) for name in names}
        if len(spelt) == len(names) and all(re.fullmatch("0|[1-9][0-9]{0,17}", name) for name in spelt):
            names.sort(key=int)
            labels = id_labels(np.array([int(name) for name in names], np.int64))
        else:
            labels = ObjectLabels(names).as_text()
    index = {name: i for i, name in enumerate(names)}
    pairs = Pairs(len(names), [as_block((index[u], index[v]) for u, v in network.edges())], labels)
    weighted = any("weight" in data for *_, data in network.edges(data=True))
    dropped = named_if(direction=network.is_directed(), weights=weighted)
    attributes, defaults = [network.nodes[v] for v in names], network.graph.get("node_default")
    offers = attribute_offers(attributes, defaults if isinstance(defaults, dict) else None)
    return Parsed(pairs, "networkx", [], dropped, coordinates=positions(attributes), offers=offers)


def positions(attributes: list[Any]) -> Array | None:
    """If every vertex has one."""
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
    offers: Offers = {
        name: partial(network.vs.get_attribute_values, name) for name in network.vertex_attributes()
    }
    return Parsed(pairs, "igraph", [], dropped, offers=offers)


def from_rustworkx(network: Any) -> Parsed:
    """Vertices go by their indices, as in rustworkx's own results, unless each holds a name of its own."""
    pairs = _by_index(network.node_indices(), network.edge_list())
    names = [network[index] for index in sorted(network.node_indices())]
    if names and all(isinstance(name, str) for name in names) and len(set(names)) == len(names):
        pairs = pairs._replace(labels=ObjectLabels(names))
    return Parsed(pairs, "rustworkx", [], named_if(direction=hasattr(network, "in_degree")))


def from_networkit(network: Any) -> Parsed:
    dropped = named_if(direction=network.isDirected(), weights=network.isWeighted())
    return Parsed(_by_index(network.iterNodes(), network.iterEdges()), "networkit", [], dropped)


def _by_index(nodes: Any, edges: Any) -> Pairs:
    """Removed vertices leave gaps."""
    ids = np.array(sorted(nodes), np.int64)
    return Pairs(len(ids), [as_block(np.searchsorted(ids, as_block(edges)))], id_labels(ids))
