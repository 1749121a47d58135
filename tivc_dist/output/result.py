"""What a run returns."""

import dataclasses
import html
import os
import socket
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import IO, Any, Protocol

from tivc_dist.base.amounts import Amount, amount, spelt
from tivc_dist.base.arrays import Mask, marked
from tivc_dist.base.console import count
from tivc_dist.base.machine import cpu_model
from tivc_dist.base.version import __version__
from tivc_dist.engine.checking import spread_over
from tivc_dist.engine.executor import Executor
from tivc_dist.engine.spec import RunSpec
from tivc_dist.model.answers import Answer, Outcome, Point
from tivc_dist.model.check import require_valid
from tivc_dist.model.limits import COLUMNS
from tivc_dist.model.options import Destination
from tivc_dist.model.problem import Problem
from tivc_dist.model.questions import INDEPENDENT_SET, Question, gap_between
from tivc_dist.output.listing import Listed
from tivc_dist.output.plan.facts import changes, in_building_order, sites_at, watched_line
from tivc_dist.output.set_file import SetFile
from tivc_dist.output.writing import as_table
from tivc_dist.proof.writer import write_certificate

_ENDINGS = {
    "interrupted": "interrupted",
    "target": "target reached",
    "gap": "gap reached",
    "stalled": "stalled",
    "callback": "ended by the callback",
}


@dataclass(frozen=True, repr=False, eq=False)
class Result(Answer):
    """A checked cover, independent set or clique, and how it was found.

    Its attributes are the columns of a results row, also those of the limits, such as `time_limit`.
    Costs and bounds are exact: an `int`, or a `Decimal` where they are not whole.
    """

    run_id: str
    instance: str
    solver: str
    params: str
    seed: int
    status: str
    error: str | None
    vertices: int
    edges: int
    size: int
    """The number of vertices in the set that was sought."""
    lower_bound: Any
    """No cover costs less. This is proved. It is None for the other problems."""
    optimal: bool
    """Whether the cost equals the bound."""
    time_to_best: float
    """Seconds until the set was found."""
    elapsed: float
    """Seconds of the whole run, without loading and compiling."""
    cpu_time: float
    steps: int
    host: str
    version: str
    trace: tuple[Point, ...]
    """The `time`, `step` and `size` of improvements. With weights, `size` is the cost."""
    stopped: str
    """Why it ended: time, steps, target, gap, optimal, stalled, callback, interrupted, exit or merged."""
    graph_hash: str
    start: str
    """A hash of the sets that the run was given, if any."""
    cost: Amount
    """The weight of the set, which is its size in a graph without weights."""
    revision: str
    """Of the solver. Runs of different revisions are runs of different algorithms."""
    problem: str
    """Which set was sought: cover, independent-set or clique."""
    upper_bound: Any
    """No independent set or clique weighs more. This is proved. It is None for a cover."""
    cpu: str
    """The model of the processor."""
    overran: bool
    """Whether the run took more than 2 % and half a second longer than its time limit."""
    timed: bool
    """Whether `time_to_best` is known. For a program that has not reported its best, it is the whole run."""
    _problem: Problem
    _outcome: Outcome
    _limits: dict[str, Any]

    @property
    def _mask(self) -> Mask:  # type: ignore[override]
        return self._outcome.answer

    @property
    def _value(self) -> Amount:
        """What the set is judged by."""
        return self.trace[-1].size

    @property
    def _bound(self) -> Amount:
        return self._problem.scale.exact(self._outcome.bound)

    def save(
        self, path: str | os.PathLike[str], format: str | None = None, *, independent_set: bool = False
    ) -> None:
        """Write the set that was sought, or with `independent_set` the vertices outside a cover.

        The extension chooses the format unless one is given.
        """
        output = INDEPENDENT_SET.name if independent_set else None
        destination = Destination(out=path, cover_format=format, output=output)
        SetFile(self._problem, destination).write(self._mask, self._bound)

    def to_table(self) -> Any:
        """Returns the set as an Arrow table. Its column `vertex` has the type of the input's ids."""
        return as_table(Listed.of(self._problem, self._mask, self._problem.question))

    def _write_certificate(self, file: IO[bytes], *, packed: bool) -> None:
        assert self._outcome.proof is not None
        write_certificate(file, self._problem, self._bound, self._outcome.proof, packed=packed)

    def to_dict(self) -> dict[str, Any]:
        """Returns the results row, in plain types."""
        row = {f.name: getattr(self, f.name) for f in dataclasses.fields(self) if not f.name.startswith("_")}
        return row | self._limits | {"trace": [point._asdict() for point in self.trace]}

    def _findings(self) -> dict[str, str]:
        problem, question = self._problem, self._problem.question
        gap = question.sign * (self.cost - self._bound)
        found, off = count(self.size, "vertex", "vertices"), count(int(gap), "vertex", "vertices")
        if problem.graph.weights:
            found = f"{question.total} {spelt(self.cost, grouped=True)} in {found}"
            off = spelt(amount(gap), grouped=True)
        bound = f"{question.bound} {spelt(self._bound, grouped=True)}"
        quality = f"at most {off} {question.worse} the optimum ({bound})"
        findings = {question.noun: f"{found}, {'proved optimal' if self.optimal else quality}"}
        return findings | ({"watch": watched_line(problem, self._mask)} if problem.is_valued else {})

    def _facts(self) -> dict[str, str]:
        ending = f", {_ENDINGS[self.stopped]}" if self.stopped in _ENDINGS else ""
        target = self._limits["target"]
        if (
            target is not None
            and self._problem.scale.question.sign * (self._value - Decimal(str(target))) > 0
        ):
            ending += f", target of {spelt(target, grouped=True)} missed"
        return {
            "graph": (
                f"{self.instance}, {count(self.vertices, 'vertex', 'vertices')}, {count(self.edges, 'edge')}"
            ),
            **self._findings(),
            "run": f"{self.solver}, seed {self.seed}, best after {self.time_to_best:.2f} s "
            f"of {self.elapsed:.2f} s, {count(self.steps, 'step')}{ending}",
        }

    def __repr__(self) -> str:
        width = max(map(len, facts := self._facts()))
        return "\n".join(f"{name:<{width}} {value}" for name, value in facts.items())

    def _repr_html_(self) -> str:
        cell = 'style="text-align:left"'
        rows = (
            f"<tr><th {cell}>{name}</th><td {cell}>{html.escape(text)}</td></tr>"
            for name, text in self._facts().items()
        )
        return f"<table>{''.join(rows)}</table>"


