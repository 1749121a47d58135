"""The job scripts of every queue, and what is read from its commands. Only SLURM is really run elsewhere."""

import math
import signal
import subprocess
import sys

import dask
import pytest

from tivc_dist.lab.cluster.connect import open_cluster
from tivc_dist.lab.cluster.queues.asking import Status, _status
from tivc_dist.lab.cluster.queues.kinds import QUEUES, wall_time
from tivc_dist.lab.cluster.settings import ClusterSettings

LOOPBACK = {"scheduler_options": {"host": "127.0.0.1"}}
TWO_HOURS = {
    "sge": {"walltime": "02:00:00", "job_extra_directives": ["-pe smp 4"]},
    "lsf": {"walltime": "2:00", "use_stdin": False},
    "htcondor": {"disk": "1GB", "job_extra_directives": {"+MaxRuntime": 7200}},
    "oar": {"walltime": "2", "memory_per_core_property_name": "memcore"},
}


def script_of(kind, options):
    with open_cluster(ClusterSettings(kind, dashboard="0", options=options)) as cluster:
        return cluster.client.cluster.job_script(), cluster.longest


@pytest.mark.parametrize("kind", QUEUES)
def test_a_job_has_one_worker_a_core_and_a_known_wall_time(kind):
    options = {"cores": 4, "memory": "8GB", **LOOPBACK, **TWO_HOURS.get(kind, {"walltime": "02:00:00"})}
    script, longest = script_of(kind, options)
    parts = "--nthreads 1", "--nworkers 4", "MEMORY__PAUSE=False", "--dashboard-address 127.0.0.1:0"
    assert all(part in script for part in parts)
    assert longest == 7200 - 60
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_the_table_has_every_queue_of_the_library():
    code = "import dask_jobqueue as d; print(*(name for name in dir(d) if name.endswith('Cluster')))"
    theirs = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert set(theirs) - {"JobQueueCluster"} == {queue.cluster for queue in QUEUES.values()}


def test_the_users_jobqueue_yaml_stands():
    mine = {
        "cores": 8,
        "processes": 2,
        "memory": "8GB",
        "job-script-prologue": ["module load mine"],
        "worker-extra-args": ["--lifetime", "1h"],
        "scheduler-options": {"host": "127.0.0.3"},
    }
    with dask.config.set({f"jobqueue.slurm.{key}": value for key, value in mine.items()}):
        script, _ = script_of("slurm", {})
        assert "--nworkers 4" in script_of("slurm", {"processes": 4})[0]
    parts = "--nthreads 4", "--nworkers 2", "module load mine", "--lifetime 1h", "tls://127.0.0.3:"
    assert all(part in script for part in parts)


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("-t 90", 5400),
        ("-t 90:30", 5430),
        ("--time=1:30:00", 5400),
        ("-t 2-12", 216_000),
        ("-t 1-0:30", 88_200),
        ("-t 1-0:0:5", 86_405),
        ("-t 00:30:00\n#SBATCH --time 5", 300),
        ("-t 0", math.inf),
        ("-t UNLIMITED", math.inf),
        ("--time-min=5", math.inf),
    ],
)
def test_slurms_ways_to_write_a_time(header, seconds):
    assert wall_time(QUEUES["slurm"], f"#SBATCH {header}\nsleep -t 1") == seconds


@pytest.mark.parametrize(
    ("kind", "said", "status"),
    [
        (
            "pbs",
            "Job Id: 7.a\n    job_state = Q\n    comment = Not Running: no nodes\n",
            Status(pending="Not Running: no nodes"),
        ),
        ("pbs", "Job Id: 7.a\n    job_state = R\n", Status()),
        ("pbs", "qstat: Unknown Job Id 7.a\n", Status(ended="gone")),
        ("pbs", "Connection refused\nqstat: cannot connect to server a\n", Status()),
        ("sge", "Following jobs do not exist: \n7\n", Status(ended="gone")),
        ("lsf", "EXIT\n", Status(ended="EXIT")),
        ("lsf", "LSF is down. Please wait ...\n", Status()),
        ("oar", "7: Waiting\n", Status(pending="Waiting")),
        ("moab", "job 7\n\nState: Removed\n", Status(ended="Removed")),
        (
            "htcondor",
            "5 Cannot access the log\n",
            Status(ended="set aside by the queue: Cannot access the log"),
        ),
        ("htcondor", "5 Spooling input data files\n", Status(pending="Spooling input data files")),
        ("htcondor", "5 via condor_hold (by user a)\n", Status("", "via condor_hold (by user a)", True)),
        (
            "sge",
            "error reason    1:  can't chdir to /a\n",
            Status(ended="set aside by the queue: can't chdir to /a"),
        ),
        (
            "slurm",
            "7|PENDING|5:00|launch failed requeued held",
            Status(ended="set aside by the queue: launch failed requeued held"),
        ),
        ("pbs", "Job Id: 7.a\n    job_state = H\n", Status(pending="None", is_hopeless=True)),
        ("htcondor", "", Status(ended="gone")),
    ],
)
def test_only_a_plain_answer_ends_a_job(kind, said, status):
    assert _status(QUEUES[kind], said) == status
