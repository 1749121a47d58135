"""The best cover and bound of a kernel, which all of the methods work on together."""

from dataclasses import dataclass

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.memory import copied, ones
from tivc_dist.base.work import Work
from tivc_dist.graph.csr import Csr, cost, total_weight
from tivc_dist.graph.pieces import Extractor
from tivc_dist.methods.merge import merge_into
from tivc_dist.methods.params import AutoParams
from tivc_dist.methods.search.construct import prune


@dataclass(eq=False)
class Block:
    """Vertices with a lower bound of their own. `whole` if no edge leaves them."""

    members: Array
    edges: int
    whole: bool
    bound: int
    table_bound: int = 0
    """The best of those bounds that came from tables."""
    settled: bool = False


class Incumbent:
    def __init__(self, csr: Csr, cover: Mask, params: AutoParams) -> None:
        self.csr, self.cover, self.params, self.extractor = csr, cover, params, Extractor(csr)
        self.size, self.bound = cost(self.csr, cover), 0
        self.unit = max(total_weight(csr) / max(len(cover), 1), 1)
        """The mean weight, which turns a gap into a number of vertices."""
        self.open, self.open_count = ones(len(cover)), len(cover)
        """False in the components that are solved."""
        self.blocks: list[Block] = []
        """Those that were not solved at first sight."""

    def covered(self, block: Block) -> int:
        return cost(self.csr, self.cover[block.members], block.members)

    def gap(self, block: Block) -> int:
        return self.covered(block) - block.bound

    def close(self, members: Array) -> None:
        self.open[members] = False
        self.open_count -= len(members)

    def raise_bound(self, block: Block, bound: int, *, exact: bool = False) -> bool:
        """Returns whether the block needs no more work."""
        self.bound += max(bound - block.bound, 0)
        block.bound = max(bound, block.bound)
        met = self.gap(block) == 0
        if met and block.whole and not block.settled:
            self.close(block.members)
        block.settled = block.settled or met or (exact and not block.whole)
        return block.settled

    def adopt(self, cover: Mask) -> None:
        """Take a cover of the kernel that is no worse in any component."""
        self.cover[:], self.size = cover, cost(self.csr, cover)

    def merge(self, cover: Mask) -> Work[None]:
        """Take what is no worse in a cover of the kernel, which is changed."""
        size = self.size
        yield from merge_into(self.csr, cover, copied(self.cover))
        work = sum(merge_into(self.csr, cover, self.cover)) if self.size < size else 0
        self.adopt(cover)
        yield work + len(cover)

    def offer(self, members: Array, csr: Csr, part: Mask) -> Work[None]:
        """Take what is no worse in a cover of the subgraph on `members`.

        Other methods have had their turns since it was begun. So the members that now have an outside
        neighbour out of the cover are put back in, and the result is merged with the cover of now.
        """
        merged = part.copy()
        prune(csr, merged)
        merged |= self.extractor.pinned(members, self.cover)
        current = self.cover[members]
        work = sum(merge_into(csr, merged, current))
        self.size += cost(csr, merged) - cost(csr, current)
        self.cover[members] = merged
        yield work + 30_000 + 4 * len(csr.indices)
