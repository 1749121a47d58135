"""A run under a budget, and what it returns."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from tivc_dist.base.amounts import Amount, amount, spelt
from tivc_dist.base.console import count
from tivc_dist.engine.executor import Executor
from tivc_dist.engine.spec import RunSpec
from tivc_dist.engine.tracker import Listener
from tivc_dist.graph.graph import Graph
from tivc_dist.model.check import check_set
from tivc_dist.model.questions import gap_between
from tivc_dist.output.plan.facts import in_building_order, watched_line
from tivc_dist.output.plan.page import Caption
from tivc_dist.output.result import Result, checked_result
from tivc_dist.problems.budget.search import BudgetSearch


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class BudgetResult(Result):
    """The `Result` of a run under a budget.

    `cover` has its sites, which need not watch every edge, and `size` and `cost` count the required ones too.
    `optimal`, `target` and the trace speak of the value that is watched. `lower_bound` is None.
    """

    budget: Amount
    """What the sites that are not required may cost together."""
    watched: Amount
    """The value of the edges that the sites watch. Lengths are in metres."""
    watched_bound: Amount
    """No plan within the budget watches more. This is proved."""
    total_value: Amount
    """The value of all edges."""

    @cached_property
    def order(self) -> list[Any]:
        """The sites in a good order of building. The required ones come first."""
        return self._graph.labels.names(in_building_order(self._graph, self._mask, self._self_loops))

    @property
    def _caption(self) -> Caption:
        return Caption(self._self_loops, self.watched_bound)

    @property
    def _misses_target(self) -> bool:
        return self.target is not None and self.watched < Decimal(str(self.target))

    def _findings(self) -> dict[str, str]:
        graph, values = self._graph, self._graph.values(self._self_loops)
        sites = count(self.size, "site") + (
            f" at a cost of {spelt(self.cost, grouped=True)}" if graph.weights else ""
        )
        gap = f"{gap_between(self.watched, self.watched_bound):.3%}".replace("%", " %")
        bound = (
            f"at most {gap} below the optimum (upper bound {values.figure(self.watched_bound)} {values.word})"
        )
        quality = "proved optimal" if self.optimal else bound
        return {
            "plan": f"{sites}, for a budget of {spelt(self.budget, grouped=True)}",
            "watch": f"{watched_line(graph, self._mask, self._self_loops)}, {quality}",
        }


def run_within_budget(
    graph: Graph, spec: RunSpec, executor: Executor, listeners: Sequence[Listener]
) -> BudgetResult:
    run = BudgetSearch(graph, spec, executor, listeners)
    stopped = run.run()
    outcome = run.outcome(run.answer(), stopped)
    plain = checked_result(graph, spec, dataclasses.replace(outcome, bound=0, trace=[], methods=()))
    verdict, bound, unit = (
        check_set(graph, outcome.answer, spec.self_loops),
        run.scale.exact(run.bound),
        run.scale.unit,
    )
    if verdict.watched != run.scale.exact(run.size) or run.size < run.bound:
        raise AssertionError(
            f"a plan watches {verdict.watched}, and its bound is {bound}. Please report this"
        )
    trace = tuple(point._replace(size=run.scale.exact(point.size)) for point in outcome.trace)
    uses = (
        use._replace(gained=amount(use.gained, unit), proved=amount(use.proved, unit))
        for use in outcome.methods
    )
    own = {
        "lower_bound": None,
        "optimal": run.size == run.bound,
        "trace": trace,
        "time_to_best": trace[-1].time,
    }
    worth = {"watched": verdict.watched, "watched_bound": bound, "total_value": verdict.total_value}
    fields: dict[str, Any] = vars(plain) | own | worth | {"budget": graph.budget, "_methods": tuple(uses)}
    return BudgetResult(**fields)
