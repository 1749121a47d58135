import os
import shutil
import socket
import subprocess
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

import tivc_dist
from tests.processes import Cluster
from tests.support import TIVC, cache_with_kernels, rows, tivc, wait_for, write_config
from tivc_dist.cluster.connect import job_queue, open_client
from tivc_dist.cluster.settings import ClusterSettings

SMALL = {"instances": ["delaunay:2000"], "solvers": ["tivc"], "seeds": "1-2", "steps": 1000}


def test_our_cluster_listens_on_loopback_only_and_ignores_mapped_memory():
    with open_client(ClusterSettings(workers=1)) as client:
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        listening = [
            c.laddr.ip for process in family for c in process.net_connections() if c.status == "LISTEN"
        ]
        limits = client.run(lambda dask_worker: dask_worker.memory_manager.memory_limit)
    assert set(listening) == {"127.0.0.1"}
    assert list(limits.values()) == [None]


@pytest.fixture
def two_hosts():
    """Two network namespaces of our own, joined by a cable."""
    names = [f"tivc{os.getpid()}{side}" for side in "ab"]
    with ExitStack() as stack:
        for name in names:
            if (
                not shutil.which("ip")
                or subprocess.run(["ip", "netns", "add", name], capture_output=True).returncode
            ):
                pytest.skip("needs root and iproute2")
            stack.callback(subprocess.run, ["ip", "netns", "delete", name])
        commands = [f"link add cable netns {names[0]} type veth peer name cable netns {names[1]}"]
        for i, name in enumerate(names, 1):
            commands += [
                f"-n {name} addr add 10.77.0.{i}/24 dev cable",
                f"-n {name} link set cable up",
                f"-n {name} link set lo up",
            ]
        for command in commands:
            subprocess.run(["ip", *command.split()], check=True)
        yield [["ip", "netns", "exec", name] for name in names]


