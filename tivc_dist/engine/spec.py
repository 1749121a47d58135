"""What to run, and the id that this gives a run."""

import functools
import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from tivc_dist.base.errors import InputError
from tivc_dist.base.params import Params
from tivc_dist.engine.solvers import FIRST_REVISION, SOLVERS, Solver, solver_named
from tivc_dist.methods.user.function import Function, find_function, is_function
from tivc_dist.methods.user.method import UserMethod
from tivc_dist.model.limits import Limits
from tivc_dist.model.questions import Question
from tivc_dist.model.refusals import check_meaning


@dataclass(frozen=True)
class Variant:
    """A solver with its parameters, which are JSON with sorted keys."""

    solver: str
    params: str
    revision: str = field(default=FIRST_REVISION, kw_only=True)
    """It tells apart solvers of one name that give different covers."""

    @classmethod
    def of(
        cls, solver: Any, values: Mapping[str, Any] | None = None, reduce: bool = False, folder: Path = Path()
    ) -> "Variant":
        """Returns a solver with its parameters.

        `solver` is a name or a user's function, whose file is sought from `folder`.
        """
        if not isinstance(values, Mapping | None):
            raise InputError(f"params must be a dict of names and values, not {values!r}")
        if is_function(solver):
            function, params = find_function(solver, folder.absolute()), {"reduce": True} if reduce else {}
            variant = FunctionVariant(function.name, json.dumps(params), function, revision=function.revision)
            return variant.with_values(values or {})
        is_plain = isinstance(solver, str) and not values
        return _plain(solver, reduce) if is_plain else cls._built_in(solver, values, reduce)

    @classmethod
    def _built_in(cls, solver: Any, values: Mapping[str, Any] | None, reduce: bool) -> "Variant":
        entry = solver_named(solver)
        params = entry.params_type.of(solver, values or {}).stored()
        if reduce and not entry.is_portfolio:
            params["reduce"] = True
        return cls(solver, json.dumps(params, sort_keys=True), revision=entry.revision)

    @property
    def definition(self) -> Solver:
        return solver_named(self.solver)

    @property
    def values(self) -> dict[str, Any]:
        return {name: value for name, value in json.loads(self.params).items() if name != "reduce"}

    @property
    def parameters(self) -> Any:
        """The parameters as the solver's methods get them."""
        return self.definition.params_type(**self.values)

    @property
    def own_values(self) -> dict[str, Any]:
        """All that `[params.SOLVER]` can set."""
        return self.parameters.settings

    def with_values(self, values: Mapping[str, Any]) -> "Variant":
        return Variant.of(self.solver, {**self.values, **values}, self.reduces)

    @property
    def is_portfolio(self) -> bool:
        return self.definition.is_portfolio

    @property
    def reduces(self) -> bool:
        return self.is_portfolio or "reduce" in json.loads(self.params)

    @property
    def preprocesses(self) -> bool:
        """Whether it is one of the paper's solvers, with the start of its authors."""
        return self.solver in SOLVERS and "preprocess" in self.values

    def check(self, question: Question, **features: object) -> None:
        """Refuses a problem that this solver cannot take. The features are those of `check_meaning`."""
        counting = not self.definition.takes_weights and self.solver
        check_meaning(question, counting=counting, single_search=not self.is_portfolio, **features)


@functools.cache
def _plain(solver: str, reduce: bool) -> Variant:
    """Returns a built-in solver at its defaults.

    Checking the parameters would take a twentieth of a call on a tiny graph.
    """
    return Variant._built_in(solver, None, reduce)


@dataclass(frozen=True)
class FunctionVariant(Variant):
    """A user's own function. Its parameters are any numbers, texts and truth values."""

    function: Function

    @property
    def definition(self) -> Solver:
        return Solver("", (UserMethod(self.solver, function=self.function),), Params, takes_weights=True)

    @property
    def parameters(self) -> dict[str, Any]:
        return self.values

    @property
    def own_values(self) -> dict[str, Any]:
        return self.values

    def with_values(self, values: Mapping[str, Any]) -> Variant:
        plain = {
            name: value.item() if isinstance(value, np.generic) else value for name, value in values.items()
        }
        for name, value in plain.items():
            if name == "reduce" or not isinstance(name, str):
                raise InputError(f"{name!r} cannot be the name of a parameter of {self.solver}")
            if not isinstance(value, str | int | float):
                raise InputError(
                    f"the parameter {name} must be a number, a text or a truth value, not {value!r}"
                )
        return replace(self, params=json.dumps(json.loads(self.params) | plain, sort_keys=True))


@dataclass(frozen=True)
class RunSpec:
    """How a problem is to be solved."""

    variant: Variant
    seed: int = 1
    limits: Limits = field(default_factory=Limits)
    certified: bool = False
    """Whether the run records a proof. A tree search then gives up once that has become too long."""

    def run_id(self, graph_hash: str, start: str) -> str:
        """Returns the id of a run.

        Stored results are found by this hash, so a part that is added must be absent from earlier ids.
        """
        variant = self.variant
        parts = [
            *(graph_hash, variant.solver, variant.params, self.seed, *self.limits.in_an_id),
            *([] if variant.revision == FIRST_REVISION else [{"revision": variant.revision}]),
            *([{"start": start}] if start else []),
            *([{"certified": True}] if self.certified else []),
        ]
        return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:24]
