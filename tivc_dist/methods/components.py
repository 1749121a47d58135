"""The methods for small components that tables did not solve at first sight."""

import itertools
import math
from collections.abc import Callable, Iterator

from tivc_dist.base.randomness import seed_key
from tivc_dist.base.work import QUANTUM, Work
from tivc_dist.graph.csr import Csr, cost
from tivc_dist.methods.bounds.branch_and_bound import Branching, worth_finishing, worth_trying
from tivc_dist.methods.bounds.iterated_greedy import IteratedGreedy
from tivc_dist.methods.incumbent import Block, Incumbent
from tivc_dist.methods.search.construct import prune
from tivc_dist.methods.search.focused import FocusedSearch
from tivc_dist.methods.search.numvc import Numvc, NumvcParams
from tivc_dist.methods.search.penalties import PenaltySearch, suits_penalties
from tivc_dist.methods.search.tabu import TabuSearch
from tivc_dist.methods.shares import Turns

_FIRST_WORK, _LONGEST_ROUND = 150_000, 20
"""For each vertex of a component's gap, and at most so many times that in later rounds."""
_GAINING = 3
"""A component that gained in one round gets so many times the work in the next."""
_TURN_WORK = QUANTUM // 4  # short, so that three searches and many components alternate quickly
_FEW_MISSED, _FEW_MISSED_SHARE = 3, 0.02
"""A partition is taken for a formula if the best independent set misses so few of its cliques."""
_FORMULA_SHARE, _PARTITIONING_SHARE = 4.0, 0.15
"""Beside 1 for each of the other searches."""
_IDLE_WORK = 100_000  # charged for a turn with nothing to do, or it would come again at once


def is_small(best: Incumbent, block: Block) -> bool:
    return block.whole and len(block.members) <= best.params.small_component


def is_branchable(block: Block) -> bool:
    return block.whole and worth_trying(len(block.members), block.edges)


def is_finishable(block: Block) -> bool:
    return block.whole and worth_finishing(len(block.members), block.edges)


def _rounds(best: Incumbent, suits: Callable[[Block], bool]) -> Iterator[list[Block]]:
    """The unsolved blocks that suit, again and again, with those that the survey has found since."""
    chosen: list[Block] = []
    known = 0
    while True:
        chosen = [block for block in chosen if not block.settled] + list(filter(suits, best.blocks[known:]))
        known = len(best.blocks)
        yield chosen


def branch_on_components(best: Incumbent) -> Work[None]:
    """Branch and bound, a quantum for each component in turn."""
    trees: dict[Block, Work[None]] = {}
    for blocks in _rounds(best, is_branchable):
        trees = {block: trees.get(block) or _branch(best, block) for block in blocks}
        for block in blocks:
            yield next(trees[block], 0)
            if block.settled:
                trees[block].close()
        yield 0 if blocks else _IDLE_WORK


def _branch(best: Incumbent, block: Block) -> Work[None]:
    csr = best.extractor.subgraph(block.members)
    tree, work = Branching(csr), 200_000 + 10 * len(csr.indices)
    while not block.settled:
        work += tree.advance(best.covered(block))
        if (cover := tree.cover()) is not None and cost(csr, cover) < best.covered(block):
            work += sum(best.offer(block.members, csr, cover))
        best.raise_bound(block, tree.bound)
        yield work
        work = 0


def search_components(best: Incumbent, stream: int) -> Work[None]:
    """Each component in turn. It gets more work the more it might gain."""
    searches: dict[Block, Work[None]] = {}
    gained: dict[Block, bool] = {}
    for number, blocks in enumerate(_rounds(best, lambda block: is_small(best, block)), 1):
        searches = {block: searches.get(block) or _Portfolio(best, block, stream).work() for block in blocks}
        for block in blocks:
            size = best.covered(block)
            left = math.ceil((size - block.bound) / best.unit) * _FIRST_WORK * min(number, _LONGEST_ROUND)
            left *= _GAINING if gained.get(block) else 1
            while not best.raise_bound(block, 0) and left > 0:
                left -= (work := next(searches[block]))
                yield work
            gained[block] = best.covered(block) < size
        yield _IDLE_WORK


class _Portfolio:
    """The searches of one component. Each keeps its state from turn to turn."""

    def __init__(self, best: Incumbent, block: Block, stream: int) -> None:
        self.best, self.block, self.stream = best, block, seed_key(stream, int(block.members[0]))
        self._is_formula = False

    def work(self) -> Work[None]:
        csr, turns = self.best.extractor.subgraph(self.block.members), Turns[str]()
        if csr.weights is not None:
            yield from self._tabu(csr)
        searches = {"numvc": self._numvc(csr), "cliques": self._cliques(csr)}
        if suits_penalties(csr):
            searches["penalties"] = self._penalties(csr)
        while True:
            cliques = _FORMULA_SHARE if self._is_formula else _PARTITIONING_SHARE
            name = turns.next(dict.fromkeys(searches, 1.0) | {"cliques": cliques})
            turns.charge(name, work := next(searches[name]))
            yield work

    def _offer(
        self, csr: Csr, search: Numvc | PenaltySearch | FocusedSearch | TabuSearch, before: int
    ) -> int:
        """If the search has gained since `before`. Returns the work."""
        return sum(self.best.offer(self.block.members, csr, search.cover)) if search.size < before else 0

    def _tabu(self, csr: Csr) -> Work[None]:
        """The only one of these searches that knows of weights."""
        search = TabuSearch(csr, self.stream)
        while True:
            if (known := self.best.covered(self.block)) < search.size:
                search.take(self.best.cover[self.block.members], known)
            yield search.advance() + self._offer(csr, search, known)

    def _numvc(self, csr: Csr) -> Work[None]:
        cover = self.best.cover[self.block.members]
        prune(csr, cover)
        search = Numvc(csr, cover, self.stream, NumvcParams())
        while True:
            size = search.size
            search.advance(_TURN_WORK * 2 // 3)
            yield _TURN_WORK + self._offer(csr, search, size)

    def _penalties(self, csr: Csr) -> Work[None]:
        search = PenaltySearch(csr, self.stream)
        while True:
            yield search.advance() + self._offer(csr, search, self.best.covered(self.block))

    def _cliques(self, csr: Csr) -> Work[None]:
        """A partition bounds the cover. While the bound is near, most turns go to a walk over it."""
        partition, n = IteratedGreedy(csr, self.stream), len(self.block.members)
        search, searched = None, 0
        for number in itertools.count():
            work = 0
            while work < _TURN_WORK // 2:
                work += partition.advance()
            self.best.raise_bound(self.block, n - partition.count)
            missed = self.best.covered(self.block) - (n - partition.count)
            self._is_formula = missed <= _FEW_MISSED + _FEW_MISSED_SHARE * partition.count
            if self._is_formula:
                if search is None or partition.count < searched:
                    search = FocusedSearch(csr, partition.clique, seed_key(self.stream, number))
                    searched = partition.count
                size = search.size
                work += search.advance() + self._offer(csr, search, size)
            yield work
