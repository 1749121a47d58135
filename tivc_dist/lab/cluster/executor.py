"""A run's tasks on Dask workers.

A worker maps the graph and copies its tiles out itself. It keeps their members, and gets the same tiles in
the next pass, so only cover bits travel. A task that is lost with its worker is done again by another.
"""

import asyncio
import math
import time
import uuid
from collections import defaultdict, deque
from collections.abc import Awaitable, Generator, Hashable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tivc_dist.base.errors import ClusterError
from tivc_dist.base.files import scratch_folder
from tivc_dist.base.memory import INTERPRETER_BYTES
from tivc_dist.engine.executor import WHOLE, SecondsLeft, Shared, WorkItem
from tivc_dist.engine.spec import Variant
from tivc_dist.graph.csr import Csr, csr_arrays
from tivc_dist.graph.graph import Graph
from tivc_dist.io.store.arrays import write_folder
from tivc_dist.lab.cluster.admission import Job, Needs
from tivc_dist.lab.cluster.cluster import Cluster
from tivc_dist.lab.cluster.dispatch import Dispatcher
from tivc_dist.lab.cluster.remote import call_on
from tivc_dist.lab.cluster.shipping import Stores
from tivc_dist.lab.cluster.worker_side import Order, forget_run, get_ready, take_order
from tivc_dist.lab.cluster.workers import Worker

SECONDS_PER_SLOT = 0.05
"""A task costs the client under 10 ms. Tasks of this length for each slot keep it idle most of the time."""
_GRACE_SECONDS = 1.0
"""For the tasks that are under way when the time is up."""
_CLEARING_SECONDS = 2.0  # the answer does not wait longer for workers to free their memory


@dataclass
class _Ticket:
    """A place in the queue. It gets its task when a worker takes it, and keeps it if that worker is lost."""

    number: int | None = None


class _Queues:
    """A worker first takes the tasks whose keys it had before, then those that nobody had, and then any."""

    def __init__(self, owners: Iterable[str | None]) -> None:
        self._numbers: dict[str | None, deque[int]] = defaultdict(deque)
        for number, owner in enumerate(owners):
            self._numbers[owner].append(number)

    def take(self, worker: str) -> int:
        if own := self._numbers.get(worker) or self._numbers.get(None):
            return own.popleft()
        return max(self._numbers.values(), key=len).pop()


class Workers:
    def __init__(self, dispatcher: Dispatcher, graph: Graph, stack: ExitStack) -> None:
        self.dispatcher, self.cpu_time, self._name = dispatcher, 0.0, graph.name
        self.run_key = uuid.uuid4().hex
        self._stores = Stores(dispatcher.client)
        self._scratch = stack.enter_context(ExitStack())
        self._graph, self._lasting = graph.csr, stack
        self._folders: list[tuple[object, Path]] = [(graph.csr, graph.backing.path)] if graph.backing else []
        """The store of the user's graph, and those of the latest level and of its shared arrays."""
        self._keys: dict[Hashable, tuple[int, str | None]] = {}
        """The number of each key, and the worker that had it last."""
        self._deadline = math.inf

    @property
    def slots(self) -> int:
        return max(self.dispatcher.slots, 1)

    @property
    def least_seconds(self) -> float:
        return SECONDS_PER_SLOT * self.slots

    def get_ready(self, csr: Csr, variant: Variant) -> None:
        """Lets each worker fetch the graph and load the kernels, or the first pass would be late."""
        store = self._store_of(csr)

        async def start(worker: Worker, _: None) -> None:
            await self._place(worker, store)
            await call_on(self.dispatcher.client, worker, "get ready", get_ready, variant)

        self.dispatcher.await_workers(lambda: False)
        list(self.dispatcher.run([Job(None, Needs(), start) for _ in range(self.slots)], lambda: False, 1))

    def map(self, csr: Csr, tasks: Iterable[WorkItem], left: SecondsLeft) -> Generator[tuple[WorkItem, Any]]:
        store, listed = self._store_of(csr), []
        for task in tasks:
            if left() <= 0:
                return
            listed.append(
                task._replace(shared=Shared(WHOLE, self._store_of(task.shared))) if task.shared else task
            )
        queues = _Queues(self._keys.setdefault(task.key, (len(self._keys), None))[1] for task in listed)

        def start(worker: Worker, ticket: _Ticket) -> Any:
            ticket.number = queues.take(worker.address) if ticket.number is None else ticket.number
            return self._send(worker, store, listed[ticket.number])

        def over() -> bool:
            self._deadline = time.monotonic() + (seconds := left())
            if seconds <= 0:
                self.dispatcher.drop_waiting()
            return seconds < -_GRACE_SECONDS

        needs = Needs(INTERPRETER_BYTES + max((task.memory for task in listed), default=0), guess=True)
        jobs, results, due = [Job(_Ticket(), needs, start) for _ in listed], {}, 0
        for done in () if over() else self.dispatcher.run(jobs, over, upcoming=len(jobs)):
            if done.error:
                raise ClusterError(f"a worker cannot do its part: {done.error}")
            results[done.job.subject.number], cpu_time = done.value
            self.cpu_time += cpu_time
            while due in results:
                yield listed[due], results.pop(due)
                due += 1
        yield from ((listed[number], results[number]) for number in sorted(results))

    async def _send(self, worker: Worker, store: Path, task: WorkItem) -> tuple[Any, float]:
        number, owner = self._keys[task.key]
        self._keys[task.key], path = (number, worker.address), await self._place(worker, store)
        shared = await self._place(worker, task.shared.store) if task.shared and task.shared.store else None
        for known in (owner == worker.address, False):
            sent = task._replace(key=(number, 0), members=WHOLE if known else task.members, shared=None)
            order = Order(self.run_key, path, sent, known, self._deadline - time.monotonic(), shared)
            name = f"{task.function.__name__.strip('_')} {self._name}"
            if answer := await call_on(self.dispatcher.client, worker, name, take_order, order):
                return answer
        raise AssertionError("a worker that is sent the members always answers")

    def _place(self, worker: Worker, store: Path) -> Awaitable[str]:
        return self._stores.place(worker, store, self._name, lambda: asyncio.sleep(0, store))

    def _store_of(self, content: Csr | Shared) -> Path:
        """Returns a store with this content. A run returns to no graph but the user's, so others go."""
        if isinstance(content, Shared) and content.store:
            return content.store
        for known, path in self._folders:
            if known is content:
                return path
        if isinstance(content, Csr):
            self._scratch.close()
            self._folders = [each for each in self._folders if each[0] is self._graph]
        path = (self._lasting if content is self._graph else self._scratch).enter_context(
            scratch_folder()
        ) / "level"
        write_folder(
            path,
            "level",
            1,
            csr_arrays(content) if isinstance(content, Csr) else {"shared": content.array},
            {},
        )
        self._folders.append((content, path))
        return path


@contextmanager
def on_workers(cluster: Cluster, graph: Graph) -> Iterator[Workers]:
    with ExitStack() as stack:
        workers = Workers(Dispatcher(cluster), graph, stack)
        try:
            yield workers
        finally:
            if not cluster.ours:
                with suppress(Exception):  # the run's own outcome matters more
                    clearing = cluster.client.run(
                        forget_run, workers.run_key, on_error="ignore", asynchronous=True
                    )
                    cluster.spawn(clearing).result(_CLEARING_SECONDS)
