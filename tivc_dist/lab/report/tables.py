"""The tables that compare solvers by the sets that they have found."""

import math
from collections import Counter
from collections.abc import Callable

from tivc_dist.base.amounts import spelt
from tivc_dist.base.console import count
from tivc_dist.lab.report.budgets import budgets_table
from tivc_dist.lab.report.comparison import OVERRUN, UNTIMED, Cell, Comparison, Line, mean_of
from tivc_dist.lab.report.measures import SIGNIFICANCE, count_best, paired_tests
from tivc_dist.lab.report.published import CITATION
from tivc_dist.lab.report.table import NOTHING, Bold, ReportTable, marked, number
from tivc_dist.lab.report.targets import records_table, success_table
from tivc_dist.lab.sweeping.plan import MANY_INSTANCES
from tivc_dist.lab.sweeping.rows import bound_of
from tivc_dist.model.questions import WATCHED, gap_between

_MOST_LISTED, _MOST_ROWS = 100, 12
"""With more instances than the first, the tables in a terminal are cut to the second."""
_MOST_LETTERS = 130  # of the columns of all solvers. That is the paper's four on its largest graphs
_MOST_TESTED = 12  # solvers. The pairs grow with the square, and 66 fill a page


def _figures(line: Line, cell: Cell) -> list[str]:
    best_mean = line.question.best(other.mean("cost") for other in line.cells.values())
    marks = "*" * bool(cell.failed or cell.missing) + OVERRUN * bool(cell.overruns)
    digits = max(len(spelt(run["cost"]).partition(".")[2]) for run in cell.runs or [{"cost": 0}]) + 1
    return [
        marked(number(cell.best, 0, line.best), after=marks),
        number(cell.mean("cost"), digits, best_mean),
        marked(number(cell.mean("time_to_best"), 2), before=UNTIMED * bool(cell.untimed)),
    ]


def _fit_side_by_side(comparison: Comparison) -> bool:
    """Counts the letters of the widest row, with room for a mean's decimals and between the columns."""
    digits = max((len(number(line.best)) for line in comparison.lines), default=0)
    return sum(max(len(label), 2 * digits + 12) for label in comparison.solvers) <= _MOST_LETTERS


def sizes_table(comparison: Comparison, *, wide: bool) -> ReportTable:
    """Returns the paper's Table 2.

    Unless it is `wide` and the columns of all solvers fit a printed page, each solver has a row of its own.
    """
    question, lines, best = comparison.question, comparison.lines, comparison.best_word
    values = question.total if comparison.weighted else "size"
    title = f"{question.noun.capitalize()} {values}s, runs of {comparison.limits_in_words}"
    note = (
        f"{best} and Avg are over the seeds, and t_avg is the mean time to the best {question.noun} in "
        "seconds. "
        "The best are bold."
    )
    if any(cell.failed or cell.missing for line in lines for cell in line.cells.values()):
        note += " * marks failed or missing runs."
    if any(cell.untimed for line in lines for cell in line.cells.values()):
        note += f" {UNTIMED} marks a program that has not said when it found its best: its whole run counts."
    counts = {len(c.runs) + len(c.failed) + c.missing for line in lines for c in line.cells.values()}
    if len(counts - {0}) > 1:
        note += f" The cells have different numbers of runs, and more runs tend to improve {best}."
    repeated = [line for line in lines if line.aliases][:_MOST_ROWS]
    note += "".join(
        f" {line.name} is also listed as {', '.join(line.aliases[:_MOST_ROWS])}." for line in repeated
    )
    if wide and _fit_side_by_side(comparison):
        rows = [
            [line.name, *(text for cell in line.cells.values() for text in _figures(line, cell))]
            for line in lines
        ]
        return ReportTable(
            title,
            ["Instance", *[best, "Avg", "t_avg"] * len(comparison.solvers)],
            rows,
            note,
            1,
            comparison.solvers,
        )
    rows = []
    for line in lines:
        for i, (label, cell) in enumerate(line.cells.items()):
            rows.append(["" if i else line.name, label, *_figures(line, cell), f"{len(cell.runs):,}"])
    return ReportTable(title, ["Instance", "Solver", best, "Avg", "t_avg", "Runs"], rows, note, 2)


