"""Running a user's function as a method.

The function has its own loop, so it runs in a thread of its own. The turns of the method only wait for it,
and pass its offers on.
"""

import threading
import time
import weakref
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from tivc_dist.base.amounts import MAX_TOTAL
from tivc_dist.base.arrays import Mask
from tivc_dist.base.clock import Clock
from tivc_dist.base.console import note
from tivc_dist.base.errors import CoverError, InputError
from tivc_dist.base.jit import overhead
from tivc_dist.base.work import Work
from tivc_dist.graph.csr import cost
from tivc_dist.methods.interface import Method, Scope, Turn
from tivc_dist.methods.user.function import Function
from tivc_dist.methods.user.task import Task, call
from tivc_dist.model.check import check_range

_NO_OFFER = MAX_TOTAL + 1
THREAD_NAME = "tivc solver"
GRACE_SECONDS = 2.0  # for a function to return, once it has been told to stop
_GLANCE_SECONDS, _BUSY_SECONDS, _SILENT_SECONDS, _BACKOFF = 0.005, 0.04, 1.0, 8
"""The wait between two looks at the function grows from the first of these up to the second, or up to the
third while the function makes no call. It sees its limits by itself, so only the listeners wait for a look.
"""


@dataclass(frozen=True, kw_only=True)
class UserMethod(Method):
    function: Function
    scope, resumes, randomised, needs_last_turn = Scope.KERNEL, True, False, True

    def work(self, turn: Turn) -> Work[None]:
        turn.own_steps = 0
        if not turn.kept:
            if not turn.effort:
                return
            turn.kept.update(session=_Session(self.function, turn), owner=_Owner())
            weakref.finalize(turn.kept["owner"], turn.kept["session"].stop)
        session = turn.kept["session"]
        turn.cost = session.told_cost  # The cover that it starts from does not count, however good it is.
        if not turn.effort:
            session.end(turn)
        while turn.goes_on and not turn.finished:
            began = time.perf_counter()
            session.wait()
            session.report(turn)
            yield int((time.perf_counter() - began) * 1e9)


class _Owner:
    """Only the turns refer to this, so that the function is stopped when a worker forgets the run."""


class _Session:
    """One call of the function. Its thread alone writes what the turns read, so no lock is needed."""

    def __init__(self, function: Function, turn: Turn) -> None:
        self._name = function.name
        self._csr = turn.csr
        self._goal = turn.goal
        self._last_step = turn.steps_left
        self._best, self._gains = (turn.cover, _NO_OFFER), deque[tuple[float, int, int]]()
        self.told_cost = _NO_OFFER
        """The cost of the best offer that a turn has passed on."""
        self._clock, self._steps, self._reported = Clock(), 0, 0
        self._deadline, self._pause, self._heard = turn.seconds_left, _GLANCE_SECONDS / _BACKOFF, 0
        self._told: float | None = None
        """When the function was first told to stop."""
        self._error: BaseException | None = None
        self._cpu_time = 0.0
        task = Task(*turn.csr, turn.cover.copy(), turn.seed, dict(turn.params), self._offer, self._stopped)
        self.thread = threading.Thread(
            target=self._run, args=(function.load(), task, overhead.pauses), name=THREAD_NAME, daemon=True
        )
        self.thread.start()

    def _run(self, function: Any, task: Task, pauses: Any) -> None:
        overhead.share(pauses)
        try:
            if (returned := call(function, task)) is not None:
                self._offer(returned)
        except SystemExit as error:
            self._error = InputError(f"{self._name} called exit({error.code!r}), and should return instead")
        except BaseException as error:
            self._error = error
        self._cpu_time = time.thread_time() - overhead.cpu

    def _offer(self, offered: Mask) -> None:
        now, mask, n = self._clock.elapsed, np.asarray(offered), len(self._csr.indptr) - 1
        if mask.shape != (n,) or not (mask.dtype == np.bool_ or np.isin(mask, (0, 1)).all()):
            raise CoverError(f"{self._name} has to offer one truth value for each of the {n:,} vertices")
        mask = mask.astype(np.bool_)
        missed, examples, *_ = check_range(self._csr, np.packbits(mask, bitorder="little"), 0, n)
        if missed:
            u, v = examples[0]
            raise CoverError(
                f"{self._name} offered a set that is no cover: it misses {missed:,} edges, such as {u} - {v}"
            )
        if self._goal < self._best[1] > (reached := cost(self._csr, mask)):
            self._best = mask, reached
            self._gains.append((now, self._steps, reached))

    def _stopped(self) -> bool:
        if (
            self._steps >= self._last_step
            or self._best[1] <= self._goal
            or self._clock.elapsed >= self._deadline
        ):
            self.stop()
        self._steps += self._told is None
        return self._told is not None

    def wait(self) -> None:
        is_silent, self._heard = self._heard == self._steps and self._told is None, self._steps
        self._pause = min(_BACKOFF * self._pause, _SILENT_SECONDS if is_silent else _BUSY_SECONDS)
        self.thread.join(min(self._pause, max(self._deadline - self._clock.elapsed, _GLANCE_SECONDS)))

    def stop(self) -> None:
        self._told = self._clock.elapsed if self._told is None else self._told

    def _in_grace(self) -> bool:
        return self.thread.is_alive() and (
            self._told is None or self._clock.elapsed < self._told + GRACE_SECONDS
        )

    def report(self, turn: Turn) -> None:
        """Hands the function's offers and steps to the turn.

        The last step is held back until the function has returned, because it may still make an offer.
        """
        returned, waiting = not self.thread.is_alive(), self._in_grace()
        if error := self._error:
            self._error = None
            raise error
        first = self._reported - turn.steps
        gains = [self._gains.popleft() for _ in range(len(self._gains))]
        cover, least = self._best
        for found, step, reached in gains:
            turn.offer(cover, reached, max(step - first, 0), self._clock.elapsed - found)
        if gains:  # The cover is the latest, whichever gain it is told with.
            turn.cost = self.told_cost = least
        self._reported = min(self._steps, self._last_step - waiting)
        turn.own_steps, turn.finished = self._reported - first, returned
        if returned:
            turn.other_cpu_time, self._cpu_time = turn.other_cpu_time + self._cpu_time, 0.0

    def end(self, turn: Turn) -> None:
        self.stop()
        while self._in_grace():
            self.thread.join(_GLANCE_SECONDS)
        self.report(turn)
        if self.thread.is_alive():
            note(
                f"{self._name} has not returned {GRACE_SECONDS:g} s after it was told to stop, "
                "and is left running. It should call task.stopped() more often"
            )
