"""Keeping as many jobs in a queue as the work needs.

dask-jobqueue writes the scripts and runs the commands. Its `scale` hides their errors and replaces no job,
and its `adapt` goes by the scheduler's queue, which the dispatcher keeps short. So neither is used.
"""

import asyncio
import math
import time
from collections import Counter, defaultdict
from concurrent.futures import Future, wait
from typing import Any

from distributed import Client

from tivc_dist.base.console import count, note
from tivc_dist.base.errors import ClusterError
from tivc_dist.lab.cluster.cluster import RESUME, Cluster
from tivc_dist.lab.cluster.dask_internals import on_loop
from tivc_dist.lab.cluster.queues.asking import COMMAND_SECONDS, Status, log_of, statuses
from tivc_dist.lab.cluster.queues.job import QueueJob
from tivc_dist.lab.cluster.queues.kinds import QUEUES, wall_time
from tivc_dist.lab.cluster.queues.routes import Address
from tivc_dist.lab.cluster.settings import ClusterSettings
from tivc_dist.lab.cluster.workers import USABLE_SHARE, Worker

_MARGIN_SECONDS, _MARGIN_SHARE = 60, 0.1
"""The end of a wall time that is kept free for loading a graph and sending its cover: the less of these."""
_FAILED_STARTS, _FRUITLESS_JOBS = 3, 20
"""Jobs in a row, each in place of the one before, that bring no worker, or that end no run."""
_ALONE_SECONDS = 60  # for a nanny to bring its worker back
_REFUSED_SECONDS = 45  # for the queue's controller to restart
_LONGEST_PAUSE, _LONGEST_POLL = 300, 30  # seconds between submissions, and polls. Others share the queue
_CLOCK_SKEW = 60  # seconds. A file server's clock may date a log before its job
_COMMANDS_AT_ONCE = 4  # so that a thousand jobs do not flood the queue's controller


