"""What a Grid Engine job has to ask for by itself, since dask-jobqueue requests neither slots nor memory."""

import math
import re
import subprocess

from tivc_dist.base.errors import ClusterError
from tivc_dist.lab.cluster.queues.asking import COMMAND_SECONDS

_MEMORY = re.compile(r"\b(\w*(mem|rss|ram)\w*|[hs]_data|virtual_free)=", re.IGNORECASE)
"""The names that sites give to a request for memory."""


def requests(cores: int, memory: int, given: str) -> list[str]:
    """Returns the directives that are missing from those that the user has `given`.

    Memory is requested for each slot. It is `mem_free` and not `h_vmem`, which would count mapped graphs.
    """
    options, missing = given.split(), []
    if "-S" not in options:
        missing.append("-S /bin/bash")  # Grid Engine ignores the script's first line, and may use csh.
    if cores > 1 and "-pe" not in options:
        missing.append(f"-pe {_one_host_environment(cores)} {cores}")
    if not _MEMORY.search(given):
        missing.append(f"-l mem_free={math.ceil(memory / cores / 2**20)}M")
    return missing


def _one_host_environment(cores: int) -> str:
    """Returns the first parallel environment that some queue offers, and that keeps a job on one host."""
    for name in _answer("qconf", "-spl").split():
        rule = re.search(r"(?m)^allocation_rule\s+(\S+)", _answer("qconf", "-sp", name))
        if rule and rule[1] in ("$pe_slots", str(cores)) and _answer("qselect", "-pe", name).strip():
            return name
    raise ClusterError(
        f"found no parallel environment that gives a job {cores} slots on one host. In [cluster.options], "
        f'set cores = 1, or name one as in job_extra_directives = ["-pe smp {cores}"]'
    )


def _answer(*command: str) -> str:
    done = subprocess.run(command, capture_output=True, text=True, timeout=COMMAND_SECONDS)
    return "" if done.returncode else done.stdout
