"""What to run, and the id that this gives a run."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from tivc_dist.base.errors import InputError
from tivc_dist.base.params import checked_number
from tivc_dist.engine.budget import Budget
from tivc_dist.engine.solvers import FIRST_REVISION, solver_named


@dataclass(frozen=True)
class Variant:
    """A solver with its parameters, which are JSON with sorted keys."""

    solver: str
    params: str
    revision: str = field(default=FIRST_REVISION, kw_only=True)
    """It tells apart solvers of one name that give different covers."""

    @classmethod
    def of(cls, solver: str, values: Mapping[str, Any] | None = None, reduce: bool = False) -> "Variant":
        if not isinstance(values, Mapping | None):
            raise InputError(f"params must be a dict of names and values, not {values!r}")
        entry = solver_named(solver)
        params = entry.search.params_type.of(solver, values or {}).stored()
        if reduce and not entry.reduces:
            params["reduce"] = True
        return cls(solver, json.dumps(params, sort_keys=True), revision=entry.revision)

    @property
    def values(self) -> dict[str, Any]:
        return {name: value for name, value in json.loads(self.params).items() if name != "reduce"}

    @property
    def own_values(self) -> dict[str, Any]:
        """All that `[params.SOLVER]` can set."""
        return solver_named(self.solver).search.params_type(**self.values).settings

    def with_values(self, values: Mapping[str, Any]) -> "Variant":
        return Variant.of(self.solver, {**self.values, **values}, self.reduces)

    @property
    def reduces(self) -> bool:
        return solver_named(self.solver).reduces or "reduce" in json.loads(self.params)

    def check_takes_weights(self) -> None:
        if not solver_named(self.solver).weighted:
            raise InputError(
                f"{self.solver} is published for graphs without weights: it counts vertices, and would "
                "return a small cover instead of a cheap one. Use auto"
            )

    @property
    def tiled(self) -> bool:
        """Whether it searches a large graph tile by tile."""
        return solver_named(self.solver).tiled


@dataclass(frozen=True)
class RunSpec:
    variant: Variant
    seed: int = 1
    budget: Budget = field(default_factory=Budget)
    self_loops: str | None = None
    start: str = ""
    """A hash of the covers that the run starts from, if it is given any."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", checked_seed(self.seed))

    def run_id(self, digest: str) -> str:
        """Stored results are found by this hash, so a part that is added must be absent from earlier ids."""
        budget, revision = self.budget, self.variant.revision
        parts = [
            digest,
            self.variant.solver,
            self.variant.params,
            self.seed,
            budget.time,
            budget.steps,
            budget.target,
            *([budget.cores] if budget.cores > 1 else []),
            *([] if budget.gap is None else [{"gap": budget.gap}]),
            *([] if revision == FIRST_REVISION else [{"revision": revision}]),
            *([{"start": self.start}] if self.start else []),
        ]
        return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:24]


def checked_seed(seed: Any) -> int:
    return checked_number("seed", seed, int, 0, 2**63 - 1)
