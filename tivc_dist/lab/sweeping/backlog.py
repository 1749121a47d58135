"""The small instances that the workers read between their runs, so that rows need not wait for all."""

from collections.abc import Callable, Iterator
from typing import Any

from tivc_dist.engine.solvers import run_memory
from tivc_dist.lab.cluster.admission import Job, Needs
from tivc_dist.lab.cluster.dispatch import Dispatcher, Done
from tivc_dist.lab.cluster.remote import call_on
from tivc_dist.lab.cluster.workers import Worker
from tivc_dist.lab.sweeping.converting import Conversions
from tivc_dist.lab.sweeping.instances import Instance
from tivc_dist.lab.sweeping.plan import Planned
from tivc_dist.lab.sweeping.tasks import read_task

_NEEDS = Needs(run_memory(None, 0, 0), guess=True)


class Backlog:
    """`missing` returns the runs that the folder lacks of an instance."""

    def __init__(
        self,
        conversions: Conversions,
        dispatcher: Dispatcher,
        memory: int | None,
        missing: Callable[[Instance], list[Planned]],
    ) -> None:
        self._conversions = conversions
        self._dispatcher = dispatcher
        self._memory = memory
        self._missing = missing
        self._titles = [title for title, instance in conversions.instances.items() if instance.is_unread]
        self._seen = {instance.key for instance in conversions.instances.values() if not instance.is_unread}
        self.unread = len(self._titles)

    def jobs(self) -> Iterator[list[Job]]:
        for title in self._titles:
            instance = self._conversions.instances[title]
            yield [Job((instance, self._conversions.stamp(instance)), _NEEDS, self._start, bundles=True)]

    def _start(self, worker: Worker, *bundle: tuple[Instance, str]) -> Any:
        given = list(bundle), self._memory, self._dispatcher.slots
        return call_on(self._dispatcher.client, worker, "read instances", read_task, *given)

    def runs_after(self, done: Done) -> list[Planned]:
        """Returns the runs of an instance that has been read. It has none if it repeats another's graph."""
        (instance, _), self.unread = done.job.subject, self.unread - 1
        if done.error:
            instance = self._conversions.fail(instance, done.error)
        else:
            instance = self._conversions.take(instance, done.value)
        if instance.key in self._seen:
            return []
        self._seen.add(instance.key)
        return self._missing(instance)
