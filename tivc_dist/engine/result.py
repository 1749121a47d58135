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

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.console import count
from tivc_dist.base.places import place
from tivc_dist.base.version import __version__
from tivc_dist.engine.solvers import FIRST_REVISION
from tivc_dist.engine.spec import RunSpec
from tivc_dist.engine.trace import Point
from tivc_dist.graph.check import require_cover
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.weights import Amount, amount, spelt
from tivc_dist.io.covers.writing import write_cover
from tivc_dist.maps.plan.page import Caption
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
    """A checked cover, and how it was found.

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
    """The number of vertices in the cover."""
    lower_bound: Amount
    """No cover costs less. This is proved."""
    optimal: bool
    """Whether the cost equals the lower bound."""
    time_to_best: float
    """Seconds until the cover was found."""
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
    """The weight of the cover, which is its size in a graph without weights."""
    revision: str = FIRST_REVISION
    """Of the solver. Runs of different revisions are runs of different algorithms."""
    stall_limit: float | None = None
    _methods: tuple[Use, ...] = field(default=(), kw_only=True)
    _proof: list[Array] | None = field(default=None, kw_only=True)
    _graph: Graph = field(kw_only=True)
    _mask: Mask = field(kw_only=True)
    _self_loops: str | None = field(default=None, kw_only=True)

    @cached_property
    def cover(self) -> list[Any]:
        """The vertices of the cover, under the names that they came in with."""
        return self._graph.labels.names(np.flatnonzero(self._mask))

    @cached_property
    def independent_set(self) -> list[Any]:
        """The other vertices."""
        return self._graph.labels.names(np.flatnonzero(~self._mask))

    def save(
        self, path: str | os.PathLike[str], format: str | None = None, *, independent_set: bool = False
    ) -> None:
        """Write the cover, or its complement. The extension chooses the format unless one is given."""
        caption = Caption(self._self_loops, self.lower_bound)
        write_cover(self._graph, self._mask, place(path), format, caption, independent=independent_set)

    def _write_certificate(self, file: IO[bytes], *, packed: bool) -> None:
        assert self._proof is not None
        write_certificate(file, self._graph, self._self_loops, self.lower_bound, self._proof, packed=packed)

    def to_dict(self) -> dict[str, Any]:
        """The results row, in plain types."""
        row = {f.name: getattr(self, f.name) for f in dataclasses.fields(self) if not f.name.startswith("_")}
        return row | {"trace": [point._asdict() for point in self.trace]}

    def _facts(self) -> dict[str, str]:
        gap = count(int(self.size - self.lower_bound), "vertex", "vertices")
        found = count(self.size, "vertex", "vertices")
        if self._graph.weights:
            gap = spelt(amount(self.cost - self.lower_bound), grouped=True)
            found = f"cost {spelt(self.cost, grouped=True)} in {found}"
        quality = f"at most {gap} above the optimum (lower bound {spelt(self.lower_bound, grouped=True)})"
        ending = f", {_ENDINGS[self.stopped]}" if self.stopped in _ENDINGS else ""
        return {
            "graph": (
                f"{self.instance}, {count(self.vertices, 'vertex', 'vertices')}, {count(self.edges, 'edge')}"
            ),
            "cover": f"{found}, {'proved optimal' if self.optimal else quality}",
            "run": f"{self.solver}, seed {self.seed}, best after {self.time_to_best:.2f} s "
            f"of {self.elapsed:.2f} s, {count(self.steps, 'step')}{ending}",
        }

    def __repr__(self) -> str:
        return "\n".join(f"{name:<6}{value}" for name, value in self._facts().items())

    def _repr_html_(self) -> str:
        cell = 'style="text-align:left"'
        rows = (
            f"<tr><th {cell}>{name}</th><td {cell}>{html.escape(text)}</td></tr>"
            for name, text in self._facts().items()
        )
        return f"<table>{''.join(rows)}</table>"


@dataclass(frozen=True)
class Outcome:
    """What a solver found, before it is checked."""

    cover: Mask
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


def identity(spec: RunSpec, instance: str, digest: str) -> dict[str, Any]:
    """The columns that a run has whether or not it succeeds."""
    return {
        "run_id": spec.run_id(digest),
        "instance": instance,
        "solver": spec.variant.solver,
        "params": spec.variant.params,
        "revision": spec.variant.revision,
        "seed": spec.seed,
        "host": socket.gethostname(),
        "version": __version__,
        "graph_hash": digest,
        "time_limit": spec.budget.time,
        "step_limit": spec.budget.steps,
        "target": spec.budget.target,
        "threads": spec.budget.threads or 1,
        "gap_limit": spec.budget.gap,
        "stall_limit": spec.budget.stall,
    }


def checked_result(graph: Graph, spec: RunSpec, outcome: Outcome) -> Result:
    """Every Result is made here, so none escapes the check."""
    verdict = require_cover(graph, outcome.cover, spec.self_loops, f"the answer of {spec.variant.solver}")
    cost, bound = verdict.cost, amount(int(outcome.bound), graph.unit)
    trace = [point._replace(size=amount(int(point.size), graph.unit)) for point in outcome.trace]
    if bound > cost:
        raise AssertionError(f"the lower bound {bound} is above a cover of {cost}. Please report this")
    if not trace or trace[-1].size != cost:
        trace = [*trace, Point(outcome.elapsed, outcome.steps, cost)]
    used: dict[str, Any] = {} if outcome.threads is None else {"threads": outcome.threads}
    return Result(
        **identity(spec, graph.name, graph.digest(spec.self_loops)) | used,
        status="ok",
        error=None,
        vertices=graph.vertices,
        edges=graph.edges,
        size=verdict.size,
        cost=cost,
        lower_bound=bound,
        optimal=cost == bound,
        time_to_best=trace[-1].time,
        elapsed=outcome.elapsed,
        cpu_time=outcome.cpu_time,
        steps=outcome.steps,
        trace=tuple(trace),
        stopped=outcome.stopped,
        _methods=tuple(
            use._replace(gained=amount(use.gained, graph.unit), proved=amount(use.proved, graph.unit))
            for use in outcome.methods
        ),
        _proof=outcome.proof,
        _graph=graph,
        _mask=outcome.cover,
        _self_loops=spec.self_loops,
    )
