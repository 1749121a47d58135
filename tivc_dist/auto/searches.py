"""The paper's searches as methods of `auto`, for graphs in which windows find no locality."""

import itertools
from typing import Any

import numpy as np

from tivc_dist.auto.incumbent import Incumbent
from tivc_dist.base.arrays import Array
from tivc_dist.base.chance import seed_key
from tivc_dist.base.work import QUANTUM, Work
from tivc_dist.search.construct import prune
from tivc_dist.search.numvc import Numvc
from tivc_dist.search.tivc import Tivc

_LARGEST_FOR_TIVC = 2_000_000


def weighted_search(best: Incumbent, stream: int) -> Work[None]:
    """NuMVC on each small component in turn, twice as long each time round."""
    for number in itertools.count():
        best.small = [members for members in best.small if best.open[members[0]]]
        for members in list(best.small):
            work = len(members) * 20_000 << min(number, 12)
            yield from _search(best, members, Numvc, seed_key(stream, number, int(members[0])), work, 1)
        yield 1000


def sampled_search(best: Incumbent, stream: int) -> Work[None]:
    """TIVC on all that is unsolved."""
    for number in itertools.count():
        members = np.flatnonzero(best.open).astype(np.int32)
        yield from _search(
            best, members, Tivc, seed_key(stream, number), len(members) * 500 << min(number, 8), 4
        )
        yield len(best.open)


def suits_sampling(best: Incumbent) -> bool:
    return len(best.cover) <= _LARGEST_FOR_TIVC


def _search(best: Incumbent, members: Array, kind: Any, stream: int, work: int, weight: int) -> Work[None]:
    if not len(members) or not best.open[members[0]]:
        return
    csr, cover = best.extractor.subgraph(members), best.cover[members]
    prune(csr, cover)
    search = kind(csr, cover, stream, kind.params_type())
    yield 100_000 + 20 * len(csr.indices)
    offered, quantum, unoffered = search.size + 1, min(work, QUANTUM), 0
    for _ in range(work // quantum):
        search.advance(quantum // weight)
        unoffered += quantum
        yield quantum
        if search.size < offered and unoffered > 200 * len(csr.indices):
            offered, unoffered = search.size, 0
            yield from best.offer(members, csr, search.cover)
        if not best.open[members].any() if len(members) < 10_000 else False:
            return
    yield from best.offer(members, csr, search.cover)
