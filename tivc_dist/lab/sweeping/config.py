"""Reading and checking a sweep's config."""

import dataclasses
import itertools
import json
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

from tivc_dist.base.amounts import Amount
from tivc_dist.base.errors import InputError
from tivc_dist.base.params import checked_size
from tivc_dist.base.places import Place, is_url, relative_to
from tivc_dist.engine.solvers import SOLVERS
from tivc_dist.engine.spec import FunctionVariant, Variant
from tivc_dist.io.formats.opening.source import side_file
from tivc_dist.io.formats.options import DIALECT, ReadOptions
from tivc_dist.io.formats.writers.text import WRITERS
from tivc_dist.io.store.memos import content_hash
from tivc_dist.lab.cluster.queues.kinds import QUEUES
from tivc_dist.lab.cluster.settings import ClusterSettings
from tivc_dist.lab.sweeping.best_known import BEST_KNOWN, read_best_known
from tivc_dist.lab.sweeping.program_files import revision_of
from tivc_dist.lab.sweeping.programs import External
from tivc_dist.lab.sweeping.schema import check_keys, listed, structured
from tivc_dist.methods.user.function import is_function
from tivc_dist.model.limits import Limits
from tivc_dist.model.options import Memory, ProblemTerms, Search, Starts
from tivc_dist.model.questions import CLIQUE, Question
from tivc_dist.model.refusals import check_meaning

MAX_RUNS = 1_000_000  # the client holds the plan in memory
_OF_INSTANCES = ReadOptions, ProblemTerms, Starts
INSTANCE_KEYS = [name for group in _OF_INSTANCES for name in group.declared()]
"""The options that an instance may have. At the top of a config, they hold for all that lack them."""
FILE_KEYS = [name for group in _OF_INSTANCES for name in group.inputs()]
"""Those that may name a further file, whose content is part of the instance."""


@dataclass(frozen=True)
class SweepKeys:
    """The top-level keys of a sweep's TOML file, beside the limits and the options of its instances."""

    instances: Any = None
    solvers: Any = "auto"
    seeds: Any = 1
    reduce: bool | list[bool] = field(
        default=False, metadata={"expects": "true, false, or [false, true] for both"}
    )
    merge: bool = True
    certificate: bool = False
    folder: str = ""
    skip_missing: bool = False
    published_at: str = ""
    params: dict[str, dict[str, Any]] = field(default_factory=dict)
    external: dict[str, dict[str, Any]] = field(default_factory=dict)
    cluster: dict[str, Any] = field(default_factory=dict)
    best_known: str | None = None
    tune: Any = None
    """A sweep ignores it."""


@dataclass(frozen=True)
class Config:
    name: str
    base: Path
    """The config's folder, which its paths are relative to."""
    folder: Place
    instances: list[Any]
    variants: list[Variant]
    seeds: list[int]
    limits: Limits
    merge: bool
    certificate: bool
    skip_missing: bool
    published_at: str
    cluster: ClusterSettings
    memory: Any
    """The bytes of one run."""
    terms: dict[str, Any]
    """What every instance has for the `INSTANCE_KEYS`, unless it has its own."""
    best_known: dict[str, Amount]
    """By the folded name of an instance."""
    to_best_known: bool
    """Whether each instance has that value as its target. The limits then have none."""

    @property
    def default_output(self) -> Path:
        return Path("results", self.name)


ConfigSource = str | os.PathLike[str] | Mapping[str, Any]


def read_config(config: ConfigSource) -> Config:
    with config_values(config) as (values, name, base):
        return checked_config(values, name, base)


@contextmanager
def config_values(config: ConfigSource) -> Iterator[tuple[dict[str, Any], str, Path]]:
    """Yields the config's keys, its name and its folder. Errors within get the name of the file."""
    if isinstance(config, Mapping):
        yield dict(config), "sweep", Path.cwd()
        return
    if not isinstance(config, str | os.PathLike):
        raise InputError(f"a config is a path or a dict, not a {type(config).__name__}")
    with side_file(config, {}) as source:
        text, path, shown = source.text(), source.path, source.shown
    base = Path.cwd() if shown == "stdin" or is_url(shown) else path.absolute().parent
    try:
        yield _parsed(text), Path(shown).stem, base
    except InputError as error:
        raise InputError(f"{shown}: {error}") from None


