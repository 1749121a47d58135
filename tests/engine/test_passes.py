import itertools
import json
import math
import os
import subprocess

import networkx as nx
import pytest

import tivc_dist
from tests.support import (
    TIVC,
    certified,
    optimum,
    random_graph,
    rows,
    run_on,
    side_by_side,
    tivc,
    wait_for,
    write_config,
)
from tivc_dist.engine import tracker
from tivc_dist.engine.executor import WHOLE, WorkItem, local_executor
from tivc_dist.engine.reducing import reduce_fully
from tivc_dist.engine.spec import RunSpec, Variant
from tivc_dist.model.limits import Limits

AUTO = Variant.of("auto")


def mixed():
    pieces = [random_graph(seed, 60, 8) for seed in range(40)]
    return side_by_side(tivc_dist.load("cubic:20000").csr, tivc_dist.load("road:30000").csr, *pieces)


@pytest.mark.parametrize(("steps", "aimed"), [(700, False), (400_000, False), (200_000, True)])
def test_a_step_budget_gives_the_same_run_on_any_number_of_threads(tile_size, steps, aimed):
    tile_size(2000)
    graph, limits = mixed(), {"steps": steps}
    if aimed:
        limits["target"] = tivc_dist.solve(graph, steps=steps).size + 10
    one, *others = (tivc_dist.solve(graph, threads=threads, **limits) for threads in (1, 2, 5))
    for other in others:
        assert other.cover == one.cover
        assert (other.lower_bound, other.steps, other.run_id) == (one.lower_bound, one.steps, one.run_id)
    assert [run.threads for run in (one, *others)] == [1, 2, 5]
    assert one.stopped == ("target" if "target" in limits else "steps")
    assert one.cover != tivc_dist.solve(graph, seed=2, **limits).cover


def test_a_stored_reduction_gives_the_same_run(tile_size):
    tile_size(2000)
    graph, spec = mixed(), RunSpec(AUTO, limits=Limits(steps=100_000))
    stored = run_on(graph, spec, stored=reduce_fully(graph.csr, settles=True))
    assert stored.cover == run_on(graph, spec).cover


@pytest.mark.kernels
def test_small_components_are_proved_tile_by_tile(tile_size):
    tile_size(300)
    pieces = [random_graph(seed, 36, 7) for seed in range(120)]
    result = certified(side_by_side(*pieces), steps=10**8, threads=2)
    assert (result.size, result.lower_bound) == (sum(map(optimum, pieces)),) * 2


@pytest.mark.kernels
@pytest.mark.parametrize("kind", ["cubic", "delaunay"])
def test_tiles_come_near_the_whole_search_and_their_bounds_hold(tile_size, kind):
    whole = tivc_dist.solve(f"{kind}:8000", steps=500_000)
    cliques = tivc_dist.solve(f"{kind}:8000", steps=0).lower_bound
    tile_size(2500)
    phases = set()
    spec = RunSpec(AUTO, limits=Limits(steps=1_200_000))
    tiled = run_on(tivc_dist.load(f"{kind}:8000"), spec, [lambda state: phases.add(state.stage)])
    assert any(phase.startswith("searching (3") for phase in phases)
    assert cliques < tiled.lower_bound <= whole.size
    assert whole.lower_bound <= tiled.size <= whole.size * 1.002


def test_a_large_bipartite_kernel_is_still_solved(tile_size):
    tile_size(2000)
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(100, 100, periodic=True))
    assert certified(grid, steps=10**7).optimal


def test_a_graph_that_only_begins_with_locality_is_searched_whole(tile_size):
    tile_size(1500)
    graph = side_by_side(tivc_dist.load("cubic:6000").csr, random_graph(1, 15_000, 10))
    plain = tivc_dist.solve(graph, "tivc", steps=100_000).size
    assert all(tivc_dist.solve(graph, steps=400_000, seed=seed).size < plain for seed in range(4))


