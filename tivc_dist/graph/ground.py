"""Distances between places, which are (longitude, latitude) on the WGS 84 ellipsoid or (x, y) in a plane."""

import math

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.jit import inline

_EQUATOR, _FLATTENING = 6_378_137.0, 1 / 298.257223563  # The radius is in metres.
_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)
_NEARLY_STRAIGHT = 1000.0
"""Up to so many metres, the way along the ground is at most a micrometre longer than the straight one."""


def in_space(places: Array) -> Array:
    """Returns places on the globe as points in space, in metres. A k-d tree can measure those."""
    lon, lat = np.radians(places).T
    normal = _EQUATOR / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    from_axis, north = normal * np.cos(lat), normal * (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)
    return np.column_stack([from_axis * np.cos(lon), from_axis * np.sin(lon), north])


def distances(places: Array, first: Array, second: Array, geographic: bool) -> Array:
    """Returns how far apart each pair of places is. On the globe, that is the shortest way in metres."""
    a, b = places[first], places[second]
    apart = np.linalg.norm(in_space(a) - in_space(b) if geographic else a - b, axis=1)
    if geographic and (far := apart > _NEARLY_STRAIGHT).any():
        import pyproj

        apart[far] = pyproj.Geod(ellps="WGS84").inv(*a[far].T, *b[far].T)[2]
    return apart


@inline
def distance(places: Array, a: int, b: int, geographic: bool) -> float:
    """Returns the distance between two places that are close enough for the ground to be flat."""
    east, north = abs(places[a, 0] - places[b, 0]), places[a, 1] - places[b, 1]
    if not geographic:
        return math.sqrt(east * east + north * north)
    lat = math.radians(places[a, 1] + places[b, 1]) / 2
    squeeze = 1 - _ECCENTRICITY_SQUARED * math.sin(lat) ** 2
    east, north = min(east, 360 - east) * math.cos(lat), north * (1 - _ECCENTRICITY_SQUARED) / squeeze
    return math.radians(math.sqrt(east * east + north * north)) * _EQUATOR / math.sqrt(squeeze)
