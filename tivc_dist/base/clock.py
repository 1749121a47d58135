"""The clock of a run."""

import time

from tivc_dist.base.jit import overhead


class Clock:
    """Seconds since a run began, without those that went on compiling or loading kernels."""

    def __init__(self) -> None:
        self._wall = time.perf_counter() - overhead.wall
        self._cpu = time.thread_time() - overhead.cpu

    def charge(self, wall: float, cpu: float) -> None:
        """Count work that was done elsewhere."""
        self._wall -= wall
        self._cpu -= cpu

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - overhead.wall - self._wall

    @property
    def cpu_time(self) -> float:
        return time.thread_time() - overhead.cpu - self._cpu
