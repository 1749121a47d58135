"""Feeding jobs to workers, one a slot.

Dask blames every task that a dead worker held, waits for ever on one that no worker can take, and
knows nothing of memory that is shared. So the client keeps the queue, and pins each job to a free slot.
"""

import queue
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, NamedTuple

from distributed import KilledWorker

from tivc_dist.base.console import duration, note
from tivc_dist.base.errors import ClusterError, describe
from tivc_dist.lab.cluster.admission import MOST_BUNDLED, Job, Ledger, Needs, why_nowhere
from tivc_dist.lab.cluster.cluster import RESUME, Cluster, scheduler_lost
from tivc_dist.lab.cluster.roster import POLL, Roster
from tivc_dist.lab.cluster.workers import Worker

MAX_DEATHS = 5  # the last three of them alone on a worker, so the fault is the job's own
_MAX_INTERRUPTIONS = 50  # that are not a job's own fault, for all that can be seen
_MAX_OUTLASTED = 2  # the first time may have gone into compiling or fetching
_BUNDLES_AHEAD = 2  # for each slot
_GRACE = 3.0  # for better workers to join, before a job or a cluster is given up


class Done(NamedTuple):
    job: Job
    value: Any
    error: str
    host: str = ""
    versions: dict[str, str] | None = None
    """Those of the software on the worker that has done it."""


class Failed(NamedTuple):
    """The outcome of one job of a bundle, which must not take the others' results with it."""

    cause: str


