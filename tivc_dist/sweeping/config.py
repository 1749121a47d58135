"""Reading and checking a sweep's config."""

import dataclasses
import itertools
import json
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tivc_dist.base.errors import InputError, unknown
from tivc_dist.base.params import checked_size
from tivc_dist.base.places import Place, is_url, relative_to
from tivc_dist.cluster.queues.kinds import QUEUES
from tivc_dist.cluster.settings import ClusterSettings
from tivc_dist.formats.opening.source import Source
from tivc_dist.formats.opening.spool import local_file
from tivc_dist.formats.options import ReadOptions
from tivc_dist.formats.writers.text import WRITERS
from tivc_dist.graph.graph import LOOP_RULES
from tivc_dist.solving.budget import Budget
from tivc_dist.solving.solvers import SOLVERS
from tivc_dist.solving.spec import Variant, checked_seed
from tivc_dist.sweeping.external import External

MAX_RUNS = 1_000_000
TERMS = ("weights", "require", "forbid")
_KEYS = (
    "instances solvers seeds time steps target gap self_loops reduce merge params external cluster "
    "folder skip_missing published_at threads memory weights require forbid tune"
)


@dataclass(frozen=True)
class Config:
    name: str
    base: Path
    """The config's folder, which its paths are relative to."""
    folder: Place
    instances: list[Any]
    variants: list[Variant]
    seeds: list[int]
    budget: Budget
    self_loops: str | None
    merge: bool
    skip_missing: bool
    published_at: str
    cluster: ClusterSettings
    memory: int | None
    """Of one run."""
    terms: dict[str, Any]
    """What every instance has for the keys in `TERMS`, unless it has its own."""

    @property
    def default_output(self) -> Path:
        return Path("results", self.name)


ConfigSource = str | os.PathLike[str] | Mapping[str, Any]


def read_config(config: ConfigSource) -> Config:
    with config_values(config) as (values, name, base):
        return checked_config(values, name, base)


@contextmanager
def config_values(config: ConfigSource) -> Iterator[tuple[dict[str, Any], str, Path]]:
    """Its keys, its name and its folder. Errors within get the name of the file."""
    if isinstance(config, Mapping):
        yield dict(config), "sweep", Path.cwd()
        return
    if not isinstance(config, str | os.PathLike):
        raise InputError(f"a config is a path or a dict, not a {type(config).__name__}")
    with local_file(config) as (path, shown):
        text = Source(path, ReadOptions(), shown).text()
    base = Path.cwd() if shown == "stdin" or is_url(shown) else path.absolute().parent
    try:
        yield _parsed(text), Path(shown).stem, base
    except InputError as error:
        raise InputError(f"{shown}: {error}") from None


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = ". Write paths with / or in single quotes" if "\\" in text else ""
        hint = '. Use straight quotes (")' if re.search("[“”‘’]", text) else hint
        hint = ". Replace its non-breaking spaces" if "\xa0" in text else hint
        raise InputError(f"not valid TOML: {error}{hint}") from None


def check_keys(kind: str, table: Any, valid: Any) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise InputError(f"expected a table of {kind}s, not {table!r}")
    for key in table:
        if key not in valid:
            raise unknown(kind, str(key), valid)
    return dict(table)


def _typed(values: dict[str, Any], key: str, default: Any) -> Any:
    value = values.get(key, default)
    if not isinstance(value, type(default)) and not (isinstance(value, os.PathLike) and default == ""):
        raise InputError(
            f"{key} must be {'true or false' if isinstance(default, bool) else 'text'}, not {value!r}"
        )
    return value


def listed(name: str, value: Any) -> list[Any]:
    values = list(value) if isinstance(value, list | tuple) else [value]
    if value is None or not values:
        raise InputError(f"{name} must list at least one")
    return values


def checked_config(values: dict[str, Any], name: str, base: Path) -> Config:
    check_keys("key", values, _KEYS.split())
    if "time" not in values and "steps" not in values:
        raise InputError("a run needs a budget: set time (in seconds) or steps")
    if values.get("self_loops", "cover") not in LOOP_RULES:
        raise unknown("self_loops value", str(values["self_loops"]), LOOP_RULES)
    fields = [field.name for field in dataclasses.fields(ClusterSettings)]
    cluster = ClusterSettings(**check_keys("cluster key", values.get("cluster", {}), fields))
    if cluster.scheduler and ":" not in cluster.scheduler:
        cluster = dataclasses.replace(cluster, scheduler=str(relative_to(base, cluster.scheduler)))
    budget = Budget(**{field.name: values.get(field.name) for field in dataclasses.fields(Budget)})
    return Config(
        name,
        base,
        relative_to(base, _typed(values, "folder", "")),
        listed("instances", values.get("instances")),
        _variants(values, budget),
        parse_seeds(values.get("seeds", 1)),
        budget,
        values.get("self_loops"),
        _typed(values, "merge", True),
        _typed(values, "skip_missing", False),
        _typed(values, "published_at", ""),
        _sized_for(cluster, budget.threads or 1),
        checked_size("memory", values["memory"]) if "memory" in values else None,
        {key: values[key] for key in TERMS if key in values},
    )


