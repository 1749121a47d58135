"""Branch and bound as a method, for small components that are too dense for tables."""

from tivc_dist.base.work import QUANTUM, Work
from tivc_dist.graph.csr import cost
from tivc_dist.methods.bounds.branch_and_bound import Branching, worth_finishing, worth_trying
from tivc_dist.methods.interface import Method, Outlook, Region, Scope, Turn

_LEAST_SHARE, _MOST_SHARE = 0.1, 16.0


class BranchAndBound(Method):
    scope, proves, resumes, randomised = Scope.PART, True, True, False

    def suits(self, region: Region, outlook: Outlook) -> float:
        """Once the searches have long stalled, the cover is likely optimal, and only its proof is missing."""
        if not (region.closed and worth_trying(region.vertices, region.edges)):
            return 0
        likely = worth_finishing(region.vertices, region.edges) * outlook.stalled * outlook.stalled
        return (_LEAST_SHARE + _MOST_SHARE * likely) * outlook.proving

    def effort(self, region: Region, outlook: Outlook) -> float:
        return QUANTUM

    def work(self, turn: Turn) -> Work[None]:
        tree = turn.keep("tree", lambda: Branching(turn.csr, recording=turn.certifying))
        while turn.goes_on and not turn.finished:
            work = tree.advance(turn.cost)
            if (cover := tree.cover()) is not None and cost(turn.csr, cover) < turn.cost:
                turn.offer(cover.copy())
            turn.prove(tree.bound, tree.reason)
            turn.finished = tree.is_too_long
            yield work
