"""What runs on a worker. Tasks get paths and return plain values, so workers need no shared disk."""

import dataclasses
import functools
import time
from pathlib import Path
from typing import Any

from tivc_dist.base.errors import StoreError
from tivc_dist.cluster.remote import cancellation
from tivc_dist.dashboard.reporter import Channel, Reporter
from tivc_dist.graph.graph import Graph
from tivc_dist.reduce.lift import Reduction
from tivc_dist.reduce.stored import read_reduction
from tivc_dist.solving.merging import merge_covers
from tivc_dist.solving.solve import run_solver
from tivc_dist.solving.spec import RunSpec
from tivc_dist.solving.warm import warm_up
from tivc_dist.store.arrays import METADATA
from tivc_dist.store.packed_cover import pack, unpack
from tivc_dist.store.zarr_graph import open_store
from tivc_dist.sweeping.config import ExternalVariant
from tivc_dist.sweeping.external import run_external


@functools.lru_cache(maxsize=1)
def _verified(store: str, name: str, _changed: int) -> Graph:
    """Runs come grouped by graph, so one is kept mapped and is verified once."""
    return dataclasses.replace(open_store(Path(store)), name=name)


@functools.lru_cache(maxsize=1)
def _reduction(store: str, _changed: int) -> Reduction:
    return read_reduction(Path(store))[0]


def _stamp(store: str) -> int:
    return (Path(store) / METADATA).stat().st_mtime_ns


def mapped_graph(store: str, name: str, graph_hash: str, self_loops: str | None) -> Graph:
    graph = _verified(store, name, _stamp(store))
    if graph.digest(self_loops) != graph_hash:
        raise StoreError(f"{store} has changed since the sweep began")
    return graph


def run_task(
    place: tuple[str, str, str], kernel: str | None, spec: RunSpec, base: Path, channel: Channel
) -> tuple[dict[str, Any], bytes]:
    graph, reporter = mapped_graph(*place, spec.self_loops), Reporter(channel)
    if isinstance(spec.variant, ExternalVariant):
        result = run_external(graph, spec, spec.variant.program, base, reporter.cancelled)
    else:
        warm_up(spec.variant)
        result = run_solver(
            graph,
            spec,
            reporter,
            stored=_reduction(kernel, _stamp(kernel)) if kernel and spec.variant.reduces else None,
        )
    return result.to_dict() | {"finished": time.time()}, pack(result._mask)


def merge_task(
    place: tuple[str, str, str], _: str | None, covers: list[bytes], self_loops: str | None
) -> bytes:
    graph, cancelled = mapped_graph(*place, self_loops), cancellation()
    masks = (unpack(bits, graph.vertices) for bits in covers)
    return pack(merge_covers(graph, masks, self_loops, watch=lambda _: cancelled())._mask)
