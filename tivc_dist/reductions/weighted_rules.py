"""The reduction rules for weights (Lamm, Schulz, Strash, Williger and Zhang, 2019).

Each keeps at least one cheapest cover and every weight above zero, and returns whether it applied to `v`.
They keep to the rules for borders in `rules.py`: a border vertex may also lose weight, and only `outweighed`
may be given one as `v`.
"""

from tivc_dist.base.jit import helper, inline
from tivc_dist.proof.steps import TWINS, put, put_vertex
from tivc_dist.reductions.lift import NOBODY
from tivc_dist.reductions.rules import missing_edge, new_stamp, same_neighbours, take_unconfined
from tivc_dist.reductions.shrinking import (
    Shrinking,
    adjacent,
    delete,
    has_room,
    join,
    joining_cost,
    live,
    log,
    record_fold,
    revisit,
    take,
)

_CLIQUE_DEGREE = 32  # the test for a clique is quadratic in it
_TWIN_DEGREE, _TWIN_CANDIDATES = 12, 200  # as in rules.py


@inline
def heavy(g: Shrinking, v: int) -> bool:
    """Applies neighbourhood removal: all neighbours together cost no more than `v`."""
    around = 0
    for u in live(g, v):
        around += g.weights[u]
    if around > g.weights[v]:
        return False
    if around:
        record_fold(g, v)
    for u in live(g, v):
        take(g, u)
    delete(g, v)
    return True


@helper
def _reweigh(g: Shrinking, v: int, change: int) -> None:
    g.weights[v] += change
    revisit(g, v)
    for u in live(g, v) if g.degree[v] <= _CLIQUE_DEGREE else g.pool[:0]:
        revisit(g, u)


@inline
def _log_choice(g: Shrinking, decider: int, first: int, second: int) -> None:
    for number in (1, 1, decider, first, second, 6):
        log(g, number)


@inline
def simplicial(g: Shrinking, v: int) -> bool:
    """Applies weight transfer.

    The neighbours form a clique, so `v` is needed exactly if one of them is left out.

    A neighbour that is no heavier is never the better one to leave out. The others pay the weight of `v` in
    advance, and save that much less by staying out.
    """
    if g.degree[v] > _CLIQUE_DEGREE or missing_edge(g, v, -1)[0] >= 0 or not has_room(g, v, g.degree[v] + 6):
        return False
    for u in live(g, v):
        if g.weights[u] <= g.weights[v]:
            take(g, u)
    clique = live(g, v)
    delete(g, v)
    record_fold(g, v)
    log(g, len(clique))
    log(g, 1)
    for u in clique:
        put(g.proof, u)
        log(g, u)
        _reweigh(g, u, -g.weights[v])
    for number in (NOBODY, v, len(clique) + 5):
        log(g, number)
    g.now.offset += len(clique) * g.weights[v]
    return True


@inline
def heavy_fold(g: Shrinking, v: int) -> bool:
    """Folds a heavy vertex of degree 2.

    `v` has two neighbours, apart and each no heavier. A cover needs `v` or both, so they become one.
    """
    if g.degree[v] != 2:
        return False
    a, b = live(g, v)[0] + 0, live(g, v)[1] + 0
    gone, kept = (a, b) if g.border[b] or (g.degree[a] < g.degree[b] and not g.border[a]) else (b, a)
    extra = g.weights[gone] - g.weights[v]
    if g.border[gone] or extra > 0 or not 0 <= g.weights[v] - g.weights[kept] < g.weights[gone]:
        return False
    cost = joining_cost(g, live(g, gone), 1) + 6 * (g.degree[kept] + g.degree[gone]) + 8
    if adjacent(g, a, b) or not has_room(g, v, cost):
        return False
    delete(g, v)
    others = live(g, gone)
    delete(g, gone)
    for u in others:
        join(g, kept, u)
    record_fold(g, v)
    put(g.proof, kept)
    _reweigh(g, kept, extra)
    _log_choice(g, kept, gone, v)
    g.now.offset += g.weights[v]
    return True


@inline
def outweighed(g: Shrinking, v: int) -> bool:
    """Applies weighted domination: leaving a neighbour out instead of `v` costs nothing, even with the
    further neighbours that it then needs.
    """
    near = new_stamp(g)
    for u in live(g, v):
        g.mark[u] = near
    for u in live(g, v):
        spare, slot = g.weights[u] if not g.border[u] else -1, g.start[u]
        if spare >= g.weights[v]:
            while spare >= 0 and slot < g.start[u] + g.length[u]:
                w = g.pool[slot]
                spare -= g.weights[w] * ((g.mark[w] != near) & (g.degree[w] >= 0))
                slot += 1
            g.now.work -= slot - g.start[u]
            if spare >= 0:
                g.children[0] = u
                take_unconfined(g, v, 1)
                return True
    return False


@inline
def merged_twin(g: Shrinking, v: int) -> bool:
    """Merges twins. Two vertices with the same neighbours are needed together, so they become one."""
    if not 0 < g.degree[v] <= _TWIN_DEGREE:
        return False
    around = live(g, v)
    rarest = around[0]
    for a in around:
        rarest = a if g.degree[a] < g.degree[rarest] else rarest
    for t in live(g, rarest) if g.degree[rarest] <= _TWIN_CANDIDATES else around[:0]:
        if t != v and g.degree[t] == g.degree[v] and not g.border[t] and same_neighbours(g, t, around):
            if not has_room(g, v, 6):
                return False
            put(g.proof, TWINS)
            put_vertex(g.proof, v)
            put(g.proof, t)
            delete(g, t)
            _reweigh(g, v, g.weights[t])
            _log_choice(g, v, t + 0, NOBODY)
            return True
    return False
