"""A user's own function as a solver: in `solve`, on workers, in sweeps and in tuning."""

import json
import threading
import time
import tomllib

import numba
import numpy as np
import pytest

import tivc_dist
from tests.support import ROOT, rows, tivc, wait_for, write_config
from tivc_dist.engine.spec import RunSpec, Variant
from tivc_dist.lab.sweeping import own_runs
from tivc_dist.lab.sweeping.runs import Commission, Placed
from tivc_dist.methods.user import method
from tivc_dist.model.limits import Limits
from tivc_dist.model.problem import Problem

EXAMPLE, MESH = f"{ROOT}/configs/my_solver.py:search", "delaunay:1000"
FAULTY = """
import ctypes, os, numba

def raises(task):
    raise ValueError("no luck")

def no_cover(task):
    task.offer(~task.cover)

def spins(task):
    while True:
        pass

@numba.njit
def holds_the_lock(task):
    while task.cover.any():
        task.cover[0] = True

def crashes(task):
    ctypes.string_at(0)

def exits(task):
    os._exit(0)
"""


def better_covers():
    return [tivc_dist.solve(MESH, "tivc", steps=steps)._mask for steps in (10, 40, 4000)]


def test_the_example_repeats_under_a_step_budget_and_takes_weights_and_a_kernel():
    first, again, other = (tivc_dist.solve(MESH, EXAMPLE, steps=5, seed=seed) for seed in (1, 1, 2))
    assert (first.cover, first.steps, first.stopped, first.run_id) == (again.cover, 5, "steps", again.run_id)
    assert first.cover != other.cover
    for keywords in ({}, {"weights": "mod200"}, {"reduce": True}):
        result = tivc_dist.solve(MESH, EXAMPLE, steps=5, **keywords)
        assert (
            result.lower_bound < result.cost < tivc_dist.solve(MESH, lambda task: task.cover, **keywords).cost
        )


def test_the_trace_has_the_time_and_the_step_of_each_offer():
    found = better_covers()

    def search(task):
        for cover in (*found, task.cover):
            time.sleep(0.2)
            assert not task.stopped()
            task.offer(cover)

    result = tivc_dist.solve(MESH, search, time=100)
    assert [(point.step, point.size) for point in result.trace] == [
        (i, c.sum()) for i, c in enumerate(found, 1)
    ]
    assert all(point.time >= 0.2 * point.step for point in result.trace)
    assert result.time_to_best <= result.elapsed - 0.15
    assert (result.stopped, result.steps, result.size) == ("exit", 4, found[-1].sum())


@pytest.mark.parametrize("limit", [{"time": 0.2}, {"steps": 50}, {"stall": 0.2}])
def test_a_cover_that_is_returned_after_the_limit_counts(limit):
    best = better_covers()[-1]

    def search(task):
        while not task.stopped():
            pass
        return best.astype(int).tolist()

    assert tivc_dist.solve(MESH, search, **limit).size == best.sum()


def test_a_function_sees_the_kernel_and_its_parameters_and_stops_at_the_target():
    seen, (good, better, _) = [], better_covers()
    with pytest.raises(tivc_dist.CoverError, match="offered no cover"):
        tivc_dist.solve(MESH, seen.append, reduce=True, seed=7, params={"k": np.int64(3), "rule": "a"})
    assert 0 < len(seen[0].cover) == len(seen[0].indptr) - 1 < 1000
    assert (seen[0].seed, seen[0].params, seen[0].weights) == (7, {"k": 3, "rule": "a"}, None)
    assert not seen[0].indices.flags.writeable

    def search(task):
        task.offer(good)
        seen.append(task.stopped())
        task.offer(better)

    result = tivc_dist.solve(MESH, search, target=int(good.sum()))
    assert (result.stopped, result.size, seen[-1]) == ("target", good.sum(), True)


