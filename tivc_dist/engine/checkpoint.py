"""The cover of a long run, saved as it goes, so that the same run goes on from there after a kill."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from tivc_dist.base.arrays import Mask, pack, unpack
from tivc_dist.base.console import note
from tivc_dist.base.errors import StoreError, WriteError
from tivc_dist.base.files import cache_folder, remove
from tivc_dist.engine.spec import FunctionVariant, RunSpec
from tivc_dist.engine.tracker import Tracker
from tivc_dist.graph.csr import cost
from tivc_dist.graph.graph import Graph
from tivc_dist.io.store.packed_cover import read_packed, write_packed
from tivc_dist.model.check import require_valid
from tivc_dist.model.limits import DEFAULT_TIME

_FIRST_SECONDS, _USUAL_SECONDS = 2.0, 60.0  # the pause between two saves doubles from the one to the other
_PASSES_BEFORE_SAVING = 4  # a save costs a pass over the graph
_RUN_PER_SAVE = 40
"""A run goes on for at least so many times as long as saving its cover took."""


def is_long(spec: RunSpec) -> bool:
    """A step limit has to repeat, and a run of the paper's solvers is an experiment, so neither resumes."""
    limits = spec.limits
    return (
        spec.variant.is_portfolio
        and limits.steps is None
        and (limits.time is None or limits.time > DEFAULT_TIME)
    )


class Checkpoint:
    """A listener that saves the cover now and then."""

    def __init__(self, graph: Graph, spec: RunSpec, on_save: Callable[[Mask], None] | None) -> None:
        self.graph, self.spec, self._on_save, self._failed = graph, spec, on_save, False
        self._digest = graph.digest(spec.self_loops)
        solver = spec.variant.revision if isinstance(spec.variant, FunctionVariant) else spec.variant.solver
        self._path = cache_folder("checkpoints") / f"{self._digest}-{solver}-{spec.seed}.bits"
        self._due, self._saved = _FIRST_SECONDS, math.inf

    def __call__(self, state: Tracker) -> None:
        began = state.clock.elapsed
        due = began >= max(self._due, _PASSES_BEFORE_SAVING * state.one_pass)
        if due and state.has_answer and state.size < self._saved and state.seconds_left > 0:
            self.save(state.answer())
            now, self._saved = state.clock.elapsed, state.size
            self._due = now + max(min(now, _USUAL_SECONDS), _RUN_PER_SAVE * (now - began))

    def resumed(self, initial: Mask | None) -> Mask | None:
        """Returns the better of the saved set and `initial`."""
        with suppress(StoreError):
            header, bits = read_packed(self._path)
            saved = unpack(bits, header["vertices"])
            csr = self.graph.csr._replace(weights=self.graph.weights and self.graph.weights.values)
            question = self.graph.question
            if initial is None or question.sign * (cost(csr, saved) - cost(csr, initial)) < 0:
                found = f"{question.noun} of {header['size']:,} vertices"
                note(f"going on from the {found} that an unfinished run saved")
                return saved
        return initial

    def save(self, cover: Mask) -> None:
        """A full disk does not end the run."""
        require_valid(self.graph, cover, self.spec.self_loops, f"the {self.graph.question.noun} so far")
        size = int(np.count_nonzero(cover))
        try:
            write_packed(self._path, pack(cover), graph_hash=self._digest, vertices=len(cover), size=size)
            if self._on_save:
                self._on_save(cover)
        except WriteError as error:
            if not self._failed:
                note(f"the {self.graph.question.noun} so far is not saved: {error}")
            self._failed = True

    def discard(self) -> None:
        remove(self._path)
