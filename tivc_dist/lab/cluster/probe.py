"""What a worker says about itself. This module travels as source, so it works without the package."""

import contextlib
import importlib
import os
import socket
import time
from pathlib import Path
from typing import Any

import psutil
from distributed.system import MEMORY_LIMIT

JOB, JOB_BEGAN = "TIVC_JOB", "TIVC_JOB_BEGAN"
"""Our own job scripts set these variables."""
_JOB_IDS = (JOB, "SLURM_JOB_ID", "PBS_JOBID", "LSB_JOBID", "OAR_JOB_ID", "JOB_ID", "_CONDOR_SCRATCH_DIR")


def probe(dask_worker: Any) -> dict[str, Any]:
    memory, began = dask_worker.memory_manager, os.environ.get(JOB_BEGAN, "")
    return {
        "versions": _versions(),
        "host": f"{socket.gethostname()} {dask_worker.ip}",
        "threads": dask_worker.state.nthreads,
        "host_memory": psutil.virtual_memory().total,
        "group": _memory_group(),
        "group_memory": MEMORY_LIMIT,
        "pauses_at": (memory.memory_limit or 0) * (memory.memory_pause_fraction or 0),
        "lifetime": dask_worker.lifetime,
        "age": time.time() - psutil.Process().create_time(),
        "job": os.environ.get(JOB, ""),
        "job_age": time.time() - int(began) if began.isdecimal() else 0,
        "seat": f"{began} {dask_worker.name}",
    }


def _versions() -> dict[str, str]:
    with contextlib.suppress(ImportError):
        return importlib.import_module("tivc_dist.base.environment").versions()
    return {}


def _memory_group() -> str:
    """Names the group of workers that share `MEMORY_LIMIT`.

    A queue without control groups gives each job a resource limit instead.
    """
    with contextlib.suppress(ImportError):
        import resource

        if resource.getrlimit(resource.RLIMIT_RSS)[1] == MEMORY_LIMIT:
            return " ".join(os.environ.get(name, "") for name in _JOB_IDS)
    with contextlib.suppress(OSError):
        return Path("/proc/self/cgroup").read_text()
    return ""
