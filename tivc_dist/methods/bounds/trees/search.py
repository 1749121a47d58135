"""The depth-first search of one subproblem, for an independent set that weighs more than a known one.

A node's candidates are the vertices that could still join its set. `colouring.py` tells which of them have to
be tried, and those are its branches.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, counters, frozen
from tivc_dist.base.intrinsics import span
from tivc_dist.base.jit import helper, inline, kernel, pasted
from tivc_dist.graph.csr import Csr, Weights, bare, neighbours, vertex_count, weight
from tivc_dist.methods.bounds.trees.bitsets import (
    assign,
    common_count,
    discard,
    fill,
    last,
    list_common,
    word_count,
)
from tivc_dist.methods.bounds.trees.colouring import Colouring, find_branches, new_colouring
from tivc_dist.methods.bounds.trees.frames import (
    MOST_VERTICES,
    Frame,
    Frames,
    is_narrower,
    new_frames,
    row,
    write_first,
    write_sorted,
)
from tivc_dist.proof.steps import (
    BRANCH,
    END,
    ROUND,
    Recording,
    lacks_room,
    new_recording,
    put,
    put_term,
    put_vertex,
)

WHOLE, ROOTS, GLANCE = -1, -2, -3
"""These stand for a subproblem's first branch, as `Subproblem` explains."""
_UNLISTED, _FOR_GOOD = -1, 2**62
"""These stand for the known weight with which a node has listed its branches."""
_VERTICES_PER_BRANCH, _LEAST_BRANCHES = 8, 6
"""Below the first, a node gets a frame of its own only if it has a branch for so many of its candidates, and
so many in all.
"""
_PATIENCE, _LEAST_WORK = 4, 20_000
"""A glance at a root takes so many times the work of writing and sorting its frame, or of the second."""
_LEVEL = np.dtype(
    [(name, np.int64) for name in ("known", "taken", "worth", "rows", "names", "words", "closing")]
)
"""A node of the present path: the known weight when it listed its branches, the size and the weight of its
set, where its frame begins and how wide it is, and where its steps begin in `Tree.closing`.
"""


class Tree(NamedTuple):
    csr: Csr
    bounds: Array
    """Where there are roots, the most that a set of each can weigh."""
    members: Array
    """The vertices of the graph that the first frame has."""
    levels: Array
    candidates: Array
    branches: Array
    """By depth, the vertices that could still join the set, and those of them that have to be tried."""
    path: Array
    best: Array
    """These two have the vertices of the present set and of the best one."""
    put_off: Array
    """The roots that a glance did not settle."""
    listed: Array
    frames: Frames
    colouring: Colouring
    proof: Recording
    closing: Recording
    """A stack of the bounds of the listed nodes. Each goes into the proof after that node's branches."""
    now: Counters


def new_tree(csr: Csr, bounds: Array, widest: int, deepest: int, roots: int, *, recording: bool) -> Tree:
    """Has room for `widest` candidates, for `deepest` vertices that are taken already, and for the roots."""
    words = widest // 64 + 1
    room, frames = 64 * words, new_frames(vertex_count(csr), words)
    now = counters(
        "work effort depth known found complemented longest_node first next entries patience put_off"
    )
    now.depth, now.longest_node = -1, (room + 20) * (20 if csr.weights is None else room)
    members, listed = np.empty((2, room), np.int32)
    path, best = np.empty((2, room + deepest + 1), np.int32)
    candidates, branches = np.empty((2, room + 1, words), np.int64)
    return Tree(
        csr=bare(csr),
        bounds=frozen(bounds, np.int64),
        members=members,
        levels=np.empty(room + 1, _LEVEL),
        candidates=candidates,
        branches=branches,
        path=path,
        best=best,
        put_off=np.empty(roots, np.int32),
        listed=listed,
        frames=frames,
        colouring=new_colouring(words, now),
        proof=new_recording(int(recording)),
        closing=new_recording(int(recording)),
        now=now,
    )


