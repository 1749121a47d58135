"""Unit-disk graphs: points are joined when they are within a radius of each other."""

import numpy as np

from tivc_dist.base.arrays import Array, slices
from tivc_dist.base.errors import InputError
from tivc_dist.graph.ground import distances, in_space

_MAX_EDGES = 500_000_000  # 8 GB of pairs
_SAMPLE = 200  # points whose neighbours are counted to estimate that


def disk_pairs(points: Array, radius: float, *, geographic: bool = False) -> Array:
    """Returns the pairs of points within the radius.

    With `geographic`, points are (longitude, latitude) and the radius is in metres along the ground.
    """
    from scipy.spatial import KDTree

    places, points = points, in_space(points) if geographic else points
    radius = radius * (1 + 1e-12) + 1e-8 * geographic  # Points exactly a radius apart stay joined.
    tree = KDTree(points, balanced_tree=False)
    sample = points[:: max(1, len(points) // _SAMPLE)]
    edges = tree.query_ball_point(sample, radius, return_length=True).mean() * len(points) / 2
    if edges > _MAX_EDGES:
        raise InputError(f"the radius gives about {edges:,.0f} edges, above the limit of {_MAX_EDGES:,}")
    pairs = tree.query_pairs(radius, output_type="ndarray")
    if not geographic:
        return pairs
    # The tree measures through the globe, which is shorter than the way along it.
    apart = (distances(places, pairs[part, 0], pairs[part, 1], True) <= radius for part in slices(len(pairs)))
    return pairs[np.concatenate([np.empty(0, np.bool_), *apart])]
