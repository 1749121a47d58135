import json
import os
import signal
import subprocess
import tomllib
from pathlib import Path

from tests.browser import open_page
from tests.support import ROOT, TIVC, rows, tivc, wait_for, write_config
from tivc_dist.lab.tuning.settings import read_tuning

TABLES = """
[external."my solver"]
command = ["{python}", "-S", STAND_IN, "{graph}", "{seed}", "{x}", "{mode}"]
[params."my solver"]
x = 12
[tune]
solver = "my solver"
runs = 90
test = ["80.txt", "copy.txt"]
test_seeds = "7-10"
[tune.params]
x = { low = 4, high = 12 }
mode = MODES
""".replace("STAND_IN", json.dumps(str(Path(__file__).with_name("stand_in.py"))))


def command(folder, modes='["<b>", "good"]'):
    for name, n in (("40", 40), ("60", 60), ("80", 80), ("100", 100), ("copy", 100)):
        (folder / f"{name}.txt").write_text("".join(f"{v} {v + 1}\n" for v in range(1, n, 2)))
    config = write_config(folder, TABLES.replace("MODES", modes), instances=["*0.txt"], seeds="1-2", steps=1)
    return "tune", config, "-o", folder / "out", "--workers", 2


def test_a_killed_tuning_resumes_and_finds_the_known_best(tmp_path):
    tune, out = command(tmp_path), tmp_path / "out"
    (tmp_path / "hold").touch()
    with subprocess.Popen(
        [*TIVC, *map(str, tune)], start_new_session=True, stderr=subprocess.DEVNULL
    ) as first:
        try:
            wait_for(lambda: len(rows(out)) >= 12)
        finally:
            os.killpg(first.pid, signal.SIGKILL)
    before, candidates = rows(out), json.loads((out / "tune.json").read_text())["candidates"]
    assert "stopped" in tivc("status", out).stdout
    (tmp_path / "hold").unlink()

    done = tivc(*tune)
    assert tomllib.loads((out / "best.toml").read_text()) == {
        "params": {"my solver": {"mode": "good", "x": 7}}
    }
    assert (out / "best.toml").read_text() in done.stdout
    assert "won 8, tied 0 and lost 0" in done.stdout
    assert "The winner is significantly better" in done.stdout
    after, resumed = rows(out), json.loads((out / "tune.json").read_text())["candidates"]
    assert all(row in after for row in before)
    assert [c["values"] for c in resumed[: len(candidates)]] == [c["values"] for c in candidates]
    assert len({row["run_id"] for row in after}) == len(after) <= 90 + 16
    met = {(row["vertices"], row["seed"]) for row in after}
    assert met == {(n, s) for n in (40, 60) for s in (1, 2)} | {
        (n, s) for n in (80, 100) for s in range(7, 11)
    }

    again = tivc(*tune)
    assert (again.stdout, len(rows(out))) == (done.stdout, len(after))
    assert "dashboard" not in again.stderr
    tivc("report", out, "-o", tmp_path / "report.html")
    with open_page((tmp_path / "report.html").as_uri()) as (page, problems):
        assert (
            page.locator('img[alt="Score against each parameter"]').evaluate("image => image.naturalWidth")
            > 0
        )
        assert page.locator("table").first.locator("tbody tr").first.inner_text().split()[1:3] == [
            "7",
            "good",
        ]
        assert not problems


def test_failing_candidates_leave_the_race_and_failing_defaults_end_it(tmp_path):
    done = tivc(*command(tmp_path, '["good", "crash"]'), status=1)
    assert "9 candidates failed" in done.stderr
    assert "x = 7" in done.stdout
    assert "the defaults fail" in tivc(*command(tmp_path, '["crash", "good"]'), status=1).stderr
    assert not (tmp_path / "out/best.toml").exists()


def test_a_solver_of_ours_whose_parameters_make_no_difference(tmp_path):
    tables = '[tune]\nsolver = "noisevc"\nruns = 8\ntest = ["road:40"]\ntest_seeds = [9]\n'
    config = write_config(tmp_path, tables, instances=["road:30"], seeds="1-2", steps=5000)
    done = tivc("tune", config, "-o", tmp_path / "out", "--workers", 1)
    assert "No candidate beat the defaults" in done.stdout
    assert done.stdout.endswith("[params.noisevc]\ngreedy = 0.4\n")


def test_the_shipped_config_and_a_stored_search():
    assert list(read_tuning(ROOT / "configs/tune.toml").space) == ["bms_samples", "edge_samples"]
    assert "Best candidates for tivc" in tivc("report", ROOT / "tests/fixtures/v2/tuning").stdout
