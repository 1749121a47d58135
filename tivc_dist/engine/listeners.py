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
from tivc_dist.engine.tracker import Listener, Tracker
from tivc_dist.graph.graph import Graph
from tivc_dist.model.check import require_valid
from tivc_dist.model.questions import CLIQUE, COVER, INDEPENDENT_SET, gap_between
from tivc_dist.output.result import named_set

_LEAST_PAUSE, _LONGEST_PAUSE = 0.1, 0.5  # the seconds between two calls of a callback
_CURVE_POINTS = 40


def interrupting(condition: Callable[[], bool]) -> Listener:
    return lambda _: "interrupted" if condition() else None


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
            update(
                state.limits.spent(elapsed, state.steps, elapsed - state.last_gain),
                f"{state.stage}, {state.scale.question.noun} {value:,}, gap {gap:.3%}, {elapsed:.1f} s",
            )

        yield show


def news_of(state: Tracker) -> dict[str, Any]:
    """Returns what the dashboard shows of a run: its speed, its bound and a thinned curve."""
    elapsed, points = state.clock.elapsed, state.trace.points[:: len(state.trace.points) // _CURVE_POINTS + 1]
    shown = state.scale.shown
    curve = [*((point.time, shown(point.size)) for point in points), (elapsed, shown(state.size))]
    return {"rate": state.steps / elapsed, "points": curve, "bound": shown(state.bound)}


class Progress:
    """What the `callback` of `solve` is given. It describes one moment, however late it is read."""

    def __init__(self, state: Tracker, graph: Graph, self_loops: str | None) -> None:
        self.elapsed: float = state.clock.elapsed
        """The seconds since the run began."""
        self.steps: int = state.steps
        """The steps so far."""
        self.cost: Amount = state.scale.exact(state.size)
        """The weight of the best set, which is its size in a graph without weights."""
        bound, maximises = state.scale.exact(state.bound), graph.question.maximises
        self.lower_bound: Any = None if maximises else bound
        """No cover costs less. This is proved. It is None for the other problems."""
        self.upper_bound: Any = bound if maximises else None
        """No independent set or clique weighs more. This is proved. It is None for a cover."""
        self._graph, self._self_loops, self._make = graph, self_loops, state.snapshot()

    @property
    def size(self) -> int:
        """The number of vertices in the best set."""
        return int(np.count_nonzero(self._mask) if self._graph.weights else self.cost)

    @cached_property
    def cover(self) -> list[Any]:
        """The vertices of the best cover. They are worked out, and checked, only when this is read."""
        return named_set(self._graph, self._mask, COVER)

    @cached_property
    def independent_set(self) -> list[Any]:
        """The vertices of the best independent set, which are those outside the cover."""
        return named_set(self._graph, self._mask, INDEPENDENT_SET)

    @cached_property
    def clique(self) -> list[Any]:
        """The vertices of the best clique, if that is the problem."""
        return named_set(self._graph, self._mask, CLIQUE)

    @cached_property
    def _mask(self) -> Mask:
        mask = self._make()
        require_valid(self._graph, mask, self._self_loops, f"the {self._graph.question.noun} so far")
        return mask

    def __repr__(self) -> str:
        name = "lower_bound" if self.upper_bound is None else "upper_bound"
        quality = f"cost={self.cost}, {name}={getattr(self, name)}"
        return f"Progress(elapsed={self.elapsed:.2f}, steps={self.steps}, {quality})"


class Callback:
    """Calls the user's function after each gain, though at most ten times a second, and also without one."""

    def __init__(self, function: Callable[[Progress], Any], graph: Graph, self_loops: str | None) -> None:
        if not callable(function):
            raise InputError(f"callback must be a function, not {function!r}")
        self._function, self._graph, self._self_loops = function, graph, self_loops
        self._called, self._told = -math.inf, (-1, -1)

    def __call__(self, state: Tracker) -> str | None:
        news, pause = self._told != (state.size, state.bound), state.clock.elapsed - self._called
        due = pause >= (_LEAST_PAUSE if news else _LONGEST_PAUSE) or (news and state.phase == "done")
        if not due or state.ended == "callback":
            return None
        ends = self._function(Progress(state, self._graph, self._self_loops))
        self._called, self._told = state.clock.elapsed, (state.size, state.bound)
        return "callback" if ends else None
