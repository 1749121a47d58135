"""The state of a run of a user's function, which is credited with nothing but what it offers."""

from collections.abc import Callable, Sequence

from tivc_dist.base.amounts import MAX_TOTAL
from tivc_dist.base.arrays import Mask, pack, unpack
from tivc_dist.base.errors import CoverError
from tivc_dist.base.memory import ones
from tivc_dist.engine.state import Offer, State
from tivc_dist.engine.trace import Trace
from tivc_dist.graph.csr import Csr, cost, total_weight
from tivc_dist.methods.interface import Region
from tivc_dist.reductions.lift import Reduction


class OwnOffers(State):
    """Until the function's first offer, `cover` is only its start, and listeners see the set of all vertices.

    The start never meets a target, and is never merged into the answer.
    """

    has_answer = _is_its_turn = False

    def start(
        self, csr: Csr, given: Mask | None, offset: int, extend: Callable[[Mask], Mask], edges_hash: str = ""
    ) -> None:
        self._extend, self._everything = extend, lambda: extend(ones(len(csr.indptr) - 1))
        self._reach(0, 0, offset + total_weight(csr))
        super().start(csr, given, offset, extend)

    def enter(self, reduction: Reduction, *, follow: bool, merge: bool) -> None:
        extend = self._extend
        self._extend = lambda found: extend(reduction.lift(found))
        super().enter(reduction, follow=follow, merge=False)

    def _move_to(self, csr: Csr, given: Mask | None) -> None:
        super()._move_to(csr, given)
        if not len(csr.indices):  # Nothing is left to decide, so the function is not called.
            self._begin_trace()
            self._record(self.clock.elapsed, self.steps, self.cost)

    def accept(self, name: str, region: Region, given: bytes, offer: Offer) -> None:
        self._is_its_turn = name == self.spec.variant.solver
        super().accept(name, region, given, offer)

    def _take_cover(
        self, region: Region, given: bytes, offered: bytes, gains: Sequence[tuple[float, int, int]]
    ) -> None:
        if not self._is_its_turn:
            super()._take_cover(region, given, offered, gains)
            return
        found = unpack(offered, region.vertices)
        if not self.has_answer or cost(self.csr, found) < self.cost:
            self._begin_trace()
            self.cover, self.cost, now = found, cost(self.csr, found), self.clock.elapsed
            for ago, step, reached in gains:
                self._record(now - ago, self.steps + step, reached)

    def _begin_trace(self) -> None:
        if not self.has_answer:
            self.has_answer, self.trace = True, Trace()

    def _record(self, time: float, step: int, reached: int) -> None:
        if self.has_answer:
            super()._record(time, step, reached)

    def _reason(self, size: int) -> str:
        return super()._reason(size if self.has_answer else MAX_TOTAL + 1)

    def snapshot(self) -> Callable[[], Mask]:
        bits, length, extend = pack(self.cover), len(self.cover), self._extend
        return (lambda: extend(unpack(bits, length))) if self.has_answer else self._everything

    def answer(self) -> Mask:
        return self.snapshot()()

    def finish(self) -> str:
        stopped = super().finish()
        if not self.has_answer:
            name = self.spec.variant.solver
            when = "it returned" if stopped == "exit" else f"the run ended ({stopped})"
            raise CoverError(f"{name} had offered no cover when {when}. It should call task.offer(cover)")
        return stopped
