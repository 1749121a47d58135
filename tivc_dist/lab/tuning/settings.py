"""The `[tune]` table of a config."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tivc_dist.base.errors import InputError, unknown
from tivc_dist.base.params import checked_number
from tivc_dist.engine.solvers import SOLVERS
from tivc_dist.lab.sweeping.config import (
    MAX_RUNS,
    Config,
    ConfigSource,
    ExternalVariant,
    checked_config,
    config_values,
    parse_seeds,
    sweep_keys,
)
from tivc_dist.lab.sweeping.schema import check_keys, listed, structured
from tivc_dist.lab.tuning.objectives import NAMES, Objective
from tivc_dist.methods.user.function import is_function

_SEARCH_SEEDS, _TEST_SEEDS = "1-4", 10  # fewer than six pairs could never differ significantly
_WIDE = 100  # a range whose ends differ by this factor is searched on a log scale


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    log: bool
    whole: bool

    def rounded(self, value: float) -> float:
        """Rounds a proposed value. Three digits of the range are as many as a search can tell apart."""
        if self.whole:
            return round(value)
        scale = value if self.log else self.high - self.low
        return min(max(round(value, 3 - math.ceil(math.log10(scale))), self.low), self.high)

    @property
    def middle(self) -> float:
        return self.rounded(math.sqrt(self.low * self.high) if self.log else (self.low + self.high) / 2)


Space = dict[str, Range | list[Any]]
"""For each parameter, its range or its choices."""


@dataclass(frozen=True)
class Tuning:
    config: Config
    """Its one variant has the default parameters."""
    space: Space
    runs: int
    test: list[Any]
    test_seeds: list[int]
    seed: int
    objective: Objective


@dataclass(frozen=True)
class _Keys:
    """The keys of `[tune]`."""

    solver: str
    runs: int
    test: Any
    test_seeds: Any = None
    seed: int = 1
    params: dict[str, Any] | None = None
    objective: str = "cost"


def read_tuning(source: ConfigSource) -> Tuning:
    with config_values(source) as (values, name, base):
        if "tune" not in values:
            raise InputError("there is no [tune] table, with a solver, runs and test instances")
        keys = structured("key of [tune]", values["tune"], _Keys)
        sweep, solver = sweep_keys(values), keys.solver
        if not is_function(solver):
            check_keys("solver", {solver: None}, [*SOLVERS, *sweep.external])
        space, defaults = _space(solver, keys.params), sweep.params.get(solver, {})
        if solver not in SOLVERS:
            defaults = {
                key: r.middle if isinstance(r, Range) else r[0] for key, r in space.items()
            } | defaults
        own = {"solvers": solver, "params": sweep.params | {solver: defaults}, "merge": False}
        config = checked_config({"seeds": _SEARCH_SEEDS} | values | own, name, base)
        if len(config.variants) > 1:
            raise InputError(f"[params.{solver}] and reduce hold the defaults. Lists go in [tune.params]")
        for key, allowed in space.items():
            for value in (allowed.low, allowed.high) if isinstance(allowed, Range) else allowed:
                config.variants[0].with_values({key: value})
        runs = checked_number("runs", keys.runs, int, 1, MAX_RUNS)
        seed = checked_number("seed", keys.seed, int, 0, 2**31 - 1)
        tests = listed("test", keys.test), _test_seeds(keys.test_seeds, config)
        return Tuning(config, space, runs, *tests, seed, _objective(keys.objective, config))


def _objective(name: str, config: Config) -> Objective:
    if name not in NAMES:
        raise unknown("objective", name, NAMES)
    if (objective := Objective(name)).is_effort:
        if config.limits.target is None and not config.to_best_known:
            raise InputError(f'the objective "{name}" needs a target: a number, or "best_known"')
        if getattr(config.limits, name) is None:
            raise InputError(f'the objective "{name}" needs a limit in {name}, for runs that miss the target')
        if name == "steps" and isinstance(config.variants[0], ExternalVariant):
            raise InputError('the steps of a program cannot be seen. Use the objective "time"')
    return objective


def _test_seeds(given: object, config: Config) -> list[int]:
    last = max(config.seeds)
    seeds = parse_seeds(range(last + 1, last + 1 + _TEST_SEEDS) if given is None else given)
    if shared := set(seeds) & set(config.seeds):
        raise InputError(f"test_seeds have to be new, and the search uses seed {min(shared)}")
    return seeds


def _space(solver: str, given: dict[str, Any] | None) -> Space:
    fields = SOLVERS[solver].params_type.settable() if solver in SOLVERS else ()
    declared = {field.name: field for field in fields}
    space: Space = {}
    if given is None:  # the start is left as it is, unless it is asked for
        space = {name: _declared(field) for name, field in declared.items() if name != "preprocess"}
    for name, value in check_keys(f"{solver} parameter", given or {}, declared or given or ()).items():
        if isinstance(value, Mapping):
            space[name] = _range(name, value, type(declared[name].default) if declared else None)
        elif all(isinstance(choice, str | int | float) for choice in listed(name, value)):
            space[name] = list(dict.fromkeys(listed(name, value)))
        else:
            raise InputError(f"the choices of {name} are numbers or text, not {value!r}")
    if not space:
        raise InputError(f"[tune.params] has to give a range or choices for a parameter of {solver}")
    return space


def _declared(field: dataclasses.Field[Any]) -> Range:
    """Returns the range of a declared parameter.

    A rate whose default is tiny is searched from a hundredth of that, since a log scale has no zero.
    """
    low, high, default = field.metadata["low"], field.metadata["high"], field.default
    assert isinstance(default, int | float)
    if low == 0 and 0 < default < high / _WIDE:
        low = float(f"{default / _WIDE:.1g}")
    return Range(low, high, log=low > 0 and high >= _WIDE * low, whole=isinstance(default, int))


def _range(name: str, table: Any, kind: type | None) -> Range:
    table = check_keys(f"key of the range of {name}", table, ["low", "high", "log"])
    kind = kind or (int if all(isinstance(table.get(end), int) for end in ("low", "high")) else float)
    low, high = (
        checked_number(f"{end} of {name}", table.get(end), kind, -1e15, 1e15) for end in ("low", "high")
    )
    log = table.get("log", low > 0 and high >= _WIDE * low)
    if low >= high or not isinstance(log, bool) or (log and low <= 0):
        raise InputError(f"the range of {name} needs low below high, and above 0 where log is true")
    return Range(low, high, log, whole=kind is int)
