"""Cores, as in MaxSAT solvers, for components that encode a formula.

There the linear program is of no help, because a partition into cliques already meets its bound. A core is a
group of those cliques that no independent set meets in full, so each of several disjoint cores raises the
bound by one. Cores that overlap raise it by two if no clique is in all of them.
"""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.work import QUANTUM, Work
from tivc_dist.methods.bounds.clause_learning import Core, meet_all
from tivc_dist.methods.bounds.iterated_greedy import IteratedGreedy, cliques_of
from tivc_dist.methods.interface import Method, Outlook, Region, Scope, Turn
from tivc_dist.methods.search.on_components import FOCUSED_WALK, is_formula
from tivc_dist.proof.steps import CLIQUES, CONFLICT, rounded, step

_SHARE = 1.0
_MOST_ROUNDS = 500  # of the search for a partition, before each attempt
_MOST_ATTEMPTS = 4  # they find different cores, of which some leave room for more


@dataclass
class _Attempt:
    cliques: list[Array]
    disjoint: list[Core] = field(default_factory=list)
    overlapping: list[Core] = field(default_factory=list)
    """No clique is in all of these, and none is in one of them and in a disjoint core."""
    independent: Mask | None = None
    """The last set that was found to meet all cliques that it was asked to."""

    @property
    def largest_set(self) -> int:
        return len(self.cliques) - len(self.disjoint) - 2 * bool(self.overlapping)

    def reason(self) -> Array:
        """Returns the steps of the bound.

        Of k overlapping cores, each counts 1 / (k - 1), which adds up to just over one.
        """
        scale, terms, used = max(len(self.overlapping) - 1, 1), [], Counter[int]()
        for multiplier, cores in ((scale, self.disjoint), (1, self.overlapping)):
            for numbers, lemmas in cores:
                clauses = [lemma[lemma % 2 == negated] // 2 for lemma in lemmas for negated in (1, 0)]
                terms.append(
                    step(CONFLICT, multiplier, len(numbers), *(self.cliques[c] for c in numbers), *clauses)
                )
                used.update(dict.fromkeys(numbers, multiplier))
        terms += [step(CLIQUES, scale - used[c], clique) for c, clique in enumerate(self.cliques)]
        return rounded(np.concatenate(terms), scale)


class Cores(Method):
    scope, proves, resumes = Scope.PART, True, True

    def suits(self, region: Region, outlook: Outlook) -> float:
        """Suits an encoded formula. The focused walk shows whether the component is a formula."""
        bound = region.bounds.get(FOCUSED_WALK)
        suited = bound is not None and is_formula(region.cost, bound, region.vertices)
        return _SHARE * outlook.proving if suited else 0

    def effort(self, region: Region, outlook: Outlook) -> float:
        return QUANTUM

    def work(self, turn: Turn) -> Work[None]:
        partition = turn.keep("partition", lambda: IteratedGreedy(turn.csr, turn.stream))
        while not turn.finished and (
            found := (yield from turn.resume("attempt", lambda: _attempt(turn, partition)))
        ):
            turn.prove(len(turn.cover) - found.largest_set, found.reason)
            attempts = turn.kept["attempts"] = turn.kept.get("attempts", 0) + 1
            turn.finished = attempts == _MOST_ATTEMPTS or found.independent is None
            if found.independent is not None:
                yield from turn.merge(~found.independent)


def _attempt(turn: Turn, partition: IteratedGreedy) -> Work[_Attempt]:
    """Takes disjoint cores out of a partition while it can, and then tries to make two of the last one."""
    for _ in range(_MOST_ROUNDS):
        if len(turn.cover) - partition.count >= turn.known_bound:
            break
        yield partition.advance()
    attempt = _Attempt(cliques_of(partition.clique))
    random = np.random.PCG64([turn.stream % 2**64, turn.spent])

    def core_among(numbers: set[int]) -> Work[Core | None]:
        order, chosen = random.random_raw(len(turn.cover)) / 2.0**64, sorted(numbers)
        found = yield from meet_all(turn.csr, [attempt.cliques[c] for c in chosen], ~turn.cover, order)
        if isinstance(found, Core):
            return found._replace(cliques=[chosen[c] for c in found.cliques])
        attempt.independent = found
        return None

    left = set(range(partition.count))
    while left and (core := (yield from core_among(left))):
        attempt.disjoint.append(core)
        left -= set(core.cliques)
    if not attempt.disjoint:
        return attempt
    cores, common = attempt.disjoint[-1:], set(attempt.disjoint[-1].cliques)
    left |= common
    while common and (core := (yield from core_among(left - {min(common)}))):
        cores.append(core)
        common &= set(core.cliques)
    if not common:
        attempt.disjoint, attempt.overlapping = attempt.disjoint[:-1], cores
    return attempt
