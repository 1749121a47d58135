"""A worker's side of `executor.py`: what it keeps of a run from task to task."""

import threading
import time
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from tivc_dist.base.arrays import Array
from tivc_dist.base.jit import overhead
from tivc_dist.engine.executor import Shared, WorkItem, perform
from tivc_dist.engine.spec import Variant
from tivc_dist.graph.csr import Csr, make_csr
from tivc_dist.io.store.arrays import open_any
from tivc_dist.lab.cluster.dask_internals import cancellation
from tivc_dist.lab.warm import exercise

_FORGOTTEN_SECONDS = 600
"""A client that was killed clears nothing away."""
_ENDED_RUNS = 1000  # far more than end while an order is on its way


class Order(NamedTuple):
    run_key: str
    store: str
    task: WorkItem
    known: bool
    """The worker has had this key, so the task comes without its members."""
    seconds: float
    shared: str | None = None
    """The store of the task's shared array."""


@dataclass
class _Level:
    store: str
    csr: Csr
    kept: dict[Any, tuple[Array, dict[Any, Any]]] = field(default_factory=dict)
    used: float = 0


_levels: dict[str, _Level] = {}
_ended: deque[str] = deque(maxlen=_ENDED_RUNS)
"""An order that was cancelled on its way can arrive after its run has been cleared away."""
_keeping = threading.Lock()


def take_order(order: Order) -> tuple[Any, float] | None:
    """Returns the task's result and its CPU time.

    It returns None if it needs the tile's members, or if the run has ended.
    """
    deadline, cancelled = time.monotonic() + order.seconds, cancellation()
    began, level, task = time.thread_time() - overhead.cpu, _level_of(order), order.task
    if level is None:
        return None
    if not order.known:
        level.kept.setdefault(task.key, (task.members, {}))
    if task.key not in level.kept:
        return None
    members, kept = level.kept[task.key]
    if order.shared:
        task = task._replace(shared=Shared(open_any(Path(order.shared)).arrays["shared"]))
    result = perform(
        task._replace(members=members), level.csr, kept, lambda: time.monotonic() > deadline or cancelled()
    )
    return result, time.thread_time() - overhead.cpu - began


def _level_of(order: Order) -> _Level | None:
    """Returns the graph that the order works on.

    Only one is kept for each run, since a run never returns to an earlier one.
    """
    if order.run_key in _ended:
        return None
    level = _levels.get(order.run_key)
    if level is None or level.store != order.store:
        arrays = open_any(Path(order.store)).arrays
        level = _Level(order.store, make_csr(arrays["indptr"], arrays["indices"], arrays.get("weights")))
    with _keeping:
        if order.run_key in _ended:  # while its store was being opened
            return None
        level.used, _levels[order.run_key] = time.monotonic(), level
        for key in [key for key, other in _levels.items() if level.used - other.used > _FORGOTTEN_SECONDS]:
            del _levels[key]
    return level


def forget_run(run_key: str) -> None:
    with _keeping:
        _ended.append(run_key)
        _levels.pop(run_key, None)


def get_ready(variant: Variant) -> None:
    exercise(variant)
