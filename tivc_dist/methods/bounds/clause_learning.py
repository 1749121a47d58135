"""Conflict-driven clause learning (Marques-Silva and Sakallah, 1999) for a set that meets every given clique.

Each vertex is a variable that is true if the vertex is in the independent set. Each clique is a clause, and
each edge forbids that both of its ends are true. The literal 2v says that v is in the set, and 2v + 1 that it
is not. Every lemma remembers the clauses that it came from, so a refutation tells which cliques it needs.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, Mask, counters
from tivc_dist.base.intrinsics import span
from tivc_dist.base.jit import helper, inline, kernel, pasted
from tivc_dist.base.work import Work, in_slices
from tivc_dist.graph.csr import Csr, bare, degree, neighbours

_MOST_LEMMAS = 5000
"""No lemma is forgotten, so a search gives up at this number. That also keeps a refutation easy to check."""
_ROOM_PER_LEMMA = 200  # for its literals, and again for the clauses that it came from
_RESTART = 100  # conflicts
_DECAY = 0.95  # of the activities, at each conflict
_NONE = -1
"""A reason is this for a decision, the number of a clause, or -2 - u for the edge to the true vertex u."""
_SEARCHING, _REFUTED, _SATISFIED, _FULL = range(4)


class Core(NamedTuple):
    cliques: list[int]
    """No independent set meets all of the cliques with these numbers."""
    lemmas: list[Array]
    """Unit propagation derives each from the cliques and the earlier ones, and at last a contradiction."""


class _Search(NamedTuple):
    csr: Csr
    start: Array
    literals: Array
    """The cliques come first, and then the lemmas. The first two literals of a clause are watched."""
    first_watch: Array
    next_watch: Array
    """A list for each literal. The watches of clause c have the numbers 2c and 2c + 1."""
    source_start: Array
    sources: Array
    """For each lemma, the clauses that it came from, and -1 - v for each vertex that was set at level 0."""
    holds: Mask
    """By literal."""
    phase: Mask
    """The value that each vertex had last."""
    level: Array
    reason: Array
    trail: Array
    activity: Array
    seen: Array
    """The last clause in whose analysis each vertex was met."""
    now: Counters


def meet_all(csr: Csr, cliques: list[Array], guess: Mask, activity: Array) -> Work[Mask | Core | None]:
    """Returns an independent set that meets all cliques, or why there is none, or None if it has given up.

    The search begins near the set `guess`, and `activity` orders its first decisions.
    """
    n, count = len(guess), len(cliques)
    clauses, room = count + _MOST_LEMMAS, 3 * n + _ROOM_PER_LEMMA * _MOST_LEMMAS
    s = _Search(
        csr=bare(csr),
        first_watch=np.full(2 * n, _NONE, np.int32),
        next_watch=np.empty(2 * clauses, np.int32),
        holds=np.zeros(2 * n, np.bool_),
        phase=guess.copy(),
        activity=activity,
        now=counters("clauses assigned propagated depth pending outcome work"),
        **{name: np.zeros(clauses + 1, np.int32) for name in ("start", "source_start")},
        **{name: np.empty(room, np.int32) for name in ("literals", "sources")},
        **{name: np.zeros(n, np.int32) for name in ("level", "reason", "trail", "seen")},
    )
    s.start[1 : count + 1] = np.cumsum([len(clique) for clique in cliques])
    s.literals[: s.start[count]] = 2 * np.concatenate(cliques)
    yield 200_000 + 200 * count
    yield from in_slices(_solve, s, count, weight=3)
    if s.now.outcome == _REFUTED:
        yield 100 * int(s.source_start[s.now.clauses])
        return _traced(s, count)
    return s.holds[::2] if s.now.outcome == _SATISFIED else None


def _traced(s: _Search, cliques: int) -> Core:
    """Follows the sources back from the last lemma, which is empty."""
    last = int(s.now.clauses) - 1
    needed, waiting = {last}, [last]
    while waiting:
        source = waiting.pop()
        if source >= 0:
            found = s.sources[s.source_start[source] : s.source_start[source + 1]].tolist()
        elif (reason := int(s.reason[-1 - source])) >= 0:
            found = [reason, *(-1 - (s.literals[s.start[reason] : s.start[reason + 1]] >> 1)).tolist()]
        else:
            found = [reason + 1]
        waiting += set(found) - needed
        needed.update(found)
    return Core(
        [c for c in range(cliques) if c in needed],
        [s.literals[s.start[c] : s.start[c + 1]].copy() for c in range(cliques, last) if c in needed],
    )


@pasted
def _clause(s: _Search, c: int) -> Array:
    return span(s.literals, s.start[c], s.start[c + 1])


@inline
def _assign(s: _Search, literal: int, reason: int) -> None:
    v = literal >> 1
    s.holds[literal], s.level[v], s.reason[v], s.trail[s.now.assigned] = True, s.now.depth, reason, literal
    s.now.assigned += 1


@inline
def _watch(s: _Search, literal: int, watch: int) -> None:
    s.next_watch[watch], s.first_watch[literal] = s.first_watch[literal], watch


@helper
def _add_clause(s: _Search, is_unit: bool) -> None:
    """Takes in the next clause, whose literals are in place. In a unit, the first is the open one."""
    c, clause = s.now.clauses, _clause(s, s.now.clauses)
    s.now.clauses += 1
    for i in range(2 if len(clause) > 1 else 0):
        _watch(s, clause[i], 2 * c + i)
    if is_unit:
        _assign(s, clause[0], c)


@inline
def _visit_watches(s: _Search, false: int) -> int:
    """Moves the watches off a false literal where it can. Returns a violated clause, if there is one."""
    watch, violated = s.first_watch[false], _NONE
    s.first_watch[false] = _NONE
    while watch != _NONE:
        following, clause, own = s.next_watch[watch], _clause(s, watch >> 1), watch & 1
        other, i = clause[1 - own], 2
        if violated == _NONE and not s.holds[other]:
            while i < len(clause) and s.holds[clause[i] ^ 1]:
                i += 1
            if i < len(clause):
                clause[own], clause[i] = clause[i], false
            elif s.holds[other ^ 1]:
                violated = watch >> 1
            else:
                _assign(s, other, watch >> 1)
        _watch(s, clause[own], watch)
        watch, s.now.work = following, s.now.work - 2 - i // 2
    return violated


@inline
def _propagate(s: _Search) -> tuple[int, int]:
    """Returns the violated clause or edge as a reason, with one of its vertices."""
    while s.now.propagated < s.now.assigned:
        literal = s.trail[s.now.propagated]
        v, s.now.propagated = literal >> 1, s.now.propagated + 1
        if not literal & 1:
            s.now.work -= degree(s.csr, v)
            for u in neighbours(s.csr, v):
                if s.holds[2 * u]:
                    return -2 - u, v
                if not s.holds[2 * u + 1]:
                    _assign(s, 2 * u + 1, -2 - v)
        violated = _visit_watches(s, literal ^ 1)
        if violated != _NONE:
            return violated, v
    return _NONE, _NONE


@inline
def _add_source(s: _Search, source: int) -> None:
    s.sources[s.source_start[s.now.clauses + 1]] = source
    s.source_start[s.now.clauses + 1] += 1


@helper
def _meet(s: _Search, v: int) -> None:
    """Takes a vertex into a conflict's analysis.

    A vertex of an earlier level enters the lemma, and one of this level waits to be resolved away.
    """
    c = s.now.clauses
    if s.seen[v] == c:
        return
    s.seen[v], s.activity[v], s.now.work = c, s.activity[v] + 1, s.now.work - 3
    if s.level[v] == 0:
        _add_source(s, -1 - v)
    elif s.level[v] == s.now.depth:
        s.now.pending += 1
    else:
        s.literals[s.start[c + 1]] = 2 * v + s.holds[2 * v]
        s.start[c + 1] += 1


@inline
def _resolve(s: _Search, reason: int) -> None:
    if reason < 0:
        _meet(s, -2 - reason)
        return
    _add_source(s, reason)
    for literal in _clause(s, reason):
        _meet(s, literal >> 1)


@helper
def _backtrack(s: _Search, depth: int) -> None:
    while s.now.assigned and s.level[s.trail[s.now.assigned - 1] >> 1] > depth:
        s.now.assigned -= 1
        literal = s.trail[s.now.assigned]
        s.holds[literal], s.phase[literal >> 1] = False, not literal & 1
    s.now.depth, s.now.propagated = depth, min(s.now.propagated, s.now.assigned)


@inline
def _learn(s: _Search, reason: int, v: int) -> None:
    """Resolves up to the first unique implication point, and jumps back to where the lemma is a unit."""
    c, place = s.now.clauses, s.now.assigned
    s.start[c + 1], s.source_start[c + 1], s.now.pending = s.start[c] + 1, s.source_start[c], 0
    _meet(s, v)
    _resolve(s, reason)
    if s.now.depth == 0:
        s.now.clauses, s.now.outcome = c + 1, _REFUTED
        return
    while s.now.pending:
        place -= 1
        if s.seen[s.trail[place] >> 1] == c:
            s.now.pending -= 1
            if s.now.pending:
                _resolve(s, s.reason[s.trail[place] >> 1])
    lemma = _clause(s, c)
    lemma[0] = s.trail[place] ^ 1
    for i in range(2, len(lemma)):
        if s.level[lemma[i] >> 1] > s.level[lemma[1] >> 1]:
            lemma[1], lemma[i] = lemma[i], lemma[1]
    _backtrack(s, s.level[lemma[1] >> 1] if len(lemma) > 1 else 0)
    _add_clause(s, True)
    for u in range(len(s.activity)):
        s.activity[u] = (s.activity[u] + 1e-30) * _DECAY  # the sum keeps it from becoming a slow subnormal
    s.now.work -= len(s.activity) // 8


@inline
def _decide(s: _Search) -> None:
    best, most = _NONE, -1.0
    for v in range(len(s.activity)):
        if s.activity[v] > most and not (s.holds[2 * v] or s.holds[2 * v + 1]):
            best, most = v, s.activity[v]
    s.now.work -= len(s.activity) // 2
    if best == _NONE:
        s.now.outcome = _SATISFIED
    else:
        s.now.depth += 1
        _assign(s, 2 * best + (not s.phase[best]), _NONE)


@kernel
def _solve(s: _Search, cliques: int) -> bool:
    while s.now.clauses < cliques:
        _add_clause(s, len(_clause(s, s.now.clauses)) == 1)
    while s.now.outcome == _SEARCHING and s.now.work > 0:
        reason, v = _propagate(s)
        c = s.now.clauses
        if reason == _NONE:
            _decide(s)
        elif c + 1 == len(s.start) or max(s.start[c], s.source_start[c]) + len(s.seen) >= len(s.literals):
            s.now.outcome = _FULL
        else:
            _learn(s, reason, v)
            if c % _RESTART == 0:
                _backtrack(s, 0)
    return s.now.outcome != _SEARCHING
