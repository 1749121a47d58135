"""Locks on disks that have no flock."""

import errno
import json
import os
import subprocess
import sys
import time

import pytest

from tests.support import rows, tivc, write_config
from tivc_dist.base import leases
from tivc_dist.base.leases import Held, Lease
from tivc_dist.lab.sweeping.recorder import recording

NO_FLOCK = "import fcntl\ndef flock(*_): raise OSError({}, 'no locks')\nfcntl.flock = flock\n"


@pytest.fixture
def lock(tmp_path, monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOLCK, "no locks")

    monkeypatch.setattr("fcntl.flock", flock)
    return tmp_path / "lock"


def python(code, lock):
    start = "import os, pathlib, sys\nfrom tivc_dist.base.locks import locked\n"
    start += "lock = pathlib.Path(sys.argv[1])\n"
    return subprocess.Popen([sys.executable, "-c", NO_FLOCK.format(errno.ENOSYS) + start + code, lock])


def test_processes_take_turns(lock):
    counter = lock.with_name("counter")
    counter.write_text("0")
    code = """counter = lock.with_name("counter")
for _ in range(40):
    with locked(lock):
        counter.write_text(str(int(counter.read_text()) + 1))"""
    assert [process.wait() for process in [python(code, lock) for _ in range(4)]] == [0] * 4
    assert counter.read_text() == "160"


def test_a_killed_holder_blocks_nobody(lock):
    assert python("with locked(lock): os.kill(os.getpid(), 9)", lock).wait() == -9
    assert not Lease(lock).is_taken()
    with Lease(lock).holding(wait=False):
        assert Lease(lock).is_taken()


def test_another_hosts_claim_stands_only_while_it_is_renewed(lock, monkeypatch):
    monkeypatch.setattr(leases, "LEASE_SECONDS", 0.5)
    lock.with_suffix(".claims").mkdir()
    (lock.with_suffix(".claims") / "x").write_text(
        json.dumps({"machine": "far", "pid": 1, "time": time.time()})
    )
    began = time.monotonic()
    with Lease(lock).holding(wait=False):
        assert time.monotonic() - began > 0.5


def test_a_holder_learns_that_it_was_replaced(lock, monkeypatch):
    with Lease(lock).holding(wait=True) as lease:
        lease.check()
        next(lock.with_suffix(".claims").iterdir()).unlink()
        monkeypatch.setattr(leases, "LEASE_SECONDS", 0)
        with pytest.raises(Held):
            lease.check()


def test_a_whole_sweep(tmp_path, own_cache):
    (tmp_path / "sitecustomize.py").write_text(NO_FLOCK.format(errno.ENOLCK))
    config = write_config(tmp_path, instances=["road:3000", "road:200000"], seeds="1-2", steps=100)
    tivc("sweep", config, "-o", tmp_path / "out", env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert [row["status"] for row in rows(tmp_path / "out")] == ["ok"] * 4
    assert (tmp_path / "out/lock.claims").is_dir()


def test_a_second_sweep_is_refused_where_flock_holds_only_within_a_host(tmp_path):
    """The second process stands for another host: it gets every flock, and has another name."""
    elsewhere = "import fcntl, socket\nfcntl.flock = lambda *_: None\nsocket.gethostname = lambda: 'far'\n"
    (tmp_path / "sitecustomize.py").write_text(elsewhere)
    config, env = (
        write_config(tmp_path, instances=["road:50"], steps=1),
        os.environ | {"PYTHONPATH": str(tmp_path)},
    )
    with recording(tmp_path / "out"):
        assert (
            "in use by another sweep"
            in tivc("sweep", config, "-o", tmp_path / "out", env=env, status=2).stderr
        )
