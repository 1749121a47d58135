"""Workers on this machine, which listen on loopback only."""

import logging
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager

from distributed import LocalCluster

from tivc_dist.base.machine import usable_cores
from tivc_dist.lab.cluster.cluster import Cluster
from tivc_dist.lab.cluster.launching import OWN_PATIENCE, connected
from tivc_dist.lab.cluster.security import protection_of
from tivc_dist.lab.cluster.settings import ClusterSettings
from tivc_dist.lab.cluster.workers import Worker

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_LEAVE_CTRL_C = "import signal; signal.signal(signal.SIGINT, lambda *_: None)"
"""The client handles Ctrl-C. A program that a worker starts would inherit SIG_IGN, but not this handler."""


class _Local(Cluster):
    usual_patience, ours = OWN_PATIENCE, True
    _mending: Future[None] | None = None

    def tend(self, workers: list[Worker], waiting: int, upcoming: int) -> None:
        if self._mending is None or self._mending.done():
            self._mending = self.spawn(self._mend())

    async def _mend(self) -> None:
        """Replaces the nannies that have given up.

        A nanny starts its worker again after a crash, but gives up if that start fails.
        """
        started = self.client.cluster
        closed = [
            name for name, nanny in started.workers.items() if nanny.status.name in ("closed", "failed")
        ]
        for name in closed:
            del started.workers[name]
        if closed:
            await started


@contextmanager
def local_cluster(settings: ClusterSettings, jobs: int | None) -> Iterator[Cluster]:
    started = LocalCluster(
        n_workers=settings.workers or jobs or usable_cores(),
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=settings.dashboard_address,
        memory_limit=0,
        silence_logs=logging.CRITICAL + 1,
        security=protection_of(settings).security,
        env=_ONE_THREAD,
        preload=[_LEAVE_CTRL_C],
    )
    with connected(started) as client:
        client.direct_to_workers = True  # Results would otherwise be encrypted twice, for the scheduler too.
        yield _Local(client, settings)
