"""What runs on a worker. Tasks get paths and return plain values, so workers need no shared disk."""

import dataclasses
import functools
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from tivc_dist.base.arrays import pack, unpack
from tivc_dist.base.console import collected_notes
from tivc_dist.base.errors import FetchError, InputError, StoreError
from tivc_dist.base.files import cache_folder, write_text
from tivc_dist.base.memory import limited
from tivc_dist.engine.resources import own_threads
from tivc_dist.engine.spec import RunSpec, Variant
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.weights import Amount
from tivc_dist.io.store.arrays import METADATA
from tivc_dist.io.store.cache import cache_key
from tivc_dist.io.store.zarr_graph import open_store
from tivc_dist.lab.cluster.dask_internals import cancellation
from tivc_dist.lab.dashboard.reporter import Channel, Reporter
from tivc_dist.lab.sweeping.config import ExternalVariant
from tivc_dist.lab.sweeping.converting import convert, look_at
from tivc_dist.lab.sweeping.external import run_external
from tivc_dist.lab.sweeping.instances import Instance
from tivc_dist.lab.sweeping.reductions import stored_reduction
from tivc_dist.problems.cover import run_solver
from tivc_dist.problems.merging import merge_covers
from tivc_dist.problems.warm import warm_up


class Placed(NamedTuple):
    """An instance's store, as one worker sees it."""

    store: str
    name: str
    graph_hash: str
    self_loops: str | None

    def graph(self) -> Graph:
        graph = _mapped(self.store, self.name, (Path(self.store) / METADATA).stat().st_mtime_ns)
        if graph.digest(self.self_loops) != self.graph_hash:
            raise StoreError(f"{self.store} has changed since the sweep began")
        return graph


@functools.lru_cache(maxsize=1)
def _mapped(store: str, name: str, _changed: int) -> Graph:
    """Runs come grouped by graph, so one is kept mapped and is verified once."""
    return dataclasses.replace(open_store(Path(store)), name=name)


def convert_task(
    instance: Instance, self_loops: str | None, stamp: str, memory: int | None = None
) -> tuple[Instance, list[str]] | None:
    """With its notes. None if this worker cannot reach what the client sees, or lacks the extra for it."""
    if stamp and look_at(instance.source).stamp != stamp:
        return None
    try:
        with limited(memory), collected_notes() as notes:
            converted = convert(instance, self_loops)
    except InputError as error:
        if isinstance(error, FetchError) or isinstance(error.__cause__, ImportError):
            return None
        raise
    write_text(_signpost(converted.graph_hash), converted.store)
    return converted, notes


def fetch_task(instance: Instance, self_loops: str | None) -> str | None:
    """The store of an instance that another worker has converted, if this one can get it by itself."""
    stores = [instance.store]
    with suppress(OSError, ValueError):
        stores.append(_signpost(instance.graph_hash).read_text())
    for store in stores:
        with suppress(OSError, InputError):
            _ = Placed(store, instance.name, instance.graph_hash, self_loops).graph().csr
            return store
    with suppress(InputError):
        converted = convert_task(instance, self_loops, "")
        if converted and converted[0].graph_hash == instance.graph_hash:
            return converted[0].store
    return None


def _signpost(graph_hash: str) -> Path:
    """It names this host's store of a graph, which could otherwise be found only by a download."""
    return cache_folder("hashes") / cache_key("store", graph_hash)


def reduce_task(placed: Placed, variant: Variant, memory: int | None) -> None:
    warm_up(variant)
    with limited(memory):
        stored_reduction(placed.graph(), placed.graph_hash, placed.self_loops, cancellation())


def run_task(
    placed: Placed, spec: RunSpec, memory: int | None, channel: Channel
) -> tuple[dict[str, Any], bytes]:
    graph, reporter = placed.graph(), Reporter(channel)
    if isinstance(spec.variant, ExternalVariant):
        spec.variant.check_unchanged()
        result = run_external(graph, spec, spec.variant.program, spec.variant.base, reporter.cancelled)
    else:
        warm_up(spec.variant)
        with limited(memory), own_threads(graph, spec, usual=1) as executor:
            stored = None
            if spec.variant.reduces:
                stored = stored_reduction(graph, placed.graph_hash, placed.self_loops, reporter.cancelled)
            result = run_solver(graph, spec, executor, reporter, stored=stored)
    return result.to_dict() | {"finished": time.time()}, pack(result._mask)


def merge_task(placed: Placed, covers: list[bytes]) -> tuple[bytes, Amount]:
    graph, cancelled = placed.graph(), cancellation()
    masks = (unpack(bits, graph.vertices) for bits in covers)
    merged = merge_covers(graph, masks, placed.self_loops, watch=lambda _: cancelled())
    return pack(merged._mask), merged.cost
