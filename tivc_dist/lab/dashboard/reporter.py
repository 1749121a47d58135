"""A run's watcher on a worker: it reports to the client now and then, and notices cancellation."""

from typing import NamedTuple

from distributed import get_worker

from tivc_dist.engine.engine import Run
from tivc_dist.lab.cluster.dask_internals import cancellation

_POINTS = 40  # of a curve in one report
_REPORTS_PER_SECOND = 50
"""From all workers together, so that a large cluster does not flood its scheduler."""


class Channel(NamedTuple):
    topic: str
    key: str
    slots: int


class Reporter:
    def __init__(self, channel: Channel) -> None:
        self.channel, self.cancelled = channel, cancellation()
        self.interval = max(1.0, channel.slots / _REPORTS_PER_SECOND)
        self.due = 0.5

    def __call__(self, run: Run) -> bool:
        elapsed = run.clock.elapsed
        if elapsed >= self.due:
            self.due = elapsed + self.interval
            points = run.trace.points[:: len(run.trace.points) // _POINTS + 1]
            news = {
                "key": self.channel.key,
                "rate": run.steps / elapsed,
                "points": [(point.time, run.shown(point.size)) for point in points]
                + [(elapsed, run.shown(run.size))],
            }
            get_worker().log_event(self.channel.topic, news | {"bound": run.shown(run.bound)})
        return self.cancelled()
