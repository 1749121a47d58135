"""Reducing each graph of a sweep once, for all of its runs."""

import dataclasses
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from threading import Event

from tivc_dist.base.console import progress
from tivc_dist.base.errors import StoreError
from tivc_dist.base.jit import source_key
from tivc_dist.reduce.reducer import Reducer
from tivc_dist.reduce.stored import read_reduction, write_reduction
from tivc_dist.solving.budget import Clock
from tivc_dist.solving.problem import Problem
from tivc_dist.store.cache import cache_key, entry_lock, entry_path, mark_used
from tivc_dist.store.zarr_graph import open_store
from tivc_dist.sweeping.instances import Instance
from tivc_dist.sweeping.plan import Planned

_MAX_THREADS = 4


def stored_reductions(todo: list[Planned], self_loops: str | None) -> dict[str, Path]:
    """The stores, by graph hash."""
    instances = {run.instance.graph_hash: run.instance for run in todo if run.spec.variant.reduces}
    stores, abandoned = {}, Event()
    with (
        ThreadPoolExecutor(min(os.cpu_count() or 1, _MAX_THREADS)) as pool,
        progress("reducing instances") as update,
    ):
        try:
            made = pool.map(lambda instance: _stored(instance, self_loops, abandoned), instances.values())
            for graph_hash, path in zip(instances, made, strict=True):
                stores[graph_hash] = path
                update(len(stores) / len(instances))
        finally:
            abandoned.set()
    return stores


def _stored(instance: Instance, self_loops: str | None, abandoned: Event) -> Path:
    path = entry_path(cache_key("reduction", instance.graph_hash, source_key(Reducer.__module__)))
    mark_used(path, f"{instance.name}, reduced")
    with entry_lock(path):
        with suppress(StoreError):
            read_reduction(path)
            return path
        reducer, clock = Reducer(Problem(open_store(Path(instance.store)), self_loops).csr), Clock()
        if not any(abandoned.is_set() for _ in reducer.work()):
            reduction = reducer.result()
            write_reduction(
                path, dataclasses.replace(reduction, seconds=clock.cpu_time), instance.graph_hash, self_loops
            )
    return path
