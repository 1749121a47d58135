"""The end of a sweep: each instance's covers are merged on the cluster, and stored apart from the runs."""

import asyncio
from typing import Any

from tivc_dist.base.amounts import Amount, plain, spelt
from tivc_dist.base.console import note
from tivc_dist.engine.spec import Variant
from tivc_dist.io.store.packed_cover import read_packed, write_packed
from tivc_dist.lab.cluster.admission import Job
from tivc_dist.lab.cluster.workers import Worker
from tivc_dist.lab.sweeping.best import Merge
from tivc_dist.lab.sweeping.plan import estimate
from tivc_dist.lab.sweeping.results import Results
from tivc_dist.lab.sweeping.sweep_cluster import SweepCluster
from tivc_dist.lab.sweeping.tasks import merge_task
from tivc_dist.lab.sweeping.upgrades import merged_cost
from tivc_dist.model.limits import Limits

_BATCH_BYTES = 16 << 20  # of packed covers in one task, so that its message stays small
_BATCH_COVERS = 500  # in one task, since their rows are read and held together


def run_merges(cluster: SweepCluster, results: Results, merges: list[Merge]) -> None:
    def covers(run_ids: list[str]) -> list[bytes]:
        return [read_packed(results.cover_path(run_id))[1] for run_id in run_ids]

    async def start(worker: Worker, merge: Merge) -> tuple[bytes, Amount]:
        """Merges the covers of one instance.

        Many or huge covers go in batches, each with the merge so far.
        """
        instance, run_ids = merge.instance, [row["run_id"] for row in merge.runs]
        batch = max(2, min(_BATCH_COVERS, _BATCH_BYTES * 8 // max(instance.vertices or 0, 1)))
        merged = await asyncio.to_thread(covers, run_ids[:1])
        cost = merge.runs[0]["cost"]
        for first in range(1, 1 if merge.is_unbeatable else len(run_ids), batch):
            given = merged + await asyncio.to_thread(covers, run_ids[first : first + batch])
            merged[0], cost = await cluster.on_instance(
                worker, instance, f"merge {instance.title}", merge_task, given
            )
        return merged[0], cost

    jobs = [
        Job(merge, estimate(merge.instance, Variant.of("auto"), Limits(steps=0)), start) for merge in merges
    ]
    for done in cluster.phase("merging covers", jobs):
        merge: Merge = done.job.subject
        if done.error:
            note(f"the covers of {merge.instance.title} were not merged: {done.error}")
        else:
            cost = _store(results, merge, *done.value)
            if standing := cluster.board.standings.get(merge.instance.title):
                standing.merged = plain(cost)


def _store(results: Results, merge: Merge, bits: bytes, cost: Amount) -> Amount:
    """Stores a merged set. An earlier merge stays if it is better. Returns its value."""
    instance, path = merge.instance, results.merged_path(merge.instance.graph_hash)
    if (
        path.exists()
        and instance.judged_by.sign * ((earlier := merged_cost(read_packed(path)[0])) - cost) < 0
    ):
        bits, cost = read_packed(path)[1], earlier
    facts: dict[str, Any] = {
        "instance": instance.title,
        "graph_hash": instance.graph_hash,
        "vertices": instance.vertices,
        "size": int.from_bytes(bits).bit_count(),
        "cost": spelt(cost),
    }
    write_packed(path, bits, **facts, runs=len(merge.runs), signature=merge.signature)
    return cost