def test_a_host_that_cannot_see_our_files_gets_each_store_once(two_hosts, tmp_path):
    here, there = two_hosts
    private = cache_with_kernels(tmp_path / "private" / "cache").parent
    remote = cache_with_kernels(tmp_path / "remote")
    hidden = [*there, "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', private]
    config = write_config(
        private, **SMALL | {"instances": ["delaunay:400000"], "solvers": ["auto"], "seeds": "1-4"}
    )
    with Cluster(tmp_path, "10.77.0.1", here) as cluster:
        for _ in range(2):
            cluster.worker(prefix=hidden, host="10.77.0.2", env={"TIVC_CACHE_DIR": str(remote)})
        stamps = []
        for out in ("first", "second"):
            command = [*here, *TIVC, "sweep", config, "-o", private / out, "--scheduler", cluster.address]
            subprocess.run(
                command, check=True, timeout=200, env=os.environ | {"TIVC_CACHE_DIR": str(private / "cache")}
            )
            assert [row["status"] for row in rows(private / out)] == ["ok"] * 4
            stamps.append({path: path.stat().st_mtime_ns for path in remote.glob("graphs/*/indices/c/0")})
    assert len(stamps[0]) == 2  # the graph and its kernel
    assert stamps[0] == stamps[1]


def test_a_piece_that_arrives_wrong_is_refused(tmp_path, own_cache):
    from tivc_dist.cluster.shipping import _accept, _content_key
    from tivc_dist.store.loading import graph_writer

    graph_writer(tmp_path / "g.zarr")(tivc_dist.load("road:100"))
    arrived = shutil.copytree(tmp_path / "g.zarr", own_cache / "graphs/.partial-x")
    (arrived / "indices/c/0").write_bytes((arrived / "indices/c/0").read_bytes()[::-1])
    with pytest.raises(tivc_dist.StoreError, match="does not match its hash"):
        _accept(arrived.name, _content_key(tmp_path / "g.zarr"), "g")
    assert not list((own_cache / "graphs").iterdir())


def test_dasks_tls_settings(tmp_path):
    from distributed import Security

    security = Security.temporary()
    (tmp_path / "cert.pem").write_text(security.tls_client_cert)
    (tmp_path / "key.pem").write_text(security.tls_client_key)
    env = {
        "DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION": "True",
        "DASK_DISTRIBUTED__COMM__TLS__CA_FILE": str(tmp_path / "cert.pem"),
    }
    for role in ("CLIENT", "SCHEDULER", "WORKER"):
        env |= {
            f"DASK_DISTRIBUTED__COMM__TLS__{role}__{part.upper()}": str(tmp_path / f"{part}.pem")
            for part in ("cert", "key")
        }
    with Cluster(tmp_path, options=["--protocol", "tls"], env=env) as cluster:
        cluster.worker("--protocol", "tls", env=env)
        tivc(
            "sweep",
            write_config(tmp_path, **SMALL),
            "-o",
            tmp_path / "out",
            "--scheduler",
            cluster.address,
            env=os.environ | env,
        )
    assert cluster.address.startswith("tls://")
    assert len(rows(tmp_path / "out")) == 2


@pytest.mark.skipif(not Path("/usr/sbin/sshd").exists() or os.getuid(), reason="needs sshd and root")
def test_an_ssh_cluster_on_our_own_sshd(tmp_path):
    key, log = tmp_path / "key", tmp_path / "sshd.log"
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key], check=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    (tmp_path / "known").write_text(f"[127.0.0.1]:{port} {key.with_suffix('.pub').read_text()}")
    (tmp_path / "sshd").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {key}\nAuthorizedKeysFile {key}.pub\n"
        f"StrictModes no\nPidFile none\n"
        f"PasswordAuthentication no\nUsePAM yes\nSetEnv TIVC_CACHE_DIR={os.environ['TIVC_CACHE_DIR']}\n"
    )
    Path("/run/sshd").mkdir(exist_ok=True)
    tables = f"""[cluster]
kind = "ssh"
hosts = ["127.0.0.1", "127.0.0.1"]\n[cluster.options.connect_options]
port = {port}\nclient_keys = ["{key}"]\nknown_hosts = "{tmp_path / "known"}"\n"""
    with subprocess.Popen(["/usr/sbin/sshd", "-D", "-f", tmp_path / "sshd", "-E", log]) as sshd:
        try:
            wait_for(lambda: log.exists() and "listening" in log.read_text())
            tivc("sweep", write_config(tmp_path, tables, **SMALL), "-o", tmp_path / "out")
        finally:
            sshd.terminate()
    assert len(rows(tmp_path / "out")) == 2


def test_a_slurm_cluster_through_a_stand_in_for_sbatch(tmp_path):
    """The job script is really run. Only the queue itself is missing."""
    commands = {
        "sbatch": 'setsid bash -c "$(cat "$1")" >/dev/null 2>&1 &\necho "Submitted batch job $!"',
        "scancel": 'kill -- "-$1"',
    }
    for name, body in commands.items():
        (tmp_path / name).write_text(f"#!/bin/bash\n{body}\n")
        (tmp_path / name).chmod(0o755)
    tables = """[cluster]\nkind = "slurm"\nworkers = 1\n[cluster.options]\nmemory = "4GB"
scheduler_options = { host = "127.0.0.1" }\nworker_extra_args = ["--host", "127.0.0.1"]\n"""
    env = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    done = tivc("sweep", write_config(tmp_path, tables, **SMALL), "-o", tmp_path / "out", env=env)
    assert len(rows(tmp_path / "out")) == 2
    assert "--memory-limit 0" not in done.stderr


def test_a_pbs_job_has_one_worker_a_core():
    options = {
        "cores": 4,
        "memory": "8GB",
        "walltime": "02:00:00",
        "scheduler_options": {"host": "127.0.0.1"},
    }
    with job_queue(ClusterSettings("pbs", dashboard="0", options=options)) as queue:
        script = queue.job_script()
    assert all(part in script for part in ("#PBS", "--nthreads 1", "--nworkers 4", "MEMORY__PAUSE=False"))
