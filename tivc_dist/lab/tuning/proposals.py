"""New candidates from Optuna's tree-structured Parzen estimator, through ask and tell."""

import warnings
from typing import Any

from tivc_dist.base.errors import import_extra
from tivc_dist.lab.tuning.race import Candidate
from tivc_dist.lab.tuning.settings import Range, Space

_GUIDED_TRIES, _TRIES = 5, 200
"""In a small space proposals soon repeat. Then random ones are tried, and at last it counts as exhausted."""


class Proposals:
    def __init__(self, space: Space, earlier: list[Candidate], seed: int) -> None:
        """The first of `earlier` has the defaults, which may lie outside the space."""
        self._optuna = optuna = import_extra("optuna", "tune", "tivc tune")
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self._space, self._seen = space, [candidate.values for candidate in earlier]
        self._distributions = {name: self._distribution(allowed) for name, allowed in space.items()}
        seed += len(earlier)  # or a resumed search would start with the same proposals
        with warnings.catch_warnings(action="ignore"):  # some releases call these options experimental
            self._guided = optuna.samplers.TPESampler(seed=seed, multivariate=True, constant_liar=True)
        self._random = optuna.samplers.RandomSampler(seed=seed)
        self._study, self._trials = optuna.create_study(sampler=self._guided), {}
        for candidate in earlier[1:]:
            self._study.enqueue_trial(candidate.values)
            self._trials[id(candidate)] = self._study.ask(self._distributions)
            if candidate.state != "racing":
                self.tell(candidate)

    def _distribution(self, allowed: Range | list[Any]) -> Any:
        kinds = self._optuna.distributions
        if not isinstance(allowed, Range):
            return kinds.CategoricalDistribution(allowed)
        kind = kinds.IntDistribution if allowed.whole else kinds.FloatDistribution
        return kind(allowed.low, allowed.high, log=allowed.log)

    def ask(self) -> Candidate | None:
        for attempt in range(_TRIES):
            self._study.sampler = self._guided if attempt < _GUIDED_TRIES else self._random
            trial = self._study.ask(self._distributions)
            values = {
                name: allowed.rounded(trial.params[name])
                if isinstance(allowed, Range)
                else trial.params[name]
                for name, allowed in self._space.items()
            }
            if values not in self._seen:
                self._seen.append(values)
                self._trials[id(candidate := Candidate(values))] = trial
                return candidate
            self._study.tell(trial, state=self._optuna.trial.TrialState.FAIL)  # which the sampler ignores
        return None

    def tell(self, candidate: Candidate) -> None:
        """Tells the sampler how a candidate has done.

        The sampler ranks pruned trials below complete ones, by how far they came and then by score.
        """
        trial = self._trials.pop(id(candidate))
        if candidate.state == "complete":
            self._study.tell(trial, candidate.score)
            return
        if candidate.state == "dropped":
            trial.report(candidate.score, step=len(candidate.costs))
        self._study.tell(trial, state=self._optuna.trial.TrialState.PRUNED)
