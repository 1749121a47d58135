"""A comparison's figures. Sizes are drawn as their distance from the instance's best."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tivc_dist.base.amounts import Amount, spelt
from tivc_dist.base.arrays import Array
from tivc_dist.lab.report.comparison import Comparison, Line
from tivc_dist.lab.report.layout import PLAIN, look, panels
from tivc_dist.lab.sweeping.effort import effort_to

MAX_PANELS = 96  # room for the paper's 72 instances. More make a picture that nobody reads
PRECISIONS = (0, 0.0001, 0.001, 0.01, 0.1)
"""The targets of the ECDF lie these shares from an instance's reference value."""
_DECADES = 6  # that the logarithmic part of an axis spans at most, so that its labels do not collide
_WIDEST_LINEAR = 30  # times the median. A linear axis that is longer would press most steps together
_EARLIEST = 1e-4  # seconds. A logarithmic axis has no zero


def _panels(comparison: Comparison, titles: list[str], height: float = 2.5) -> tuple[Figure, list[Axes]]:
    return panels(list(map(comparison.marked, comparison.solvers)), titles, height)


def _plotted(comparison: Comparison) -> list[Line]:
    return [line for line in comparison.lines if line.bests][:MAX_PANELS]


def _excess_at(trace: list[dict[str, Any]], times: Array, best: Amount | None) -> Array:
    reached = np.searchsorted([point["time"] for point in trace], times, side="right")
    return np.array([np.inf, *(float(abs(point["size"] - best)) for point in trace)])[reached]


def convergence(comparison: Comparison) -> Figure:
    lines = _plotted(comparison)
    figure, drawn = _panels(comparison, [line.name for line in lines])
    for line, panel in zip(lines, drawn, strict=True):
        runs = [run for cell in line.cells.values() for run in cell.runs if run["trace"]]
        first = max(min((run["trace"][0]["time"] for run in runs), default=0), _EARLIEST)
        times = np.geomspace(
            first, max(1.3 * max((run["elapsed"] for run in runs), default=0), 10 * first), 120
        )
        best = line.best
        for i, cell in enumerate(line.cells.values()):
            if curves := [_excess_at(run["trace"], times, best) for run in cell.runs if run["trace"]]:
                bands = np.array([np.min(curves, 0), np.median(curves, 0), np.max(curves, 0)])
                low, middle, high = np.where(np.isinf(bands), np.nan, bands)
                panel.step(times, middle, where="post", **look(i))
                panel.fill_between(
                    times, low, high, step="post", color=look(i)["color"], alpha=0.15, linewidth=0
                )
        panel.set(ylabel=_above(line))
        _excess_axis(panel, line.step)
        _time_axis(panel)
    return figure


def _time_axis(panel: Axes) -> None:
    panel.set(xscale="log", xlabel="seconds")
    panel.xaxis.set_major_formatter(PLAIN)
    panel.tick_params(which="minor", labelbottom=False)


def _above(line: Line) -> str:
    unit = line.question.total if line.weighted else "vertices"
    return f"{unit} {line.question.worse} {spelt(line.best or 0, grouped=True)}"


def _excess_axis(panel: Axes, step: float) -> None:
    top = max(panel.dataLim.y1, step) if np.isfinite(panel.dataLim.y1) else step
    step = max(step, 10.0 ** (math.floor(math.log10(top)) - _DECADES))
    panel.set_yscale("symlog", linthresh=step, linscale=0.5)
    panel.set_ylim(-0.25 * step, top * 1.5)
    panel.yaxis.set_major_formatter(PLAIN)


def spread(comparison: Comparison) -> Figure:
    lines = _plotted(comparison)
    figure, drawn = _panels(comparison, [line.name for line in lines], 2.0)
    for line, panel in zip(lines, drawn, strict=True):
        best = line.best
        for i, cell in enumerate(line.cells.values()):
            excess = [
                float(abs(run["cost"] - best)) for run in sorted(cell.runs, key=lambda run: run["seed"])[:200]
            ]
            across = i + np.linspace(-0.3, 0.3, len(excess) + 2)[1:-1]
            panel.scatter(across, excess, s=16, color=look(i)["color"], alpha=0.8, linewidths=0)
        panel.set(xticks=[], xlim=(-0.6, len(line.cells) - 0.4), ylabel=_above(line))
        top = max(panel.dataLim.y1, line.step)
        panel.set_ylim(-0.08 * top, 1.08 * top)
        panel.locator_params(axis="y", integer=line.step == 1, nbins=5)
        panel.yaxis.set_major_formatter(PLAIN)
    return figure


