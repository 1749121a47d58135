"""From the settings to dask-jobqueue's scheduler and job script."""

import os
import shlex
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import dask
from dask.utils import parse_bytes

from tivc_dist.base.errors import InputError, import_extra
from tivc_dist.base.places import place
from tivc_dist.lab.cluster.cluster import Cluster
from tivc_dist.lab.cluster.dask_internals import without_key_files
from tivc_dist.lab.cluster.launching import MEMORY_LIMITS, connected
from tivc_dist.lab.cluster.probe import JOB_BEGAN
from tivc_dist.lab.cluster.queues.grid_engine import requests
from tivc_dist.lab.cluster.queues.handover import READING, Handover, handing_over
from tivc_dist.lab.cluster.queues.keeping import QueueCluster
from tivc_dist.lab.cluster.queues.kinds import QUEUES
from tivc_dist.lab.cluster.security import Protection, protection_of
from tivc_dist.lab.cluster.settings import ClusterSettings

_RENAMED = {
    "extra": "worker_extra_args",
    "env_extra": "job_script_prologue",
    "job_extra": "job_extra_directives",
}


@contextmanager
def ctrl_c_interrupts() -> Iterator[None]:
    """Restores Python's own handling of Ctrl-C.

    Importing dask-jobqueue makes Ctrl-C exit with status 0. A user's script may have done that.
    """
    handler = signal.getsignal(signal.SIGINT)
    theirs = getattr(handler, "__module__", None) == "dask_jobqueue.runner"
    if not theirs or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


@contextmanager
def queue_cluster(settings: ClusterSettings, _: int | None) -> Iterator[Cluster]:
    """Opens a cluster on a job queue. No job is submitted until there is work for it."""
    with patch("signal.signal"):  # the import would take over Ctrl-C, and would fail outside the main thread
        library = import_extra("dask_jobqueue", "jobqueue", f"a {settings.kind} cluster")
    queue, protection = QUEUES[settings.kind], protection_of(settings)
    kind = getattr(library, queue.cluster)
    chosen = _Chosen(settings, kind.job_cls.config_name)
    kind = without_key_files(kind) if protection.secret else kind
    folder = Path(os.path.expandvars(chosen("shared_temp_directory") or "")).expanduser()
    with (
        handing_over(queue, protection.secret, folder) as handover,
        connected(kind(**_options(settings, chosen, protection, handover))) as client,
    ):
        cluster = QueueCluster(client, settings, protection.secret)
        try:
            yield cluster
        finally:
            cluster.cancel_all()


class _Chosen:
    """Looks up the user's options. One in the config wins over one in jobqueue.yaml."""

    def __init__(self, settings: ClusterSettings, section: str) -> None:
        self._given = settings.options
        self._stored = dask.config.get(f"jobqueue.{self._given.get('config_name', section)}", {})

    def __call__(self, name: str) -> Any:
        return self._given.get(name, self._stored.get(name.replace("_", "-"), self._stored.get(name)))


def _options(
    settings: ClusterSettings, chosen: _Chosen, protection: Protection, handover: Handover
) -> dict[str, Any]:
    """Returns the keywords of dask-jobqueue's cluster. Ours are added to the user's."""
    for name in filter(chosen, _RENAMED):  # It would be ignored beside the option that we set.
        raise InputError(f"dask-jobqueue has renamed its option {name}. Write {_RENAMED[name]}")
    cores = chosen("cores") or 1
    arguments = list(chosen("worker_extra_args") or [])
    if not any("--dashboard-address" in str(argument) for argument in arguments):
        # A worker serves HTTP in any case, but a dashboard of its own would only slow its start.
        arguments += ["--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
    scheduler = {"dashboard_address": settings.dashboard_address} | (chosen("scheduler_options") or {})
    if settings.dashboard:
        scheduler["dashboard_address"] = settings.dashboard_address
    prologue = [
        *handover.prologue,
        f"export {JOB_BEGAN}=`date +%s`",  # HTCondor would expand $(...) itself
        *(f"export DASK_DISTRIBUTED__WORKER__MEMORY__{limit.upper()}=False" for limit in MEMORY_LIMITS),
        *_cache_setting(),
        *(chosen("job_script_prologue") or []),
    ]
    options = {key: value for key, value in settings.options.items() if key != "n_workers"} | {
        "cores": cores,
        "processes": chosen("processes") or cores,
        "worker_extra_args": arguments,
        "scheduler_options": scheduler,
        "job_script_prologue": prologue,
        "job_extra_directives": _directives(settings.kind, chosen, handover.directives),
        "security": protection.security,
        "shared_temp_directory": chosen("shared_temp_directory") or str(Path.cwd()),
    }
    if protection.secret:
        options["python"] = f"{protection.python(chosen('python') or sys.executable)} {READING}"
    return options


def _directives(kind: str, chosen: _Chosen, ours: list[str]) -> list[str] | dict[str, Any]:
    given = chosen("job_extra_directives") or []
    if kind == "htcondor":  # Its directives are keys with values.
        return dict(given) | dict(directive.split("=", 1) for directive in ours)
    if kind == "sge" and (memory := chosen("memory")):
        spelt = " ".join([*given, chosen("resource_spec") or ""])
        ours = [*ours, *requests(chosen("cores") or 1, parse_bytes(memory), spelt)]
    return [*given, *ours]


def _cache_setting() -> list[str]:
    """Returns the line that gives a job the client's cache.

    Unlike SLURM, Grid Engine and HTCondor give a job none of the user's environment.
    """
    folder = os.environ.get("TIVC_CACHE_DIR")
    return [f"export TIVC_CACHE_DIR={shlex.quote(str(place(folder).absolute()))}"] if folder else []