def summary_table(comparison: Comparison) -> ReportTable:
    """Returns a row for each solver, over all instances."""
    question, lines, rows = comparison.question, comparison.lines, []
    runs = {label: [run for line in lines for run in line.cells[label].runs] for label in comparison.solvers}
    means = {label: mean_of([run["cost"] for run in done]) for label, done in runs.items() if done}
    for label, done in runs.items():
        failed = sum(len(line.cells[label].failed) for line in lines)
        missing = sum(line.cells[label].missing for line in lines)
        proved = sum(run["cost"] == bound_of(run) for run in done)
        mean = number(means.get(label), 3, question.best(means.values()))
        share = f"{math.floor(1000 * proved / len(done)) / 10} %" if done else NOTHING
        seconds = number(sum(run["elapsed"] for run in done), 2)
        counts = map(number, (len(done), failed, missing))
        rows.append(
            [
                comparison.marked(label),
                marked(mean, after="*" * bool(failed or missing)),
                share,
                seconds,
                *counts,
            ]
        )
    value = question.total if comparison.weighted else "size"
    header = ["Solver", f"Mean {value}", "Proved", "Total time, s", "Runs", "Failed", "Missing"]
    note = "Proved is the share of the runs that ended with a proof of their optimum."
    if any(row[1].endswith("*") for row in rows):
        note += " * marks a mean that lacks failed or missing runs."
    if repeats := sum(len(line.aliases) for line in lines):
        note += f" Left out as repeats of a graph: {count(repeats, 'instance')}."
    title = f"{question.noun.capitalize()}s of {len(lines):,} instances, runs of {comparison.limits_in_words}"
    return ReportTable(title, header, rows, note)


def bounds_table(comparison: Comparison) -> ReportTable:
    rows, question = [], comparison.question
    for line in comparison.lines:
        if line.best is not None and line.bound is not None:
            best = question.best([line.best, line.merged])
            gap = "optimal" if best == line.bound else f"{gap_between(best, line.bound):.3%}"
            found = number(line.best) + OVERRUN * line.best_overran
            rows.append(
                [line.name, number(line.vertices), found, *map(number, (line.merged, line.bound)), gap]
            )
    note = (
        f"Merged combines all runs of the instance in the folder. The gap is from the best {question.noun} "
        "to the proved bound."
    )
    header = ["Instance", "Vertices", "Best run", "Merged", "Bound", "Gap"]
    return ReportTable(f"Best {question.noun}s and {question.bound}s", header, rows, note)


def wins_table(comparison: Comparison) -> ReportTable:
    """Returns the paper's Table 3."""
    lines = [
        line
        for line in comparison.lines
        if line.bests and all(c.runs or c.failed for c in line.cells.values())
    ]
    groups: dict[str, list[Line]] = {}
    for line in sorted(lines, key=lambda line: line.vertices or 0):
        groups.setdefault(f"10^{len(str(line.vertices or 0)) - 1}", []).append(line)
    rows = []
    for name, members in (groups | {"Total": lines}).items():
        best, alone = count_best((line.bests for line in members), comparison.question)
        rows.append(
            [name, str(len(members)), *(f"{best[solver]}/{alone[solver]}" for solver in comparison.solvers)]
        )
    note = f"Instances on which a solver has the best {comparison.best_word} / on which it alone has it."
    if left_out := len(comparison.lines) - len(lines):
        note += f" Left out for lack of runs: {count(left_out, 'instance')}."
    header = ["Vertices", "Instances", *map(comparison.marked, comparison.solvers)]
    if sum(len(name) + 2 for name in header) > _MOST_LETTERS:
        header, *rows = map(list, zip(header, *rows, strict=True))
    return ReportTable("Best and strictly best", header, rows, note)


def published_table(comparison: Comparison) -> ReportTable:
    rows = []
    for line in comparison.lines:
        published = line.published
        for label, size in line.bests.items() if published else ():
            reference = published.get(label, min(published.values()))
            source = label if label in published else "best of four"
            other_graph = min(published.values()) < (line.bound or 0)
            gap = "another graph" if other_graph else f"{size - reference:+,} ({size / reference - 1:+.3%})"
            found = number(size) + OVERRUN * bool(line.cells[label].overruns)
            rows.append([line.name, label, source, found, number(reference), gap])
    note = (
        f"Published: the best of ten runs of 1000 s in Table 2 of {CITATION}. "
        f"Instances are matched by name only, "
        "and collections hold different graphs under the same name."
    )
    return ReportTable(
        "Against published values",
        ["Instance", "Solver", "Published for", "Min", "Published", "Gap"],
        rows,
        note,
        3,
    )