for _column in COLUMNS.values():
    setattr(Result, _column, property(lambda result, column=_column: result._limits[column]))  # type: ignore[misc]


@dataclass(frozen=True, repr=False, eq=False)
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
        return self._problem.graph.labels.names(in_building_order(self._problem, self._mask))

    def _findings(self) -> dict[str, str]:
        problem, values = self._problem, self._problem.values
        sites = sites_at(problem, self.size, self.cost)
        gap = f"{gap_between(self.watched, self.watched_bound):.3%}".replace("%", " %")
        bound = f"upper bound {values.figure(self.watched_bound)} {values.word}"
        quality = "proved optimal" if self.optimal else f"at most {gap} below the optimum ({bound})"
        return {
            "plan": f"{sites}, for a budget of {spelt(self.budget, grouped=True)}",
            "watch": f"{watched_line(problem, self._mask)}, {quality}",
        }


class Replanned(Result):
    """The `Result` of a run that was given a previous set. Under a budget it is a `BudgetResult` too."""

    def _changes(self, in_previous: bool, in_new: bool) -> list[Any]:
        changed = (self._problem.previous == in_previous) & (self._mask == in_new)
        return self._problem.graph.labels.names(marked(changed))

    @cached_property
    def kept(self) -> list[Any]:
        """The vertices that both sets have."""
        return self._changes(True, True)

    @cached_property
    def added(self) -> list[Any]:
        """Those that only the new set has."""
        return self._changes(False, True)

    @cached_property
    def removed(self) -> list[Any]:
        """Those that only the previous set has."""
        return self._changes(True, False)

    @property
    def lost(self) -> list[str]:
        """Describes each member of the previous set that the graph no longer has."""
        return list(self._problem.lost)

    @property
    def keeps_most(self) -> bool:
        """Whether it is proved that no best set keeps more."""
        return self._outcome.keeps_most

    def to_dict(self) -> dict[str, Any]:
        names = "kept", "added", "removed", "lost", "keeps_most"
        return super().to_dict() | {name: getattr(self, name) for name in names}

    def _findings(self) -> dict[str, str]:
        findings, moves = super()._findings(), changes(self._problem, self._mask, keeps_most=self.keeps_most)
        return findings | {"moves" if "plan" in findings else "plan": moves}


