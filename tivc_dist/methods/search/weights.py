"""The moves again, for scores that are sums of edge weights."""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.jit import helper, inline, kernel
from tivc_dist.graph.csr import Csr
from tivc_dist.methods.search.moves import cross, drop_covered
from tivc_dist.methods.search.state import BLOCKED, Walk


class Weights(NamedTuple):
    """Both arrays run beside `indices`. A row of `uncovered` ends in its edge's slot, not in a step."""

    weight: Array
    """In units of a key."""
    mirror: Array
    """The slot of the same edge at its other end."""


def make_weights(s: Walk) -> Weights:
    slots = len(s.csr.indices)
    weights = Weights(np.full(slots, s.unit, np.int64), np.empty(slots, np.int64))
    _find_mirrors(s.csr, s.csr.indptr.copy(), weights.mirror)
    s.now.weight = slots // 2
    return weights


@kernel
def _find_mirrors(csr: Csr, cursor: Array, mirror: Array) -> None:
    for slot in range(len(mirror)):
        mirror[slot] = cursor[csr.indices[slot]]
        cursor[csr.indices[slot]] += 1


@inline
def remove_weighted(s: Walk, w: Weights, v: int) -> None:
    size, count = s.now.in_cover - 1, s.now.uncovered
    cross(s, v, size)
    for slot in range(s.csr.indptr[v], s.csr.indptr[v + 1]):
        place = s.position[s.csr.indices[slot]]
        s.key[place] = (s.key[place] + w.weight[slot]) & ~BLOCKED
        s.uncovered[count, 2] = slot
        count += place >= size
    for row in range(s.now.uncovered, count):
        s.uncovered[row, 0], s.uncovered[row, 1] = v, s.csr.indices[s.uncovered[row, 2]]
    s.now.in_cover, s.now.uncovered = size, count


@inline
def add_weighted(s: Walk, w: Weights, v: int) -> None:
    cross(s, v, s.now.in_cover)
    for slot in range(s.csr.indptr[v], s.csr.indptr[v + 1]):
        place = s.position[s.csr.indices[slot]]
        s.key[place] = (s.key[place] - w.weight[slot]) & ~BLOCKED
    s.now.in_cover += 1
    drop_covered(s, v)


@inline
def weigh_uncovered(s: Walk, w: Weights) -> None:
    for row in range(s.now.uncovered):
        slot = s.uncovered[row, 2]
        w.weight[slot] += s.unit
        w.weight[w.mirror[slot]] += s.unit
        s.key[s.position[s.uncovered[row, 0]]] += s.unit
        s.key[s.position[s.uncovered[row, 1]]] += s.unit
    s.now.weight += s.now.uncovered


@helper
def scale_weights(s: Walk, w: Weights, factor: float) -> None:
    """Scales the weights of the edges. Weights are rounded down, but stay at least 1."""
    total = 0
    for v in range(len(s.key)):
        score = 0
        for slot in range(s.csr.indptr[v], s.csr.indptr[v + 1]):
            weight = max(1, int(w.weight[slot] // s.unit * factor))
            w.weight[slot] = weight * s.unit
            total += weight
            score += weight * (s.position[s.csr.indices[slot]] >= s.now.in_cover)
        s.key[s.position[v]] = score * s.unit | s.key[s.position[v]] & (s.unit - 1)
    s.now.weight = total // 2
    s.now.work -= 8 * len(w.weight)