def tests_table(comparison: Comparison) -> ReportTable:
    better = f"{'Larger' if comparison.question.maximises else 'Smaller'} {comparison.question.noun}s"
    header, title = ["A", "B", better, "A wins", "Ties", "B wins", "p"], "Paired significance tests"
    if len(comparison.solvers) > _MOST_TESTED:
        return ReportTable(
            title,
            header,
            [[NOTHING] * len(header)],
            f"Not computed for more than {_MOST_TESTED} solvers.",
            3,
        )
    rows = []
    for test in paired_tests(comparison):
        first, second = map(comparison.marked, (test.first, test.second))
        verdict = "not shown" if test.p >= SIGNIFICANCE else Bold(first if test.lean > 0 else second)
        rows.append(
            [first, second, verdict, *map(number, (test.wins, test.ties, test.losses)), f"{test.p:.3g}"]
        )
    note = (
        "Two-sided Wilcoxon signed-rank test on relative sizes, paired by instance and seed, "
        "with Holm's correction, "
        f"at the level {SIGNIFICANCE}. It speaks of these instances only."
    )
    return ReportTable(title, header, rows, note, 3)


def problems_table(comparison: Comparison) -> ReportTable:
    rows = []
    for line in comparison.lines:
        for label, cell in line.cells.items():
            causes = Counter(" ".join((row["error"] or "unknown").split())[:300] for row in cell.failed)
            rows += [[line.name, label, f"failed: {cause}", str(runs)] for cause, runs in causes.items()]
            if overruns := cell.overruns:
                longest = max(run["elapsed"] for run in overruns)
                rows.append(
                    [line.name, label, f"overran the limit, with up to {longest:.1f} s", str(len(overruns))]
                )
            if cell.missing:
                rows.append([line.name, label, "missing", str(cell.missing)])
            if cell.repeated:
                rows.append(
                    [line.name, label, "left out: an earlier folder has the same run", str(cell.repeated)]
                )
    return ReportTable(
        "Failed, missing and overlong runs", ["Instance", "Solver", "State", "Runs"], rows, "", 3
    )


def _best_table(comparison: Comparison) -> Callable[[Comparison], ReportTable]:
    return budgets_table if comparison.question == WATCHED else bounds_table


def _has_many(comparison: Comparison) -> bool:
    """Tells whether there are too many instances to list.

    The budgets of one graph count as one, since its table is what such a sweep is for.
    """
    return len({line.graph for line in comparison.lines}) > MANY_INSTANCES


def closing_tables(comparison: Comparison) -> list[ReportTable]:
    if _has_many(comparison):
        notable = [make(comparison).cut_to(_MOST_ROWS) for make in (records_table, problems_table)]
        return _explained(comparison, [summary_table(comparison), *notable])
    makers = success_table, records_table, _best_table(comparison), problems_table
    return _explained(
        comparison, [sizes_table(comparison, wide=False), *(make(comparison) for make in makers)]
    )


def all_tables(comparison: Comparison, *, wide: bool) -> list[ReportTable]:
    """Returns the tables of a report.

    Of many instances, the summary comes first. A terminal, which is not `wide`, lists only some.
    """
    several = (wins_table, tests_table) if len(comparison.solvers) > 1 else ()
    makers = problems_table, success_table, records_table, _best_table(comparison), *several, published_table
    tables = [sizes_table(comparison, wide=wide), *(make(comparison) for make in makers)]
    if not wide and len(comparison.lines) > _MOST_LISTED:
        tables = [table.cut_to(_MOST_ROWS) for table in tables]
    return _explained(comparison, [summary_table(comparison), *tables] if _has_many(comparison) else tables)


def _explained(comparison: Comparison, tables: list[ReportTable]) -> list[ReportTable]:
    """Drops the empty tables, and explains the mark of an overrun under each one that has it."""
    has_overruns = any(cell.overruns for line in comparison.lines for cell in line.cells.values())
    for table in tables if has_overruns else ():
        if any(text.endswith(OVERRUN) for row in [table.header, *table.rows] for text in row):
            table.note += f" {OVERRUN} marks results with a run that took longer than the time limit."
    return [table for table in tables if table.rows]
