"""How the rows, plans and merged sets of earlier releases are read. No other file knows of them."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

import pyarrow as pa

from tivc_dist.base.amounts import Amount, amount
from tivc_dist.engine.solvers import FIRST_REVISION
from tivc_dist.model.limits import Limits
from tivc_dist.model.questions import COVER

_STAND_INS = {"cost": "size", "cost_bound": "lower_bound", "cost_target": "target"}
"""The columns that stand for these in a part that lacks them."""
_CONSTANTS = {"problem": COVER.name, "start": ""}


def _revision(solver: str, version: str | None) -> str:
    """Returns the revision of an old row.

    Releases 1.0 and 1.1 stored no revision. Between them, only `auto` changed.
    """
    return "2" if solver == "auto" and not (version or "").startswith("1.0") else FIRST_REVISION


def _overran(time_limit: float | None, elapsed: float | None) -> bool | None:
    return None if elapsed is None else bool(time_limit) and Limits(time=time_limit).is_overrun_by(elapsed)


def _timed(stopped: str | None) -> bool | None:
    """Returns `timed` for an old row. The programs of releases 1.0 and 1.1 could not report a time."""
    return None if stopped is None else stopped != "exit"


_DERIVED: dict[str, tuple[Callable[..., Any], list[str]]] = {
    "revision": (_revision, ["solver", "version"]),
    "overran": (_overran, ["time_limit", "elapsed"]),
    "timed": (_timed, ["stopped"]),
}


def with_columns(file: Any, schema: Any) -> Any:
    """Reads a Parquet part, and fills in the columns that its release did not write."""
    held, rows = file.schema_arrow.names, file.metadata.num_rows
    names = [name if name in held else _STAND_INS.get(name, name) for name in schema.names]
    table = file.read([name for name in dict.fromkeys(names) if name in held], use_threads=False)

    def column(name: str, kind: Any) -> Any:
        if name in held and not (name in _DERIVED and table[name].null_count):
            return table[name].cast(kind)
        if name not in _DERIVED:
            return pa.repeat(pa.scalar(_CONSTANTS.get(name), kind), rows)
        derive, sources = _DERIVED[name]
        derived = pa.array([derive(**row) for row in file.read(sources, use_threads=False).to_pylist()], kind)
        return table[name].fill_null(derived) if name in held else derived

    return pa.table(
        [column(name, field.type) for name, field in zip(names, schema, strict=True)], schema=schema
    )


def upgraded_plan(stored: dict[str, Any]) -> dict[str, Any]:
    """Returns a stored plan in today's form.

    Before version 3, the limits were called the budget, and all instances had one rule for loops.
    """
    if "budget" in stored:
        stored["limits"] = stored.pop("budget")
    if rule := stored.pop("self_loops", None):
        for instance in [*stored.get("instances", ()), *stored.get("known_instances", ())]:
            instance.setdefault("options", {}).setdefault("self_loops", rule)
    return {"certificate": False, "to_best_known": False} | stored


def join_released_revision(missing: Iterable[dict[str, Any]], rows: Iterable[dict[str, Any]]) -> None:
    """Gives missing runs their revision.

    A plan of release 1.1 names no revision, so its missing runs of `auto` join those that it has done.
    """
    revisions = {row["revision"] for row in rows if row["solver"] == "auto"}
    for row in missing:
        if (row["solver"], row["revision"]) == ("auto", FIRST_REVISION) and "2" in revisions:
            row["revision"] = "2"


def merged_cost(header: dict[str, Any]) -> Amount:
    """Returns what a merged set is judged by. Release 1.0 had no weights, and stored only the size."""
    return amount(Decimal(header.get("cost", header["size"])))
