"""A kernel, and the way between its covers and those of the whole graph.

Every fold leaves one record in the log: two counts, the deciders, a first and a second choice of
vertices, and the record's length. If all deciders are in the cover, the first choice joins it, and
otherwise the second. Costs differ by a constant offset. Both choices are equally long, and with weights one
may be `NOBODY`.
"""

from dataclasses import dataclass, replace

import numpy as np

from tivc_dist.base.arrays import Array, Mask, frozen, gathered, scatter
from tivc_dist.base.intrinsics import span
from tivc_dist.base.jit import inline, kernel
from tivc_dist.base.memory import copied
from tivc_dist.graph.csr import Csr

NOBODY = -1
_OUT, _IN, _OPEN = range(3)


@dataclass(frozen=True)
class Reduction:
    csr: Csr
    kept: Array
    taken: Mask
    log: Array
    offset: int
    seconds: float = 0.0
    steps: Array | None = None
    """The steps of a certificate that lead to the kernel, if they were recorded."""

    def lift(self, cover: Mask) -> Mask:
        """Returns a cover of the graph that costs exactly `offset` more."""
        whole = copied(self.taken)
        scatter(whole, self.kept, cover)
        _unfold(frozen(self.log, np.int32), whole)
        return whole

    def project(self, cover: Mask) -> Mask:
        """Returns a cover of the kernel that follows a cover of the graph."""
        whole = copied(cover)
        _fold(frozen(self.log, np.int32), whole)
        return gathered(whole, self.kept)

    def shortened(self) -> "Reduction":
        """Returns the same reduction, with every fold undone already that does not depend on the kernel."""
        fate, log = self.taken.astype(np.uint8), copied(self.log)
        fate[self.kept] = _OPEN
        first = _decide(log, fate)
        return replace(self, taken=fate == _IN, log=log[first:])


def renamed_log(log: Array, names: Array) -> Array:
    """Returns the log of a part of a graph, whose vertex i is `names[i]` in the whole."""
    log = copied(log)
    _rename(log, frozen(names, np.int32))
    return log


@inline
def _record(log: Array, start: int) -> tuple[Array, Array, Array]:
    first = start + 2 + log[start]
    second = first + log[start + 1]
    return span(log, start + 2, first), span(log, first, second), span(log, second, second + log[start + 1])


@inline
def _all_in(vertices: Array, cover: Mask) -> bool:
    inside = True
    for v in vertices:
        inside &= cover[v]
    return inside


@kernel
def _unfold(log: Array, cover: Mask) -> None:
    end = len(log)
    while end:
        end -= log[end - 1]
        deciders, first, second = _record(log, end)
        for v in first if _all_in(deciders, cover) else second:
            if v != NOBODY:
                cover[v] = True


@kernel
def _decide(log: Array, fate: Array) -> int:
    """Unfolds what it can, and moves the other records to the end of the log. Returns where they begin."""
    end = first_open = len(log)
    while end:
        start = end - log[end - 1]
        deciders, first, second = _record(log, start)
        is_out = is_open = False
        for v in deciders:
            is_out, is_open = is_out | (fate[v] == _OUT), is_open | (fate[v] == _OPEN)
        is_open &= not is_out
        for v in span(log, start + 2 + len(deciders), end - 1) if is_open else second if is_out else first:
            if v != NOBODY and fate[v] != _IN:
                fate[v] = _OPEN if is_open else _IN
        for place in range(end - 1, start - 1 if is_open else end - 1, -1):
            first_open -= 1
            log[first_open] = log[place]
        end = start
    return first_open


@kernel
def _fold(log: Array, cover: Mask) -> None:
    start = 0
    while start < len(log):
        deciders, first, _ = _record(log, start)
        for chosen in first:
            for v in deciders:
                cover[v] |= chosen != NOBODY and cover[chosen]
        start += len(deciders) + 2 * len(first) + 3


@kernel
def _rename(log: Array, names: Array) -> None:
    end = len(log)
    while end:
        start = end - log[end - 1]
        for i in range(start + 2, end - 1):
            log[i] = NOBODY if log[i] == NOBODY else names[log[i]]
        end = start