class _ReplannedBudget(Replanned, BudgetResult):
    pass


class Subject(Protocol):
    """What a run's identity needs of a problem. A sweep's instance has it before its graph is read."""

    @property
    def name(self) -> str: ...
    @property
    def graph_hash(self) -> str: ...
    @property
    def start(self) -> str: ...
    @property
    def question(self) -> Question: ...
    @property
    def budget(self) -> Amount | None: ...


def identity(subject: Subject, spec: RunSpec) -> dict[str, Any]:
    """Returns the columns that a run has whether or not it succeeds."""
    variant = spec.variant
    return {
        "run_id": spec.run_id(subject.graph_hash, subject.start),
        "instance": subject.name,
        "problem": subject.question.name,
        "graph_hash": subject.graph_hash,
        "start": subject.start,
        **({} if subject.budget is None else {"budget": subject.budget}),
        "solver": variant.solver,
        "params": variant.params,
        "revision": variant.revision,
        "seed": spec.seed,
        "host": socket.gethostname(),
        "version": __version__,
        **spec.limits.columns,
        "threads": spec.limits.threads or 1,
    }


def checked_result(
    problem: Problem, spec: RunSpec, outcome: Outcome, executor: Executor | None = None
) -> Result:
    """Checks an outcome against its problem. Every `Result` is made here, so none escapes the check."""
    verdict = require_valid(
        problem,
        outcome.answer,
        f"the answer of {spec.variant.solver}",
        spread_over(executor) if executor else None,
    )
    scale, value, bound = problem.scale, verdict._value, problem.scale.exact(outcome.bound)
    if scale.question.sign * (value - bound) < 0:
        raise AssertionError(
            f"{scale.question.with_article} of {value} beats the bound {bound}. Please report this"
        )
    trace = [Point(time, step, scale.exact(size)) for time, step, size in outcome.trace]
    if not trace or trace[-1].size != value:
        trace.append(Point(outcome.elapsed, outcome.steps, value))
    row: dict[str, Any] = identity(problem, spec) | ({"threads": outcome.threads} if outcome.threads else {})
    limits = {column: row.pop(column) for column in COLUMNS.values()}
    row |= problem.question.bounds(bound if problem.budget is None else None)
    kinds: tuple[type[Result], ...] = Result, Replanned
    if problem.budget is not None:
        kinds = BudgetResult, _ReplannedBudget
        row |= {"watched": value, "watched_bound": bound, "total_value": verdict.total_value}
    return kinds[problem.previous is not None](
        **row,
        status="ok",
        error=None,
        vertices=problem.graph.vertices,
        edges=problem.graph.edges,
        size=verdict.size,
        cost=verdict.cost,
        optimal=value == bound,
        time_to_best=trace[-1].time,
        elapsed=outcome.elapsed,
        cpu_time=outcome.cpu_time,
        steps=outcome.steps,
        trace=tuple(trace),
        stopped=outcome.stopped,
        cpu=cpu_model(),
        overran=spec.limits.is_overrun_by(outcome.elapsed),
        timed=outcome.timed,
        _problem=problem,
        _outcome=outcome,
        _limits=limits,
    )
