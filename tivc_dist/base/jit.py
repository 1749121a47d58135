"""The one decorator for numba kernels, with a cache that is safe to share between processes."""

import functools
import hashlib
import re
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event, types

from tivc_dist.base.console import log
from tivc_dist.base.kernel_cache import KernelCache
from tivc_dist.base.unsigned import UnsignedPipeline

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


class _Announcer(event.Listener):
    announced = False

    def on_start(self, _: Any) -> None:
        if overhead.depth and not self.announced:
            self.announced = True
            log.warning("compiling for this machine. This happens once, and does not count as solving time")

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


@functools.cache
def source_key(module: str) -> str:
    """A hash of a module and of all that it imports from the package.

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


def _jit(function: Callable[..., Any], **options: bool) -> Any:
    # Kernels allocate nothing, so reference counting is off. Their arrays come from numpy, which
    # also gets them huge pages. Without the GIL, a Dask worker stays alive during a slice.
    options |= {"nogil": True, "_nrt": False, "no_cfunc_wrapper": True}
    dispatcher = numba.njit(error_model="numpy", pipeline_class=UnsignedPipeline, **options)(function)
    resolve = dispatcher.get_call_template

    def resolve_widened(args: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        """Compile a callee once, and not once for each integer width and literal."""
        plain = map(types.unliteral, args)
        narrow = (types.int32, types.uint32, types.int16, types.uint16, types.uint8)
        return resolve(tuple(types.int64 if kind in narrow else kind for kind in plain), keywords)

    dispatcher.get_call_template = resolve_widened
    return dispatcher


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. It is cached on disk."""
    dispatcher = _jit(function)
    cache = dispatcher._cache = KernelCache(function.__name__, kernel_folder(function.__module__))
    compile_or_load = dispatcher.compile

    def compile_timed(signature: Any) -> Any:
        cpu = time.thread_time()
        overhead.depth += 1
        overhead.pauses.change(1)
        try:
            with numba.core.compiler_lock.global_compiler_lock, ExitStack() as stack:
                stack.callback(cache.release)
                return compile_or_load(signature)
        finally:
            overhead.depth -= 1
            overhead.pauses.change(-1)
            if not overhead.depth:
                overhead.cpu += time.thread_time() - cpu

    dispatcher.compile = compile_timed
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """A compiled function that only kernels call."""
    return cast(Function, _jit(function, no_cpython_wrapper=True))


def inline(function: Function) -> Function:
    """A helper on a hot path, which becomes part of its caller."""
    return cast(Function, _jit(function, no_cpython_wrapper=True, forceinline=True))


def pasted(function: Function) -> Function:
    """A helper that is copied into its caller before types are known, which compiles more slowly.

    It is for returning part of an array, and for loops that should be unrolled by a constant argument.
    """
    return cast(Function, numba.njit(inline="always")(function))
