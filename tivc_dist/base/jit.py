"""The one decorator for numba kernels, with a cache that is safe to share between processes."""

import functools
import hashlib
import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from tivc_dist.base.console import log
from tivc_dist.base.errors import TivcError
from tivc_dist.base.kernel_cache import KernelCache
from tivc_dist.base.numba_internals import compiled, keep_code, on_event

if numba.config.DISABLE_JIT:
    raise TivcError("NUMBA_DISABLE_JIT is set, and the kernels work only when they are compiled. Unset it")

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (tivc_dist[\w.]+) import", re.MULTILINE)


class _Pauses:
    """The time in which any thread of a run was compiling or loading kernels."""

    def __init__(self) -> None:
        self._lock, self._busy, self._since, self._ended = threading.Lock(), 0, 0.0, 0.0

    @property
    def seconds(self) -> float:
        with self._lock:
            return self._ended + (time.perf_counter() - self._since if self._busy else 0)

    def change(self, busy: int) -> None:
        with self._lock:
            now = time.perf_counter()
            self._ended += now - self._since if self._busy else 0
            self._busy, self._since = self._busy + busy, now


class _Overhead(threading.local):
    """What has gone on compiling or loading kernels. Clocks subtract it."""

    def __init__(self) -> None:
        self.pauses, self.cpu, self.depth = _Pauses(), 0.0, 0

    @property
    def wall(self) -> float:
        return self.pauses.seconds

    def share(self, pauses: _Pauses) -> None:
        """Make this thread part of another's run."""
        self.pauses = pauses


overhead = _Overhead()


@functools.cache
def _announce_once() -> None:
    log.warning(
        "compiling for this machine, which can take a minute or two. "
        "This happens once, and does not count as solving time"
    )


on_event("compile", lambda: _announce_once() if overhead.depth else None)


@functools.cache
def source_key(module: str) -> str:
    """Returns a hash of a module and of all that it imports from the package.

    numba's own cache does not notice an edit to a helper in another file.
    """
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_text(encoding="utf-8")
    imported = [source_key(name) for name in _IMPORT.findall(source)]
    return hashlib.sha256("".join([source, numba.__version__, *imported]).encode()).hexdigest()[:16]


@functools.cache
def kernel_folder(module: str) -> str:
    checked = "-checked" if numba.config.BOUNDSCHECK else ""
    return f"{module.removeprefix('tivc_dist.')}-{source_key(module)}{checked}"


@contextmanager
def off_the_clock() -> Iterator[None]:
    cpu = time.thread_time()
    overhead.depth += 1
    overhead.pauses.change(1)
    try:
        yield
    finally:
        overhead.depth -= 1
        overhead.pauses.change(-1)
        if not overhead.depth:
            overhead.cpu += time.thread_time() - cpu


def kernel(function: Function) -> Function:
    """Marks a compiled function that Python calls. It is cached on disk.

    It allocates nothing: its arrays come from numpy, which also gets them huge pages. It releases the GIL, so
    a Dask worker stays alive during a slice.
    """
    dispatcher = compiled(function)
    keep_code(dispatcher, KernelCache(function.__name__, kernel_folder(function.__module__)), off_the_clock)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Marks a compiled function that only kernels call."""
    return cast(Function, compiled(function, no_cpython_wrapper=True))


def inline(function: Function) -> Function:
    """Marks a helper on a hot path, which becomes part of its caller."""
    return cast(Function, compiled(function, no_cpython_wrapper=True, forceinline=True))


def pasted(function: Function) -> Function:
    """Marks a helper that is copied into its caller before types are known, which compiles more slowly.

    It is for returning part of an array, and for loops that should be unrolled by a constant argument.
    """
    return cast(Function, numba.njit(inline="always")(function))
