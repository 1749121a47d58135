"""Which cluster to use. This file does not import Dask, so configs are checked quickly."""

import os
import re
from dataclasses import dataclass, field, replace
from typing import Any

from tivc_dist.base.errors import InputError, unknown
from tivc_dist.base.params import checked_number, checked_size
from tivc_dist.lab.cluster.queues.kinds import QUEUES
from tivc_dist.model.options import OnCluster

KINDS = ("local", "ssh", *QUEUES)


@dataclass(frozen=True)
class ClusterSettings:
    """The keys of a config's `[cluster]` section."""

    kind: str = "local"
    workers: int | None = None
    scheduler: str | None = None
    """The address, or the scheduler file, of a cluster that is already running."""
    dashboard: str | None = None
    memory_per_host: int | None = None
    hosts: list[str] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)
    """Keywords for Dask's SSHCluster, or for the queue's class in dask-jobqueue."""
    patience: float | None = None
    """Seconds in which nothing runs, before the sweep stops."""
    security: bool = True
    """Whether a cluster that is started admits only the holders of its certificate."""

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise unknown("cluster kind", self.kind, KINDS)
        if self.workers is not None:
            object.__setattr__(self, "workers", checked_number("workers", self.workers, int, 1, 100_000))
        if self.patience is not None:
            object.__setattr__(self, "patience", checked_number("patience", self.patience, float, 1, 10**9))
        if self.memory_per_host is not None:
            object.__setattr__(self, "memory_per_host", checked_size("memory_per_host", self.memory_per_host))
        if self.dashboard and not re.fullmatch(r"(.*:)?\d{1,5}", self.dashboard):
            raise InputError(f"the dashboard address is PORT or HOST:PORT, not {self.dashboard!r}")
        if self.scheduler and self.workers:
            raise InputError("choose between workers, which starts a cluster, and scheduler, which joins one")
        if self.kind == "ssh" and len(self.hosts) < 2:
            raise InputError("an ssh cluster needs hosts: the scheduler's first, then those of the workers")

    @property
    def dashboard_address(self) -> str:
        address = self.dashboard or "8787"
        return f"127.0.0.1:{address.lstrip(':')}" if address.lstrip(":").isdecimal() else address

    def overridden(self, given: OnCluster) -> tuple["ClusterSettings", Any]:
        """Returns the settings with what a call overrides, and the user's own client if it has one."""
        workers, scheduler = given.workers, given.scheduler
        settings = replace(self, dashboard=given.dashboard or self.dashboard)
        if workers is None and scheduler is None:
            return settings, None
        if scheduler is None or isinstance(scheduler, str | os.PathLike):
            address = None if scheduler is None else os.fspath(scheduler)
            return replace(settings, workers=workers, scheduler=address), None
        if workers is not None:
            raise InputError("choose between workers, which starts a cluster, and a client, which has one")
        return settings, scheduler
