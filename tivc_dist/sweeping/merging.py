"""The end of a sweep: each instance's covers are merged on the cluster, and stored apart from the runs."""

import asyncio
from typing import Any

from tivc_dist.base.console import note, progress
from tivc_dist.cluster.admission import Job
from tivc_dist.cluster.workers import Worker
from tivc_dist.solving.budget import Budget
from tivc_dist.store.packed_cover import read_packed, write_packed
from tivc_dist.sweeping.best import Merge
from tivc_dist.sweeping.execute import Execution
from tivc_dist.sweeping.plan import estimate
from tivc_dist.sweeping.tasks import merge_task

_BATCH_BYTES = 64 << 20
_BATCH_COVERS = 500


def run_merges(execution: Execution, merges: list[Merge]) -> None:
    results, board = execution.recorder.results, execution.board

    def covers(run_ids: list[str]) -> list[bytes]:
        return [read_packed(results.cover_path(run_id))[1] for run_id in run_ids]

    async def start(worker: Worker, merge: Merge) -> bytes:
        """Many or huge covers go in batches, each with the merge so far."""
        instance, run_ids = merge.instance, [row["run_id"] for row in merge.runs]
        batch = max(2, min(_BATCH_COVERS, _BATCH_BYTES * 8 // max(instance.vertices or 0, 1)))
        merged = covers(run_ids[:1])
        unbeatable = merge.runs[0]["size"] == max(row["lower_bound"] for row in merge.runs)
        for first in range(1, 1 if unbeatable else len(run_ids), batch):
            given = merged + await asyncio.to_thread(covers, run_ids[first : first + batch])
            name = f"merge {instance.name}"
            merged = [
                await execution.on_store(worker, instance, name, merge_task, given, execution.plan.self_loops)
            ]
        return merged[0]

    board.state, board.live, board.counts["running"], board.counts["waiting"] = "merging covers", {}, 0, 0
    jobs = [Job(merge, estimate(merge.instance, None, Budget(steps=0)), start) for merge in merges]
    with progress("merging covers") as update:
        for number, done in enumerate(execution.dispatcher.run(jobs, board.publish), 1):
            merge: Merge = done.job.subject
            instance = merge.instance
            update(number / len(jobs), instance.name)
            if done.error:
                note(f"the covers of {instance.name} were not merged: {done.error}")
                continue
            path = results.merged_path(instance.graph_hash)
            bits = min([done.value, *([read_packed(path)[1]] if path.exists() else [])], key=_size)
            facts: dict[str, Any] = {
                "instance": instance.name,
                "graph_hash": instance.graph_hash,
                "vertices": instance.vertices,
            }
            write_packed(
                path, bits, **facts, size=_size(bits), runs=len(merge.runs), signature=merge.signature
            )
            board.standings[instance.name].merged = _size(bits)


def _size(bits: bytes) -> int:
    return int.from_bytes(bits).bit_count()
