"""What each budget buys, for a sweep over several."""

from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from tivc_dist.base.amounts import Amount, amount
from tivc_dist.lab.report.comparison import Comparison
from tivc_dist.lab.report.table import ReportTable, number
from tivc_dist.model.questions import gap_between

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Purchase(NamedTuple):
    """The best of all runs under one budget, and of their merge."""

    graph: str
    budget: Amount
    watched: Amount
    bound: Amount
    total: Amount

    def percent(self, value: Amount) -> float:
        return 100 * float(value) / float(self.total) if self.total else 100


def purchases(comparison: Comparison) -> dict[str, list[Purchase]]:
    """Returns them for each graph, in the order of the budgets. Runs without a budget have none."""
    found = sorted(
        Purchase(
            line.graph,
            line.budget,
            line.question.best([line.best, line.merged]),
            line.bound,
            amount(runs[0]["total_value"]),
        )
        for line in comparison.lines
        if line.budget is not None and line.bound is not None
        for runs in [[run for cell in line.cells.values() for run in cell.runs]]
    )
    return {graph: list(own) for graph, own in groupby(found, key=lambda each: each.graph)}


def budgets_table(comparison: Comparison) -> ReportTable:
    rows = []
    for graph, own in purchases(comparison).items():
        for i, each in enumerate(own):
            share = 100 if each.watched == each.total else min(each.percent(each.watched), 99.9)
            gap = "optimal" if each.watched == each.bound else f"{gap_between(each.watched, each.bound):.3%}"
            figures = number(each.budget), number(each.watched), f"{share:.1f}%", number(each.bound)
            rows.append(["" if i else graph, *figures, gap])
    note = "Watched is the best of all runs and their merge, and the bound is proved."
    note += " A map's lengths are in metres."
    return ReportTable(
        "Value against budget", ["Instance", "Budget", "Watched", "Share", "Bound", "Gap"], rows, note
    )


def value_against_budget(comparison: Comparison) -> "Figure":
    from tivc_dist.lab.report.layout import PLAIN, look, panels
    from tivc_dist.lab.report.plots import MAX_PANELS

    graphs = dict(list(purchases(comparison).items())[:MAX_PANELS])
    figure, drawn = panels(["best plan", "upper bound"], list(graphs), 3.0)
    for own, panel in zip(graphs.values(), drawn, strict=True):
        budgets = [float(each.budget) for each in own]
        panel.plot(budgets, [each.percent(each.watched) for each in own], marker="o", **look(0))
        panel.plot(budgets, [each.percent(each.bound) for each in own], marker="_", **look(1))
        panel.set(xlabel="budget", ylabel="% of the value watched", xlim=0, ylim=(0, 103))
        panel.xaxis.set_major_formatter(PLAIN)
    return figure
