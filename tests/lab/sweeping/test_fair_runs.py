"""Programs that report and get signals, best known values, bundles of brief runs, and tuning for speed."""

import platform

import numpy as np
import pytest

import tivc_dist
from tests.support import rows
from tivc_dist.lab.cluster import admission
from tivc_dist.lab.report.report import render
from tivc_dist.lab.sweeping.results import Results

OBEYING = "trap 'echo 1 3; exit' TERM; echo o 3; sleep 0.3; echo o 2; while :; do sleep 0.02; done"


@pytest.fixture
def run(client, tmp_path):
    """Runs a shell script on the path 1 - 2 - 3 - 4, whose least covers have two vertices."""
    (tmp_path / "path.txt").write_text("1 2\n2 3\n3 4\n")

    def run(script, limits=None, **keys):
        config = {"instances": [str(tmp_path / "path.txt")], "solvers": ["x"], "merge": False, "time": 30}
        external = {"x": {"command": ["sh", "-c", script], **keys}}
        tivc_dist.sweep(config | (limits or {}) | {"external": external}, tmp_path / "out", client=client)
        (row,) = rows(tmp_path / "out")
        return row

    return run


@pytest.mark.parametrize(
    ("script", "keys", "sizes"),
    [
        ("echo o 4; sleep 0.3; echo o 2; sleep 1; echo 1 3", {}, [4, 2]),
        (
            "echo best=3 >&2; sleep 0.3; echo best=2 >&2; sleep 1; echo 1 3",
            {"pattern": r"best=(\d+)"},
            [3, 2],
        ),
        ("echo o 1; sleep 0.3; echo o 2; sleep 1; echo 2 4", {"answer": "independent-set"}, [3, 2]),
    ],
)
def test_reports_make_a_trace(run, script, keys, sizes):
    row = run(script, **keys)
    assert ([point["size"] for point in row["trace"]], row["timed"]) == (sizes, True)
    assert 0.3 <= row["time_to_best"] < row["elapsed"]


@pytest.mark.parametrize("script", ["sleep 0.2; echo 1 3", "echo o 3; sleep 0.2; echo 1 3"])
def test_a_best_that_was_not_reported_is_not_timed(run, script):
    row = run(script)
    assert (row["size"], row["timed"], row["time_to_best"]) == (2, False, row["elapsed"])


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("echo o 2; echo 1 2 3", "claimed a cover of 2, and answered with one of 3"),
        ("echo o 2.5", "whole costs"),
    ],
)
def test_a_false_claim_fails_the_run(run, script, cause):
    assert cause in run(script)["error"]


@pytest.mark.parametrize(("limits", "stopped"), [({"time": 1.5}, "time"), ({"target": 2}, "target")])
def test_the_signal_comes_at_the_limit_or_at_the_target(run, limits, stopped):
    row = run(OBEYING, limits, signal=True)
    assert (row["status"], row["size"], row["stopped"]) == ("ok", 2, stopped)


def test_a_program_that_has_no_answer_to_the_signal_fails(run):
    assert "on SIGTERM without writing" in run("exec sleep 60", {"time": 0.2}, signal=True)["error"]


def test_an_overrun_and_the_machine_are_recorded(run, tmp_path):
    row = run("sleep 0.8; echo 1 3", {"time": 0.1})
    assert (row["status"], row["overran"], bool(row["cpu"])) == ("ok", True, True)
    assert [each["Python"] for each in Results(tmp_path / "out").versions()] == [platform.python_version()]


def test_each_instance_has_its_own_target_in_one_comparison(client, tmp_path):
    optima = {name: tivc_dist.solve(name).size for name in ("gnm:30:60", "regular:40:3")}
    known = {"gnm:30:60": optima["gnm:30:60"], "regular:40:3": optima["regular:40:3"] + 9}
    (tmp_path / "best.csv").write_text("instance,best\n" + "".join(f"{n},{v}\n" for n, v in known.items()))
    config = {"instances": list(known), "solvers": ["numvc"], "steps": 10**5, "seeds": "1-2", "merge": False}
    config |= {"best_known": str(tmp_path / "best.csv"), "target": "best_known"}
    tivc_dist.sweep(config, out := tmp_path / "out", client=client)
    assert {(row["instance"], row["target"]) for row in rows(out)} == set(known.items())
    report = render([out])
    assert report.count("Cover sizes") == 1
    assert "4/4" in report
    records = report.partition("New records")[2].partition("Each beats")[0]
    assert ("regular:40:3" in records, "gnm:30:60" in records) == (True, False)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("instance,best\nother,3\n", "has none for road:100"),
        ("name,value\nroad:100,3\n", "columns instance and best"),
        ("instance,best\nroad:100,-3\n", "no number from 0 up"),
        ("instance,best\nroad:100,3\nROAD:100,4\n", "two best values"),
    ],
)
def test_a_bad_table_of_best_values_is_refused(table, cause, tmp_path):
    (tmp_path / "best.csv").write_text(table)
    config = {"instances": ["road:100"], "time": 1, "best_known": str(tmp_path / "best.csv")}
    with pytest.raises(tivc_dist.InputError, match=cause):
        tivc_dist.sweep(config | {"target": "best_known"}, tmp_path / "out")


