"""Unit-disk graphs: points are joined when they are within a radius of each other."""

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError
from tivc_dist.graph.ground import chord, in_space

_MAX_EDGES = 500_000_000  # 8 GB of pairs
_SAMPLE = 200  # points whose neighbours are counted to estimate that


def disk_pairs(points: Array, radius: float, *, geographic: bool = False) -> Array:
    """With `geographic`, points are (longitude, latitude) and the radius is in metres along the ground."""
    from scipy.spatial import KDTree

    if geographic:
        points, radius = in_space(points), chord(radius)
    radius *= 1 + 1e-12  # points exactly a radius apart stay joined after rounding
    tree = KDTree(points, balanced_tree=False)
    sample = points[:: max(1, len(points) // _SAMPLE)]
    edges = tree.query_ball_point(sample, radius, return_length=True).mean() * len(points) / 2
    if edges > _MAX_EDGES:
        raise InputError(f"the radius gives about {edges:,.0f} edges, above the limit of {_MAX_EDGES:,}")
    return tree.query_pairs(radius, output_type="ndarray")
