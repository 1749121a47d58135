"""What a run does before any search: a first cover, a first bound, and the cheapest exact case."""

import numpy as np

from tivc_dist.base.arrays import Mask, inverse
from tivc_dist.exact.bipartite import one_side
from tivc_dist.exact.merge import merge_into
from tivc_dist.graph.csr import Csr
from tivc_dist.search.cliques import new_cliques
from tivc_dist.search.construct import edge_greedy, prune
from tivc_dist.solving.engine import Run

_MATCHING_WORK = 500
"""For each vertex and edge end. Where matching needs more, reductions and searches get their turn first."""


def construct(run: Run, csr: Csr, start: Mask | None) -> Mask:
    cover = edge_greedy(csr, start)
    run.found(int(np.count_nonzero(cover)))
    return cover


def prove_by_cliques(run: Run, csr: Csr) -> Mask:
    """Returns the followers of the cliques."""
    cliques = new_cliques(csr)
    run.begin("bounding")
    run.finish(cliques.grow())
    run.proved(int(np.count_nonzero(cliques.follower)))
    return cliques.follower


def solve_if_bipartite(run: Run, csr: Csr, cover: Mask) -> Mask:
    """A cover that is no larger. Matching gets at most half of the time that is left."""
    side = run.finish(one_side(csr))
    if side is None:
        return cover
    found, other = sorted((side, inverse(side)), key=np.count_nonzero)
    run.begin("matching")
    work, spare = _MATCHING_WORK * (len(cover) + len(csr.indices)), run.seconds_left() / 2
    for done in merge_into(csr, found, other):
        work -= done
        if work < 0 or run.seconds_left() < max(spare, 0):
            prune(csr, found)
            break
    else:
        run.proved(int(np.count_nonzero(found)))
    run.found(int(np.count_nonzero(found)))
    return min(cover, found, key=np.count_nonzero)