def test_a_numba_function_takes_the_task_and_compiles_off_the_clock():
    best = better_covers()[-1]

    @numba.njit
    def search(task):
        for _ in range(task.params["rounds"]):
            task.stopped()
        task.offer(best if task.params["valid"] else ~task.cover)

    result = tivc_dist.solve(MESH, search, time=0.2, params={"rounds": 3, "valid": True})
    assert (result.size, result.steps, result.stopped) == (best.sum(), 3, "exit")
    with pytest.raises(tivc_dist.CoverError, match="no cover"):
        tivc_dist.solve(MESH, search, params={"rounds": 3, "valid": False})


@pytest.mark.parametrize(
    ("function", "error", "text"),
    [
        (lambda task: 1 / 0, ZeroDivisionError, "division"),
        (lambda task: task.offer(~task.cover), tivc_dist.CoverError, "no cover: it misses"),
        (lambda task: task.offer(np.flatnonzero(task.cover)), tivc_dist.CoverError, "one truth value"),
        (lambda task: task.offer(np.arange(1000)), tivc_dist.CoverError, "one truth value"),
        (lambda task: exit(0), tivc_dist.InputError, "called exit"),
        ("missing.py:search", tivc_dist.InputError, "cannot read the solver"),
        ("no_such_package.module:search", tivc_dist.InputError, "there is no module"),
        (EXAMPLE + "ing", tivc_dist.InputError, "has no function searching"),
        ("mine.py", tivc_dist.InputError, "mine.py:search"),
    ],
)
def test_a_mistake_is_named(function, error, text):
    with pytest.raises(error, match=text):
        tivc_dist.solve(MESH, function)


def test_solve_keeps_the_offers_of_a_function_that_does_not_stop(monkeypatch, caplog):
    best, release = better_covers()[-1], threading.Event()
    monkeypatch.setattr(method, "GRACE_SECONDS", 0.1)
    result = tivc_dist.solve(MESH, lambda task: task.offer(best) or (release.wait(100) and None), time=0.5)
    release.set()
    assert (result.size, result.stopped) == (best.sum(), "time")
    assert "has not returned" in caplog.text


def test_the_function_is_stopped_when_a_callback_fails():
    with pytest.raises(ZeroDivisionError):
        tivc_dist.solve(MESH, EXAMPLE, time=200, callback=lambda progress: progress.steps and 1 / 0)
    wait_for(lambda: method.THREAD_NAME not in {thread.name for thread in threading.enumerate()}, 10)


def test_workers_get_the_source_and_need_no_file(cluster, tmp_path):
    cluster.worker()
    (path := tmp_path / "elsewhere/mine.py").parent.mkdir()
    path.write_text((ROOT / "configs/my_solver.py").read_text())
    expected, best = tivc_dist.solve(MESH, EXAMPLE, steps=5), better_covers()[-1]
    with cluster.client() as client:
        client.wait_for_workers(1)
        keywords = {"steps": 5, "scheduler": client, "callback": lambda _: path.unlink(missing_ok=True)}
        assert tivc_dist.solve(MESH, f"{path}:search", **keywords).cover == expected.cover
        assert tivc_dist.solve(MESH, lambda task: best, **keywords).size == best.sum()


def test_a_faulty_function_fails_its_own_run_with_the_cause(tmp_path):
    (tmp_path / "faulty.py").write_text(FAULTY)
    causes = {
        "raises": "ValueError: no luck (faulty.py, line 5)",
        "no_cover": "offered a set that is no cover",
        "spins": "was killed",
        "holds_the_lock": "was killed",
        "crashes": "crashed with signal 11",
        "exits": "ended its process",
    }
    solvers = [*(f"faulty.py:{name}" for name in causes), EXAMPLE, "tivc"]
    config = write_config(tmp_path, instances=[MESH], solvers=solvers, time=0.3, merge=False)
    tivc("sweep", config, "-o", tmp_path / "out", "--workers", 2, status=1)
    found = {row["solver"]: row for row in rows(tmp_path / "out")}
    for name, cause in causes.items():
        assert cause in found[f"faulty.py:{name}"]["error"]
    assert found[EXAMPLE]["status"] == found["tivc"]["status"] == "ok"
    assert len(found[EXAMPLE]["trace"]) > 1