class Dispatcher:
    def __init__(self, cluster: Cluster) -> None:
        self.cluster, self.client = cluster, cluster.client
        self.flying: dict[Future[Any], tuple[Worker, Job]] = {}
        self.finished = 0
        self._waiting: dict[Needs, deque[Job]] = {}
        self._ledger = Ledger()
        self._landed: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        self._busy = time.monotonic()
        self._said: set[str] = set()
        self._max_deaths, self.upcoming, self._has_more = MAX_DEATHS, 0, False
        self._roster = Roster(cluster, self._say_once)
        self._roster.update()

    @property
    def usable(self) -> list[Worker]:
        return [worker for worker in self._roster.staying if not worker.problem]

    @property
    def slots(self) -> int:
        return sum(worker.threads for worker in self.usable)

    @property
    def waiting(self) -> int:
        return sum(map(len, self._waiting.values()))

    @property
    def _wanted(self) -> int:
        return _BUNDLES_AHEAD * MOST_BUNDLED * max(self.slots, 1)

    def drop_waiting(self) -> None:
        """Drops the jobs that have not started. Only the jobs that are under way will be yielded."""
        self._waiting.clear()

    def run(
        self,
        jobs: Iterable[Job],
        tick: Callable[[], Any],
        max_deaths: int = MAX_DEATHS,
        upcoming: int = 0,
        later: Iterable[Iterable[Job]] = (),
    ) -> Iterator[Done]:
        """Yields each job once. `tick` is called a few times a second, and ends it all by returning True.

        `later` has further jobs, which take time or memory to make, and are asked for as the queue runs low.
        Workers are kept for the `upcoming` jobs that are not queued yet.
        """
        self._max_deaths, self.upcoming, self._busy = max_deaths, upcoming, time.monotonic()
        self._has_more, later = later != (), iter(later)
        try:
            self.queue(jobs)
            while (self._top_up(later) or self._waiting or self.flying) and not tick():
                self._fill()
                yield from self._step(waits=not self._has_more or self.waiting >= self._wanted)
        finally:
            self._waiting.clear()
            for future in list(self.flying):
                future.cancel()
                self._ledger.leave(*self.flying.pop(future))

    def _top_up(self, later: Iterator[Iterable[Job]]) -> bool:
        """Queues enough for full bundles, in so little time that no worker waits. Tells if more may come."""
        due, wanted = time.monotonic() + POLL / 8, self._wanted
        jobs: Iterable[Job] | None = ()
        while self.waiting < wanted and time.monotonic() < due and (jobs := next(later, None)) is not None:
            self.queue(jobs)
        self._has_more &= jobs is not None
        return self._has_more

    def queue(self, jobs: Iterable[Job], *, ahead: bool = False) -> None:
        """Adds jobs, which start only once all that have ended are yielded, and so can share their tasks."""
        for job in jobs:
            if ahead and job.needs not in self._waiting:
                self._waiting = {job.needs: deque(), **self._waiting}
            self._waiting.setdefault(job.needs, deque()).append(job)

    def await_workers(self, tick: Callable[[], Any]) -> None:
        self._busy = time.monotonic()
        while not self.usable and not tick():
            list(self._step())

    def _step(self, *, waits: bool = True) -> Iterator[Done]:
        finished: list[Done] = []
        with suppress(queue.Empty):
            landed = [self._landed.get(timeout=POLL / 4 * waits)]
            for future in landed + [self._landed.get() for _ in range(self._landed.qsize())]:
                finished += self._land(future) if future in self.flying else ()
        self._fill()  # before the caller stores anything, so that no worker waits for the disk
        yield from finished
        if (gone := self._roster.update()) is not None:
            for future in [future for future, (worker, _) in self.flying.items() if worker in gone]:
                future.cancel()
            self._fill()
            yield from self._give_up()
            self._tend()

    def _fill(self) -> None:
        """Starts jobs on all free slots. Workers take turns, so that none has a queue while another idles.

        The queues stand in the order of their first jobs, so the longest run that fits goes first. Towards
        the end of all jobs, bundles shrink, so that all workers end together.
        """
        hungry = [
            worker for worker in self.usable if len(worker.jobs) < worker.threads * self._ledger.deepest
        ]
        turns, slots = deque(sorted(hungry, key=lambda worker: len(worker.jobs))), self.slots if hungry else 0
        while turns:
            worker = turns.popleft()
            if jobs := next(
                (jobs for jobs in self._waiting.values() if self._ledger.admits(worker, jobs[0])), None
            ):
                self._start(worker, jobs, slots)
                turns.append(worker)

    def _start(self, worker: Worker, jobs: deque[Job], slots: int) -> None:
        job = jobs.popleft()
        share = len(jobs) if self._has_more else len(jobs) // (2 * slots)
        job.bundled = tuple(_bundled(jobs, min(self._ledger.bundle_size(worker, job, slots) - 1, share)))
        if not jobs:
            del self._waiting[job.needs]
        self._ledger.enter(worker, job)
        future = self.cluster.spawn(job.start(worker, *(each.subject for each in (job, *job.bundled))))
        self.flying[future] = worker, job
        future.add_done_callback(self._landed.put)

    def _tend(self) -> None:
        for worker in self._roster.staying:
            possible = [] if worker.jobs else [n for n in self._waiting if n.seconds < worker.lifetime]
            worker.spent = bool(possible) and not any(self._ledger.in_time(worker, n) for n in possible)
        self.cluster.tend(self._roster.staying, self.waiting, self.upcoming)

    def _say_once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            note(message)

    def _land(self, future: Future[Any]) -> Iterator[Done]:
        worker, job = self.flying.pop(future)
        self._busy, host = time.monotonic(), worker.host.partition(" ")[0]
        outcomes, bundle, job.bundled = _outcomes(future, job), (job, *job.bundled), ()
        self._ledger.leave(worker, job, len(outcomes) or 1)
        if outcomes:
            worker.finished += len(outcomes)
            self.finished += len(outcomes)
            self._put_back(bundle[len(outcomes) :])
            for each, outcome in zip(bundle, outcomes, strict=False):
                value, cause = (None, outcome.cause) if isinstance(outcome, Failed) else (outcome, "")
                yield Done(each, value, cause, host, worker.versions)
            return
        if self.client.status != "running":
            raise scheduler_lost()
        self.cluster.lost(worker)
        for each in bundle:
            each.lost_on += (worker,)
        self._put_back(bundle[1:])
        job.outlasted += self._busy - job.began >= worker.lifetime
        if cause := self._why_no_more(job):
            yield Done(job, None, cause, host)
            return
        self._say_once(f"lost the worker {worker.address}. What it was running will run again")
        jobs = self._waiting.pop(job.needs, deque()) if job.suspect else self._waiting.get(job.needs, deque())
        jobs.append(job)
        self._waiting[job.needs] = jobs

    def _put_back(self, bundled: tuple[Job, ...]) -> None:
        for job in reversed(bundled):
            self._waiting.setdefault(job.needs, deque()).appendleft(job)

    def _why_no_more(self, job: Job) -> str:
        if job.outlasted >= _MAX_OUTLASTED:
            lifetime = duration(job.lost_on[-1].lifetime)
            return f"it outlasts the {lifetime} that a worker has. Raise --lifetime, or the wall time"
        if job.deaths >= self._max_deaths:
            return f"its worker died {job.deaths} times, of a crash, a hang or a lack of memory"
        if len(job.lost_on) >= _MAX_INTERRUPTIONS:
            return f"it was interrupted {len(job.lost_on)} times"
        return ""

    def _give_up(self) -> Iterator[Done]:
        """Acts once all workers are idle.

        A job that still waits then either needs a new worker or can run nowhere.
        """
        now, workers = time.monotonic(), self._roster.staying
        if self.flying:
            return
        if now - self._busy > self.cluster.patience:
            raise ClusterError(
                f"no worker has taken a run for {duration(now - self._busy)}, which is the cluster's "
                f"patience. {RESUME}\n{self.cluster.last_words()}".rstrip()
            )
        if now - max(self._busy, self._roster.changed) < _GRACE:
            return
        if not workers:
            state = self.cluster.state() or "Ctrl-C stops"
            self._say_once(f"waiting up to {duration(self.cluster.patience)} for workers to join. {state}")
        elif not self.usable:
            raise ClusterError(f"no worker can be used: each {workers[0].problem}")
        for needs in list(self._waiting) if workers else ():
            if cause := why_nowhere(needs, self.usable):
                self._say_once(f"a run fits nowhere: {cause}")
                yield from (Done(job, None, cause) for job in self._waiting.pop(needs))


def _outcomes(future: Future[Any], job: Job) -> list[Any]:
    """Returns one for each job that the task has done, and so none if its worker was lost."""
    if future.cancelled() or _is_loss(error := future.exception()):
        return []
    if error:
        return [Failed(describe(error))]
    return future.result() if job.bundles else [future.result()]


def _bundled(jobs: deque[Job], most: int) -> Iterator[Job]:
    for _ in range(most):
        if jobs[0].lost_on:
            return
        yield jobs.popleft()


def _is_loss(error: BaseException | None) -> bool:
    return isinstance(error, KilledWorker) or type(error).__name__ in (
        "FutureCancelledError",
        "CancelledError",
        "CommClosedError",
    )
