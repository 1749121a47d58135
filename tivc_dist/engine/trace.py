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

    def add(self, time: float, step: int, size: int) -> None:
        points = self.points
        if points and size >= points[-1].size:
            return
        if len(points) > 1 and time < points[-2].time * _SPACING + 1e-3:
            points.pop()
        points.append(Point(time, step, size))
