"""The results folder: rows in Parquet, covers beside them, and the plan."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from tivc_dist.base.amounts import amount
from tivc_dist.base.errors import InputError, StoreError
from tivc_dist.base.files import (
    cause_of,
    check_version,
    read_json,
)
from tivc_dist.base.leases import Lease
from tivc_dist.base.places import Place, children
from tivc_dist.io.store.packed_cover import read_packed
from tivc_dist.lab.sweeping.instances import UNREAD, title_of
from tivc_dist.lab.sweeping.rows import JUDGED, SCHEMA, Row, as_exact, joined, read_part
from tivc_dist.lab.sweeping.upgrades import merged_cost, upgraded_plan

PLAN_VERSION = 3
VERSIONS_VERSION = 1


def known_instances(plan: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Returns the instances that a stored plan and the folder's earlier ones have read, by graph hash."""
    listed = [*plan.get("known_instances", ()), *plan.get("instances", ())]
    return {item["graph_hash"]: item for item in listed if item.get("vertices") is not None}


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
        return joined(empty, *(read_part(part, empty.schema) for part in self.parts()))

    def rows(self, columns: Sequence[str]) -> list[Row]:
        """Returns the rows with these columns.

        They always have `problem`, `size`, `cost` and the bounds, as `as_judged` gives them.
        """
        exact = [*JUDGED, *(["trace_cost"] if "trace" in columns else [])]
        schema, texts = pa.schema(map(SCHEMA.field, dict.fromkeys([*columns, *exact]))), dict[str, str]()
        rows = (row for part in self.parts() for row in read_part(part, schema).to_pylist())
        # Most texts repeat from row to row, and one copy of each halves the memory of a large sweep.
        return [
            {
                texts.setdefault(key, key): texts.setdefault(cell, cell) if type(cell) is str else cell
                for key, cell in as_exact(row).items()
            }
            for row in rows
        ]

    def stored_plan(self) -> dict[str, Any] | None:
        path = self.path / "sweep.json"
        if not path.exists():
            return None
        stored = read_json(path)
        check_version(path, stored.get("format_version"), PLAN_VERSION)
        return self._with_unread(upgraded_plan(stored))

    def _with_unread(self, plan: dict[str, Any]) -> dict[str, Any]:
        """Fills in the instances that the plan has as unread.

        An instance that was read after its plan was stored is known from the latest row with its name.
        """
        unread = [item for item in plan.get("instances", ()) if item["graph_hash"].startswith(UNREAD)]
        if unread:
            facts = ["graph_hash", "start", "vertices", "edges"]
            rows = self.table([*facts, "instance", "budget", "finished"]).sort_by("finished").to_pylist()
            latest = {title_of(row["instance"], row["budget"] and amount(row["budget"])): row for row in rows}
            for item in unread:
                if row := latest.get(item["graph_hash"].removeprefix(UNREAD)):
                    item.update({name: row[name] for name in facts})
        return plan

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
