"""An instance's covers in a results folder: which need merging, and which is the best."""

import hashlib
from collections import defaultdict
from typing import Any, NamedTuple

from tivc_dist.base.amounts import Amount
from tivc_dist.base.arrays import Mask, unpack
from tivc_dist.base.errors import InputError, unknown
from tivc_dist.base.places import Place
from tivc_dist.io.store.packed_cover import read_packed
from tivc_dist.lab.sweeping.instances import Instance, title_of
from tivc_dist.lab.sweeping.plan import MANY_INSTANCES, Plan
from tivc_dist.lab.sweeping.reopening import reopened
from tivc_dist.lab.sweeping.results import Results, known_instances
from tivc_dist.lab.sweeping.rows import Row, bound_of
from tivc_dist.model.check import Verdict, require_valid
from tivc_dist.model.problem import Problem
from tivc_dist.model.questions import question_named

_NAMED = 10  # instances in a message


class Merge(NamedTuple):
    instance: Instance
    runs: list[Row]
    """The best comes first."""

    @property
    def is_unbeatable(self) -> bool:
        return self.runs[0]["cost"] == self.instance.judged_by.tightest(map(bound_of, self.runs))

    @property
    def signature(self) -> str:
        return hashlib.sha256("".join(row["run_id"] for row in self.runs).encode()).hexdigest()[:24]


def _runs_by_graph(results: Results) -> dict[str, list[Row]]:
    """Returns the finished runs, with the best first. Among equals, that is the one that keeps most."""
    rows = [
        row
        for row in results.rows(["run_id", "status", "graph_hash", "instance", "kept"])
        if row["status"] == "ok"
    ]
    rows.sort(
        key=lambda row: (
            question_named(row["problem"]).sign * row["cost"],
            -(row["kept"] or 0),
            row["run_id"],
        )
    )
    runs = defaultdict(list)
    for row in rows:
        runs[row["graph_hash"]].append(row)
    return dict(runs)


def merges_due(results: Results, plan: Plan) -> list[Merge]:
    """Returns the instances with runs that their merged set has not seen.

    Of many instances, those are left out whose best run is proved optimal.
    """
    runs, merged = _runs_by_graph(results), results.merged()
    merges = {item.graph_hash: Merge(item, runs.get(item.graph_hash, [])) for item in plan.instances}
    return [
        merge
        for graph_hash, merge in merges.items()
        if len(merge.runs) > 1
        and merged.get(graph_hash, {}).get("signature") != merge.signature
        and not (len(merges) > MANY_INSTANCES and merge.is_unbeatable)
    ]


class Stored(NamedTuple):
    problem: Problem
    cover: Mask
    origin: str
    bound: Amount
    """The best bound of any run on the graph."""
    verdict: Verdict


class Covers:
    """The sets of a results folder. The options in `given` win over those that the sweep had."""

    def __init__(self, results: Results, given: dict[str, Any]) -> None:
        self._results, self._given = results, given
        self._runs = _runs_by_graph(results)
        self._merged = results.merged()
        plan = results.stored_plan() or {}
        self._known = known_instances(plan)
        listed = (Instance(**item) for item in [*plan.get("instances", ()), *plan.get("repeats", ())])
        self.planned = {item.title: item for item in listed}
        """The instances of the latest plan, those that repeat another's graph included."""
        self._hashes = {
            title_of(rows[0]["instance"], rows[0]["budget"]): key for key, rows in self._runs.items()
        }
        self._hashes |= {title: item.graph_hash for title, item in self.planned.items() if self.has(item)}

    def has(self, instance: Instance) -> bool:
        return instance.graph_hash in self._runs

    def of_run(self, run_id: str, source: str | None = None) -> Stored:
        """Returns the set of one run. `source` is where the graph is now."""
        if run_id not in {row["run_id"] for rows in self._runs.values() for row in rows}:
            raise InputError(f"{self._results.path} has no finished run with the id {run_id!r}")
        return self._read(self._results.cover_path(run_id), f"run {run_id}", None, source)

    def best(self, name: str | None, source: str | None = None) -> Stored:
        """Returns an instance's best set. The only instance needs no name."""
        hashes = self._hashes
        if name is None and len(set(hashes.values())) != 1:
            some = ", ".join(sorted(hashes)[:_NAMED]) + " and others" * (len(hashes) > _NAMED)
            advice = (
                f"{some}. Or write all as one table, with -o FILE.parquet" if some else "there is none yet"
            )
            raise InputError(f"name an instance with finished runs: {advice}")
        title = next(iter(hashes)) if name is None else name
        title = title if title in hashes else title_of(title, self._given.get("budget"))
        if title not in hashes:
            raise unknown("instance", title, hashes)
        best, merged = self._runs[hashes[title]][0], self._merged.get(hashes[title])
        path, what = self._results.cover_path(best["run_id"]), f"run {best['run_id']}"
        if merged and question_named(best["problem"]).sign * (merged["cost"] - best["cost"]) < 0:
            path, what = self._results.merged_path(hashes[title]), f"the merge of {merged['runs']} runs"
        return self._read(path, what, self.planned.get(title), source)

    def _read(self, path: Place, origin: str, instance: Instance | None, source: str | None) -> Stored:
        header, bits = read_packed(path)
        rows, known = self._runs[header["graph_hash"]], self._known.get(header["graph_hash"])
        if not (instance and instance.graph_hash == header["graph_hash"]):
            instance = Instance(**known) if known else None
        problem, cover = reopened(rows[0], instance, source, self._given), unpack(bits, header["vertices"])
        verdict = require_valid(problem, cover, f"the stored {problem.scale.question.noun}")
        return Stored(problem, cover, origin, problem.scale.question.tightest(map(bound_of, rows)), verdict)
