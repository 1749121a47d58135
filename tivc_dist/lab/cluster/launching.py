"""What the clusters that we start have in common."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client, SpecCluster

from tivc_dist.base.console import note
from tivc_dist.lab.cluster.dask_internals import close_event_stream
from tivc_dist.lab.cluster.remote import AsSource

OWN_PATIENCE = 300.0
"""Where no queue stands between us and the machines, a worker is back within seconds or not at all."""
MEMORY_LIMITS = ("target", "spill", "pause", "terminate")
"""These are off. Dask counts mapped pages as a worker's own, and would end it for reading a large graph."""
_CLOSE_SECONDS = 10  # a worker that is stuck must not keep the command from ending


@contextmanager
def closing(thing: Any) -> Iterator[Any]:
    try:
        yield thing
    finally:
        with suppress(Exception):  # it may be gone already
            thing.close(timeout=_CLOSE_SECONDS)


@contextmanager
def connected(started: SpecCluster) -> Iterator[Any]:
    """Yields a client. It is closed at the end, and so is the cluster."""
    with (
        closing(started),
        closing(Client(started, set_as_default=False, security=started.security)) as client,
    ):
        client.run_on_scheduler(AsSource(close_event_stream))
        if not (address := started.scheduler_address).startswith("tls://"):
            note(f"the scheduler listens on {address}. Whoever reaches it can run code as you")
        yield client
