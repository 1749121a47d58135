"""When a run ends: at its gap, and within its time."""

import inspect
import json
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import tivc_dist
from tests.support import as_graph, random_graph, rows, side_by_side, tivc, write_config
from tivc_dist.engine import budget, tiling
from tivc_dist.engine.budget import Budget
from tivc_dist.graph.build import csr_from_edges
from tivc_dist.methods.search.driver import LocalSearch


@pytest.mark.parametrize(
    ("gap", "bound", "goal"), [(1, 990, 1000), (1, 989, 998), (0.1, 999, 1000), (0, 7, 7)]
)
def test_the_gap_is_a_share_of_the_cover(gap, bound, goal):
    limits = Budget(gap=gap)
    assert limits.goal(bound) == goal
    assert limits.reason(goal, bound, 0, 0) == ("gap" if gap else "optimal")
    assert limits.reason(goal + 1, bound, 0, 0) == ""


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


def test_a_gap_from_the_command_and_from_a_config(tmp_path):
    row = json.loads(tivc("solve", "cubic:5000", "--gap", 5, "--time", 100, "--json").stdout)
    assert (row["stopped"], row["gap_limit"]) == ("gap", 5)
    for gap in ({"gap": 30}, {}):
        config = write_config(
            tmp_path, instances=["cubic:5000"], solvers=["tivc"], seeds=1, steps=1000, **gap
        )
        tivc("sweep", config, "-o", tmp_path / "results", "--workers", 1)
    found = {row["stopped"]: row["gap_limit"] for row in rows(tmp_path / "results")}
    assert found == {"gap": 30, "steps": None}
    report = tivc("report", tmp_path / "results").stdout
    assert "runs of 1,000 steps or a gap of 30 %" in report
    assert "runs of 1,000 steps\n" in report


class WorkClock:
    """A nanosecond passes for each unit of work that a generator yields or a local search is given."""

    def __init__(self):
        self.now = self.last_look = self.longest_wait = 0.0
        self._last_work = None

    def look(self):
        self.longest_wait = max(self.longest_wait, self.now - self.last_look)
        self.last_look = self.now = self.now + 1e-6
        return self.now

    def profile(self, frame, event, value):
        if event == "call" and frame.f_code is LocalSearch.advance.__code__:
            self.now += frame.f_locals["work"] * 1e-9
        yielded = event == "return" and frame.f_code.co_flags & inspect.CO_GENERATOR and type(value) is int
        if yielded and frame.f_code.co_name != "<genexpr>" and value is not self._last_work:
            self._last_work = value  # generators pass it on, and it counts once
            module = frame.f_globals["__name__"]
            if module.startswith("tivc_dist") and not module.endswith("passes"):  # that reports totals
                self.now += value * 1e-9


def bipartite_graph(half, degree):
    ends = np.random.default_rng(1).integers(half, size=(half * degree, 2))
    return as_graph(csr_from_edges(2 * half, ends + np.array([0, half])))


GRAPHS = {
    "mesh": lambda: "delaunay:30000",
    "tiles": lambda: "cubic:200000",
    "no locality": lambda: as_graph(random_graph(1, 100_000, 8)),
    "dense": lambda: tivc_dist.api.complement_graph(as_graph(random_graph(1, 4000, 10))),
    "pieces": lambda: side_by_side(*(random_graph(seed, 300, 12) for seed in range(40))),
    "bipartite": lambda: bipartite_graph(1_000_000, 4),
}


@pytest.mark.parametrize("limit", [0.02, 0.4])
@pytest.mark.parametrize(("kind", "solver"), [*((kind, "auto") for kind in GRAPHS), ("dense", "tivc")])
def test_little_work_passes_between_looks_at_the_clock(kind, solver, limit, monkeypatch):
    graph, clock = tivc_dist.load(GRAPHS[kind]()), WorkClock()
    monkeypatch.setattr(tiling, "TILE_VERTICES", 40_000)
    monkeypatch.setattr(budget, "time", SimpleNamespace(perf_counter=clock.look, thread_time=clock.look))
    monkeypatch.setattr(budget, "overhead", SimpleNamespace(wall=0, cpu=0))
    sys.setprofile(clock.profile)
    try:
        result = tivc_dist.solve(graph, solver, time=limit, threads=1)
    finally:
        sys.setprofile(None)
    assert result.stopped == "time"
    assert 0.9 * limit < result.elapsed < limit + 0.06
    assert 0.001 < clock.longest_wait < 0.06
