"""Measures against a target: successes, PAR10 and new records."""

import statistics
from typing import NamedTuple

from tivc_dist.base.amounts import Amount
from tivc_dist.lab.report.comparison import OVERRUN, UNTIMED, Cell, Comparison, Line
from tivc_dist.lab.report.table import NOTHING, ReportTable, marked, number
from tivc_dist.lab.sweeping.effort import PENALTY, effort_to, penalised


class Success(NamedTuple):
    """Of one solver on one instance. A failed run counts as one that has missed the target."""

    reached: int
    runs: int
    par10: float | None
    """It is None without a limit to take as the penalty, and for the steps of a program, which has none."""


def unit_of(comparison: Comparison) -> str | None:
    """Returns the unit of PAR10. PAR10 is in seconds if there is a time limit, and otherwise in steps."""
    limits = comparison.limits
    return "time" if limits.time is not None else "steps" if limits.steps is not None else None


def success_of(cell: Cell, target: Amount, unit: str | None) -> Success:
    reached, par10 = sum(effort_to(run, target) is not None for run in cell.runs), None
    if unit and cell.ended and not (unit == "steps" and any(run["stopped"] == "exit" for run in cell.runs)):
        par10 = statistics.fmean(penalised(run, target, unit) for run in cell.ended)
    return Success(reached, len(cell.ended), par10)


def _total(parts: list[Success]) -> Success:
    """Adds up the successes on several instances.

    PAR10 is the mean over the instances, so it needs all of them.
    """
    means = [part.par10 for part in parts if part.par10 is not None]
    par10 = statistics.fmean(means) if len(means) == len(parts) else None
    return Success(sum(part.reached for part in parts), sum(part.runs for part in parts), par10)


def success_table(comparison: Comparison) -> ReportTable:
    unit, sign = unit_of(comparison), comparison.question.sign
    targets = [(line, line.target) for line in comparison.lines if line.target is not None]
    found = [[success_of(cell, target, unit) for cell in line.cells.values()] for line, target in targets]
    groups = [
        (line.name, number(target), [line], each) for (line, target), each in zip(targets, found, strict=True)
    ]
    if len(groups) > 1:
        totals = [_total(list(parts)) for parts in zip(*found, strict=True)]
        groups.append(("All instances", NOTHING, [line for line, _ in targets], totals))
    rows = []
    for name, target_text, lines, successes in groups:
        best = min(
            (success.par10 for success in successes if success.par10 is not None and success.reached),
            default=None,
        )
        for i, (label, success) in enumerate(zip(comparison.solvers, successes, strict=True)):
            cells = [line.cells[label] for line in lines]
            counted = f"{success.reached:,}/{success.runs:,}" + "*" * any(cell.missing for cell in cells)
            par10 = number(success.par10, 3 if unit == "time" else 1, best)
            if unit == "time" and success.reached and any(cell.untimed for cell in cells):
                par10 = marked(par10, before=UNTIMED)
            counted += OVERRUN * any(cell.overruns for cell in cells)
            rows.append(["" if i else name, label, "" if i else target_text, counted, par10])
    note = (
        "Reached counts the runs that had the target within the limit. PAR10 is the mean "
        f"{'number of steps' if unit == 'steps' else 'time in seconds'} to the target, where a run that "
        f"missed it or failed counts as {PENALTY} times the limit."
    )
    if any(cell.missing for line, _ in targets for cell in line.cells.values()):
        note += " * marks missing runs."
    for line, target in targets:
        if line.bound is not None and sign * target < sign * line.bound:
            note += f" The target of {line.name} is proved impossible, so it may belong to another graph."
    return ReportTable(
        "Runs that reach the target", ["Instance", "Solver", "Target", "Reached", "PAR10"], rows, note, 2
    )


def _record(line: Line) -> list[str] | None:
    question, best = line.question, line.question.best([line.best, line.merged])
    if line.known is None or best is None or question.best([best, line.known]) == line.known:
        return None
    figures = [number(line.known), number(best)]
    holders = [(label, run) for label, cell in line.cells.items() for run in cell.runs if run["cost"] == best]
    if not holders:
        return [line.name, "merged runs", NOTHING, *figures]
    label, run = min(holders, key=lambda holder: (holder[1]["overran"], holder[1]["time_to_best"]))
    return [
        line.name,
        f"{label}, seed {run['seed']}",
        run["run_id"],
        figures[0],
        figures[1] + OVERRUN * run["overran"],
    ]


def records_table(comparison: Comparison) -> ReportTable:
    rows = [row for row in map(_record, comparison.lines) if row]
    note = "Each beats the table of best known values. tivc export writes the best set of an instance."
    return ReportTable("New records", ["Instance", "Found by", "Run", "Best known", "New"], rows, note, 3)
