"""The paper's searches as methods of `auto`."""

import itertools
from typing import Any

import numpy as np

from tivc_dist.auto.incumbent import Block, Incumbent
from tivc_dist.base.arrays import Mask
from tivc_dist.base.chance import seed_key
from tivc_dist.base.memory import copied
from tivc_dist.base.work import QUANTUM, Work
from tivc_dist.graph.csr import Csr
from tivc_dist.search.construct import prune
from tivc_dist.search.numvc import Numvc
from tivc_dist.search.tivc import Tivc

_FIRST_WORK = 150_000
_LONGEST_ROUND = 20
_PATIENCE, _MOST_BRANCHING = 500_000, 10
"""For so much fruitless work a vertex, branching gets as much as NuMVC does, and up to so many times that."""


def _started(kind: Any, csr: Csr, cover: Mask, stream: int) -> Any:
    prune(csr, cover)
    return kind(csr, cover, stream, kind.params_type())


def sampled_search(csr: Csr, cover: Mask, stream: int, work: int) -> Work[Mask]:
    """TIVC, which needs no locality."""
    search = _started(Tivc, csr, cover.copy(), stream)
    yield 100_000 + 6 * len(csr.indices)
    for left in range(work, 0, -QUANTUM):
        search.advance(min(left, QUANTUM) // 3)
        yield min(left, QUANTUM)
    return search.cover


def whole_search(best: Incumbent, stream: int) -> Work[None]:
    """TIVC on all of the kernel, without end. Solved components keep their covers."""
    search = _started(Tivc, best.csr, copied(best.cover), stream)
    while True:
        size = search.size
        search.advance(QUANTUM // 3)
        if search.size < size:
            found = (search.cover & best.open) | (best.cover & ~best.open)
            if np.count_nonzero(found) < best.size:
                best.cover[:], best.size = found, int(np.count_nonzero(found))
        yield QUANTUM


def weighted_search(best: Incumbent, stream: int) -> Work[None]:
    """NuMVC on each small component in turn. A search keeps its edge weights from round to round.

    A component gets more work the more it might gain, and more again if it gained last time. The longer
    it has gained nothing, the likelier its cover is optimal, and the more work goes to proving that.
    """
    gaining: set[int] = set()
    for number in itertools.count(1):
        best.small = [block for block in best.small if not block.settled]
        best.small_gap = sum(map(best.gap, best.small))
        for block in list(best.small):
            name, gap = int(block.members[0]), best.gap(block)
            if gap:
                work = gap * _FIRST_WORK * min(number, _LONGEST_ROUND)
                yield from _go_on(best, block, seed_key(stream, name), work * (3 if name in gaining else 1))
                gaining = gaining | {name} if best.gap(block) < gap else gaining - {name}
        yield 3000 * len(best.small)


def _go_on(best: Incumbent, block: Block, stream: int, work: int) -> Work[None]:
    if block.search is None:
        block.search = _started(
            Numvc, best.extractor.subgraph(block.members), best.cover[block.members], stream
        )
    search = block.search
    for left in range(work, 0, -QUANTUM):
        size = search.size
        search.advance(min(left, QUANTUM) * 2 // 3)
        yield min(left, QUANTUM)
        block.fruitless += min(left, QUANTUM)
        if search.size < size:
            block.fruitless = 0
            yield from best.offer(block.members, search.state.csr, search.cover)
        if not best.gap(block):
            return
    if times := min(block.fruitless // (_PATIENCE * len(block.members)), _MOST_BRANCHING):
        yield from best.branch(block, search.state.csr, times * work)
