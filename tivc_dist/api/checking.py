"""Checking and merging sets that are already there."""

import dataclasses
import os
from collections.abc import Iterable
from typing import Any

from tivc_dist.api.arguments import PathLike, as_mask, as_valid_mask, with_constraints
from tivc_dist.base.arrays import Mask
from tivc_dist.base.errors import InputError
from tivc_dist.base.machine import chosen_threads
from tivc_dist.base.places import Given
from tivc_dist.base.signals import interruption
from tivc_dist.engine.executor import local_executor
from tivc_dist.engine.listeners import interrupting
from tivc_dist.graph.graph import Graph
from tivc_dist.io.store.loading import load
from tivc_dist.model.check import Verdict, check_set
from tivc_dist.model.limits import Limits
from tivc_dist.output.result import Result
from tivc_dist.problems.merging import merge_covers


def verify(
    graph: Any,
    cover: Any,
    *,
    self_loops: str | None = None,
    weights: Any = None,
    require: Any = None,
    forbid: Any = None,
    certificate: PathLike | None = None,
    problem: str | None = None,
    where: str | Iterable[str] | None = None,
    vertices: Any = None,
    budget: Any = None,
    edge_value: str | None = None,
    within: Any = None,
) -> Verdict:
    """Check a Result, a list of vertices or a cover file. The verdict is true for a cover.

    With `problem`, or for the Result of another problem, it is true for an independent set or a clique.
    With a `budget`, or for a Result that had one, it is true for a plan that keeps to it.
    With a `certificate`, the verdict also has the bound that it proves. One that does not prove its bound for
    this graph, with these weights and constraints, raises `InputError`.
    """
    if problem is None and isinstance(cover, Result) and cover._graph.question.maximises:
        problem = cover.problem
    if budget is None and isinstance(cover, Result):
        budget = cover._graph.budget
    terms = {"where": where, "vertices": vertices, "edge_value": edge_value, "within": within}
    loaded = with_constraints(load(graph, weights=weights, problem=problem, **terms), budget, require, forbid)
    return judge(loaded, as_mask(loaded, cover), self_loops, certificate)


def judge(graph: Graph, cover: Mask, self_loops: str | None, certificate: Given | None) -> Verdict:
    verdict = check_set(graph, cover, self_loops)
    if certificate is None:
        return verdict
    if graph.budget is not None:
        raise InputError("--certificate does not go with --budget")
    from tivc_dist.proof.checking import certified_bound

    bound = certified_bound(graph, self_loops, certificate)
    return dataclasses.replace(verdict, **graph.question.bounds(bound))


def merge(
    graph: Any,
    covers: Iterable[Any],
    *,
    self_loops: str | None = None,
    time: float | None = None,
    threads: int | None = None,
    weights: Any = None,
) -> Result:
    """One cover that costs no more than the best of those given.

    Two covers give the exact optimum between their intersection and their union. With more, `auto`
    then searches where they disagree: for about three seconds, or until `time` is up. It has `threads`,
    or else every core.
    """
    if isinstance(covers, str | os.PathLike) or not isinstance(covers, Iterable):
        raise InputError("covers is a list of covers, each a Result, a list of vertices or a path")
    loaded, budget = load(graph, weights=weights), None if time is None else Limits(time)
    loaded.explain_loops(self_loops)
    masks = (
        as_valid_mask(loaded, cover, self_loops, f"cover {number}") for number, cover in enumerate(covers, 1)
    )
    with (
        interruption() as interrupted,
        local_executor(chosen_threads(threads)) as executor,
    ):
        return merge_covers(loaded, masks, self_loops, budget, [interrupting(interrupted.is_set)], executor)
