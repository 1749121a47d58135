"""How long a thread or worker works before its results are taken in, and how a tree is shared out.

Under a step limit, neither depends on a clock or on the number of threads or workers.
"""

import math

from tivc_dist.base.work import QUANTUM
from tivc_dist.engine.tracker import Tracker
from tivc_dist.methods.bounds.trees.refutation import Refutation
from tivc_dist.methods.bounds.trees.subproblems import Lot
from tivc_dist.methods.interface import WORK_PER_STEP

REPEATABLE_SLOTS = 16
"""A step limit assumes so many slots."""
_ROUND_SHARE, _LONGEST_ROUND = 0.05, 100_000_000
"""A slot's part of a batch lasts this share of the run so far, up to 0.1 s, so that news stays fresh."""
_ROUNDS_PER_MESSAGE = 10  # on a cluster, rounds grow to so many times the shortest that pays
_REPEATABLE_LOT = _LONGEST_ROUND // 4  # the most work of one lot under a step limit


def least_seconds(run: Tracker, tasks: float) -> float:
    """Returns how long each task has to be in a batch of so many, for the caller to keep up."""
    return run.executor.least_seconds * min(tasks / run.executor.slots, 1)


def round_of(run: Tracker, tasks: float = math.inf) -> float:
    """Returns the work of one slot in a batch that needs so many tasks."""
    if run.limits.steps is not None:
        return min(max(_ROUND_SHARE * run.steps * WORK_PER_STEP, QUANTUM), _LONGEST_ROUND)
    least = least_seconds(run, tasks) * 1e9
    longest = _LONGEST_ROUND + _ROUNDS_PER_MESSAGE * run.executor.least_seconds * 1e9
    return min(max(_ROUND_SHARE * run.clock.elapsed * 1e9, QUANTUM, least), longest)


def lots_of(
    run: Tracker, refutation: Refutation, best: int, bound: int, effort: float, most: int | None = None
) -> list[Lot]:
    """Deals a lot for each slot, or at `most` so many. `effort` is what one slot would get."""
    if run.limits.steps is None:
        slots = run.executor.slots
        room = run.seconds_left * 1e9 * slots
    else:
        room = run.steps_left * WORK_PER_STEP
        slots = math.ceil(REPEATABLE_SLOTS * min(effort / _LONGEST_ROUND, 1))
        effort = min(effort, _REPEATABLE_LOT, room / slots)
    return refutation.deal(best, bound, min(slots, most or slots), effort, room)
