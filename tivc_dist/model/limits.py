"""When a run stops. `CONTRIBUTING.md` shows how to add a limit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from tivc_dist.base.amounts import MAX_TOTAL, in_units
from tivc_dist.base.errors import InputError
from tivc_dist.base.options import Kind, Options, checked_amount, number, option
from tivc_dist.model.questions import Scale

DEFAULT_TIME = 10.0
_SLACK_SHARE, _SLACK_SECONDS = 0.02, 0.5
MAX_STEPS = 2**43
"""A step has 2^19 random draws of its own, and they are numbered in 63 bits."""
SECONDS = number(float, 0, 10**9, "SECONDS")
THREADS = number(int, 1, 4096)
_FIRST = ("time", "steps", "target", "threads")
"""These limits have fixed places in a run's id."""


def _checked_target(name: str, target: Any) -> int | float | Decimal:
    """Keeps a decimal only if no float spells it, so that equal targets give equal run ids."""
    exact = checked_amount(name, target)
    return float(exact) if isinstance(exact, Decimal) and Decimal(str(float(exact))) == exact else exact


@dataclass(frozen=True, kw_only=True)
class Limits(Options):
    """A run stops at its first limit.

    Each limit names its `column` in a results row, and the `phrase` in which reports speak of it. One that
    `suffices` ends every run, so that the default time is not needed beside it.
    """

    heading = "limits"

    time: float | None = option(
        "Stop after so many seconds. Without `time`, `steps` or `stall`, a run has ten.",
        SECONDS, column="time_limit", phrase="{:g} s", suffices=True,
    )  # fmt: skip
    steps: int | None = option(
        "Stop after so much counted work, which gives the same answer on every machine.",
        number(int, 0, MAX_STEPS), column="step_limit", phrase="{:,} steps", suffices=True,
    )  # fmt: skip
    target: float | Decimal | None = option(
        "Stop at a set that is as good as this size or weight, or under a `budget` at this watched value.",
        Kind({"metavar": "COST"}, _checked_target), column="target", phrase="size {:,}",
    )  # fmt: skip
    gap: float | None = option(
        "Stop once the bound is within so many percent of the answer.",
        number(float, 0, 100, "PERCENT"), column="gap_limit", phrase="a gap of {:g} %",
    )  # fmt: skip
    stall: float | None = option(
        "Stop when neither the answer nor the bound has improved for so many seconds.",
        SECONDS, column="stall_limit", phrase="{:g} s without a gain", suffices=True,
    )  # fmt: skip
    threads: int | None = option(
        "The cores to use. By default auto has all of them, and the other solvers have one.",
        THREADS, column="threads",
    )  # fmt: skip

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.are_set(vars(self)):
            vars(self)["time"] = DEFAULT_TIME

    @staticmethod
    def are_set(values: Mapping[str, Any]) -> bool:
        """Tells whether the options in `values` make every run end."""
        return any(values.get(name) is not None for name in _SUFFICIENT)

    @property
    def columns(self) -> dict[str, Any]:
        return {column: getattr(self, name) for name, column in COLUMNS.items()}

    @property
    def cores(self) -> int:
        """The threads that were asked for, where they can change the cover: under a limit in seconds."""
        return self.threads if self.threads and (self.time, self.stall) != (None, None) else 1

    @property
    def in_an_id(self) -> list[Any]:
        """The limits as a run's id has them. One that is not set is absent, so earlier ids stay."""
        later = ((name, getattr(self, name)) for name in COLUMNS if name not in _FIRST)
        cores = [self.cores] * (self.cores > 1)
        return [self.time, self.steps, self.target, *cores, *({n: v} for n, v in later if v is not None)]

    def __str__(self) -> str:
        limits = (
            (getattr(self, name), each.metadata.get("phrase")) for name, each in self.declared().items()
        )
        first = " or ".join(phrase.format(limit) for limit, phrase in limits if phrase and limit is not None)
        return first if self.cores == 1 else f"{first} on {self.cores} threads"

    def in_words(self, to_best_known: bool) -> str:
        return f"{self} or the best known value" if to_best_known else str(self)

    def on(self, scale: Scale) -> "Limits":
        """Returns the same limits for a solver, which lowers the cost of a cover in whole units."""
        if isinstance(self.target, float | Decimal) and isinstance(scale.unit, int):
            raise InputError(f"target must be a whole number where the weights are, not {self.target}")
        if scale.question.maximises:
            rest = (
                -1 if self.target is None else scale.total + in_units(-Fraction(str(self.target)), scale.unit)
            )
            target = rest if rest >= 0 else None
        else:
            target = None if self.target is None else min(in_units(self.target, scale.unit), MAX_TOTAL)
        if self.gap:
            return _LimitsWithGap(**vars(replace(self, target=target)), scale=scale)
        return self if target == self.target else replace(self, target=target)

    def is_overrun_by(self, elapsed: float) -> bool:
        """Tells whether a run took too long. There is slack, since a program has to start and to write."""
        return self.time is not None and elapsed > self.time * (1 + _SLACK_SHARE) + _SLACK_SECONDS

    def spent(self, elapsed: float, steps: int, stalled: float) -> float:
        """Returns the share of the nearest limit that is used up."""
        limits = (elapsed, self.time), (steps, self.steps), (stalled, self.stall)
        return max((used / limit if limit else 1 for used, limit in limits if limit is not None), default=0)

    def _within_gap(self, bound: int) -> int:
        """Returns the largest cover that `bound` is near enough to."""
        return bound

    def goal(self, bound: int) -> int:
        """Returns the largest cover that ends the run."""
        return min(max(self._within_gap(bound), int(self.target or 0)), MAX_TOTAL)

    def reached(self, size: int, bound: int) -> str:
        """Returns "target" or "gap" if the user has said that such a cover is good enough."""
        if self.target is not None and size <= self.target:
            return "target"
        return "gap" if self.gap and size <= self._within_gap(bound) else ""

    def used_up(self, steps: int, elapsed: float) -> str:
        if self.steps is not None and steps >= self.steps:
            return "steps"
        return "time" if self.time is not None and elapsed >= self.time else ""


COLUMNS: dict[str, str] = {name: field.metadata["column"] for name, field in Limits.declared().items()}
_SUFFICIENT = [name for name, field in Limits.declared().items() if field.metadata.get("suffices")]


@dataclass(frozen=True, kw_only=True)
class _LimitsWithGap(Limits):
    """The gap is a share of the weight of the user's set, and so is judged in the user's terms."""

    scale: Scale

    def _within_gap(self, bound: int) -> int:
        scale, share = self.scale, Fraction(str(self.gap)) / 100
        value = Fraction(scale.exact(bound))
        if scale.question.maximises:
            return scale.total + in_units(-value / (1 + share), scale.unit)
        return MAX_TOTAL if share == 1 else in_units(value / (1 - share), scale.unit)
