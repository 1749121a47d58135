"""Cutting a kernel into regions that can be improved at the same time."""

import math

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.graph.pieces import Extractor, carve

_SMALLEST = 2000
_LARGEST = 8_000_000
_MOST_HELD = 0.1


def cut_regions(extractor: Extractor, cover: Mask, slots: int, first: int) -> list[Array] | None:
    """The free vertices of each region, or None if the graph does not cut well.

    A cover vertex with a neighbour in another region is held. That covers every edge between regions,
    so they are separate problems: their covers can be put together, and their lower bounds add up.
    """
    n = len(cover)
    if n < _SMALLEST * slots:
        return None
    size = math.ceil(n / (slots * math.ceil(n / (slots * _LARGEST))))
    nobody, regions = np.zeros(n, np.bool_), []
    for members in map(np.sort, carve(extractor.csr, ~nobody, first % n, size, size)):
        regions.append(members[~(extractor.opposed(members, nobody) & cover[members])])
    return regions if sum(map(len, regions)) >= n * (1 - _MOST_HELD) else None
