"""If one of these fails after an upgrade, mend tivc_dist/lab/cluster/dask_internals.py."""

import time
import urllib.request
from unittest.mock import patch

import pytest
from distributed import Client, Event

from tests.support import wait_for
from tivc_dist.lab.cluster import dask_internals as internals
from tivc_dist.lab.cluster.probe import probe
from tivc_dist.lab.cluster.remote import AsSource
from tivc_dist.lab.dashboard import page


@pytest.fixture(scope="module")
def client():
    with Client(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as client:
        yield client


def done(client, work):
    return internals.on_loop(client, work).result(60)


def test_a_task_is_seen_and_notices_that_it_was_let_go(client):
    def task():
        cancelled = internals.cancellation()
        if not cancelled():
            Event("began").set()
        while not cancelled():
            time.sleep(0.01)
        Event("noticed").set()

    future = client.submit(task, key="waiting")
    assert Event("began").wait(60), "worker.state.tasks no longer shows a running task"
    assert "waiting" in str(done(client, internals.held_tasks(client))), "scheduler.processing has changed"
    future.release()
    assert Event("noticed").wait(60), "worker.state.tasks no longer shows a cancelled task"


def test_waiting_metadata_and_the_facts_of_a_worker(client):
    future = client.submit(time.sleep, 0.1)
    done(client, internals.ended(future))
    assert future.done(), "Future._state.wait no longer waits"
    done(client, internals.set_metadata(client, "key", 7))
    assert client.get_metadata("key") == 7, "scheduler.set_metadata has changed"
    assert [facts["threads"] for facts in client.run(probe).values()] == [2]


def test_a_page_can_be_added(client):
    _, address, port = client.run_on_scheduler(
        AsSource(internals.attach_page), name="X", fill=AsSource(page.fill)
    )
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    served = opener.open(f"http://{address}:{port}/X").read()
    assert b'href="X"' in served, "the page lacks Dask's template, or its own link in the navigation bar"


def test_a_worker_can_be_restarted(client):
    (address,) = client.nthreads()
    done(client, internals.restart_worker(client, address, 50))
    assert wait_for(lambda: set(client.nthreads()) - {address}), "scheduler.restart_workers has changed"


def test_a_job_script_can_be_made():
    with patch("signal.signal"):  # the import would take Ctrl-C from all other tests
        from dask_jobqueue import SLURMCluster
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with SLURMCluster(
        cores=1, memory="1GB", job_script_prologue=["two"], scheduler_options=options
    ) as cluster:
        script = internals.job_script(cluster, "ours", "one").job_script()
        assert "one\ntwo" in script, "new_spec no longer holds a job's options"
        assert cluster.scheduler_address in script
