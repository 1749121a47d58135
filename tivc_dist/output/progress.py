"""The listeners that tell people and programs how a run is going."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from tivc_dist.base.amounts import Amount
from tivc_dist.base.arrays import Mask
from tivc_dist.base.console import progress
from tivc_dist.base.errors import InputError
from tivc_dist.engine.context import Listener
from tivc_dist.engine.tracker import Tracker
from tivc_dist.model.answers import Answer
from tivc_dist.model.check import check_set, require_valid
from tivc_dist.model.problem import Problem
from tivc_dist.model.questions import WATCHED, gap_between

_LEAST_PAUSE, _LONGEST_PAUSE = 0.1, 0.5  # the seconds between two calls of a callback
_CURVE_POINTS = 40


@contextmanager
def showing_progress(title: str) -> Iterator[Listener]:
    """Yields the listener that draws the progress line of a terminal, or the bar of a notebook."""
    with progress(title) as update:
        due = 0.0

        def show(state: Tracker) -> None:
            nonlocal due
            if (elapsed := state.clock.elapsed) < due:
                return
            due, value = elapsed + _LEAST_PAUSE / 2, state.scale.shown(state.size)
            gap = gap_between(value, state.scale.shown(state.bound))
            noun = "watched" if state.scale.question == WATCHED else state.scale.question.noun
            found = f"{noun} {value:,}, gap {gap:.3%}, " * state.has_answer
            update(
                state.limits.spent(elapsed, state.steps, elapsed - state.last_gain),
                f"{state.stage}, {found}{elapsed:.1f} s",
            )

        yield show


def news_of(state: Tracker) -> dict[str, Any]:
    """Returns what the dashboard shows of a run: its speed, its bound and a thinned curve."""
    elapsed, points = state.clock.elapsed, state.trace.points[:: len(state.trace.points) // _CURVE_POINTS + 1]
    shown = state.scale.shown
    curve = [*((point.time, shown(point.size)) for point in points), (elapsed, shown(state.size))]
    return {"rate": state.steps / elapsed, "points": curve, "bound": shown(state.bound)}


class Progress(Answer):
    """What the `callback` of `solve` is given. It describes one moment, however late it is read.

    Its set is worked out, and checked, only when that is read.
    """

    def __init__(self, state: Tracker, problem: Problem) -> None:
        value = state.scale.exact(state.size)
        bound = state.scale.exact(state.bound)
        has_budget = problem.budget is not None
        self.elapsed: float = state.clock.elapsed
        """The seconds since the run began."""
        self.steps: int = state.steps
        """The steps so far."""
        self.lower_bound: Any = None if state.scale.question.maximises else bound
        """No cover costs less. This is proved. It is None for the other problems."""
        self.upper_bound: Any = bound if problem.question.maximises else None
        """No independent set or clique weighs more. This is proved. It is None for a cover."""
        self.watched: Any = value if has_budget else None
        """Under a budget, the value that the best plan watches."""
        self.watched_bound: Any = bound if has_budget else None
        """No plan within the budget watches more. This is proved."""
        self._problem, self._value, self._make = problem, value, state.snapshot()

    @property
    def cost(self) -> Amount:
        """The weight of the best set, which is its size in a graph without weights."""
        return self._value if self.watched is None else check_set(self._problem, self._mask).cost

    @property
    def size(self) -> int:
        """The number of vertices in the best set."""
        return int(np.count_nonzero(self._mask) if self._problem.graph.weights else self.cost)

    @cached_property
    def _mask(self) -> Mask:  # type: ignore[override]
        mask = self._make()
        require_valid(self._problem, mask, f"the {self._problem.scale.question.noun} so far")
        return mask

    def __repr__(self) -> str:
        bound = "lower_bound" if self.upper_bound is None else "upper_bound"
        names = ("cost", bound) if self.watched is None else ("watched", "watched_bound")
        quality = ", ".join(f"{name}={getattr(self, name)}" for name in names)
        return f"Progress(elapsed={self.elapsed:.2f}, steps={self.steps}, {quality})"


class Callback:
    """Calls the user's function after each gain, though at most ten times a second, and also without one."""

    def __init__(self, function: Callable[[Progress], Any], problem: Problem) -> None:
        if not callable(function):
            raise InputError(f"callback must be a function, not {function!r}")
        self._function, self._problem = function, problem
        self._called, self._told = -math.inf, (-1, -1)

    def __call__(self, state: Tracker) -> str | None:
        news, pause = self._told != (state.size, state.bound), state.clock.elapsed - self._called
        due = pause >= (_LEAST_PAUSE if news else _LONGEST_PAUSE) or (news and state.phase == "done")
        if not due or state.ended == "callback":
            return None
        ends = self._function(Progress(state, self._problem))
        self._called, self._told = state.clock.elapsed, (state.size, state.bound)
        return "callback" if ends else None
