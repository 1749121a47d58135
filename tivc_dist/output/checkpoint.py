"""The cover and the open proofs of a long run, saved as it goes, so that it goes on after a kill."""

import gzip
import json
import math
import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Mask, pack, unpack
from tivc_dist.base.console import note
from tivc_dist.base.errors import StoreError, WriteError
from tivc_dist.base.files import cache_folder, remove, replacing
from tivc_dist.engine.open_proofs import OpenProofs
from tivc_dist.engine.spec import FunctionVariant, RunSpec
from tivc_dist.engine.tracker import Tracker
from tivc_dist.io.store.packed_cover import read_packed, write_packed
from tivc_dist.model.check import check_set, require_valid
from tivc_dist.model.limits import DEFAULT_TIME
from tivc_dist.model.problem import Problem
from tivc_dist.output.set_file import SetFile

_FIRST_SECONDS, _USUAL_SECONDS = 2.0, 60.0  # the pause between two saves doubles from the one to the other
_PASSES_BEFORE_SAVING = 4  # a save costs a pass over the graph
_RUN_PER_SAVE = 40
"""A run goes on for at least so many times as long as saving its cover took."""


def is_long(spec: RunSpec) -> bool:
    """Tells whether a run on this machine is worth saving. One of the paper's solvers is an experiment."""
    limits = spec.limits
    return (
        spec.variant.is_portfolio
        and limits.steps is None
        and (limits.time is None or limits.time > DEFAULT_TIME)
    )


def saved_proofs(path: Path) -> dict[str, Any]:
    """Reads saved proofs. A file that is damaged fails the checksum of gzip, and is then as good as none."""
    try:
        return dict(json.loads(gzip.decompress(path.read_bytes())))
    except (OSError, EOFError, zlib.error, ValueError):
        return {}


class Checkpoint:
    """A listener that writes the best set to the user's file now and then, and keeps it for a later run.

    A run with a step limit has to repeat, so it neither keeps a set nor goes on from one. A certificate needs
    the steps of a whole proof, so such a run goes on only from the set.
    """

    def __init__(self, problem: Problem, spec: RunSpec, file: SetFile) -> None:
        self.problem, self._file, self._failed = problem, file, False
        self._noun, self._resumes = problem.scale.question.noun, spec.limits.steps is None
        solver = spec.variant.revision if isinstance(spec.variant, FunctionVariant) else spec.variant.solver
        name = f"{problem.graph_hash}{problem.aim[-16:]}-{solver}-{spec.seed}.bits"
        self._path = cache_folder("checkpoints") / name
        self._proofs_path = self._path.with_suffix(f".{spec.variant.revision}.proofs")
        self._due, self._saved = _FIRST_SECONDS, math.inf
        self.proofs = (
            OpenProofs(saved_proofs(self._proofs_path)) if self._resumes and not spec.certified else None
        )

    def __call__(self, state: Tracker) -> None:
        began = state.clock.elapsed
        due = began >= max(self._due, _PASSES_BEFORE_SAVING * state.one_pass)
        if due and state.has_answer and state.bound < state.size and state.seconds_left > 0:
            self.save(state.answer() if state.size < self._saved else None)
            now, self._saved = state.clock.elapsed, state.size
            self._due = now + max(min(now, _USUAL_SECONDS), _RUN_PER_SAVE * (now - began))

    def resumed(self) -> Problem:
        """Returns the problem with the saved set as its start, unless its own is valid and as good."""
        problem = self.problem
        with suppress(StoreError):
            if self._resumes:
                header, bits = read_packed(self._path)
                saved = unpack(bits, header["vertices"])
                own = None if problem.initial is None else check_set(problem, problem.initial)
                if (
                    not own
                    or problem.scale.question.sign * (check_set(problem, saved)._value - own._value) < 0
                ):
                    found = f"{self._noun} of {header['size']:,} vertices"
                    note(f"going on from the {found} that an unfinished run saved")
                    return replace(problem, initial=saved)
        return problem

    def save(self, chosen: Mask | None) -> None:
        """Saves the proofs, and the set if one is given. A full disk does not end the run."""
        try:
            if chosen is not None:
                self._save_set(chosen)
            if self.proofs and (proofs := self.proofs.saved()):
                with replacing(self._proofs_path) as temporary:
                    temporary.write_bytes(gzip.compress(json.dumps(proofs).encode(), 1))
        except WriteError as error:
            if not self._failed:
                note(f"the {self._noun} so far is not saved: {error}")
            self._failed = True

    def _save_set(self, chosen: Mask) -> None:
        """Saves a set. A start needs no check, but the user's file does."""
        if self._resumes:
            facts: dict[str, Any] = {"graph_hash": self.problem.graph_hash, "vertices": len(chosen)}
            write_packed(self._path, pack(chosen), size=int(np.count_nonzero(chosen)), **facts)
        if self._file.is_rewritable:
            require_valid(self.problem, chosen, f"the {self._noun} so far")
            self._file.write(chosen)

    @property
    def has_proofs(self) -> bool:
        return self.proofs is not None and self._proofs_path.exists()

    def discard(self) -> None:
        if self._resumes:
            remove(self._path)
        if self.proofs:
            remove(self._proofs_path)
