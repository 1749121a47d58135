import json
import os
import pty
import re
import signal
import subprocess

import pytest

import tivc_dist
from tests.support import TIVC, tivc, write_config

IN_BACKGROUND = ["sh", "-c", 'trap "" INT QUIT; exec "$@"', "sh"]  # A shell does this to a job with &.
COLUMNS = (
    "run_id instance solver params seed status error vertices edges size lower_bound optimal "
    "time_to_best elapsed cpu_time steps host version trace"
)


def test_convert_solve_verify_and_merge(tmp_path):
    store, a, b = tmp_path / "g.zarr", tmp_path / "a.txt", tmp_path / "b.csv"
    tivc("convert", "delaunay:2000", "-o", store)
    assert json.loads(tivc("info", store, "--json").stdout)["vertices"] == 2000
    row = json.loads(
        tivc(
            "solve",
            store,
            "--solver",
            "tivc",
            "--param",
            "bms_samples=9",
            "--steps",
            "1e3",
            "-o",
            a,
            "--json",
        ).stdout
    )
    assert set(COLUMNS.split()) <= set(row)
    assert (json.loads(row["params"])["bms_samples"], row["size"]) == (9, len(a.read_text().split()))
    tivc("solve", store, "--solver", "eavc", "--steps", 1000, "-o", b)
    assert json.loads(tivc("merge", store, a, b, "-o", tmp_path / "c", "--json").stdout)["size"] < row["size"]
    assert tivc("verify", store, tmp_path / "c").stdout.startswith("valid")
    a.write_text("0\n")
    assert "uncovered" in tivc("verify", store, a, status=1).stdout


def test_the_independent_set_on_standard_output():
    assert tivc("solve", "-", "--output", "independent-set", "-o", "-", input="a b\nb c\n").stdout == "a\nc\n"


def test_a_kernel_goes_to_another_solver_and_back(tmp_path):
    kernel, found, lifted = tmp_path / "kernel.graph", tmp_path / "found", tmp_path / "lifted"
    offset = json.loads(tivc("reduce", "delaunay:500", "-o", kernel, "--json").stdout)["offset"]
    result = tivc_dist.solve(kernel, "numvc", steps=1000)
    result.save(found)
    tivc("reduce", "delaunay:500", "--kernel", kernel, "--lift", found, "-o", lifted)
    verdict = tivc_dist.verify("delaunay:500", lifted)
    assert (verdict.valid, verdict.size) == (True, result.size + offset)
    assert (
        "not the kernel" in tivc("reduce", "road:500", "--kernel", kernel, "--lift", found, status=2).stderr
    )


def test_solvers_are_listed_with_their_parameters():
    assert json.loads(tivc("solvers", "--json").stdout)["tivc"]["params"]["edge_samples"]["default"] == 24
    assert "bms_samples=633" in tivc("solvers").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "grph.txt"], "Did you mean 'graph.txt'"),
        (["solve", "graph.txt", "-o", "graph.txt"], "is the graph that is being read"),
        (["solve", "graph.txt", "-o", "graph.txt/cover"], "cannot write"),
        (["solve", "graph.txt", "-o", "c.geojson"], "longitudes"),
        (["convert", "graph.txt", "-o", "g.docx"], "extension"),
        (["status", "."], "not a results folder"),
    ],
)
def test_bad_input_exits_with_2_and_loses_nothing(tmp_path, arguments, message):
    (tmp_path / "graph.txt").write_text("1 2\n")
    assert message in tivc(*arguments, status=2, cwd=tmp_path).stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["1 2\n"]


@pytest.mark.parametrize(
    ("ending", "shell"),
    [
        (signal.SIGINT, []),
        (signal.SIGTERM, []),
        (signal.SIGTERM, IN_BACKGROUND),
        (signal.SIGHUP, IN_BACKGROUND),
    ],
)
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_cover(tmp_path, ending, shell):
    ours, theirs = pty.openpty()
    command = [*shell, *TIVC, "solve", "cubic:100000", "--time", "600", "-o", tmp_path / "c", "--json"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(ending, signal.SIG_DFL),  # The tests themselves may run under nohup.
    ) as process:
        os.close(theirs)
        shown = b""
        try:
            while not re.search(rb"searching, cover [\d,]+, gap \d", shown):
                shown += os.read(ours, 4096)
        finally:
            process.send_signal(ending)
        row = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, row["stopped"]) == (0, "interrupted")
    assert tivc_dist.verify("cubic:100000", tmp_path / "c").size == row["size"]


def test_a_program_ignores_no_signal_because_its_worker_does(tmp_path, cluster):
    command = json.dumps(["sh", "-c", "grep SigIgn /proc/$$/status >>ignored"])
    table = f'[external.x]\ncommand = {command}\nanswer = "independent-set"\n'
    config = write_config(tmp_path, table, instances=["road:50"], solvers=["x"], steps=1)
    subprocess.run(
        [*IN_BACKGROUND, *TIVC, "sweep", config, "-o", tmp_path / "a", "--workers", "1"], check=True
    )
    cluster.worker(prefix=IN_BACKGROUND)
    tivc("sweep", config, "-o", tmp_path / "b", "--scheduler", cluster.address)
    masks = [int(line.split()[1], 16) for line in (tmp_path / "ignored").read_text().splitlines()]
    assert [mask >> (signal.SIGINT - 1) & 3 for mask in masks] == [0, 0]
