"""The branches of a node, which are the candidates that a bound of `enough` cannot account for.

A set has one vertex of a clique at most, so the bound is made of cliques, as a clique solver's is made of
colours (Tomita and Seki, 2003). Without weights, two steps then fit further vertices in. The first moves a
vertex from one clique to another to make room (Tomita et al., 2010). The second shows by unit propagation
that a set with the vertex misses one of a group of cliques (Li, Jiang and Manyà, 2017).
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters
from tivc_dist.base.intrinsics import lowest_bit, popcount, select, span
from tivc_dist.base.jit import helper, inline, pasted
from tivc_dist.graph.csr import Weights, weight
from tivc_dist.methods.bounds.trees.bitsets import LANES, common_count, discard, list_common, meetings
from tivc_dist.methods.bounds.trees.frames import Frame, row
from tivc_dist.proof.steps import CLIQUES, CONFLICT, LIST, NUMBER, Recording, is_on, put, put_term

_MOST_LOOKED_AT = 4 * LANES  # the two steps use only so many cliques, which fit the bits of a word


class Colouring(NamedTuple):
    cliques: Array
    """Each column is a clique."""
    members: Array
    unspent: Array
    """The part of each vertex's weight that no clique accounts for yet."""
    possible: Array
    """The vertices that a propagation has not ruled out."""
    forced: Array
    ruled_out: Array
    """For each step of a propagation, the clique that had one vertex left, and what that has ruled out."""
    now: Counters


class _Window(NamedTuple):
    """The cliques that the two steps use. A mask of them has the bit 0 for the `first`."""

    first: int
    size: int


def new_colouring(words: int, now: Counters) -> Colouring:
    """Returns room for frames of so many words. `now` counts the `work`."""
    members, unspent = np.empty((2, 64 * words), np.int64)
    return Colouring(
        cliques=np.empty((words, 64 * words + LANES), np.int64),
        members=members,
        unspent=unspent,
        possible=np.empty(words, np.int64),
        forced=np.empty(_MOST_LOOKED_AT, np.int64),
        ruled_out=np.empty(_MOST_LOOKED_AT * words, np.int64),
        now=now,
    )


@inline
def find_branches(
    c: Colouring, frame: Frame, weights: Weights, enough: int, left: Array, terms: Recording
) -> None:
    """Removes vertices from `left` among which no set weighs more than `enough`. `terms` gets the reason."""
    if weights is None:
        _by_cliques(c, frame, enough, left, terms)
    else:
        _by_split_weights(c, frame, weights, enough, left, terms)


@inline
def _grow(c: Colouring, frame: Frame, left: Array, column: int) -> int:
    """Takes each vertex that is adjacent to all before it. Returns their number."""
    size = 0
    for w in range(frame.words):
        word, taken = left[w], 0
        for i in range(size):
            word &= frame.rows[c.members[i] * frame.words + w]
        while word:
            v = 64 * w + lowest_bit(word)
            c.members[size], size, taken = v, size + 1, taken | (word & -word)
            word &= frame.rows[v * frame.words + w]
        c.cliques[w, column] = taken
    c.now.work += 4 * size + 7 * frame.words
    return size


@helper
def _by_split_weights(
    c: Colouring, frame: Frame, weights: Weights, enough: int, left: Array, terms: Recording
) -> None:
    """Covers the candidates with weighted cliques.

    A clique accounts for the least weight that any of its members has left (Tavares et al., 2015).
    """
    count, multiplier = list_common(left, left, c.members), 0
    for v in span(c.members, 0, count):
        c.unspent[v] = weight(weights, frame.names[v])
    c.now.work += 2 * count
    while enough > 0 and count:
        size, least = _grow(c, frame, left, 0), enough
        for v in span(c.members, 0, size):
            least = min(least, c.unspent[v])
        for v in span(c.members, 0, size):
            c.unspent[v] -= least
            left[v >> 6] ^= (c.unspent[v] == 0) << (v & 63)
            count -= c.unspent[v] == 0
        enough -= least
        if is_on(terms):
            if least != multiplier:
                put_term(terms, CLIQUES, multiplier := least)
            _put_cliques(c, frame, terms, 0, 1)


