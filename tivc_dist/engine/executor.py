"""Running tasks on a graph in a loop or on threads. `lab/cluster/executor.py` runs them on workers."""

import contextvars
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.jit import overhead
from tivc_dist.base.memory import limited
from tivc_dist.graph.csr import Csr

WHOLE = np.empty(0, np.int32)
"""The members of a task on the whole graph."""
_GLANCE_SECONDS = 0.02  # between two looks at the clock while threads work
_AHEAD = 3
"""So many tasks are in hand for each thread, so that none waits while the results are taken in order."""


class Workspace(NamedTuple):
    """What a task's function is given, before its own arguments."""

    csr: Csr
    members: Array
    kept: dict[Any, Any]
    """What earlier tasks with the same key and graph have left here. It is empty if there were none."""
    late: Callable[[], bool]
    """Tells whether the time is up, so that the task should hand in what it has."""
    shared: Array = WHOLE


class Shared(NamedTuple):
    """A large array that many tasks read. Workers get one copy of it for each host."""

    array: Array
    store: Path | None = None
    """A folder that has it as its array `shared`, if there is one already."""


class WorkItem(NamedTuple):
    key: tuple[Hashable, int]
    """Tasks with one key have the same members, and run on the same worker if they can."""
    members: Array
    function: Callable[..., Any]
    args: tuple[Any, ...]
    memory: int
    """About how many private bytes the task needs."""
    shared: Shared | None = None
    part: slice | None = None
    """With it, the members are this part of the shared array, and so need not travel."""


SecondsLeft = Callable[[], float]
"""Executors call this often. It returns minus infinity once the run has been ended from outside."""


class Executor(Protocol):
    cpu_time: float
    """The CPU seconds of all threads and processes but the caller's."""

    @property
    def slots(self) -> int: ...
    @property
    def least_seconds(self) -> float:
        """Tasks that are shorter than this would leave the slots waiting for the caller."""

    def map(self, csr: Csr, tasks: Iterable[WorkItem], left: SecondsLeft) -> Generator[tuple[WorkItem, Any]]:
        """Yields the results in the order of the tasks. One that has not begun in time has no result."""


def perform(task: WorkItem, csr: Csr, kept: dict[Any, Any], late: Callable[[], bool]) -> Any:
    shared = task.shared.array if task.shared else WHOLE
    workspace = Workspace(csr, shared[task.part] if task.part else task.members, kept, late, shared)
    if not len(workspace.members):
        return task.function(workspace, *task.args)
    with limited(math.inf):  # a tile's memory is reserved
        return task.function(workspace, *task.args)


class _Kept:
    """What tasks have left for later ones. It is forgotten when tasks come for another graph."""

    def __init__(self) -> None:
        self._csr: Csr | None = None
        self._by_key: dict[Hashable, dict[Any, Any]] = {}

    def of(self, csr: Csr, task: WorkItem) -> dict[Any, Any]:
        if csr is not self._csr:
            self._csr, self._by_key = csr, {}
        return self._by_key.setdefault(task.key, {})


class Loop:
    """Runs tasks in the caller's thread."""

    slots, least_seconds, cpu_time = 1, 0.0, 0.0

    def __init__(self) -> None:
        self._kept = _Kept()

    def map(self, csr: Csr, tasks: Iterable[WorkItem], left: SecondsLeft) -> Generator[tuple[WorkItem, Any]]:
        for task in tasks:
            if left() <= 0:
                return
            yield task, perform(task, csr, self._kept.of(csr, task), lambda: left() <= 0)


class Threads:
    """Runs tasks on a pool of threads, which pays because kernels release the GIL."""

    least_seconds = 0.0

    def __init__(self, pool: ThreadPoolExecutor, slots: int) -> None:
        self._pool, self.slots, self.cpu_time = pool, slots, 0.0
        self._kept = _Kept()
        self._counting = threading.Lock()

    def map(self, csr: Csr, tasks: Iterable[WorkItem], left: SecondsLeft) -> Generator[tuple[WorkItem, Any]]:
        late, waiting = threading.Event(), iter(tasks)
        flying: deque[Future[list[tuple[WorkItem, Any]]]] = deque()
        try:
            while True:
                if (seconds := left()) <= 0:
                    late.set()
                if not late.is_set() and len(flying) < self.slots * _AHEAD and (task := next(waiting, None)):
                    work = partial(self._do, task, csr, self._kept.of(csr, task), late)
                    flying.append(self._pool.submit(contextvars.copy_context().run, work))
                elif not flying:
                    return
                elif wait([flying[0]], min(seconds, _GLANCE_SECONDS) if seconds > 0 else None).done:
                    yield from flying.popleft().result()
        finally:
            late.set()
            wait(flying)

    def _do(
        self, task: WorkItem, csr: Csr, kept: dict[Any, Any], late: threading.Event
    ) -> list[tuple[WorkItem, Any]]:
        if late.is_set():
            return []
        began = time.thread_time() - overhead.cpu
        result = perform(task, csr, kept, late.is_set)
        with self._counting:
            self.cpu_time += time.thread_time() - overhead.cpu - began
        return [(task, result)]


@contextmanager
def local_executor(threads: int) -> Iterator[Executor]:
    if threads == 1:
        yield Loop()
        return
    with ThreadPoolExecutor(threads, "tivc", initializer=overhead.share, initargs=(overhead.pauses,)) as pool:
        yield Threads(pool, threads)