class QueueCluster(Cluster):
    usual_patience, ours = 7 * 86400.0, True

    def __init__(self, client: Client, settings: ClusterSettings, secret: str) -> None:
        super().__init__(client, settings)
        self._queue, self._started = QUEUES[settings.kind], client.cluster
        self._kind, self._secret = settings.kind, secret
        self._sample = QueueJob(self._started, self._kind, secret, 0).script
        self._header: str = self._sample.job_script()
        self._wall_time = wall_time(self._queue, self._header)
        self.longest = _usable(self._wall_time)
        self._slots = self._sample.worker_processes * self._sample.worker_process_threads
        workers = settings.workers or settings.options.get("n_workers") or 1
        self._most = math.ceil(workers / self._sample.worker_processes)
        self._jobs: dict[str, QueueJob] = {}
        self._cancelling: set[Future[None]] = set()
        self._turns = asyncio.Semaphore(_COMMANDS_AT_ONCE)
        self._poll: Future[dict[Address, Status]] | None = None
        self._polled = self._stirred = self._next_try = 0.0
        self._accepted, self._refused_since, self._pause = False, math.inf, 0.0
        self._trouble, self._said = 0.0, ""

    def welcome(self, worker: Worker) -> None:
        if job := self._jobs.get(worker.queue_job):
            granted = job.status.wall_time  # the queue's own word wins over the script's
            ends = worker.queue_job_began + _usable(granted if granted < math.inf else self._wall_time)
            if worker.seat not in job.seats:
                job.lifetime = ends - time.monotonic()
            worker.ends, worker.lifetime = min(worker.ends, ends), min(worker.lifetime, job.lifetime)
            worker.pools[job.name] = self._sample.worker_memory * USABLE_SHARE
            job.seat(worker)
        elif worker.queue_job:
            worker.leaving = True  # its job has been given back

    def lost(self, worker: Worker) -> None:
        worker.crashed |= not worker.queue_job

    def tend(self, workers: list[Worker], waiting: int, upcoming: int) -> None:
        present = defaultdict(list)
        for worker in workers:
            present[worker.queue_job].append(worker)
        self._hear()
        for job in list(self._jobs.values()):
            self._review(job, present[job.name])
        busy = [job for job in self._jobs.values() if job.busy]
        joining = sum(self._slots - sum(worker.threads for worker in job.seats.values()) for job in busy)
        wanted = len(busy) + math.ceil(max(waiting - max(joining, 0), 0) / self._slots)
        self._scale(min(self._most, max(wanted, math.ceil(upcoming / self._slots))))
        self._ask()

    def state(self) -> str:
        reasons = Counter(job.status.pending for job in self._jobs.values() if job.status.pending)
        why = ", ".join(reason for reason, _ in reasons.most_common(3) if reason != "None")
        return f"{count(reasons.total(), 'job')} pending" + (f" ({why})" if why else "") if reasons else ""

    def cancel_all(self) -> None:
        """Cancels every job. This does not go through the client, which may have lost its scheduler."""
        for job in list(self._jobs.values()):
            self._give_back(job)
        wait(self._cancelling, COMMAND_SECONDS)

    @property
    def _working(self) -> bool:
        """While any job works, the others' failures stop nothing."""
        return any(job.workers for job in self._jobs.values())

    def _review(self, job: QueueJob, workers: list[Worker]) -> None:
        if job.workers and not workers:
            self._stirred = time.monotonic()
        job.see(workers)
        if refusal := job.refusal():
            self._refused(job, refusal)
        elif not workers and (job.status.ended or time.monotonic() - job.alone_since > _ALONE_SECONDS):
            job.blame()
            self._ended(job)
        elif workers and all(worker.spent for worker in workers):
            self._ended(job)
        elif job.status.is_hopeless and not self._working:
            raise ClusterError(f"the queue will never start job {job.id}: {job.status.pending}. {RESUME}")
        elif job.id and not self._accepted:
            self._accepted = True
        if job.id and job.submitted > self._refused_since:
            self._refused_since = math.inf

    def _refused(self, job: QueueJob, refusal: str) -> None:
        """Handles a refused submission. A queue that has taken jobs may only be full, or restarting."""
        del self._jobs[job.name]
        self._refused_since = min(self._refused_since, time.time())
        if not self._jobs and (not self._accepted or time.time() - self._refused_since > _REFUSED_SECONDS):
            raise ClusterError(f"{refusal}\n{RESUME}" if self._accepted else refusal)
        if refusal != self._said:
            self._said = refusal
            note(f"{refusal}\nIt will be tried again")
        self._back_off()

    def _ended(self, job: QueueJob) -> None:
        """Gives a job back.

        Its trouble passes to its replacement, so jobs that fail at the same time count only once.
        """
        self._give_back(job)
        if any(worker.finished for worker in job.seats.values()):
            self._trouble = self._pause = 0
            for other in self._jobs.values():
                other.trouble = 0
            return
        never_started = not job.seats and job.status.ended != "CANCELLED"
        self._trouble = max(
            self._trouble, job.trouble + 1 / (_FAILED_STARTS if never_started else _FRUITLESS_JOBS)
        )
        if never_started:
            self._back_off()
        if round(self._trouble, 6) >= 1 and not self._working:
            what = "dying at their start" if never_started else "ending before any run does"
            log = log_of(str(job.id), self._header, self._sample.log_directory, job.submitted - _CLOCK_SKEW)
            how = f", {job.status.ended}" if job.status.ended else ""
            raise ClusterError(f"jobs keep {what}. The last was job {job.id}{how}.\n{log}")

    def _back_off(self) -> None:
        """Puts the next submission off. Nothing is gained by a long pause while no job is left to work."""
        if time.monotonic() > self._next_try:
            self._pause = min(2 * self._pause or 1, _LONGEST_PAUSE if self._jobs else _LONGEST_POLL / 2)
            self._next_try = time.monotonic() + self._pause

    def _scale(self, wanted: int) -> None:
        idle = sorted((job for job in self._jobs.values() if not job.busy), key=_worth)
        for job in idle[: max(len(self._jobs) - wanted, 0)]:
            self._give_back(job)
        if time.monotonic() < self._next_try:
            return
        missing = wanted - len(self._jobs)
        if not self._accepted or self._refused_since < math.inf:  # one at a time, until one is taken
            missing = min(missing, all(job.id for job in self._jobs.values()))
        for _ in range(missing):
            job = QueueJob(self._started, self._kind, self._secret, self._trouble)
            job.submission = self._on_loop(job.submit(self._turns))
            self._jobs[job.name], self._stirred = job, time.monotonic()

    def _give_back(self, job: QueueJob) -> None:
        del self._jobs[job.name]
        for worker in job.workers:
            worker.leaving = True
        self._cancelling = {future for future in self._cancelling if not future.done()}
        self._cancelling.add(self._on_loop(job.cancel(self._turns)))

    def _on_loop(self, work: Any) -> Future[Any]:
        return on_loop(self._started, work)

    def _ask(self) -> None:
        """Asks the queue about the jobs that have no workers.

        The longer nothing has happened, the more rarely it asks.
        """
        now = time.monotonic()
        unseen = [job.address for job in self._jobs.values() if job.address and not job.workers]
        if (
            unseen
            and not self._poll
            and now - self._polled > min(0.5 + (now - self._stirred) / 4, _LONGEST_POLL)
        ):
            self._poll, self._polled = self._on_loop(statuses(self._queue, unseen)), now

    def _hear(self) -> None:
        if not (self._poll and self._poll.done()):
            return
        poll, self._poll = self._poll, None
        if error := poll.exception():
            if str(error) != self._said:
                self._said = str(error)
                note(f"cannot ask the queue about its jobs: {error}")
            return
        for job in self._jobs.values():
            if job.address in poll.result():
                status = poll.result()[job.address]
                job.status = status.started() if job.workers else status


def _usable(wall_time: float) -> float:
    return wall_time - min(_MARGIN_SECONDS, _MARGIN_SHARE * wall_time)


def _worth(job: QueueJob) -> tuple[bool, float]:
    """Ranks idle jobs.

    One that has started is worth more than one that waits, and among those the oldest is worth most.
    """
    return bool(job.workers), job.submitted if job.workers else -job.submitted
