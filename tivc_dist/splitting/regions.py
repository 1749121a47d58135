"""Cutting a kernel into regions that can be improved at the same time."""

import math

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.jit import kernel
from tivc_dist.graph.csr import Csr, neighbours
from tivc_dist.graph.pieces import carve

_SMALLEST = 2000
_LARGEST = 8_000_000
_MOST_HELD = 0.1


def cut_regions(csr: Csr, cover: Mask, slots: int, first: int) -> list[Array] | None:
    """The free vertices of each region, or None if the graph does not cut well.

    A cover vertex with a neighbour in another region is held. That covers every edge between regions,
    so they are separate problems: their covers can be put together, and their lower bounds add up.
    """
    n = len(cover)
    if n < _SMALLEST * slots:
        return None
    size = math.ceil(n / (slots * math.ceil(n / (slots * _LARGEST))))
    region, held = np.empty(n, np.int32), np.empty(n, np.bool_)
    for number, members in enumerate(carve(csr, np.ones(n, np.bool_), first % n, size, size)):
        region[members] = number
    _find_held(csr, region, cover, held)
    region[held] = -1
    order = np.argsort(region.astype(np.int16) if number < 2**15 else region, kind="stable").astype(np.int32)
    regions = np.split(order, np.cumsum(np.bincount(region + 1))[:-1])[1:]
    return regions if sum(map(len, regions)) >= n * (1 - _MOST_HELD) else None


@kernel
def _find_held(csr: Csr, region: Array, cover: Mask, held: Mask) -> None:
    for v in range(len(cover)):
        border = False
        for u in neighbours(csr, v):
            border |= region[u] != region[v]
        held[v] = border and cover[v]
