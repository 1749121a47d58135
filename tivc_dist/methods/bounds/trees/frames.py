"""The rows of bits that a tree search works on.

A subproblem is written into the first frame. A node that has many branches copies its candidates into a
further frame, in which they take fewer words and have a better order.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.intrinsics import lowest_bit, span
from tivc_dist.base.jit import helper, inline, pasted
from tivc_dist.graph.csr import Csr, degree, neighbours
from tivc_dist.methods.bounds.trees.bitsets import (
    assign,
    common_count,
    discard,
    fill,
    include,
    list_common,
    word_count,
)

MOST_VERTICES = 1 << 14
"""The most that a frame can have. Keys pack a degree and a vertex into 32 bits."""
SHRINKING = 0.8
"""All frames after the second have at most this share of the words of the one before."""
_ROOM_FOR_ROWS, _ROOM_FOR_NAMES = 4, 6  # what the frames then add up to, in multiples of the first


class Frames(NamedTuple):
    rows: Array
    names: Array
    """These hold all frames, one after the other."""
    place: Array
    """For each vertex of the graph, one more than its number in the first frame while that is written."""
    key: Array
    listed: Array
    number: Array
    left: Array


class Frame(NamedTuple):
    rows: Array
    words: int
    """Each vertex has so many words for its neighbours."""
    names: Array
    """The number that each vertex has in the first frame."""


def new_frames(vertices: int, words: int) -> Frames:
    key, listed, number = np.empty((3, 64 * words), np.int32)
    names = np.empty(_ROOM_FOR_NAMES * 64 * words, np.int32)
    rows = np.empty(_ROOM_FOR_ROWS * 64 * words * words, np.int64)
    return Frames(rows, names, np.zeros(vertices, np.int16), key, listed, number, np.empty(words, np.int64))


@pasted
def row(frame: Frame, v: int) -> Array:
    return span(frame.rows, v * frame.words, (v + 1) * frame.words)


@helper
def write_first(frames: Frames, frame: Frame, csr: Csr, members: Array, complemented: bool) -> int:
    """Writes the subgraph of the members, or its complement, and returns the work.

    For a complement, it is enough that one end of each edge lists the other.
    """
    work = 100 + len(members) * frame.words
    span(frame.rows, 0, len(members) * frame.words)[:] = 0
    for i in range(len(members)):
        frames.place[members[i]], frame.names[i] = i + 1, i
    for i in range(len(members)):
        for u in neighbours(csr, members[i]):
            if frames.place[u]:
                include(row(frame, i), frames.place[u] - 1)
                include(row(frame, frames.place[u] - 1), i)
        work += 20 + 2 * degree(csr, members[i])
    fill(frames.left, len(members))
    for i in range(len(members)):
        frames.place[members[i]] = 0
        if complemented:
            include(row(frame, i), i)
            for w in range(frame.words):
                row(frame, i)[w] ^= frames.left[w]
    return work


@helper
def write_sorted(frames: Frames, old: Frame, candidates: Array, new: Frame) -> int:
    """Copies the candidates into a new frame, and returns the work.

    A vertex of greatest degree gets the last number each time, since few cliques cover them in that order.
    Where most pairs are edges, the loops go over the others.
    """
    count, key, ends = list_common(candidates, candidates, frames.listed), frames.key, 0
    left = span(frames.left, 0, old.words)
    for i in range(count):
        v = frames.listed[i]
        around = common_count(candidates, row(old, v))
        key[i], frames.number[v], ends = around * MOST_VERTICES + i, i, ends + around
    flip = -1 if 2 * ends > count * count else 0
    assign(left, candidates)
    for place in range(count - 1, -1, -1):
        i = int(_greatest(span(key, 0, count))) % MOST_VERTICES
        v, key[i] = frames.listed[i], -1
        new.names[place] = v
        discard(left, v)
        for w in range(old.words):
            word = (row(old, v)[w] ^ flip) & left[w]
            while word:
                key[frames.number[64 * w + lowest_bit(word)]] -= MOST_VERTICES * (1 + 2 * flip)
                word &= word - 1
    for place in range(count):
        frames.number[new.names[place]] = place
    for place in range(count):
        v, bits = new.names[place], row(new, place)
        fill(bits, count & flip)
        for w in range(old.words):
            word = (row(old, v)[w] ^ flip) & candidates[w]
            while word:
                u = frames.number[64 * w + lowest_bit(word)]
                bits[u >> 6] ^= 1 << (u & 63)
                word &= word - 1
        new.names[place] = old.names[v]
    return count * (60 + count // 8) + 2 * min(ends, count * count - ends)


@inline
def _greatest(keys: Array) -> np.int32:
    """Returns the greatest key. This works in 32 bits, so that the loop is vectorised."""
    greatest = np.int32(-1)
    for i in range(len(keys)):
        greatest = max(greatest, keys[i])
    return greatest


@inline
def is_narrower(frame: Frame, count: int) -> bool:
    return word_count(count) <= SHRINKING * frame.words
