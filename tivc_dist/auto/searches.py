"""The paper's searches as methods of `auto`."""

import itertools
from collections.abc import Callable
from typing import Any

from tivc_dist.auto.incumbent import Incumbent
from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.chance import seed_key
from tivc_dist.base.work import QUANTUM, Work
from tivc_dist.graph.csr import Csr
from tivc_dist.search.construct import prune
from tivc_dist.search.numvc import Numvc

_WEIGHT = 3
_FIRST_WORK_PER_VERTEX = 20_000


def local_search(
    kind: Any, csr: Csr, cover: Mask, stream: int, work: int, going: Callable[[Mask], bool] | None = None
) -> Work[Mask]:
    """`going` sees the best cover after each quantum, and may end the search."""
    cover = cover.copy()
    prune(csr, cover)
    search, quantum = kind(csr, cover, stream, kind.params_type()), min(work, QUANTUM) + 1
    yield 100_000 + 6 * len(csr.indices)
    for _ in range(work // quantum + 1):
        search.advance(quantum // _WEIGHT)
        yield quantum
        if going and not going(cover):
            break
    return cover


def weighted_search(best: Incumbent, stream: int) -> Work[None]:
    """NuMVC on each small component in turn, twice as long each time round."""
    for number in itertools.count():
        for members in list(best.small):
            if best.open[members[0]]:
                work = len(members) * _FIRST_WORK_PER_VERTEX << min(number, 12)
                yield from _on_component(best, members, seed_key(stream, number, int(members[0])), work)
        yield 1000


def _on_component(best: Incumbent, members: Array, stream: int, work: int) -> Work[None]:
    csr = best.extractor.subgraph(members)

    def going(cover: Mask) -> bool:
        if cover.sum() < best.cover[members].sum():
            sum(best.offer(members, csr, cover))
        return bool(best.open[members[0]])

    cover = yield from local_search(Numvc, csr, best.cover[members], stream, work, going)
    yield from best.offer(members, csr, cover)
