"""What a report says about a tuning."""

import math
import statistics
from collections import Counter
from typing import TYPE_CHECKING

from tivc_dist.base.console import count, printable
from tivc_dist.base.places import Place
from tivc_dist.lab.report.comparison import Comparison, Line, load_comparisons
from tivc_dist.lab.report.measures import SIGNIFICANCE, paired_tests
from tivc_dist.lab.report.table import ReportTable
from tivc_dist.lab.sweeping.rows import Row
from tivc_dist.lab.tuning.objectives import Objective
from tivc_dist.lab.tuning.race import Candidate
from tivc_dist.lab.tuning.record import Record
from tivc_dist.lab.tuning.settings import Range

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LISTED = 10  # candidates. The plot shows all
_LOOKS = {
    "dropped": {"marker": "o", "facecolors": "none", "edgecolors": "#90a0b0", "label": "dropped early"},
    "complete": {"marker": "o", "color": "#1565c0", "label": "on all instances and seeds"},
    "defaults": {"marker": "D", "color": "#000000", "label": "defaults"},
    "winner": {"marker": "*", "color": "#e53935", "s": 170, "label": "best"},
}


def candidates_table(record: Record) -> ReportTable:
    defaults, scored = record.candidates[0], [c for c in record.candidates if c.state == "complete"]
    objective = Objective(record.objective)
    best = sorted(scored, key=lambda candidate: candidate.score or 0)[:_LISTED]
    rows = [
        [
            "defaults" if c is defaults else str(record.candidates.index(c)),
            *map(str, c.values.values()),
            f"{objective.as_share(c.score or 0):+.4%}",
        ]
        for c in [*best, *([defaults] if defaults in scored and defaults not in best else [])]
    ]
    states = Counter(candidate.state for candidate in record.candidates)
    note = (
        f"{count(len(record.candidates), 'candidate')} in "
        f"{count(sum(len(candidate.costs) for candidate in record.candidates), 'run')}: "
        f"{', '.join(f'{number:,} {state}' for state, number in states.items())}. "
        f"The score is how much worse than the defaults a candidate is in its {objective.words}, on average. "
        "It flatters those that it picks."
    )
    return ReportTable(
        f"Best candidates for {record.solver}", ["Candidate", *record.space, "Score"], rows, note
    )


def verdict_table(folder: Place, record: Record) -> ReportTable:
    text = "The search is not finished, so there is no verdict."
    if (folder / "best.toml").exists():
        text = _verdict(load_comparisons([folder], only_plan=[folder])[0], Objective(record.objective))
    return ReportTable(f"Verdict on {record.solver}", [], [], text)


def _change(test: Comparison, objective: Objective) -> float:
    """Returns the share by which the winner is worse than the defaults, as a mean over the instances."""
    means = [
        [statistics.fmean(map(objective.cost, cell.runs)) for cell in line.cells.values()]
        for line in test.lines
    ]
    return objective.as_share(statistics.fmean(objective.score(winner, usual) for usual, winner in means))


def _verdict(test: Comparison, objective: Objective) -> str:
    """Compares the defaults, which come first, with the winner."""

    def effort(_: Line, run: Row) -> float:
        return objective.cost(run)

    if len(test.solvers) == 1:
        return "No candidate beat the defaults in the search. Keep them."
    if any(cell.failed or cell.missing for line in test.lines for cell in line.cells.values()):
        return "Runs on the test instances failed or are missing, so there is no verdict."
    (paired,) = paired_tests(test, effort if objective.is_effort else None)
    change, verb, what = _change(test, objective), "costs", ""
    if objective.is_effort:
        verb, what = "needs", f" in {objective.words}"
    elif test.question.maximises:
        verb, change = "finds", -change
    facts = (
        f"The winner is {test.solvers[1]}.\n"
        f"On the test instances it {verb} {abs(change):.4%} {'more' if change > 0 else 'less'}{what} "
        f"than the defaults. It won {paired.losses}, tied {paired.ties} and lost {paired.wins} paired runs "
        f"(Wilcoxon signed-rank test, p = {paired.p:.2g})."
    )
    if paired.p >= SIGNIFICANCE:
        return f"{facts}\nThe difference is not significant at the level {SIGNIFICANCE}."
    better = "better than the defaults" if paired.lean < 0 else "worse than the defaults. Keep them"
    return f"{facts}\nThe winner is significantly {better}."


def score_plot(record: Record) -> "Figure":
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter

    def percent(candidate: Candidate) -> float:
        return 100 * Objective(record.objective).as_share(candidate.score or 0)

    scored = [c for c in record.candidates if c.state in _LOOKS and c.score is not None]
    groups = {state: [c for c in scored if c.state == state] for state in ("dropped", "complete")}
    groups["defaults"] = [c for c in scored if c is record.candidates[0]]
    groups["winner"] = sorted(groups["complete"], key=lambda candidate: candidate.score or 0)[:1]
    columns = min(len(record.space), 3)
    rows = -(-len(record.space) // columns)
    figure = Figure(figsize=(max(3.8 * columns, 7), 3.2 * rows), layout="constrained")
    sizes = [abs(percent(c)) for c in scored if c.score]
    for i, (name, allowed) in enumerate(record.space.items()):
        panel = figure.add_subplot(rows, columns, i + 1, xlabel=printable(name), ylabel="score, %")
        choices = (
            []
            if isinstance(allowed, Range)
            else list(dict.fromkeys([*allowed, record.candidates[0].values[name]]))
        )
        for state, members in groups.items():
            across = [choices.index(c.values[name]) if choices else c.values[name] for c in members]
            panel.scatter(across, list(map(percent, members)), **_LOOKS[state])  # type: ignore[arg-type]
        panel.set_yscale("symlog", linthresh=10.0 ** round(math.log10(statistics.median(sizes or [1]))))
        panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        if choices:
            panel.set_xticks(range(len(choices)), [printable(str(choice))[:20] for choice in choices])
        elif isinstance(allowed, Range) and allowed.log:
            panel.set_xscale("log")
            panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    figure.legend(*panel.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    return figure
