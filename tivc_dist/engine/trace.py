"""A run's convergence, thinned as it grows."""

from tivc_dist.model.answers import Point

_SPACING = 1.1  # about 25 points for each tenfold of time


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
