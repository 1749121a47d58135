"""The state that all local searches share.

The vertices stand in a row, the cover C first. Each position has one key, which packs, from the
top: the score (loss inside C, gain outside), the time of the last move, and two flags. So the least
key is the least loss, ties going to the oldest, and a draw from C is a single load.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, Mask, counters
from tivc_dist.base.jit import kernel
from tivc_dist.base.memory import zeros
from tivc_dist.graph.csr import Csr, neighbours

LOGGED = 1
"""The vertex has moved since the best cover."""
BLOCKED = 2
"""No neighbour has moved since the vertex did: configuration checking."""
TICK = 4  # one move, above the two flags


class Walk(NamedTuple):
    csr: Csr
    stream: int
    unit: int
    """One point of score within a key."""
    vertex: Array
    position: Array
    key: Array
    uncovered: Array
    """Rows (u, v, step), oldest first."""
    free: Array
    """A stack that holds every vertex of loss 0, among others that once had it."""
    stacked: Mask
    best: Mask
    moved: Array
    """The vertices that have moved since `best`, so that a new best costs no pass over the graph."""
    scratch: Array
    now: Counters


def make_state(csr: Csr, cover: Mask, stream: int, max_score: int, room: int, scratch: int) -> Walk:
    """Start from a cover without vertices of loss 0. One step may uncover at most `room` edges."""
    n, size = len(cover), int(np.count_nonzero(cover))
    names = "in_cover uncovered free moved best best_step step clock cursor work last_step goal room"
    state = Walk(
        csr,
        stream,
        unit=1 << (62 - max_score.bit_length()),
        vertex=zeros(n, np.int32),
        position=zeros(n, np.int32),
        key=zeros(n, np.int64),
        uncovered=np.empty((2 * room + 64, 3), np.int64),
        free=zeros(n + 1, np.int32),
        stacked=zeros(n, np.bool_),
        best=cover,
        moved=zeros(n + 1, np.int32),
        scratch=np.zeros(scratch, np.int32),
        now=counters(names + " added weight", in_cover=size, best=size, room=room + 1, added=-1),
    )
    _arrange(state)
    return state


@kernel
def _arrange(s: Walk) -> None:
    inside, outside = 0, s.now.in_cover
    for v in range(len(s.best)):
        loss = 0
        if s.best[v]:
            place, inside = inside, inside + 1
            for u in neighbours(s.csr, v):
                loss += not s.best[u]
        else:
            place, outside = outside, outside + 1
        s.vertex[place], s.position[v], s.key[place] = v, place, loss * s.unit
