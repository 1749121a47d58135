"""An instance's covers in a results folder: which need merging, and which is the best."""

import dataclasses
import hashlib
from collections import defaultdict
from typing import Any, NamedTuple

from tivc_dist.base.amounts import Amount
from tivc_dist.base.arrays import Mask, unpack
from tivc_dist.base.errors import InputError, StoreError, unknown
from tivc_dist.base.places import Place
from tivc_dist.graph.graph import LOOP_RULES, Graph
from tivc_dist.io.inputs import with_inputs
from tivc_dist.io.store.packed_cover import read_packed
from tivc_dist.lab.sweeping.config import TERMS
from tivc_dist.lab.sweeping.instances import Instance, open_instance
from tivc_dist.lab.sweeping.plan import Plan
from tivc_dist.lab.sweeping.results import Results, Row, bound_of
from tivc_dist.model.check import require_valid
from tivc_dist.model.questions import CLIQUE, Question, question_named


class Merge(NamedTuple):
    instance: Instance
    runs: list[Row]
    """The best comes first."""

    @property
    def signature(self) -> str:
        return hashlib.sha256("".join(row["run_id"] for row in self.runs).encode()).hexdigest()[:24]


def _runs_by_graph(results: Results) -> dict[str, list[Row]]:
    rows = [
        row for row in results.rows(["run_id", "status", "graph_hash", "instance"]) if row["status"] == "ok"
    ]
    runs = defaultdict(list)
    for row in sorted(
        rows, key=lambda row: (question_named(row["problem"]).sign * row["cost"], row["run_id"])
    ):
        runs[row["graph_hash"]].append(row)
    return runs


def merges_due(results: Results, plan: Plan) -> list[Merge]:
    """The instances with runs that their merged set has not seen. Merging cliques would need
    the complement.
    """
    runs, merged = _runs_by_graph(results), results.merged()
    merges = [
        Merge(item, runs[item.graph_hash])
        for item in plan.instances
        if len(runs[item.graph_hash]) > 1 and item.question != CLIQUE
    ]
    return [
        merge
        for merge in merges
        if merged.get(merge.instance.graph_hash, {}).get("signature") != merge.signature
    ]


class Stored(NamedTuple):
    graph: Graph
    graph_hash: str
    cover: Mask
    origin: str
    bound: Amount
    """The best bound of any run on the graph."""


def stored_cover(results: Results, instance: str | None, run_id: str | None, graph: Graph | None) -> Stored:
    """Returns one run's cover, or else the instance's best."""
    runs = _runs_by_graph(results)
    stored = results.stored_plan() or {}
    known = {item["graph_hash"]: item for item in stored.get("known_instances", [])}
    if run_id:
        if run_id not in {row["run_id"] for rows in runs.values() for row in rows}:
            raise InputError(f"{results.path} has no finished run with the id {run_id!r}")
        path, what = results.cover_path(run_id), f"run {run_id}"
    else:
        names = {rows[0]["instance"]: graph_hash for graph_hash, rows in runs.items()}
        names |= {
            item["name"]: item["graph_hash"]
            for item in stored.get("instances", [])
            if item["graph_hash"] in runs
        }
        path, what = _best(results, runs, names, instance)
    header, bits = read_packed(path)
    question = question_named(runs[header["graph_hash"]][0]["problem"])
    graph = graph or _reopened(known.get(header["graph_hash"]), header["graph_hash"], question)
    rule = _loop_rule(graph, header["graph_hash"])
    if rule is None:
        hint = "" if graph.question == question else f". Say --problem {question.name}"
        raise InputError(f"{graph.name} is not the graph that this {question.noun} belongs to{hint}")
    cover = unpack(bits, header["vertices"])
    require_valid(graph, cover, rule, f"the stored {question.noun}")
    bound = question.tightest(map(bound_of, runs[header["graph_hash"]]))
    return Stored(graph, header["graph_hash"], cover, what, bound)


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


def _loop_rule(graph: Graph, graph_hash: str) -> str | None:
    return next((rule for rule in LOOP_RULES if graph.digest(rule) == graph_hash), None)


def _reopened(instance: dict[str, Any] | None, graph_hash: str, question: Question) -> Graph:
    """Covers are bits, and the names of the vertices are in the graph."""
    places: list[tuple[str, dict[str, Any]]] = []
    if instance:
        places = [(instance["store"], {}), (instance["source"], instance["options"])]
    for source, options in places:
        try:
            graph = dataclasses.replace(open_instance(source, options), question=question)
        except InputError:
            continue
        if instance and _loop_rule(graph, graph_hash):
            files = {key: value for key, value in instance["options"].items() if key in TERMS}
            return with_inputs(graph, graph=instance["source"], **files)
    raise StoreError("the instance has moved or changed since the sweep. Name it with --graph")
