"""Which job may start on which worker."""

import time
from collections import Counter
from collections.abc import Callable, Coroutine, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

from tivc_dist.base.console import byte_size, duration
from tivc_dist.cluster.workers import Worker

_SUSPECT_DEATHS = 2
_BRIEF_SECONDS, _BRIEF_STREAK, _BRIEF_DEPTH = 0.25, 8, 4


@dataclass(frozen=True)
class Needs:
    private: int = 0
    shared: int = 0
    """Mapped bytes, of which a host holds one copy for all jobs with this `store`."""
    store: Hashable = None
    seconds: float = 0


@dataclass(eq=False, slots=True)
class Job:
    subject: Any
    needs: Needs
    start: Callable[[Worker, Any], Coroutine[Any, Any, Any]]
    """Called on the client's event loop, with the worker and the subject."""
    deaths: int = 0
    began: float = 0

    @property
    def suspect(self) -> bool:
        """It runs alone on its worker, so that it can take no other job with it."""
        return self.deaths >= _SUSPECT_DEATHS


class Ledger:
    """The slots and the memory that jobs hold.

    A slot holds one job. Only jobs of a kind that has been ending at once queue up behind each other,
    because their way to the worker and back takes longer than they do.
    """

    def __init__(self) -> None:
        self.used: Counter[str] = Counter()
        self.mapped: Counter[tuple[str, Hashable]] = Counter()
        self._streaks: Counter[Needs] = Counter()

    @property
    def deepest(self) -> int:
        return _BRIEF_DEPTH if self._streaks else 1

    def _cost(self, pool: str, needs: Needs) -> int:
        return needs.private + (0 if self.mapped[pool, needs.store] else needs.shared)

    def admits(self, worker: Worker, job: Job) -> bool:
        depth = _BRIEF_DEPTH if self._streaks[job.needs] >= _BRIEF_STREAK else 1
        if len(worker.jobs) >= worker.threads * depth:
            return False
        if worker.jobs and (job.suspect or worker.jobs[0].suspect):
            return False
        fits = all(
            self.used[pool] + self._cost(pool, job.needs) <= size for pool, size in worker.pools.items()
        )
        return fits and _outlives(worker, job.needs)

    def enter(self, worker: Worker, job: Job) -> None:
        worker.jobs.append(job)
        job.began = time.monotonic()
        for pool in worker.pools:
            self.used[pool] += self._cost(pool, job.needs)
            self.mapped[pool, job.needs.store] += 1

    def leave(self, worker: Worker, job: Job) -> None:
        worker.jobs.remove(job)
        self._streaks[job.needs] += 1
        if time.monotonic() - job.began > _BRIEF_SECONDS:
            del self._streaks[job.needs]
        for pool in worker.pools:
            self.mapped[pool, job.needs.store] -= 1
            self.used[pool] -= self._cost(pool, job.needs)


def _outlives(worker: Worker, needs: Needs) -> bool:
    return not worker.lifetime or needs.seconds < worker.lifetime


def why_nowhere(needs: Needs, workers: Iterable[Worker]) -> str:
    """Why no idle worker takes a job."""
    lasting = [worker for worker in workers if _outlives(worker, needs)]
    if not lasting:
        return (
            f"it takes {duration(needs.seconds)}, longer than the lifetime of every worker. Raise --lifetime"
        )
    roomiest = max(lasting, key=lambda worker: min(worker.pools.values()))
    return (
        f"it needs about {byte_size(needs.private + needs.shared)} of memory, and no worker has more than "
        f"{byte_size(min(roomiest.pools.values()))}"
        + (". Start workers with --memory-limit 0" * roomiest.pauses)
    )
