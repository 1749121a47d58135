"""The stand-in for a tile's search in `many_workers.py`. Workers import it by its name."""

import time

from tivc_dist.engine.executor import Desk
from tivc_dist.engine.improving import Improved

MICROSECONDS = 10**6


def sleep_on_tile(desk: Desk, bits: bytes, *_: object) -> Improved:
    seconds = max(desk.seconds, 0)
    time.sleep(seconds)
    return Improved(bits, int(seconds * MICROSECONDS))
