"""The ways to pick a vertex or an edge. Each takes its own range of the step's random draws."""

from tivc_dist.base.intrinsics import prefetch, select
from tivc_dist.base.jit import inline
from tivc_dist.base.randomness import below, happens, scaled, word
from tivc_dist.methods.search.state import BLOCKED, Walk

MAX_SAMPLES = 10_000  # the draws of one use must fit their range of 2^16
SAMPLES, OLD_EDGES, VERTEX, EDGE, COIN, TIE, RARE = (slot << 16 for slot in range(7))
"""Where each use starts among the draws of a step."""


@inline
def draw(step: int, use: int) -> int:
    return (step << 19) + use


@inline
def flip(s: Walk, use: int, probability: float) -> bool:
    return happens(s.stream, draw(s.now.step, use), probability)


@inline
def random_vertex(s: Walk, use: int) -> int:
    return s.vertex[below(s.stream, draw(s.now.step, use), s.now.in_cover)]


@inline
def random_edge(s: Walk) -> int:
    return below(s.stream, draw(s.now.step, EDGE), s.now.uncovered)


@inline
def draw_positions(s: Walk, step: int, samples: int) -> None:
    """Fill the scratch array with a step's draws from C, two to a random word, in vector registers."""
    first, size = draw(step, SAMPLES), s.now.in_cover
    for i in range(((samples + 15) >> 4) << 3):
        bits = word(s.stream, first + i)
        s.scratch[2 * i], s.scratch[2 * i + 1] = scaled(bits, size), scaled(bits >> 32, size)


@inline
def best_drawn(s: Walk, samples: int) -> int:
    """Returns the drawn position of least key. No branch depends on a load, so the loads overlap."""
    chosen, least = 0, 2**63 - 1
    for i in range(samples):
        place = s.scratch[i]
        key = s.key[place]
        chosen, least = select(key < least, place, chosen), min(key, least)
    return chosen


@inline
def bms(s: Walk, samples: int) -> int:
    """Draw from C with replacement, and take the vertex of least loss."""
    s.now.work -= samples
    draw_positions(s, s.now.step, samples)
    return s.vertex[best_drawn(s, samples)]


@inline
def eabms(s: Walk, samples: int) -> int:
    """Draw uncovered edges with replacement, and take the oldest."""
    chosen, first = -1, draw(s.now.step, OLD_EDGES)
    for i in range(samples):
        row = below(s.stream, first + i, s.now.uncovered)
        if chosen < 0 or s.uncovered[row, 2] < s.uncovered[chosen, 2]:
            chosen = row
        if s.uncovered[chosen, 2] == s.uncovered[0, 2]:  # no later draw can be older
            break
        s.now.work -= 1
    return chosen


@inline
def rank_outside(s: Walk, v: int) -> int:
    """Returns a rank that is larger for greater gain, and then for the older vertex."""
    return s.key[s.position[v]] ^ (s.unit - 1)


@inline
def better_end(s: Walk, row: int) -> int:
    u, v = s.uncovered[row, 0], s.uncovered[row, 1]
    return select(rank_outside(s, u) > rank_outside(s, v), u, v)


@inline
def only_allowed_end(s: Walk, row: int) -> int:
    """Returns the end that configuration checking leaves, or -1 if it allows both.

    Only the end that left C later can be blocked, and rows name that one first.
    """
    return s.uncovered[row, 1] if s.key[s.position[s.uncovered[row, 0]]] & BLOCKED else -1


@inline
def prefetch_drawn(s: Walk, samples: int) -> None:
    for i in range(samples):
        prefetch(s.key, s.scratch[i])
