"""What the client knows about each worker, and the memory that workers share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from tivc_dist.base.version import __version__

_USABLE_SHARE = 0.9


def make_probe() -> Callable[..., dict[str, Any]]:
    """A nested function travels by value, so it also runs where the package is missing."""

    def probe(dask_worker: Any) -> dict[str, Any]:
        import contextlib
        import pathlib
        import socket

        import psutil
        from distributed.system import MEMORY_LIMIT

        try:
            from tivc_dist.base.version import __version__ as version
        except ImportError:
            version = ""
        group = ""
        with contextlib.suppress(OSError):
            group = pathlib.Path("/proc/self/cgroup").read_text()
        memory = dask_worker.memory_manager
        return {
            "version": version,
            "host": f"{socket.gethostname()} {dask_worker.ip}",
            "group": group,
            "threads": dask_worker.state.nthreads,
            "host_memory": psutil.virtual_memory().total,
            "group_memory": MEMORY_LIMIT,
            "pauses_at": (memory.memory_limit or 0) * (memory.memory_pause_fraction or 0),
            "lifetime": dask_worker.lifetime,
        }

    return probe


@dataclass(eq=False)
class Worker:
    address: str
    host: str
    threads: int
    pools: dict[str, float]
    """The bytes of each memory that it draws on: its host's, its container's, and its own limit."""
    lifetime: float | None
    problem: str
    """Why it cannot be used, or an empty string."""
    pauses: bool
    jobs: list[Any] = field(default_factory=list)

    @classmethod
    def of(cls, address: str, facts: dict[str, Any] | Exception, memory_per_host: int | None) -> "Worker":
        if isinstance(facts, Exception):
            return cls(address, address, 0, {}, None, f"cannot be examined ({facts!r})", False)
        host = facts["host"]
        pools = {
            host: memory_per_host or facts["host_memory"] * _USABLE_SHARE,
            host + facts["group"] + " group": facts["group_memory"] * _USABLE_SHARE,
        }
        if facts["pauses_at"]:
            pools[address] = facts["pauses_at"]
        problem = ""
        if facts["version"] != __version__:
            has = f"tivc-dist {facts['version']}" if facts["version"] else "no tivc-dist installed"
            problem = f"has {has}, and needs version {__version__}"
        return cls(
            address, host, facts["threads"], pools, facts["lifetime"], problem, bool(facts["pauses_at"])
        )
