import os
import shutil
import subprocess
from contextlib import ExitStack

import psutil
import pytest

import tivc_dist
from tests.processes import Cluster, tls_settings
from tests.support import TIVC, cache_with_kernels, rows, tivc, write_config
from tivc_dist.lab.cluster.connect import open_cluster
from tivc_dist.lab.cluster.settings import ClusterSettings

SMALL = {"instances": ["delaunay:6000"], "solvers": ["tivc"], "seeds": "1-2", "steps": 1000}


def test_our_cluster_listens_on_loopback_only_and_ignores_mapped_memory():
    with open_cluster(ClusterSettings(workers=1)) as cluster:
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        listening = [
            c.laddr.ip for process in family for c in process.net_connections() if c.status == "LISTEN"
        ]
        limits = cluster.client.run(lambda dask_worker: dask_worker.memory_manager.memory_limit)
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
    tivc("convert", "delaunay:400000", "-o", private / "g.mtx")
    keys = {"instances": ["g.mtx", "road:200000"], "solvers": ["auto"], "seeds": "1-2"}
    config = write_config(private, **SMALL | keys)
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
            stamps.append({path: path.stat().st_mtime_ns for path in remote.glob("graphs/*/indptr/c/0")})
    assert len(stamps[0]) == 4  # the graphs and their kernels
    assert len(list(private.glob("cache/graphs/*.zarr"))) == 1  # the client made only what they cannot reach
    assert stamps[0] == stamps[1]


def test_a_piece_that_arrives_wrong_is_refused(tmp_path, own_cache):
    from tivc_dist.io.store.loading import graph_writer
    from tivc_dist.lab.cluster.shipping import _accept, _content_key

    graph_writer(tmp_path / "g.zarr")(tivc_dist.load("road:100"))
    arrived = shutil.copytree(tmp_path / "g.zarr", own_cache / "graphs/.partial-x")
    (arrived / "indices/c/0").write_bytes((arrived / "indices/c/0").read_bytes()[::-1])
    with pytest.raises(tivc_dist.StoreError, match="does not match its hash"):
        _accept(arrived.name, _content_key(tmp_path / "g.zarr"), "g")
    assert not list((own_cache / "graphs").iterdir())


def test_dasks_tls_settings(tmp_path):
    env = tls_settings(tmp_path)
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
