"""What every run keeps, whatever it searches: its clock, its limits, its best cost and its bound."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.clock import Clock
from tivc_dist.engine.context import Context
from tivc_dist.engine.trace import Trace
from tivc_dist.model.answers import Outcome, Use
from tivc_dist.model.limits import MAX_STEPS
from tivc_dist.model.questions import Scale


class Tracker:
    """This is all that a listener sees. A subclass holds the answer itself.

    `size`, `bound` and the trace are costs of covers in whole units, which `scale` turns into the user's
    terms.
    """

    has_answer = True
    """Whether the present answer is the solver's own, and so worth saving."""

    def __init__(self, context: Context, scale: Scale | None = None) -> None:
        self.context, self.scale = context, scale or Scale()
        self.spec, self.executor, self.listeners = context.spec, context.executor, context.listeners
        self.limits = self.spec.limits.on(self.scale)
        self.clock, self.trace, self.uses = Clock(), Trace(), dict[str, Use]()
        self.bound = self.steps = 0
        self.last_gain = 0.0
        """The time at which the cover or the bound last improved."""
        self.one_pass = 0.0
        """The seconds that one pass over the graph has taken."""
        self.reserve = 0.0
        """The seconds to keep for lifting the cover at the end."""
        self.ended = ""
        """Why the run has been ended before its limits, if it has."""
        self.begin("starting")

    def snapshot(self) -> Callable[[], Mask]:
        """Returns a function that makes the present answer to the user's question, whenever it is called."""
        raise NotImplementedError

    def answer(self) -> Mask:
        return self.snapshot()()

    @property
    def size(self) -> int:
        return self.trace.points[-1].size

    @property
    def cpu_time(self) -> float:
        return self.clock.cpu_time + self.executor.cpu_time

    @property
    def steps_left(self) -> int:
        return (MAX_STEPS if self.limits.steps is None else self.limits.steps) - self.steps

    def _count_steps(self, steps: int) -> None:
        self.steps += min(steps, self.steps_left)

    def _reach(self, time: float, step: int, size: int) -> None:
        if self.trace.add(time, step, size):
            self.last_gain = max(self.last_gain, time)

    def _prove(self, bound: int) -> bool:
        """Returns whether the bound is a new best."""
        if is_better := bound > self.bound:
            self.bound, self.last_gain = bound, self.clock.elapsed
        return is_better

    @contextmanager
    def crediting(self, name: str, seconds: float | None = None) -> Iterator[None]:
        """Credits a method.

        What is gained within counts for `name` in the table of methods. So does the time, unless given.
        """
        size, bound, began, use = self.size, self.bound, self.clock.elapsed, self.uses.get(name, Use(name))
        yield
        seconds = self.clock.elapsed - began if seconds is None else seconds
        self.uses[name] = use.plus(seconds, size - self.size, self.bound - bound)

    def begin(self, phase: str, vertices: int = 0) -> None:
        """Starts a phase. A pass over tiles says how many vertices it has, and then counts them in `done`."""
        self.phase, self.done, self.total = phase, 0, vertices

    @property
    def stage(self) -> str:
        return f"{self.phase} ({self.done / self.total:.0%} of the tiles)" if self.total else self.phase

    @property
    def seconds_left(self) -> float:
        if self.ended:
            return -math.inf
        return math.inf if self.limits.time is None else self.limits.time - self.reserve - self.clock.elapsed

    def poll(self) -> float:
        """Call the listeners, and return the seconds that are left. Long work does this between slices."""
        for listener in self.listeners:
            reason = listener(self)
            self.ended = self.ended or reason or ""
        if self.limits.stall is not None and self.clock.elapsed - self.last_gain >= self.limits.stall:
            self.ended = self.ended or "stalled"
        return self.seconds_left

    def stopped(self) -> str:
        """Poll, and return why the run has to stop now, or else an empty string."""
        self.poll()
        return self._reason(self.size) or self.ended

    def _reason(self, size: int) -> str:
        if size <= self.bound:
            return "optimal"
        limits = self.limits
        return limits.reached(size, self.bound) or limits.used_up(
            self.steps, self.clock.elapsed + self.reserve
        )

    def finish(self) -> str:
        """Tell the listeners that the run is over, and return why it is."""
        stopped = self.stopped() or "exit"
        self.begin("done")
        self.poll()
        return stopped

    def outcome(self, answer: Mask, stopped: str, proof: list[Array] | None = None) -> Outcome:
        return Outcome(
            answer=answer,
            bound=self.bound,
            trace=self.trace.points,
            elapsed=self.clock.elapsed,
            cpu_time=self.cpu_time,
            steps=self.steps,
            stopped=stopped,
            threads=self.executor.slots,
            methods=tuple(self.uses.values()),
            proof=proof,
        )
