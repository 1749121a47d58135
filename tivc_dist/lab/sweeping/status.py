"""How far a sweep has come."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tivc_dist.base.errors import StoreError
from tivc_dist.base.places import Place, in_full, place
from tivc_dist.lab.sweeping.plan import Plan
from tivc_dist.lab.sweeping.results import Results


@dataclass(frozen=True)
class SweepStatus:
    """The runs of the latest plan in a results folder."""

    path: Path | str
    """A URL is text."""
    planned: int
    """The number of runs, each of which is `done`, `failed` or `remaining`."""
    done: int
    failed: int
    remaining: int
    earlier: int
    """Rows of earlier plans, with other limits, other parameters or other graphs."""
    running: bool
    """Whether a sweep holds the folder now."""
    failures: list[dict[str, Any]] = field(repr=False)
    """The `instance`, `solver`, `seed` and `error` of each failed run."""

    def table(self) -> Any:
        """Returns all rows of the folder, as a `pyarrow.Table`."""
        return Results(place(self.path)).table()


def plan_of(results: Results) -> Plan | None:
    stored = results.stored_plan()
    try:
        return Plan.from_json(stored) if stored else None
    except (KeyError, TypeError) as error:
        raise StoreError(f"{results.path / 'sweep.json'} is damaged: {error}") from error


def sweep_status(path: Place) -> SweepStatus:
    results = Results.existing(path)
    plan = plan_of(results)
    rows = results.table(["run_id", "status", "instance", "solver", "seed", "error"]).to_pylist()
    planned = {run.run_id for run in plan} if plan else {row["run_id"] for row in rows}
    current = [row for row in rows if row["run_id"] in planned]
    failures = [row for row in current if row["status"] != "ok"]
    done, remaining = len(current) - len(failures), len(planned) - len(current)
    earlier = len(rows) - len(current)
    where = results.path if isinstance(results.path, Path) else in_full(results.path)
    return SweepStatus(
        path=where,
        planned=len(planned),
        done=done,
        failed=len(failures),
        remaining=remaining,
        earlier=earlier,
        running=results.in_use,
        failures=failures,
    )
