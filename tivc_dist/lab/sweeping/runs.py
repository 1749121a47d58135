"""One run of a sweep, on a store that this machine has or on a problem that has come with the run."""

import dataclasses
import functools
import io
import pickle
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.amounts import Amount
from tivc_dist.base.arrays import pack
from tivc_dist.base.errors import StoreError
from tivc_dist.base.memory import limited
from tivc_dist.engine.context import Context, Listener
from tivc_dist.engine.resources import own_threads
from tivc_dist.engine.spec import RunSpec
from tivc_dist.io.store.arrays import METADATA
from tivc_dist.io.store.zarr_graph import open_store
from tivc_dist.lab.sweeping.instances import Instance
from tivc_dist.lab.sweeping.reductions import stored_reduction
from tivc_dist.lab.warm import warm_up
from tivc_dist.model.problem import Problem
from tivc_dist.output.result import Result, checked_result
from tivc_dist.problems.running import run, takes_stored_reduction


class Finished(NamedTuple):
    row: dict[str, Any]
    bits: bytes | None = None
    """The cover, unless the run has failed."""
    certificate: bytes | None = None
    """It is compressed."""


class Placed(NamedTuple):
    """An instance's store, as one worker sees it."""

    store: str
    name: str
    key: str
    asked: tuple[str, str | None, Amount | None]
    """The question, the rule for loops and the budget, which the store does not hold."""

    @classmethod
    def of(cls, instance: Instance, store: str) -> "Placed":
        asked = instance.question.name, instance.options.get("self_loops"), instance.budget
        return cls(store, instance.name, instance.key, asked)

    def problem(self) -> Problem:
        return _posed(self, (Path(self.store) / METADATA).stat().st_mtime_ns)


class Carried(NamedTuple):
    """A small problem, which travels with its runs."""

    pickled: bytes

    @classmethod
    def of(cls, problem: Problem, **changes: Any) -> "Carried":
        """Packs a problem for a worker. `changes` are made to its graph."""
        changed = dataclasses.replace(problem, graph=dataclasses.replace(problem.graph, inputs=(), **changes))
        return cls(pickle.dumps(changed, pickle.HIGHEST_PROTOCOL))

    def problem(self) -> Problem:
        return pickle.loads(self.pickled)


class Commission(NamedTuple):
    """A run as a worker is given it."""

    instance: Placed | Carried
    spec: RunSpec
    title: str
    label: str
    """What the dashboard calls the instance and the solver."""
    certified: Amount | None
    """The best bound for which the client has a certificate."""


@functools.lru_cache(maxsize=1)
def _posed(placed: Placed, _changed: int) -> Problem:
    """Returns the problem of a placed instance.

    Runs come grouped by instance, so one is kept mapped and is verified once.
    """
    graph = dataclasses.replace(open_store(Path(placed.store)), name=placed.name)
    problem = Problem.of(graph, *placed.asked)
    if problem.graph_hash + problem.start != placed.key:
        raise StoreError(f"{placed.store} has changed since the sweep began")
    return problem


def run_here(
    problem: Problem,
    spec: RunSpec,
    memory: int | None,
    listeners: Sequence[Listener],
    cancelled: Callable[[], bool],
) -> Result:
    spec.variant.check(problem.question, weights=problem.graph.weights)  # A store may have its own.
    warm_up(spec.variant)
    with limited(memory), own_threads(problem.graph, spec, usual=1) as executor:
        takes_stored = problem.graph.backing and takes_stored_reduction(problem.scale.question, spec)
        stored = stored_reduction(problem, spec.variant, cancelled) if takes_stored else None
        return checked_result(
            problem, spec, run(problem, Context(spec, executor, listeners, stored)), executor
        )


def finished(result: Result, certified: Amount | None) -> Finished:
    """Packs a result for the client.

    The certificate is written only if its bound is better than the `certified` one.
    """
    certificate, previous, sign = io.BytesIO(), result._problem.previous, result._problem.question.sign
    if result._outcome.proof is not None and (certified is None or sign * (result._bound - certified) > 0):
        result._write_certificate(certificate, packed=True)
    row = Result.to_dict(result) | {"finished": time.time()}
    if previous is not None:
        row["kept"] = int(np.count_nonzero(previous & result._mask))
    return Finished(row, pack(result._mask), certificate.getvalue() or None)
