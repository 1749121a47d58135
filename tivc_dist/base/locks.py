"""A lock on an entry of the cache, which spares the processes of a host doing the same work twice.

Entries appear whole, so nothing is lost where `flock` holds only within each host.
"""

import errno
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_NO_FLOCK = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)
_POLL = 0.02  # seconds. Polling lets Ctrl-C through


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Waits for `flock` where the disk has it, and else for a lease. A holder that dies blocks nobody."""
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        if _flock(descriptor):
            yield
            return
    finally:
        os.close(descriptor)
    from tivc_dist.base.leases import Lease

    with Lease(path).holding(wait=True):
        yield


def _flock(descriptor: int) -> bool:
    """Returns False where the disk, or the system, has no such lock."""
    try:
        import fcntl
    except ImportError:
        return False
    while True:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            time.sleep(_POLL)
        except OSError as error:
            if error.errno in _NO_FLOCK:
                return False
            raise
        else:
            return True
