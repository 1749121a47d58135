"""Rows for runs that gave no cover."""

import time

from tivc_dist.lab.sweeping.instances import UNREADABLE
from tivc_dist.lab.sweeping.plan import Plan, Planned
from tivc_dist.lab.sweeping.recorder import Recorder
from tivc_dist.lab.sweeping.rows import Row
from tivc_dist.output.result import identity


def failed_row(run: Planned, error: str, host: str = "") -> Row:
    instance = run.instance
    row = identity(instance, run.spec)
    cause = error.encode(errors="replace").decode()
    row |= {"status": "failed", "error": cause, "vertices": instance.vertices, "edges": instance.edges}
    return row | {"optimal": False, "host": host or row["host"], "finished": time.time()}


def forget_mended(recorder: Recorder, plan: Plan) -> None:
    """Drops the rows of failures that no longer hold.

    Once an instance can be read, its real runs take the place of the rows that said it could not.
    """
    mended = {UNREADABLE + instance.title for instance in plan.instances if not instance.error}
    if "failed" in recorder.status.values():
        rows = recorder.results.table(["run_id", "graph_hash"]).to_pylist()
        recorder.drop_failed({row["run_id"] for row in rows if row["graph_hash"] in mended})
