"""Loading what later steps will need. It changes no choice, only the time that a choice takes.

Removing a vertex follows a chain of cache misses: key, vertex, offset, neighbours, their positions,
their keys. The draws of later steps are known, and one step changes few keys, so each step guesses
who will be removed some steps on, and takes every guess one link further.
"""

from tivc_dist.base.chance import below
from tivc_dist.base.intrinsics import prefetch
from tivc_dist.base.jit import inline
from tivc_dist.search.choose import VERTEX, best_drawn, draw, draw_positions, prefetch_drawn
from tivc_dist.search.state import State

RING = 16
"""The guesses live at the end of the scratch array."""
_CACHED_VERTICES = 100_000
_NEIGHBOURS = 16


@inline
def _follow(s: State, ring: int, guess: int) -> None:
    step, indptr = s.now.step, s.csr.indptr
    s.scratch[ring + ((step + 4) & 7)] = guess
    prefetch(s.vertex, guess)
    v = s.vertex[s.scratch[ring + ((step + 3) & 7)]]
    prefetch(indptr, v)
    prefetch(s.position, v)
    prefetch(s.csr.indices, indptr[s.vertex[s.scratch[ring + ((step + 2) & 7)]]])
    v = s.vertex[s.scratch[ring + ((step + 1) & 7)]]
    for slot in range(indptr[v], min(indptr[v + 1], indptr[v] + _NEIGHBOURS)):
        u = s.csr.indices[slot]
        prefetch(s.position, u)
        prefetch(indptr, u)


@inline
def expect_bms(s: State, samples: int) -> None:
    if len(s.key) > _CACHED_VERTICES:
        draw_positions(s, s.now.step + 4, samples)
        _follow(s, len(s.scratch) - RING, best_drawn(s, samples))
        draw_positions(s, s.now.step + 5, samples)
        prefetch_drawn(s, samples)


@inline
def expect_random(s: State) -> None:
    if len(s.key) > _CACHED_VERTICES:
        guess = below(s.stream, draw(s.now.step + 4, VERTEX), s.now.size)
        prefetch(s.key, guess)
        _follow(s, len(s.scratch) - RING // 2, guess)
