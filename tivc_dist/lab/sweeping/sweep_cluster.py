"""A sweep's cluster, and getting the instances to its workers."""

import asyncio
import math
from collections.abc import Callable, Coroutine, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from tivc_dist.base.console import note, progress
from tivc_dist.base.errors import InputError, StoreError
from tivc_dist.engine.solvers import run_memory
from tivc_dist.lab.cluster.admission import Job, Needs
from tivc_dist.lab.cluster.dispatch import Dispatcher, Done
from tivc_dist.lab.cluster.remote import call_on
from tivc_dist.lab.cluster.shipping import Stores
from tivc_dist.lab.cluster.workers import Worker
from tivc_dist.lab.dashboard.board import Board
from tivc_dist.lab.sweeping.converting import Conversions, read_again
from tivc_dist.lab.sweeping.instances import Instance
from tivc_dist.lab.sweeping.runs import Carried, Placed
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
            given = instance, conversions.stamp(instance), self.memory
            return call_on(self._client, worker, f"convert {instance.title}", convert_task, *given)

        jobs = [
            Job(item, Needs(run_memory(None, 0, 0) + conversions.looks[item.title].memory, guess=True), start)
            for item in sorted(conversions.pending, key=lambda item: -conversions.looks[item.title].memory)
        ]
        for done in self.phase("converting instances", jobs, upcoming):
            if done.error:
                conversions.fail(done.job.subject, done.error)
            elif done.value:
                conversions.take(done.job.subject, done.value)
            else:
                note(f"{done.host} cannot read {done.job.subject.title}, so the client does")
        conversions.convert_here()

    async def on_instances(
        self,
        worker: Worker,
        instances: list[Instance],
        name: str,
        task: Callable[[list[Placed | Carried]], Callable[[], Any]],
        limit: float = math.inf,
    ) -> Any:
        """Gets the instances to a worker, and has it do what `task` makes of them.

        Only the first of them is sure to be there, so that one which has changed fails alone.
        """
        for retry in (True, False):
            given = [await self._for_worker(worker, instances[0])]
            with suppress(InputError):
                for instance in instances[1:]:
                    given.append(await self._for_worker(worker, instance))
            try:
                return await call_on(self._client, worker, name, task(given), limit=limit)
            except (StoreError, FileNotFoundError):  # The host's cache may have been pruned meanwhile.
                self._stores.forget(worker, instances[0].key)
                if not retry:
                    raise

    def on_instance(
        self, worker: Worker, instance: Instance, name: str, task: Callable[..., Any], *args: Any
    ) -> Coroutine[Any, Any, Any]:
        """Calls `task` on a worker, with the instance before the other arguments."""
        return self.on_instances(worker, [instance], name, lambda given: partial(task, *given, *args))

    async def _for_worker(self, worker: Worker, instance: Instance) -> Placed | Carried:
        if not instance.store:
            return self._conversions.held(instance) or await self._again(instance)
        locate = partial(self._locate, worker, instance)
        return Placed.of(instance, await self._stores.place(worker, instance.key, instance.title, locate))

    async def _again(self, instance: Instance) -> Any:
        async with self._converting:
            return await asyncio.to_thread(read_again, instance)

    async def _locate(self, worker: Worker, instance: Instance) -> Path | str:
        """Lets the worker fetch a store that the client lacks. If it cannot, the client converts it."""
        here = self._conversions.here
        if instance.key not in here and (
            store := await call_on(self._client, worker, f"fetch {instance.title}", fetch_task, instance)
        ):
            return str(store)
        if not (instance.key in here and here[instance.key].exists()):
            here[instance.key] = await self._again(instance)
        return here[instance.key]
