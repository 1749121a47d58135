"""Merging any number of covers of one graph."""

import dataclasses
import hashlib
from collections.abc import Iterable, Sequence

import numpy as np

from tivc_dist.base.arrays import Mask, pack
from tivc_dist.base.errors import InputError
from tivc_dist.base.work import completed
from tivc_dist.engine.executor import Executor
from tivc_dist.engine.searching import search
from tivc_dist.engine.solvers import SOLVERS
from tivc_dist.engine.spec import RunSpec, Variant
from tivc_dist.engine.state import State
from tivc_dist.engine.tracker import Listener
from tivc_dist.graph.csr import cost, induced, vertex_count
from tivc_dist.graph.graph import Graph
from tivc_dist.maps.dead_ends import prefer_junctions
from tivc_dist.methods.bounds.cliques import clique_partition
from tivc_dist.methods.merge import merge_into
from tivc_dist.model.limits import Limits
from tivc_dist.output.result import Result, checked_result
from tivc_dist.problems.settling import Problem

MERGE_LIMITS = Limits(steps=3_000_000)
"""About three seconds, counted in steps so that the same covers always merge to the same cover."""
_STEPS_PER_VERTEX = 200  # in dispute, so that a small merge ends at once


def merge_covers(
    graph: Graph,
    covers: Iterable[Mask],
    self_loops: str | None,
    limits: Limits | None = None,
    listeners: Sequence[Listener] = (),
    executor: Executor | None = None,
) -> Result:
    """The covers are valid. Two merge exactly; with more, `auto` then searches where they disagree."""
    problem = Problem(graph, self_loops)
    state = State(limits or MERGE_LIMITS, executor, listeners, graph.scale)
    merged, disputed, number = None, np.zeros(vertex_count(problem.csr), np.bool_), 0
    given = hashlib.sha256()
    for number, cover in enumerate(map(problem.restrict, covers), 1):  # noqa: B007
        given.update(pack(cover))
        if merged is None:
            merged = cover.copy()
        else:
            disputed |= cover != merged
            completed(merge_into(problem.csr, merged, cover))
    if merged is None:
        raise InputError("there is no cover to merge")
    if limits is None:
        state.limits = Limits(steps=min(MERGE_LIMITS.steps or 0, _STEPS_PER_VERTEX * int(disputed.sum())))
    if number > 2 and disputed.any():
        # A vertex outside all of the covers has no neighbour in dispute, so the rest is a problem of its own.
        offset = problem.forced + cost(problem.csr, merged & ~disputed)
        state.start(induced(problem.csr, disputed), merged[disputed], offset, lambda cover: cover)
        search(state, RunSpec(Variant.of("auto"), limits=state.limits), given_a_start=True)
        merged[disputed] = state.answer()
    # The search's own bound holds only for the dispute.
    bound = problem.forced + clique_partition(problem.csr).bound
    merged = prefer_junctions(graph, problem.extend(merged), self_loops)
    outcome = dataclasses.replace(state.outcome(merged, "merged"), bound=bound, trace=[])
    variant = Variant("merge", f'{{"covers": {number}}}', revision=SOLVERS["auto"].revision)
    return checked_result(graph, RunSpec(variant, 1, state.limits, self_loops, given.hexdigest()), outcome)
