"""A race of candidates, by asynchronous successive halving (Li et al., MLSys 2020).

A block is an instance with a seed. Every candidate meets the same blocks in the same order: first two, and
then twice as many each time that it is no clear loser. The first candidate has the defaults, and meets all.
A run scores how far its cost is above that of the defaults on its block. Lower is better.
"""

import statistics
from dataclasses import dataclass, field
from typing import Any, Protocol

from tivc_dist.lab.tuning.objectives import Objective

FIRST_BLOCKS = 2  # one run alone is too much a matter of its seed
_CLEAR = 0.75  # of the blocks on which a clear loser fails to beat the leader


@dataclass
class Candidate:
    values: dict[str, Any]
    state: str = "racing"
    """Or complete, dropped or failed."""
    costs: list[float | None] = field(default_factory=list)
    """For each block that it was given. None until the run has ended."""
    score: float | None = None


class Proposer(Protocol):
    def ask(self) -> Candidate | None:
        """Returns a candidate that is new, if there is any."""

    def tell(self, candidate: Candidate) -> None: ...


Entry = tuple[Candidate, int]
"""A candidate and a block."""


class Race:
    def __init__(
        self,
        candidates: list[Candidate],
        blocks: int,
        runs: int,
        proposer: Proposer,
        objective: Objective | None = None,
    ) -> None:
        self.objective = objective or Objective()
        self.candidates, self.blocks, self.runs, self.proposer = candidates, blocks, runs, proposer
        self.defaults = candidates[0]
        self.defaults.costs += [None] * (blocks - len(self.defaults.costs))
        self._racing = [candidate for candidate in candidates if candidate.state == "racing"]
        self._exhausted = False

    @property
    def runs_left(self) -> int:
        return max(self.runs - sum(len(candidate.costs) for candidate in self.candidates), 0)

    @property
    def winner(self) -> Candidate:
        """Ties go to the earlier, and so to the defaults."""
        return min((c for c in self.candidates if c.state == "complete"), key=lambda c: c.score or 0)

    def unfinished(self) -> list[Entry]:
        return [(c, block) for c in self._racing for block, cost in enumerate(c.costs) if cost is None]

    def fail(self, candidate: Candidate) -> None:
        if candidate.state == "racing":
            self._end(candidate, "failed")

    def advance(self, wanted: int) -> list[Entry]:
        """Returns the next runs of the candidates that go on, and those of enough new
        ones to make `wanted`.
        """
        entries = []
        for candidate in list(self._racing):
            met = len(candidate.costs)
            if None in candidate.costs or None in self.defaults.costs[:met]:
                continue
            candidate.score = statistics.fmean(self._scores(candidate, met))
            if met == self.blocks:
                self._end(candidate, "complete")
            elif self._is_clear_loser(candidate) or self.runs_left < self.blocks - met:
                self._end(candidate, "dropped")
            else:
                entries += self._extend(candidate, 2 * met)
        while len(entries) < wanted and self.runs_left >= self.blocks and not self._exhausted:
            if new := self.proposer.ask():
                self.candidates.append(new)
                self._racing.append(new)
                entries += self._extend(new, FIRST_BLOCKS)
            self._exhausted = new is None
        return entries

    def _extend(self, candidate: Candidate, blocks: int) -> list[Entry]:
        added = range(len(candidate.costs), min(blocks, self.blocks))
        candidate.costs += [None] * len(added)
        return [(candidate, block) for block in added]

    def _end(self, candidate: Candidate, state: str) -> None:
        candidate.state = state
        self._racing = [other for other in self._racing if other is not candidate]
        if candidate is not self.defaults:
            self.proposer.tell(candidate)

    def _scores(self, candidate: Candidate, blocks: int) -> list[float]:
        pairs = zip(candidate.costs[:blocks], self.defaults.costs, strict=False)
        return [
            self.objective.score(cost, usual)
            for cost, usual in pairs
            if cost is not None and usual is not None
        ]

    def _is_clear_loser(self, candidate: Candidate) -> bool:
        """Tells whether to drop a candidate.

        It is not in the best quarter of those who came as far, and seldom beats the best of them.
        """
        met = len(candidate.costs)
        others = (self._scores(c, met) for c in self.candidates if c is not candidate and c.state != "failed")
        rivals, own = [scores for scores in others if len(scores) == met], self._scores(candidate, met)
        behind = sum(mine >= theirs for mine, theirs in zip(own, min(rivals, key=sum), strict=True))
        return sum(own) >= sorted(map(sum, rivals))[len(rivals) // 4] and behind >= _CLEAR * met
