"""Counting a sweep's open and finished runs, to tell how long the rest will take."""

from collections.abc import Iterable
from dataclasses import dataclass

from tivc_dist.base.console import duration
from tivc_dist.lab.dashboard.board import Curve

_OVERHEAD = 0.01  # the seconds of a run that its clock does not see


@dataclass(slots=True)
class _Count:
    left: int = 0
    finished: int = 0
    seconds: float = 0

    def mean(self, default: float) -> float:
        return self.seconds / self.finished if self.finished else default


class Tally:
    """The runs that are queued or under way, and what the finished ones have taken.

    An instance's runs are taken to last as long as its finished ones, or else the whole `time_limit`.
    Where there are `many` small instances, a new one is taken to be like the others instead.
    """

    def __init__(self, time_limit: float | None, *, many: bool) -> None:
        self._time_limit, self._many = time_limit, many
        self._all, self._instances = _Count(), dict[str, _Count]()

    @property
    def left(self) -> int:
        return self._all.left

    def add(self, title: str) -> None:
        for count in (self._all, self._instances.setdefault(title, _Count())):
            count.left += 1

    def finish(self, title: str, seconds: float | None) -> None:
        """Counts a run as ended. One that has failed has no `seconds`."""
        for count in (self._all, self._instances[title]):
            count.left -= 1
            if seconds is not None:
                count.finished, count.seconds = count.finished + 1, count.seconds + seconds + _OVERHEAD

    def drop_if_finished(self, title: str) -> bool:
        """Forgets an instance that has no run left, and returns whether it did."""
        if self._instances[title].left:
            return False
        del self._instances[title]
        return True

    def time_left(self, slots: int, to_come: int, live: Iterable[Curve]) -> str:
        """Says in words how long the open runs will take, with those `to_come` that are not queued yet."""
        usual = self._time_limit or 0
        usual = self._all.mean(usual) if self._many or not usual else usual
        if not slots or not usual:
            return "time left unknown" if slots else "waiting for workers"
        each = {title: count.mean(usual) for title, count in self._instances.items()}
        seconds = sum(each[title] * count.left for title, count in self._instances.items()) + usual * to_come
        spent = sum(min(curve.points[-1][0], each.get(curve.instance, 0)) for curve in live if curve.points)
        return f"about {duration((seconds - spent) / max(min(slots, self.left + to_come), 1))} left"
