"""Going down the levels of a huge graph within a run, on its threads or workers."""

import dataclasses
from collections.abc import Iterator
from contextlib import closing

from tivc_dist.engine.allowance import MOSTLY_REMOVED, Allowance, Sample, explain_ending, removed_share
from tivc_dist.engine.executor import WHOLE, WorkItem
from tivc_dist.engine.levels import Levels, reduce_tile
from tivc_dist.engine.solvers import TILE_BYTES
from tivc_dist.engine.state import Offer, State
from tivc_dist.engine.stored_tilings import SettlingTiles
from tivc_dist.engine.tiling import HUGE_TILES, Tiling, exceeds, local_tiling
from tivc_dist.graph.csr import Csr, vertex_count
from tivc_dist.graph.cutting import MOST_BORDER

_PASSES_TO_LIFT = 3
"""It takes about this long to join the levels, and to go to the kernel and back."""
_WORTH_ANOTHER_LEVEL = 0.5  # the share that a level has to remove
_SETTLING_SHARE = 0.7  # of the time that reducing leaves
_LAST_FILL = 0.02
"""The last level's tiles are filled only so far, so that the few hard components spread over the workers."""
_SAMPLE_SHARE = 0.01
"""After this share of a time limit, the tiles so far are taken to speak for the others."""


class Descent(Levels):
    """The levels of one run, with the time that each may take."""

    def __init__(self, state: State, csr: Csr, allowance: Allowance, sample: Sample, settles: bool) -> None:
        super().__init__(csr)
        self._run, self._allowance, self._sample, self._settles = state, allowance, sample, settles
        self._balance = 0
        """The vertices that settling has solved, less those tried in vain. Below zero, it is left off."""

    def reduce_while_large(self) -> bool:
        """Goes down level by level. Returns whether what is left is worth reducing as a whole."""
        state, settles = self._run, self._settles
        tiling = SettlingTiles(self.csr, state.edges_hash) if settles else self._sample.tiling
        while True:
            n = vertex_count(self.csr)
            border = self._reduce_level(tiling) if self.shrunk else self._first_level(tiling)
            if border is None:
                return False
            self.descend()
            if removed_share(vertex_count(self.csr), n) < _WORTH_ANOTHER_LEVEL:
                return border > MOST_BORDER * n
            if not (exceeds(self.csr, 1 if settles else HUGE_TILES) and (local := local_tiling(self.csr))):
                return True
            tiling = SettlingTiles(self.csr) if settles else local

    def settle_the_rest(self) -> None:
        """Solves the components that a border had cut. A large kernel is left to the scheduler."""
        is_due = self._settles and self._balance >= 0 and vertex_count(self.csr) and not exceeds(self.csr, 1)
        if is_due and self._reduce_level(Tiling(self.csr, fill=_LAST_FILL)) is not None:
            self.descend()

    def _first_level(self, tiling: Tiling) -> int | None:
        """Reduces the first level, and returns its border.

        Also returns None if no time would be left to use the level.
        """
        state = self._run
        began = state.clock.elapsed
        lifting = _PASSES_TO_LIFT * self._allowance.one_pass
        # This is for a first cover, should the level not end.
        state.reserve = self._allowance.one_pass * state.is_postponed
        border = self._reduce_level(tiling)
        if self._sample.reduces_well:
            explain_ending(state, began)
        if border is None and state.is_postponed:
            state.make_first_cover(self.taken_so_far())
        if border is None or (not self._settles and state.seconds_left < 2 * lifting):
            return None
        if isinstance(tiling, SettlingTiles):
            tiling.keep()
        state.reserve = self._allowance.one_pass if self._settles else lifting
        return border

    def _tasks(self, tiling: Tiling, improves: bool) -> Iterator[WorkItem]:
        state, n, first = self._run, vertex_count(self.csr), 0
        seconds = state.seconds_left * state.executor.slots - self._sample.seconds * (not self.shrunk)
        seconds = max(_SETTLING_SHARE * seconds, 1e-9) if self._settles and self._balance >= 0 else 0
        for tile in tiling:
            assert tile.members is not None
            arguments = (
                state.cover_of(tile) if improves else None,
                state.certifying,
                seconds * tile.vertices / n,
            )
            task = WorkItem((tiling, tile.number), tile.members, reduce_tile, arguments, TILE_BYTES)
            part, first = slice(first, first + tile.vertices), first + tile.vertices
            yield task._replace(members=WHOLE, shared=tiling.shared, part=part) if tiling.shared else task

    def _reduce_level(self, tiling: Tiling) -> int | None:
        """Returns how many vertices lie on a border, or None if the level was left unfinished.

        The first level also gives each tile's bound to the state. If time is short, it improves the tile's
        cover too. Under a step limit it does not, because a stored reduction would not have done so either.
        """
        state, allowance, n, left, border = self._run, self._allowance, vertex_count(self.csr), 0, 0
        improves = not (self.shrunk or self._settles) and state.limits.steps is None
        began = state.clock.elapsed
        state.begin("reducing", n)
        with closing(state.executor.map(self.csr, self._tasks(tiling, improves), state.poll)) as results:
            for task, residue in results:
                if residue is None:
                    continue
                tile = tiling.tiles[task.key[1]]
                assert tile.members is not None
                self.add(tile.members, residue)
                state.done += tile.vertices
                left += len(residue.kept)
                border += residue.border
                self._balance += residue.solved - residue.failed
                if improves:
                    state.accept(
                        "reductions", tile, task.args[0], Offer(residue.cover, residue.bound, residue.reason)
                    )
                    if state.stopped() not in ("", "time"):
                        break
                elif state.is_postponed and not self.shrunk:
                    whole = dataclasses.replace(tile, members=None)  # The proof has the numbers of the graph.
                    state.accept("reductions", whole, b"", Offer(bound=residue.offset, reason=residue.proof))
                spent, removed = state.clock.elapsed - began, removed_share(left, state.done)
                judged = (
                    spent > _SAMPLE_SHARE * allowance.limit and removed < MOSTLY_REMOVED and not self._settles
                )
                if judged and state.done < n and spent * n / state.done > allowance.seconds(removed):
                    return None
        return border if state.done == n and (self._settles or state.poll() > 0) else None
