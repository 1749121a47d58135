"""From roads as rows of points to the segments between their junctions and dead ends."""

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.graph.build import build
from tivc_dist.graph.csr import Csr, edge_array


def street_segments(nodes: Array, joined: Array, kept: Array | None = None) -> tuple[Array, Array]:
    """The ids of the vertices, ascending, and the segments as pairs of their ranks.

    `joined` says whether a node follows the one before it on a road. The nodes in `kept` are vertices
    even where just two roads meet.
    """
    ids, index = np.unique(nodes, return_inverse=True)
    steps = np.column_stack([index[:-1], index[1:]])[joined[1:]].astype(np.int32)
    roads = build(len(ids), [steps]).csr
    shape_point = np.diff(roads.indptr) == 2
    if kept is not None:
        shape_point[np.searchsorted(ids, kept)] = False
    vertices, ends = np.unique(_segments(roads, shape_point), return_inverse=True)
    return ids[vertices], ends.reshape(-1, 2)


def _segments(roads: Csr, shape_point: Array) -> Array:
    """The two ends of each run of shape points. A ring without a junction is a loop at one of its points."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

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
