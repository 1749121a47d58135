"""Asking a queue about its jobs, and finding their logs. An answer that is not understood says nothing."""

import asyncio
import getpass
import math
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tivc_dist.lab.cluster.queues.kinds import Queue, seconds
from tivc_dist.lab.cluster.queues.routes import Address

COMMAND_SECONDS = 120  # a busy queue is slow to answer, and a dead one never does
_ASKED_SINGLY = 20
"""Where each job takes a command of its own, only the oldest are asked about."""
_LOG_LINES, _LOG_BYTES = 15, 4000  # of a job's log: room for the end of a traceback
_LOG_DIRECTIVE = re.compile(r"\s(?:-[oe]|--output|--error)[=\s]\s*(\S+)")


class Status(NamedTuple):
    ended: str = ""
    """How it ended, if it has."""
    pending: str = ""
    """Why it waits, if it does."""
    is_hopeless: bool = False
    """Whether it waits until somebody changes the job or the cluster."""
    wall_time: float = math.inf

    def started(self) -> "Status":
        """Returns the status of a job whose worker has joined.

        A job whose worker has joined waits no longer, whatever the queue last said.
        """
        return self._replace(pending="", is_hopeless=False)


async def statuses(queue: Queue, jobs: list[Address]) -> dict[Address, Status]:
    """Raises OSError if the queue does not answer."""
    command, found = queue.status.split(), {}
    if "{job}" in command:
        for address in jobs[:_ASKED_SINGLY]:
            words = [address.job if word == "{job}" else word for word in command[1:]]
            found[address] = _status(queue, (await output_of([command[0], *address.route, *words]))[1])
        return found
    for route in {address.route for address in jobs}:
        failed, text = await output_of([*(word.replace("{user}", _user()) for word in command), *route])
        if failed:
            raise OSError(text.strip())
        lines = {line.partition("|")[0].strip(): line for line in text.splitlines() if line.count("|") >= 3}
        found |= {each: _listed_status(queue, lines.get(each.job)) for each in jobs if each.route == route}
    return found


def _listed_status(queue: Queue, line: str | None) -> Status:
    if line is None:
        return Status(ended="gone")
    return _status(queue, line)._replace(wall_time=seconds(queue, line.split("|")[2]))


def _user() -> str:
    return str(os.getuid()) if hasattr(os, "getuid") else getpass.getuser()


def _status(queue: Queue, text: str) -> Status:
    if queue.failed and (match := re.search(queue.failed, text, re.MULTILINE)):
        return Status(ended=f"set aside by the queue: {match['reason'].strip()}")
    if match := re.search(queue.ended, text, re.MULTILINE):
        return Status(ended=match.groupdict().get("how") or "gone")
    if match := re.search(queue.pending, text, re.MULTILINE):
        reason = (match.groupdict().get("reason") or "None").strip()
        return Status(pending=reason, is_hopeless=bool(queue.hopeless and re.search(queue.hopeless, text)))
    return Status()


async def output_of(command: list[str]) -> tuple[bool, str]:
    """Runs a command, and returns whether it failed and all that it said.

    A user's defaults for `squeue` are unset, since they could hide jobs.
    """
    env = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    process = await asyncio.create_subprocess_exec(
        *command, stdout=asyncio.subprocess.PIPE, stderr=asyncio.subprocess.STDOUT, env=env
    )
    try:
        text, _ = await asyncio.wait_for(process.communicate(), COMMAND_SECONDS)
    finally:
        if process.returncode is None:
            with suppress(ProcessLookupError):
                process.kill()
    return bool(process.returncode), text.decode(errors="replace")


def log_of(job: str, header: str, folder: str | None, since: float) -> str:
    """Returns the end of each file that has the job's id in its name, wherever a queue may have put it."""
    folders = {Path(), Path(folder or ""), *(Path(path).parent for path in _LOG_DIRECTIVE.findall(header))}
    named, parts = re.compile(rf"(?<![\d]){re.escape(job)}(?!\d)"), []
    for path in sorted({path.absolute() for folder in folders for path in folder.glob(f"*{job}*")}):
        with suppress(OSError):
            if named.search(path.name) and path.stat().st_mtime >= since and path.stat().st_size:
                with path.open("rb") as stream:
                    stream.seek(max(0, path.stat().st_size - _LOG_BYTES))
                    lines = stream.read().decode(errors="replace").splitlines()[-_LOG_LINES:]
                parts += [f"{path} ends with:", *(f"  {line}" for line in lines)]
    return (
        "\n".join(parts) or "It left no log here. Set log_directory to a folder that the nodes can write to"
    )
