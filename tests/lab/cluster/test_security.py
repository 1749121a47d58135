"""Only the holders of a cluster's certificate get in. test_ssh.py and test_slurm.py have the other kinds."""

import logging
import os
import stat
import subprocess
import urllib.error
import urllib.request

import dask
import pytest
from cryptography import x509
from distributed import Security
from tornado.web import RequestHandler

import tivc_dist
from tests.lab.cluster.test_queues import LOOPBACK, TWO_HOURS
from tests.processes import STRANGER, tls_settings
from tivc_dist.lab.cluster.connect import open_cluster
from tivc_dist.lab.cluster.queues.job import QueueJob
from tivc_dist.lab.cluster.queues.kinds import QUEUES
from tivc_dist.lab.cluster.security import protection_of
from tivc_dist.lab.cluster.settings import ClusterSettings


def admitted(*addresses):
    return subprocess.check_output([*STRANGER, *addresses], text=True).split()


def addresses_of(client):
    (worker,) = client.scheduler_info()["workers"].values()
    return client.scheduler.address, *client.nthreads(), worker["nanny"]


@pytest.fixture(scope="module")
def client():
    with open_cluster(ClusterSettings(workers=1, dashboard="0")) as cluster:
        yield cluster.client


def test_a_stranger_gets_into_no_process_of_a_local_cluster(client):
    assert admitted(*addresses_of(client)) == []
    assert client.submit(abs, -3).result() == 3


def test_a_cluster_is_open_only_on_request():
    with open_cluster(ClusterSettings(workers=1, dashboard="0", security=False)) as cluster:
        assert admitted(*addresses_of(cluster.client)) == ["plain"] * 3


def test_no_http_route_changes_anything(client):
    def state(scheduler):
        return set(scheduler.workers), set(scheduler.plugins), set(scheduler.clients), scheduler.status

    def changing_methods(application):
        handlers = {rule.target for rule in application.wildcard_router.rules}
        methods = ("post", "put", "patch", "delete", "on_message")
        return [
            (handler.__name__, name)
            for handler in handlers
            for name in methods
            if getattr(handler, name, None) is not getattr(RequestHandler, name, None)
        ]

    scheduler, opener = client.cluster.scheduler, urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert changing_methods(scheduler.http_application) == []
    assert list(client.run(lambda dask_worker: changing_methods(dask_worker.http_application)).values()) == [
        []
    ]
    before, answers = state(scheduler), {}
    for path in ("health", "eventstream", "api/v1/retire_workers", "proxy/1/127.0.0.1/x", "json/counts.json"):
        try:
            answers[path] = opener.open(f"http://127.0.0.1:{scheduler.http_server.port}/{path}").status
        except urllib.error.HTTPError as error:
            answers[path] = error.code
    assert list(answers.values()) == [200, 404, 404, 404, 200]
    assert state(scheduler) == before


def test_each_cluster_has_its_own_certificate_which_any_clock_accepts():
    first, second = (protection_of(ClusterSettings()).security for _ in range(2))
    assert first.tls_ca_file != second.tls_ca_file
    certificate = x509.load_pem_x509_certificate(first.tls_ca_file.encode())
    assert (certificate.not_valid_before_utc.year, certificate.not_valid_after_utc.year) == (1970, 9999)


def test_the_users_own_settings_win(tmp_path):
    paths = dask.config.collect_env(tls_settings(tmp_path))["distributed"]["comm"]["tls"]
    with dask.config.set({f"distributed.comm.tls.{key}": value for key, value in paths.items()}):
        protection = protection_of(ClusterSettings())
    assert (protection.security.tls_ca_file, protection.secret) == (str(tmp_path / "cert.pem"), "")
    own = Security.temporary()
    assert protection_of(ClusterSettings("slurm", options={"security": own})) == (own, "")


@pytest.mark.parametrize("kind", QUEUES)
def test_a_jobs_key_is_where_only_its_owner_can_read_it(kind, tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    caplog.set_level(logging.DEBUG)
    options = {"memory": "1GB", **LOOPBACK, **TWO_HOURS.get(kind, {})}
    with open_cluster(ClusterSettings(kind, dashboard="0", options=options)) as cluster:
        job = QueueJob(cluster.client.cluster, kind, cluster._secret, 0)
        with job.script.job_file() as script:
            holders = [
                path for path in (tmp_path / script, *tmp_path.iterdir()) if "PRIVATE KEY" in path.read_text()
            ]
            assert [stat.S_IMODE(path.stat().st_mode) for path in holders] == [0o600]
            assert (holders[0] == tmp_path / script) == (kind in ("slurm", "pbs", "moab"))
    assert not holders[0].exists()
    assert "PRIVATE KEY" not in caplog.text + str(os.environ) + str(dask.config.config)


def test_security_is_a_truth_value(tmp_path):
    with pytest.raises(tivc_dist.InputError, match="security"):
        tivc_dist.sweep({"instances": ["road:50"], "steps": 1, "cluster": {"security": "no"}}, tmp_path)
