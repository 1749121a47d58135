"""What a run returns."""

import dataclasses
import html
import os
import socket
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import IO, Any, NamedTuple

import numpy as np

from tivc_dist.base.amounts import Amount, amount, spelt
from tivc_dist.base.arrays import Array, Mask, inverse
from tivc_dist.base.console import count
from tivc_dist.base.errors import InputError
from tivc_dist.base.machine import cpu_model
from tivc_dist.base.places import place
from tivc_dist.base.version import __version__
from tivc_dist.engine.solvers import FIRST_REVISION
from tivc_dist.engine.spec import RunSpec
from tivc_dist.engine.trace import Point
from tivc_dist.graph.graph import Graph
from tivc_dist.model.check import require_valid
from tivc_dist.model.questions import CLIQUE, COVER, INDEPENDENT_SET, Question
from tivc_dist.output.listing import Listed
from tivc_dist.output.plan.facts import watched_line
from tivc_dist.output.plan.page import Caption
from tivc_dist.output.writing import as_table, write_cover
from tivc_dist.proof.writer import write_certificate

_ENDINGS = {
    "interrupted": "interrupted",
    "target": "target reached",
    "gap": "gap reached",
    "stalled": "stalled",
    "callback": "ended by the callback",
}


class Use(NamedTuple):
    """What one method has done in a run."""

    name: str
    turns: int = 0
    seconds: float = 0
    gained: Any = 0
    """By how much it has lowered the cost of the cover."""
    proved: Any = 0
    """By how much it has raised the lower bound."""

    def plus(self, seconds: float, gained: int, proved: int) -> "Use":
        return Use(
            self.name, self.turns + 1, self.seconds + seconds, self.gained + gained, self.proved + proved
        )


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """A checked cover, independent set or clique, and how it was found.

    The fields are the columns of a results row, but for `finished`, `cost_bound`, `cost_target` and
    `trace_cost`.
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
    time_limit: float | None
    step_limit: int | None
    target: int | float | Decimal | None
    threads: int
    gap_limit: float | None
    cost: Amount
    """The weight of the set, which is its size in a graph without weights."""
    revision: str = FIRST_REVISION
    """Of the solver. Runs of different revisions are runs of different algorithms."""
    stall_limit: float | None = None
    problem: str = COVER.name
    """Which set was sought: cover, independent-set or clique."""
    upper_bound: Any = None
    """No independent set or clique weighs more. This is proved. It is None for a cover."""
    cpu: str = ""
    """The model of the processor."""
    overran: bool = False
    """Whether the run took more than 2 % and half a second longer than its time limit."""
    timed: bool = True
    """Whether `time_to_best` is known. For a program that has not reported its best, it is the whole run."""
    _methods: tuple[Use, ...] = field(default=(), kw_only=True)
    _proof: list[Array] | None = field(default=None, kw_only=True)
    _graph: Graph = field(kw_only=True)
    _mask: Mask = field(kw_only=True)
    _self_loops: str | None = field(default=None, kw_only=True)

    @cached_property
    def cover(self) -> list[Any]:
        """The vertices of the cover, under the names that they came in with."""
        return named_set(self._graph, self._mask, COVER)

    @cached_property
    def independent_set(self) -> list[Any]:
        """The vertices of the independent set, which are those outside the cover."""
        return named_set(self._graph, self._mask, INDEPENDENT_SET)

    @cached_property
    def clique(self) -> list[Any]:
        """The vertices of the clique, if that was the problem."""
        return named_set(self._graph, self._mask, CLIQUE)

    @property
    def _bound(self) -> Amount:
        return self.lower_bound if self.upper_bound is None else self.upper_bound

    def save(
        self, path: str | os.PathLike[str], format: str | None = None, *, independent_set: bool = False
    ) -> None:
        """Write the set that was sought, or with `independent_set` the vertices outside a cover.

        The extension chooses the format unless one is given.
        """
        written = INDEPENDENT_SET if independent_set else None
        write_cover(self._graph, self._mask, place(path), format, self._caption, written)

    def to_table(self) -> Any:
        """Returns the set as an Arrow table. Its column `vertex` has the type of the input's ids."""
        return as_table(Listed.of(self._graph, self._mask, self._graph.question, self._caption))

    @property
    def _caption(self) -> Caption:
        return Caption(self._self_loops, self._bound)

    def _write_certificate(self, file: IO[bytes], *, packed: bool) -> None:
        assert self._proof is not None
        write_certificate(file, self._graph, self._self_loops, self._bound, self._proof, packed=packed)

    def to_dict(self) -> dict[str, Any]:
        """The results row, in plain types."""
        row = {f.name: getattr(self, f.name) for f in dataclasses.fields(self) if not f.name.startswith("_")}
        return row | {"trace": [point._asdict() for point in self.trace]}

    @property
    def _misses_target(self) -> bool:
        return (
            self.target is not None
            and self._graph.question.sign * (self.cost - Decimal(str(self.target))) > 0
        )

    def _findings(self) -> dict[str, str]:
        question, gap = self._graph.question, self._graph.question.sign * (self.cost - self._bound)
        found, off = count(self.size, "vertex", "vertices"), count(int(gap), "vertex", "vertices")
        if self._graph.weights:
            found = f"{question.total} {spelt(self.cost, grouped=True)} in {found}"
            off = spelt(amount(gap), grouped=True)
        bound = f"{question.bound} {spelt(self._bound, grouped=True)}"
        quality = f"at most {off} {question.worse} the optimum ({bound})"
        findings = {question.noun: f"{found}, {'proved optimal' if self.optimal else quality}"}
        if self._graph.is_valued and question == COVER:
            findings["watch"] = watched_line(self._graph, self._mask, self._self_loops)
        return findings

    def _facts(self) -> dict[str, str]:
        ending = f", {_ENDINGS[self.stopped]}" if self.stopped in _ENDINGS else ""
        if self._misses_target:
            ending += f", target of {spelt(self.target or 0, grouped=True)} missed"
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


