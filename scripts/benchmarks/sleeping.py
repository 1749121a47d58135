"""The stand-in for a tile's search in `many_workers.py`. Workers import it by its name."""

import time

from tivc_dist.base.work import Work
from tivc_dist.methods.interface import Method, Scope, Turn


class Sleep(Method):
    scope = Scope.TILE

    def work(self, turn: Turn) -> Work[None]:
        time.sleep(turn.effort * 1e-9)
        turn.offer(turn.cover)
        yield turn.effort
