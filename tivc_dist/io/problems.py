"""From a user's options to a checked `Problem`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tivc_dist.base.arrays import inverse, marked
from tivc_dist.base.errors import InputError
from tivc_dist.graph.complement import complement_graph
from tivc_dist.io.covers.reading import read_set
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.inputs import with_inputs
from tivc_dist.io.store.loading import open_graph
from tivc_dist.model.check import faulty_edges
from tivc_dist.model.options import ProblemTerms, Starts
from tivc_dist.model.problem import Problem
from tivc_dist.model.questions import CLIQUE, COVER, INDEPENDENT_SET
from tivc_dist.model.refusals import check_meaning

_SETS = (*ProblemTerms.inputs(), *Starts.inputs())
_CONTRADICTIONS = {
    COVER: "both ends of the edge {} - {} are forbidden, so no cover exists",
    INDEPENDENT_SET: "both ends of the edge {} - {} are required, so no independent set exists",
    CLIQUE: "the required vertices {} and {} are not adjacent, so no clique exists",
}


def read_problem(
    source: Any, given: Mapping[str, Any], cache: bool | None = None, tables: Iterable[Any] = (), **files: Any
) -> Problem:
    """Reads a graph, and poses the problem. Of the options in `given`, those count that speak of either.

    `files` are the call's further inputs, by the names of their flags. They, and `tables`, may be what a
    given encoding, separator or decimal mark is meant for.
    """
    terms, files = ProblemTerms.among(given), {name: given.get(name) for name in _SETS} | files
    tables = [*tables, *files.values(), *files.get("covers", ())]
    graph = with_inputs(open_graph(source, ReadOptions.among(given), cache, tables), **files)
    graph = complement_graph(graph) if terms.complement else graph
    problem = Problem.of(graph, None, terms.self_loops, terms.budget)
    check_meaning(problem.question, budget=problem.budget is not None)
    sets: dict[str, Any] = {}
    if graph.weights and graph.weights.infinite is not None:
        if problem.question.maximises:
            [name] = graph.labels.names(marked(graph.weights.infinite)[:1])
            raise InputError(f"vertex {name} has an infinite weight, which only a cover can do without")
        sets["forbidden"] = problem.forbidden
    for name, listed in (("required", terms.require), ("forbidden", terms.forbid)):
        if listed is not None:
            chosen, _, named = read_set(problem, listed, as_plan=False)
            sets["site_names"] = {**sets.get("site_names", {}), **named}
            sets[name] = np.union1d(sets[name], marked(chosen)) if name in sets else marked(chosen)
    if files["initial"] is not None:
        sets["initial"] = read_set(problem, files["initial"], lenient=True).chosen
    if files["previous"] is not None:
        sets["previous"], sets["lost"], named = read_set(problem, files["previous"], lenient=True)
        sets["site_names"] = {**named, **sets.get("site_names", {})}
    if sets:
        _check_constraints(problem := replace(problem, **sets))
    problem.explain_loops()
    return problem


def _check_constraints(problem: Problem) -> None:
    """Refuses constraints that no set can keep."""
    question, names = problem.question, problem.graph.labels.names
    if len(both := np.intersect1d(problem.required, problem.forbidden)):
        raise InputError(f"vertex {names(both[:1])[0]} is both required and forbidden")
    role, outside = ("required", problem.required) if question.maximises else ("forbidden", problem.forbidden)
    if problem.budget is not None or not len(outside):
        return
    chosen = np.zeros(problem.graph.vertices, np.bool_)
    chosen[outside] = True
    faults, examples = faulty_edges(problem, chosen if question.maximises else inverse(chosen))
    if faults:
        raise InputError(_CONTRADICTIONS[question].format(*names(examples[0])))
    if len(looped := problem.loops[chosen[problem.loops]]):
        raise InputError(
            f"vertex {names(looped[:1])[0]} is {role} and has a loop, so no {question.noun} exists"
        )
