"""The state of one run: its clock, its best cover's size, its bound, and what it is doing."""

import math
from collections.abc import Callable
from typing import Protocol, runtime_checkable

from tivc_dist.base.arrays import Mask
from tivc_dist.base.console import duration, note
from tivc_dist.base.work import T, Work
from tivc_dist.engine.budget import MAX_STEPS, Budget, Clock
from tivc_dist.engine.executor import Executor, Loop
from tivc_dist.engine.result import Outcome
from tivc_dist.engine.trace import Trace
from tivc_dist.graph.weights import Amount, plain
from tivc_dist.methods.auto import WORK_PER_STEP

_SLICE = 0.03  # seconds, after which the clock and Ctrl-C are looked at
_FIRST_WORK = 20_000  # some microseconds, so that the first gains are timed well
_FIRST_SAVE_SECONDS, _USUAL_SAVE_SECONDS = 2.0, 60.0  # the pause doubles from the one to the other
_PASSES_BEFORE_SAVING = 4  # a save costs a pass over the graph
_RUN_PER_SAVE = 40
"""A run goes on for at least so many times as long as saving its cover took."""

Watch = Callable[["Run"], bool]
"""Called between slices. It ends the run by returning True."""


class Search(Protocol):
    """Built from a graph, a cover without vertices of loss 0, a random stream and parameters."""

    @property
    def size(self) -> int: ...
    @property
    def bound(self) -> int: ...
    @property
    def steps(self) -> int: ...
    @property
    def best_step(self) -> int: ...
    @property
    def cover(self) -> Mask: ...
    def advance(self, work: int, last_step: int, goal: int) -> None: ...


@runtime_checkable
class Cooperating(Search, Protocol):
    """A search that can use what happens outside it."""

    needs_bound: bool

    def take(self, cover: Mask) -> Work[None]: ...


class Run:
    """The state of a run, as a watcher sees it. Sizes and bounds are those of the whole graph."""

    def __init__(
        self, budget: Budget, watch: Watch | None = None, offset: int = 0, executor: Executor | None = None
    ) -> None:
        self.budget, self.watch, self.executor = budget, watch, executor or Loop()
        self.clock, self.trace = Clock(), Trace()
        self.offset = offset
        """Cover vertices outside the graph that is being searched."""
        self.unit: Amount = 1
        """What a size of 1 is worth to the user."""
        self.reserve = 0.0
        """Seconds to keep for what follows the search."""
        self.bound, self.steps, self.interrupted = offset, 0, False
        self.phase, self.done, self._total = "starting", 0, 0
        """Of the vertices of a pass over tiles, `done` are done."""
        self.quick_seconds = 0.0
        """What a quick pass takes for each vertex, if there has been one."""
        self.save: Callable[[Mask], None] | None = None
        self._next_save = math.inf

    @property
    def size(self) -> int:
        return self.trace.points[-1].size

    def shown(self, size: int) -> float:
        """In the user's units, for display."""
        return plain(int(size) * self.unit)

    @property
    def stage(self) -> str:
        return f"{self.phase} ({self.done / self._total:.0%} of the tiles)" if self._total else self.phase

    @property
    def work_left(self) -> float:
        return math.inf if self.budget.steps is None else (self.budget.steps - self.steps) * WORK_PER_STEP

    def seconds_left(self) -> float:
        self.interrupted = self.interrupted or bool(self.watch and self.watch(self))
        if self.interrupted or self.budget.time is None:
            return -math.inf if self.interrupted else math.inf
        return self.budget.time - self.reserve - self.clock.elapsed

    def stopped(self) -> str:
        """Why to stop now, or an empty string."""
        self.seconds_left()
        reason = self.budget.reason(self.size, self.bound, self.steps, self.clock.elapsed + self.reserve)
        return reason or ("interrupted" if self.interrupted else "")

    def begin(self, phase: str, vertices: int = 0) -> None:
        self.phase, self.done, self._total = phase, 0, vertices

    def count_work(self, work: int) -> None:
        last_step = MAX_STEPS if self.budget.steps is None else self.budget.steps
        self.steps = min(self.steps + work // WORK_PER_STEP + 1, last_step)

    def found(self, size: int) -> None:
        if not self.trace.points:
            self._next_save = max(_FIRST_SAVE_SECONDS, _PASSES_BEFORE_SAVING * self.clock.elapsed)
        self.trace.add(self.clock.elapsed, self.steps, self.offset + size)

    def proved(self, bound: int) -> None:
        self.bound = max(self.bound, self.offset + bound)

    @property
    def save_is_due(self) -> bool:
        return self.save is not None and self.clock.elapsed >= self._next_save

    def reached(self, cover: Mask) -> None:
        """A cover of the graph that is being searched. It is saved now and then."""
        if self.save and self.save_is_due and self.stopped() in ("", "interrupted"):
            began = self.clock.elapsed
            self.save(cover)
            now = self.clock.elapsed
            self._next_save = now + max(min(now, _USUAL_SAVE_SECONDS), _RUN_PER_SAVE * (now - began))

    def explain_ending(self, began: float) -> None:
        """After the first pass over the tiles, which `began` then."""
        if self.done < self._total and self.budget.time and self.stopped() == "time":
            text = f"the time ran out after {self.done / self._total:.0%} of the first pass over the graph"
            if self.done:
                seconds = (self.clock.elapsed - began) * self._total / self.done
                text += f", which takes about {duration(max(seconds, 1))}"
            note(f"{text}. A longer --time would gain much")

    def finish(self, work: Work[T], spare: float = 0) -> T | None:
        """None if the time, less `spare` seconds, runs out first."""
        try:
            while self.seconds_left() > spare:
                next(work)
        except StopIteration as end:
            return end.value
        return None

    def drive(self, search: Search) -> None:
        """Slices start short, so that early improvements are timed well, and grow to about 30 ms."""
        work, earlier = _FIRST_WORK, search.steps
        last_step = MAX_STEPS if self.budget.steps is None else earlier + self.budget.steps
        self.found(search.size)
        while not self.stopped():
            began, first_step = self.clock.elapsed, search.steps
            search.advance(work, last_step, self.budget.goal(self.bound) - self.offset)
            took, self.steps = self.clock.elapsed - began, search.steps - earlier
            share = max(search.best_step - first_step, 0) / max(search.steps - first_step, 1)
            self.trace.add(
                began + took * min(share, 1), search.best_step - earlier, self.offset + search.size
            )
            self.proved(search.bound)
            work = max(_FIRST_WORK, int(work * min(1.5, _SLICE / max(took, 1e-6))))

    def outcome(self, cover: Mask) -> Outcome:
        stopped, cpu_time = self.stopped() or "steps", self.clock.cpu_time + self.executor.cpu_time
        return Outcome(
            cover=cover,
            bound=self.bound,
            trace=self.trace.points,
            elapsed=self.clock.elapsed,
            cpu_time=cpu_time,
            steps=self.steps,
            stopped=stopped,
            threads=self.executor.slots,
        )
