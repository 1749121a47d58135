"""A sweep's cluster, and getting the instances to its workers."""

import asyncio
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from tivc_dist.base.console import collected_notes, note, progress
from tivc_dist.base.errors import StoreError
from tivc_dist.engine.solvers import run_memory
from tivc_dist.lab.cluster.admission import Job, Needs
from tivc_dist.lab.cluster.dispatch import Dispatcher, Done
from tivc_dist.lab.cluster.remote import call_on
from tivc_dist.lab.cluster.shipping import Stores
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
        self._client, self._stores = dispatcher.client, Stores(dispatcher.client)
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
            given = instance, conversions.looks[instance.title].stamp, self.memory
            return call_on(self._client, worker, f"convert {instance.title}", convert_task, *given)

        jobs = [
            Job(item, Needs(run_memory(None, 0, 0) + conversions.looks[item.title].memory, guess=True), start)
            for item in sorted(conversions.pending, key=lambda item: -conversions.looks[item.title].memory)
        ]
        for done in self.phase("converting instances", jobs, upcoming):
            if done.error:
                conversions.fail(done.job.subject, done.error)
            elif done.value:
                conversions.instances[done.job.subject.title], notes = done.value
                for remark in notes:
                    note(remark)
            else:
                note(f"{done.host} cannot read {done.job.subject.title}, so the client does")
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
        for retry in (True, False):
            store = await self._stores.place(
                worker, instance.key, instance.title, lambda: self._locate(worker, instance)
            )
            try:
                return await call_on(
                    self._client, worker, name, task, Placed.of(instance, store), *args, limit=limit
                )
            except (StoreError, FileNotFoundError):  # The host's cache may have been pruned meanwhile.
                self._stores.forget(worker, instance.key)
                if not retry:
                    raise

    async def _locate(self, worker: Worker, instance: Instance) -> Path | str:
        """Lets the worker fetch a store that the client lacks. If it cannot, the client converts it."""
        here = self._conversions.here
        if instance.key not in here and (
            store := await call_on(self._client, worker, f"fetch {instance.title}", fetch_task, instance)
        ):
            return str(store)
        if not (instance.key in here and here[instance.key].exists()):
            async with self._converting:
                here[instance.key] = await asyncio.to_thread(_converted_again, instance)
        return here[instance.key]


def _converted_again(instance: Instance) -> Path:
    with collected_notes():
        converted = convert(instance)
    if converted.key != instance.key:
        raise StoreError(f"{instance.title} has changed since the sweep began")
    return Path(converted.store)
