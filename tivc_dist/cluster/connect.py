"""Starting a cluster, or joining one."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import dask
from distributed import Client, LocalCluster, SSHCluster
from distributed.comm.addressing import parse_host_port

from tivc_dist.base.console import note
from tivc_dist.base.errors import ClusterError, TivcError, import_extra
from tivc_dist.cluster.settings import ClusterSettings

_CONNECT_SECONDS = 15
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_OUR_CONFIG = {
    # Dask counts mapped pages as a worker's own, and would pause or kill it for reading a large graph.
    **{f"distributed.worker.memory.{limit}": False for limit in ("target", "spill", "pause", "terminate")},
    "distributed.worker.profile.enabled": False,  # it cannot see into kernels, and costs them time
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "200ms",
    "distributed.admin.large-graph-warning-threshold": "10GB",
}


@contextmanager
def open_client(settings: ClusterSettings, client: Any = None, jobs: int | None = None) -> Iterator[Any]:
    """What is started here is closed here. A user's own client and cluster stay up."""
    if client is not None:
        if not isinstance(client, Client) or client.asynchronous or client.status != "running":
            raise ClusterError("client must be a running, synchronous distributed.Client")
        yield client
        return
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_OUR_CONFIG))
        stack.enter_context(_quiet_dask())
        try:
            client = _join(settings.scheduler) if settings.scheduler else _start(settings, jobs, stack)
        except TivcError:
            raise
        except Exception as error:  # Dask, asyncssh and the job queues each have errors of their own
            what = f"reach the scheduler {settings.scheduler}" if settings.scheduler else "start the cluster"
            raise ClusterError(f"cannot {what}: {error.__cause__ or error}{_hint(error)}") from error
        stack.callback(_close, client)
        client.scheduler_comm.interval = (
            0.001  # Dask would hold each run back for 10 ms, to send it in a batch
        )
        yield client


def _hint(error: Exception) -> str:
    unguarded = "Nanny failed to start" in str(error)
    return ". In a script, put the call under `if __name__ == '__main__':`" if unguarded else ""


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Lost workers are reported in our own words, not in tracebacks."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "bokeh", "tornado")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"Port \d+ is already in use")
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _close(thing: Any) -> None:
    with suppress(Exception):  # it may be gone already
        thing.close(timeout=10)


def _join(scheduler: str) -> Any:
    path = Path(scheduler).expanduser()
    if "://" not in scheduler and (path.is_file() or ":" not in scheduler):
        if not path.is_file():
            raise ClusterError(f"{scheduler} is neither an address like tcp://host:8786 nor a scheduler file")
        return Client(scheduler_file=str(path), timeout=_CONNECT_SECONDS, set_as_default=False)
    return Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)


def _dashboard_address(settings: ClusterSettings) -> str:
    address = settings.dashboard or "8787"
    return f"127.0.0.1:{address.lstrip(':')}" if address.lstrip(":").isdecimal() else address


def _start(settings: ClusterSettings, jobs: int | None, stack: ExitStack) -> Any:
    start = {"local": _local, "ssh": _ssh, "slurm": job_queue, "pbs": job_queue}[settings.kind]
    cluster = start(settings, jobs)
    stack.callback(_close, cluster)
    if settings.kind in ("slurm", "pbs"):
        cluster.scale(min(settings.workers or 1, jobs or 10**9))
    if settings.kind != "local":
        note(f"the scheduler listens on {cluster.scheduler_address}. Whoever reaches it can run code as you")
    return Client(cluster, set_as_default=False, security=getattr(cluster, "security", None))


def _local(settings: ClusterSettings, jobs: int | None) -> Any:
    from dask.system import CPU_COUNT
    from distributed.security import Security

    security = Security()
    return LocalCluster(
        n_workers=settings.workers or min(CPU_COUNT, jobs or CPU_COUNT),
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=_dashboard_address(settings),
        worker_dashboard_address="127.0.0.1:0",
        memory_limit=0,
        silence_logs=logging.CRITICAL + 1,
        security=security if security.require_encryption else None,
        env=_ONE_THREAD,
        preload=["import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"],  # the client handles Ctrl-C
    )


def _ssh(settings: ClusterSettings, _: int | None) -> Any:
    import_extra("asyncssh", "ssh", "an ssh cluster")
    options = dict(settings.options)
    host = parse_host_port(settings.hosts[0], 22)[0]
    scheduler = {"host": host, "dashboard_address": _dashboard_address(settings)}
    workers = {
        "nthreads": 1,
        "n_workers": settings.workers or 1,
        "memory_limit": 0,
        "dashboard_address": "127.0.0.1:0",
    }
    return SSHCluster(
        settings.hosts,
        scheduler_options=scheduler | options.pop("scheduler_options", {}),
        worker_options=workers | options.pop("worker_options", {}),
        **{"remote_python": sys.executable} | options,
    )


def job_queue(settings: ClusterSettings, _: int | None = None) -> Any:
    """The cluster, with no job submitted yet. Each core of a job is one worker."""
    queues = import_extra("dask_jobqueue", "jobqueue", f"a {settings.kind} cluster")
    options = {"cores": 1, **settings.options}
    options.setdefault("processes", options["cores"])
    options["scheduler_options"] = {"dashboard_address": _dashboard_address(settings)} | options.get(
        "scheduler_options", {}
    )
    limits = [
        f"export DASK_DISTRIBUTED__WORKER__MEMORY__{name}=False"
        for name in ("TARGET", "SPILL", "PAUSE", "TERMINATE")
    ]
    options["job_script_prologue"] = [*limits, *options.get("job_script_prologue", [])]
    return getattr(queues, f"{settings.kind.upper()}Cluster")(**options)
