"""Reducing a run's graph: tile by tile while it is large, and whole once it is small.

Reducing costs no steps, and without a time limit its result depends on the graph alone.
"""

import dataclasses
import math
from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

from tivc_dist.base.arrays import Mask, pack, unpack
from tivc_dist.base.errors import ClusterError
from tivc_dist.engine.budget import Budget, Clock
from tivc_dist.engine.engine import Run
from tivc_dist.engine.executor import WHOLE, Desk, Task
from tivc_dist.engine.levels import Levels, reduce_tile
from tivc_dist.engine.solvers import TILE_BYTES, whole_bytes
from tivc_dist.engine.survey import Survey, survey
from tivc_dist.engine.tiling import exceeds
from tivc_dist.graph.csr import Csr, make_csr, vertex_count
from tivc_dist.graph.cutting import MOST_BORDER
from tivc_dist.reductions.lift import Reduction
from tivc_dist.reductions.reducer import Reducer

_WHOLE_TILES = 8
"""A graph of up to so many tiles is reduced whole, which leaves no border behind."""
_PASSES_TO_REDUCE = 10
"""Setting a reduction up and copying its kernel out take about this many passes over the graph."""
_PASSES_TO_SET_UP = 4  # these are allowed on top of the share
_PASSES_TO_LIFT = 3
"""About as long as it takes to join the levels, and to go to the kernel and back."""
_LEAST_SHARE, _USUAL_SHARE, _EARLY_SLOPE = 0.04, 0.2, 3
"""Of a time limit. Rules that remove nothing cost little, and a few percent removed earn the usual share."""
_MUCH_REMOVED, _LATE_SLOPE = 0.2, 0.5
"""Beyond this share of the vertices, each further one earns more time, up to 60 % of the limit."""
_PASSES_OF_PLENTY = 120
"""A limit of fewer passes over the graph has no time to spare for the usual share."""
_WORTH_COPYING = 0.1  # the share removed below which an unfinished kernel is dropped
_WORTH_ANOTHER_LEVEL = 0.5  # the share that a level has to remove
_NEARLY_SOLVED = 0.8
"""Where the rules remove this much, nothing improves a tile's cover faster, so they get all the time."""
_GUESS_ERROR = 1.3  # a sample's guess may exceed the allowance by this factor
_SAMPLE_SHARE = 0.01
"""Of a time limit, before the tiles so far are taken to speak for the others."""


class Allowance(NamedTuple):
    """The seconds for reducing: a share of the time limit that grows with the share of vertices removed."""

    limit: float
    one_pass: float

    def seconds(self, removed: float) -> float:
        most = _USUAL_SHARE if self.limit > _PASSES_OF_PLENTY * self.one_pass else _LEAST_SHARE
        share = min(_LEAST_SHARE + _EARLY_SLOPE * removed, most) + _LATE_SLOPE * max(
            removed - _MUCH_REMOVED, 0
        )
        return _PASSES_TO_SET_UP * self.one_pass + self.limit * share


def reduce_fully(csr: Csr, cancelled: Callable[[], bool] = lambda: False) -> Reduction:
    """The kernel that a run with a step budget gets. It knows how many seconds it took."""
    run = Run(Budget(steps=0), lambda _: cancelled())
    reduction = _reduced(run, csr, None, survey(csr), Allowance(math.inf, 0))
    if run.interrupted or reduction is None:
        raise ClusterError("cancelled")
    return dataclasses.replace(reduction, seconds=run.clock.cpu_time)


def reduce_in_time(
    run: Run, csr: Csr, cover: Mask, surveyed: Survey | None, stored: Reduction | None
) -> Reduction | None:
    """`cover` may be improved in place. The time of a `stored` reduction is charged to the run."""
    if run.stopped() not in ("", "steps"):
        return None
    allowance = Allowance(math.inf if run.budget.time is None else run.budget.time, run.trace.points[0].time)
    removed = _removed(len(stored.kept), vertex_count(csr)) if stored else 1
    if stored and stored.seconds <= min(allowance.seconds(removed), run.seconds_left()):
        run.clock.charge(stored.seconds, stored.seconds)
        return stored
    if removed < 2 * _WORTH_COPYING:
        return None
    # Under a step budget the cover stays, since a stored reduction would not have changed it.
    return _reduced(run, csr, cover if run.budget.steps is None else None, surveyed, allowance)


