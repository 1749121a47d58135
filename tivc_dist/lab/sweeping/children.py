"""Processes for users' functions and programs. A server that has imported the package forks them.

A new interpreter would cost a second and 100 MB each time. The standard library's fork server cannot be used,
because a Dask worker is a daemon process. Each child leads a process group and has a temporary folder. The
server kills the one and removes the other when the child ends, or when the worker has hung up or died.
"""

import gc
import importlib
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import IO

from tivc_dist.base.errors import ClusterError

_REUSED_SECONDS, _IDLE_SECONDS = 5.0, 30.0
"""A child is reused within the first of these. After the second it ends, which frees its memory."""
_REAPING_SECONDS = 0.1
_LAST_WORDS = 400  # bytes


def kill_group(group: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, signal.SIGKILL)


def ending(status: int, errors: IO[bytes]) -> str:
    """Says how a process has failed, with the end of its error output. It is empty for the status 0."""
    if not status:
        return ""
    errors.seek(max(0, errors.seek(0, os.SEEK_END) - _LAST_WORDS))
    how = f"exited with status {status}"
    if status < 0:
        how = f"crashed with signal {-status} ({signal.strsignal(-status)})"
    return f"{how}: {errors.read().decode(errors='replace').strip()}".removesuffix(": ")


class Child:
    """The worker's end. `talk` carries requests and answers, and the server reports on the child apart."""

    def __init__(self, server: socket.socket) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        (talk, theirs), (reports, reporting) = socket.socketpair(), socket.socketpair()
        with theirs, reporting:
            socket.send_fds(server, [b"."], [theirs.fileno(), reporting.fileno(), self._errors.fileno()])
        self.talk, self._reports = Connection(talk.detach()), Connection(reports.detach())
        self.used = time.monotonic()

    def ending(self) -> str:
        """Says how the child has ended, once it has hung up. It is empty after a normal end."""
        try:
            return ending(self._reports.recv() if self._reports.poll(5) else 0, self._errors)
        except EOFError:
            return ending(1, self._errors)

    def close(self) -> None:
        """Ends the child. The server kills a child whose reports nobody reads any more."""
        for each in (self.talk, self._reports, self._errors):
            each.close()


class Children:
    """`work` is called in a child for each request, and returns whether the child can take another."""

    def __init__(self, work: Callable[[Connection], bool], prepare: Callable[[], None]) -> None:
        self._names = work.__module__, work.__name__, prepare.__name__
        self._lock, self._idle = threading.Lock(), list[Child]()
        self._server: tuple[subprocess.Popen[bytes], socket.socket] | None = None

    @contextmanager
    def borrowed(self) -> Iterator[tuple[Child, Callable[[], None]]]:
        """Yields a child, and the function that keeps it for a later run. Otherwise it is killed."""
        child, kept = self._take(), list[bool]()
        try:
            yield child, lambda: kept.append(True)
        finally:
            child.used = time.monotonic()
            with self._lock:
                self._idle.append(child) if kept else child.close()

    def _take(self) -> Child:
        with self._lock:
            while self._idle:
                if (
                    time.monotonic() - (child := self._idle.pop()).used < _REUSED_SECONDS
                    and not child.talk.poll()
                ):
                    return child
                child.close()
            if self._server is None or self._server[0].poll() is not None:
                self._server = self._start_server()
            try:
                return Child(self._server[1])
            except OSError as error:
                raise ClusterError(f"cannot start a process for the solver: {error}") from error

    def _start_server(self) -> "tuple[subprocess.Popen[bytes], socket.socket]":
        ours, theirs = socket.socketpair()
        start = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve(*{self._names})"
        with theirs:
            command = [sys.executable, "-c", start, *sys.path]
            return subprocess.Popen(
                command, stdin=theirs.fileno(), stdout=subprocess.DEVNULL, start_new_session=True
            ), ours


def serve(module: str, work: str, prepare: str) -> None:
    """Forks a child for each request.

    The server has one thread, so it can fork safely. Its standard input is the socket from the worker.
    """
    worker = socket.socket(fileno=os.dup(0))
    home = importlib.import_module(module)
    children = dict[int, tuple[Connection, str]]()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    getattr(home, prepare)()
    gc.freeze()  # a child's collector would otherwise copy every page that it shares
    watched = select.poll()
    watched.register(worker, select.POLLIN)
    try:
        while True:
            ready = dict(watched.poll(1000 * _REAPING_SECONDS if children else None))
            for pid in [pid for pid, (reports, _) in children.items() if reports.fileno() in ready]:
                kill_group(pid)
            while children and (ended := os.waitpid(-1, os.WNOHANG))[0]:
                if ended[0] in children:
                    _clear_away(ended[0], children[ended[0]][1])
                    reports = children.pop(ended[0])[0]
                    watched.unregister(reports)
                    with reports, suppress(OSError):
                        reports.send(os.waitstatus_to_exitcode(ended[1]))
            if worker.fileno() in ready:
                message, descriptors, *_ = socket.recv_fds(worker, 1, 3)
                if not message:
                    return
                talk, reporting, errors = descriptors
                folder = tempfile.mkdtemp(prefix="tivc-")
                if not (pid := os.fork()):
                    worker.close()
                    for inherited in (Connection(reporting), *(reports for reports, _ in children.values())):
                        inherited.close()
                    tempfile.tempdir = folder
                    _live(getattr(home, work), Connection(talk), errors)
                os.setpgid(pid, pid)
                os.close(talk)
                os.close(errors)
                children[pid] = Connection(reporting), folder
                watched.register(reporting, select.POLLIN)
    finally:
        for pid, (_, folder) in children.items():
            _clear_away(pid, folder)


def _clear_away(group: int, folder: str) -> None:
    kill_group(group)
    shutil.rmtree(folder, ignore_errors=True)


def has_company() -> bool:
    """Tells a child whether its group has another process. A zombie, which a container may keep, is none."""
    import psutil

    for pid in set(psutil.pids()) - {os.getpid()}:
        with suppress(OSError, psutil.Error):
            if os.getpgid(pid) == os.getpid() and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                return True
    return False


def _live(work: Callable[[Connection], bool], talk: Connection, errors: int) -> None:
    """Does a child's work.

    This never returns, since the function's thread, or one that it has started, may still be running.
    """
    status = 1
    try:
        os.setpgid(0, 0)
        os.dup2(errors, 2)
        for number in (signal.SIGINT, signal.SIGQUIT, signal.SIGTERM):  # A background worker ignores some.
            signal.signal(number, signal.SIG_DFL)
        with suppress(EOFError, ConnectionError):
            while talk.poll(_IDLE_SECONDS) and work(talk):
                os.ftruncate(2, os.lseek(2, 0, os.SEEK_SET))
        status = 0
    except BaseException:
        sys.excepthook(*sys.exc_info())
    finally:
        os._exit(status)