class CountingClock(tracker.Clock):
    """Each look takes a millisecond."""

    looks = 0

    @property
    def elapsed(self):
        self.looks += 1
        return self.looks / 1000


@pytest.mark.parametrize("source", ["road:100000", "cubic:40000"])
def test_a_run_keeps_what_it_has_done_whenever_it_stops(tile_size, monkeypatch, caplog, source):
    tile_size(2000)
    monkeypatch.setattr(tracker, "Clock", CountingClock)
    graph = tivc_dist.load(source)
    runs = [certified(graph, time=0.03 * 1.5**i, threads=1) for i in range(12)]
    assert all(run.elapsed < run.time_limit * 1.05 + 0.04 for run in runs)
    assert all(run.size == run.trace[-1].size == min(point.size for point in run.trace) for run in runs)
    assert len({run.size for run in runs}) > 4
    assert runs[0].size > runs[-1].size >= max(run.lower_bound for run in runs)
    assert "of the first pass over the graph, which takes about" in caplog.text


@pytest.mark.parametrize("threads", [1, 3])
def test_an_executor_keeps_the_order_and_passes_errors_on(threads):
    def invert(workspace, number):
        workspace.kept["calls"] = workspace.kept.get("calls", 0) + 1
        return 1 / number, workspace.kept["calls"]

    tasks = [WorkItem(("keys", i), WHOLE, invert, (i,), 0) for i in range(40)]
    with local_executor(threads) as executor:
        first, second = random_graph(1, 9, 2), random_graph(2, 9, 2)
        for graph, calls in ((first, 1), (first, 2), (second, 1)):
            results = [result for _, result in executor.map(graph, tasks[1:], lambda: math.inf)]
            assert results == [(1 / i, calls) for i in range(1, 40)]
        assert not list(executor.map(None, itertools.cycle(tasks), lambda: 0))
        with pytest.raises(ZeroDivisionError):
            list(executor.map(None, tasks, lambda: math.inf))


def test_the_usual_threads(tmp_path):
    def threads(*options, **keywords):
        return json.loads(tivc("solve", "road:100", "--json", "--time", 0.1, *options, **keywords).stdout)[
            "threads"
        ]

    core = min(os.sched_getaffinity(0))
    assert threads(preexec_fn=lambda: os.sched_setaffinity(0, [core])) == 1
    assert threads("--solver", "tivc") == 1
    assert threads("--solver", "tivc", "--threads", 3) == 3
    assert "threads must be" in tivc("solve", "road:100", "--threads", 0, status=2).stderr
    assert "choose between" in tivc("solve", "road:100", "--threads", 2, "--workers", 2, status=2).stderr


def test_a_sweep_has_one_thread_a_run_unless_it_says_otherwise(tmp_path):
    for keys in ({}, {"threads": 2, "memory": "2 GB"}):
        config = write_config(tmp_path, instances=["cubic:3000"], time=0.3, merge=False, **keys)
        tivc("sweep", config, "-o", tmp_path / "out", "--workers", 1)
    assert sorted(row["threads"] for row in rows(tmp_path / "out")) == [1, 2]
    assert "0.3 s on 2 threads" in tivc("report", tmp_path / "out").stdout


def test_a_long_run_goes_on_after_a_kill(tmp_path, own_cache):
    arguments, cover = ["solve", "cubic:400000", "--json", "--time", "600"], tmp_path / "cover"
    with subprocess.Popen([*TIVC, *arguments, "-o", cover]) as solve:
        try:
            wait_for(cover.exists)
        finally:
            solve.kill()
    saved = tivc_dist.verify("cubic:400000", cover)
    assert "going on" not in tivc(*arguments, "--steps", 1).stderr
    again = tivc(*arguments, "--target", saved.size)
    assert "going on from the cover" in again.stderr
    assert json.loads(again.stdout)["trace"][0]["size"] <= saved.size
    assert not list((own_cache / "checkpoints").iterdir())
