"""What a tuning minimises: the cost that a run ends with, or its time or its steps to the target."""

import math
from dataclasses import dataclass

from tivc_dist.lab.sweeping.effort import penalised
from tivc_dist.lab.sweeping.rows import Row
from tivc_dist.model.questions import question_named

NAMES = ("cost", "time", "steps")
_LEAST = {"time": 1e-3, "steps": 1}
"""A run that starts at its target takes no effort, and zero has no logarithm."""


@dataclass(frozen=True)
class Objective:
    """Efforts span orders of magnitude, so they are compared by their logarithms: by a geometric mean."""

    name: str = "cost"

    @property
    def is_effort(self) -> bool:
        return self.name != "cost"

    @property
    def words(self) -> str:
        return f"{self.name} to the target" if self.is_effort else "result"

    def cost(self, row: Row) -> float:
        """Lower is better, so the value of an independent set or a clique is negated."""
        if self.is_effort:
            return math.log(max(penalised(row, row["cost_target"], self.name), _LEAST[self.name]))
        return question_named(row["problem"]).sign * float(row["cost"])

    def score(self, cost: float, usual: float) -> float:
        """Compares a run's cost with that of the defaults. It is negative if the run is better."""
        return cost - usual if self.is_effort else (cost - usual) / (abs(usual) or 1)

    def as_share(self, score: float) -> float:
        return math.expm1(score) if self.is_effort else score
