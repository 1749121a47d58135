"""The best cover and bound of a kernel, which all of the methods work on together."""

from dataclasses import dataclass

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.memory import ones
from tivc_dist.base.work import Work
from tivc_dist.exact.branching import Branching, worth_branching
from tivc_dist.exact.merge import merge_into
from tivc_dist.graph.csr import Csr
from tivc_dist.graph.pieces import Extractor
from tivc_dist.search.construct import prune
from tivc_dist.search.numvc import Numvc


@dataclass
class Block:
    """Vertices with a lower bound of their own. `whole` if no edge leaves them."""

    members: Array
    whole: bool
    bound: int
    settled: bool = False
    branching: Branching | None = None
    search: Numvc | None = None
    fruitless: int = 0
    """The work of `search` since it last gained."""


class Incumbent:
    def __init__(self, csr: Csr, cover: Mask) -> None:
        self.csr, self.cover, self.extractor = csr, cover, Extractor(csr)
        self.size, self.bound = int(np.count_nonzero(cover)), 0
        self.open = ones(len(cover))
        """False in the components that are solved."""
        self.small: list[Block] = []
        """The components that are known to be small and were not solved at first sight."""
        self.small_gap = 0
        """How far their covers were above their bounds when that was last counted."""

    def gap(self, block: Block) -> int:
        return int(np.count_nonzero(self.cover[block.members])) - block.bound

    def raise_bound(self, block: Block, bound: int, *, exact: bool = False) -> bool:
        """Returns whether the block needs no more work."""
        self.bound += max(bound - block.bound, 0)
        block.bound = max(bound, block.bound)
        met = self.gap(block) == 0
        if met and block.whole:
            self.open[block.members] = False
        block.settled = block.settled or bool(met or (exact and not block.whole))
        return block.settled

    def branch(self, block: Block, csr: Csr, allowance: int) -> Work[None]:
        """Go on with the block's branch and bound. `csr` is its subgraph."""
        if block.settled or not worth_branching(len(block.members), len(csr.indices) // 2):
            return
        tree = block.branching = block.branching or Branching(csr)
        while allowance > 0 and not tree.bound:
            done = tree.advance(int(np.count_nonzero(self.cover[block.members])))
            allowance -= done
            yield done
        if (cover := tree.cover()) is not None:
            yield from self.offer(block.members, csr, cover)
        self.raise_bound(block, tree.bound, exact=tree.bound > 0)

    def offer(self, members: Array, csr: Csr, part: Mask) -> Work[None]:
        """Take what is no worse in a cover of the subgraph on `members`.

        Other methods have had their turns since it was begun. So the members that now have an outside
        neighbour out of the cover are put back in, and the result is merged with the cover of now.
        """
        merged = part.copy()
        prune(csr, merged)
        merged |= self.extractor.opposed(members, self.cover)
        current = self.cover[members]
        work = sum(merge_into(csr, merged, current))
        self.size += int(np.count_nonzero(merged)) - int(np.count_nonzero(current))
        self.cover[members] = merged
        yield work + 30_000 + 4 * len(csr.indices)
