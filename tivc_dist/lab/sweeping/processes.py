"""Running a user's program. This happens in one of the `children`, whose server ends all that it starts."""

import os
import signal
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from tivc_dist.base.errors import CoverError, InputError
from tivc_dist.lab.sweeping.children import ending, has_company

_TERMINATED = (0, -signal.SIGTERM, 128 + signal.SIGTERM)
"""The statuses of a program that has obeyed SIGTERM. The last is how a shell reports the signal."""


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
    """Runs a program to its end. Its output goes to the files `stdout` and `stderr` in `folder`.

    `watch` is called often with the seconds so far. It returns True to have SIGTERM sent before its time.
    """
    with (
        program.given.open("rb") as stdin,
        (folder / "stdout").open("wb") as out,
        (folder / "stderr").open("wb+") as err,
    ):
        signal.signal(signal.SIGTERM, lambda *_: None)  # This process has to outlive a signal to its group.
        began = time.perf_counter()  # The program is already running when Popen returns.
        try:
            process = subprocess.Popen(
                program.command,
                cwd=program.base if program.base.is_dir() else None,
                env={"PYTHONUNBUFFERED": "1"} | os.environ if program.unbuffered else None,
                stdin=stdin,
                stdout=out,
                stderr=err,
            )
        except OSError as error:
            raise InputError(f"cannot start {program.command[0]}: {error.strerror}") from error
        ended = _wait(process, program, watch, began)
        if process.returncode not in (_TERMINATED if ended.signalled else (0,)):
            raise CoverError(ending(process.returncode, err))
        return ended


def _wait(
    process: "subprocess.Popen[bytes]", program: Program, watch: Callable[[float], bool], began: float
) -> Ended:
    signalled = False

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
        os.killpg(0, signal.SIGTERM)
        while has_company():
            pause()
    return Ended(time.perf_counter() - began, ended[2].ru_utime + ended[2].ru_stime, signalled)
