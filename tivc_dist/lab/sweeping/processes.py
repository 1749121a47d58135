"""Running a user's program in a process of its own, which ends with its run whatever happens to
the worker.
"""

import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

from tivc_dist.base.errors import CoverError, InputError

_WATCHDOG = 'read group; read end; kill -s KILL -- "-$group"; rm -rf -- "$1"'
_TERMINATED = (0, -signal.SIGTERM, 128 + signal.SIGTERM)
"""The statuses of a program that has obeyed SIGTERM. The last is how a shell reports the signal."""
_HEEDED = (signal.SIGINT, signal.SIGQUIT, signal.SIGTERM)
_LAST_WORDS = 400  # bytes


class Program(NamedTuple):
    command: list[str]
    base: Path
    """The folder in which it runs."""
    given: Path
    """The file that is its standard input."""
    unbuffered: bool
    """Whether a program in Python is made to write each line at once."""
    signal_at: float | None
    kill_at: float | None


class Ended(NamedTuple):
    elapsed: float
    cpu_time: float
    signalled: bool


def run_program(program: Program, folder: Path, watch: Callable[[float], bool]) -> Ended:
    """Its output goes to the files `stdout` and `stderr` in `folder`, which is a temporary one.

    `watch` is called often with the seconds so far. It returns True to have SIGTERM sent before its time.
    """
    with (
        program.given.open("rb") as stdin,
        (folder / "stdout").open("wb") as out,
        (folder / "stderr").open("wb+") as err,
        _watchdog(str(folder)) as guard,
    ):
        process = _launch(program, stdin, out, err)
        try:
            guard(process.pid)
            ended = _wait(process, program, watch)
        finally:
            kill_group(process.pid)
            process.wait()
        if process.returncode not in (_TERMINATED if ended.signalled else (0,)):
            raise CoverError(ending(process.returncode, err))
        return ended


def kill_group(group: int, number: int = signal.SIGKILL) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, number)


def ending(status: int, errors: IO[bytes]) -> str:
    """Says how a process has failed, with the end of its error output. It is empty for the status 0."""
    if not status:
        return ""
    errors.seek(max(0, errors.seek(0, os.SEEK_END) - _LAST_WORDS))
    how = f"exited with status {status}"
    if status < 0:
        how = f"crashed with signal {-status} ({signal.strsignal(-status)})"
    return f"{how}: {errors.read().decode(errors='replace').strip()}".removesuffix(": ")


@contextmanager
def _watchdog(folder: str) -> Iterator[Callable[[int], None]]:
    """Yield `guard(group)`. A worker that is killed cleans nothing up, but it does close this pipe."""
    with subprocess.Popen(
        ["/bin/sh", "-c", _WATCHDOG, "tivc-watchdog", folder],
        stdin=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        bufsize=0,
        start_new_session=True,
    ) as watchdog:
        pipe = watchdog.stdin
        assert pipe

        def guard(group: int) -> None:
            pipe.write(f"{group}\n".encode())

        try:
            yield guard
        finally:
            watchdog.kill()


def _launch(program: Program, given: IO[bytes], out: IO[bytes], err: IO[bytes]) -> "subprocess.Popen[bytes]":
    """Starts the program in a process group of its own, so that its children can be ended with it.

    A worker that was started in the background ignores some signals, and the program must not inherit that.
    """
    ignored = [number for number in _HEEDED if signal.getsignal(number) == signal.SIG_IGN]

    def heed() -> None:
        for number in ignored:
            signal.signal(number, signal.SIG_DFL)

    try:
        return subprocess.Popen(
            program.command,
            cwd=program.base if program.base.is_dir() else None,
            env={"PYTHONUNBUFFERED": "1"} | os.environ if program.unbuffered else None,
            stdin=given,
            stdout=out,
            stderr=err,
            start_new_session=True,
            preexec_fn=heed if ignored else None,
        )
    except OSError as error:
        raise InputError(f"cannot start {program.command[0]}: {error.strerror}") from error


def _wait(process: "subprocess.Popen[bytes]", program: Program, watch: Callable[[float], bool]) -> Ended:
    began, signalled = time.perf_counter(), False

    def pause() -> None:
        nonlocal signalled
        is_done = watch(elapsed := time.perf_counter() - began)
        if (
            program.kill_at is not None
            and elapsed > program.kill_at
            and (signalled or program.signal_at is None)
        ):
            raise CoverError(f"overran its time limit, and was killed after {elapsed:.1f} s")
        until_signal = 1.0 if signalled or program.signal_at is None else program.signal_at - elapsed
        if program.signal_at is not None and not signalled and (is_done or until_signal <= 0):
            signalled = True
            os.kill(process.pid, signal.SIGTERM)
        time.sleep(max(min(0.02, 0.001 + elapsed / 100, until_signal), 0))

    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        pause()
    process.returncode = os.waitstatus_to_exitcode(ended[1])
    if signalled and process.returncode == -signal.SIGTERM:  # a wrapper script has not passed the signal on
        kill_group(process.pid, signal.SIGTERM)
        while _has_members(process.pid):
            pause()
    return Ended(time.perf_counter() - began, ended[2].ru_utime + ended[2].ru_stime, signalled)


def _has_members(group: int) -> bool:
    """A zombie does not count, since a container may have no process that reaps it."""
    import psutil

    for pid in psutil.pids():
        with suppress(OSError, psutil.Error):
            if os.getpgid(pid) == group and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                return True
    return False
