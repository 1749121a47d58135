"""The threads and the memory of one run on this machine."""

from collections.abc import Iterator
from contextlib import contextmanager

from tivc_dist.base.console import count, note
from tivc_dist.base.machine import usable_cores
from tivc_dist.base.memory import limit, require_disk, reserve
from tivc_dist.engine.executor import Executor, local_executor
from tivc_dist.engine.solvers import TILE_BYTES, whole_bytes
from tivc_dist.engine.spec import RunSpec
from tivc_dist.engine.tiling import exceeds
from tivc_dist.graph.graph import Graph

_THREADS_SHARE = 0.5
"""Two or more threads together may take this share of the memory limit."""
_TILED_BYTES_PER_VERTEX, _TILED_BYTES_PER_EDGE = 16, 4
"""These hold the tilings, the log and the covers if a graph reduces well. Others need up to four times it."""
_PLAIN_BYTES_PER_VERTEX = 30  # of disk, if the arrays of an untiled search spill


def prepare(graph: Graph, spec: RunSpec, threads: int) -> int:
    """Set the memory aside, or say now what is missing. Returns how many of the threads it suffices for."""
    solver, purpose = spec.variant.definition, f"solving {graph.name}"
    each = min(TILE_BYTES, whole_bytes(None, graph.csr)) if spec.variant.reduces else 0
    each += solver.bytes_per_edge * graph.edges
    if each * threads > limit() * _THREADS_SHARE:
        threads = max(int(limit() * _THREADS_SHARE / each), 1)
    reserve(each * threads, purpose)
    if spec.variant.is_portfolio and exceeds(graph.csr, 1):
        require_disk(_TILED_BYTES_PER_VERTEX * graph.vertices + _TILED_BYTES_PER_EDGE * graph.edges, purpose)
    else:
        require_disk(_PLAIN_BYTES_PER_VERTEX * graph.vertices, purpose)
    return threads


@contextmanager
def own_threads(graph: Graph, spec: RunSpec, usual: int | None = None) -> Iterator[Executor]:
    """Unless told otherwise, `auto` uses every core that it may, and the paper's solvers use one."""
    asked = spec.limits.threads
    threads = prepare(graph, spec, asked or usual or (usable_cores() if spec.variant.is_portfolio else 1))
    if asked and threads < asked:
        note(f"the memory limit suffices for {count(threads, 'thread')} of the {asked}")
    with local_executor(threads) as executor:
        yield executor
