"""Starting a cluster, or joining one."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import dask
from distributed import Client

from tivc_dist.base.errors import ClusterError, TivcError
from tivc_dist.base.places import place
from tivc_dist.lab.cluster.cluster import Cluster
from tivc_dist.lab.cluster.launching import MEMORY_LIMITS, closing
from tivc_dist.lab.cluster.local import local_cluster
from tivc_dist.lab.cluster.queues.starting import ctrl_c_interrupts, queue_cluster
from tivc_dist.lab.cluster.settings import ClusterSettings
from tivc_dist.lab.cluster.ssh import ssh_cluster

_CONNECT_SECONDS = 15  # enough for a busy scheduler, and a wrong address is soon reported
_OUR_CONFIG = {
    **{f"distributed.worker.memory.{limit}": False for limit in MEMORY_LIMITS},
    "distributed.worker.profile.enabled": False,  # it cannot see into kernels, and costs them time
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "2s",  # each nanny has a monitor in the client's process
    "distributed.admin.tick.interval": "200ms",
    "distributed.admin.large-graph-warning-threshold": "10GB",
    # This long after a worker's death, Dask closes its nanny for good unless a worker is there.
    # After a second death, it may look at just the wrong moment.
    "distributed.deploy.lost-worker-timeout": "3650d",
    # HTTP asks for no certificate, so these routes only show things. Dask's proxy and its API are left out.
    "distributed.scheduler.http.routes": [
        f"distributed.http.{name}"
        for name in ("scheduler.prometheus", "scheduler.info", "scheduler.json", "health", "statics")
    ],
}


@contextmanager
def open_cluster(
    settings: ClusterSettings, client: Client | None = None, jobs: int | None = None
) -> Iterator[Cluster]:
    """Starts or joins a cluster.

    What is started here is closed here. A user's own client and cluster stay up.
    """
    with ctrl_c_interrupts(), ExitStack() as stack:
        if client is not None:
            if not isinstance(client, Client) or client.asynchronous or client.status != "running":
                raise ClusterError("client must be a running, synchronous distributed.Client")
            yield Cluster(client, settings)
            return
        stack.enter_context(dask.config.set(_OUR_CONFIG))
        stack.enter_context(_quiet_dask())
        start = {"local": local_cluster, "ssh": ssh_cluster}.get(settings.kind, queue_cluster)
        try:
            cluster = stack.enter_context(_joined(settings) if settings.scheduler else start(settings, jobs))
        except TivcError:
            raise
        except Exception as error:  # Dask, asyncssh and the job queues each have errors of their own
            what = f"reach the scheduler {settings.scheduler}" if settings.scheduler else "start the cluster"
            raise ClusterError(f"cannot {what}: {error.__cause__ or error}{_hint(error)}") from error
        cluster.client.scheduler_comm.interval = 0.001  # Dask would hold each run back for a batch of 10 ms
        yield cluster


def _hint(error: Exception) -> str:
    unguarded = "Nanny failed to start" in str(error)
    return ". In a script, put the call under `if __name__ == '__main__':`" if unguarded else ""


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Silences Dask's warnings. Lost workers are reported in our own words, not in tracebacks."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "bokeh", "tornado")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"Port \d+ is already in use")
            warnings.filterwarnings("ignore", "Couldn't detect a suitable IP address")  # with no internet
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


@contextmanager
def _joined(settings: ClusterSettings) -> Iterator[Cluster]:
    scheduler = str(settings.scheduler)
    where = {"address": scheduler}
    if "://" not in scheduler and place(scheduler).is_file():
        where = {"scheduler_file": str(place(scheduler))}
    elif ":" not in scheduler:
        raise ClusterError(f"{scheduler} is neither an address like tcp://host:8786 nor a scheduler file")
    with closing(Client(**where, timeout=_CONNECT_SECONDS, set_as_default=False)) as client:
        yield Cluster(client, settings)
