"""Roads as a map lists them: rows of nodes, each with a name."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import count
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, slices
from tivc_dist.graph.build import check_vertex_count


class Roads(NamedTuple):
    ids: Array
    """Of the nodes, ascending."""
    places: Array
    """Of each node: longitude and latitude, or x and y. NaN where the map lacks the node."""
    path: Array
    """The nodes of all ways in a row, by their rank in `ids`."""
    starts: Array
    """Where each way starts in `path`."""
    name: Array
    """Of each way, as an index of `names`."""
    names: list[str]


class Ways:
    """Collects ways, a batch at a time."""

    def __init__(self) -> None:
        self._nodes: list[Array] = [np.empty(0, np.int64)]
        self._lengths: list[Array] = [np.empty(0, np.int64)]
        self._name: list[Array] = [np.empty(0, np.int32)]
        self._names: dict[str, int] = defaultdict(count().__next__)

    def add(self, nodes: Array, lengths: Array, names: Iterable[str]) -> None:
        """`nodes` has the ids of all the ways in a row."""
        self._nodes.append(nodes)
        self._lengths.append(lengths[lengths > 0])
        self._name.append(np.fromiter(map(self._names.__getitem__, names), np.int32)[lengths > 0])

    def roads(self) -> Roads:
        """With every place still unknown."""
        nodes = np.concatenate(self._nodes)
        self._nodes = [nodes]
        ids = np.sort(nodes)
        ids = ids[np.append(True, ids[1:] != ids[:-1])[: len(ids)]]
        check_vertex_count(len(ids), "the map")
        path = np.empty(len(nodes), np.int32)
        for part in slices(len(nodes)):
            path[part] = np.searchsorted(ids, nodes[part])
        lengths, name = np.concatenate(self._lengths), np.concatenate(self._name)
        places = np.full((len(ids), 2), np.nan)
        names = [
            text.encode(errors="replace").decode() for text in self._names
        ]  # JSON may hold half a character
        return Roads(ids, places, path, np.cumsum(lengths) - lengths, name, names)
