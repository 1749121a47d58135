"""Work that vanishes or hangs without a worker's death, and clusters that never do any."""

import time

import pytest

import tivc_dist
from tests.processes import Cluster
from tests.support import rows, tivc, wait_for, write_config
from tivc_dist.lab.cluster import roster
from tivc_dist.lab.cluster.admission import Job, Needs
from tivc_dist.lab.cluster.connect import open_cluster
from tivc_dist.lab.cluster.dispatch import Dispatcher
from tivc_dist.lab.cluster.remote import call_on
from tivc_dist.lab.cluster.settings import ClusterSettings

SMALL = {"instances": ["delaunay:2000"], "solvers": ["auto"], "seeds": "1-2", "steps": 1000}


@pytest.fixture
def watchful(monkeypatch):
    monkeypatch.setattr(roster, "AUDIT_SECONDS", 0.2)
    monkeypatch.setattr(roster, "MISSING_SECONDS", 3)


def test_a_task_that_never_reaches_the_scheduler_is_started_again(watchful, monkeypatch):
    with open_cluster(ClusterSettings(workers=1)) as cluster:
        send, dropped = cluster.client._send_to_scheduler, []
        monkeypatch.setattr(
            cluster.client,
            "_send_to_scheduler",
            lambda message: (
                send(message) if dropped or message["op"] != "update-graph" else dropped.append(1)
            ),
        )
        job = Job(None, Needs(), lambda worker, _: call_on(cluster.client, worker, "lost", abs, -7))
        assert [done.value for done in Dispatcher(cluster).run([job], lambda: False)] == [7]
    assert (dropped, len(job.lost_on)) == ([1], 1)


def test_a_run_far_past_its_limit_is_started_again_on_a_new_worker(watchful):
    with open_cluster(ClusterSettings(workers=1)) as cluster:
        naps, workers = iter([(600, 1), (0, 600)]), []

        def start(worker, _):
            workers.append(worker)
            nap, limit = next(naps)
            return call_on(cluster.client, worker, "nap", time.sleep, nap, limit=limit)

        assert [
            done.error for done in Dispatcher(cluster).run([Job(None, Needs(), start)], lambda: False)
        ] == [""]
    assert workers[0] is not workers[1]


def test_a_nanny_that_gives_up_is_replaced():
    with open_cluster(ClusterSettings(workers=1)) as cluster:
        started = cluster.client.cluster
        started.sync(started.workers[0].close)
        wait_for(lambda: not cluster.client.nthreads())
        job = Job(None, Needs(), lambda worker, _: call_on(cluster.client, worker, "abs", abs, -7))
        assert [done.value for done in Dispatcher(cluster).run([job], lambda: False)] == [7]


def test_a_cluster_without_workers_is_given_up(cluster, tmp_path):
    with pytest.raises(tivc_dist.ClusterError, match="no worker has taken a run"):
        tivc_dist.sweep(SMALL | {"cluster": {"patience": 1}}, tmp_path / "out", scheduler=cluster.address)


def test_no_bytecode_is_sent(tmp_path):
    """It would crash another minor version of Python. These processes cannot unpickle it."""
    refuse = "import cloudpickle.cloudpickle as c; c._make_function = c._make_skeleton_class = None"
    without_us = "import sys; sys.modules['tivc_dist'] = None"
    with Cluster(tmp_path, options=["--preload", refuse, "--preload", without_us]) as cluster:
        cluster.worker("--preload", refuse)
        done = tivc(
            "sweep", write_config(tmp_path, **SMALL), "-o", tmp_path / "out", "--scheduler", cluster.file
        )
    assert "dashboard: http://127.0.0.1:" in done.stderr
    assert [row["status"] for row in rows(tmp_path / "out")] == ["ok"] * 2
