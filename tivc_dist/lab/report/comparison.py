"""Rows arranged as instances by solvers.

Runs with different problems, starts, limits, parameters, revisions or graphs never share a cell.
"""

import statistics
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from typing import Any

from tivc_dist.base.amounts import Amount, amount, spelt
from tivc_dist.base.places import Place
from tivc_dist.lab.report.published import published_for
from tivc_dist.lab.sweeping.instances import title_of
from tivc_dist.lab.sweeping.labels import Solver, solver_labels
from tivc_dist.lab.sweeping.plan import Planned
from tivc_dist.lab.sweeping.results import Results, known_instances
from tivc_dist.lab.sweeping.rows import SCHEMA, Row, as_judged, bound_of, stored_target
from tivc_dist.lab.sweeping.status import plan_of
from tivc_dist.lab.sweeping.upgrades import join_released_revision
from tivc_dist.model.limits import COLUMNS, Limits
from tivc_dist.model.questions import Question, question_named
from tivc_dist.output.result import identity

ByGraph = Mapping[str, list[Amount]]
_EXACT_IN_A_FLOAT = 10**9  # with room for six decimals
OVERRUN, UNTIMED = "!", "<"
"""The marks of a run that has passed its time limit, and of one whose time to its best is not known."""
_UNUSED = ("trace_cost", "host", "finished", "cpu_time", "edges", "optimal", "kept")
"""No report reads these columns, and a large sweep's rows take much memory."""


def mean_of(values: list[Any]) -> Any:
    """Returns a float, or a Decimal where that would lose digits that are shown."""
    if max(values) < _EXACT_IN_A_FLOAT:
        return statistics.fmean(values)
    with localcontext(prec=60):
        return sum(map(Decimal, values)) / Decimal(len(values))


@dataclass(slots=True)
class Cell:
    """One solver's runs on one instance."""

    question: Question
    runs: list[Row] = field(default_factory=list)
    failed: list[Row] = field(default_factory=list)
    missing: int = 0
    """Runs that a folder's plan has, and that have no row yet."""
    repeated: int = 0
    """Further rows of these runs, which count only once."""

    @property
    def best(self) -> Amount | None:
        return self.question.best(run["cost"] for run in self.runs)

    @property
    def overruns(self) -> list[Row]:
        return [run for run in self.runs if run["overran"]]

    @property
    def untimed(self) -> list[Row]:
        return [run for run in self.runs if not run["timed"]]

    @property
    def ended(self) -> list[Row]:
        return [*self.runs, *self.failed]

    def mean(self, column: str) -> float | None:
        return mean_of([run[column] for run in self.runs]) if self.runs else None


@dataclass(slots=True)
class Line:
    """One instance."""

    question: Question
    name: str
    vertices: int | None
    cells: dict[str, Cell]
    merged: Amount | None
    known: Amount | None
    """The best known value."""
    target: Amount | None
    """The value that counts as a success: the runs' target, or else the best known one."""
    aliases: list[str] = field(default_factory=list)
    """The other names under which this graph was listed."""
    graph: str = ""
    """Its name without the budget."""
    budget: Amount | None = None

    @property
    def weighted(self) -> bool:
        return any(
            run["cost"] != run["size"] or self.budget is not None
            for cell in self.cells.values()
            for run in cell.runs
        )

    @property
    def step(self) -> float:
        """The last decimal place of its costs."""
        costs = (run["cost"] for cell in self.cells.values() for run in cell.runs)
        return 10.0 ** -max((len(spelt(cost).partition(".")[2]) for cost in costs), default=0)

    @property
    def bests(self) -> dict[str, Amount]:
        """The best value of each solver that has one."""
        return {label: cell.best for label, cell in self.cells.items() if cell.best is not None}

    @property
    def best(self) -> Amount | None:
        return self.question.best(self.bests.values())

    @property
    def best_overran(self) -> bool:
        """Whether only runs that have passed their limit have the best value."""
        best = self.best
        return all(run["overran"] for cell in self.cells.values() for run in cell.runs if run["cost"] == best)

    @property
    def bound(self) -> Amount | None:
        return self.question.tightest(bound_of(run) for cell in self.cells.values() for run in cell.runs)

    @property
    def published(self) -> dict[str, int]:
        """The paper's sizes for a graph of this name, by solver."""
        return {} if self.weighted or self.question.maximises else published_for(self.name)


@dataclass
class Comparison:
    question: Question
    limits: Limits
    solvers: list[str]
    lines: list[Line]
    to_best_known: bool = False

    @property
    def limits_in_words(self) -> str:
        return self.limits.in_words(self.to_best_known)

    def marked(self, solver: str) -> str:
        """Returns the solver's label, with a mark if any of its runs has passed the time limit."""
        return solver + OVERRUN * any(line.cells[solver].overruns for line in self.lines)

    @property
    def best_word(self) -> str:
        """The heading for the best value over the seeds."""
        return "Max" if self.question.maximises else "Min"

    @property
    def weighted(self) -> bool:
        return any(line.weighted for line in self.lines)


