"""The two bounds that take only a few passes over the whole graph."""

from tivc_dist.base.arrays import inverse
from tivc_dist.base.work import Work
from tivc_dist.graph.csr import cheapest
from tivc_dist.methods.bounds.bipartite import bipartite_optimum, one_side
from tivc_dist.methods.bounds.cliques import new_cliques
from tivc_dist.methods.interface import Method, Outlook, Region, Scope, Turn
from tivc_dist.methods.search.construct import prune


class CliquePartition(Method):
    """A greedy partition into cliques. What it has found is a bound at any moment."""

    scope, proves, randomised, on_client = Scope.KERNEL, True, False, True

    def suits(self, region: Region, outlook: Outlook) -> float:
        return 0.04 * outlook.proving

    def effort(self, region: Region, outlook: Outlook) -> float:
        return 20 * region.size

    def work(self, turn: Turn) -> Work[None]:
        cliques = new_cliques(turn.csr, recording=turn.certifying)
        try:
            yield from cliques.grow()
            turn.finished = True
        finally:
            turn.prove(cliques.bound, cliques.reason)


class MatchingBound(Method):
    """Solves a bipartite graph exactly. Any other graph soon shows an odd cycle, which ends the turn."""

    scope, proves, randomised, on_client = Scope.KERNEL, True, False, True

    def effort(self, region: Region, outlook: Outlook) -> float:
        """Returns the work of a long turn.

        Nearly every graph is settled before the scheduler begins. What comes here has proved slow.
        """
        return 2000 * region.size

    def work(self, turn: Turn) -> Work[None]:
        side = yield from one_side(turn.csr)
        if side is not None:
            cover = cheapest(turn.csr, side, inverse(side))
            try:
                reason = yield from bipartite_optimum(turn.csr, cover)
            finally:
                prune(turn.csr, cover)
                turn.offer(cheapest(turn.csr, turn.cover, cover))
            turn.prove(turn.cost, reason)
        turn.finished = True
