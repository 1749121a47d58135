"""When a run stops."""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from tivc_dist.base.amounts import MAX_TOTAL, amount, in_units
from tivc_dist.base.errors import InputError
from tivc_dist.base.machine import chosen_threads
from tivc_dist.base.params import checked_number
from tivc_dist.model.questions import Scale

DEFAULT_TIME = 10.0
_SLACK_SHARE, _SLACK_SECONDS = 0.02, 0.5
MAX_STEPS = 2**43
"""A step has 2^19 random draws of its own, and they are numbered in 63 bits."""
_LIMITS = (("time", float, 10**9), ("steps", int, MAX_STEPS), ("gap", float, 100), ("stall", float, 10**9))


def _checked_target(target: object) -> int | float | Decimal:
    """A decimal stays one only if no float spells it, so that equal targets give equal run ids."""
    if not isinstance(target, Decimal):
        kind = float if isinstance(target, float) and target % 1 else int
        return checked_number("target", target, kind, 0, MAX_TOTAL)
    if not (target.is_finite() and 0 <= target <= MAX_TOTAL):
        raise InputError(f"target must be a number from 0 to {MAX_TOTAL:,}, not {target}")
    exact = amount(target)
    return float(exact) if isinstance(exact, Decimal) and Decimal(str(float(exact))) == exact else exact


@dataclass(frozen=True)
class Limits:
    """A run stops at its first limit. Without `time`, `steps` or `stall`, it has ten seconds."""

    time: float | None = None
    steps: int | None = None
    target: int | float | Decimal | None = None
    """The size or weight to reach. Only a graph with decimal weights takes one that is not whole."""
    threads: int | None = None
    """Unless it is given, the solver decides."""
    gap: float | None = None
    """How far the bound may be from the value of the answer, in percent of that value."""
    stall: float | None = None
    """The seconds for which neither the cover nor the bound may have improved."""

    def __post_init__(self) -> None:
        if self.time is None and self.steps is None and self.stall is None:
            object.__setattr__(self, "time", DEFAULT_TIME)
        for name, kind, most in _LIMITS:
            if getattr(self, name) is not None:
                object.__setattr__(self, name, checked_number(name, getattr(self, name), kind, 0, most))
        if self.target is not None:
            object.__setattr__(self, "target", _checked_target(self.target))
        if self.threads is not None:
            object.__setattr__(self, "threads", chosen_threads(self.threads))

    @property
    def cores(self) -> int:
        """The threads that were asked for, where they can change the cover: under a limit in seconds."""
        return self.threads if self.threads and (self.time, self.stall) != (None, None) else 1

    def __str__(self) -> str:
        limits = (
            (self.time, "{:g} s"),
            (self.steps, "{:,} steps"),
            (self.target, "size {:,}"),
            (self.gap, "a gap of {:g} %"),
            (self.stall, "{:g} s without a gain"),
        )
        first = " or ".join(text.format(limit) for limit, text in limits if limit is not None)
        return first if self.cores == 1 else f"{first} on {self.cores} threads"

    def on(self, scale: Scale) -> "Limits":
        """Returns the same limits for a solver, which lowers the cost of a cover in whole units."""
        if isinstance(self.target, float | Decimal) and isinstance(scale.unit, int):
            raise InputError(f"target must be a whole number where the weights are, not {self.target}")
        if not scale.question.maximises:
            target = None if self.target is None else min(in_units(self.target, scale.unit), MAX_TOTAL)
            return self if target == self.target else replace(self, target=target)
        rest = -1 if self.target is None else scale.total + in_units(-self.target, scale.unit)
        return _LimitsOfTheRest(**vars(self) | {"target": rest if rest >= 0 else None}, total=scale.total)

    @property
    def with_best_known(self) -> str:
        """Describes the limits of runs that also end at their instance's best known value."""
        return f"{self} or the best known value"

    def is_overrun_by(self, elapsed: float) -> bool:
        """Some slack is allowed, since a program has to start and to write its answer."""
        return self.time is not None and elapsed > self.time * (1 + _SLACK_SHARE) + _SLACK_SECONDS

    def spent(self, elapsed: float, steps: int, stalled: float) -> float:
        """Returns the share of the nearest limit that is used up."""
        limits = (elapsed, self.time), (steps, self.steps), (stalled, self.stall)
        return max(used / limit if limit else 1 for used, limit in limits if limit is not None)

    def _within_gap(self, bound: int) -> int:
        """The largest cover that `bound` is near enough to."""
        if not self.gap:
            return bound
        return MAX_TOTAL if self.gap == 100 else int(bound * 100 / (100 - Fraction(str(self.gap))))

    def goal(self, bound: int) -> int:
        """The largest cover that ends the run."""
        return min(max(self._within_gap(bound), int(self.target or 0)), MAX_TOTAL)

    def reason(self, size: int, bound: int, steps: int, elapsed: float) -> str:
        """Returns why to stop now, or an empty string. The state itself notices a stall."""
        if size <= bound:
            return "optimal"
        if self.target is not None and size <= self.target:
            return "target"
        if size <= self._within_gap(bound):
            return "gap"
        if self.steps is not None and steps >= self.steps:
            return "steps"
        return "time" if self.time is not None and elapsed >= self.time else ""


@dataclass(frozen=True)
class _LimitsOfTheRest(Limits):
    """The user's set is what the cover leaves out, so the gap is a share of that set's weight."""

    total: int = 0

    def _within_gap(self, bound: int) -> int:
        share = Fraction(str(self.gap)) / 100 if self.gap else 0
        return int((bound + share * self.total) // (1 + share))
