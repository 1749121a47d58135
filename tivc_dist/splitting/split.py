"""A whole run on a cluster, which picks up where a killed one left off."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Mask
from tivc_dist.base.console import note
from tivc_dist.base.errors import StoreError
from tivc_dist.base.files import cache_folder, remove
from tivc_dist.cluster.admission import Job, Needs
from tivc_dist.cluster.connect import open_cluster
from tivc_dist.cluster.dispatch import Dispatcher
from tivc_dist.cluster.remote import call_on
from tivc_dist.cluster.settings import ClusterSettings
from tivc_dist.dashboard.board import open_board
from tivc_dist.graph.check import require_cover
from tivc_dist.graph.graph import Graph
from tivc_dist.solving.budget import interruption
from tivc_dist.solving.engine import Run, construct
from tivc_dist.solving.problem import Problem
from tivc_dist.solving.result import Result, checked_result
from tivc_dist.solving.solve import Watch, reduce_in_time, search_kernel
from tivc_dist.solving.spec import RunSpec
from tivc_dist.splitting.rounds import Rounds
from tivc_dist.splitting.task import get_ready
from tivc_dist.store.packed_cover import pack, read_packed, unpack, write_packed


def run_split(
    graph: Graph,
    spec: RunSpec,
    cluster: tuple[ClusterSettings, Any],
    watch: Watch,
    initial: Mask | None = None,
    on_round: Callable[[Mask], None] | None = None,
) -> Result:
    """The clock starts once the workers are ready: like loading, starting a cluster is not solving."""
    problem, digest = Problem(graph, spec.self_loops), graph.digest(spec.self_loops)
    checkpoint = cache_folder("checkpoints") / f"{digest}-{spec.variant.solver}-{spec.seed}.bits"
    initial = _resumed(checkpoint, initial)

    def save(found: Mask) -> None:
        lifted = reduction.lift(found) if reduction else found
        whole = problem.extend(min(cover, lifted, key=np.count_nonzero))
        require_cover(graph, whole, spec.self_loops, "a round")
        write_packed(
            checkpoint, pack(whole), graph_hash=digest, vertices=len(whole), size=int(np.count_nonzero(whole))
        )
        if on_round:
            on_round(whole)

    with open_cluster(*cluster) as opened, open_board(opened.client, graph.name) as board:
        rounds = Rounds(_ready_dispatcher(Dispatcher(opened), spec), board, spec, save)
        with interruption() as interrupted:
            run = Run(spec.budget, lambda run: watch(run) or interrupted.is_set(), problem.forced)
            cover = construct(run, problem.csr, None if initial is None else problem.restrict(initial))
            reduction = reduce_in_time(run, problem.csr) if spec.variant.reduces else None
            if reduction:
                cover = search_kernel(run, problem.csr, cover, reduction, rounds, follow=initial is not None)
            else:
                cover = rounds(run, problem.csr, cover)
            result = checked_result(graph, spec, run.outcome(problem.extend(cover)))
    if result.stopped != "interrupted":
        remove(checkpoint)
    return result


def _resumed(checkpoint: Path, initial: Mask | None) -> Mask | None:
    with suppress(StoreError):
        header, bits = read_packed(checkpoint)
        if initial is None or header["size"] < np.count_nonzero(initial):
            note(f"going on from the cover of {header['size']:,} vertices that an unfinished run saved")
            return unpack(bits, header["vertices"])
    return initial


def _ready_dispatcher(dispatcher: Dispatcher, spec: RunSpec) -> Dispatcher:
    dispatcher.await_workers(lambda: False)
    jobs = [
        Job(
            None,
            Needs(),
            lambda worker, _: call_on(dispatcher.client, worker, "get ready", get_ready, spec.variant),
        )
        for _ in range(dispatcher.slots)
    ]
    list(dispatcher.run(jobs, lambda: False, max_deaths=1))
    return dispatcher
