"""The best sets of all instances of a sweep, as one Parquet table."""

import itertools
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from tivc_dist.base.arrays import marked
from tivc_dist.base.console import FewNotes, progress
from tivc_dist.base.errors import InputError
from tivc_dist.base.files import replacing
from tivc_dist.base.places import Place
from tivc_dist.lab.sweeping.best import Covers
from tivc_dist.lab.sweeping.instances import Instance
from tivc_dist.lab.sweeping.rows import AMOUNT, table_of
from tivc_dist.output.listing import names_of

TABLE_VERSION = 1
_SCHEMA = pa.schema(
    {"instance": pa.string(), "problem": pa.string()}
    | dict.fromkeys(("vertices", "edges", "size"), pa.int64())
    | {"cost": AMOUNT, "bound": AMOUNT, "optimal": pa.bool_(), "error": pa.string()},
    metadata={"format_version": str(TABLE_VERSION)},
)


def write_all(covers: Covers, path: Place) -> int:
    """Writes a row for each instance of the plan. Returns how many of them have an error and no set."""
    rows, sets, say = list[dict[str, Any]](), list[Any](), FewNotes("instances")
    with progress("reading instances") as update:
        for title, instance in covers.planned.items():
            try:
                row, names = _row(covers, instance)
            except InputError as error:
                row, names = {"error": str(error).encode(errors="replace").decode()}, None
                say(f"{title} has no set: {error}")
            rows.append({"instance": title, "problem": instance.judged_by.name} | row)
            sets.append(names)
            update(len(rows) / len(covers.planned), title)
    table = table_of(rows, _SCHEMA).append_column("set", _as_lists(sets))
    with replacing(path) as temporary:
        pq.write_table(table, temporary)
    return sum(names is None for names in sets)


def _row(covers: Covers, instance: Instance) -> tuple[dict[str, Any], Any]:
    if not covers.has(instance):
        raise InputError(instance.error or "none of its runs has finished")
    problem, chosen, _, bound, verdict = covers.best(instance.title)
    graph = problem.graph
    row = {"vertices": graph.vertices, "edges": graph.edges, "size": verdict.size, "cost": verdict.cost}
    names = names_of(graph, marked(chosen))
    are_numbers = all(type(name) is int and abs(name) < 2**63 for name in names)
    listed = pa.array(names, pa.int64()) if are_numbers else pa.array(map(str, names), pa.large_string())
    return row | {"bound": bound, "optimal": verdict._value == bound}, listed


def _as_lists(sets: list[Any]) -> Any:
    """Returns the sets as a column of lists.

    The names are whole numbers if those of all instances are, and otherwise text.
    """
    found = [names for names in sets if names is not None]
    kind = pa.int64() if all(names.type == pa.int64() for names in found) else pa.large_string()
    ends = [0, *itertools.accumulate(0 if names is None else len(names) for names in sets)]
    flat = pa.concat_arrays([pa.array([], kind), *(names.cast(kind) for names in found)])
    return pa.LargeListArray.from_arrays(ends, flat, mask=pa.array([names is None for names in sets]))
