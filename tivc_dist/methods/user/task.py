"""What a user's function is given, in the two forms that Python and numba need."""

import functools
import threading
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import is_jitted

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.jit import off_the_clock
from tivc_dist.base.numba_internals import on_event

_this_thread = threading.local()


class Task(NamedTuple):
    """The argument of a user's own solver. The vertices are numbered from 0."""

    indptr: Array
    """The neighbours of `v` are those of `indices` from `indptr[v]` up to `indptr[v + 1]`."""
    indices: Array
    """Each edge stands here twice. There are no loops, and neighbours are in ascending order."""
    weights: Array | None
    """A positive whole number for each vertex, or None if all vertices cost the same."""
    cover: Mask
    """A first cover, with True for its vertices. The function may change it. It counts only if offered."""
    seed: int
    """The seed of the run."""
    params: Any
    """The parameters by name: a dict, or in a numba function a record."""
    offer: Callable[[Mask], None]
    """Hands in a cover, which is copied if it is the best so far. Any other set raises `CoverError`."""
    stopped: Callable[[], bool]
    """Returns whether the function should return now. Each call counts as one step."""


def call(function: Callable[[Task], Any], task: Task) -> Any:
    """Run the function in this thread, with the clock stopped whenever numba compiles for it."""
    _listen_for_compiling()
    _this_thread.task, _this_thread.pauses = task, []
    if is_jitted(function):
        task = task._replace(params=_as_record(task.params), offer=_offer, stopped=_stopped)
    return function(task)


def _as_record(params: dict[str, Any]) -> Any:
    """Returns the parameters as a record.

    In compiled code, a record can be indexed by name, and keeps whole numbers apart from others.
    """
    types = [(name, np.asarray(value).dtype) for name, value in params.items()]
    return np.array([tuple(params.values())], types)[0] if params else None


def _offer_in_python(mask: Mask) -> None:
    _this_thread.task.offer(mask)


def _stopped_in_python() -> bool:
    return _this_thread.task.stopped()


@numba.njit
def _offer(mask: Mask) -> None:
    with numba.objmode():
        _offer_in_python(mask)


@numba.njit
def _stopped() -> bool:
    with numba.objmode(answer="boolean"):
        answer = _stopped_in_python()
    return answer


def _pause() -> None:
    if hasattr(_this_thread, "pauses"):
        _this_thread.pauses.append(pause := ExitStack())
        pause.enter_context(off_the_clock())


def _resume() -> None:
    if getattr(_this_thread, "pauses", None):
        _this_thread.pauses.pop().close()


@functools.cache
def _listen_for_compiling() -> None:
    on_event("compiler_lock", _pause, _resume)
