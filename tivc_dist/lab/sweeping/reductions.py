"""Reducing each graph of a sweep once for each cache, for all of its runs."""

import functools
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from tivc_dist.base.errors import StoreError
from tivc_dist.base.jit import source_key
from tivc_dist.engine.reducing import reduce_fully
from tivc_dist.engine.spec import Variant
from tivc_dist.io.store.arrays import METADATA
from tivc_dist.io.store.cache import entry_lock, entry_path, mark_used
from tivc_dist.io.store.memos import cache_key
from tivc_dist.model.problem import Problem
from tivc_dist.problems.settling import CoverProblem
from tivc_dist.reductions.lift import Reduction
from tivc_dist.reductions.stored import read_reduction, write_reduction


def stored_reduction(problem: Problem, variant: Variant, cancelled: Callable[[], bool]) -> Reduction:
    path = entry_path(
        cache_key("reduction", problem.graph_hash, variant.is_portfolio, source_key(reduce_fully.__module__))
    )
    if found := _intact(path, problem.name):
        return found
    with entry_lock(path):
        if found := _intact(path, problem.name):
            return found
        made = reduce_fully(CoverProblem(problem).csr, cancelled, settles=variant.is_portfolio)
        write_reduction(path, made, problem.graph_hash, problem.self_loops)
    return _intact(path, problem.name) or made


def _intact(path: Path, name: str) -> Reduction | None:
    with suppress(StoreError, FileNotFoundError):
        return _verified(path, name, (path / METADATA).stat().st_mtime_ns)
    return None


@functools.lru_cache(maxsize=1)
def _verified(path: Path, name: str, _changed: int) -> Reduction:
    reduction = read_reduction(path)[0]
    mark_used(path, f"{name}, reduced")
    return reduction
