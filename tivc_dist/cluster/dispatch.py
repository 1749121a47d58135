"""Feeding jobs to workers, one a slot.

Dask blames every task that a dead worker held, waits for ever on one that no worker can take, and
knows nothing of memory that is shared. So the client keeps the queue, and pins each job to a free slot.
"""

import asyncio
import queue
import time
from collections import deque
from collections.abc import Callable, Coroutine, Iterable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, NamedTuple

from distributed import KilledWorker

from tivc_dist.base.console import note
from tivc_dist.base.errors import ClusterError, TivcError
from tivc_dist.cluster.admission import Job, Ledger, Needs, why_nowhere
from tivc_dist.cluster.workers import Worker, make_probe

MAX_DEATHS = 5
_POLL = 0.25
_GRACE = 3.0  # for better workers to join, before a job or a cluster is given up
_SILENCE = 120.0


class Done(NamedTuple):
    job: Job
    value: Any
    error: str
    host: str = ""


def describe(error: BaseException) -> str:
    return str(error) if isinstance(error, TivcError) else f"{type(error).__name__}: {error}"


class Dispatcher:
    def __init__(self, client: Any, memory_per_host: int | None = None) -> None:
        self.client, self.memory_per_host = client, memory_per_host
        self.workers: dict[str, Worker] = {}
        self.flying: dict[Future[Any], tuple[Worker, Job]] = {}
        self._waiting: dict[Needs, deque[Job]] = {}
        self._ledger = Ledger()
        self._events: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        self._survey: Future[Any] | None = None
        self._surveyed = self._busy = time.monotonic()
        self._said: set[str] = set()
        self._max_deaths = MAX_DEATHS
        self._absorb(self._spawn(self._look_around(set()), watched=False))

    @property
    def usable(self) -> list[Worker]:
        return [worker for worker in self.workers.values() if not worker.problem]

    @property
    def slots(self) -> int:
        return sum(worker.threads for worker in self.usable)

    def run(
        self, jobs: Iterable[Job], tick: Callable[[], Any], max_deaths: int = MAX_DEATHS
    ) -> Iterator[Done]:
        """Yield each job once. `tick` is called a few times a second, and ends it all by returning True."""
        self._max_deaths, self._busy = max_deaths, time.monotonic()
        for job in jobs:
            self._waiting.setdefault(job.needs, deque()).append(job)
        try:
            self._fill()
            while (self._waiting or self.flying) and not tick():
                finished = list(self._wait())
                self._fill()  # before the caller stores anything, so that no worker waits for the disk
                yield from finished
                yield from self._give_up()
        finally:
            self._waiting.clear()
            for future in list(self.flying):
                future.cancel()
                self._ledger.leave(*self.flying.pop(future))

    def await_workers(self, tick: Callable[[], Any]) -> None:
        while not self.usable and not tick():
            list(self._wait())
            list(self._give_up())

    def _spawn(self, work: Coroutine[Any, Any, Any], watched: bool = True) -> Future[Any]:
        if self.client.status != "running":
            work.close()
            raise _scheduler_lost()
        future = asyncio.run_coroutine_threadsafe(work, self.client.loop.asyncio_loop)
        if watched:
            future.add_done_callback(self._events.put)
        return future

    def _fill(self) -> None:
        """Queues stand in the order of their first job, so the longest that fits goes first."""
        hungry = [
            worker for worker in self.usable if len(worker.jobs) < worker.threads * self._ledger.deepest
        ]
        for worker in sorted(hungry, key=lambda worker: len(worker.jobs)):
            while jobs := next(
                (jobs for jobs in self._waiting.values() if self._ledger.admits(worker, jobs[0])), None
            ):
                job = jobs.popleft()
                if not jobs:
                    del self._waiting[job.needs]
                self._ledger.enter(worker, job)
                self.flying[self._spawn(job.start(worker, job.subject))] = worker, job

    def _wait(self) -> Iterator[Done]:
        now = time.monotonic()
        if self.client.status != "running" or (self._survey and now - self._surveyed > _SILENCE):
            raise _scheduler_lost()
        if self._survey is None and now - self._surveyed > _POLL:
            self._survey, self._surveyed = self._spawn(self._look_around(set(self.workers))), now
        with suppress(queue.Empty):
            future = self._events.get(timeout=_POLL / 2)
            if future is self._survey:
                self._survey = None
                self._absorb(future)
            elif future in self.flying:
                yield from self._land(future)

    async def _look_around(self, known: set[str]) -> tuple[set[str], dict[str, Any]]:
        present = set(await self.client.nthreads(asynchronous=True))
        new = list(present - known)
        asked = (
            self.client.run(make_probe(), workers=new, on_error="return", asynchronous=True) if new else None
        )
        try:
            return present, await asyncio.wait_for(asked, 10) if asked else {}
        except TimeoutError:  # a worker that died while joining. The others are asked again
            return present, {}

    def _absorb(self, survey: Future[Any]) -> None:
        try:
            present, facts = survey.result()
        except Exception as error:
            raise _scheduler_lost() from error
        for address in set(self.workers) - present:
            lost = self.workers.pop(address)
            for future in [future for future, (worker, _) in self.flying.items() if worker is lost]:
                future.cancel()
        for address in (address for address in facts if not isinstance(facts[address], OSError)):
            worker = self.workers[address] = Worker.of(address, facts[address], self.memory_per_host)
            if worker.problem:
                self._say_once(f"a worker on {worker.host} {worker.problem}. It gets no runs")
            elif worker.pauses:
                self._say_once(
                    "Dask counts mapped graphs against these workers' memory limit, and may pause or kill "
                    "them for it. Start workers with --memory-limit 0"
                )

    def _say_once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            note(message)

    def _land(self, future: Future[Any]) -> Iterator[Done]:
        worker, job = self.flying.pop(future)
        self._ledger.leave(worker, job)
        self._busy, host = time.monotonic(), worker.host.partition(" ")[0]
        error = None if future.cancelled() else future.exception()
        if not future.cancelled() and not _is_loss(error):
            yield Done(job, None if error else future.result(), describe(error) if error else "", host)
            return
        if self.client.status != "running":
            raise _scheduler_lost()
        job.deaths += 1
        if job.deaths >= self._max_deaths:
            yield Done(
                job,
                None,
                f"its worker died {job.deaths} times: a crash, a lack of memory, or a wall time",
                host,
            )
            return
        self._say_once(f"lost the worker {worker.address}. What it was running will run again")
        jobs = self._waiting.pop(job.needs, deque()) if job.suspect else self._waiting.get(job.needs, deque())
        jobs.append(job)
        self._waiting[job.needs] = jobs

    def _give_up(self) -> Iterator[Done]:
        """With every worker idle, what still waits can run nowhere."""
        idle = time.monotonic() - self._busy
        if self.flying or idle < _GRACE:
            return
        if not self.workers:
            self._say_once("waiting for workers to join. Ctrl-C stops")
        elif not self.usable:
            raise ClusterError(f"no worker can be used: each {next(iter(self.workers.values())).problem}")
        else:
            for needs in list(self._waiting):
                cause = why_nowhere(needs, self.usable)
                self._say_once(f"a run fits nowhere: {cause}")
                yield from (Done(job, None, cause) for job in self._waiting.pop(needs))


def _is_loss(error: BaseException | None) -> bool:
    return isinstance(error, KilledWorker) or type(error).__name__ in (
        "FutureCancelledError",
        "CancelledError",
        "CommClosedError",
    )


def _scheduler_lost() -> ClusterError:
    return ClusterError("lost the scheduler. Finished work is saved: run the same command again to go on")
