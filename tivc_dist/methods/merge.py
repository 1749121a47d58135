"""Optimised crossover (Aggarwal, Orlin and Tai, 1997): the best cover between an intersection and a union.

Every edge that the intersection of two covers misses joins A - B to B - A. That graph is bipartite, so a
maximum matching gives its minimum cover (Konig's theorem), and with weights a minimum cut does.
"""

from collections.abc import Callable

import numpy as np

from tivc_dist.base.arrays import Array, Mask, without
from tivc_dist.base.jit import kernel
from tivc_dist.base.work import Work
from tivc_dist.graph.csr import Csr
from tivc_dist.graph.flow import Flow, minimum_cut
from tivc_dist.graph.matching import Matching, match, new_matching


def merge_into(csr: Csr, cover: Mask, other: Mask) -> Work[Callable[[], Flow]]:
    """Change `cover` in place, only where that makes it smaller. The flow proves that no merge is better."""
    left, right = without(cover, other), without(other, cover)
    if csr.weights is not None:
        cut = yield from minimum_cut(csr, left, right)
        cover[cut.surplus], cover[cut.neighbours] = False, True
        return cut.flow
    matching = new_matching(csr, left, right)
    yield from match(matching)
    exchange(matching, cover)
    return matching.flow


@kernel
def exchange(m: Matching, cover: Mask) -> None:
    for v in range(len(cover)):
        if m.stuck[v]:
            cover[v] = False
            if m.partner[v]:
                cover[m.partner[v] - 1] = True


def lp_shares(csr: Csr) -> Work[tuple[Array, Callable[[], Flow]]]:
    """Returns each vertex's share in the LP.

    Half of their sum over a component is the bound of the LP (Nemhauser and Trotter, 1975).

    The flow that is returned with them proves it.
    """
    everyone = np.ones(len(csr.indptr) - 1, np.bool_)
    if csr.weights is not None:
        cut = yield from minimum_cut(csr, everyone, everyone)
        return cut.received, cut.flow
    matching = new_matching(csr, everyone, everyone)
    yield from match(matching)
    return matching.partner > 0, matching.flow
