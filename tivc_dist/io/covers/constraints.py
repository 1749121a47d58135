"""Vertices that must or must not be in the cover."""

import dataclasses
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array, marked
from tivc_dist.base.errors import InputError
from tivc_dist.graph.csr import edge_array, induced
from tivc_dist.graph.graph import Graph
from tivc_dist.io.covers.reading import read_cover


def constrained(graph: Graph, require: Any, forbid: Any) -> Graph:
    """Each is None, or anything that `read_cover` reads."""
    if require is None and forbid is None:
        return graph
    required, forbidden = (read_cover(graph, [] if given is None else given) for given in (require, forbid))
    if len(both := marked(required & forbidden)):
        raise InputError(f"vertex {_names(graph, both[:1])[0]} is both required and forbidden")
    among = induced(graph.csr, forbidden)
    if len(among.indices):
        u, v = _names(graph, marked(forbidden)[edge_array(among)[0]])
        raise InputError(f"both ends of the edge {u} - {v} are forbidden, so no cover exists")
    return dataclasses.replace(graph, required=marked(required), forbidden=marked(forbidden))


def _names(graph: Graph, vertices: Array) -> list[Any]:
    return graph.labels.names(vertices.astype(np.int64))
