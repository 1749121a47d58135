"""One run of a sweep, on a store that this machine has."""

import dataclasses
import functools
import io
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tivc_dist.base.arrays import pack
from tivc_dist.base.errors import StoreError
from tivc_dist.base.memory import limited
from tivc_dist.engine.resources import own_threads
from tivc_dist.engine.spec import RunSpec
from tivc_dist.engine.tracker import Listener
from tivc_dist.graph.graph import Graph
from tivc_dist.io.store.arrays import METADATA
from tivc_dist.io.store.zarr_graph import open_store
from tivc_dist.lab.sweeping.instances import Instance
from tivc_dist.lab.sweeping.reductions import stored_reduction
from tivc_dist.lab.warm import warm_up
from tivc_dist.model.questions import Question
from tivc_dist.output.result import Result
from tivc_dist.problems.running import run_solver, takes_stored_reduction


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
    graph_hash: str
    self_loops: str | None
    question: Question

    @classmethod
    def of(cls, instance: Instance, store: str, self_loops: str | None) -> "Placed":
        return cls(store, instance.name, instance.graph_hash, self_loops, instance.question)

    def graph(self) -> Graph:
        graph = _mapped(
            self.store, self.name, self.question, (Path(self.store) / METADATA).stat().st_mtime_ns
        )
        if graph.digest(self.self_loops) != self.graph_hash:
            raise StoreError(f"{self.store} has changed since the sweep began")
        return graph


@functools.lru_cache(maxsize=1)
def _mapped(store: str, name: str, question: Question, _changed: int) -> Graph:
    """Runs come grouped by graph, so one is kept mapped and is verified once."""
    return dataclasses.replace(open_store(Path(store)), name=name, question=question)


def run_here(
    placed: Placed,
    spec: RunSpec,
    memory: int | None,
    listeners: Sequence[Listener],
    cancelled: Callable[[], bool],
) -> Finished:
    graph = placed.graph()
    warm_up(spec.variant)
    with limited(memory), own_threads(graph, spec, usual=1) as executor:
        stored = None
        if takes_stored_reduction(graph.question, spec):
            stored = stored_reduction(graph, placed.graph_hash, placed.self_loops, cancelled)
        return finished(run_solver(graph, spec, executor, listeners, stored=stored))


def finished(result: Result) -> Finished:
    certificate = io.BytesIO()
    if result._proof is not None:
        result._write_certificate(certificate, packed=True)
    row = result.to_dict() | {"finished": time.time()}
    return Finished(row, pack(result._mask), certificate.getvalue() or None)
