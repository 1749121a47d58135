"""The processor, and the cores and the memory that this process may use.

Dask knows the cores and the memory too, but importing it takes longer than solving a small graph.
"""

import functools
import math
import os
import platform
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from tivc_dist.base.params import checked_number

_MOST_THREADS = 4096  # more than any host has, so a larger number is a typing error
_GROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def chosen_threads(threads: object) -> int:
    """Returns the number of threads: every core, unless the user has said how many."""
    return usable_cores() if threads is None else checked_number("threads", threads, int, 1, _MOST_THREADS)


def usable_cores() -> int:
    """Counts the cores that the process's affinity and its container's quota allow."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _quota())


@functools.cache
def _quota() -> int:
    """Returns the cores that the container allows.

    It is read once, because reading it takes longer than solving a small graph.
    """
    cores = _MOST_THREADS
    for folder in _control_groups("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # no quota is "max" in version 2, and -1 in version 1
                quota, period = map(int, " ".join((folder / name).read_text() for name in names).split())
                cores = min(cores, math.ceil(quota / period)) if quota > 0 else cores
    return cores


@functools.cache
def cpu_model() -> str:
    """Returns the name of the processor.

    Linux names an x86 processor, and gives only the numbers of the maker and the part for an Arm one.
    """
    with suppress(OSError), Path("/proc/cpuinfo").open(errors="replace") as file:
        facts = dict(re.findall(r"(?m)^(.*?)\s*: (.*)$", file.read(4096).partition("\n\n")[0]))
        if name := facts.get("model name") or facts.get("cpu"):
            return " ".join(name.split())
        if "CPU part" in facts:
            return (
                f"{platform.machine()}, implementer {facts.get('CPU implementer')}, part {facts['CPU part']}"
            )
    return platform.processor() or platform.machine()


@functools.cache
def usable_memory() -> int:
    """Returns the least of the host's memory, its container's, and the process's resource limits."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for folder in _control_groups("memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                limits.append(int((folder / name).read_text()))
    with suppress(ImportError):
        import resource

        limits += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_DATA, resource.RLIMIT_RSS)]
    return min(limit for limit in limits if limit > 0)


def _control_groups(controller: str) -> Iterator[Path]:
    """Returns the folders of this process's group and of all above it, since a limit may be set on any."""
    with suppress(OSError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = Path(path.lstrip("/"))
                root = _GROUPS / controller if controllers else _GROUPS
                yield from (root / folder for folder in (group, *group.parents))
