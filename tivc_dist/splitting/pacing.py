"""How long a round lasts. Rounds grow, since cutting and sending cost the same each time."""

import math
from dataclasses import dataclass

from tivc_dist.solving.budget import Budget
from tivc_dist.solving.engine import Run

_FIRST_SECONDS, _GROWTH, _LONGEST_SECONDS = 2.0, 3, 60.0
_PASS_SECONDS_PER_SLOT = 5e-7  # a round should have time to visit all of a region
_STEPS_PER_SECOND = 1_000_000
_SHORTEST_SECONDS = 0.05


@dataclass
class Pacing:
    rounds: int = 0
    transit: float = 0.15
    """The seconds that the last round took beyond its workers' search."""

    def next_budget(self, run: Run, parts: int, waves: int, slots_of_a_part: int) -> Budget | None:
        """For each part. The last round takes all that is left, and None says that too little is."""
        first = max(_FIRST_SECONDS, waves * slots_of_a_part * _PASS_SECONDS_PER_SLOT)
        seconds = max(min(first * _GROWTH ** min(self.rounds, 9), _LONGEST_SECONDS), first)
        self.rounds += 1
        limits, steps = run.budget, None
        if limits.steps is not None:
            steps = min(int(seconds * _STEPS_PER_SECOND), math.ceil((limits.steps - run.steps) / parts))
        if limits.time is None:
            return Budget(steps=steps)
        left = limits.time - run.clock.elapsed - run.reserve - self.transit
        if left < _SHORTEST_SECONDS:
            return None
        return Budget(round((left if left < 2 * seconds else seconds) / waves, 3), steps)
