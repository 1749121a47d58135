"""The columns of a results row, and the way of a row into a Parquet part and back."""

import itertools
import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from tivc_dist.base.amounts import MAX_DECIMALS, MAX_TOTAL, Amount, amount, in_units
from tivc_dist.base.errors import InputError, StoreError
from tivc_dist.base.files import cause_of, check_version
from tivc_dist.base.places import Place
from tivc_dist.lab.sweeping.upgrades import with_columns
from tivc_dist.model.limits import Limits
from tivc_dist.model.questions import WATCHED, question_named

RESULTS_VERSION = 1
_TRACE = pa.list_(pa.struct([("time", pa.float64()), ("step", pa.int64()), ("size", pa.int64())]))
AMOUNT = pa.decimal128(38, MAX_DECIMALS)
_TYPES = {
    "run_id instance solver params": pa.string(),
    "seed": pa.int64(),
    "status error": pa.string(),
    "vertices edges size lower_bound upper_bound": pa.int64(),
    "optimal": pa.bool_(),
    "time_to_best elapsed cpu_time": pa.float64(),
    "steps": pa.int64(),
    "host version": pa.string(),
    "trace": _TRACE,
    "stopped graph_hash start revision problem cpu": pa.string(),
    "finished": pa.float64(),
    "cost cost_bound cost_target budget watched watched_bound total_value": AMOUNT,
    "trace_cost": pa.list_(AMOUNT),
    "overran timed": pa.bool_(),
    "kept": pa.int64(),
}
_OF_LIMITS = [
    (
        field.metadata["column"],
        pa.float64() if field.metadata["kind"].flag.get("type") is float else pa.int64(),
    )
    for field in Limits.declared().values()
]
SCHEMA = pa.schema(
    [*((name, kind) for names, kind in _TYPES.items() for name in names.split()), *_OF_LIMITS],
    metadata={"format_version": str(RESULTS_VERSION)},
)
JUDGED = "problem", "size", "cost", "cost_bound", "budget", "watched", "watched_bound"
"""The columns from which `as_exact` tells how good a run was."""
Row = dict[str, Any]


def widened(schema: Any) -> Any:
    """Returns the schema for amounts of over 20 digits. It is rare, and few programs read it."""
    wide = pa.decimal256(76, MAX_DECIMALS)
    kinds = {AMOUNT: wide, pa.list_(AMOUNT): pa.list_(wide)}
    return pa.schema([(each.name, kinds.get(each.type, each.type)) for each in schema], schema.metadata)


def table_of(rows: list[Row], schema: Any = SCHEMA) -> Any:
    amounts = (row.get(each.name) or 0 for each in schema if each.type == AMOUNT for row in rows)
    traced = (cost for row in rows for cost in row.get("trace_cost") or ())
    is_wide = max(itertools.chain(amounts, traced), default=0) >= 10 ** (AMOUNT.precision - MAX_DECIMALS)
    return pa.Table.from_pylist(rows, widened(schema) if is_wide else schema)


def joined(*tables: Any) -> Any:
    return pa.concat_tables(tables, promote_options="permissive")


def _whole(value: Amount, rounded: Callable[[Amount], int]) -> int | None:
    return rounded(value) if value <= MAX_TOTAL else None


def stored_target(target: Amount | float | None) -> Amount | None:
    """Rounds a target to the places that a row holds. No weight has more, so the others change no run."""
    last_place = Decimal(10) ** -MAX_DECIMALS
    return None if target is None else amount(in_units(target, last_place), last_place)


def as_judged(row: Row) -> Row:
    """Returns the row as runs are compared. Under a budget, `cost` and the bound are what is watched."""
    if row.get("budget") is None:
        return row
    watched = {"cost": row.get("watched"), **WATCHED.bounds(row.get("watched_bound"))}
    return row | watched | {"problem": WATCHED.name}


def bound_of(row: Row) -> Amount:
    return row["upper_bound"] if row["lower_bound"] is None else row["lower_bound"]


def as_stored(row: Row) -> Row:
    """Returns a result's row for a part. Its integers are rounded to the safe side, or empty if huge."""
    target = stored_target(row.get("target"))
    stored = row | {"target": target and _whole(target, math.floor), "cost_target": target}
    if row.get("size") is None:
        return stored
    question, costs = question_named(as_judged(row).get("problem")), [point["size"] for point in row["trace"]]
    outward, inward = (math.floor, math.ceil)[:: question.sign]
    if question != WATCHED:
        stored |= {"cost_bound": bound_of(row), **question.bounds(_whole(bound_of(row), outward))}
    if any(isinstance(cost, Decimal) or cost > MAX_TOTAL for cost in costs):
        stored["trace_cost"] = costs
        stored["trace"] = [point | {"size": _whole(point["size"], inward)} for point in row["trace"]]
    return stored


def as_exact(row: Row) -> Row:
    """Returns a stored row with its exact numbers, as it is judged."""
    for name in ("cost", "cost_bound", "budget", "watched", "watched_bound"):
        row[name] = None if row[name] is None else amount(row[name])
    if costs := row.pop("trace_cost", None):
        row["trace"] = [
            point | {"size": amount(cost)} for point, cost in zip(row["trace"], costs, strict=True)
        ]
    bound = row.pop("cost_bound")
    row = as_judged(row | question_named(row["problem"]).bounds(bound))
    del row["watched"], row["watched_bound"]
    return row


def read_part(path: Place, schema: Any = SCHEMA) -> Any:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {cause_of(error)}") from error
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        version = (file.schema_arrow.metadata or {}).get(b"format_version", b"1")
        check_version(path, int(version), RESULTS_VERSION)
        is_wide = any(pa.types.is_decimal256(kind) for kind in file.schema_arrow.types)
        return with_columns(file, widened(schema) if is_wide else schema)
    except (pa.ArrowException, OSError) as error:
        raise StoreError(
            f"{path} is damaged ({error}). Move it away, and the sweep does its runs again"
        ) from error