class _NoSuchSet(InputError, AttributeError):
    """It is also an `AttributeError`, so that `hasattr` tells which sets an answer has."""


def named_set(graph: Graph, chosen: Mask, wanted: Question) -> list[Any]:
    """A cover and an independent set can be had from each other, but a clique from neither."""
    if wanted != graph.question and CLIQUE in (wanted, graph.question):
        raise _NoSuchSet(f"this is {graph.question.with_article}, so read .{graph.question.key}")
    return graph.labels.names(np.flatnonzero(chosen if wanted == graph.question else inverse(chosen)))


@dataclass(frozen=True)
class Outcome:
    """What a solver found, before it is checked. The bound and the trace are costs of covers, in units."""

    answer: Mask
    """The set that the user's question asks for."""
    bound: int
    trace: list[Point]
    elapsed: float
    cpu_time: float
    steps: int
    stopped: str
    threads: int | None = None
    """It is None for a program of the user's, whose threads are not known."""
    methods: tuple[Use, ...] = ()
    proof: list[Array] | None = None
    """The steps of a certificate for the bound, if one is wanted."""


def identity(spec: RunSpec, instance: str, digest: str, question: Question) -> dict[str, Any]:
    """The columns that a run has whether or not it succeeds."""
    return {
        "run_id": spec.run_id(digest),
        "instance": instance,
        "problem": question.name,
        "solver": spec.variant.solver,
        "params": spec.variant.params,
        "revision": spec.variant.revision,
        "seed": spec.seed,
        "host": socket.gethostname(),
        "version": __version__,
        "graph_hash": digest,
        "time_limit": spec.limits.time,
        "step_limit": spec.limits.steps,
        "target": spec.limits.target,
        "threads": spec.limits.threads or 1,
        "gap_limit": spec.limits.gap,
        "stall_limit": spec.limits.stall,
    }


def checked_result(graph: Graph, spec: RunSpec, outcome: Outcome) -> Result:
    """Every Result is made here, so none escapes the check."""
    verdict = require_valid(graph, outcome.answer, spec.self_loops, f"the answer of {spec.variant.solver}")
    question, cost, bound = graph.question, verdict.cost, graph.scale.exact(outcome.bound)
    trace = [point._replace(size=graph.scale.exact(point.size)) for point in outcome.trace]
    if question.sign * (cost - bound) < 0:
        raise AssertionError(f"{question.with_article} of {cost} beats the bound {bound}. Please report this")
    if not trace or trace[-1].size != cost:
        trace = [*trace, Point(outcome.elapsed, outcome.steps, cost)]
    used: dict[str, Any] = {} if outcome.threads is None else {"threads": outcome.threads}
    return Result(
        **identity(spec, graph.name, graph.digest(spec.self_loops), question) | used,
        **question.bounds(bound),
        status="ok",
        error=None,
        vertices=graph.vertices,
        edges=graph.edges,
        size=verdict.size,
        cost=cost,
        optimal=cost == bound,
        time_to_best=trace[-1].time,
        elapsed=outcome.elapsed,
        cpu_time=outcome.cpu_time,
        steps=outcome.steps,
        trace=tuple(trace),
        stopped=outcome.stopped,
        cpu=cpu_model(),
        overran=spec.limits.is_overrun_by(outcome.elapsed),
        _methods=tuple(
            use._replace(gained=amount(use.gained, graph.unit), proved=amount(use.proved, graph.unit))
            for use in outcome.methods
        ),
        _proof=outcome.proof,
        _graph=graph,
        _mask=outcome.answer,
        _self_loops=spec.self_loops,
    )
