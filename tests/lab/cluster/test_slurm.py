"""Sweeps on a real slurmctld and slurmd."""

import json
import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.processes import STRANGER, showing_a_key, tls_settings
from tests.slurm import can_start, own_slurm
from tests.support import ROOT, TIVC, WORKER_OF_A_PROGRAM, rows, wait_for, write_config

SMALL = {"instances": ["delaunay:2000"], "solvers": ["tivc"], "seeds": "1-2", "steps": 1000}


@pytest.fixture(scope="module")
def queue():
    if not can_start():
        pytest.skip("needs root, SLURM and munge")
    with own_slurm() as started:
        yield started


class Sweeps:
    def __init__(self, queue, folder):
        self.queue, self.folder, self.out = queue, folder, folder / "out"

    def config(self, options="", workers=1, tables="", **keys):
        cluster = f'[cluster]\nkind = "slurm"\nworkers = {workers}\n[cluster.options]\nmemory = "2GB"\n'
        return write_config(self.folder, f"{tables}{cluster}{options}\n", **SMALL | keys)

    @contextmanager
    def started(self, config, **env):
        command = [*self.queue.prefix, *TIVC, "sweep", config, "-o", self.out]
        with (self.folder / "said").open("w") as log:
            process = subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log, env=os.environ | env)
        try:
            yield process
        finally:
            process.kill()
            process.wait()
        assert "Traceback" not in self.said
        assert self.queue.jobs() == []

    def run(self, config, status=0, **env):
        with self.started(config, **env) as process:
            assert process.wait(200) == status, self.said
        return self.said

    @property
    def said(self):
        return (self.folder / "said").read_text()

    def gated(self, gate="gate", **keys):
        """A solver whose runs say that they have begun, and end once their gate is there."""
        script = f"echo >>began-$0; until [ -e {gate} ]; do sleep 0.05; done"
        command = json.dumps(["sh", "-c", script, "{seed}"])
        table = f'[external.x]\ncommand = {command}\nanswer = "independent-set"\n'
        return self.config(tables=table, solvers=["x"], merge=False, **keys)

    def begun(self):
        return sum(len(path.read_text()) for path in self.folder.glob("began-*"))


@pytest.fixture
def sweeps(queue, tmp_path):
    yield Sweeps(queue, tmp_path)
    queue.run("scancel", "--user=root")


def test_the_shipped_config_runs_over_tls(sweeps):
    shipped = (ROOT / "configs/slurm.toml").read_text()
    config = write_config(sweeps.folder, shipped[shipped.index("[cluster]") :], **SMALL)
    config.write_text(
        re.sub(r"(?m)^(workers|cores) = \d+", r"\1 = 2", config.read_text()).replace("04:00", "01:00")
    )
    sweeps.run(config, **tls_settings(sweeps.folder))
    assert [row["status"] for row in rows(sweeps.out)] == ["ok"] * 2
    assert any(
        "Registered to: tls://" in " ".join(log.read_text().split()) for log in sweeps.folder.glob("logs/*")
    )
    assert "--memory-limit 0" not in sweeps.said


def test_by_default_no_stranger_gets_in(sweeps):
    """The prologue traces its commands into the log, and reads its standard input."""
    with sweeps.started(sweeps.gated(options='job_script_prologue = ["set -x", "cat", "env"]')) as process:
        wait_for(sweeps.begun)
        addresses = set(re.findall(r"tls://[\d.]+:\d+", next(sweeps.folder.glob("slurm-*.out")).read_text()))
        assert len(addresses) == 3  # These are the scheduler, the nanny and the worker.
        assert subprocess.check_output([*sweeps.queue.prefix, *STRANGER, *addresses], text=True) == ""
        assert showing_a_key(sweeps.folder) == []
        (sweeps.folder / "gate").touch()
        assert process.wait(100) == 0


