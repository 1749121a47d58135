"""Searches for the small components that the survey could not solve. Each resumes where it has stopped."""

import math

from tivc_dist.base.randomness import seed_key
from tivc_dist.base.work import QUANTUM, Work
from tivc_dist.methods.bounds.iterated_greedy import IteratedGreedy, cliques_of
from tivc_dist.methods.interface import Method, Outlook, Region, Scope, Turn
from tivc_dist.methods.search.construct import prune
from tivc_dist.methods.search.focused import FocusedSearch
from tivc_dist.methods.search.numvc import Numvc, NumvcParams
from tivc_dist.methods.search.penalties import PenaltySearch, suits_penalties
from tivc_dist.methods.search.tabu import TabuSearch
from tivc_dist.proof.steps import CLIQUES, rounded, step

FOCUSED_WALK = "focused walk"  # the name of the method, by whose bound others tell a formula
_WORK_PER_GAP, _MOST_GROWTH = 150_000, 20
"""A first turn has so much work for each vertex of the gap. Later ones grow, up to so many times that."""
_SLICE = QUANTUM // 4
_FEW_MISSED, _FEW_MISSED_SHARE = 3, 0.02
"""A partition into cliques is taken for a formula if the best independent set misses so few of them."""


class ComponentSearch(Method):
    scope, resumes = Scope.PART, True
    takes_weights = False

    def suits(self, region: Region, outlook: Outlook) -> float:
        return 1.5 if region.is_small_component and outlook.weighted == self.takes_weights else 0

    def effort(self, region: Region, outlook: Outlook) -> float:
        """Returns the work of a turn. A component gets more work the more it might gain."""
        gap = math.ceil(outlook.in_vertices(region.cost - region.bound))
        return gap * _WORK_PER_GAP * min(region.visits[self.name] + 1, _MOST_GROWTH)


class EdgeWeighting(ComponentSearch):
    """NuMVC, which is the best search known for small hard graphs."""

    def work(self, turn: Turn) -> Work[None]:
        def start() -> Numvc:
            cover = turn.cover.copy()
            prune(turn.csr, cover)
            return Numvc(turn.csr, cover, turn.stream, NumvcParams())

        search = turn.keep("search", start)
        while turn.goes_on:
            size = search.size
            search.advance(_SLICE * 2 // 3)
            if search.size < size:
                yield from turn.merge(search.cover.copy())
            yield _SLICE


class VertexPenalties(ComponentSearch):
    """A search like DLS-MC, which finds cliques that are hidden among vertices of low degree."""

    def suits(self, region: Region, outlook: Outlook) -> float:
        return super().suits(region, outlook) if suits_penalties(region.vertices, region.edges) else 0

    def work(self, turn: Turn) -> Work[None]:
        search = turn.keep("search", lambda: PenaltySearch(turn.csr, turn.stream))
        while turn.goes_on:
            work = search.advance()
            if search.size < turn.cost:
                yield from turn.merge(search.cover.copy())
            yield work


class Tabu(ComponentSearch):
    """The only one of these searches that knows of weights."""

    takes_weights = True

    def work(self, turn: Turn) -> Work[None]:
        search = turn.keep("search", lambda: TabuSearch(turn.csr, turn.stream))
        while turn.goes_on:
            if turn.cost < search.size:
                search.take(turn.cover, turn.cost)
            work = search.advance()
            if search.size < turn.cost:
                yield from turn.merge(search.cover.copy())
            yield work


class FocusedWalk(ComponentSearch):
    """Seeks a partition into few cliques, which bounds the cover.

    Where that bound is nearly tight, the component is likely an encoded formula, with a clique for each
    variable or clause. A walk like probSAT then seeks one vertex of every clique.

    A walk can be drawn away from a planted solution for good, so it starts afresh after 1, 2, 1, 4, 1, 2,
    1, 8 and so on quanta. Every length then gets about the same time.
    """

    def suits(self, region: Region, outlook: Outlook) -> float:
        bound = region.bounds.get(self.name)
        likely = bound is not None and is_formula(region.cost, bound, region.vertices)
        return super().suits(region, outlook) * (4.0 if likely else 0.15)

    def work(self, turn: Turn) -> Work[None]:
        partition, n = turn.keep("partition", lambda: IteratedGreedy(turn.csr, turn.stream)), len(turn.cover)
        while turn.goes_on:
            work = 0
            while work < _SLICE // 2:
                work += partition.advance()
            turn.prove(n - partition.count, lambda: rounded(step(CLIQUES, 1, *cliques_of(partition.clique))))
            if is_formula(turn.cost, n - partition.count, n):
                if not turn.kept.get("quanta"):
                    walks = turn.kept["walks"] = turn.kept.get("walks", 0) + 1
                    walk = FocusedSearch(turn.csr, partition.clique, seed_key(turn.stream, walks))
                    turn.kept.update(walk=walk, quanta=walks & -walks)
                    work += 10 * (n + len(turn.csr.indices))
                walk, turn.kept["quanta"] = turn.kept["walk"], turn.kept["quanta"] - 1
                work += walk.advance()
                if walk.size < turn.cost:
                    yield from turn.merge(walk.cover.copy())
            yield work


def is_formula(cost: int, bound: int, vertices: int) -> bool:
    return cost - bound <= _FEW_MISSED + _FEW_MISSED_SHARE * (vertices - bound)
