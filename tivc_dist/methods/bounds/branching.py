"""Branch and bound as a method, for small components that are too dense for tables. `trees/` has its parts.

The engine keeps a component's open subproblems, and each turn searches one lot of them.
"""

import numpy as np

from tivc_dist.base.work import QUANTUM, Work
from tivc_dist.graph.csr import Csr, total_weight
from tivc_dist.methods.bounds.trees.refutation import Refutation
from tivc_dist.methods.bounds.trees.subproblems import Branching, Lot, whole_of
from tivc_dist.methods.interface import Method, Outlook, Region, Scope, Turn

_MOST_VERTICES, _MOST_TRIED_VERTICES = 512, 2048
"""A larger tree than the first ends only if its bound is nearly tight at the root, and then it ends soon."""
_MOST_VERY_DENSE_VERTICES, _VERY_DENSE = 4096, 0.4
"""With this share of the pairs as edges, independent sets are so small that larger trees end too."""
_LEAST_SHARE, _BOUNDING_SHARE, _PROVING_SHARE = 0.1, 1.0, 24.0
"""Once the searches have stalled, it has the second while its bound is the best, and the third while a proof
is within reach.
"""


def _is_likely_to_end(vertices: int, edges: int) -> bool:
    very_dense = 2 * edges >= _VERY_DENSE * vertices**2
    return vertices <= (_MOST_VERY_DENSE_VERTICES if very_dense else _MOST_VERTICES)


def new_refutation(csr: Csr) -> Refutation:
    likely = _is_likely_to_end(len(csr.indptr) - 1, len(csr.indices) // 2)
    return Refutation([whole_of(csr)], total_weight(csr), likely=likely)


class BranchAndBound(Method):
    scope, proves, resumes, randomised, divides = Scope.PART, True, True, False, True

    def suits(self, region: Region, outlook: Outlook) -> float:
        """Returns a share that grows as the searches stall.

        Once the searches have long stalled, the cover is likely optimal, and only its proof is missing.
        """
        likely = _is_likely_to_end(region.vertices, region.edges)
        if not (region.closed and (likely or region.vertices <= _MOST_TRIED_VERTICES)):
            return 0
        in_reach = region.refutation.within_reach if region.refutation else likely
        leads = region.bounds.get(self.name, 0) >= region.bound
        share = _PROVING_SHARE if in_reach else _BOUNDING_SHARE * leads
        return (_LEAST_SHARE + share * outlook.stalled * outlook.stalled) * outlook.proving

    def effort(self, region: Region, outlook: Outlook) -> float:
        return QUANTUM

    def work(self, turn: Turn) -> Work[None]:
        """Searches one lot.

        A turn without a lot has the whole tree. Its bound counts if it finishes, and has no steps.
        """
        total = total_weight(turn.csr)
        lot = turn.lot or Lot([whole_of(turn.csr)], 0, QUANTUM)
        tree = Branching(
            turn.csr, lot._replace(known=max(lot.known, total - turn.cost)), recording=turn.certifying
        )
        try:
            yield from tree.work()
        finally:
            report = tree.report()
            if report.found is not None:
                cover = np.ones(len(turn.cover), np.bool_)
                cover[report.found] = False
                turn.offer(cover)
            if turn.lot:
                turn.report = report
            elif not (turn.certifying or report.pieces[0]):
                turn.bound = total - report.known
