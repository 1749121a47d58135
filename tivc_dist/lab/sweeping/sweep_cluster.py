"""A sweep's cluster, and getting the instances to its workers."""

import asyncio
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from tivc_dist.base.console import collected_notes, note, progress
from tivc_dist.base.errors import StoreError
from tivc_dist.engine.solvers import run_memory
from tivc_dist.lab.cluster.admission import Job, Needs
from tivc_dist.lab.cluster.dispatch import Dispatcher, Done
from tivc_dist.lab.cluster.remote import call_on
from tivc_dist.lab.cluster.shipping import Shipper
from tivc_dist.lab.cluster.workers import Worker
from tivc_dist.lab.dashboard.board import Board
from tivc_dist.lab.sweeping.converting import Conversions, convert
from tivc_dist.lab.sweeping.instances import Instance
from tivc_dist.lab.sweeping.runs import Placed
from tivc_dist.lab.sweeping.tasks import convert_task, fetch_task


class SweepCluster:
    def __init__(
        self, dispatcher: Dispatcher, board: Board, conversions: Conversions, memory: int | None
    ) -> None:
        self.memory = memory
        self.dispatcher, self.board, self._conversions = dispatcher, board, conversions
        self._client, self._shipper = dispatcher.client, Shipper(dispatcher.client)
        self._stores: dict[tuple[str, str], str] = {}
        self._turns: dict[tuple[str, str], asyncio.Lock] = defaultdict(asyncio.Lock)
        self._converting = asyncio.Lock()

    def phase(self, title: str, jobs: list[Job], upcoming: int = 0) -> Iterator[Done]:
        """Does jobs that come before or after the runs, and shows their progress."""
        finished = 0

        def tick() -> None:
            pending = self.dispatcher.cluster.state()
            self.board.state = f"{title}, {pending}" if pending else title
            self.board.publish()
            update(finished / len(jobs), f"{finished:,}/{len(jobs):,} done, {pending}".removesuffix(", "))

        with progress(title) as update:
            for done in self.dispatcher.run(jobs, tick, upcoming=upcoming):
                finished += 1
                yield done

    def convert_pending(self, upcoming: int) -> None:
        conversions = self._conversions

        def start(worker: Worker, instance: Instance) -> Any:
            given = instance, conversions.self_loops, conversions.looks[instance.name].stamp, self.memory
            return call_on(self._client, worker, f"convert {instance.name}", convert_task, *given)

        jobs = [
            Job(item, Needs(run_memory(None, 0, 0) + conversions.looks[item.name].memory, guess=True), start)
            for item in sorted(conversions.pending, key=lambda item: -conversions.looks[item.name].memory)
        ]
        for done in self.phase("converting instances", jobs, upcoming):
            if done.error:
                conversions.fail(done.job.subject, done.error)
            elif done.value:
                conversions.instances[done.job.subject.name], notes = done.value
                for remark in notes:
                    note(remark)
            else:
                note(f"{done.host} cannot read {done.job.subject.name}, so the client does")
        conversions.convert_here()

    async def on_store(
        self,
        worker: Worker,
        instance: Instance,
        name: str,
        task: Callable[..., Any],
        *args: Any,
        limit: float = math.inf,
    ) -> Any:
        """Call `task(placed, *args)` on a worker that has the instance's store."""
        key = worker.address, instance.graph_hash
        for retry in (True, False):
            if key not in self._stores:
                async with self._turns[worker.host, instance.graph_hash]:
                    self._stores[key] = await self._place(worker, instance)
            placed = Placed.of(instance, self._stores[key], self._conversions.self_loops)
            try:
                return await call_on(self._client, worker, name, task, placed, *args, limit=limit)
            except (StoreError, FileNotFoundError):  # the host's cache may have been pruned meanwhile
                self._stores.pop(key, None)
                if not retry:
                    raise

    async def _place(self, worker: Worker, instance: Instance) -> str:
        here, given = self._conversions.here, (instance, self._conversions.self_loops)
        if instance.graph_hash not in here:
            store = await call_on(self._client, worker, f"fetch {instance.name}", fetch_task, *given)
            if store:
                return store
        if not (instance.graph_hash in here and here[instance.graph_hash].exists()):
            async with self._converting:
                here[instance.graph_hash] = await asyncio.to_thread(_converted_again, *given)
        return await self._shipper.place(worker, here[instance.graph_hash], instance.name)


def _converted_again(instance: Instance, self_loops: str | None) -> Path:
    with collected_notes():
        converted = convert(instance, self_loops)
    if converted.graph_hash != instance.graph_hash:
        raise StoreError(f"{instance.name} has changed since the sweep began")
    return Path(converted.store)
