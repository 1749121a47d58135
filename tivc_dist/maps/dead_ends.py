"""On a map, a camera moves from a dead end, or an end that the extract cut off, to the junction next to it.

It moves whenever that costs no more. Without weights, a dead end then has a camera only if it is required,
or if the other end of its road is forbidden or a dead end too.
"""

import numpy as np

from tivc_dist.base.arrays import Array, Mask, frozen
from tivc_dist.base.jit import helper, kernel
from tivc_dist.base.memory import copied
from tivc_dist.graph.csr import Csr, bare, neighbours
from tivc_dist.model.problem import Problem
from tivc_dist.model.questions import COVER


def prefer_junctions(problem: Problem, cover: Mask) -> Mask:
    """Graphs that are not maps keep their cover, and the other questions keep their answers."""
    graph = problem.graph
    if problem.scale.question != COVER or not (graph.streets or graph.origin.format == "osm"):
        return cover
    cover, fixed = copied(cover), np.zeros(graph.vertices, np.bool_)
    fixed[problem.loops] = fixed[problem.required] = fixed[problem.forbidden] = True
    degrees = np.diff(graph.csr.indptr)
    dead_end = degrees == 1
    dead_end[graph.loops] = False
    weights = graph.weights.values if graph.weights else frozen(np.ones(graph.vertices), np.int64)
    dropped = np.empty(degrees.max(initial=0), np.int64)
    while _exchange(bare(graph.csr), weights, dead_end, fixed, cover, dropped):
        pass
    return cover


@kernel
def _exchange(csr: Csr, weights: Array, dead_end: Mask, fixed: Mask, cover: Mask, dropped: Array) -> int:
    """Try each junction in place of the neighbours that it makes needless. Returns how many were taken."""
    taken = 0
    for v in range(len(cover)):
        if cover[v] or fixed[v] or dead_end[v]:
            continue
        cover[v], saved, count, ends = True, 0, 0, 0
        for u in neighbours(csr, v):
            if not fixed[u] and _is_needless(csr, cover, u):
                cover[u], dropped[count] = False, u
                saved, count, ends = saved + weights[u], count + 1, ends + dead_end[u]
        if ends and saved >= weights[v]:
            taken += 1
        else:
            cover[v] = False
            for i in range(count):
                cover[dropped[i]] = True
    return taken


@helper
def _is_needless(csr: Csr, cover: Mask, v: int) -> bool:
    for u in neighbours(csr, v):  # noqa: SIM110 (numba has no generators)
        if not cover[u]:
            return False
    return True
