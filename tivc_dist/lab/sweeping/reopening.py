"""Reading a finished run's graph again, which has the names for the bits of a stored set."""

import dataclasses
from typing import Any

from tivc_dist.base.console import collected_notes
from tivc_dist.base.errors import InputError, StoreError
from tivc_dist.io.inputs import with_inputs
from tivc_dist.lab.sweeping.config import FILE_KEYS
from tivc_dist.lab.sweeping.instances import Instance, open_instance
from tivc_dist.lab.sweeping.rows import Row
from tivc_dist.model.options import LOOP_RULES, Starts
from tivc_dist.model.problem import Problem
from tivc_dist.model.questions import COVER, WATCHED, question_named


def reopened(row: Row, instance: Instance | None, source: str | None, given: dict[str, Any]) -> Problem:
    """Returns the problem that has the row's hash. `source` and `given` are the user's graph and options."""
    cause: InputError = StoreError("the instance has moved or changed since the sweep. Name it with --graph")
    for where, options in _readings(instance, source, given):
        try:
            with collected_notes():
                return _as_in_row(open_instance(where, options), row, instance)
        except InputError as error:
            cause = error if source else cause
    raise cause


def _readings(
    instance: Instance | None, source: str | None, given: dict[str, Any]
) -> list[tuple[str, dict[str, Any]]]:
    """Returns the places where the graph may be, each with the options to read it by."""
    swept = instance.options if instance else {}
    merged = {key: value for key, value in swept.items() if key not in Starts.declared()} | given
    if source:  # The user may name a converted graph, for which the sweep's options have no use.
        return [(source, merged), (source, given)]
    if instance is None:
        return []
    if given.keys() - {"budget"}:
        return [(instance.source, merged)]
    return [(instance.store, {}) if instance.store else (instance.source, swept), (instance.source, merged)]


def _as_in_row(read: Problem, row: Row, instance: Instance | None) -> Problem:
    """Poses the row's question on a graph, or raises `InputError` if it is not the row's graph."""
    question = COVER if row["problem"] == WATCHED.name else question_named(row["problem"])
    hint = "" if read.question == question else f". Say --problem {question.name}"
    if instance:
        files = {key: value for key, value in instance.options.items() if key in FILE_KEYS}
        if read.start != instance.start:  # The sets that the runs were given have changed since.
            read = dataclasses.replace(read, initial=None, previous=None, lost=())
        read = dataclasses.replace(read, graph=with_inputs(read.graph, graph=instance.source, **files))
    for rule in LOOP_RULES:
        problem = dataclasses.replace(read, question=question, self_loops=rule, budget=row["budget"])
        if problem.graph_hash == row["graph_hash"]:
            return problem
    raise InputError(f"{read.graph.name} is not the graph that this {question.noun} belongs to{hint}")
