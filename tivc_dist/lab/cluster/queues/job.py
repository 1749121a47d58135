"""One job in a queue, from its submission to its end."""

import asyncio
import math
import shlex
import time
import uuid
from concurrent.futures import Future

from distributed import SpecCluster

from tivc_dist.lab.cluster.dask_internals import job_script, overhear, write_privately
from tivc_dist.lab.cluster.probe import JOB
from tivc_dist.lab.cluster.queues.asking import COMMAND_SECONDS, Status, output_of
from tivc_dist.lab.cluster.queues.handover import PLACEHOLDER
from tivc_dist.lab.cluster.queues.routes import Address, address_of
from tivc_dist.lab.cluster.workers import Worker

_CRASHES = ("FAILED", "OUT_OF_MEMORY")


class QueueJob:
    submission: Future[None]

    def __init__(self, started: SpecCluster, kind: str, secret: str, trouble: float) -> None:
        """`trouble` is that of the jobs before it."""
        self.name, self.trouble, self.submitted = f"tivc-{uuid.uuid4().hex[:12]}", trouble, time.time()
        self.script = job_script(started, self.name, f"export {JOB}={self.name}")
        write_privately(self.script, PLACEHOLDER, secret)
        self._kind, self._answers = kind, overhear(self.script)
        self.address: Address | None = None
        """It is known once the queue has taken the job."""
        self.status = Status(pending="None")
        self.workers: list[Worker] = []
        """Those that are there now."""
        self.seats: dict[str, Worker] = {}
        """The latest worker of each seat."""
        self.alone_since, self.lifetime = math.inf, math.inf

    @property
    def id(self) -> str | None:
        return self.script.job_id

    @property
    def busy(self) -> bool:
        return any(worker.jobs for worker in self.workers)

    async def submit(self, turns: asyncio.Semaphore) -> None:
        async with turns:
            await asyncio.wait_for(self.script.start(), COMMAND_SECONDS)
        script = self.script
        self.address = address_of(
            self._kind, script.job_id, script.submit_command, script.job_header, self._answers[0]
        )

    async def cancel(self, turns: asyncio.Semaphore) -> None:
        await asyncio.wait([asyncio.wrap_future(self.submission)])
        if not self.address:
            return
        command = shlex.split(self.script.cancel_command)
        # The user's own cancel command may already say where it goes.
        route = [] if set(self.address.route[:1]) & set(command) else self.address.route
        async with turns:
            await output_of([*command, *route, self.address.job])

    def refusal(self) -> str:
        """Returns what the submit command said if it failed, and otherwise an empty string."""
        error = self.submission.exception() if self.submission.done() else None
        if error is None:
            return ""
        command = self.script.submit_command.split()[0]
        if isinstance(error, TimeoutError):
            return f"{command} gave no answer for {COMMAND_SECONDS} s"
        if isinstance(error, OSError):
            return f"cannot run {command}: {error.strerror}"
        said = str(error).partition("stdout:\n")[2].replace("stderr:\n", "").strip()
        return f"{command} failed: {said or error}"

    def seat(self, worker: Worker) -> None:
        """Records a worker that has joined.

        A worker that takes another's seat shows that the other crashed, while its job went on.
        """
        if earlier := self.seats.get(worker.seat):
            earlier.crashed = True
            worker.finished = earlier.finished
        self.seats[worker.seat], self.status = worker, self.status.started()

    def see(self, workers: list[Worker]) -> None:
        self.workers = workers
        here = workers or self.status.pending or not self.seats
        self.alone_since = math.inf if here else min(self.alone_since, time.monotonic())

    def blame(self) -> None:
        """Marks the workers of a job that has crashed.

        A wall time, a cancellation or a failed node is no fault of what the job was running.
        """
        if self.status.ended in _CRASHES:
            for worker in self.seats.values():
                worker.crashed = True
