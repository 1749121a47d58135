"""What can be done to the cover of a window or a tile, and which of it comes next."""

from tivc_dist.auto.annealing import REPLICAS, Schedule, anneal
from tivc_dist.auto.flips import flip_regions
from tivc_dist.auto.searches import sampled_search
from tivc_dist.auto.shares import Gains, Turns
from tivc_dist.base.arrays import Mask
from tivc_dist.base.work import Work
from tivc_dist.graph.csr import Csr

_HEATS = {"quick": 0.03, "cool": 0.06, "warm": 0.4, "hot": 3.0}
_FLOORS = {"warm": 0.12, "cool": 0.12, "flips": 0.1, "hot": 0.16, "tivc": 0.01}
QUICK_SWEEPS = 8
_FIRST_SWEEPS = 32
_PLAIN_PASSES = 3
"""While annealing gains much everywhere, trying the other treatments would only cost time."""
_LUCK_RATE = 0.2
_SET_UP_SWEEPS = 5
"""Copying a tile out takes as long as so many sweeps, with their merges."""


def treat(name: str, csr: Csr, cover: Mask, stream: int, sweeps: int) -> Work[Mask]:
    """A cover that is no larger."""
    if name == "flips":
        return flip_regions(csr, cover, stream, sweeps // 16)
    if name == "tivc":
        return sampled_search(csr, cover, stream, sweeps * len(csr.indices) // 4)
    sweeps *= 1 + (name == "hot")
    merged = min(REPLICAS, sweeps * 2 // 3, sweeps - QUICK_SWEEPS + 1 if name == "quick" else sweeps)
    return anneal(csr, cover, stream, Schedule(sweeps, _HEATS[name], merged))


def in_quick_passes(sweeps: int) -> float:
    return (sweeps + _SET_UP_SWEEPS) / (QUICK_SWEEPS + _SET_UP_SWEEPS)


def sweeps_fitting(quick_passes: float) -> int:
    """Of a pass that takes as long as so many quick ones."""
    sweeps = quick_passes * (QUICK_SWEEPS + _SET_UP_SWEEPS) - _SET_UP_SWEEPS
    return int(min(max(sweeps, QUICK_SWEEPS), 2**20))


class Treatments:
    """One that has been gaining is chosen more often."""

    def __init__(self) -> None:
        self.passes = 0
        self._gains, self._turns = Gains(_FLOORS), Turns[str]()
        self._luck = dict.fromkeys(_FLOORS, 0.0)

    @property
    def sweeps(self) -> int:
        """Many short passes gain more than a few long ones, so after the first few they grow slowly."""
        return _FIRST_SWEEPS * min(self.passes + 1, 3) + min(2 * self.passes, 900)

    def sweeps_within(self, quick_passes: float) -> int:
        """Early on, fewer sweeps of all tiles gain more than the usual number of some."""
        return self.sweeps if self.passes >= _PLAIN_PASSES else min(sweeps_fitting(quick_passes), self.sweeps)

    def next(self) -> str:
        """Late in a run gains are rare. Then it counts more how often a treatment has had one."""
        if self.passes < _PLAIN_PASSES:
            return "cool"
        luckiest = max(self._luck.values()) or 1
        odds = {name: luck / luckiest for name, luck in self._luck.items()}
        shares = self._gains.shares()
        return self._turns.next(
            {name: share + 0.5 * odds[name] * odds[name] for name, share in shares.items()}
        )

    def charge(self, name: str, work: int) -> None:
        """Between two choices, with the work that the first took or is expected to take."""
        if self.passes >= _PLAIN_PASSES:
            self._turns.charge(name, work)

    def record(self, name: str, gain: int, work: int) -> None:
        if self.passes >= _PLAIN_PASSES:
            self._gains.fade(name)
            self._gains.record(name, gain, work)
            self._luck[name] += ((gain > 0) - self._luck[name]) * _LUCK_RATE
