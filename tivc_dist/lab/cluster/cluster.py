"""What the dispatcher asks of a cluster, and the answers of one that somebody else keeps running."""

import math
from collections.abc import Coroutine
from concurrent.futures import Future
from typing import Any

from distributed import Client

from tivc_dist.base.errors import ClusterError
from tivc_dist.lab.cluster.dask_internals import on_loop
from tivc_dist.lab.cluster.settings import ClusterSettings
from tivc_dist.lab.cluster.workers import Worker

RESUME = "Finished work is saved: run the same command again to go on"


def scheduler_lost() -> ClusterError:
    return ClusterError(f"lost the scheduler. {RESUME}")


class Cluster:
    usual_patience = 3600.0
    """Seconds in which nothing runs, before the work is given up."""
    ours = False
    """Its workers run nothing else, so they may be restarted."""
    longest = math.inf
    """No job may take more seconds than this."""

    def __init__(self, client: Client, settings: ClusterSettings) -> None:
        self.client, self.settings = client, settings
        self.patience = settings.patience or self.usual_patience

    def spawn(self, work: Coroutine[Any, Any, Any]) -> Future[Any]:
        if self.client.status != "running":
            work.close()
            raise scheduler_lost()
        return on_loop(self.client, work)

    def welcome(self, worker: Worker) -> None:
        """Add what only the cluster knows about a new worker."""

    def lost(self, worker: Worker) -> None:
        """Notes a lost worker.

        It was lost with work in hand. Decide, now or later, whether it has `crashed`.
        """
        worker.crashed = True

    def tend(self, workers: list[Worker], waiting: int, upcoming: int) -> None:
        """Starts and ends workers as they are needed.

        The dispatcher calls this a few times a second, with the numbers of jobs that wait and that will
        follow.
        """

    def state(self) -> str:
        """Returns a few words on the workers that are still to come."""
        return ""

    def last_words(self) -> str:
        """Returns what may explain why no worker comes."""
        return self.state()
