"""One holder at a time: by `flock` where the disk has it, and by a lease elsewhere."""

import errno
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tivc_dist.base.places import Place

_NO_FLOCK = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)
_POLL = 0.02  # seconds. Polling lets Ctrl-C through, and a wait end
_PROBE_SECONDS = 0.5
"""A lock that is held no longer than this may only have been looked at by `is_locked`."""


class Held(Exception):
    """Someone else has the lock."""


@contextmanager
def locked(path: Place, *, wait: bool = True) -> Iterator[Callable[[], None]]:
    """Yield a function that raises `Held` if the lock has been lost. A holder that dies blocks nobody."""
    if isinstance(path, Path):
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            if _flock(descriptor, float("inf") if wait else _PROBE_SECONDS):
                yield lambda: None
                return
        finally:
            os.close(descriptor)
    from tivc_dist.base.leases import Lease

    with Lease(path).holding(wait=wait) as lease:
        if lease is None:
            raise Held
        yield lambda: _check(lease.stands())


def _check(stands: bool) -> None:
    if not stands:
        raise Held


def is_locked(path: Place) -> bool:
    if isinstance(path, Path):
        try:
            with path.open("rb") as stream:
                if _flock(stream.fileno(), 0, shared=True):
                    return False
        except Held:
            return True
        except OSError:
            return False
    from tivc_dist.base.leases import Lease

    return Lease(path).is_taken()


def _flock(descriptor: int, patience: float, *, shared: bool = False) -> bool:
    """False where the disk, or the system, has no such lock."""
    try:
        import fcntl
    except ImportError:
        return False
    deadline = time.monotonic() + patience
    while True:
        try:
            fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            if time.monotonic() >= deadline:
                raise Held from None
            time.sleep(_POLL)
        except OSError as error:
            if error.errno in _NO_FLOCK:
                return False
            raise
        else:
            return True
