"""Handing a cluster's key to its jobs, by the way that each queue keeps from other users.

The job's script opens the key as file descriptor 9 before any of the user's commands can read from it.
"""

import os
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from tivc_dist.base.files import clear_abandoned, partial_name, remove, writing
from tivc_dist.lab.cluster.queues.kinds import Queue

PLACEHOLDER = "TIVC_CLUSTER_KEY"
"""This stands for the key until the script is written, because dask-jobqueue logs its scripts."""
READING = "<&9 9<&-"
"""The redirection that gives the key to the workers' command."""


class Handover(NamedTuple):
    prologue: list[str]
    directives: list[str]


@contextmanager
def handing_over(queue: Queue, secret: str, folder: Path) -> Iterator[Handover]:
    """Yields the lines by which a job gets the secret. A file that it takes is in `folder` until the end."""
    if not secret:
        yield Handover([], [])
    elif queue.has_private_scripts:
        yield Handover([f"exec 9<<'END'\n{PLACEHOLDER}\nEND"], [])
    else:
        with _private_file(folder, secret) as path:
            if queue.input_directive:
                yield Handover(["exec 9<&0 </dev/null"], [queue.input_directive.format(path)])
            else:
                yield Handover([f"exec 9<{shlex.quote(str(path))}"], [])


@contextmanager
def _private_file(folder: Path, text: str) -> Iterator[Path]:
    """Writes a file that only its owner can read.

    The file is named like an unfinished one, so that the next sweep deletes it if this one is killed.
    """
    path = folder.absolute() / partial_name()
    clear_abandoned(path.parent)
    try:
        with (
            writing(path),
            os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file,
        ):
            file.write(text)
        yield path
    finally:
        remove(path)
