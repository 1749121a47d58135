"""Reducing a run's graph: tile by tile while it is large, and whole once it is small.

Reducing costs no steps, and without a time limit its result depends on the graph alone.
"""

import dataclasses
import math
from collections.abc import Callable

from tivc_dist.base.clock import Clock
from tivc_dist.base.errors import ClusterError
from tivc_dist.engine.allowance import (
    GUESS_ERROR,
    Allowance,
    Sample,
    has_time_to_settle,
    removed_share,
    sample_of,
)
from tivc_dist.engine.context import Context, interrupting
from tivc_dist.engine.descent import Descent
from tivc_dist.engine.executor import WHOLE, Loop, WorkItem, Workspace
from tivc_dist.engine.solvers import whole_bytes
from tivc_dist.engine.spec import RunSpec, Variant
from tivc_dist.engine.state import State
from tivc_dist.engine.tiling import HUGE_TILES, exceeds
from tivc_dist.graph.csr import Csr, make_csr, vertex_count
from tivc_dist.model.limits import Limits
from tivc_dist.reductions.lift import Reduction
from tivc_dist.reductions.reducer import Reducer
from tivc_dist.reductions.rules import DEGREE, DOMINATION

_PASSES_TO_REDUCE = 10
"""Setting a reduction up and copying its kernel out take about this many passes over the graph."""
_WORTH_COPYING = 0.1  # an unfinished kernel is dropped if less than this share has been removed
_PASS_SHARE = 0.1  # of reducing, which is about what a first cover takes


def reduce_fully(
    csr: Csr, cancelled: Callable[[], bool] = lambda: False, *, settles: bool = False
) -> Reduction:
    """Returns the kernel that a run with a step limit gets, and with it the seconds that it took.

    That of `auto` is one that `settles`.
    """
    state = State(
        Context(RunSpec(Variant.of("auto"), limits=Limits(steps=0)), Loop(), [interrupting(cancelled)])
    )
    reduction = _reduced(state, csr, sample_of(csr), Allowance(math.inf, 0), settles)
    if state.ended or reduction is None:
        raise ClusterError("cancelled")
    return dataclasses.replace(reduction, seconds=state.clock.cpu_time)


def reduce_in_time(state: State, sample: Sample | None, stored: Reduction | None) -> Reduction | None:
    """Returns None if reducing does not pay. The time of a `stored` reduction is charged to the run."""
    if state.stopped() not in ("", "steps"):
        return None
    if sample and state.is_postponed:
        state.one_pass = sample.seconds * _PASS_SHARE
    allowance = Allowance(math.inf if state.limits.time is None else state.limits.time, state.one_pass)
    removed = removed_share(len(stored.kept), len(state.cover)) if stored else 1
    if stored and stored.seconds <= min(allowance.seconds(removed), state.seconds_left):
        state.clock.charge(stored.seconds, stored.seconds)
        state.last_gain += stored.seconds
        return stored
    settles = state.spec.variant.is_portfolio and sample is not None
    settles &= (
        state.is_postponed
        or state.limits.steps is not None
        or bool(sample and has_time_to_settle(state, sample))
    )
    return None if removed < 2 * _WORTH_COPYING else _reduced(state, state.csr, sample, allowance, settles)


def reduce_as_published(state: State) -> Reduction:
    """Applies only the rules of the authors' programs. Domination includes the triangle rule."""
    state.begin("reducing")
    reducer = Reducer(state.csr, DEGREE | DOMINATION, recording=state.certifying)
    for _ in reducer.work():
        if state.poll() <= 0:
            break
    return reducer.result()


def _reduced(
    state: State, csr: Csr, sample: Sample | None, allowance: Allowance, settles: bool
) -> Reduction | None:
    in_tiles = exceeds(csr, HUGE_TILES)
    if sample and not sample.reduces_well:
        seconds = sample.seconds / (state.executor.slots if in_tiles else 1)
        if seconds > GUESS_ERROR * allowance.seconds(sample.removed):
            return None
    if not (sample and in_tiles):
        return _whole(state, csr, allowance)
    levels = Descent(state, csr, allowance, sample, settles and sample.reduces_well)
    if levels.reduce_while_large() and (last := _whole(state, levels.csr, allowance._replace(one_pass=0))):
        levels.absorb(last)
        levels.settle_the_rest()
    return levels.result()


def _whole(state: State, csr: Csr, allowance: Allowance) -> Reduction | None:
    if allowance.limit < allowance.one_pass * _PASSES_TO_REDUCE:
        return None
    state.begin("reducing")
    task = WorkItem(
        ("reducing", 0), WHOLE, _reduce_whole, (allowance, state.certifying), whole_bytes(None, csr)
    )
    for _, found in list(state.executor.map(csr, [task], state.poll)):
        return found and dataclasses.replace(found, csr=make_csr(*found.csr))
    return None


def _reduce_whole(workspace: Workspace, allowance: Allowance, recording: bool) -> Reduction | None:
    reducer, clock = Reducer(workspace.csr, recording=recording), Clock()
    for _ in reducer.work():
        removed = removed_share(reducer.left, vertex_count(workspace.csr))
        if workspace.late() or clock.elapsed > allowance.seconds(removed):
            return reducer.result() if removed > _WORTH_COPYING else None
    return reducer.result()
