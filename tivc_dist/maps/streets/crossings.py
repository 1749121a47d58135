"""Joining the nodes of one crossing: single-linkage clustering along roads, with a limit on the diameter.

Segments no longer than the radius join their ends, the shortest first. No two nodes of a junction are more
than twice the radius apart, so short blocks do not chain a whole quarter into one point.
"""

import math
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.jit import helper, kernel
from tivc_dist.graph.ground import distance

_MAX_NODES = 200  # of one junction: far above any real one, and it bounds the work of a join


class _Clusters(NamedTuple):
    first: Array
    """The lowest node of each node's cluster."""
    following: Array
    """The next node of the cluster, in a ring."""
    size: Array


def first_nodes(places: Array, geographic: bool, ends: Array, lengths: Array, radius: float) -> Array:
    """Returns for each node the lowest node of its junction."""
    nodes = np.arange(len(places), dtype=np.int32)
    clusters = _Clusters(nodes, nodes.copy(), np.ones(len(places), np.int32))
    short = np.flatnonzero(lengths <= radius)
    _join(places, geographic, ends[short[np.argsort(lengths[short], kind="stable")]], 2 * radius, clusters)
    return clusters.first


def inside_crossings(ends: Array, lengths: Array, radius: float) -> Mask:
    """Marks the roads within a crossing.

    A road that comes back to its junction is part of it, unless it is longer than half its rim.
    """
    return (ends[:, 0] == ends[:, 1]) & (lengths <= math.pi * radius)


def centres(places: Array, geographic: bool, junction: Array, first: Array) -> Array:
    """Returns the mean of each junction's nodes, of which `first` has one."""
    offsets = places - places[first][junction]
    if geographic:
        offsets[:, 0] -= 360 * np.round(offsets[:, 0] / 360)
    sizes = np.bincount(junction)
    shifts = np.column_stack([np.bincount(junction, offsets[:, axis]) / sizes for axis in range(2)])
    means = places[first] + shifts
    if geographic:
        means[:, 0] -= 360 * np.round(means[:, 0] / 360)
        means[sizes > 1] = means[sizes > 1].round(7)  # OpenStreetMap's own precision
    return means


@kernel
def _join(places: Array, geographic: bool, ends: Array, diameter: float, clusters: _Clusters) -> None:
    first, following, size = clusters
    for i in range(len(ends)):
        a, b = min(first[ends[i, 0]], first[ends[i, 1]]), max(first[ends[i, 0]], first[ends[i, 1]])
        if (
            a == b
            or size[a] + size[b] > _MAX_NODES
            or _farthest(places, geographic, clusters, a, b) > diameter
        ):
            continue
        node = b
        for _ in range(size[b]):
            first[node] = a
            node = following[node]
        following[a], following[b] = following[b], following[a]
        size[a] += size[b]


@helper
def _farthest(places: Array, geographic: bool, clusters: _Clusters, a: int, b: int) -> float:
    farthest, u, v = 0.0, a, b
    for _ in range(clusters.size[a]):
        for _ in range(clusters.size[b]):
            farthest = max(farthest, distance(places, u, v, geographic))
            v = clusters.following[v]
        u = clusters.following[u]
    return farthest
