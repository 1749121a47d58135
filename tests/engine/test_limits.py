"""When a run ends: at its gap, when it stalls, and within its time."""

import inspect
import json
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import tivc_dist
from tests.support import (
    after_a_turn,
    as_graph,
    random_graph,
    rows,
    side_by_side,
    state_within,
    tivc,
    write_config,
)
from tivc_dist.base import clock as clocks
from tivc_dist.base.arrays import pack
from tivc_dist.engine import tiling
from tivc_dist.engine.state import Offer
from tivc_dist.graph.build import csr_from_edges
from tivc_dist.graph.complement import complement_graph
from tivc_dist.model.limits import Limits
from tivc_dist.model.questions import Scale


@pytest.mark.parametrize(
    ("gap", "bound", "goal"), [(1, 990, 1000), (1, 989, 998), (0.1, 999, 1000), (0, 7, 7)]
)
def test_the_gap_is_a_share_of_the_cover(gap, bound, goal):
    limits = Limits(gap=gap).on(Scale())
    assert limits.goal(bound) == goal
    assert limits.reached(goal, bound) == ("gap" if gap else "")
    assert gap or goal == bound
    assert limits.reached(goal + 1, bound) == ""


@pytest.mark.parametrize("gap", [-1, 101, float("nan"), "1%", True])
def test_a_gap_is_a_percentage(gap):
    with pytest.raises(tivc_dist.InputError, match="gap"):
        tivc_dist.solve("road:100", gap=gap)


def test_a_run_stops_at_its_gap_and_gets_there_sooner():
    result, again = (tivc_dist.solve("delaunay:20000", steps=10**7, gap=0.8) for _ in range(2))
    assert (result.stopped, result.gap_limit) == ("gap", 0.8)
    assert 0 < result.size - result.lower_bound <= 0.008 * result.size
    assert (again.steps, again.cover) == (result.steps, result.cover)
    plain = tivc_dist.solve("delaunay:20000", steps=result.steps)
    assert plain.size - plain.lower_bound > 0.008 * plain.size


def test_a_gap_from_the_command_and_from_a_config(client, tmp_path):
    row = json.loads(tivc("solve", "cubic:5000", "--gap", 5, "--time", 100, "--json").stdout)
    assert (row["stopped"], row["gap_limit"]) == ("gap", 5)
    for gap in ({"gap": 30}, {}):
        config = write_config(
            tmp_path, instances=["cubic:5000"], solvers=["tivc"], seeds=1, steps=1000, **gap
        )
        tivc_dist.sweep(config, tmp_path / "results", client=client)
    found = {row["stopped"]: row["gap_limit"] for row in rows(tmp_path / "results")}
    assert found == {"gap": 30, "steps": None}
    report = tivc("report", tmp_path / "results").stdout
    assert "runs of 1,000 steps or a gap of 30 %" in report
    assert "runs of 1,000 steps\n" in report


def test_a_run_ends_by_itself_once_it_has_stalled():
    graph, gains = as_graph(random_graph(1, 2000, 10)), {}

    def watch(progress):
        gains.setdefault((progress.cost, progress.lower_bound), progress.elapsed)

    for solver in ("auto", "tivc"):
        gains.clear()
        result = tivc_dist.solve(graph, solver, stall=0.3, callback=watch, threads=1)
        assert (result.stopped, result.stall_limit, result.time_limit) == ("stalled", 0.3, None)
        assert result.elapsed >= 0.3 + result.trace[-2].time
        assert "stalled" in repr(result)
        assert len(gains) > 1


def test_a_stall_is_counted_from_the_last_gain_of_either_kind():
    state = state_within(stall=5)
    state.clock = SimpleNamespace(elapsed=0)
    state.start(random_graph(1, 200, 6), None, 0, None)
    better = after_a_turn("plateau", state.csr, state.cover, 1, 100)
    for now, offer in ((4, Offer(bound=10)), (8, Offer(pack(better))), (12, Offer(pack(better), bound=10))):
        state.clock.elapsed = now
        assert not state.stopped()
        state.accept("test", state.kernel, pack(state.cover), offer)
    state.clock.elapsed = 13
    assert state.stopped() == "stalled"


def test_a_stall_from_the_command_and_from_a_config(client, tmp_path):
    row = json.loads(tivc("solve", "cubic:500", "--solver", "tivc", "--stall", 0.1, "--json").stdout)
    assert (row["stopped"], row["stall_limit"]) == ("stalled", 0.1)
    assert "stall must be" in tivc("solve", "cubic:500", "--stall", -1, status=2).stderr
    for stall in (0.1, 0.2):
        config = write_config(tmp_path, instances=["cubic:500"], solvers=["tivc"], stall=stall, merge=False)
        tivc_dist.sweep(config, tmp_path / "results", client=client)
    assert sorted(row["stall_limit"] for row in rows(tmp_path / "results")) == [0.1, 0.2]
    assert "runs of 0.2 s without a gain" in tivc("report", tmp_path / "results").stdout


class WorkClock:
    """A nanosecond passes for each unit of work that a generator yields."""

    def __init__(self):
        self.now = self.last_look = self.longest_wait = 0.0
        self._last_work = None

    def look(self):
        self.longest_wait = max(self.longest_wait, self.now - self.last_look)
        self.last_look = self.now = self.now + 1e-6
        return self.now

    def profile(self, frame, event, value):
        yielded = event == "return" and frame.f_code.co_flags & inspect.CO_GENERATOR and type(value) is int
        if yielded and frame.f_code.co_name != "<genexpr>" and value is not self._last_work:
            self._last_work = value  # generators pass it on, and it counts once
            module = frame.f_globals["__name__"]
            if module.startswith("tivc_dist"):
                self.now += value * 1e-9


def bipartite_graph(half, degree):
    ends = np.random.default_rng(1).integers(half, size=(half * degree, 2))
    return as_graph(csr_from_edges(2 * half, ends + np.array([0, half])))


GRAPHS = {
    "mesh": lambda: "delaunay:30000",
    "tiles": lambda: "cubic:200000",
    "no locality": lambda: as_graph(random_graph(1, 100_000, 8)),
    "dense": lambda: complement_graph(as_graph(random_graph(1, 4000, 10))),
    "pieces": lambda: side_by_side(*(random_graph(seed, 300, 12) for seed in range(40))),
    "bipartite": lambda: bipartite_graph(1_000_000, 4),
}


@pytest.mark.parametrize("limit", [0.02, 0.4])
@pytest.mark.parametrize(("kind", "solver"), [*((kind, "auto") for kind in GRAPHS), ("dense", "tivc")])
def test_little_work_passes_between_looks_at_the_clock(kind, solver, limit, monkeypatch):
    graph, clock = tivc_dist.load(GRAPHS[kind]()), WorkClock()
    monkeypatch.setattr(tiling, "TILE_VERTICES", 40_000)
    monkeypatch.setattr(clocks, "time", SimpleNamespace(perf_counter=clock.look, thread_time=clock.look))
    monkeypatch.setattr(clocks, "overhead", SimpleNamespace(wall=0, cpu=0))
    sys.setprofile(clock.profile)
    try:
        result = tivc_dist.solve(graph, solver, time=limit, threads=1)
    finally:
        sys.setprofile(None)
    assert result.stopped == "time"
    assert 0.9 * limit < result.elapsed < limit + 0.06
    assert 0.001 < clock.longest_wait < 0.06
