"""Calling a function on one chosen worker.

Bytecode crashes any other minor version of Python, so none is sent: code travels by name or as source.
"""

import asyncio
import functools
import inspect
import math
import pickle
import re
import time
import uuid
from collections.abc import Callable
from typing import Any

from distributed import Client, Future

from tivc_dist.lab.cluster.dask_internals import ended
from tivc_dist.lab.cluster.workers import SentTask, Worker

_fetching: set["asyncio.Task[Any]"] = set()
"""An event loop holds its tasks only weakly."""


class AsSource:
    """Unpickles as `function`, even where the package is missing. Its module must import nothing of ours."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._module, self._name = inspect.getmodule(function), function.__name__

    def __reduce__(self) -> tuple[Any, ...]:
        assert self._module
        given = {"source": inspect.getsource(self._module), "scope": {"__name__": "tivc"}, "name": self._name}
        return eval, ("exec(source, scope) or scope[name]", given)


def _sealed(function: Callable[..., Any], args: tuple[Any, ...]) -> Callable[[], Any]:
    """Wraps a call. The scheduler unpickles tasks. Wrapped like this, they need no package there."""
    payload = pickle.dumps(functools.partial(function, *args))
    return functools.partial(eval, "__import__('pickle').loads(payload)()", {"payload": payload})


async def call_on(
    client: Client,
    worker: Worker,
    name: str,
    function: Callable[..., Any],
    *args: Any,
    limit: float = math.inf,
) -> Any:
    """Calls a function on one worker.

    The key is new each time and is released at once, so Dask never reuses or recomputes a result.

    After `limit` seconds the worker counts as stuck.
    """
    key = re.sub(r"[^\w .:=]", "_", name), uuid.uuid4().hex  # Dask shows what comes before a hyphen
    future = client.submit(_sealed(function, args), key=key, workers=[worker.address], pure=False)
    caller, now = asyncio.current_task(), time.monotonic()
    assert caller
    worker.calls[key] = SentTask(caller, now, now + limit)
    try:
        await ended(future)
    except BaseException:
        future.release()
        raise
    finally:
        del worker.calls[key]
    # All gathers of a client share one request. If it were cancelled, every later result would fail.
    fetching = asyncio.create_task(_fetch(client, future))
    _fetching.add(fetching)
    fetching.add_done_callback(_forget)
    return await asyncio.shield(fetching)


async def _fetch(client: Client, future: Future) -> Any:
    try:
        return await client.gather(future, asynchronous=True)
    finally:
        future.release()


def _forget(fetching: "asyncio.Task[Any]") -> None:
    """Reads the error of a fetch.

    Its caller may have gone, and asyncio would log an error that nobody has read.
    """
    _fetching.discard(fetching)
    if not fetching.cancelled():
        fetching.exception()
