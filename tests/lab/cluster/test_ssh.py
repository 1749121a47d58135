"""Sweeps over a real sshd on loopback."""

import json
import os
import socket
import subprocess
from pathlib import Path

import pytest

from tests.processes import STRANGER, showing_a_key, tls_settings
from tests.support import WORKER_OF_A_PROGRAM, rows, tivc, wait_for, write_config
from tivc_dist.lab.cluster.connect import open_cluster
from tivc_dist.lab.sweeping.config import read_config

pytestmark = pytest.mark.skipif(
    not Path("/usr/sbin/sshd").exists() or os.getuid(), reason="needs sshd and root"
)
SMALL = {"instances": ["delaunay:6000"], "solvers": ["tivc"], "seeds": "1-2", "steps": 1000}


@pytest.fixture(scope="module")
def section(tmp_path_factory):
    """The config's tables for this server."""
    folder = tmp_path_factory.mktemp("sshd")
    key, log = folder / "key", folder / "sshd.log"
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key], check=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    (folder / "known").write_text(f"[127.0.0.1]:{port} {key.with_suffix('.pub').read_text()}")
    (folder / "sshd").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {key}\nAuthorizedKeysFile {key}.pub\n"
        f"StrictModes no\nPidFile none\n"
        f"PasswordAuthentication no\nUsePAM yes\nSetEnv TIVC_CACHE_DIR={os.environ['TIVC_CACHE_DIR']}\n"
    )
    Path("/run/sshd").mkdir(exist_ok=True)
    with subprocess.Popen(["/usr/sbin/sshd", "-D", "-f", folder / "sshd", "-E", log]) as sshd:
        try:
            wait_for(lambda: log.exists() and "listening" in log.read_text())
            yield (
                '[cluster]\nkind = "ssh"\nhosts = ["127.0.0.1", "127.0.0.1"]\n[cluster.options]\n'
                f'connect_options = {{ port = {port}, client_keys = ["{key}"], '
                f'known_hosts = "{folder}/known" }}\n'
            )
        finally:
            sshd.terminate()


def test_over_tls(section, tmp_path):
    config = write_config(tmp_path, section, **SMALL)
    tivc("sweep", config, "-o", tmp_path / "out", env=os.environ | tls_settings(tmp_path))
    assert [row["status"] for row in rows(tmp_path / "out")] == ["ok"] * 2


def test_by_default_no_stranger_gets_in(section, tmp_path):
    settings = read_config(write_config(tmp_path, section, **SMALL)).cluster
    with open_cluster(settings) as cluster:
        assert cluster.client.submit(abs, -3).result() == 3
        addresses = cluster.client.scheduler.address, *cluster.client.nthreads()
        assert subprocess.check_output([*STRANGER, *addresses], text=True) == ""
        assert showing_a_key(tmp_path) == []


def test_a_worker_may_write_anything_and_any_amount(section, tmp_path):
    flood = f"{WORKER_OF_A_PROGRAM}; "
    flood += "[open('/proc/%d/fd/%d' % (worker, fd), 'wb').write(os.urandom(20_000_000)) for fd in (1, 2)]"
    table = f'[external.x]\ncommand = {json.dumps(["{python}", "-c", flood])}\nanswer = "independent-set"\n'
    tivc(
        "sweep", write_config(tmp_path, table + section, **SMALL | {"solvers": ["x"]}), "-o", tmp_path / "out"
    )
    assert [row["status"] for row in rows(tmp_path / "out")] == ["ok"] * 2


def test_a_host_that_cannot_start_shows_its_own_message(section, tmp_path):
    config = write_config(tmp_path, section + 'remote_python = "/no/such/python"\n', **SMALL)
    assert "/no/such/python" in tivc("sweep", config, "-o", tmp_path / "out", status=2).stderr