def _removed(left: int, n: int) -> float:
    return 1 - left / max(n, 1)


def _reduced(
    run: Run, csr: Csr, cover: Mask | None, surveyed: Survey | None, allowance: Allowance
) -> Reduction | None:
    tiled = surveyed is not None and exceeds(csr, _WHOLE_TILES)
    if surveyed and not surveyed.reduces_well:
        seconds = surveyed.reducing_seconds / (run.executor.slots if tiled else 1)
        if seconds > _GUESS_ERROR * allowance.seconds(surveyed.removed):
            return None
    if not tiled:
        return _whole(run, csr, allowance)
    levels = Levels(csr)
    while surveyed and exceeds(levels.csr, _WHOLE_TILES):
        n = vertex_count(levels.csr)
        border = _reduce_level(run, levels, cover, surveyed, allowance)
        if border is None:
            return levels.result()
        if not levels.shrunk:
            if run.seconds_left() < 2 * _PASSES_TO_LIFT * allowance.one_pass:
                return None
            run.reserve = _PASSES_TO_LIFT * allowance.one_pass
        levels.descend()
        if _removed(vertex_count(levels.csr), n) >= _WORTH_ANOTHER_LEVEL:
            cover, surveyed = None, survey(levels.csr)
        elif border > MOST_BORDER * n:
            break
        else:
            return levels.result()
    if last := _whole(run, levels.csr, allowance._replace(one_pass=0)):
        levels.absorb(last)
    return levels.result()


def _reduce_level(
    run: Run, levels: Levels, cover: Mask | None, surveyed: Survey, allowance: Allowance
) -> int | None:
    """Returns how many vertices lie on a border, or None if the level was left unfinished."""
    n, began, done, left, border = vertex_count(levels.csr), run.clock.elapsed, 0, 0, 0
    tasks = (
        Task(
            (surveyed.tiling, i),
            members,
            reduce_tile,
            (None if cover is None else pack(cover[members]),),
            TILE_BYTES,
        )
        for i, members in enumerate(surveyed.tiling)
    )
    run.begin("reducing", n)
    with closing(run.executor.map(levels.csr, tasks, run.seconds_left)) as results:
        for task, residue in results:
            if residue is None:
                continue
            levels.add(task.members, residue)
            done, left, border = done + len(task.members), left + len(residue.kept), border + residue.border
            run.done = done
            if cover is not None:
                surveyed.take(run, cover, task, unpack(residue.cover, len(task.members)), residue.bound)
                if run.stopped() not in ("", "time"):
                    break
            spent, removed = run.clock.elapsed - began, _removed(left, done)
            judged = spent > _SAMPLE_SHARE * allowance.limit and removed < _NEARLY_SOLVED
            if judged and done < n and spent * n / done > allowance.seconds(removed):
                return None
    if not (levels.shrunk or run.quick_seconds):
        run.explain_ending(began)
    return border if done == n and run.seconds_left() > 0 else None


def _whole(run: Run, csr: Csr, allowance: Allowance) -> Reduction | None:
    if allowance.limit < allowance.one_pass * _PASSES_TO_REDUCE:
        return None
    run.begin("reducing")
    task = Task(("reducing", 0), WHOLE, _reduce_whole, (allowance,), whole_bytes(None, csr))
    for _, found in list(run.executor.map(csr, [task], run.seconds_left)):
        return found and dataclasses.replace(found, csr=make_csr(*found.csr))
    return None


def _reduce_whole(desk: Desk, allowance: Allowance) -> Reduction | None:
    reducer, clock = Reducer(desk.csr), Clock()
    for _ in reducer.work():
        removed = _removed(reducer.left, vertex_count(desk.csr))
        if desk.late() or clock.elapsed > allowance.seconds(removed):
            return reducer.result() if removed > _WORTH_COPYING else None
    return reducer.result()
