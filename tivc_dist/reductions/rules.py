"""The reduction rules of Akiba and Iwata (2016): degree 1, folding, unconfined vertices, funnels and twins.

Each keeps at least one minimum cover, and returns whether it applied to `v`.

In a tile, they hold whatever lies outside it (Hespe, Schulz and Strash 2019). A border vertex may be put in
the cover and may gain neighbours, but is never left out or folded away, and no rule relies on knowing all of
its neighbours. Only `confinement` may be given a border vertex as `v`.
"""

from tivc_dist.base.arrays import Array
from tivc_dist.base.intrinsics import span
from tivc_dist.base.jit import helper, inline
from tivc_dist.proof.steps import FOLD as FOLD_STEP
from tivc_dist.proof.steps import LIST, put, put_list, put_vertex
from tivc_dist.proof.steps import UNCONFINED as UNCONFINED_STEP
from tivc_dist.reductions.shrinking import (
    CONFINING_SET,
    Shrinking,
    adjacent,
    delete,
    has_room,
    holds,
    join,
    joining_cost,
    live,
    log,
    record_fold,
    take,
)

DEGREE, FOLD, DOMINATION, UNCONFINED, FUNNEL, TWIN, LP = (1 << bit for bit in range(7))
ALL_RULES = 2 * LP - 1

_FUNNEL_DEGREE = 32  # the test for a clique is quadratic in it
_FUNNEL_GROWTH = 8  # edges that a funnel may add
_TWIN_DEGREE = 12  # d - 1 twins of a higher degree d hardly occur
_TWIN_CANDIDATES = 200  # neighbours of a hub are not searched for twins


@inline
def low_degree(g: Shrinking, v: int) -> bool:
    """Applies the rule for degrees 0 and 1.

    A vertex without neighbours is not needed, and a leaf's neighbour is as good as the leaf.
    """
    if g.degree[v] > 1:
        return False
    if g.degree[v] == 1:
        record_fold(g, v)
        take(g, live(g, v)[0])
    delete(g, v)
    return True


@inline
def fold(g: Shrinking, v: int) -> bool:
    """Folds a vertex of degree 2.

    Degree 2 is the smallest funnel. The neighbour of lower degree is the one to go.
    """
    if g.degree[v] != 2:
        return False
    a, b = live(g, v)[0], live(g, v)[1]
    u = a if g.border[b] or (g.degree[a] < g.degree[b] and not g.border[a]) else b
    return not g.border[u] and _fold_alternatives(g, v, u)


@inline
def funnel(g: Shrinking, v: int) -> bool:
    """Folds a funnel, in which all neighbours of `v` but one form a clique."""
    if not 2 < g.degree[v] <= _FUNNEL_DEGREE:
        return False
    a, b = missing_edge(g, v, -1)
    for u in (a, b):
        if u >= 0 and not g.border[u] and missing_edge(g, v, u)[0] < 0:
            gained = (g.degree[v] - 1) * (g.degree[u] - 1) - g.degree[v] - g.degree[u]
            if gained <= _FUNNEL_GROWTH:  # a denser kernel is slower to search, and wider
                return _fold_alternatives(g, v, u)
    return False


@inline
def missing_edge(g: Shrinking, v: int, without: int) -> tuple[int, int]:
    around = live(g, v)
    for i in range(len(around)):
        for j in range(i):
            a, b = around[i] + 0, around[j] + 0
            if a != without and b != without and not adjacent(g, a, b):
                return a, b
    return -1, -1


@helper
def _fold_alternatives(g: Shrinking, v: int, u: int) -> bool:
    """Folds two vertices.

    `v` and `u` are alternatives (Xiao and Nagamochi, 2013): some minimum cover holds exactly one.
    """
    cost = joining_cost(g, live(g, v), g.degree[u]) + joining_cost(g, live(g, u), g.degree[v])
    if not has_room(g, v, cost):
        return False
    for w in live(g, v):
        if w != u and adjacent(g, w, u):
            take(g, w)
    delete(g, v)
    clique, others = live(g, v), live(g, u)
    delete(g, u)
    record_fold(g, v)
    log(g, len(clique) - 1)
    log(g, 1)
    for a in clique:
        if a != u:
            put(g.proof, a)
            log(g, a)
            for b in others:
                join(g, a, b)
    log(g, u)
    log(g, v)
    log(g, len(clique) + 4)
    g.now.offset += 1
    return True


@inline
def new_stamp(g: Shrinking) -> int:
    if g.now.stamp > 2**31 - 8:
        g.mark[:] = 0
        g.now.stamp = 0
    g.now.stamp += 2
    return g.now.stamp


