"""Adding and removing a vertex, and the first part of every algorithm's step."""

from tivc_dist.base.jit import helper, inline
from tivc_dist.graph.csr import degree, neighbours
from tivc_dist.methods.search.state import BLOCKED, LOGGED, TICK, Walk


@inline
def cross(s: Walk, v: int, border: int) -> None:
    """Move `v` to the position at the border of C. Its score stays: its loss is its gain."""
    place, other = s.position[v], s.vertex[border]
    key = s.key[place]
    s.moved[s.now.moved] = v
    s.now.moved += ~key & LOGGED
    s.now.clock += TICK
    s.vertex[place], s.position[other], s.key[place] = other, place, s.key[border]
    s.vertex[border], s.position[v] = v, border
    s.key[border] = key & -s.unit | s.now.clock & (s.unit - 1) | BLOCKED | LOGGED
    s.now.work -= degree(s.csr, v) + 16


@inline
def remove(s: Walk, v: int) -> None:
    size, count, step = s.now.in_cover - 1, s.now.uncovered, s.now.step
    cross(s, v, size)
    for u in neighbours(s.csr, v):
        place = s.position[u]
        s.key[place] = (s.key[place] + s.unit) & ~BLOCKED
        s.uncovered[count, 1] = u  # kept only if u is outside, without a branch
        count += place >= size
    for row in range(s.now.uncovered, count):
        s.uncovered[row, 0], s.uncovered[row, 2] = v, step
    s.now.in_cover, s.now.uncovered = size, count


@inline
def add(s: Walk, v: int) -> None:
    size = s.now.in_cover
    cross(s, v, size)
    for u in neighbours(s.csr, v):
        place = s.position[u]
        key = (s.key[place] - s.unit) & ~BLOCKED
        s.key[place] = key
        if (key < s.unit) & (place < size):
            stack_free(s, u)
    s.now.in_cover = size + 1
    drop_covered(s, v)


@inline
def stack_free(s: Walk, v: int) -> None:
    s.free[s.now.free] = v
    s.now.free += not s.stacked[v]
    s.stacked[v] = True


@inline
def drop_covered(s: Walk, v: int) -> None:
    kept = 0
    for row in range(s.now.uncovered):
        a, b, tag = s.uncovered[row, 0], s.uncovered[row, 1], s.uncovered[row, 2]
        s.uncovered[kept, 0], s.uncovered[kept, 1], s.uncovered[kept, 2] = a, b, tag
        kept += (a != v) & (b != v)
    s.now.work -= s.now.uncovered
    s.now.uncovered = kept


@inline
def free_vertex(s: Walk) -> int:
    """Returns a vertex of loss 0, or -1."""
    while s.now.free:
        v = s.free[s.now.free - 1]
        if s.position[v] < s.now.in_cover and s.key[s.position[v]] < s.unit:
            return v
        s.stacked[v] = False
        s.now.free -= 1
    return -1


@inline
def least_loss(s: Walk) -> int:
    """Returns a vertex of least loss.

    Without a vertex of loss 0, the first of loss 1 will do. The scan goes on where it last stopped.
    """
    v = free_vertex(s)
    if v >= 0:
        return v
    chosen = place = s.now.cursor % s.now.in_cover
    for _ in range(s.now.in_cover):
        if s.key[chosen] < 2 * s.unit:
            break
        place = place + 1 if place + 1 < s.now.in_cover else 0
        s.now.work -= 1
        if s.key[place] < s.key[chosen]:
            chosen = place
    s.now.cursor = place + 1
    return s.vertex[chosen]


@inline
def record(s: Walk) -> None:
    for i in range(s.now.moved):
        v = s.moved[i]
        s.best[v] = s.position[v] < s.now.in_cover
        s.key[s.position[v]] &= ~LOGGED
    s.now.moved = 0
    if s.now.in_cover < s.now.best:
        s.now.best, s.now.best_step = s.now.in_cover, s.now.step


@helper
def shrink(s: Walk) -> None:
    """Records C as the best and removes a vertex of least loss, for as long as C is a cover."""
    while s.now.uncovered == 0:
        record(s)
        if s.now.in_cover == 0:
            break
        remove(s, least_loss(s))


@inline
def begin_step(s: Walk) -> bool:
    """Count a new step, unless the slice is over or the list of uncovered edges has to grow."""
    now = s.now
    roomy = now.uncovered + now.room < len(s.uncovered)
    going = roomy and now.work > 0 and now.step < now.last_step and now.best > max(now.goal, 1)
    now.step += going
    return going


@inline
def next_step(s: Walk) -> bool:
    if s.now.uncovered == 0:
        shrink(s)
    return begin_step(s)