@helper
def _by_cliques(c: Colouring, frame: Frame, enough: int, left: Array, terms: Recording) -> None:
    count, rest = 0, common_count(left, left)
    while count < enough and rest:
        rest -= _grow(c, frame, left, count)
        for w in range(frame.words):
            left[w] ^= c.cliques[w, count]
        count += 1
    window = _Window(max(count - _MOST_LOOKED_AT, 0), min(count, _MOST_LOOKED_AT))
    free = -1 if window.size == 64 else (1 << window.size) - 1
    if rest and free:
        for v in span(c.members, 0, list_common(left, left, c.members)):
            if _makes_room(c, frame, window, free, v):
                discard(left, v)
        for v in span(c.members, 0, list_common(left, left, c.members)):
            group = _conflict(c, frame, window, free, v) if free else 0
            if group:
                discard(left, v)
                free ^= group
                if is_on(terms):
                    put_term(terms, CONFLICT, 1)
                    put(terms, popcount(group) + 1 + NUMBER)
                    _put_cliques(c, frame, terms, window.first, group)
                    put(terms, LIST)
                    put(terms, frame.names[v])
    if is_on(terms):
        put_term(terms, CLIQUES, 1)
        for column in range(window.first):
            _put_cliques(c, frame, terms, column, 1)
        _put_cliques(c, frame, terms, window.first, free)


@helper
def _put_cliques(c: Colouring, frame: Frame, terms: Recording, first: int, mask: int) -> None:
    while mask:
        put(terms, LIST)
        for w in range(frame.words):
            word = c.cliques[w, first + lowest_bit(mask)]
            while word:
                put(terms, frame.names[64 * w + lowest_bit(word)])
                word &= word - 1
        mask &= mask - 1


@inline
def _meetings(c: Colouring, window: _Window, bits: Array, flip: int) -> tuple[int, int]:
    """Returns the masks of the cliques that have none of the vertices, and of those that have one."""
    none, one = meetings(c.cliques, window.first, bits, flip)
    for lane in range(LANES, window.size, LANES):
        more_none, more_one = meetings(c.cliques, window.first + lane, bits, flip)
        none, one = none | more_none << lane, one | more_one << lane
    c.now.work += 12 + len(bits) * (1 + window.size // LANES)
    return none, one


@inline
def _met(c: Colouring, column: int, bits: Array, flip: int) -> int:
    """Returns a vertex that the clique shares with the set, or with its complement, or else -1."""
    found = -1
    for w in range(len(bits)):
        word = c.cliques[w, column] & (bits[w] ^ flip)
        found = select(word != 0, 64 * w + lowest_bit(word), found)
    return found


@inline
def _toggle(c: Colouring, column: int, v: int) -> None:
    c.cliques[v >> 6, column] ^= 1 << (v & 63)


@inline
def _makes_room(c: Colouring, frame: Frame, window: _Window, all_cliques: int, v: int) -> bool:
    """Puts the vertex into a clique, if need be by moving its one non-neighbour there to another."""
    fitting, nearly = _meetings(c, window, row(frame, v), -1)
    if fitting & all_cliques:
        _toggle(c, window.first + lowest_bit(fitting), v)
        return True
    nearly &= all_cliques
    while nearly:
        column = window.first + lowest_bit(nearly)
        moved = _met(c, column, row(frame, v), -1)
        fitting = _meetings(c, window, row(frame, moved), -1)[0] & all_cliques
        if fitting:
            _toggle(c, window.first + lowest_bit(fitting), moved)
            _toggle(c, column, moved)
            _toggle(c, column, v)
            return True
        nearly &= nearly - 1
    return False


@pasted
def _ruled_out(c: Colouring, frame: Frame, step: int) -> Array:
    return span(c.ruled_out, step * frame.words, (step + 1) * frame.words)


@inline
def _conflict(c: Colouring, frame: Frame, window: _Window, free: int, v: int) -> int:
    """Returns a group of the free cliques of which a set with this vertex misses one, or 0."""
    possible, steps = span(c.possible, 0, frame.words), 0
    for w in range(frame.words):
        possible[w] = ~row(frame, v)[w]
    while True:
        emptied, single = _meetings(c, window, possible, 0)
        emptied, single = emptied & free, single & free
        if emptied:
            break
        if not single:
            return 0
        while single:
            u = _met(c, window.first + lowest_bit(single), possible, 0)
            if u < 0:
                break
            for w in range(frame.words):
                _ruled_out(c, frame, steps)[w] = possible[w] & row(frame, u)[w]
                possible[w] &= ~row(frame, u)[w]
            c.forced[steps], steps = single & -single, steps + 1
            free, single = free ^ (single & -single), single & (single - 1)
            c.now.work += 4 + 2 * frame.words
    group = emptied & -emptied
    for step in range(steps - 1, -1, -1):
        untouched = _meetings(c, window, _ruled_out(c, frame, step), 0)[0]
        group |= select(group & ~untouched != 0, c.forced[step], 0)
    return group
