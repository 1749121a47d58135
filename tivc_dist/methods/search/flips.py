"""Flipping whole regions of a nearly bipartite graph, like a cluster move in a spin glass. It never loses.

There a good cover takes one side of the graph in some regions and the other side elsewhere, and local
moves can hardly shift the walls between them. The opposite cover has the other side everywhere, so
merging with it is a minimum cut that chooses the regions to flip.
"""

import numpy as np

from tivc_dist.base.arrays import Mask
from tivc_dist.base.work import Work
from tivc_dist.graph.csr import Csr, bare
from tivc_dist.graph.pieces import carve
from tivc_dist.methods.merge import merge_into
from tivc_dist.methods.search.construct import prune_in_order


def opposite_cover(csr: Csr, cover: Mask, stream: int) -> Work[Mask]:
    n = len(cover)
    opposite = np.ones(n, np.bool_)
    # Breadth-first, so that the near side of every wall comes out whole.
    order = next(carve(csr, np.ones(n, np.bool_), stream % n, n, n))
    prune_in_order(bare(csr), order[cover[order]], opposite)
    prune_in_order(bare(csr), order[~cover[order]], opposite)
    yield 30 * n + 6 * len(csr.indices)
    return opposite


def flip_regions(csr: Csr, cover: Mask, stream: int) -> Work[None]:
    """Improves the cover in place, once the merge is finished."""
    opposite = yield from opposite_cover(csr, cover, stream)
    yield from merge_into(csr, opposite, cover)
    cover[:] = opposite
