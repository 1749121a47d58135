"""The runs of a sweep, and what they will cost."""

import dataclasses
import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from tivc_dist.base.console import byte_size, count
from tivc_dist.base.errors import InputError
from tivc_dist.base.memory import INTERPRETER_BYTES
from tivc_dist.engine.solvers import SOLVERS, run_memory
from tivc_dist.engine.spec import RunSpec, Variant
from tivc_dist.graph.complement import MAX_COMPLEMENT_VERTICES
from tivc_dist.lab.cluster.admission import Needs
from tivc_dist.lab.sweeping.config import MAX_RUNS, Config, ExternalVariant
from tivc_dist.lab.sweeping.instances import Instance
from tivc_dist.model.limits import Limits
from tivc_dist.model.options import Starts
from tivc_dist.model.questions import CLIQUE
from tivc_dist.problems.running import searches_neighbourhoods

MANY_INSTANCES = 30
"""With more than these, a sweep is about the set of instances, and less about each."""
_ROUNDING = 64 << 20  # of a small instance's memory. Runs with equal needs share their tasks
_LISTED = 100  # instances and solvers of a dry run


class Planned(NamedTuple):
    instance: Instance
    spec: RunSpec
    run_id: str


@dataclass(frozen=True)
class Plan:
    instances: list[Instance]
    variants: list[Variant]
    seeds: list[int]
    limits: Limits
    certified: bool = False
    to_best_known: bool = False

    @property
    def limits_in_words(self) -> str:
        return self.limits.in_words(self.to_best_known)

    @property
    def read(self) -> "Plan":
        """The part whose instances have been read, so that its runs have their ids."""
        return dataclasses.replace(self, instances=[item for item in self.instances if not item.is_unread])

    def __len__(self) -> int:
        return len(self.instances) * len(self.variants) * len(self.seeds)

    def __iter__(self) -> Iterator[Planned]:
        """Yields the runs, the longest first.

        A larger graph takes longer to load, to step through and to solve.
        """
        return self._runs(
            sorted(self.instances, key=lambda item: -((item.vertices or 0) + (item.edges or 0)))
        )

    def in_config_order(self) -> Iterator[Planned]:
        return self._runs(self.instances)

    def _runs(self, instances: list[Instance]) -> Iterator[Planned]:
        for instance in instances:
            for seed in self.seeds:
                for variant in self.variants:
                    yield self.run(instance, variant, seed)

    def run(self, instance: Instance, variant: Variant, seed: int) -> Planned:
        limits = _with_target(self.limits, instance.best_known) if self.to_best_known else self.limits
        spec = RunSpec(variant, seed, limits, certified=self.certified)
        return Planned(instance, spec, spec.run_id(instance.graph_hash, instance.start))

    def to_json(self) -> dict[str, Any]:
        return {
            "instances": [instance.to_json() for instance in self.instances],
            "variants": [
                {"solver": variant.solver, "params": variant.params, "revision": variant.revision}
                for variant in self.variants
            ],
            "seeds": self.seeds,
            "limits": dataclasses.asdict(self.limits),
            "certificate": self.certified,
            "to_best_known": self.to_best_known,
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Plan":
        instances = [Instance(**instance) for instance in stored["instances"]]
        variants = [Variant(**variant) for variant in stored["variants"]]
        flags = stored["certificate"], stored["to_best_known"]
        return cls(instances, variants, stored["seeds"], Limits(**stored["limits"]), *flags)


@functools.lru_cache(maxsize=1024)
def _with_target(limits: Limits, target: str) -> Limits:
    return dataclasses.replace(limits, target=Decimal(target))


def make_plan(config: Config, instances: list[Instance]) -> Plan:
    runs = len(instances) * len(config.variants) * len(config.seeds)
    if runs > MAX_RUNS:
        raise InputError(f"{runs:,} runs is above the limit of {MAX_RUNS:,} for one sweep")
    kinds = {
        (item.question, "budget" in given, "weights" in given, bool(given.keys() & Starts.declared()))
        for item in instances
        for given in [item.options]
    }
    for variant, (question, budget, weights, start) in itertools.product(config.variants, kinds):
        variant.check(question, budget=budget, weights=weights, start=start, certificate=config.certificate)
    return Plan(
        instances, config.variants, config.seeds, config.limits, config.certificate, config.to_best_known
    )


def time_limit(variant: Variant, limits: Limits) -> float:
    """Returns the longest that a run may take, or zero if it has only a step limit."""
    external = isinstance(variant, ExternalVariant) and variant.program.deadline(limits.time)
    return external or limits.time or 0


def estimate(instance: Instance, variant: Variant, limits: Limits, memory: int | None = None) -> Needs:
    """Returns what a run needs. A program is taken to need as much memory as a solver that reduces."""
    n, m = instance.vertices or 0, instance.edges or 0
    if instance.question == CLIQUE and not searches_neighbourhoods(variant, n, m):
        m = max(m, min(n, MAX_COMPLEMENT_VERTICES) ** 2 // 2 - m)
    plain = SOLVERS.get(variant.solver) if not variant.reduces else None
    threads, private = limits.threads or 1, run_memory(plain, n, m)
    private += (threads - 1) * (private - INTERPRETER_BYTES)
    if memory and not isinstance(variant, ExternalVariant):
        private = min(private, memory)
    seconds = time_limit(variant, limits)
    if not instance.store:
        return Needs(private + -private % _ROUNDING, 0, None, seconds, threads=threads)
    return Needs(private, 8 * n + 8 * m, instance.key, seconds, threads=threads)


def describe_plan(plan: Plan, missing: int, memory: int | None) -> str:
    """Returns what `--dry-run` prints."""
    lines = [
        f"{count(len(plan.instances), 'instance')} x {count(len(plan.variants), 'solver')} x "
        f"{count(len(plan.seeds), 'seed')} = {count(len(plan), 'run')} of {plan.limits_in_words}, "
        f"{missing:,} still to do"
    ]
    lines += [f"  {variant.solver} {variant.params}" for variant in plan.variants[:_LISTED]]
    width = max(len(instance.title) for instance in plan.instances)
    for item in plan.instances[:_LISTED]:
        needs = max(
            (estimate(item, variant, plan.limits, memory) for variant in plan.variants),
            key=lambda n: n.private,
        )
        need = f"memory {byte_size(needs.private)} a run + {byte_size(needs.shared)} a host"
        facts = item.error or "a worker will convert it"
        if item.vertices is not None:
            facts = f"{item.vertices:>13,} vertices {item.edges:>13,} edges   {need}"
        lines.append(f"  {item.title:<{width}} {facts}")
    lines += [f"  and {len(plan.instances) - _LISTED:,} more"] * (len(plan.instances) > _LISTED)
    if plan.limits.time is None:
        return "\n".join([*lines, "core-hours: unknown without a time limit. Time one run with tivc solve"])
    return "\n".join(
        [*lines, f"at most {missing * plan.limits.time * plan.limits.cores / 3600:,.2f} core-hours"]
    )
