"""The results folder: rows in Parquet, covers beside them, and the plan."""

import json
import math
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from tivc_dist.base.amounts import MAX_DECIMALS, Amount, amount, in_units
from tivc_dist.base.errors import InputError, StoreError
from tivc_dist.base.files import (
    PARTIAL,
    cause_of,
    check_version,
    read_json,
    remove,
    write_bytes,
    write_text,
    writing,
)
from tivc_dist.base.leases import Held, Lease
from tivc_dist.base.places import Place, children, is_url, place
from tivc_dist.engine.solvers import FIRST_REVISION
from tivc_dist.io.store.packed_cover import read_packed, write_packed
from tivc_dist.model.questions import COVER, question_named

RESULTS_VERSION = 1
PLAN_VERSION = 2
"""Of sweep.json. From version 2 on it has revisions and the other names of a graph."""
VERSIONS_VERSION = 1
_PART_ROWS = 100  # the open part is written anew with each row
_WRITERS = 8  # threads. A disk takes as long to flush several files at once as to flush one
_BRIEF = 0.1  # seconds, within which rows share one write
_TRACE = pa.list_(pa.struct([("time", pa.float64()), ("step", pa.int64()), ("size", pa.int64())]))
_AMOUNT = pa.decimal128(38, MAX_DECIMALS)
_TYPES = {
    "run_id instance solver params": pa.string(),
    "seed": pa.int64(),
    "status error": pa.string(),
    "vertices edges size lower_bound": pa.int64(),
    "optimal": pa.bool_(),
    "time_to_best elapsed cpu_time": pa.float64(),
    "steps": pa.int64(),
    "host version": pa.string(),
    "trace": _TRACE,
    "stopped graph_hash": pa.string(),
    "time_limit": pa.float64(),
    "step_limit target": pa.int64(),
    "finished": pa.float64(),
    "threads": pa.int64(),
    "gap_limit": pa.float64(),
    "stall_limit": pa.float64(),
    "cost cost_bound": _AMOUNT,
    "trace_cost": pa.list_(_AMOUNT),
    "revision": pa.string(),
    "cost_target": _AMOUNT,
    "problem": pa.string(),
    "upper_bound": pa.int64(),
    "cpu": pa.string(),
    "overran timed": pa.bool_(),
}
SCHEMA = pa.schema(
    [(name, kind) for names, kind in _TYPES.items() for name in names.split()],
    metadata={"format_version": str(RESULTS_VERSION)},
)
_STAND_INS = {"cost": "size", "cost_bound": "lower_bound", "cost_target": "target"}
"""The columns that stand for these in a part that lacks them."""
Row = dict[str, Any]


def stored_target(target: Amount | float | None) -> Amount | None:
    """No weight has more decimal places than a row holds, so the others change no run."""
    last_place = Decimal(10) ** -MAX_DECIMALS
    return None if target is None else amount(in_units(target, last_place), last_place)


def _as_stored(row: Row) -> Row:
    """The integer columns are rounded to the safe side, and the decimal ones are exact."""
    target = stored_target(row.get("target"))
    stored = row | {"target": target and math.floor(target), "cost_target": target}
    if row.get("size") is None:
        return stored
    question, costs = question_named(row.get("problem")), [point["size"] for point in row["trace"]]
    bound, (outward, inward) = bound_of(row), (math.floor, math.ceil)[:: question.sign]
    stored |= {"cost": row.get("cost", row["size"]), "cost_bound": bound, **question.bounds(outward(bound))}
    if any(isinstance(cost, Decimal) for cost in costs):
        stored["trace_cost"] = costs
        stored["trace"] = [point | {"size": inward(point["size"])} for point in row["trace"]]
    return stored


def _as_exact(row: Row) -> Row:
    """This is the reverse of `_as_stored`."""
    bound, costs = row.pop("cost_bound"), row.pop("trace_cost", None)
    if row["cost"] is None:
        return row
    for point, cost in zip(row["trace"], costs, strict=True) if costs else ():
        point["size"] = amount(cost)
    return row | {"cost": amount(row["cost"]), **question_named(row["problem"]).bounds(amount(bound))}


