"""Calling a function on one chosen worker, and what such a function may ask of that worker."""

import pickle
import re
import uuid
from collections.abc import Callable
from typing import Any

from distributed import get_worker


def _by_value(function: Callable[..., Any], args: tuple[Any, ...]) -> Callable[[], Any]:
    """The scheduler unpickles tasks. Wrapped like this, they need no package there."""
    payload = pickle.dumps((function, args))

    def call() -> Any:
        import pickle

        function, args = pickle.loads(payload)
        return function(*args)

    return call


async def call_on(client: Any, address: str, name: str, function: Callable[..., Any], *args: Any) -> Any:
    """The key is new each time and is released at once, so Dask never reuses or recomputes a result."""
    key = re.sub(r"[^\w .:=]", "_", name), uuid.uuid4().hex  # Dask shows what comes before a hyphen
    future = client.submit(_by_value(function, args), key=key, workers=[address], pure=False)
    try:
        await future._state.wait()  # a gather that is cancelled while it waits logs a traceback
        return await client.gather(future, asynchronous=True)
    finally:
        future.release()


def cancellation() -> Callable[[], bool]:
    """Inside a task: tells whether its client has let go of it. Dask cannot stop a running thread."""
    worker = get_worker()
    key = worker.get_current_task()

    def cancelled() -> bool:
        task = worker.state.tasks.get(key)
        return (
            task is None or task.state != "executing" or worker.status.name in ("closing", "closed", "failed")
        )

    return cancelled
