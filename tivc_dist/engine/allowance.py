"""How much reducing a graph will gain and take, and how much time it may have."""

from typing import NamedTuple

from tivc_dist.base.clock import Clock
from tivc_dist.base.console import duration, note
from tivc_dist.base.work import completed
from tivc_dist.engine.state import State
from tivc_dist.engine.tiling import Tiling, local_tiling
from tivc_dist.graph.csr import Csr, vertex_count
from tivc_dist.graph.cutting import cut_out
from tivc_dist.graph.pieces import sample_balls
from tivc_dist.reductions.reducer import Reducer

_SAMPLE_ENDS = 40_000  # the rules get through so many edge ends in milliseconds
MOSTLY_REMOVED = 0.7
"""If the rules remove this much, nothing improves a cover faster. Roads are above this, and meshes below."""
_PASSES_TO_SET_UP = 4  # these are allowed on top of the share of the time limit
_LEAST_SHARE, _USUAL_SHARE, _EARLY_SLOPE = 0.04, 0.2, 3
"""Rules that remove nothing get the least share of the time, and a few percent removed earn the usual one."""
_MUCH_REMOVED, _LATE_SLOPE = 0.2, 0.5
"""Beyond this share of the vertices, each further one earns more time, up to 60 % of the limit."""
_PASSES_OF_PLENTY = 120
"""A limit of fewer passes over the graph has no time to spare for the usual share."""
GUESS_ERROR = 1.3  # a sample's guess may exceed the allowance by this factor
_SERIAL_SHARE = 0.15  # of reducing, which is what the caller does for a first level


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
        return self.removed >= MOSTLY_REMOVED


def sample_of(csr: Csr) -> Sample | None:
    """Returns None if the graph is a single tile, or has no locality."""
    if not (tiling := local_tiling(csr)):
        return None
    ball = sample_balls(tiling.csr, _SAMPLE_ENDS)
    clock, sample = Clock(), cut_out(tiling.csr, ball)
    reducer = Reducer(sample.csr, border=sample.border)
    completed(reducer.work())
    ends = len(sample.csr.indices) + len(sample.cut)
    seconds = clock.cpu_time * (vertex_count(tiling.csr) + len(tiling.csr.indices)) / (len(ball) + ends)
    return Sample(tiling, removed_share(reducer.left, len(ball)), seconds)


def has_time_to_settle(state: State, sample: Sample) -> bool:
    """Tells whether a first level is sure to end in time, so that its tiles need not each yield a cover."""
    return state.seconds_left > sample.seconds * (GUESS_ERROR / state.executor.slots + _SERIAL_SHARE)


def explain_ending(state: State, began: float) -> None:
    """Tell the user if the time ran out during the first pass over the tiles, which `began` then."""
    if state.done < state.total and state.limits.time and state.stopped() == "time":
        text = f"the time ran out after {state.done / state.total:.0%} of the first pass over the graph"
        if state.done:
            seconds = (state.clock.elapsed - began) * state.total / state.done
            text += f", which takes about {duration(max(seconds, 1))}"
        note(f"{text}. A longer --time would gain much")


def removed_share(left: int, n: int) -> float:
    return 1 - left / max(n, 1)
