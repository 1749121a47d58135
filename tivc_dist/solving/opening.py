"""What a run does before any search: a first cover, a first bound, and the cheapest exact case."""

import numpy as np

from tivc_dist.base.arrays import Mask, inverse
from tivc_dist.base.work import within
from tivc_dist.exact.bipartite import bipartite_optimum, one_side
from tivc_dist.graph.csr import Csr, vertex_count
from tivc_dist.search.cliques import new_cliques
from tivc_dist.search.construct import edge_greedy, prune
from tivc_dist.solving.engine import Run
from tivc_dist.tiles.tiling import TILE_VERTICES

_MATCHING_WORK = 500
"""For each vertex and edge end. Where matching needs more, reductions and searches get their turn first."""
_PASSES_FOR_BOTH, _COVER_SHARE = 8, 0.8
"""Without locality, cliques take about four times as long as the first cover, and a first search as long."""


def construct(run: Run, csr: Csr, start: Mask | None) -> Mask:
    cover = edge_greedy(csr, start)
    run.found(int(np.count_nonzero(cover)))
    return cover


def prove_by_cliques(run: Run, csr: Csr, spare: float = 0) -> Mask:
    """Returns the followers of the cliques. It leaves `spare` seconds of the run."""
    cliques = new_cliques(csr)
    run.begin("bounding")
    run.finish(cliques.grow(), spare)
    run.proved(int(np.count_nonzero(cliques.follower)))
    return cliques.follower


def seconds_for_the_cover(run: Run, csr: Csr) -> float:
    """Those that a bound must leave, where a run on a large graph is too short for both."""
    left = run.seconds_left()
    too_short = left < _PASSES_FOR_BOTH * run.trace.points[0].time
    return _COVER_SHARE * max(left, 0) if too_short and vertex_count(csr) > TILE_VERTICES else 0


def solve_if_bipartite(run: Run, csr: Csr, cover: Mask) -> Mask:
    """A cover that is no larger. Matching gets at most half of the time that is left."""
    side = run.finish(one_side(csr))
    if side is None:
        return cover
    found = min(side, inverse(side), key=np.count_nonzero)
    run.begin("matching")
    work = _MATCHING_WORK * (len(cover) + len(csr.indices))
    if run.finish(within(bipartite_optimum(csr, found), work), spare=_half_of_the_time(run)) is None:
        prune(csr, found)
    else:
        run.proved(int(np.count_nonzero(found)))
    run.found(int(np.count_nonzero(found)))
    return min(cover, found, key=np.count_nonzero)


def _half_of_the_time(run: Run) -> float:
    return 0 if run.budget.time is None else max(run.seconds_left() / 2, 0)
