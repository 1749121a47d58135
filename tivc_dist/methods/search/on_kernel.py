"""Searches of the whole kernel. They need no locality, and each episode starts from the best cover."""

from dataclasses import dataclass

import numpy as np

from tivc_dist.base.memory import copied
from tivc_dist.base.work import QUANTUM, Work, within
from tivc_dist.graph.csr import induced
from tivc_dist.methods.interface import Method, Outlook, Region, Scope, Turn
from tivc_dist.methods.search.chain import new_chain
from tivc_dist.methods.search.construct import prune
from tivc_dist.methods.search.driver import WORK_PER_TOUCH
from tivc_dist.methods.search.fastvc import Fastvc, FastvcParams
from tivc_dist.methods.search.flips import opposite_cover

_LEAST_PASSES = 8
"""The shortest episode, in passes over the kernel. Starting and ending one takes about two more."""
_WORK_PER_UPHILL = 1_400_000
"""Annealing needs so much work for each vertex, times its probability of an uphill move.

With less it cools too fast, and ends worse than it began. With weights even a short episode gains, through
the merge that follows it.
"""
_PASSES_BEFORE_OPPOSING = 150  # the opposite side takes about forty, and mostly gains nothing
_CORE_ROOM = 1.5  # a core has at least so many times the vertices of the program's support
_MOST_VERTICES = 2**21  # a core, and the opposite cover, need several arrays outside the memory limit


class KernelSearch(Method):
    scope = Scope.KERNEL
    growth = 0.1
    """An episode has this share of the work of all episodes before it."""
    goes_first = False

    def suits(self, region: Region, outlook: Outlook) -> float:
        """Suits any kernel.

        The more locality the kernel has and the shorter its borders, the more is left to the tiles.
        """
        if not (self.goes_first or outlook.passes[Scope.KERNEL]):
            return 0
        return outlook.stiffness * (0.5 - 0.4 * outlook.locality * (1 - outlook.small_share))

    def effort(self, region: Region, outlook: Outlook) -> float:
        return max(_LEAST_PASSES, self.growth * outlook.passes[Scope.KERNEL]) * region.size


class Plateau(KernelSearch):
    """Swaps vertices into the independent set, which never shrinks. It takes the easy gains fastest."""

    goes_first = True

    def suits(self, region: Region, outlook: Outlook) -> float:
        """Has a third of the usual share.

        Its quick gains flatter it, since annealing would have had them too. With weights there is no plateau
        to walk on, so one descent is enough.
        """
        return 0 if outlook.weighted and outlook.passes[Scope.KERNEL] else super().suits(region, outlook) / 3

    def effort(self, region: Region, outlook: Outlook) -> float:
        return super().effort(region, outlook) if region.visits[self.name] else 3 * region.size

    def work(self, turn: Turn) -> Work[None]:
        chain = new_chain(turn.csr, turn.stream)
        yield from chain.enter(turn.cover)
        try:
            yield from chain.run(turn.effort, 0.0)
        finally:
            turn.offer(chain.cover())


@dataclass(frozen=True)
class Annealing(KernelSearch):
    """Simulated annealing of one independent set. Episodes grow fast, since it gains by cooling slowly."""

    uphill: float = 0.001
    """The first probability of an uphill move. Large sparse graphs do best with a low one."""
    growth = 0.6

    def suits(self, region: Region, outlook: Outlook) -> float:
        """Suits an episode that is long enough.

        The coolest schedule is made cooler still in a short episode, and the others wait for long ones.
        """
        hottest = max(_hottest(self.effort(region, outlook), region.vertices), Annealing.uphill)
        return super().suits(region, outlook) if outlook.weighted or self.uphill <= hottest else 0

    def work(self, turn: Turn) -> Work[None]:
        hottest = _hottest(turn.effort, len(turn.cover)) if turn.csr.weights is None else 1
        chain = new_chain(turn.csr, turn.stream)
        yield from chain.enter(turn.cover)
        try:
            yield from chain.run(turn.effort, min(self.uphill, hottest))
            yield from turn.merge(chain.cover())
        finally:
            if chain.size < turn.cost:  # the time ran out when it had nearly cooled
                turn.offer(chain.cover())


@dataclass(frozen=True)
class CoreAnnealing(Annealing):
    """Anneals only the present set and the vertices with the best reduced costs in the linear program."""

    core: float = 0.5
    """The share of the vertices that it takes."""
    guided = True

    def suits(self, region: Region, outlook: Outlook) -> float:
        """Suits a kernel whose program has a small support.

        The core needs room beyond the support of the program, whose solution is far from whole.
        """
        return float(_CORE_ROOM * outlook.support_share < self.core and region.vertices <= _MOST_VERTICES)

    def work(self, turn: Turn) -> Work[None]:
        assert turn.preference is not None
        preference = turn.preference.astype(np.float32)
        core = (preference >= np.quantile(preference, 1 - self.core, method="lower")) | ~turn.cover
        episode = Turn(turn.effort, turn.stream, csr=induced(turn.csr, core), cover=turn.cover[core])
        yield 3 * len(turn.csr.indices) + 30 * len(core)
        try:
            yield from super().work(episode)
        finally:
            turn.cover[core] = episode.cover
            turn.offer(turn.cover)


def _hottest(effort: float, vertices: int) -> float:
    return effort / vertices / _WORK_PER_UPHILL


class OppositeSide(KernelSearch):
    """The other side of a nearly bipartite graph may be the better one, once it has been searched too."""

    def suits(self, region: Region, outlook: Outlook) -> float:
        is_due = sum(outlook.passes.values()) > _PASSES_BEFORE_OPPOSING
        return super().suits(region, outlook) if is_due and region.vertices <= _MOST_VERTICES else 0

    def work(self, turn: Turn) -> Work[None]:
        chain = new_chain(turn.csr, turn.stream)
        yield from chain.enter((yield from opposite_cover(turn.csr, turn.cover, turn.stream)))
        yield from chain.run(turn.effort, 0.0)
        yield from within(turn.merge(chain.cover()), turn.effort)


class FastvcEpisode(KernelSearch):
    """FastVC passes through sets that are no covers, and so reaches some that swaps do not."""

    def suits(self, region: Region, outlook: Outlook) -> float:
        return 0 if outlook.weighted else super().suits(region, outlook)

    def work(self, turn: Turn) -> Work[None]:
        cover = copied(turn.cover)
        prune(turn.csr, cover)
        search = Fastvc(turn.csr, cover, turn.stream, FastvcParams())
        yield 6 * len(turn.csr.indices)
        for left in range(turn.effort, 0, -QUANTUM):
            search.advance(min(left, QUANTUM) // WORK_PER_TOUCH)
            yield min(left, QUANTUM)
        yield from turn.merge(search.cover)
