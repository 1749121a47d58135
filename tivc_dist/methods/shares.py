"""Sharing work among methods, by stride scheduling (Waldspurger and Weihl, 1995).

Only counts of work are used, so that runs stay repeatable.
"""

from collections.abc import Hashable, Mapping
from typing import Generic, TypeVar

Name = TypeVar("Name", bound=Hashable)
_SUCCESS_WEIGHT = 0.2  # of the latest try in a success rate, which so follows about the last five


class Turns(Generic[Name]):
    """The method that is furthest behind its share goes next."""

    def __init__(self) -> None:
        self._last: dict[Name, tuple[float, int]] = {}
        self._now = 0.0

    def next(self, shares: Mapping[Name, float]) -> Name:
        """Shares change, so a method's wait is worked out anew from its last turn."""
        due = {}
        for name, share in shares.items():
            if share:
                began, work = self._last.get(name, (0, 0))
                due[name] = began + work / share
        name = min(due, key=due.__getitem__)
        self._now = max(self._now, due[name])
        return name

    def charge(self, name: Name, work: int) -> None:
        self._last[name] = self._now, work


class Gains(Generic[Name]):
    """Shares that follow what each method has lately gained for its work. None ever drops to nothing."""

    def __init__(self, floors: Mapping[Name, float], memory: float = 0.5) -> None:
        """`memory` is what is left of a gain each time that it fades."""
        self.floors, self._memory = floors, memory
        self._gain, self._work = dict.fromkeys(floors, 0.0), dict.fromkeys(floors, 1.0)
        self._success_rate = dict.fromkeys(floors, 0.0)

    def record(self, name: Name, gain: int, work: int) -> None:
        self._success_rate[name] += ((gain > 0) - self._success_rate[name]) * _SUCCESS_WEIGHT
        self._gain[name] += gain
        self._work[name] += work

    def fade(self, name: Name) -> None:
        self._gain[name] *= self._memory if self._gain[name] > self._memory else 0
        self._work[name] = self._work[name] * self._memory + 1

    def rate(self, name: Name) -> float:
        return self._gain[name] / self._work[name]

    def shares(self, for_success: float = 0) -> dict[Name, float]:
        """Above its floor a method gets up to 1 for its rate, and up to `for_success` for gaining often."""
        rates = _squared_ratios({name: self.rate(name) for name in self.floors})
        successes = _squared_ratios(self._success_rate)
        return {
            name: floor + rates[name] + for_success * successes[name] for name, floor in self.floors.items()
        }


def _squared_ratios(values: dict[Name, float]) -> dict[Name, float]:
    """To the largest. Squaring lets the leader stand out."""
    best = max(values.values()) or 1
    return {name: (value / best) * (value / best) for name, value in values.items()}
