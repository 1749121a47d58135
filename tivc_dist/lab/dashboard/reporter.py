"""A run's listener on a worker: it reports to the client now and then, and notices cancellation."""

import time
from typing import Any, NamedTuple

from distributed import get_worker

from tivc_dist.engine.tracker import Tracker
from tivc_dist.lab.cluster.dask_internals import cancellation
from tivc_dist.output.progress import news_of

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
        self.due = time.monotonic() + 0.5
        self.run: dict[str, Any] = {}
        """Says which run the news is of, since a task may do several."""

    def __call__(self, state: Tracker) -> str | None:
        if time.monotonic() >= self.due:
            self.tell(news_of(state))
        return "interrupted" if self.cancelled() else None

    def tell(self, news: dict[str, Any]) -> None:
        if time.monotonic() >= self.due:
            self.due = time.monotonic() + self.interval
            get_worker().log_event(self.channel.topic, news | self.run | {"key": self.channel.key})