@kernel
def search(t: Tree, weights: Weights, own_weights: Weights, members: Array, work: int) -> bool:
    """Goes on with a subproblem until it is finished, or until `work` has been counted in all.

    It also stops once the task's effort is spent, but not in the middle of a glance. It returns True if it
    has only stopped because a recording needs more room.

    `own_weights` has room for those of the first frame. A branch takes its vertex. Back at the node, that
    vertex is no longer a candidate.
    """
    now = t.now
    while now.work < work and (now.work < now.effort or (now.first == GLANCE and now.depth >= 0)):
        if lacks_room(t.closing, now.longest_node) or lacks_room(
            t.proof, now.longest_node + t.closing.now.filled
        ):
            return True
        if now.depth < 0:
            if now.next == now.entries:
                break
            if now.first in (ROOTS, GLANCE) and t.bounds[members[now.next]] <= now.known:
                now.next, now.work = now.next + 1, now.work + 2
                continue
            _enter(t, weights, own_weights, members)
        level = t.levels[now.depth]
        if level.worth > now.known:
            now.known, now.found = level.worth, level.taken
            assign(span(t.best, 0, level.taken), t.path)
        if level.known < now.known:
            _list_branches(t, own_weights)
        v = last(_set_at(t, t.branches, now.depth))
        if v >= 0:
            _descend(t, own_weights, v)
        else:
            leave(t)
        if now.first == GLANCE and now.work > now.patience and now.depth >= 0:
            t.put_off[now.put_off], now.put_off, now.depth = members[now.next - 1], now.put_off + 1, -1
    return False


@inline
def _frame(t: Tree, depth: int) -> Frame:
    level, frames = t.levels[depth], t.frames
    rows = span(frames.rows, level.rows, level.rows + 64 * level.words * level.words)
    return Frame(rows, level.words, span(frames.names, level.names, level.names + 64 * level.words))


@pasted
def _set_at(t: Tree, sets: Array, depth: int) -> Array:
    return span(sets[depth], 0, t.levels[depth].words)


@helper
def _enter(t: Tree, weights: Weights, own_weights: Weights, members: Array) -> None:
    """Writes the subproblem, or the neighbourhood of its next root, into the first frame.

    Of a list that is too long for a frame, only the start is searched.
    """
    now, level, began, heaviest = t.now, t.levels[0], t.now.work, 1
    if now.first in (ROOTS, GLANCE):
        root = t.path[0] = members[now.next]
        level.taken, level.worth, members = 1, weight(weights, root), neighbours(t.csr, root)
    count, now.depth, now.next = min(len(members), MOST_VERTICES), 0, now.next + 1
    for i in range(count):
        t.members[i], heaviest = members[i], max(heaviest, weight(weights, members[i]))
        if own_weights is not None:
            own_weights[i] = weight(weights, members[i])
    level.rows, level.names, level.closing = 0, 0, 0
    level.words, level.known = word_count(count), _FOR_GOOD if now.first >= 0 else _UNLISTED
    now.work += write_first(t.frames, _frame(t, 0), t.csr, span(members, 0, count), now.complemented != 0)
    fill(t.candidates[0], count)
    if now.first >= 0:
        fill(t.branches[0], now.first)
        for w in range(level.words):
            t.branches[0, w] ^= t.candidates[0, w]
    elif now.first != WHOLE:
        _reduce(t, own_weights, heaviest)
    now.patience = now.work + _PATIENCE * max(now.work - began + 2 * count * count, _LEAST_WORK)


