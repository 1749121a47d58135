"""What a search finds, and what every answer that a user sees has in common."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.model.problem import Problem
from tivc_dist.model.questions import CLIQUE, COVER, INDEPENDENT_SET


class Point(NamedTuple):
    time: float
    step: int
    size: Any
    """With weights, the cost: in a Result in the user's units, and in a solver in whole ones."""


class Use(NamedTuple):
    """What one method has done in a run."""

    name: str
    turns: int = 0
    seconds: float = 0
    gained: Any = 0
    """By how much it has lowered the cost of the cover."""
    proved: Any = 0
    """By how much it has raised the lower bound."""

    def plus(self, seconds: float, gained: int, proved: int) -> "Use":
        return Use(
            self.name, self.turns + 1, self.seconds + seconds, self.gained + gained, self.proved + proved
        )


@dataclass(frozen=True)
class Outcome:
    """What a solver found, before it is checked. The bound and the trace are costs of covers, in units."""

    answer: Mask
    """The set that the user's question asks for."""
    bound: int
    trace: list[Point]
    elapsed: float
    cpu_time: float
    steps: int
    stopped: str
    threads: int | None = None
    """It is None for a program of the user's, whose threads are not known."""
    methods: tuple[Use, ...] = ()
    proof: list[Array] | None = None
    """The steps of a certificate for the bound, if one is wanted."""
    timed: bool = True
    """Whether the time of the last point of the trace is known."""
    keeps_most: bool = False
    """Whether it is proved that no best set keeps more of the previous one."""


class Answer:
    """A checked set of vertices. It can be given wherever a set is taken."""

    _problem: Problem
    _mask: Mask

    @cached_property
    def cover(self) -> list[Any]:
        """The vertices of the cover, under the names that they came in with."""
        return self._problem.names(self._mask, COVER)

    @cached_property
    def independent_set(self) -> list[Any]:
        """The vertices of the independent set, which are those outside the cover."""
        return self._problem.names(self._mask, INDEPENDENT_SET)

    @cached_property
    def clique(self) -> list[Any]:
        """The vertices of the clique, if that was the problem."""
        return self._problem.names(self._mask, CLIQUE)
