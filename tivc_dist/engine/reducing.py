"""Reducing a run's graph: tile by tile while it is large, and whole once it is small.

Reducing costs no steps, and without a time limit its result depends on the graph alone.
"""

import dataclasses
import math
from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

from tivc_dist.base.clock import Clock
from tivc_dist.base.console import duration, note
from tivc_dist.base.errors import ClusterError
from tivc_dist.base.work import completed
from tivc_dist.engine.context import Context, interrupting
from tivc_dist.engine.executor import WHOLE, Loop, WorkItem, Workspace
from tivc_dist.engine.levels import Levels, reduce_tile
from tivc_dist.engine.solvers import TILE_BYTES, whole_bytes
from tivc_dist.engine.spec import RunSpec, Variant
from tivc_dist.engine.state import Offer, State
from tivc_dist.engine.tiling import Tiling, exceeds, local_tiling
from tivc_dist.graph.csr import Csr, make_csr, vertex_count
from tivc_dist.graph.cutting import MOST_BORDER, cut_out
from tivc_dist.graph.pieces import sample_balls
from tivc_dist.model.limits import Limits
from tivc_dist.reductions.lift import Reduction
from tivc_dist.reductions.reducer import Reducer
from tivc_dist.reductions.rules import DEGREE, DOMINATION

_WHOLE_TILES = 8
"""A graph of up to so many tiles is reduced whole, which leaves no border behind."""
_SAMPLE_ENDS = 40_000  # the rules get through so many edge ends in milliseconds
_MOSTLY_REMOVED = 0.7
"""If the rules remove this much, nothing improves a cover faster. Roads are above this, and meshes below."""
_PASSES_TO_REDUCE = 10
"""Setting a reduction up and copying its kernel out take about this many passes over the graph."""
_PASSES_TO_SET_UP = 4  # these are allowed on top of the share of the time limit
_PASSES_TO_LIFT = 3
"""It takes about this long to join the levels, and to go to the kernel and back."""
_LEAST_SHARE, _USUAL_SHARE, _EARLY_SLOPE = 0.04, 0.2, 3
"""Rules that remove nothing get the least share of the time, and a few percent removed earn the usual one."""
_MUCH_REMOVED, _LATE_SLOPE = 0.2, 0.5
"""Beyond this share of the vertices, each further one earns more time, up to 60 % of the limit."""
_PASSES_OF_PLENTY = 120
"""A limit of fewer passes over the graph has no time to spare for the usual share."""
_WORTH_COPYING = 0.1  # an unfinished kernel is dropped if less than this share has been removed
_WORTH_ANOTHER_LEVEL = 0.5  # the share that a level has to remove
_GUESS_ERROR = 1.3  # a sample's guess may exceed the allowance by this factor
_SAMPLE_SHARE = 0.01
"""After this share of a time limit, the tiles so far are taken to speak for the others."""


class Allowance(NamedTuple):
    """The seconds for reducing: a share of the time limit that grows with the share of vertices removed."""

    limit: float
    one_pass: float

    def seconds(self, removed: float) -> float:
        most = _USUAL_SHARE if self.limit > _PASSES_OF_PLENTY * self.one_pass else _LEAST_SHARE
        share = min(_LEAST_SHARE + _EARLY_SLOPE * removed, most)
        share += _LATE_SLOPE * max(removed - _MUCH_REMOVED, 0)
        return _PASSES_TO_SET_UP * self.one_pass + self.limit * share


class Sample(NamedTuple):
    """What the rules do to a small ball of a graph that has locality."""

    tiling: Tiling
    removed: float
    seconds: float
    """A guess at the time for all of the graph, on one core."""

    @property
    def reduces_well(self) -> bool:
        return self.removed >= _MOSTLY_REMOVED


def sample_of(tiling: Tiling) -> Sample:
    ball = sample_balls(tiling.csr, _SAMPLE_ENDS)
    clock, sample = Clock(), cut_out(tiling.csr, ball)
    reducer = Reducer(sample.csr, border=sample.border)
    completed(reducer.work())
    ends = len(sample.csr.indices) + len(sample.cut)
    seconds = clock.cpu_time * (vertex_count(tiling.csr) + len(tiling.csr.indices)) / (len(ball) + ends)
    return Sample(tiling, _removed(reducer.left, len(ball)), seconds)


def reduce_fully(csr: Csr, cancelled: Callable[[], bool] = lambda: False) -> Reduction:
    """Returns the kernel that a run with a step limit gets, and with it the seconds that it took."""
    state = State(
        Context(RunSpec(Variant.of("auto"), limits=Limits(steps=0)), Loop(), [interrupting(cancelled)])
    )
    tiling = local_tiling(csr)
    reduction = _reduced(state, csr, sample_of(tiling) if tiling else None, Allowance(math.inf, 0))
    if state.ended or reduction is None:
        raise ClusterError("cancelled")
    return dataclasses.replace(reduction, seconds=state.clock.cpu_time)