def load_comparisons(
    folders: Sequence[Place], *, only_plan: Sequence[Place] = (), traces: bool = False
) -> list[Comparison]:
    """Returns a comparison for each set of limits.

    A folder's plan adds only the runs that are still missing, and their order.

    Of the folders in `only_plan`, rows outside the latest plan are left out. Traces are read if they are
    asked for, or if there is a target to which times are measured.
    """
    rows: dict[tuple[str, str], Row] = {}
    waiting: dict[str, Row] = {}
    merged: dict[str, list[Amount]] = {}
    places: dict[str, int] = {}
    known: dict[str, list[Amount]] = {}
    for folder in folders:
        results = Results.existing(folder)
        plan = plan_of(results)
        planned = {run.run_id: run.instance for run in plan.in_config_order()} if plan else {}
        best_known = _best_known(results)
        has_targets = best_known or results.table(["target"])["target"].drop_null()
        unused = (*_UNUSED, *(() if traces or has_targets else ["trace"]))
        stored = results.rows([name for name in SCHEMA.names if name not in unused])
        stored.sort(key=lambda row: (row["vertices"] or 0, row["solver"], row["params"], row["revision"]))
        stored = [row for row in stored if row["run_id"] in planned or folder not in only_plan]
        for run_id in [*planned, *(row["run_id"] for row in stored)]:
            places.setdefault(run_id, len(places))
        for row in stored:
            named = planned.get(row["run_id"])
            row.update(
                {"instance": named.name, "aliases": named.aliases} if named else {"aliases": ()}, repeated=0
            )
            _take(rows, row)
        absent = planned.keys() - (row["run_id"] for row in stored)
        missing = (
            [_missing_row(run) for run in plan.in_config_order() if run.run_id in absent]
            if plan and absent
            else []
        )
        waiting = {row["run_id"]: row for row in missing} | waiting
        for row in [*stored, *missing] if plan and plan.to_best_known else ():
            row["to_best_known"] = row["cost_target"] == best_known.get(row["graph_hash"], -1)
        for graph_hash, value in best_known.items():
            known.setdefault(graph_hash, []).append(value)
        for graph_hash, header in results.merged().items():
            merged.setdefault(graph_hash, []).append(header["cost"])
    for run_id, _ in rows:
        waiting.pop(run_id, None)
    join_released_revision(waiting.values(), rows.values())
    ordered = sorted([*rows.values(), *waiting.values()], key=lambda row: places[row["run_id"]])
    return compare(ordered, merged, known)


def _best_known(results: Results) -> dict[str, Amount]:
    """Returns the values that the folder's plans have had, by graph hash."""
    instances = known_instances(results.stored_plan() or {}).values()
    return {
        item["graph_hash"]: amount(Decimal(item["best_known"]))
        for item in instances
        if item.get("best_known")
    }


def _take(rows: dict[tuple[str, str], Row], row: Row) -> None:
    """Adds a row.

    Of several rows of one run, the first that has a cover counts, and the others are counted.
    """
    key = row["run_id"], row["revision"]  # releases 1.0 and 1.1 gave two revisions of auto the same ids
    if known := rows.get(key):
        counted = row if (known["status"], row["status"]) == ("failed", "ok") else known
        names = {
            "instance": known["instance"],
            "aliases": [*known["aliases"], title_of(row["instance"], row["budget"]), *row["aliases"]],
        }
        row = counted | names | {"repeated": known["repeated"] + 1}
    rows[key] = row


def _missing_row(run: Planned) -> Row:
    instance = run.instance
    row = as_judged(identity(instance, run.spec))
    facts = {"vertices": instance.vertices, "aliases": instance.aliases}
    return row | facts | {"status": "missing", "cost_target": stored_target(row["target"])}


def compare(rows: Iterable[Row], merged: ByGraph, known: ByGraph) -> list[Comparison]:
    """Groups rows into comparisons.

    Runs that each stop at their own instance's best known value share a comparison.
    """
    by_limits: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        own_target = row.get("to_best_known", False)
        limits = {name: row.get(column) for name, column in COLUMNS.items()}
        limits["target"] = None if own_target else row["cost_target"]
        limits["threads"] = 1 if limits["time"] is limits["stall"] is None else limits["threads"] or 1
        by_limits.setdefault((question_named(row.get("problem")), own_target, *limits.items()), []).append(
            row
        )
    return [
        Comparison(asked, Limits(**dict(limits)), *_arranged(asked, same, merged, known), own_target)
        for (asked, own_target, *limits), same in by_limits.items()
    ]


def _arranged(
    question: Question, rows: list[Row], merged: ByGraph, known: ByGraph
) -> tuple[list[str], list[Line]]:
    labels = solver_labels(list(dict.fromkeys(map(_solver, rows))))
    lines: dict[tuple[str, str], Line] = {}
    for row in rows:
        graph_hash, title = row["graph_hash"], title_of(row["instance"], row.get("budget"))
        if (key := (graph_hash, row.get("start", ""))) not in lines:
            best_known = question.best(known.get(graph_hash, ()))
            lines[key] = Line(
                question,
                title,
                row["vertices"],
                {label: Cell(question) for label in labels.values()},
                question.best(merged.get(graph_hash, ())),
                best_known,
                best_known if row["cost_target"] is None else amount(Decimal(row["cost_target"])),
                graph=row["instance"],
                budget=row.get("budget"),
            )
        line = lines[key]
        line.aliases += [
            name for name in (title, *row.get("aliases", ())) if name not in (line.name, *line.aliases)
        ]
        cell = line.cells[labels[_solver(row)]]
        cell.repeated += row.get("repeated", 0)
        if row["status"] == "missing":
            cell.missing += 1
        else:
            (cell.runs if row["status"] == "ok" else cell.failed).append(row)
    names = Counter(line.name for line in lines.values())
    for (graph_hash, start), line in lines.items():
        if names[line.name] > 1:
            line.name += f" ({graph_hash[:6]}, from {start[-6:]})" if start else f" ({graph_hash[:6]})"
    return list(labels.values()), list(lines.values())


def _solver(row: Row) -> Solver:
    return row["solver"], row["params"], row["revision"]
