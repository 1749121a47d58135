"""Spreading the check of a huge graph's answer over the threads or the workers of its run."""

import math
from contextlib import suppress

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import ClusterError
from tivc_dist.engine.executor import WHOLE, Executor, Shared, WorkItem, Workspace
from tivc_dist.engine.tiling import HUGE_TILES, exceeds
from tivc_dist.graph.csr import Csr
from tivc_dist.model.check import Checked, Spread, check_range


def spread_over(executor: Executor) -> Spread:
    def spread(csr: Csr, bits: Array, ranges: list[tuple[int, int]]) -> list[Checked]:
        if exceeds(csr, HUGE_TILES):
            shared = Shared(bits)
            tasks = (WorkItem((check, i), WHOLE, check, part, 0, shared) for i, part in enumerate(ranges))
            with suppress(ClusterError):  # An answer outlives its cluster.
                return [checked for _, checked in executor.map(csr, tasks, lambda: math.inf)]
        return [check_range(csr, bits, 0, len(csr.indptr) - 1)]

    return spread


def check(workspace: Workspace, first: int, last: int) -> Checked:
    return check_range(workspace.csr, workspace.shared, first, last)
