import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

import tivc_dist
from tests.processes import busy
from tests.support import ROOT, TIVC, WORKER_OF_A_PROGRAM, rows, tivc, wait_for, write_config

LONG = {"instances": ["cubic:20000"], "solvers": ["tivc"], "seeds": "1-4", "time": 600}
SHORT = LONG | {"time": 0.7}


def test_random_kills_change_no_cover():
    script = ROOT / "scripts/benchmarks/faults.py"
    done = subprocess.run(
        [sys.executable, script, "--kills", "6"], capture_output=True, text=True, timeout=280
    )
    assert done.returncode == 0, done.stdout + done.stderr


def test_ctrl_c_leaves_the_cluster_up_and_idle(cluster, tmp_path):
    cluster.worker()
    sweep = cluster.tivc("sweep", write_config(tmp_path, **LONG), "-o", "out")
    with cluster.client() as client:
        wait_for(lambda: (client.get_metadata("tivc", None) or {}).get("curves"))
        assert json.loads(tivc("status", tmp_path / "out", "--json").stdout)["remaining"] == 4
        sweep.send_signal(signal.SIGINT)
        assert sweep.wait(60) == 130
        wait_for(lambda: not busy(client), 30)
        assert client.submit(abs, -1).result() == 1
    assert rows(tmp_path / "out") == []


def test_workers_leave_and_join_and_the_scheduler_dies(cluster, tmp_path):
    config, out = write_config(tmp_path, **SHORT | {"seeds": "1-8"}), tmp_path / "out"
    first, sweep = cluster.worker(), cluster.tivc("sweep", config, "-o", out)
    wait_for(lambda: rows(out))
    first.kill()
    cluster.worker()
    wait_for(lambda: len(rows(out)) > 2)
    cluster.scheduler.kill()
    assert sweep.wait(100) == 2
    assert "lost the scheduler" in cluster.said
    before = rows(out)
    tivc("sweep", config, "-o", out, "--workers", 2)
    assert sorted(row["seed"] for row in rows(out)) == list(range(1, 9))
    assert all(row in rows(out) for row in before)


def test_a_run_that_kills_its_workers_takes_no_other_with_it(tmp_path):
    killer = [sys.executable, "-c", f"{WORKER_OF_A_PROGRAM}; os.kill(worker, 9)"]
    keys = SHORT | {"solvers": ["killer", "tivc"], "seeds": 1, "merge": False}
    config = write_config(tmp_path, f"[external.killer]\ncommand = {json.dumps(killer)}\n", **keys)
    done = tivc("sweep", config, "-o", tmp_path / "out", "--workers", 2, status=1)
    assert {row["solver"]: row["status"] for row in rows(tmp_path / "out")} == {
        "killer": "failed",
        "tivc": "ok",
    }
    assert "its worker died 5 times" in done.stdout


def test_an_external_solver_dies_with_its_worker(cluster, tmp_path):
    table = '[external.x]\ncommand = ["sh", "-c", "sleep 600 & echo $! >pid.new; mv pid.new pid; wait"]\n'
    worker = cluster.worker()
    cluster.tivc("sweep", write_config(tmp_path, table, **LONG | {"solvers": ["x"]}), "-o", "out")
    wait_for((tmp_path / "pid").exists)
    child = psutil.Process(int((tmp_path / "pid").read_text()))
    worker.kill()
    wait_for(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE, 30)


def test_a_sweep_whose_reader_has_left_keeps_its_status(tmp_path):
    config = write_config(tmp_path, '[external.x]\ncommand = ["false"]\n', **SHORT | {"solvers": ["x"]})
    command = [*TIVC, "sweep", config, "-o", tmp_path / "out", "--workers", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as sweep:
        sweep.stdout.close()
    assert sweep.returncode
    assert len(rows(tmp_path / "out")) == 4


def test_unusable_workers_get_a_message_and_no_hang(cluster, tmp_path):
    cluster.worker("--preload", "import sys; sys.modules['tivc_dist'] = None")
    cluster.worker("--preload", "import tivc_dist.base.version as v; v.__version__ = '0.1'")
    with cluster.client() as client:
        client.wait_for_workers(2)
    said = tivc(
        "sweep", write_config(tmp_path, **LONG), "-o", tmp_path / "out", "--scheduler", cluster.file, status=2
    ).stderr
    assert "no tivc-dist installed" in said
    assert "has tivc-dist 0.1" in said


def test_a_run_longer_than_the_lifetime_and_a_memory_limit(cluster, tmp_path, caplog):
    cluster.worker("--lifetime", "300s", "--memory-limit", "2GB")
    status = tivc_dist.sweep(LONG, tmp_path / "out", scheduler=cluster.address)
    assert "lifetime" in status.failures[0]["error"]
    assert "--memory-limit 0" in caplog.text


def test_a_full_disk_is_named_and_the_sweep_resumes(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(
        ["unshare", "-m", "mount", "-t", "tmpfs", "none", disk], capture_output=True
    ).returncode:
        pytest.skip("needs the right to mount")
    config = write_config(
        tmp_path, instances=["road:3000"], solvers=["tivc"], seeds="1-30", steps=10, merge=False
    )
    script = """disk=$1; shift; mount -t tmpfs -o size=96k none "$disk"; "$@"; echo "first: $?"
                mount -o remount,size=9m "$disk"; "$@" && cp -r "$disk/out" "$disk/../out" """
    command = [
        "unshare",
        "-m",
        "sh",
        "-c",
        script,
        "sh",
        disk,
        *TIVC,
        "sweep",
        config,
        "-o",
        disk / "out",
        "--workers",
        "1",
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=200, env=os.environ)
    assert "first: 2" in done.stdout
    assert "the disk is full" in done.stderr
    assert sorted(row["seed"] for row in rows(tmp_path / "out")) == list(range(1, 31))