def test_brief_runs_share_tasks_and_each_is_done_once(client, tmp_path, monkeypatch):
    from distributed import get_task_stream

    monkeypatch.setattr(admission, "_BUNDLE_SECONDS", (5, 30))  # so that runs are brief on any machine
    (tmp_path / "brief.py").write_text(
        "def search(task):\n"
        f"    with open({str(tmp_path / 'calls')!r}, 'a') as calls:\n"
        "        print(task.seed, file=calls)\n"
        "    assert task.seed != 250\n"
        "    task.offer(task.cover)\n"
    )
    config = {"instances": ["road:100"], "seeds": "1-400", "steps": 10, "merge": False}
    with get_task_stream(client) as stream:
        tivc_dist.sweep(config | {"solvers": ["tivc"], "seeds": "1-1000"}, tmp_path / "ours", client=client)
    assert len(stream.data) < 1000
    for row in rows(tmp_path / "ours")[::50]:
        assert row["size"] == tivc_dist.solve("road:100", "tivc", steps=10, seed=row["seed"]).size
    tivc_dist.sweep(config | {"solvers": [f"{tmp_path}/brief.py:search"]}, tmp_path / "out", client=client)
    assert sorted(map(int, (tmp_path / "calls").read_text().split())) == list(range(1, 401))
    assert [row["seed"] for row in rows(tmp_path / "out") if row["status"] != "ok"] == [250]


def test_tuning_for_steps_tells_apart_candidates_with_equal_covers(client, tmp_path):
    (tmp_path / "dawdle.py").write_text(
        "import numpy as np\n\n"
        "def search(task):\n"
        "    for _ in range(task.params['delay'] + task.seed):\n"
        "        task.stopped()\n"
        f"    task.offer(np.load(f'{tmp_path}/{{len(task.cover)}}.npy'))\n"
    )
    optima = {name: tivc_dist.solve(name, time=100) for name in ("regular:100:3", "regular:120:3")}
    for result in optima.values():
        np.save(tmp_path / f"{result.vertices}.npy", result._mask)
    (tmp_path / "best.csv").write_text(
        "instance,best\n" + "".join(f"{n},{r.size}\n" for n, r in optima.items())
    )
    solver = f"{tmp_path}/dawdle.py:search"
    tune = {"solver": solver, "runs": 30, "test": ["regular:120:3"], "objective": "steps"}
    config = {"instances": ["regular:100:3"], "steps": 10_000, "seeds": "1-2"}
    config |= {"best_known": str(tmp_path / "best.csv"), "target": "best_known"}
    config["tune"] = tune | {"params": {"delay": [900, 10, 5000]}}
    tuned = tivc_dist.tune(config, tmp_path / "out", client=client)
    assert tuned.params == {"delay": 10}
    assert "less in steps to the target" in tuned.verdict
    for form in (None, ".md", ".tex", ".html"):
        assert "The winner is significantly better" in render([tmp_path / "out"], form)


@pytest.mark.parametrize(
    ("keys", "objective", "cause"),
    [
        ({"time": 1}, "time", "needs a target"),
        ({"time": 1, "target": 5}, "steps", "needs a limit in steps"),
        ({"time": 1}, "speed", "objective"),
    ],
)
def test_an_objective_that_cannot_be_measured_is_refused(keys, objective, cause, tmp_path):
    tune = {"solver": "tivc", "runs": 50, "test": ["road:200"], "objective": objective}
    with pytest.raises(tivc_dist.InputError, match=cause):
        tivc_dist.tune({"instances": ["road:100"], "tune": tune} | keys, tmp_path)
