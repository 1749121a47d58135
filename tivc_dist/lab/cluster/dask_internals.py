"""All that the package uses of Dask's private API. tests/lab/cluster/test_internals.py holds it against Dask.

This module also travels to the scheduler as source, so it imports nothing of the package.
"""

import asyncio
import socket
import tempfile
import time
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, TypeVar

import distributed
from distributed import Client, Scheduler, SpecCluster

T = TypeVar("T")


def on_loop(owner: Client | SpecCluster, work: Coroutine[Any, Any, T]) -> Future[T]:
    """Start a coroutine on the owner's event loop, without waiting for it."""
    return asyncio.run_coroutine_threadsafe(work, owner.loop.asyncio_loop)


async def ended(future: distributed.Future) -> None:
    """Waits for a future. A gather that is cancelled while it waits logs a traceback, and this does not."""
    await future._state.wait()


def cancellation() -> Callable[[], bool]:
    """Returns a function that tells, inside a task, whether its client has let go of it.

    Dask cannot stop a running thread.
    """
    worker = distributed.get_worker()
    key = worker.get_current_task()

    def cancelled() -> bool:
        task, closed = worker.state.tasks.get(key), worker.status.name in ("closing", "closed", "failed")
        return task is None or task.state != "executing" or closed

    return cancelled


async def held_tasks(client: Client) -> dict[str, list[Any]]:
    """Returns the keys that each worker has, by its address."""
    return await client.scheduler.processing()


async def restart_worker(client: Client, address: str, timeout: float) -> None:
    await client.scheduler.restart_workers(
        workers=[address], timeout=timeout, on_error="return", stimulus_id=f"stuck-{time.time()}"
    )


async def set_metadata(client: Client, key: str, value: object) -> None:
    await client.scheduler.set_metadata(keys=[key], value=value)


def job_script(cluster: SpecCluster, name: str, first_line: str) -> Any:
    """Returns a job of dask-jobqueue that is not yet submitted, and that its cluster does not know of."""
    options = dict(cluster.new_spec["options"])
    options["job_script_prologue"] = [first_line, *options["job_script_prologue"]]
    address = cluster.scheduler.contact_address or cluster.scheduler.address
    return cluster.job_cls(address, name=name, **options)


def without_key_files(kind: type) -> type:
    """Returns a cluster class of dask-jobqueue that does not write its key to a disk for its jobs to read."""
    return type(kind.__name__, (kind,), {"_get_worker_security": lambda self, security: None})


def write_privately(job: Any, placeholder: str, secret: str) -> None:
    """Makes the job put the secret into its script only when it writes that, for its owner alone to read."""

    @contextmanager
    def job_file() -> Iterator[str]:
        with tempfile.NamedTemporaryFile("w", suffix=".sh") as file:
            file.write(job.job_script().replace(placeholder, secret))
            file.flush()
            yield file.name

    job.job_file = job_file


def overhear(job: Any) -> list[str]:
    """Returns a list that receives what the job's submit command prints.

    dask-jobqueue keeps only the number in it. For LSF it also drops the error output, which this restores.
    """
    answers: list[str] = []
    call = job._call

    async def heard(command: list[str], **options: Any) -> str:
        answers.append(await call([word.removesuffix(" 2> /dev/null") for word in command], **options))
        return answers[-1]

    job._call = heard
    return answers


def close_event_stream(dask_scheduler: Scheduler) -> None:
    """Removes, in the scheduler, the route by which any request would add a plugin."""
    rules = dask_scheduler.http_application.wildcard_router.rules
    rules[:] = [rule for rule in rules if rule.target.__name__ != "EventstreamHandler"]


def attach_page(
    dask_scheduler: Scheduler, name: str, fill: Callable[[Scheduler, Any], None]
) -> tuple[str, str, int]:
    """This runs in the scheduler, and adds a page to its dashboard once. `fill` is given the Bokeh document.

    Returns the host's name, and the address and the port that the dashboard listens on.
    """
    if not hasattr(dask_scheduler, "tivc_page"):
        dask_scheduler.tivc_page = _add_page(dask_scheduler, name, fill)
    return socket.gethostname(), dask_scheduler.http_server.address, dask_scheduler.http_server.port


def _add_page(scheduler: Scheduler, name: str, fill: Callable[[Scheduler, Any], None]) -> object:
    from distributed.dashboard.components.scheduler import BOKEH_THEME, env
    from distributed.dashboard.core import BokehApplication
    from tornado.ioloop import IOLoop
    from tornado.web import RedirectHandler

    def document(scheduler: Scheduler, variables: dict[str, Any], doc: Any) -> None:
        fill(scheduler, doc)
        doc.title, doc.template, doc.theme = f"Dask: {name}", env.get_template("simple.html"), BOKEH_THEME
        doc.template_variables.update(variables)

    apps = scheduler.http_application.applications
    status = next((app for app in apps if "/status" in getattr(app, "app_paths", ())), None)
    if status is None:
        raise RuntimeError("the scheduler runs without a dashboard")
    variables = status.applications["/status"].application.handlers[0]._func.args[1]
    app = BokehApplication({f"/{name}": document}, scheduler, status.prefix, variables)
    app.add_handlers(".*", [(f"{status.prefix}/{name.lower()}", RedirectHandler, {"url": name})])
    scheduler.http_application.add_application(app)
    app.initialize(IOLoop.current())
    app.start()
    variables["pages"].append(name)
    return app