def reduce_in_time(state: State, sample: Sample | None, stored: Reduction | None) -> Reduction | None:
    """Returns None if reducing does not pay. The time of a `stored` reduction is charged to the run."""
    if state.stopped() not in ("", "steps"):
        return None
    allowance = Allowance(math.inf if state.limits.time is None else state.limits.time, state.one_pass)
    removed = _removed(len(stored.kept), len(state.cover)) if stored else 1
    if stored and stored.seconds <= min(allowance.seconds(removed), state.seconds_left):
        state.clock.charge(stored.seconds, stored.seconds)
        state.last_gain += stored.seconds
        return stored
    return None if removed < 2 * _WORTH_COPYING else _reduced(state, state.csr, sample, allowance)


def reduce_as_published(state: State) -> Reduction:
    """Applies only the rules of the authors' programs. Domination includes the triangle rule."""
    state.begin("reducing")
    reducer = Reducer(state.csr, DEGREE | DOMINATION, recording=state.certifying)
    for _ in reducer.work():
        if state.poll() <= 0:
            break
    return reducer.result()


def explain_ending(state: State, began: float) -> None:
    """Tell the user if the time ran out during the first pass over the tiles, which `began` then."""
    if state.done < state.total and state.limits.time and state.stopped() == "time":
        text = f"the time ran out after {state.done / state.total:.0%} of the first pass over the graph"
        if state.done:
            seconds = (state.clock.elapsed - began) * state.total / state.done
            text += f", which takes about {duration(max(seconds, 1))}"
        note(f"{text}. A longer --time would gain much")


def _removed(left: int, n: int) -> float:
    return 1 - left / max(n, 1)


def _reduced(state: State, csr: Csr, sample: Sample | None, allowance: Allowance) -> Reduction | None:
    in_tiles = exceeds(csr, _WHOLE_TILES)
    if sample and not sample.reduces_well:
        seconds = sample.seconds / (state.executor.slots if in_tiles else 1)
        if seconds > _GUESS_ERROR * allowance.seconds(sample.removed):
            return None
    if not (sample and in_tiles):
        return _whole(state, csr, allowance)
    levels, began = Levels(csr), state.clock.elapsed
    tiling: Tiling | None = sample.tiling
    while tiling and exceeds(levels.csr, _WHOLE_TILES):
        n, border = vertex_count(levels.csr), _reduce_level(state, levels, tiling, allowance)
        if not levels.shrunk:
            if sample.reduces_well:
                explain_ending(state, began)
            if border is None or state.seconds_left < 2 * _PASSES_TO_LIFT * allowance.one_pass:
                return None
            state.reserve = _PASSES_TO_LIFT * allowance.one_pass
        if border is None:
            return levels.result()
        levels.descend()
        if _removed(vertex_count(levels.csr), n) >= _WORTH_ANOTHER_LEVEL:
            tiling = local_tiling(levels.csr)
        elif border > MOST_BORDER * n:
            break
        else:
            return levels.result()
    if last := _whole(state, levels.csr, allowance._replace(one_pass=0)):
        levels.absorb(last)
    return levels.result()


def _reduce_level(state: State, levels: Levels, tiling: Tiling, allowance: Allowance) -> int | None:
    """Returns how many vertices lie on a border, or None if the level was left unfinished.

    The first level also improves the state's cover, so that a run that ends there has gained. Under a step
    limit it does not, because a stored reduction would not have done so either.
    """
    n, began, left, border = vertex_count(levels.csr), state.clock.elapsed, 0, 0
    improves = not levels.shrunk and state.limits.steps is None
    tasks = (
        WorkItem(
            (tiling, tile.number),
            tile.members,
            reduce_tile,
            (state.cover_of(tile) if improves else None, state.certifying),
            TILE_BYTES,
        )
        for tile in tiling
        if tile.members is not None
    )
    state.begin("reducing", n)
    with closing(state.executor.map(levels.csr, tasks, state.poll)) as results:
        for task, residue in results:
            if residue is None:
                continue
            levels.add(task.members, residue)
            state.done, left, border = (
                state.done + len(task.members),
                left + len(residue.kept),
                border + residue.border,
            )
            if improves:
                offer = Offer(residue.cover, residue.bound, residue.reason)
                state.accept("reductions", tiling.tiles[task.key[1]], task.args[0], offer)
                if state.stopped() not in ("", "time"):
                    break
            spent, removed = state.clock.elapsed - began, _removed(left, state.done)
            judged = spent > _SAMPLE_SHARE * allowance.limit and removed < _MOSTLY_REMOVED
            if judged and state.done < n and spent * n / state.done > allowance.seconds(removed):
                return None
    return border if state.done == n and state.poll() > 0 else None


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
        removed = _removed(reducer.left, vertex_count(workspace.csr))
        if workspace.late() or clock.elapsed > allowance.seconds(removed):
            return reducer.result() if removed > _WORTH_COPYING else None
    return reducer.result()