def bound_of(row: Row) -> Amount:
    return row["upper_bound"] if row["lower_bound"] is None else row["lower_bound"]


def merged_cost(header: dict[str, Any]) -> Amount:
    return amount(Decimal(header.get("cost", header["size"])))


class Results:
    """Reading is safe at any moment, because every file appears or changes whole."""

    def __init__(self, path: Place) -> None:
        self.path = path

    @classmethod
    def existing(cls, path: Place) -> "Results":
        if path.name == "runs" and not cls(path)._files("runs", ""):
            path = path.parent
        if not cls(path)._files("runs", "") and not (path / "runs").is_dir():
            raise InputError(f"{path} is not a results folder: it has no folder named runs")
        return cls(path)

    def _files(self, folder: str, suffix: str) -> list[Place]:
        try:
            found = children(self.path / folder)
        except OSError as error:
            raise InputError(f"cannot read {self.path}: {cause_of(error)}") from error
        return [file for file in found if file.name.endswith(suffix) and not file.name.startswith((".", "_"))]

    def own_paths(self) -> list[Place]:
        """Returns the files and folders that a sweep keeps here."""
        names = "runs", "covers", "merged", "certificates", "sweep.json", "tune.json", "versions.json"
        return [self.path / name for name in names]

    def parts(self) -> list[Place]:
        return self._files("runs", ".parquet")

    def table(self, columns: Sequence[str] | None = None) -> Any:
        empty = SCHEMA.empty_table().select(columns or SCHEMA.names)
        return pa.concat_tables([empty, *(read_part(part, empty.schema) for part in self.parts())])

    def rows(self, columns: Sequence[str]) -> list[Row]:
        """Returns the rows with these columns.

        They always have `problem`, `size`, `cost` and the bounds, as a Result has them.
        """
        exact = ["problem", "size", "cost", "cost_bound", *(["trace_cost"] if "trace" in columns else [])]
        schema, texts = pa.schema(map(SCHEMA.field, dict.fromkeys([*columns, *exact]))), dict[str, str]()
        rows = (row for part in self.parts() for row in read_part(part, schema).to_pylist())
        # Most texts repeat from row to row, and one copy of each halves the memory of a large sweep.
        return [
            {
                texts.setdefault(key, key): texts.setdefault(cell, cell) if type(cell) is str else cell
                for key, cell in _as_exact(row).items()
            }
            for row in rows
        ]

    def stored_plan(self) -> dict[str, Any] | None:
        path = self.path / "sweep.json"
        if not path.exists():
            return None
        stored = read_json(path)
        check_version(path, stored.get("format_version"), PLAN_VERSION)
        return stored

    def versions(self) -> list[dict[str, str]]:
        """Returns each set of versions of Python and the main libraries under which a run was done."""
        path = self.path / "versions.json"
        if not path.exists():
            return []
        stored = read_json(path)
        check_version(path, stored.get("format_version"), VERSIONS_VERSION)
        if not (
            isinstance(found := stored.get("versions"), list) and all(isinstance(v, dict) for v in found)
        ):
            raise StoreError(f"{path} is damaged: it lists no versions")
        return found

    def cover_path(self, run_id: str) -> Place:
        return self.path / "covers" / f"{run_id}.bits"

    def merged_path(self, graph_hash: str) -> Place:
        return self.path / "merged" / f"{graph_hash}.bits"

    def certificate_path(self, graph_hash: str) -> Place:
        return self.path / "certificates" / f"{graph_hash}.jsonl.gz"

    def merged(self) -> dict[str, dict[str, Any]]:
        """Returns the headers of the merged covers, by graph hash."""
        headers = {path.stem: read_packed(path)[0] for path in self._files("merged", ".bits")}
        return {key: head | {"cost": merged_cost(head)} for key, head in headers.items()}

    @property
    def in_use(self) -> bool:
        return Lease(self.path / "lock").is_taken()