def _sized_for(cluster: ClusterSettings, threads: int) -> ClusterSettings:
    """Unless the config says otherwise, a worker has the cores of one run."""
    if threads == 1 or cluster.kind not in QUEUES:
        return cluster
    cores = cluster.options.get("cores", threads)
    sizes = {"cores": cores, "processes": max(cores // threads, 1)} if isinstance(cores, int) else {}
    return dataclasses.replace(cluster, options=sizes | cluster.options)


def parse_seeds(value: Any) -> list[int]:
    """A number, a list, or text like `1-10` or `1,2,7-9`."""
    spans = []
    for item in [value] if isinstance(value, range) else listed("seeds", value):
        if isinstance(item, range):
            spans.append(item)
            continue
        for part in item.split(",") if isinstance(item, str) else [str(checked_seed(item))]:
            match = re.fullmatch(r"\s*(\d{1,19})\s*(?:[-–]\s*(\d{1,19})\s*)?", part)
            if not match or int(match[1]) > int(match[2] or match[1]):
                raise InputError(f'seeds are a list of numbers or a range like "1-10", not {item!r}')
            spans.append(range(int(match[1]), int(match[2] or match[1]) + 1))
    if not 0 < sum((span.stop - span.start) // span.step for span in spans) <= MAX_RUNS:
        raise InputError(f"a sweep has from 1 to {MAX_RUNS:,} runs, and the seeds alone are outside that")
    return [checked_seed(seed) for seed in dict.fromkeys(itertools.chain(*spans))]


def _variants(values: dict[str, Any], budget: Budget) -> list[Variant]:
    externals = values.get("external", {})
    for name in check_keys("external solver", externals, externals):
        if name in SOLVERS:
            raise InputError(f"[external.{name}] has the name of a built-in solver. Choose another")
    solvers = listed("solvers", values.get("solvers", "auto"))
    for name in solvers:
        if not isinstance(name, str) or name not in [*SOLVERS, *externals]:
            raise unknown("solver", str(name), [*SOLVERS, *externals])
    params = check_keys("solver in [params]", values.get("params", {}), [*SOLVERS, *externals])
    reductions = listed("reduce", values.get("reduce", False))
    if not all(isinstance(choice, bool) for choice in reductions):
        raise InputError("reduce must be true, false, or [false, true] for both")
    variants: list[Variant] = []
    settings = [(name, chosen) for name in solvers for chosen in _combinations(params.get(name, {}))]
    for name, chosen in settings:
        if name in externals:
            fields = [field.name for field in dataclasses.fields(External)]
            table = check_keys(f"key of [external.{name}]", externals[name], fields)
            table.setdefault("command", [])
            External(**table).check(name, chosen, budget)
            program = {key: value for key, value in table.items() if key != "grace"}
            variants.append(
                ExternalVariant(name, json.dumps(chosen | program, sort_keys=True), External(**table))
            )
        else:
            variants += [Variant.of(name, chosen, reduce) for reduce in reductions]
    return list({(variant.solver, variant.params): variant for variant in variants}.values())


@dataclass(frozen=True)
class ExternalVariant(Variant):
    program: External

    @property
    def own_values(self) -> dict[str, Any]:
        return {name: value for name, value in self.values.items() if name not in vars(self.program)}

    def with_values(self, values: Mapping[str, Any]) -> Variant:
        return dataclasses.replace(self, params=json.dumps({**self.values, **values}, sort_keys=True))

    @property
    def reduces(self) -> bool:
        return False

    def check_takes_weights(self) -> None:
        if not WRITERS[self.program.format].holds_weights:
            raise InputError(
                f"{self.solver} reads the format {self.program.format}, which cannot hold weights"
            )


def _combinations(table: Any) -> list[dict[str, Any]]:
    choices = {name: listed(name, value) for name, value in check_keys("parameter", table, table).items()}
    combinations = list(itertools.islice(itertools.product(*choices.values()), MAX_RUNS // 10 + 1))
    if len(combinations) > MAX_RUNS // 10:
        raise InputError(f"more than {MAX_RUNS // 10:,} combinations of parameters, which is the limit")
    return [dict(zip(choices, combination, strict=True)) for combination in combinations]
