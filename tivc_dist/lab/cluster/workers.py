"""What the client knows about each worker, and the memory that workers share."""

import asyncio
import math
import time
from dataclasses import dataclass, field
from typing import Any

from tivc_dist.base.version import __version__

USABLE_SHARE = 0.9
"""Of a memory. The rest is for the system and for errors of the estimates."""
_START_SECONDS = 10
"""A worker that is older than this when it is first seen was there before us."""


@dataclass
class SentTask:
    """A task that a worker has been given. Times are by the client's monotonic clock."""

    caller: asyncio.Task[Any]
    seen: float
    """When the scheduler last had it on that worker."""
    due: float


@dataclass(eq=False)
class Worker:
    address: str
    host: str
    threads: int = 0
    pools: dict[str, float] = field(default_factory=dict)
    """The bytes of each memory that it draws on: its host's, its container's, its job's, its own limit."""
    problem: str = ""
    """Why it cannot be used, or an empty string."""
    versions: dict[str, str] = field(default_factory=dict)
    pauses: bool = False
    lifetime: float = math.inf
    """The seconds that a new worker of its kind has for work."""
    ends: float = math.inf
    queue_job: str = ""
    queue_job_began: float = 0
    seat: str = ""
    """A worker that is started again after a crash has the seat of the one that crashed."""
    jobs: list[Any] = field(default_factory=list)
    calls: dict[Any, SentTask] = field(default_factory=dict)
    """Touched only on the client's event loop."""
    finished: int = 0
    spent: bool = False
    """It ends too soon for all that waits, and a new one would not."""
    leaving: bool = False
    crashed: bool = False
    """Its loss counts against what it was running."""

    @classmethod
    def of(cls, address: str, facts: dict[str, Any] | Exception, memory_per_host: int | None) -> "Worker":
        if isinstance(facts, Exception):
            return cls(address, address, problem=f"cannot be examined ({facts!r})")
        host, now = facts["host"], time.monotonic()
        worker = cls(address, host, facts["threads"], pauses=bool(facts["pauses_at"]), seat=facts["seat"])
        worker.queue_job, worker.queue_job_began = facts["job"], now - facts["job_age"]
        worker.pools[host] = memory_per_host or facts["host_memory"] * USABLE_SHARE
        worker.pools[f"{host} group {facts['group']}"] = facts["group_memory"] * USABLE_SHARE
        if worker.pauses:
            worker.pools[address] = facts["pauses_at"]
        if facts["lifetime"]:
            worker.ends = now + facts["lifetime"] - facts["age"]
            worker.lifetime = facts["lifetime"] - min(facts["age"], _START_SECONDS)
        worker.versions = facts["versions"]
        if (release := worker.versions.get("tivc-dist")) != __version__:
            has = f"tivc-dist {release}" if release else "no tivc-dist installed"
            worker.problem = f"has {has}, and needs version {__version__}"
        return worker
