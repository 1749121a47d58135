"""Among the cheapest covers, one that keeps most of an earlier plan.

Each cost is multiplied by one more than the number of earlier sites, and each of those sites is made cheaper
by 1. All that can be kept is then worth less than one unit of true cost, so it only ever breaks ties.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tivc_dist.base.amounts import MAX_TOTAL, in_units
from tivc_dist.base.arrays import Mask, frozen, marked
from tivc_dist.base.errors import InputError
from tivc_dist.engine.executor import Executor
from tivc_dist.engine.spec import RunSpec, Variant
from tivc_dist.engine.trace import Point
from tivc_dist.engine.tracker import Listener
from tivc_dist.graph.graph import Graph, hash_array
from tivc_dist.graph.weights import VertexWeights
from tivc_dist.model.limits import Limits
from tivc_dist.output.plan.page import Caption
from tivc_dist.output.result import Outcome, Result, checked_result
from tivc_dist.problems.running import run_solver


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Replanned(Result):
    """The `Result` of a run that was given a previous plan."""

    kept: list[Any]
    """The vertices that both plans have."""
    added: list[Any]
    """Those that only the new plan has."""
    removed: list[Any]
    """Those that only the previous plan has."""
    lost: list[str]
    """Describes each site of the previous plan that the graph no longer has."""
    keeps_most: bool
    """Whether it is proved that no cheapest cover keeps more."""
    _previous: Mask = field(repr=False)

    @property
    def _caption(self) -> Caption:
        return super()._caption._replace(previous=self._previous)

    def _findings(self) -> dict[str, str]:
        kept = f"{len(self.kept):,} kept{', which is the most' * self.keeps_most}"
        lost = f", {len(self.lost):,} no longer on the map" * bool(self.lost)
        return super()._findings() | {
            "plan": f"{kept}, {len(self.added):,} added, {len(self.removed):,} removed{lost}"
        }


def first_half(spec: RunSpec) -> RunSpec:
    """The cost alone is sought for half of the limits, since the searches without weights are stronger."""
    time, steps = spec.limits.time, spec.limits.steps
    limits = dataclasses.replace(spec.limits, time=time and time / 2, steps=steps and steps // 2)
    return dataclasses.replace(spec, limits=limits)


def favouring(graph: Graph, previous: Mask) -> Graph:
    """Returns the graph whose cheapest covers are those that are sought. Its unit of cost is 1."""
    factor = int(np.count_nonzero(previous)) + 1
    if graph.scale.total * factor > MAX_TOTAL:
        raise InputError("the costs have too many digits for --previous to break their ties. Round them")
    is_free = previous & (graph.costs == 0)
    is_free[graph.forbidden] = False
    weights = VertexWeights(frozen(np.maximum(graph.costs * factor - previous, 0), np.int64))
    return dataclasses.replace(graph, weights=weights, required=np.union1d(graph.required, marked(is_free)))


def keep_most(
    first: Result,
    spec: RunSpec,
    previous: Mask,
    lost: list[str],
    executor: Executor,
    listeners: Sequence[Listener],
) -> Replanned:
    """Goes on from a cheap cover, with what is left of the limits of `spec`."""
    graph, limits = first._graph, spec.limits
    time = None if limits.time is None else max(limits.time - first.elapsed, 0)
    steps = None if limits.steps is None else limits.steps - first.steps
    rest = Limits(time, steps, threads=limits.threads, stall=limits.stall)
    tied = RunSpec(Variant.of("auto"), spec.seed, rest, spec.self_loops)
    second = run_solver(favouring(graph, previous), tied, executor, listeners, initial=first._mask)
    bound = in_units(first.lower_bound, graph.unit)
    if not spec.certified:  # the certificate proves the first bound only
        bound = max(bound, -(-second.lower_bound // (int(np.count_nonzero(previous)) + 1)))
    chosen, stopped = (
        second._mask,
        first.stopped if first.stopped in ("target", "gap", "callback") else second.stopped,
    )
    trace = [Point(point.time, point.step, in_units(point.size, graph.unit)) for point in first.trace]
    times = first.elapsed + second.elapsed, first.cpu_time + second.cpu_time
    outcome = Outcome(chosen, bound, trace, *times, first.steps + second.steps, stopped, first.threads)
    spec = dataclasses.replace(spec, start="keeping " + hash_array(previous))
    fields: dict[str, Any] = vars(checked_result(graph, spec, outcome)) | {
        "_methods": first._methods,
        "_proof": first._proof,
    }
    changes = {"kept": chosen & previous, "added": chosen & ~previous, "removed": previous & ~chosen}
    fields |= {name: graph.labels.names(marked(vertices)) for name, vertices in changes.items()}
    return Replanned(**fields, lost=lost, keeps_most=second.optimal, _previous=previous)
