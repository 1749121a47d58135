"""What a run does before any search: a first cover, a first bound, and the cheapest exact case."""

from tivc_dist.base.arrays import Array, Mask, inverse
from tivc_dist.base.work import within
from tivc_dist.engine.engine import Run
from tivc_dist.engine.tiling import TILE_VERTICES
from tivc_dist.graph.csr import Csr, cheapest, cost, vertex_count
from tivc_dist.methods.bounds.bipartite import bipartite_optimum, one_side
from tivc_dist.methods.bounds.cliques import bound_of, new_cliques
from tivc_dist.methods.search.construct import edge_greedy, prune

_MATCHING_WORK, _FLOW_WORK = 500, 4000
"""For each vertex and edge end. Where matching needs more, reductions and searches get their turn first."""
_PASSES_FOR_BOTH, _COVER_SHARE = 8, 0.8
"""Without locality, cliques take about four times as long as the first cover, and a first search as long."""


def construct(run: Run, csr: Csr, start: Mask | None) -> Mask:
    cover = edge_greedy(csr, start)
    run.found(cost(csr, cover))
    return cover


def prove_by_cliques(run: Run, csr: Csr, spare: float = 0) -> Array:
    """Returns the followers of the cliques. It leaves `spare` seconds of the run."""
    cliques = new_cliques(csr)
    run.begin("bounding")
    run.finish(cliques.grow(), spare)
    run.proved(bound_of(cliques.follower))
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
    found = cheapest(csr, side, inverse(side))
    run.begin("matching")
    work = (_MATCHING_WORK if csr.weights is None else _FLOW_WORK) * (len(cover) + len(csr.indices))
    if run.finish(within(bipartite_optimum(csr, found), work), spare=_half_of_the_time(run)) is None:
        prune(csr, found)
    else:
        run.proved(cost(csr, found))
    run.found(cost(csr, found))
    return cheapest(csr, cover, found)


def _half_of_the_time(run: Run) -> float:
    return 0 if run.budget.time is None else max(run.seconds_left() / 2, 0)
