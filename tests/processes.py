"""Real Dask processes on loopback, which are ended by their ids."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import dask
import psutil

from tests.support import TIVC, wait_for

DASK = [sys.executable, "-m", "dask"]
STRANGER = [sys.executable, str(Path(__file__).with_name("stranger.py"))]
_QUIET = {
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__GIL__ENABLED": "False",
    "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "200ms",
}
"""An idle process of Dask otherwise spends 4 % of a core on watching itself."""


class Cluster:
    def __init__(self, folder, host="127.0.0.1", prefix=(), options=(), env=None):
        self.folder, self.processes, self.file = folder, [], folder / "scheduler.json"
        listen = ["--host", host, "--port", "0", "--dashboard-address", f"{host}:0"]
        self.scheduler = self.start(
            [*prefix, *DASK, "scheduler", *listen, "--scheduler-file", self.file, *options], env
        )
        self.address = wait_for(self._address)

    def _address(self):
        with suppress(OSError, ValueError):
            return json.loads(self.file.read_text())["address"]

    def start(self, command, env=None, log="dask.log"):
        with (self.folder / log).open("a") as stream:
            process = subprocess.Popen(
                list(map(str, command)),
                stdout=stream,
                stderr=stream,
                cwd=self.folder,
                env=os.environ | _QUIET | (env or {}),
                start_new_session=True,
            )
        self.processes.append(process)
        return process

    def worker(self, *options, env=None, prefix=(), host="127.0.0.1", nanny=False):
        usual = [
            "--nthreads",
            "1",
            "--memory-limit",
            "0",
            "--host",
            host,
            "--no-dashboard",
            "--dashboard-address",
            f"{host}:0",
        ]
        return self.start(
            [*prefix, *DASK, "worker", self.address, *usual, *["--no-nanny"] * (not nanny), *options], env
        )

    def tivc(self, *arguments):
        """The command in the background, against this cluster. `said` has what it printed."""
        return self.start([*TIVC, *arguments, "--scheduler", self.address], log="tivc.log")

    @property
    def said(self):
        return (self.folder / "tivc.log").read_text()

    def client(self):
        from distributed import Client

        return Client(self.address, set_as_default=False)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def busy(client):
    """How many threads are really inside a task."""
    return sum(client.run(lambda dask_worker: len(dask_worker.active_threads), on_error="ignore").values())


def tls_settings(folder):
    """Dask's variables for encryption with a new certificate."""
    from distributed import Security

    security = Security.temporary()
    (folder / "cert.pem").write_text(security.tls_client_cert)
    (folder / "key.pem").write_text(security.tls_client_key)
    prefix = "DASK_DISTRIBUTED__COMM__"
    env = {f"{prefix}REQUIRE_ENCRYPTION": "True", f"{prefix}TLS__CA_FILE": str(folder / "cert.pem")}
    for role in ("CLIENT", "SCHEDULER", "WORKER"):
        for part in ("cert", "key"):
            env[f"{prefix}TLS__{role}__{part.upper()}"] = str(folder / f"{part}.pem")
    return env


def showing_a_key(folder):
    """Returns our processes with a key in their command or environment, and the files that hold one."""
    found = [path for path in folder.rglob("*") if path.is_file() and b"PRIVATE KEY" in path.read_bytes()]
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            words = [*process.cmdline(), *process.environ().values()]
            inherited = [word.partition("INHERIT_CONFIG=")[2].split('"')[0] for word in words]
            words += [str(dask.config.deserialize(config)) for config in inherited if config]
            found += [process] * any("PRIVATE KEY" in word for word in words)
    return found
