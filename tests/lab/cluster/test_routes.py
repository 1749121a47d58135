"""Every command for a job goes where the job went. The queues' commands are scripts that log their calls."""

import os

import pytest

import tivc_dist
from tivc_dist.lab.cluster.queues.routes import Address, address_of

JOB = {"cores": 1, "memory": "1GB", "scheduler_options": {"host": "127.0.0.1"}}


@pytest.fixture
def sweep_on(tmp_path, monkeypatch):
    """Returns the error that ended a sweep, and the commands that were called."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")

    def sweep(kind, options, **scripts):
        for name, body in scripts.items():
            (tmp_path / name).write_text(f'#!/bin/sh\necho "{name} $*" >>{tmp_path}/calls\n{body}\n')
            (tmp_path / name).chmod(0o755)
        cluster = {"kind": kind, "workers": 1, "dashboard": "0", "options": JOB | options}
        with pytest.raises(tivc_dist.ClusterError) as error:
            tivc_dist.sweep({"instances": ["road:50"], "steps": 1, "cluster": cluster}, tmp_path / "out")
        return str(error.value), (tmp_path / "calls").read_text().splitlines()

    return sweep


@pytest.mark.parametrize(
    "reason", ["PartitionConfig", "InvalidQOS", "AccountNotAllowed", "QOSMaxMemoryPerNode"]
)
def test_a_hopeless_job_on_another_slurm_cluster_is_cancelled_there(sweep_on, reason):
    error, calls = sweep_on(
        "slurm",
        {"job_extra_directives": ["-M near,other"]},
        sbatch="echo Submitted batch job 4242 on cluster other",
        squeue=f"echo 'CLUSTER: other'; echo '4242|PENDING|30:00|{reason}'",
        scancel="",
    )
    assert reason in error
    assert all(call.endswith("--clusters=other") for call in calls if call.startswith("squeue"))
    assert [call for call in calls if call.startswith("scancel")] == ["scancel --clusters=other 4242"]


def test_htcondor_is_asked_at_the_scheduler_that_has_the_job(sweep_on):
    _, calls = sweep_on(
        "htcondor",
        {"disk": "1GB", "submit_command_extra": ["-name", "far"]},
        condor_submit="echo '1 job(s) submitted to cluster 7.'",
        condor_q="",
        condor_rm="",
    )
    asked = [call for call in calls if not call.startswith("condor_submit")]
    assert asked
    assert all(call.split()[1:4] == ["-name", "far", "7.0"] for call in asked)


def test_lsf_says_why_it_refuses(sweep_on):
    error, _ = sweep_on("lsf", {"use_stdin": True}, bsub="echo 'No such queue' >&2; exit 255")
    assert "No such queue" in error


@pytest.mark.parametrize(
    ("kind", "command", "answer", "address"),
    [
        ("slurm", "sbatch", "Submitted batch job 7\n", Address("7")),
        ("slurm", "sbatch --parsable", "7;far\n", Address("7", ("--clusters=far",))),
        ("pbs", "qsub -q big@far", "7.far.example\n", Address("7.far.example")),
        ("htcondor", "condor_submit -r a -pool b -a x=1", "", Address("7", ("-name", "a", "-pool", "b"))),
    ],
)
def test_where_a_job_went(kind, command, answer, address):
    assert address_of(kind, "7", command, "", answer) == address


def test_a_held_htcondor_job_is_removed_and_ends_the_sweep_with_its_reason(sweep_on):
    error, calls = sweep_on(
        "htcondor",
        {"disk": "1GB"},
        condor_submit="echo 1 job submitted to cluster 7.",
        condor_q="echo 5 Cannot access initial working directory",
        condor_rm="",
    )
    assert "Cannot access initial working directory" in error
    assert calls.count("condor_rm 7.0") == 3


def test_a_grid_engine_job_asks_for_its_slots_and_memory(sweep_on, tmp_path):
    rules = "case $* in -spl) echo mpi idle smp;; *mpi) echo allocation_rule 1;; "
    rules += '*) echo allocation_rule "\\$pe_slots";; esac'
    error, _ = sweep_on(
        "sge",
        {"cores": 4, "memory": "8GiB"},
        qconf=rules,
        qselect='[ "$2" = idle ] || echo work@node',
        qsub='cp "$1" script; echo 7',
        qstat="echo error reason 1: cannot open the output file",
        qdel="",
    )
    assert "cannot open the output file" in error
    assert {"#$ -pe smp 4", "#$ -l mem_free=2048M"} <= set((tmp_path / "script").read_text().splitlines())
    assert "set cores = 1" in sweep_on("sge", {"cores": 4}, qconf="")[0]