@inline
def _reduce(t: Tree, weights: Weights, heaviest: int) -> None:
    """Drops a root's candidates that can be in a set with too few others, and takes those without edges."""
    level, frame, candidates, before = t.levels[0], _frame(t, 0), _set_at(t, t.candidates, 0), -1
    left, least_others = common_count(candidates, candidates), (t.now.known - level.worth) // heaviest
    while left != before:
        before = list_common(candidates, candidates, t.listed)
        t.now.work += before * (4 + frame.words)
        for v in span(t.listed, 0, before):
            if left - 1 - common_count(candidates, row(frame, v)) < least_others:
                discard(candidates, v)
                left -= 1
    for v in span(t.listed, 0, left):
        if not common_count(candidates, row(frame, v)):
            discard(candidates, v)
            t.path[level.taken] = t.members[v]
            level.taken += 1
            level.worth += weight(weights, v)


@inline
def _list_branches(t: Tree, weights: Weights) -> None:
    """Finds the deepest node's branches.

    This is done again whenever a heavier set is known, since fewer branches are then left.
    """
    depth, level = t.now.depth, t.levels[t.now.depth]
    for is_sorted in range(2):
        frame, candidates = _frame(t, depth), _set_at(t, t.candidates, depth)
        left = _set_at(t, t.branches, depth)
        assign(left, candidates)
        t.closing.now.filled, t.now.work = level.closing, t.now.work + 60
        find_branches(t.colouring, frame, weights, t.now.known - level.worth, left, t.closing)
        branches = common_count(left, left)
        if is_sorted or not branches:
            break
        count = common_count(candidates, candidates)
        has_many = branches >= max(count // _VERTICES_PER_BRANCH, _LEAST_BRANCHES)
        if not (has_many and is_narrower(frame, count) if level.rows else has_many or not depth):
            break
        level.rows, level.names = level.rows + len(frame.rows), level.names + len(frame.names)
        level.words = word_count(count)
        t.now.work += write_sorted(t.frames, frame, candidates, _frame(t, depth))
        fill(t.candidates[depth], count)
    put_term(t.closing, ROUND, 1)
    level.known = t.now.known


@inline
def _descend(t: Tree, weights: Weights, v: int) -> None:
    depth, frame = t.now.depth, _frame(t, t.now.depth)
    level, below, name = t.levels[depth], t.levels[depth + 1], frame.names[v]
    put(t.proof, BRANCH)
    put_vertex(t.proof, name)
    discard(t.candidates[depth], v)
    discard(t.branches[depth], v)
    for w in range(frame.words):
        t.candidates[depth + 1, w] = t.candidates[depth, w] & ~row(frame, v)[w]
    below.rows, below.names, below.words = level.rows, level.names, level.words
    below.known, below.closing = _UNLISTED, t.closing.now.filled
    below.taken, below.worth = level.taken + 1, level.worth + weight(weights, name)
    t.path[level.taken], t.now.depth = t.members[name], depth + 1


@inline
def leave(t: Tree) -> None:
    """Closes the deepest node."""
    began = t.levels[t.now.depth].closing
    for i in range(began, t.closing.now.filled):
        put(t.proof, t.closing.tokens[i])
    if t.now.depth:
        put(t.proof, END)
    t.closing.now.filled, t.now.depth = began, t.now.depth - 1


@kernel
def hand_over(t: Tree) -> tuple[int, int, int]:
    """Closes the deepest node, and lists its candidates for whoever goes on with it.

    Returns how many vertices its set has taken, how many are listed, and the first branch among those.
    """
    depth, level, names = t.now.depth, t.levels[t.now.depth], _frame(t, t.now.depth).names
    candidates, branches = _set_at(t, t.candidates, depth), _set_at(t, t.branches, depth)
    if level.known == _UNLISTED:
        branches[:] = 0
    for w in range(level.words):
        candidates[w] ^= branches[w]
    first = list_common(candidates, candidates, t.listed)
    count = first + list_common(branches, branches, span(t.listed, first, len(t.listed)))
    for i in range(count):
        t.listed[i] = t.members[names[t.listed[i]]]
    leave(t)
    return level.taken, count, WHOLE if level.known == _UNLISTED else first