@inline
def unconfined(g: Shrinking, v: int, largest: int) -> bool:
    """Takes an unconfined vertex.

    Suppose that every maximum independent set holds `v`, and grow the set S that it would also hold.

    A neighbour of exactly one member needs a neighbour outside N[S] in the set, or it could take that
    member's place. With one such vertex, S grows by it. With none, the supposition is false, and `v`
    goes in the cover. With `largest` = 1 this is the domination rule.
    """
    once = new_stamp(g)  # the mark of a neighbour of one member. The rest of N[S] has once + 1
    member, fringe = v, 0
    for size in range(largest):
        g.mark[member] = once + 1
        for u in live(g, member):
            g.scratch[fringe] = u
            fringe += g.mark[u] < once
            g.mark[u] = once + (g.mark[u] >= once)
        member = -1
        for u in span(g.scratch, 0, fringe):
            if g.mark[u] == once and not g.border[u]:
                outside, only = _outside(g, u, once)
                if outside == 0:
                    g.children[size] = u
                    take_unconfined(g, v, size + 1)
                    return True
                if outside == 1 and member < 0:
                    member, g.children[size] = only, u
        if member < 0:
            break
    return False


@helper
def take_unconfined(g: Shrinking, v: int, children: int) -> None:
    put(g.proof, UNCONFINED_STEP)
    put_vertex(g.proof, v)
    put_list(g.proof, span(g.children, 0, children))
    take(g, v)


@inline
def _outside(g: Shrinking, u: int, once: int) -> tuple[int, int]:
    """Returns how many neighbours of `u` are unmarked, up to two, and one of them."""
    outside, only, start = 0, -1, g.start[u]
    for slot in range(start, start + g.length[u]):
        w = g.pool[slot]
        g.now.work -= 1
        if g.mark[w] < once and g.degree[w] >= 0:
            outside, only = outside + 1, w
            if outside == 2:
                break
    return outside, only


@inline
def confinement(g: Shrinking, v: int, rules: int) -> bool:
    return unconfined(g, v, CONFINING_SET if rules & UNCONFINED else 1)


@inline
def twins(g: Shrinking, v: int) -> bool:
    """Applies the rule for twins.

    d - 1 vertices share the same d neighbours. A cover needs all of the one side or all of the other.
    """
    d = g.degree[v]
    if not 2 < d <= _TWIN_DEGREE:
        return False
    around = live(g, v)
    rarest = around[0]
    for a in around:
        rarest = a if g.degree[a] < g.degree[rarest] else rarest
    found = 0
    for t in live(g, rarest) if g.degree[rarest] <= _TWIN_CANDIDATES else around[:0]:
        if g.degree[t] == d and found < d and not g.border[t] and same_neighbours(g, t, around):
            g.scratch[found] = t
            found += 1
    if found < d - 1:
        return False
    if found == d or _has_edge(g, around):
        _record_twins(g, span(g.scratch, 0, found))
        for a in around:
            take(g, a)
        return True
    for a in around:
        if g.border[a]:
            return False
    return _fold_twins(g, v, span(g.scratch, 0, found))


@inline
def _record_twins(g: Shrinking, same: Array) -> None:
    """Does what `record_fold` does, for several centres."""
    put(g.proof, FOLD_STEP)
    put_list(g.proof, same)
    put(g.proof, LIST)


@inline
def same_neighbours(g: Shrinking, t: int, around: Array) -> bool:
    for a in live(g, t):  # noqa: SIM110
        if not holds(around, a):
            return False
    return True


@inline
def _has_edge(g: Shrinking, vertices: Array) -> bool:
    for i in range(len(vertices)):
        for j in range(i):
            if adjacent(g, vertices[i], vertices[j]):
                return True
    return False


@helper
def _fold_twins(g: Shrinking, v: int, same: Array) -> bool:
    """Folds twins. The shared neighbours become one vertex, which stands for all of them."""
    around = live(g, v)
    kept, reach, cost = around[0], 0, 4 * len(around)
    for a in around:
        kept = a if g.degree[a] > g.degree[kept] else kept
        reach += g.degree[a]
    for a in around:
        cost += joining_cost(g, live(g, a), 1) if a != kept else 6 * reach + 8
    if not has_room(g, v, cost):
        return False
    _record_twins(g, same)
    put(g.proof, kept)
    for t in same:
        delete(g, t)
    log(g, 1)
    log(g, len(same))
    log(g, kept)
    for a in around:
        if a != kept:
            log(g, a)
            others = live(g, a)
            delete(g, a)
            for b in others:
                join(g, kept, b)
    for t in same:
        log(g, t)
    log(g, 2 * len(same) + 4)
    g.now.offset += len(same)
    return True
