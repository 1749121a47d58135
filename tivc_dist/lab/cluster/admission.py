"""Which job may start on which worker."""

import math
import statistics
import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Coroutine, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

from tivc_dist.base.console import byte_size, duration
from tivc_dist.lab.cluster.workers import Worker

_SUSPECT_DEATHS = 2  # one death may be another job's fault
_BRIEF_SECONDS, _BRIEF_STREAK, _BRIEF_DEPTH = 0.25, 8, 4
"""After a streak of brief jobs, several are sent ahead."""
_TASKS_PER_SECOND, _BUNDLE_SECONDS, MOST_BUNDLED = 20, (1.0, 30.0), 128
"""A task costs Dask 5 to 15 ms. Jobs that would end at a higher rate than this share their tasks."""
_REMEMBERED = 8
"""Durations of each kind of job. The longest of them is expected of the next."""


@dataclass(frozen=True)
class Needs:
    private: int = 0
    shared: int = 0
    """Mapped bytes, of which a host holds one copy for all jobs with this `store`."""
    store: Hashable = None
    seconds: float = 0
    """The time limit, if it has one."""
    guess: bool = False
    """The memory is so uncertain that the job gets its chance wherever it can be alone."""
    threads: int = 1
    """The slots that it takes, or all of a worker that has fewer."""


@dataclass(eq=False, slots=True)
class Job:
    subject: Any
    needs: Needs
    start: Callable[..., Coroutine[Any, Any, Any]]
    """Called on the client's event loop, with the worker and the subject."""
    bundles: bool = False
    """Whether `start` takes further subjects. It then returns an outcome for each of the first few."""
    bundled: tuple["Job", ...] = ()
    """The jobs that travel in its task."""
    lost_on: tuple[Worker, ...] = ()
    outlasted: int = 0
    """How often a worker's whole lifetime was too short for it."""
    began: float = 0

    @property
    def deaths(self) -> int:
        return sum(worker.crashed for worker in self.lost_on)

    @property
    def suspect(self) -> bool:
        """It runs alone on its worker, so that it can take no other job with it."""
        return self.deaths >= _SUSPECT_DEATHS


def bundle_seconds(slots: int) -> float:
    """Returns how long a bundle may last.

    A task starts no further job after so long, which limits what is lost with a worker.
    """
    return min(max(slots / _TASKS_PER_SECOND, _BUNDLE_SECONDS[0]), _BUNDLE_SECONDS[1])


class Ledger:
    """The slots and the memory that jobs hold, and how long they have been taking.

    A slot holds one job. Only jobs of a kind that has been ending at once queue up behind each other,
    because their way to the worker and back takes longer than they do.
    """

    def __init__(self) -> None:
        self.used: Counter[str] = Counter()
        self.mapped: Counter[tuple[str, Hashable]] = Counter()
        self._streaks: Counter[Needs] = Counter()
        self._took: dict[Needs, deque[float]] = defaultdict(lambda: deque(maxlen=_REMEMBERED))

    @property
    def deepest(self) -> int:
        return _BRIEF_DEPTH if self._streaks else 1

    def bundle_size(self, worker: Worker, job: Job, slots: int) -> int:
        """Returns how many jobs share a task.

        A job that has been lost with a worker goes alone, so that it is blamed for no other's crash.
        """
        took, seconds = self._took[job.needs], bundle_seconds(slots)
        if (
            not job.bundles
            or job.lost_on
            or len(took) < _REMEMBERED
            or not self.in_time(worker, job.needs, seconds)
        ):
            return 1
        return min(int(seconds / max(statistics.fmean(took), 1e-6)), MOST_BUNDLED)

    def _cost(self, pool: str, needs: Needs) -> int:
        return needs.private + (0 if self.mapped[pool, needs.store] else needs.shared)

    def admits(self, worker: Worker, job: Job) -> bool:
        depth = _BRIEF_DEPTH if self._streaks[job.needs] >= _BRIEF_STREAK else 1
        taken = sum(min(other.needs.threads, worker.threads) for other in [*worker.jobs, job])
        if taken > worker.threads * depth:
            return False
        if worker.jobs and (job.suspect or worker.jobs[0].suspect):
            return False
        fits = all(
            self.used[pool] + self._cost(pool, job.needs) <= size or (job.needs.guess and not self.used[pool])
            for pool, size in worker.pools.items()
        )
        return fits and self.in_time(worker, job.needs)

    def in_time(self, worker: Worker, needs: Needs, delay: float = 0) -> bool:
        """Tells whether a job would end before its worker does.

        The durations of earlier jobs never bar a worker's first, since no later chance would be better.
        """
        expected = max(self._took.get(needs, ()), default=0) if worker.finished or worker.jobs else 0
        return time.monotonic() + delay + max(needs.seconds, expected) < worker.ends

    def enter(self, worker: Worker, job: Job) -> None:
        worker.jobs.append(job)
        job.began = time.monotonic()
        for pool in worker.pools:
            self.used[pool] += self._cost(pool, job.needs)
            self.mapped[pool, job.needs.store] += 1

    def leave(self, worker: Worker, job: Job, done: int = 1) -> None:
        """Frees a job's slots and memory.

        A job in a queue has waited for those before it, so only its share of the time is its own.
        """
        queue = math.ceil(len(worker.jobs) / worker.threads)
        worker.jobs.remove(job)
        now = time.monotonic()
        took, cut_off = now - job.began, now > worker.ends and not job.needs.seconds
        self._took[job.needs].append((2 * took if cut_off else took) / done / queue)
        self._streaks[job.needs] += 1
        if took > _BRIEF_SECONDS:
            del self._streaks[job.needs]
        for pool in worker.pools:
            self.mapped[pool, job.needs.store] -= 1
            self.used[pool] -= self._cost(pool, job.needs)


def why_nowhere(needs: Needs, workers: Iterable[Worker]) -> str:
    """Says why none of these workers could take a job, even if it were idle and new.

    It is empty if one could.
    """
    lasting = [worker for worker in workers if needs.seconds < worker.lifetime]
    if not lasting:
        return (
            f"it takes {duration(needs.seconds)}, longer than the lifetime of every worker. "
            "Raise --lifetime, or the wall time"
        )
    roomiest = max(lasting, key=lambda worker: min(worker.pools.values()))
    room = min(roomiest.pools.values())
    if needs.guess or needs.private + needs.shared <= room:
        return ""
    advice = ". Start workers with --memory-limit 0" if roomiest.pauses else ""
    return (
        f"it needs about {byte_size(needs.private + needs.shared)} of memory, "
        f"and no worker has more than {byte_size(room)}{advice}"
    )
