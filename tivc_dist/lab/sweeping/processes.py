"""Running a user's code in a process of its own, which ends with its run whatever happens to the worker."""

import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from tivc_dist.base.errors import CoverError, InputError

_WATCHDOG = 'read group; read end; kill -s KILL -- "-$group"; rm -rf -- "$1"'


def run_program(
    command: list[str],
    base: Path,
    given: Path,
    folder: Path,
    limit: float | None,
    cancelled: Callable[[], bool],
) -> tuple[float, float]:
    """Run the command in `base`, with the file `given` as its input. Returns the wall and the CPU seconds.

    Its output goes to the file `stdout` in `folder`, which is a temporary one.
    """
    with (
        given.open("rb") as stdin,
        (folder / "stdout").open("wb") as out,
        (folder / "stderr").open("wb+") as err,
        _watchdog(str(folder)) as watch,
    ):
        process = _launch(command, base, stdin, out, err)
        watch(process.pid)
        return _wait(process, limit, cancelled, err)


@contextmanager
def _watchdog(folder: str) -> Iterator[Callable[[int], None]]:
    """Yield `watch(group)`. A worker that is killed cleans nothing up, but it does close this pipe."""
    with subprocess.Popen(
        ["/bin/sh", "-c", _WATCHDOG, "tivc-watchdog", folder],
        stdin=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        bufsize=0,
        start_new_session=True,
    ) as watchdog:
        pipe = watchdog.stdin
        assert pipe

        def watch(group: int) -> None:
            pipe.write(f"{group}\n".encode())

        try:
            yield watch
        finally:
            watchdog.kill()


def _launch(
    command: list[str], base: Path, given: IO[bytes], out: IO[bytes], err: IO[bytes]
) -> "subprocess.Popen[bytes]":
    """In a process group of its own, so that its children can be ended with it."""
    try:
        folder = base if base.is_dir() else None
        return subprocess.Popen(
            command, cwd=folder, stdin=given, stdout=out, stderr=err, start_new_session=True
        )
    except OSError as error:
        raise InputError(f"cannot start {command[0]}: {error.strerror}") from error


def _wait(
    process: "subprocess.Popen[bytes]", limit: float | None, cancelled: Callable[[], bool], err: IO[bytes]
) -> tuple[float, float]:
    began = time.perf_counter()
    try:
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            elapsed = time.perf_counter() - began
            if cancelled() or (limit is not None and elapsed > limit):
                raise CoverError(f"overran its time limit, and was killed after {elapsed:.1f} s")
            time.sleep(min(0.05, 0.001 + elapsed / 50))
        elapsed, process.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(ended[1])
    finally:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    if code := process.returncode:
        err.seek(max(0, err.seek(0, os.SEEK_END) - 400))
        how = (
            f"crashed with signal {-code} ({signal.strsignal(-code)})"
            if code < 0
            else f"exited with status {code}"
        )
        raise CoverError(f"{how}: {err.read().decode(errors='replace').strip()}".removesuffix(": "))
    return elapsed, ended[2].ru_utime + ended[2].ru_stime
