"""One run on one graph."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace

from tivc_dist.api.calls import Merging, Solving
from tivc_dist.api.session import Session
from tivc_dist.base.errors import InputError
from tivc_dist.base.memory import limited
from tivc_dist.base.options import called_with
from tivc_dist.engine.spec import RunSpec, Variant
from tivc_dist.io.covers.reading import read_valid_set
from tivc_dist.io.problems import read_problem
from tivc_dist.model.limits import Limits
from tivc_dist.model.questions import CLIQUE, INDEPENDENT_SET, Question
from tivc_dist.output.result import Result, checked_result
from tivc_dist.problems.merging import as_merge, disputing, usual_steps
from tivc_dist.problems.running import run


@called_with(Solving)
def solve(call: Solving) -> Result:
    """Find a small vertex cover of anything that `load` reads, or whichever set `problem` names.

    The run ends at the first limit that it meets, or when the set is proved optimal. Ctrl-C ends it too, and
    the best set is returned. With a `budget` the result is a `BudgetResult`, and with `previous` a
    `Replanned`. Wherever a set is given, it may be a `Result`, a list of vertices or a file.
    """
    variant = Variant.of(call.solver, call.params, call.reduce)
    spec = RunSpec(variant, call.seed, call.only(Limits), certified=call.certificate is not None)
    own_file = call.solver.rpartition(":")[0] if isinstance(call.solver, str) else None
    with limited(call.memory):
        problem = read_problem(call.graph, vars(call), solver=own_file or None)
        with Session(problem, spec, call, call.certificate) as session:
            outcome = run(session.problem, session.context)
            return session.hand_over(checked_result(session.problem, spec, outcome, session.executor))


@called_with(Solving)
def max_independent_set(call: Solving) -> Result:
    """Find a large set of vertices of which no two are adjacent, or with `weights` a heavy one.

    The result has the set as `independent_set`, its `size`, and an `upper_bound` that no such set exceeds.
    """
    return _solve_for(INDEPENDENT_SET, call)


@called_with(Solving)
def max_clique(call: Solving) -> Result:
    """Find a large set of vertices of which all are adjacent, or with `weights` a heavy one.

    The result has the set as `clique`, its `size`, and an `upper_bound` that no clique exceeds. The graph may
    be dense, or huge and sparse.
    """
    return _solve_for(CLIQUE, call)


def _solve_for(question: Question, call: Solving) -> Result:
    if call.problem not in (None, question.name):
        raise InputError(f"this function seeks {question.with_article}. For another problem, call solve")
    return solve(**vars(replace(call, problem=question.name)))


@called_with(Merging)
def merge(call: Merging) -> Result:
    """Combine sets into one that is at least as good as the best of them.

    Two covers give the exact optimum between their intersection and their union. With more, `auto` then
    searches where they disagree: for about three seconds, or within the limits that are given.
    """
    if isinstance(call.covers, str | os.PathLike) or not isinstance(call.covers, Iterable):
        raise InputError("covers is a list of covers, each a Result, a list of vertices or a path")
    with limited(call.memory):
        paths = call.covers if isinstance(call.covers, Sequence) else ()  # An iterator is read only once.
        problem = read_problem(call.graph, vars(call), covers=paths)
        answers = (
            read_valid_set(problem, each, f"cover {number}") for number, each in enumerate(call.covers, 1)
        )
        merging = disputing(problem, answers)
        limits = call if Limits.are_set(vars(call)) else replace(call, steps=usual_steps(merging))
        spec = RunSpec(Variant.of("auto"), limits=limits.only(Limits))
        with Session(merging, spec, call) as session:
            outcome = run(session.problem, session.context)
            return session.hand_over(
                checked_result(merging, as_merge(merging, spec), outcome, session.executor)
            )