def test_ctrl_c_is_no_success_and_dashboards_are_on_loopback(sweeps):
    with sweeps.started(sweeps.gated()) as process:
        wait_for(sweeps.begun)
        link = re.search(r"dashboard: (\S+)", sweeps.said)[1]
        fetch = "import sys, urllib.request as r; print(r.urlopen(sys.argv[1]).status)"
        assert sweeps.queue.run("env", "no_proxy=*", sys.executable, "-c", fetch, link) == "200\n"
        open_to_all = [
            line
            for line in sweeps.queue.run("ss", "-Hltnp").splitlines()
            if "python" in line and " 127." not in line
        ]
        assert len({line.split()[3].rpartition(":")[2] for line in open_to_all}) == 2  # scheduler and worker
        assert re.search(r"dashboard at: +127.0.0.1:", next(sweeps.folder.glob("slurm-*.out")).read_text())
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ('queue = "nowhere"', "sbatch: error: invalid partition specified: nowhere"),
        ('walltime = "3-00"', "will never start job"),
        ('job_extra_directives = ["--hold"]', "will never start job .*JobHeldUser"),
        (
            'job_script_prologue = ["echo no such module >&2; exit 7"]',
            "FAILED.\n.* ends with:\n  no such module",
        ),
    ],
)
def test_jobs_that_cannot_work_stop_the_sweep_with_the_cause(sweeps, options, cause):
    assert re.search(cause, sweeps.run(sweeps.config(options), status=2))


def test_a_run_longer_than_the_wall_time_is_refused_before_any_job(sweeps):
    before = sweeps.queue.jobs("all")
    assert "Raise walltime" in sweeps.run(sweeps.config('walltime = "10"', time=590), status=2)
    assert set(sweeps.queue.jobs("all")) <= set(before)


def test_pending_jobs_are_shown_until_patience_ends(sweeps):
    config = sweeps.config('queue = "closed"', workers="2\npatience = 8")
    assert "2 jobs pending (PartitionDown)" in sweeps.run(config, status=2)


def test_cancelled_jobs_are_replaced_and_do_not_count_against_the_run(sweeps):
    with sweeps.started(sweeps.gated(seeds=1)) as process:
        for tries in range(1, 8):
            wait_for(lambda: sweeps.begun() == tries or process.poll())  # noqa: B023
            if tries < 7:
                sweeps.queue.run("scancel", *sweeps.queue.jobs())
        (sweeps.folder / "gate").touch()
        assert process.wait(100) == 0, sweeps.said
    assert [row["status"] for row in rows(sweeps.out)] == ["ok"]


def test_a_crash_counts_against_the_run(sweeps):
    table = f'[external.x]\ncommand = ["{{python}}", "-c", "{WORKER_OF_A_PROGRAM}; os.kill(worker, 9)"]\n'
    sweeps.run(sweeps.config(tables=table, solvers=["x"], seeds=1), status=1)
    assert "its worker died 5 times" in rows(sweeps.out)[0]["error"]


def test_jobs_have_their_own_memory_and_are_given_back(sweeps):
    """Each job has room for one run."""
    config = sweeps.gated("gate-$0", workers=2)
    config.write_text(config.read_text().replace("2GB", "400MB"))
    with sweeps.started(config) as process:
        wait_for(lambda: sweeps.begun() == 2)
        (sweeps.folder / "gate-1").touch()
        wait_for(lambda: len(sweeps.queue.jobs()) == 1)
        (sweeps.folder / "gate-2").touch()
        assert process.wait(100) == 0


def test_no_run_starts_that_its_job_would_cut_off(sweeps):
    """The prologue ages each job, so that a run with its grace fits only into the first 25 s."""
    age = "job_script_prologue = ['export TIVC_JOB_BEGAN=$((TIVC_JOB_BEGAN - 400))']"
    with sweeps.started(sweeps.gated(options=f'walltime = "10"\n{age}', time=100)) as process:
        wait_for(sweeps.begun)
        wait_for(lambda: sweeps.queue.run("squeue", "--noheader", "--format=%M").strip() >= "0:27")
        (sweeps.folder / "gate").touch()
        assert process.wait(100) == 0
    assert (sweeps.begun(), len(list(sweeps.folder.glob("slurm-*.out")))) == (2, 2)
