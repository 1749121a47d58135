"""Loading what later steps will need. It changes no choice, only the time that a choice takes.

Removing a vertex follows a chain of cache misses: key, vertex, offset, neighbours, their positions,
their keys. The draws of later steps are known, and one step changes few keys, so each step guesses
who will be removed some steps on, and takes every guess one link further.
"""

from tivc_dist.base.intrinsics import prefetch
from tivc_dist.base.jit import inline
from tivc_dist.base.randomness import below
from tivc_dist.methods.search.choose import VERTEX, best_drawn, draw, draw_positions, prefetch_drawn
from tivc_dist.methods.search.state import Walk

RING = 16
"""The guesses live at the end of the scratch array."""
_CACHED_VERTICES = 100_000  # a smaller graph lies in the cache, and prefetching only costs
_NEIGHBOURS = 4  # all of them on roads, and most on meshes
_AHEAD = 6  # steps: one for each link of the chain


@inline
def _guessed(s: Walk, ring: int, ahead: int) -> int:
    return s.vertex[s.scratch[ring + ((s.now.step + ahead) & 7)]]


@inline
def _neighbour(s: Walk, v: int, i: int) -> int:
    """Returns the i-th neighbour, or a stray vertex.

    A fixed number of these costs less than a loop whose end is mispredicted. Strays do no harm.
    """
    return s.csr.indices[min(s.csr.indptr[v] + i, len(s.csr.indices) - 1)]


@inline
def _follow(s: Walk, ring: int, guess: int) -> None:
    s.scratch[ring + ((s.now.step + _AHEAD) & 7)] = guess
    prefetch(s.vertex, guess)
    prefetch(s.csr.indptr, _guessed(s, ring, 5))
    prefetch(s.position, _guessed(s, ring, 5))
    prefetch(s.csr.indices, s.csr.indptr[_guessed(s, ring, 4)])
    for i in range(_NEIGHBOURS):
        u = _neighbour(s, _guessed(s, ring, 3), i)
        prefetch(s.position, u)
        prefetch(s.csr.indptr, u)
        u = _neighbour(s, _guessed(s, ring, 2), i)
        prefetch(s.key, s.position[u])
        prefetch(s.vertex, s.position[u])
        prefetch(s.csr.indices, s.csr.indptr[u])


@inline
def expect_bms(s: Walk, samples: int) -> None:
    if len(s.key) > _CACHED_VERTICES:
        draw_positions(s, s.now.step + _AHEAD, samples)
        _follow(s, len(s.scratch) - RING, best_drawn(s, samples))
        draw_positions(s, s.now.step + _AHEAD + 1, samples)
        prefetch_drawn(s, samples)


@inline
def expect_random(s: Walk) -> None:
    if len(s.key) > _CACHED_VERTICES:
        guess = below(s.stream, draw(s.now.step + _AHEAD, VERTEX), s.now.in_cover)
        prefetch(s.key, guess)
        _follow(s, len(s.scratch) - RING // 2, guess)
