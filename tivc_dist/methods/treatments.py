"""What can be done to the cover of a window or a tile, and which of it comes next."""

from tivc_dist.base.arrays import Mask
from tivc_dist.base.work import Work, counted
from tivc_dist.graph.csr import Csr, cost
from tivc_dist.graph.pieces import Extractor, first_ball
from tivc_dist.methods.merge import merge_into
from tivc_dist.methods.search.annealing import REPLICAS, Schedule, anneal
from tivc_dist.methods.search.chain import new_chain
from tivc_dist.methods.search.construct import edge_greedy
from tivc_dist.methods.search.flips import flip_regions
from tivc_dist.methods.shares import Gains, Turns

_UPHILL = {"cool": 0.06, "warm": 0.4, "hot": 3.0}
"""The first density of uphill moves in the replicas' pool. Which one pays depends on the mesh."""
_TEMPERATURES = {"cool": 0.45, "warm": 0.6, "hot": 0.9}
"""The same three with weights, in mean weights."""
CHAIN_UPHILL = {"plateau": 0.0, "chain": 0.0003}
"""The first probability of an uphill move in a single chain."""
_WEIGHTED_CHAIN_UPHILL = {"plateau": 0.002, "chain": 0.004}
"""Weights leave no plateau to walk on, so even a short search anneals."""
_FLOORS = {"warm": 0.12, "cool": 0.12, "flips": 0.1, "hot": 0.16, "plateau": 0.1, "chain": 0.1}
"""The shares of treatments that gain nothing. They are about equal, so that each is tried now and then."""
_OUT_OF_FAVOUR = 0.1
"""Scales the floors of the chain's treatments, or where a sample favours those, of the others."""
_SAMPLE_SLOTS, _CLEARLY = 150_000, 1.1
"""On meshes the two are level at first, and the replicas win later."""
_CHAIN_PASSES = 2.5
"""A sweep of the replicas, with its share of their merges, is the work of so many passes."""
_UPDATES = 8
"""A plateau search that is cut short loses at most one of so many parts."""
QUICK_SWEEPS = 8  # they take the easy gains of a greedy cover
_FIRST_SWEEPS = 32  # of a first thorough pass
_PLAIN_PASSES = 3
"""While annealing gains much everywhere, trying the other treatments would only cost time."""
_FOR_SUCCESS = 0.5
"""The share for gaining most often, beside 1 for gaining most."""
_GROWING_PASSES, _SWEEPS_PER_PASS, _MOST_ADDED_SWEEPS = 3, 2, 900
"""Each of the first passes adds the first one's sweeps, and every pass adds a few more, up to a limit."""
_SWEEPS_PER_FLIP = 16
"""A flip takes as long as so many sweeps."""
_SET_UP_SWEEPS = 5
"""Copying a tile out takes as long as so many sweeps, with their merges."""


def treat(name: str, csr: Csr, cover: Mask, stream: int, sweeps: int) -> Work[Mask]:
    """A cover that is no larger. A plateau search also keeps `cover` up to date, in case it is cut short."""
    if name == "flips":
        return flip_regions(csr, cover, stream, sweeps // _SWEEPS_PER_FLIP)
    if name in CHAIN_UPHILL:
        return _swap(
            csr,
            cover,
            stream,
            int(_CHAIN_PASSES * sweeps * (len(csr.indices) + len(cover))),
            (CHAIN_UPHILL if csr.weights is None else _WEIGHTED_CHAIN_UPHILL)[name],
        )
    if name == "hot":  # it has further to cool
        sweeps *= 2
    merged = min(REPLICAS, sweeps * 2 // 3)  # or merging would outlast a short anneal
    return anneal(csr, cover, stream, Schedule(sweeps, _UPHILL[name], _TEMPERATURES[name], merged))


def _swap(csr: Csr, cover: Mask, stream: int, work: int, uphill: float) -> Work[Mask]:
    chain = new_chain(csr, stream)
    yield from chain.enter(cover)
    if uphill:
        yield from chain.run(work, uphill)
        found = chain.cover()
        yield from merge_into(csr, found, cover)
        return found
    for _ in range(_UPDATES):
        yield from chain.run(work // _UPDATES + 1, 0.0)
        cover[:] = chain.cover()
    return cover


def favours_chain(csr: Csr) -> Work[bool]:
    """Whether, on a ball of the graph, one chain gains clearly more than the replicas with the same work.

    A sweep of the replicas visits every edge, and the chain only those of the vertices that might move.
    """
    ball = Extractor(csr).subgraph(first_ball(csr, _SAMPLE_SLOTS))
    cover = edge_greedy(ball)
    annealed, work = yield from counted(treat("cool", ball, cover, 0, _FIRST_SWEEPS))
    swapped = yield from _swap(ball, cover.copy(), 0, work, 0.0)
    return cost(ball, cover) - cost(ball, swapped) > _CLEARLY * (cost(ball, cover) - cost(ball, annealed))


def _sweeps_fitting(quick_passes: float) -> int:
    """Of a pass that takes as long as so many quick ones."""
    sweeps = quick_passes * (QUICK_SWEEPS + _SET_UP_SWEEPS) - _SET_UP_SWEEPS
    return int(min(max(sweeps, QUICK_SWEEPS), 2**20))


class Treatments:
    """One that has been gaining is chosen more often."""

    def __init__(self, chain: bool = False, *, late: bool = False) -> None:
        """`chain` if a sample favours it. `late` where another search has taken the easy gains, so that one
        plain pass is enough.
        """
        self.passes, self.plain, self._late = 0, "plateau" if chain else "cool", late
        self._unlikely = [name for name in _FLOORS if (name in CHAIN_UPHILL) != chain]
        floors = _FLOORS | {name: _FLOORS[name] * _OUT_OF_FAVOUR for name in self._unlikely}
        self._gains, self._turns = Gains(floors), Turns[str]()

    @property
    def sweeps(self) -> int:
        """Many short passes gain more than a few long ones, so after the first few they grow slowly."""
        return _FIRST_SWEEPS * min(self.passes + 1, _GROWING_PASSES) + min(
            _SWEEPS_PER_PASS * self.passes, _MOST_ADDED_SWEEPS
        )

    def sweeps_within(self, quick_passes: float) -> int:
        """Early on, fewer sweeps of all tiles gain more than the usual number of some."""
        return (
            self.sweeps if self.passes >= _PLAIN_PASSES else min(_sweeps_fitting(quick_passes), self.sweeps)
        )

    def end_pass(self) -> None:
        self.passes = max(self.passes + 1, _PLAIN_PASSES if self._late else 0)

    def next(self) -> str:
        """Late in a run gains are rare. Then it counts more how often a treatment has had one."""
        if self.passes < _PLAIN_PASSES:
            return self.plain
        return self._turns.next(self._gains.shares(_FOR_SUCCESS))

    def charge(self, name: str, work: int) -> None:
        """Between two choices, with the work that the first took or is expected to take.

        After the plain passes, the treatments that are dear or unlikely wait for a turn of the others.
        """
        for charged in [name] if self.passes >= _PLAIN_PASSES else [name, "hot", *self._unlikely]:
            self._turns.charge(charged, work)

    def record(self, name: str, gain: int, work: int) -> None:
        if self.passes >= _PLAIN_PASSES:
            self._gains.fade(name)
            self._gains.record(name, gain, work)
