"""Running tasks on a graph: in a loop, or on threads. `lab/cluster/executor.py` runs the same ones on workers."""

import contextvars
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.jit import overhead
from tivc_dist.base.memory import limited
from tivc_dist.base.work import T, Work
from tivc_dist.graph.csr import Csr

WHOLE = np.empty(0, np.int32)
"""The members of a task on the whole graph."""
_GLANCE_SECONDS = 0.02  # between two looks at the clock while threads work
_AHEAD = 4
"""Tasks in hand for each thread, so that none waits while the results are taken in order."""


class Desk(NamedTuple):
    """What a task's function is given, before its own arguments."""

    csr: Csr
    members: Array
    kept: dict[str, Any]
    """What earlier tasks of this seat have left here. It is empty on a worker that is new to the seat."""
    late: Callable[[], bool]
    """Whether to hand in what there is now."""
    seconds: float = 0
    """How long a task that can repeat its work should go on."""

    def finish(self, work: Work[T], limit: float = math.inf) -> tuple[T | None, int]:
        """The result, unless time or the `limit` of work ran out first, and the work that was done."""
        spent = 0
        try:
            while spent < limit and not self.late():
                spent += next(work)
        except StopIteration as end:
            return end.value, spent
        return None, spent


class Task(NamedTuple):
    seat: tuple[Hashable, int]
    """A tiling and a number in it. Tasks of a seat have the same members, and if possible one worker."""
    members: Array
    function: Callable[..., Any]
    args: tuple[Any, ...]
    memory: int
    """About how many private bytes it needs."""
    seconds: float = 0
    """For the desk. An executor may change it, so only a run without a step budget may ask for any."""


SecondsLeft = Callable[[], float]
"""Minus infinity after an interruption. Executors call it often, which also shows the progress."""


class Executor(Protocol):
    cpu_time: float
    """Of other threads and processes than the caller's."""

    @property
    def slots(self) -> int: ...
    @property
    def least_seconds(self) -> float:
        """Shorter tasks than this would leave the slots waiting for the caller."""

    def map(self, csr: Csr, tasks: Iterable[Task], left: SecondsLeft) -> Generator[tuple[Task, Any]]:
        """Results in the order of the tasks. Those that have not begun when the time is up give none."""


def perform(task: Task, csr: Csr, kept: dict[str, Any], late: Callable[[], bool]) -> Any:
    desk = Desk(csr, task.members, kept, late, task.seconds)
    if not len(task.members):
        return task.function(desk, *task.args)
    with limited(math.inf):  # a tile's memory is reserved
        return task.function(desk, *task.args)


class Loop:
    """In the caller's thread."""

    slots, least_seconds, cpu_time = 1, 0.0, 0.0

    def __init__(self) -> None:
        self._kept: dict[Hashable, dict[str, Any]] = {}

    def map(self, csr: Csr, tasks: Iterable[Task], left: SecondsLeft) -> Generator[tuple[Task, Any]]:
        for task in tasks:
            if left() <= 0:
                return
            yield task, perform(task, csr, self._kept.setdefault(task.seat, {}), lambda: left() <= 0)


class Threads:
    """Kernels run without the GIL."""

    least_seconds = 0.0

    def __init__(self, pool: ThreadPoolExecutor, slots: int) -> None:
        self._pool, self.slots, self.cpu_time = pool, slots, 0.0
        self._kept: dict[Hashable, dict[str, Any]] = {}
        self._counting = threading.Lock()

    def map(self, csr: Csr, tasks: Iterable[Task], left: SecondsLeft) -> Generator[tuple[Task, Any]]:
        late, waiting = threading.Event(), iter(tasks)
        flying: deque[Future[list[tuple[Task, Any]]]] = deque()
        try:
            while True:
                if (seconds := left()) <= 0:
                    late.set()
                if not late.is_set() and len(flying) < self.slots * _AHEAD and (task := next(waiting, None)):
                    flying.append(
                        self._pool.submit(contextvars.copy_context().run, self._do, task, csr, late)
                    )
                elif not flying:
                    return
                elif wait([flying[0]], min(seconds, _GLANCE_SECONDS) if seconds > 0 else None).done:
                    yield from flying.popleft().result()
        finally:
            late.set()
            wait(flying)

    def _do(self, task: Task, csr: Csr, late: threading.Event) -> list[tuple[Task, Any]]:
        if late.is_set():
            return []
        began = time.thread_time() - overhead.cpu
        result = perform(task, csr, self._kept.setdefault(task.seat, {}), late.is_set)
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
