"""Sharing work among methods. Only counts of work are used, so that runs stay repeatable."""

from collections.abc import Hashable, Mapping
from typing import Generic, TypeVar

Name = TypeVar("Name", bound=Hashable)


class Turns(Generic[Name]):
    """The method that is furthest behind its share goes next."""

    def __init__(self) -> None:
        self._due: dict[Name, float] = {}
        self._now = 0.0

    def next(self, shares: Mapping[Name, float]) -> Name:
        name = min((name for name in shares if shares[name]), key=lambda name: self._due.get(name, 0))
        self._now = max(self._now, self._due.get(name, 0))
        return name

    def charge(self, name: Name, work: int, share: float) -> None:
        self._due[name] = self._now + work / share


class Gains(Generic[Name]):
    """Shares that follow what each method has lately gained for its work. None ever drops to nothing."""

    _MEMORY = 0.6

    def __init__(self, floors: Mapping[Name, float]) -> None:
        self.floors = floors
        self._gain, self._work = dict.fromkeys(floors, 0.0), dict.fromkeys(floors, 1.0)

    def record(self, name: Name, gain: int, work: int) -> None:
        self._gain[name] = self._gain[name] * self._MEMORY + gain
        self._work[name] = self._work[name] * self._MEMORY + work

    def shares(self) -> dict[Name, float]:
        rates = {name: self._gain[name] / self._work[name] for name in self.floors}
        best = max(rates.values()) or 1
        return {
            name: floor + (rates[name] / best) * (rates[name] / best) for name, floor in self.floors.items()
        }