def read_part(path: Place, schema: Any = SCHEMA) -> Any:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {cause_of(error)}") from error
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        version = (file.schema_arrow.metadata or {}).get(b"format_version", b"1")
        check_version(path, int(version), RESULTS_VERSION)
        return _with_columns(file, schema)
    except (pa.ArrowException, OSError) as error:
        raise StoreError(
            f"{path} is damaged ({error}). Move it away, and the sweep does its runs again"
        ) from error


def _with_columns(file: Any, schema: Any) -> Any:
    """Read a part, and fill in the columns that its release did not write."""
    held = file.schema_arrow.names
    names = [name if name in held else _STAND_INS.get(name, name) for name in schema.names]
    table = file.read([name for name in dict.fromkeys(names) if name in held], use_threads=False)
    found = {name: table[name] for name in table.column_names}
    if "revision" in names and "revision" not in held:
        runs = file.read(["solver", "version"], use_threads=False).to_pylist()
        found["revision"] = pa.array([revision_in_release(**run) for run in runs], pa.string())
    found.setdefault("problem", pa.repeat(COVER.name, file.metadata.num_rows))
    columns = [
        found[name].cast(field.type) if name in found else pa.nulls(file.metadata.num_rows, field.type)
        for name, field in zip(names, schema, strict=True)
    ]
    return pa.table(columns, schema=schema)


def revision_in_release(solver: str, version: str | None) -> str:
    """Releases 1.0 and 1.1 stored no revision. Between them, only `auto` changed."""
    return "2" if solver == "auto" and not (version or "").startswith("1.0") else FIRST_REVISION


class Recorder:
    """The one writer of a folder. The open part is written anew with each row, so parts stay few."""

    def __init__(self, results: Results, check_lock: Callable[[], None], writers: Executor) -> None:
        self.results, self._check_lock, self._writers = results, check_lock, writers
        self._covers: list[Future[None]] = []
        self.status: dict[str, str] = {}
        self._versions = results.versions()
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
        """The cover goes first, so a row never lacks it.

        A new try takes the failed row's place in one write.
        """
        row = _as_stored(row)
        if bits is not None:
            facts = {name: row[name] for name in ("graph_hash", "vertices", "size")}
            path = self.results.cover_path(row["run_id"])
            self._covers.append(self._writers.submit(write_packed, path, bits, **facts))
        if part := self._failed_in.pop(row["run_id"], None):
            self.flush()
            self._rewrite(part, {row["run_id"]}, pa.Table.from_pylist([row], SCHEMA))
        else:
            if len(self._rows) + len(self._pending) >= _PART_ROWS:
                self.flush()
                self._open, self._rows = self._new_part(), SCHEMA.empty_table()
            self._pending.append(row)
            self.flush(unless_recent=True)
        self._noted(row["run_id"], row["status"], part or self._open)

    def flush(self, *, unless_recent: bool = False) -> None:
        """Runs that end together share one write, since the disk could not keep up with them."""
        if self._pending and not (unless_recent and time.monotonic() - self._flushed < _BRIEF):
            rows = pa.concat_tables(
                [self._rows, pa.Table.from_pylist(self._pending, SCHEMA)]
            ).combine_chunks()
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
        table = pa.concat_tables([kept, added])
        self._write_part(part, table)
        if part == self._open:
            self._rows = table

    def save_plan(self, plan: dict[str, Any]) -> None:
        """Instances of earlier plans are remembered, so that their covers can still be exported."""
        stored = self.results.stored_plan() or {}
        known = {
            item["graph_hash"]: item
            for item in [*stored.get("known_instances", []), *plan["instances"]]
            if item["store"]
        }
        content = {"format_version": PLAN_VERSION, **plan, "known_instances": list(known.values())}
        write_text(self.results.path / "sweep.json", json.dumps(_published(content), default=str))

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
        results.stored_plan()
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
