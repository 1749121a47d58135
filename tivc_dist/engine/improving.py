"""The tasks that improve a tile's cover or its bound. Each is a pure function of its arguments.

Cover vertices on a border are held. That covers every edge between tiles, so tiles are separate problems:
their covers can be put together in any order, and their lower bounds add up.
"""

import time
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask, marked, pack, unpack
from tivc_dist.base.randomness import seed_key
from tivc_dist.base.work import QUANTUM, Work
from tivc_dist.engine.executor import Desk
from tivc_dist.graph.csr import Csr
from tivc_dist.graph.cutting import cut_out
from tivc_dist.graph.pieces import Extractor, carve
from tivc_dist.methods.auto import WORK_PER_STEP, Auto
from tivc_dist.methods.bounds.cliques import clique_bound
from tivc_dist.methods.incumbent import Incumbent
from tivc_dist.methods.params import AutoParams
from tivc_dist.methods.proofs import Proofs
from tivc_dist.methods.search.annealing import sweep_order
from tivc_dist.methods.search.construct import prune
from tivc_dist.methods.treatments import CHAIN_UPHILL, treat

_SAMPLE_STRIDE, _CLOSE = 1000, 8192
"""One edge in so many tells whether neighbours have close numbers, which then share the cache."""
_WORK_PER_SLOT = 20
"""Of copying a tile out and putting it in order."""


class Improved(NamedTuple):
    cover: bytes
    work: int
    bound: int = 0
    border: int = 0
    """How many members lie on it."""
    unsolved: bytes = b""
    laps: int = 1
    """How often its treatment was given."""


class Treatment(NamedTuple):
    name: str
    sweeps: int
    bounds: bool = False
    """Whether the tile also gets a first bound."""


class Effort(NamedTuple):
    amount: int
    """For a bound, the number of the visit. Otherwise the work."""
    params: AutoParams


def search_tile(desk: Desk, bits: bytes, stream: int, limit: float, treatment: Treatment) -> Improved:
    began, tile, cover = time.monotonic(), cut_out(desk.csr, desk.members), unpack(bits, len(desk.members))
    free = _in_sweep_order(tile.csr, ~(tile.border & cover), treatment.name not in CHAIN_UPHILL)
    work, laps = _WORK_PER_SLOT * (len(tile.csr.indices) + len(cover)), 1
    bound = clique_bound(tile.csr) if treatment.bounds else 0
    if len(free):
        csr, again = Extractor(tile.csr).subgraph(free), True
        while again:
            lap, part = time.monotonic(), cover[free]
            found, done = desk.finish(treat(treatment.name, csr, part, stream, treatment.sweeps), limit)
            work, stream, part = work + done, seed_key(stream), part if found is None else found
            prune(csr, part)
            cover[free] = part
            now = time.monotonic()
            again = found is not None and now + (now - lap) / 2 < began + desk.seconds
            laps += again
    return Improved(pack(cover), work, bound, int(np.count_nonzero(tile.border)), laps=laps)


def _in_sweep_order(csr: Csr, free: Mask, by_degree: bool) -> Array:
    """Breadth-first, unless neighbours have close numbers already."""
    slots = np.arange(0, len(csr.indices), _SAMPLE_STRIDE)
    apart = np.abs(csr.indices[slots] - np.searchsorted(csr.indptr, slots, "right")) > _CLOSE
    scattered = free.any() and 2 * np.count_nonzero(apart) > len(slots)
    order = next(carve(csr, free, 0, len(free), len(free))) if scattered else marked(free)
    return order[sweep_order(np.diff(csr.indptr)[order])] if by_degree and len(order) else order


def bound_tile(desk: Desk, bits: bytes, stream: int, limit: float, order: Effort) -> Improved:
    """Tables know of no border, so the cover stays as it is."""
    best = Incumbent(cut_out(desk.csr, desk.members).csr, unpack(bits, len(desk.members)), order.params)
    proofs = Proofs(best, stream)

    def both() -> Work[None]:
        yield from proofs.survey()
        yield from proofs.visit(order.amount)

    work = desk.finish(both(), limit)[1]
    return Improved(bits, work, best.bound)


def prove_tile(desk: Desk, bits: bytes, stream: int, limit: float, order: Effort) -> Improved:
    """Tables alone, for a tile of whole components. At least all of it is surveyed."""
    best = Incumbent(cut_out(desk.csr, desk.members).csr, unpack(bits, len(desk.members)), order.params)
    proofs = Proofs(best, stream)

    def enough() -> Work[None]:
        spent = 0
        for done in proofs.work():
            yield done
            spent += done
            if spent >= order.amount and proofs.surveyed:
                return

    work = desk.finish(enough(), limit)[1]
    return Improved(pack(best.cover), work, best.bound, unsolved=pack(best.open & (best.size > best.bound)))


def solve_tile(desk: Desk, bits: bytes, stream: int, limit: float, order: Effort) -> Improved:
    """All of `auto`, for a tile of whole components."""
    csr, cover = cut_out(desk.csr, desk.members).csr, unpack(bits, len(desk.members))
    prune(csr, cover)
    search, last_step = (
        Auto(csr, cover, stream, order.params),
        int(min(limit, order.amount)) // WORK_PER_STEP + 1,
    )
    while search.steps < last_step and search.size > search.bound and not desk.late():
        search.advance(QUANTUM, last_step, 0)
    unsolved = search.unsolved & (search.size > search.bound)
    return Improved(pack(search.cover), search.steps * WORK_PER_STEP, search.bound, unsolved=pack(unsolved))