def test_under_a_step_budget_a_silent_function_is_killed_too(tmp_path, monkeypatch):
    monkeypatch.setattr(own_runs, "SILENT_SECONDS", 1.0)
    (tmp_path / "faulty.py").write_text(FAULTY)
    tivc("convert", MESH, "-o", store := tmp_path / "mesh.zarr")
    placed = Placed(str(store), "mesh", Problem(tivc_dist.load(store)).graph_hash, ("cover", None, None))
    spec = RunSpec(Variant.of("faulty.py:spins", folder=tmp_path), limits=Limits(steps=10))
    with pytest.raises(tivc_dist.CoverError, match="neither returned nor called"):
        own_runs.run_in_child(Commission(placed, spec, "", "", None), None, lambda: False, lambda news: None)


def test_an_edited_function_is_run_again_and_can_be_tuned(client, tmp_path):
    (path := tmp_path / "mine.py").write_text((ROOT / "configs/my_solver.py").read_text())
    tables = """
[params."mine.py:search"]
tries = 10
[tune]
solver = "mine.py:search"
runs = 4
test = ["delaunay:1001"]
test_seeds = "9"
params = { tries = [10, 1000] }
"""
    config = write_config(
        tmp_path, tables, instances=[MESH], solvers="mine.py:search", seeds=[1, 2], steps=2, merge=False
    )
    for _ in range(2):
        done = tivc("sweep", config, "-o", tmp_path / "out", "--scheduler", client.scheduler.address)
        path.write_text(path.read_text() + "# edited\n")
    assert "mine.py:search has changed" in done.stderr
    assert len({(row["revision"], row["seed"]) for row in rows(tmp_path / "out")}) == 4
    direct = tivc("solve", MESH, "--solver", f"{path}:search", "--param", "tries=10", "--steps", 2, "--json")
    assert {row["size"] for row in rows(tmp_path / "out") if row["seed"] == 1} == {
        json.loads(direct.stdout)["size"]
    }
    tivc("tune", config, "-o", tmp_path / "tuned", "--workers", 1)
    assert tomllib.loads((tmp_path / "tuned/best.toml").read_text()) == {
        "params": {"mine.py:search": {"tries": 1000}}
    }


@pytest.mark.parametrize("keywords", [{}, {"reduce": True}, {"target": 1990}, {"gap": 30}, {"threads": 2}])
def test_a_function_gets_no_credit_for_our_start(keywords):
    def poor(task):
        for left_out in (0, 1):
            task.offer(np.arange(len(task.cover)) >= left_out)

    result, seen = tivc_dist.solve("delaunay:2000", poor, **keywords), []
    kernel = tivc_dist.kernelize("delaunay:2000")
    everything = kernel.offset + kernel.graph.vertices if "reduce" in keywords else 2000
    assert (result.trace[0].size, result.trace[-1].size, result.size) == (
        everything,
        everything - 1,
        everything - 1,
    )
    tivc_dist.solve("delaunay:2000", poor, callback=lambda now: seen.append(len(now.cover)), **keywords)
    assert min(seen) == result.size


def test_a_start_that_is_optimal_or_given_is_not_the_functions_either():
    star = [(0, v) for v in range(1, 6)]
    for keywords in ({}, {"initial": [0]}):
        assert tivc_dist.solve(star, lambda task: ~task.cover, **keywords).size == 5
        with pytest.raises(tivc_dist.CoverError, match="had offered no cover when it returned"):
            tivc_dist.solve(star, lambda task: None, **keywords)
    assert tivc_dist.solve(star, lambda task: task.cover).optimal
