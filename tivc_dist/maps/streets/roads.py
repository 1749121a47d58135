"""Roads as a map lists them: rows of nodes, each with a name."""

from array import array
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
    offsets: Array
    """Where each way starts in `path`, and where the last one ends."""
    name: Array
    """Of each way, as an index of `names`."""
    names: list[str]


class Ways:
    """Collects ways, a batch at a time."""

    def __init__(self) -> None:
        # These grow in place, where a list of batches would be held twice while it is joined.
        self._nodes, self._lengths, self._name = array("q"), array("i", [0]), array("i")
        self._names: dict[str, int] = defaultdict(count().__next__)

    def add(self, nodes: Array, lengths: Array, names: Iterable[str]) -> None:
        """Adds some ways. `nodes` has the ids of all the ways in a row."""
        self._nodes.frombytes(nodes.astype(np.int64, copy=False).tobytes())
        check_vertex_count(len(self._nodes), "the map's roads")
        self._lengths.frombytes(lengths.astype(np.int32).tobytes())
        self._name.extend(map(self._names.__getitem__, names))

    def roads(self) -> Roads:
        """Returns the roads, whose places are still unknown.

        This frees the nodes, so no way can be added afterwards.
        """
        nodes = np.frombuffer(self._nodes, np.int64)
        del self._nodes
        ids = np.sort(nodes)
        ids = ids[np.append(True, ids[1:] != ids[:-1])[: len(ids)]]
        path = np.empty(len(nodes), np.int32)
        for part in slices(len(nodes)):
            path[part] = np.searchsorted(ids, nodes[part])
        del nodes
        offsets, name = np.cumsum(self._lengths, dtype=np.int32), np.frombuffer(self._name, np.int32)
        names = [text.encode(errors="replace").decode() for text in self._names]  # JSON allows half a letter
        return Roads(ids, np.full((len(ids), 2), np.nan), path, offsets, name, names)