def _parsed(text: str) -> dict[str, Any]:
    try:
        values = tomllib.loads(text)
        if isinstance(values.get("target"), float):  # a cost may have more digits than a float
            values["target"] = tomllib.loads(text, parse_float=Decimal)["target"]
        return values
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = ". Write paths with / or in single quotes" if "\\" in text else ""
        hint = '. Use straight quotes (")' if re.search("[“”‘’]", text) else hint
        hint = ". Replace its non-breaking spaces" if "\xa0" in text else hint
        raise InputError(f"not valid TOML: {error}{hint}") from None


def sweep_keys(values: dict[str, Any]) -> SweepKeys:
    own = [each.name for each in dataclasses.fields(SweepKeys)]
    check_keys("key", values, [*own, *Limits.declared(), *Memory.declared(), *INSTANCE_KEYS])
    return structured("key", {key: values[key] for key in own if key in values}, SweepKeys)


def checked_config(values: dict[str, Any], name: str, base: Path) -> Config:
    keys = sweep_keys(values)
    if not Limits.are_set(values):
        raise InputError("a run needs a limit: set time (in seconds) or steps, or else stall")
    if (to_best_known := values.get("target") == BEST_KNOWN) and keys.best_known is None:
        raise InputError(f'target = "{BEST_KNOWN}" needs a table of them, as in {BEST_KNOWN} = "best.csv"')
    dialect = {key: values[key] for key in DIALECT if key in values}
    limits = Limits.among(values | ({"target": 0} if to_best_known else {}))
    return Config(
        name=name,
        base=base,
        folder=relative_to(base, keys.folder),
        instances=listed("instances", keys.instances),
        variants=_variants(keys, limits, base),
        seeds=parse_seeds(keys.seeds),
        limits=dataclasses.replace(limits, target=None) if to_best_known else limits,
        merge=keys.merge,
        certificate=keys.certificate,
        skip_missing=keys.skip_missing,
        published_at=keys.published_at,
        cluster=_sized_for(_cluster(keys.cluster, base), limits.threads or 1),
        memory=Memory.among(values).memory,
        terms={key: values[key] for key in INSTANCE_KEYS if key in values},
        best_known={}
        if keys.best_known is None
        else read_best_known(relative_to(base, keys.best_known), dialect),
        to_best_known=to_best_known,
    )


def _cluster(table: dict[str, Any], base: Path) -> ClusterSettings:
    if table.get("memory_per_host") is not None:
        table = table | {"memory_per_host": checked_size("memory_per_host", table["memory_per_host"])}
    cluster = structured("cluster key", table, ClusterSettings)
    if cluster.scheduler and ":" not in cluster.scheduler:
        return dataclasses.replace(cluster, scheduler=str(relative_to(base, cluster.scheduler)))
    return cluster