def performance_profile(comparison: Comparison) -> Figure:
    figure, (panel,) = _panels(comparison, [""], 3.4)
    lines = [line for line in comparison.lines if line.bests]
    sign = comparison.question.sign
    means = np.array(
        [
            [sign * (cell.mean("cost") or 0) if cell.runs else np.inf for cell in line.cells.values()]
            for line in lines
        ],
        float,
    )
    best = means.min(axis=1, keepdims=True)
    excess = 100 * (means - best) / np.where(best != 0, abs(best), 1)
    positive = excess[np.isfinite(excess) & (excess > 0)]
    points = np.unique([0, *positive, 1.1 * positive.max(initial=0.005)])
    for i in range(len(comparison.solvers)):
        panel.step(points, (excess[:, i, None] <= points).mean(axis=0), where="post", **look(i))
    label = "Avg within this % of the best Avg"
    if len(positive) and points[-1] > _WIDEST_LINEAR * np.median(positive):
        least = 10.0 ** math.floor(math.log10(points[1]))
        panel.set_xscale("symlog", linthresh=least, linscale=0.5, subs=range(2, 10))
        label += f", on a logarithmic scale above {least:.10g}"
    panel.set(
        xlabel=label,
        ylabel="share of instances",
        xlim=(0, points[-1]),
        ylim=(-0.03, 1.03),
    )
    panel.xaxis.set_major_formatter(PLAIN)
    return figure


def with_target(comparison: Comparison) -> list[Line]:
    return [line for line in comparison.lines if line.bests and line.target is not None]


def time_to_target(comparison: Comparison) -> Figure:
    lines = with_target(comparison)[:MAX_PANELS]
    figure, drawn = _panels(comparison, [line.name for line in lines])
    for line, panel in zip(lines, drawn, strict=True):
        target = line.target or 0
        _distributions(panel, comparison, [(line, target)])
        panel.set(ylabel=f"share of runs at {spelt(target, grouped=True)}")
    return figure


def ecdf(comparison: Comparison) -> Figure:
    """Draws the share of the targets that are reached over time.

    The reference value is the best known one, or else the best that a run has found.
    """
    figure, (panel,) = _panels(comparison, [""], 3.4)
    references = [(line, line.best if line.known is None else line.known) for line in comparison.lines]
    targets = [
        (line, reference if not share else float(reference) * (1 + comparison.question.sign * share))
        for line, reference in references
        if reference is not None
        for share in PRECISIONS
    ]
    _distributions(panel, comparison, targets)
    panel.set(ylabel="share of pairs of a run and a target")
    return figure


def _distributions(panel: Axes, comparison: Comparison, targets: list[tuple[Line, Amount | float]]) -> None:
    """Draws each solver's share of successes over time. Runs without success keep a curve below 1."""
    efforts = [
        [effort_to(run, target) for line, target in targets for run in line.cells[solver].ended]
        for solver in comparison.solvers
    ]
    times = [np.sort([max(each, _EARLIEST) for each in own if each is not None]) for own in efforts]
    longest = max(run["elapsed"] for line, _ in targets for cell in line.cells.values() for run in cell.runs)
    last = max(longest, comparison.limits.time or 0, _EARLIEST) * 1.1
    first = min([last / 10, *(own[0] / 1.5 for own in times if len(own))])
    for i, (own, reached) in enumerate(zip(efforts, times, strict=True)):
        if own:
            shares = np.array([0, *range(1, len(reached) + 1), len(reached)]) / len(own)
            panel.step([first, *reached, last], shares, where="post", **look(i))
    _time_axis(panel)
    panel.set(xlim=(first, last), ylim=(-0.03, 1.03))
