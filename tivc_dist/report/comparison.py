"""Rows arranged as instances by solvers.

Runs with different budgets, parameters or graphs never share a cell.
"""

import json
import math
import statistics
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from tivc_dist.base.places import Place
from tivc_dist.graph.weights import Amount, spelt
from tivc_dist.solving.budget import Budget
from tivc_dist.solving.result import identity
from tivc_dist.solving.solvers import SOLVERS
from tivc_dist.sweeping.plan import Planned
from tivc_dist.sweeping.results import SCHEMA, Results, Row
from tivc_dist.sweeping.status import plan_of

Solver = tuple[str, str]
"""A name and its parameters."""


@dataclass
class Cell:
    """One solver's runs on one instance."""

    runs: list[Row] = field(default_factory=list)
    failed: list[Row] = field(default_factory=list)
    missing: int = 0

    @property
    def min(self) -> Amount | None:
        return min((run["cost"] for run in self.runs), default=None)

    def mean(self, column: str) -> float | None:
        return statistics.fmean(run[column] for run in self.runs) if self.runs else None


@dataclass
class Line:
    """One instance."""

    name: str
    vertices: int | None
    cells: dict[str, Cell]
    merged: Amount | None

    @property
    def weighted(self) -> bool:
        return any(run["cost"] != run["size"] for cell in self.cells.values() for run in cell.runs)

    @property
    def step(self) -> float:
        """The last decimal place of its costs."""
        costs = (run["cost"] for cell in self.cells.values() for run in cell.runs)
        return 10.0 ** -max((len(spelt(cost).partition(".")[2]) for cost in costs), default=0)

    @property
    def minima(self) -> dict[str, Amount]:
        return {label: cell.min for label, cell in self.cells.items() if cell.min is not None}

    @property
    def best(self) -> Amount | None:
        return min(self.minima.values(), default=None)

    @property
    def bound(self) -> Amount:
        return max((run["lower_bound"] for cell in self.cells.values() for run in cell.runs), default=0)


@dataclass
class Comparison:
    budget: Budget
    solvers: list[str]
    lines: list[Line]

    @property
    def weighted(self) -> bool:
        return any(line.weighted for line in self.lines)


def load_comparisons(
    folders: Sequence[Place], *, only_plan: Sequence[Place] = (), traces: bool = False
) -> list[Comparison]:
    """One comparison a budget. A folder's plan adds only the runs that are still missing, and their order.

    Of the folders in `only_plan`, rows outside the latest plan are left out.
    """
    rows: dict[str, Row] = {}
    merged: dict[str, Amount] = {}
    for folder in folders:
        results = Results.existing(folder)
        plan = plan_of(results)
        planned = {run.run_id: _missing_row(run) for run in plan.in_config_order()} if plan else {}
        stored = results.rows([name for name in SCHEMA.names if traces or not name.startswith("trace")])
        for row in [
            *planned.values(),
            *sorted(stored, key=lambda row: (row["vertices"] or 0, row["solver"], row["params"])),
        ]:
            known = rows.get(row["run_id"])
            if (row["run_id"] in planned or folder not in only_plan) and (
                not known or _RANK[row["status"]] > _RANK[known["status"]]
            ):
                rows[row["run_id"]] = row | {"instance": (known or row)["instance"]}
        for graph_hash, header in results.merged().items():
            merged[graph_hash] = min(header["cost"], merged.get(graph_hash, header["cost"]))
    return compare(rows.values(), merged)


_RANK = {"missing": 0, "failed": 1, "ok": 2}


def _missing_row(run: Planned) -> Row:
    row = identity(run.spec, run.instance.name, run.instance.graph_hash)
    target = row["target"] and math.floor(row["target"])
    return row | {"status": "missing", "vertices": run.instance.vertices, "target": target}


def compare(rows: Iterable[Row], merged: Mapping[str, Amount]) -> list[Comparison]:
    by_budget: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        threads = 1 if row["time_limit"] is None else row.get("threads") or 1
        limits = row["time_limit"], row["step_limit"], row["target"], threads, row.get("gap_limit")
        by_budget.setdefault(limits, []).append(row)
    return [_comparison(Budget(*limits), same, merged) for limits, same in by_budget.items()]


def _comparison(budget: Budget, rows: list[Row], merged: Mapping[str, Amount]) -> Comparison:
    labels = _labels(list(dict.fromkeys((row["solver"], row["params"]) for row in rows)))
    lines: dict[str, Line] = {}
    for row in rows:
        key = row["graph_hash"]
        if key not in lines:
            lines[key] = Line(
                row["instance"],
                row["vertices"],
                {label: Cell() for label in labels.values()},
                merged.get(key),
            )
        cell = lines[key].cells[labels[row["solver"], row["params"]]]
        if row["status"] != "missing":
            (cell.runs if row["status"] == "ok" else cell.failed).append(row)
    seeds, names = len({row["seed"] for row in rows}), Counter(line.name for line in lines.values())
    for key, line in lines.items():
        if names[line.name] > 1:
            line.name += f" ({key[:6]})"
        for cell in line.cells.values():
            cell.missing = seeds - len(cell.runs) - len(cell.failed)
    return Comparison(budget, list(labels.values()), list(lines.values()))


def _labels(solvers: list[Solver]) -> dict[Solver, str]:
    """A solver's name, with the parameters that vary, or that are not at their defaults."""
    labels = {}
    for name, params in solvers:
        values = json.loads(params)
        others = [json.loads(other) for same, other in solvers if same == name]
        if name in SOLVERS:
            others.append(SOLVERS[name].search.params_type().settings)
        shown = [key for key in values if any(other.get(key) != values[key] for other in others)]
        labels[name, params] = " ".join(
            [name, *(key if values[key] is True else f"{key}={values[key]}" for key in shown)]
        )
    return labels
