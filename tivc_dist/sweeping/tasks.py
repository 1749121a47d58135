"""What runs on a worker. Tasks get paths and return plain values, so workers need no shared disk."""

import dataclasses
import functools
import time
from pathlib import Path
from typing import Any

from tivc_dist.base.errors import StoreError
from tivc_dist.dashboard.reporter import Channel, Reporter
from tivc_dist.graph.graph import Graph
from tivc_dist.solving.solve import run_solver
from tivc_dist.solving.spec import RunSpec
from tivc_dist.store.arrays import METADATA
from tivc_dist.store.packed_cover import pack
from tivc_dist.store.zarr_graph import open_store
from tivc_dist.sweeping.config import ExternalVariant
from tivc_dist.sweeping.external import run_external


@functools.lru_cache(maxsize=1)
def _verified(store: str, name: str, _stamp: int) -> Graph:
    """Runs come grouped by graph, so one is kept mapped and is verified once."""
    return dataclasses.replace(open_store(Path(store)), name=name)


def mapped_graph(store: str, name: str, graph_hash: str, self_loops: str | None) -> Graph:
    graph = _verified(store, name, (Path(store) / METADATA).stat().st_mtime_ns)
    if graph.digest(self_loops) != graph_hash:
        raise StoreError(f"{store} has changed since the sweep began")
    return graph


def run_task(place: tuple[str, str, str], kernel: str | None, spec: RunSpec, base: Path, channel: Channel) -> tuple[dict[str, Any], bytes]:
    graph, reporter = mapped_graph(*place, spec.self_loops), Reporter(channel)
    if isinstance(spec.variant, ExternalVariant):
        result = run_external(graph, spec, spec.variant.program, base, reporter.cancelled)
    else:
        result = run_solver(graph, spec, reporter)
    return result.to_dict() | {"finished": time.time()}, pack(result._mask)
