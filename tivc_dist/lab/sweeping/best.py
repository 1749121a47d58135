"""An instance's covers in a results folder: which need merging, and which is the best."""

import dataclasses
import hashlib
from collections import defaultdict
from typing import Any, NamedTuple

from tivc_dist.base.amounts import Amount
from tivc_dist.base.arrays import Mask, unpack
from tivc_dist.base.console import collected_notes
from tivc_dist.base.errors import InputError, StoreError, unknown
from tivc_dist.base.places import Place
from tivc_dist.io.inputs import with_inputs
from tivc_dist.io.store.packed_cover import read_packed
from tivc_dist.lab.sweeping.config import FILE_KEYS
from tivc_dist.lab.sweeping.instances import Instance, open_instance, title_of
from tivc_dist.lab.sweeping.plan import Plan
from tivc_dist.lab.sweeping.results import Results
from tivc_dist.lab.sweeping.rows import Row, bound_of
from tivc_dist.model.check import require_valid
from tivc_dist.model.options import LOOP_RULES, Starts
from tivc_dist.model.problem import Problem
from tivc_dist.model.questions import COVER, WATCHED, question_named


class Merge(NamedTuple):
    instance: Instance
    runs: list[Row]
    """The best comes first."""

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
    return runs


def merges_due(results: Results, plan: Plan) -> list[Merge]:
    """Returns the instances with runs that their merged set has not seen."""
    runs, merged = _runs_by_graph(results), results.merged()
    merges = {item.graph_hash: Merge(item, runs[item.graph_hash]) for item in plan.instances}
    return [
        merge
        for graph_hash, merge in merges.items()
        if len(merge.runs) > 1 and merged.get(graph_hash, {}).get("signature") != merge.signature
    ]


class Stored(NamedTuple):
    problem: Problem
    cover: Mask
    origin: str
    bound: Amount
    """The best bound of any run on the graph."""


def stored_cover(
    results: Results, instance: str | None, run_id: str | None, source: str | None, given: dict[str, Any]
) -> Stored:
    """Returns one run's set, or else the instance's best.

    `source` is where the graph is now, and the options in `given` win over those that the sweep had.
    """
    runs, stored = _runs_by_graph(results), results.stored_plan() or {}
    if run_id:
        if run_id not in {row["run_id"] for rows in runs.values() for row in rows}:
            raise InputError(f"{results.path} has no finished run with the id {run_id!r}")
        path, what = results.cover_path(run_id), f"run {run_id}"
    else:
        names = {title_of(rows[0]["instance"], rows[0]["budget"]): key for key, rows in runs.items()}
        planned = (Instance(**item) for item in stored.get("instances", []))
        names |= {item.title: item.graph_hash for item in planned if item.graph_hash in runs}
        title = instance if instance is None or instance in names else title_of(instance, given.get("budget"))
        path, what = _best(results, runs, names, title)
    header, bits = read_packed(path)
    rows = runs[header["graph_hash"]]
    known = [item for item in stored.get("known_instances", []) if item["graph_hash"] == header["graph_hash"]]
    problem = _reopened(rows[0], Instance(**known[0]) if known else None, source, given)
    cover = unpack(bits, header["vertices"])
    require_valid(problem, cover, f"the stored {problem.scale.question.noun}")
    return Stored(problem, cover, what, problem.scale.question.tightest(map(bound_of, rows)))


def _best(
    results: Results, runs: dict[str, list[Row]], names: dict[str, str], instance: str | None
) -> tuple[Place, str]:
    if instance is None and len(names) != 1:
        raise InputError(f"name an instance with finished runs: {', '.join(names) or 'there is none yet'}")
    if instance is not None and instance not in names:
        raise unknown("instance", instance, names)
    graph_hash = names[instance or next(iter(names))]
    best, merged = runs[graph_hash][0], results.merged().get(graph_hash)
    if merged and question_named(best["problem"]).sign * (merged["cost"] - best["cost"]) < 0:
        return results.merged_path(graph_hash), f"the merge of {merged['runs']} runs"
    return results.cover_path(best["run_id"]), f"run {best['run_id']}"


def _reopened(row: Row, instance: Instance | None, source: str | None, given: dict[str, Any]) -> Problem:
    """Returns the problem of a row. Covers are bits, and the names of the vertices are in the graph."""
    question = COVER if row["problem"] == WATCHED.name else question_named(row["problem"])
    options = instance.options if instance else {}
    reading = {key: value for key, value in options.items() if key not in Starts.declared()}
    places = [(source, reading | given), (source, given)] if source else []
    if instance and not source:
        places = [(instance.store, {}), (instance.source, reading | given)][bool(given.keys() - {"budget"}) :]
    cause: InputError = StoreError("the instance has moved or changed since the sweep. Name it with --graph")
    for where, chosen in places:
        try:
            with collected_notes():
                read = open_instance(where, chosen)
        except InputError as error:
            cause = error if source else cause
            continue
        files = {key: value for key, value in options.items() if key in FILE_KEYS}
        graph = with_inputs(read.graph, graph=instance.source, **files) if instance else read.graph
        for rule in LOOP_RULES:
            problem = dataclasses.replace(
                read, graph=graph, question=question, self_loops=rule, budget=row["budget"]
            )
            if problem.graph_hash == row["graph_hash"]:
                return problem
        if source:
            hint = "" if read.question == question else f". Say --problem {question.name}"
            cause = InputError(f"{graph.name} is not the graph that this {question.noun} belongs to{hint}")
    raise cause
