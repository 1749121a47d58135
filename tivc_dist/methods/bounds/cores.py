"""Disjoint cores, as in MaxSAT solvers, for components that encode a formula.

There the linear program is of no help, because a partition into cliques already meets its bound. A core is a
group of those cliques that no independent set meets in full, and each of several disjoint cores raises the
bound by one.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.work import QUANTUM, Work
from tivc_dist.methods.bounds.clause_learning import Refutation, meet_all
from tivc_dist.methods.bounds.iterated_greedy import IteratedGreedy, cliques_of
from tivc_dist.methods.interface import Method, Outlook, Region, Scope, Turn
from tivc_dist.methods.search.on_components import FOCUSED_WALK, is_formula
from tivc_dist.proof.steps import CLIQUES, CONFLICT, rounded, step

_SHARE = 1.0
_MOST_ROUNDS = 500  # of the search for a partition, before each attempt
_MOST_ATTEMPTS = 16  # they find different cores, of which some leave room for more


class _Attempt(NamedTuple):
    cores: list[Refutation]
    others: list[Array]
    """The cliques that are in no core."""
    meets_others: Mask | None
    """An independent set that meets all of those, unless the search for one has given up."""

    def reason(self) -> Array:
        terms = [step(CLIQUES, 1, *self.others)]
        for cliques, lemmas in self.cores:
            clauses = [lemma[lemma % 2 == negated] // 2 for lemma in lemmas for negated in (1, 0)]
            terms.append(step(CONFLICT, 1, len(cliques), *cliques, *clauses))
        return rounded(np.concatenate(terms))


class Cores(Method):
    scope, proves, resumes = Scope.PART, True, True

    def suits(self, region: Region, outlook: Outlook) -> float:
        """The focused walk shows whether the component is a formula."""
        bound = region.bounds.get(FOCUSED_WALK)
        suited = bound is not None and is_formula(region.cost, bound, region.vertices)
        return _SHARE * outlook.proving if suited else 0

    def effort(self, region: Region, outlook: Outlook) -> float:
        return QUANTUM

    def work(self, turn: Turn) -> Work[None]:
        partition = turn.keep("partition", lambda: IteratedGreedy(turn.csr, turn.stream))
        while not turn.finished and (
            attempt := (yield from turn.resume("attempt", lambda: _attempt(turn, partition)))
        ):
            turn.prove(len(turn.cover) - partition.count + len(attempt.cores), attempt.reason)
            attempts = turn.kept["attempts"] = turn.kept.get("attempts", 0) + 1
            turn.finished = attempts == _MOST_ATTEMPTS or (attempt.meets_others is None and not attempt.cores)
            if attempt.meets_others is not None:
                yield from turn.merge(~attempt.meets_others)


def _attempt(turn: Turn, partition: IteratedGreedy) -> Work[_Attempt]:
    """Seeks a partition that is as good as the known bound, and then takes cores out of it while it can."""
    n = len(turn.cover)
    for _ in range(_MOST_ROUNDS):
        if n - partition.count >= turn.known_bound:
            break
        yield partition.advance()
    cliques, cores = cliques_of(partition.clique), list[Refutation]()
    random = np.random.PCG64([turn.stream % 2**64, turn.spent]).random_raw
    while cliques:
        found = yield from meet_all(turn.csr, cliques, ~turn.cover, random(n) / 2.0**64)
        if not isinstance(found, Refutation):
            return _Attempt(cores, cliques, found)
        used = {int(clique[0]) for clique in found.cliques}
        cliques, cores = [clique for clique in cliques if int(clique[0]) not in used], [*cores, found]
    return _Attempt(cores, [], None)
