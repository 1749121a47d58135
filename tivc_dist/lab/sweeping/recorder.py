"""The one writer of a results folder."""

import json
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from tivc_dist.base.errors import InputError
from tivc_dist.base.files import (
    PARTIAL,
    remove,
    write_bytes,
    write_text,
    writing,
)
from tivc_dist.base.leases import Held, Lease
from tivc_dist.base.places import Place, is_url, place
from tivc_dist.io.store.packed_cover import write_packed
from tivc_dist.lab.sweeping.results import PLAN_VERSION, VERSIONS_VERSION, Results, known_instances
from tivc_dist.lab.sweeping.rows import SCHEMA, Row, as_stored, joined, read_part, table_of

_PART_ROWS = 100  # Many small files load slowly, so the open part is written anew until it has so many rows.
_WRITERS = 8  # threads. A disk takes as long to flush several files at once as to flush one
_BRIEF = 0.1  # seconds, within which rows share one write


class Recorder:
    """The one writer of a folder. The open part is written anew with each row, so parts stay few."""

    def __init__(self, results: Results, check_lock: Callable[[], None], writers: Executor) -> None:
        self.results, self._check_lock, self._writers = results, check_lock, writers
        self._covers: list[Future[None]] = []
        self.status: dict[str, str] = {}
        self._versions = results.versions()
        self._known = known_instances(results.stored_plan() or {})
        self._pending: list[Row] = []
        self._flushed = 0.0
        self._failed_in: dict[str, Place] = {}
        self._open, self._rows = self._new_part(), SCHEMA.empty_table()
        for part in results.parts():
            table = read_part(part, pa.schema([SCHEMA.field("run_id"), SCHEMA.field("status")]))
            for run_id, status in zip(*table.to_pydict().values(), strict=True):
                self._noted(run_id, status, part)
        if not results.parts():  # readers find the columns even before the first run ends
            self._write_part(self._open, self._rows)

    def _new_part(self) -> Place:
        return self.results.path / "runs" / f"part-{uuid.uuid4().hex[:16]}.parquet"

    def _noted(self, run_id: str, status: str, part: Place) -> None:
        self.status[run_id] = status
        if status != "ok":
            self._failed_in[run_id] = part

    def add(self, row: Row, bits: bytes | None) -> None:
        """Stores a run. The cover goes first, so a row never lacks it.

        A new try takes the failed row's place in one write.
        """
        row = as_stored(row)
        if bits is not None:
            facts = {name: row[name] for name in ("graph_hash", "vertices", "size")}
            path = self.results.cover_path(row["run_id"])
            self._covers.append(self._writers.submit(write_packed, path, bits, **facts))
        if part := self._failed_in.pop(row["run_id"], None):
            self.flush()
            self._rewrite(part, {row["run_id"]}, table_of([row]))
        else:
            if len(self._rows) + len(self._pending) >= _PART_ROWS:
                self.flush()
                self._open, self._rows = self._new_part(), SCHEMA.empty_table()
            self._pending.append(row)
            self.flush(unless_recent=True)
        self._noted(row["run_id"], row["status"], part or self._open)

    def flush(self, *, unless_recent: bool = False) -> None:
        """Writes the pending rows.

        Runs that end together share one write, since the disk could not keep up with them.
        """
        if self._pending and not (unless_recent and time.monotonic() - self._flushed < _BRIEF):
            rows = joined(self._rows, table_of(self._pending)).combine_chunks()
            self._write_part(self._open, rows)
            self._rows, self._pending, self._flushed = rows, [], time.monotonic()

    def note_versions(self, versions: dict[str, str]) -> None:
        if versions not in self._versions:
            self._versions.append(versions)
            content = {"format_version": VERSIONS_VERSION, "versions": self._versions}
            write_text(self.results.path / "versions.json", json.dumps(content, indent=1))

    def drop_failed(self, run_ids: set[str]) -> None:
        for part in {self._failed_in.pop(run_id) for run_id in run_ids}:
            self._rewrite(part, run_ids, SCHEMA.empty_table())
        for run_id in run_ids:
            del self.status[run_id]

    def _rewrite(self, part: Place, without: set[str], added: Any) -> None:
        table = read_part(part)
        kept = table.filter(
            pa.array([run_id not in without for run_id in table["run_id"].to_pylist()], pa.bool_())
        )
        table = joined(kept, added)
        self._write_part(part, table)
        if part == self._open:
            self._rows = table

    def save_plan(self, plan: dict[str, Any]) -> None:
        """Instances of earlier plans are remembered, so that their covers can still be exported."""
        self._known |= known_instances(plan)
        planned = {item["graph_hash"] for item in plan["instances"]}
        earlier = [item for graph_hash, item in self._known.items() if graph_hash not in planned]
        content = {"format_version": PLAN_VERSION, **plan, "known_instances": earlier}
        text = json.dumps(content, default=str)
        text = json.dumps(_published(content), default=str) if "://" in text else text
        write_text(self.results.path / "sweep.json", text)

    def _write_part(self, path: Place, table: Any) -> None:
        buffer = pa.BufferOutputStream()
        pq.write_table(table, buffer, write_statistics=False, use_dictionary=False)
        for cover in self._covers:
            cover.result()
        self._covers.clear()
        self._check_lock()
        write_bytes(path, buffer.getvalue().to_pybytes())


def _published(value: Any) -> Any:
    """Returns a part of a plan without what its URLs hold in secret, since people publish their results."""
    if isinstance(value, dict):
        return {key: _published(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_published, value))
    return str(place(value)) if is_url(value) else value


@contextmanager
def recording(path: Place) -> Iterator[Recorder]:
    """Takes a results folder. Its lock is a lease, since `flock` may hold only within each host."""
    results = Results(path)
    with ExitStack() as stack:
        try:
            with writing(path):
                lease = stack.enter_context(Lease(path / "lock").holding(wait=False))
        except Held:
            raise InputError(
                f"{path} is in use by another sweep. Wait for it, or choose another folder with -o"
            ) from None
        if isinstance(path, Path):
            for folder in ("", "runs", "covers", "merged", "certificates"):
                for leftover in (path / folder).glob(PARTIAL + "*"):
                    remove(leftover)
        try:
            with ExitStack() as writes:
                recorder = Recorder(results, lease.check, writes.enter_context(ThreadPoolExecutor(_WRITERS)))
                writes.callback(recorder.flush)
                yield recorder
        except Held:
            raise InputError(
                f"another sweep has taken {path} over, while this one could not reach it"
            ) from None
