"""A run's convergence, thinned as it grows."""

from typing import Any, NamedTuple

_SPACING = 1.1  # about 25 points for each tenfold of time


class Point(NamedTuple):
    time: float
    step: int
    size: Any
    """With weights, the cost: in a Result in the user's units, and in a solver in whole ones."""


class Trace:
    """Holds the first size, the best size, and between them points that are a tenth apart in time."""

    def __init__(self) -> None:
        self.points: list[Point] = []

    def add(self, time: float, step: int, size: int) -> bool:
        """Returns whether the size is a new best. Turns that ran side by side may report out of order."""
        points = self.points
        if points:
            if size >= points[-1].size:
                return False
            time, step = max(time, points[-1].time), max(step, points[-1].step)
        if len(points) > 1 and time < points[-2].time * _SPACING + 1e-3:
            points.pop()
        points.append(Point(time, step, size))
        return True