def _sized_for(cluster: ClusterSettings, threads: int) -> ClusterSettings:
    """Unless the config says otherwise, a worker has the cores of one run."""
    if threads == 1 or cluster.kind not in QUEUES:
        return cluster
    cores = cluster.options.get("cores", threads)
    sizes = {"cores": cores, "processes": max(cores // threads, 1)} if isinstance(cores, int) else {}
    return dataclasses.replace(cluster, options=sizes | cluster.options)


def parse_seeds(value: Any) -> list[int]:
    """Reads a number, a list, or text like `1-10` or `1,2,7-9`."""
    spans = []
    for item in [value] if isinstance(value, range) else listed("seeds", value):
        if isinstance(item, range):
            spans.append(item)
            continue
        for part in item.split(",") if isinstance(item, str) else [str(_checked_seed(item))]:
            match = re.fullmatch(r"\s*(\d{1,19})\s*(?:[-–]\s*(\d{1,19})\s*)?", part)
            if not match or int(match[1]) > int(match[2] or match[1]):
                raise InputError(f'seeds are a list of numbers or a range like "1-10", not {item!r}')
            spans.append(range(int(match[1]), int(match[2] or match[1]) + 1))
    if not 0 < sum((span.stop - span.start) // span.step for span in spans) <= MAX_RUNS:
        raise InputError(f"a sweep has from 1 to {MAX_RUNS:,} runs, and the seeds alone are outside that")
    return [_checked_seed(seed) for seed in dict.fromkeys(itertools.chain(*spans))]


def _checked_seed(seed: Any) -> int:
    return Search(seed=seed).seed


def _variants(keys: SweepKeys, limits: Limits, base: Path) -> list[Variant]:
    for name in keys.external.keys() & SOLVERS:
        raise InputError(f"[external.{name}] has the name of a built-in solver. Choose another")
    solvers, variants = listed("solvers", keys.solvers), list[Variant]()
    for solver in solvers:
        if isinstance(solver, str) and solver in keys.external:
            chosen = _combinations(keys.params.get(solver, {}))
            variants += [_external(solver, keys.external[solver], values, limits, base) for values in chosen]
            continue
        if not is_function(solver):
            check_keys("solver", {str(solver): None}, [*SOLVERS, *keys.external])
        plain = [Variant.of(solver, reduce=reduce, folder=base) for reduce in listed("reduce", keys.reduce)]
        if isinstance(plain[0], FunctionVariant):
            plain[0].function.check_portable()
        chosen = _combinations(keys.params.get(plain[0].solver, {}))
        variants += [variant.with_values(values) for values in chosen for variant in plain]
    known = dict.fromkeys([*SOLVERS, *keys.external, *(variant.solver for variant in variants)])
    check_keys("solver in [params]", keys.params, list(known))
    return list(
        {(variant.solver, variant.params, variant.revision): variant for variant in variants}.values()
    )


def _external(
    name: str, table: dict[str, Any], values: dict[str, Any], limits: Limits, base: Path
) -> Variant:
    """Returns the solver of an `[external]` table.

    Its command is part of a run's identity. Its grace is not, and its files enter by their content.
    """
    program = structured(f"key of [external.{name}]", table, External)
    program.check(name, values, limits)
    identity = {key: value for key, value in table.items() if key not in ("grace", "files")}
    for key in identity.keys() & values.keys():
        raise InputError(f"{name} has both a key and a parameter named {key}. Rename the parameter")
    return ExternalVariant(name, "{}", program, base).with_values(values | identity)


@dataclass(frozen=True)
class ExternalVariant(Variant):
    program: External
    base: Path
    """The config's folder, in which the program runs."""
    hashes: tuple[tuple[Path, str], ...] = ()
    """Of the program's files in that folder, when the sweep began."""

    @property
    def own_values(self) -> dict[str, Any]:
        return {name: value for name, value in self.values.items() if name in self.program.places()}

    def with_values(self, values: Mapping[str, Any]) -> Variant:
        values = {**self.values, **values}
        files = self.program.own_files(values, self.base)
        return dataclasses.replace(
            self,
            params=json.dumps(values, sort_keys=True),
            revision=revision_of(files),
            hashes=tuple((path, content_hash(path)) for path in files if path.is_relative_to(self.base)),
        )

    def check_unchanged(self) -> None:
        """Raises if one of the program's files has changed.

        A worker calls this before each run, so that no row bears the revision of another program.
        """
        for path, digest in self.hashes:
            if path.is_file() and content_hash(path) != digest:
                raise InputError(
                    f"{path} has changed since the sweep began. Sweep again to run the new {self.solver}"
                )

    @property
    def reduces(self) -> bool:
        return False

    def check(self, question: Question, **features: object) -> None:
        check_meaning(question, single_search=True, program=self.solver, **features)
        if self.program.answer == CLIQUE.name and (question != CLIQUE or features.get("certificate")):
            raise InputError(
                f'{self.solver} answers with a clique, which needs problem = "clique" and no certificate'
            )
        if features.get("weights") and not WRITERS[self.program.format].holds_weights:
            raise InputError(
                f"{self.solver} reads the format {self.program.format}, which cannot hold weights"
            )


def _combinations(table: dict[str, Any]) -> list[dict[str, Any]]:
    choices = {name: listed(name, value) for name, value in table.items()}
    combinations = list(itertools.islice(itertools.product(*choices.values()), MAX_RUNS // 10 + 1))
    if len(combinations) > MAX_RUNS // 10:
        raise InputError(f"more than {MAX_RUNS // 10:,} combinations of parameters, which is the limit")
    return [dict(zip(choices, combination, strict=True)) for combination in combinations]
