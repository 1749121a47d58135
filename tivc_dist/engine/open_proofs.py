"""The unfinished proofs of a run, which a checkpoint saves so that a later run goes on with them."""

from typing import Any

from tivc_dist.base.console import note
from tivc_dist.methods.bounds.trees.refutation import Refutation


class OpenProofs:
    def __init__(self, saved: dict[str, Any]) -> None:
        self._saved, self._running = saved, dict[str, Refutation]()

    def join(self, key: str, refutation: Refutation) -> None:
        """Takes a proof in, and restores what was saved of it.

        The key stands for the graph, vertex by vertex. Of equal graphs, the first one's proof is kept.
        """
        if key in self._saved:
            refutation.restore(self._saved[key])
            if key not in self._running:
                note("going on with the proof that an unfinished run saved")
        self._running.setdefault(key, refutation)

    def saved(self) -> dict[str, Any]:
        return self._saved | {key: refutation.saved() for key, refutation in self._running.items()}
