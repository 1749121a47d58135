"""Workers on hosts that are reached by SSH."""

import functools
import logging
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client, SSHCluster
from distributed.comm.addressing import parse_host_port

from tivc_dist.base.errors import ClusterError, import_extra
from tivc_dist.lab.cluster.cluster import Cluster
from tivc_dist.lab.cluster.launching import OWN_PATIENCE, connected
from tivc_dist.lab.cluster.security import protection_of
from tivc_dist.lab.cluster.settings import ClusterSettings

_LINES_KEPT, _LINE_LENGTH, _READ_SIZE = 12, 300, 1 << 16  # a worker may write without end
_JOIN_SECONDS = 60  # a worker that finds no scheduler in this time ends itself


class _Output(logging.Handler):
    """The last lines that the hosts wrote."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: deque[str] = deque(maxlen=_LINES_KEPT)

    def emit(self, record: logging.LogRecord) -> None:
        self.lines.append(record.getMessage())

    async def drain(self, stream: Any) -> None:
        """Reads a process's output to its end.

        Dask reads only until a process has started. A full pipe would then block it.
        """
        with suppress(Exception):  # the connection has ended
            while text := await stream.read(_READ_SIZE):
                self.lines.extend(text.splitlines())

    def __str__(self) -> str:
        lines = [f"  {line[:_LINE_LENGTH]}" for line in list(self.lines)]
        return "\n".join(["The hosts' last output:", *lines]) if lines else ""


class _Ssh(Cluster):
    usual_patience, ours = OWN_PATIENCE, True

    def __init__(self, client: Client, settings: ClusterSettings, output: _Output) -> None:
        super().__init__(client, settings)
        self._output = output
        for remote in (client.cluster.scheduler, *client.cluster.workers.values()):
            self.spawn(output.drain(remote.proc.stdout))
            self.spawn(output.drain(remote.proc.stderr))

    def last_words(self) -> str:
        return str(self._output)


@contextmanager
def ssh_cluster(settings: ClusterSettings, _: int | None) -> Iterator[Cluster]:
    import_extra("asyncssh", "ssh", "an ssh cluster")
    output, logger = _Output(), logging.getLogger("distributed.deploy.ssh")
    before = logger.level, logger.propagate
    logger.addHandler(output)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        started = SSHCluster(settings.hosts, **_options(settings))
    except Exception as error:
        raise ClusterError(
            f"cannot start the cluster: {error.__cause__ or error}\n{output}".rstrip()
        ) from error
    finally:
        logger.removeHandler(output)
        logger.setLevel(before[0])
        logger.propagate = before[1]
    with connected(started) as client:
        yield _Ssh(client, settings, output)


def _options(settings: ClusterSettings) -> dict[str, Any]:
    """Returns the options of the SSH cluster.

    The hosts inherit Dask's configuration, and with it the paths of a user's own certificates.
    """
    options, protection = settings.options, protection_of(settings)
    protocol = {"protocol": "tls"} if protection.security else {}
    scheduler = {
        "host": parse_host_port(settings.hosts[0], 22)[0],
        "dashboard_address": settings.dashboard_address,
    }
    workers = {
        "nthreads": 1,
        "n_workers": settings.workers or 1,
        "memory_limit": 0,
        "dashboard_address": "127.0.0.1:0",
        "death_timeout": _JOIN_SECONDS,
    }
    connecting = {"errors": "replace"}  # Output that is no UTF-8 would close the connection.
    return options | {
        "security": protection.security,
        "scheduler_options": scheduler | protocol | options.get("scheduler_options", {}),
        "worker_options": workers | protocol | options.get("worker_options", {}),
        "remote_python": _for_hosts(protection.python, options.get("remote_python") or sys.executable),
        "connect_options": _for_hosts(
            lambda own: _feeding(protection.secret, connecting | own), options.get("connect_options", {})
        ),
    }


def _for_hosts(change: Callable[[Any], Any], option: Any) -> Any:
    """Changes an option. An option is one value for all hosts, or a list with one for each."""
    return list(map(change, option)) if isinstance(option, list) else change(option)


def _feeding(secret: str, options: dict[str, Any]) -> dict[str, Any]:
    """Returns the options of a connection whose commands get the secret as their standard input."""
    import asyncssh

    class Feeding(options.get("client_factory") or asyncssh.SSHClient):  # type: ignore[misc]
        def connection_made(self, connection: Any) -> None:
            connection.create_process = functools.partial(connection.create_process, input=secret)
            super().connection_made(connection)

    return options | {"client_factory": Feeding} if secret else options
