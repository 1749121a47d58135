"""A first row `VERTICES EDGES`, as contests and textbooks write it, which looks like one more edge."""

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.tables.header import ASK_FOR_HEADER

_SURE_COUNT = 5
"""From this many rows on, a first edge that counts them is too much of a coincidence."""


def counts_vertices_and_edges(first: Array, blocks: list[Array], *, narrower: bool, settled: bool) -> bool:
    """Whether `first` counts the rows of `blocks`. Raises where it may or may not."""
    n, m = first.tolist()
    blocks = [block for block in blocks if len(block)]
    rows = sum(map(len, blocks))
    if rows > _SURE_COUNT and not settled and (blocks[0][0] == first).all():
        below = [blocks[0][(blocks[0] != first).any(axis=1)], *blocks[1:]]
        if counts_vertices_and_edges(first, below, narrower=narrower, settled=False):
            raise InputError(f"the first row looks like counts, but the next repeats it. {ASK_FOR_HEADER}")
    if not rows or min(n, m) < 1 or max(n, m) < max(block.max() for block in blocks[:1]):
        return False
    low, high = min(int(block.min()) for block in blocks), max(int(block.max()) for block in blocks)
    if low < 0 or settled:
        return low >= 0 and m == rows >= _SURE_COUNT and n >= high

    def occurs(vertex: int) -> bool:
        return any((block == vertex).any() for block in blocks)

    fits = n > high or (n == high and low > 0)
    leads_on = blocks[0][0, 0] == m and m <= high and m < n  # as in 9 8, 8 7, 7 6
    if fits and m == rows:
        # In a star around its last vertex, the first row may well be the one edge that is missing.
        completes = n == high and not occurs(m) and all((block == n).any(axis=1).all() for block in blocks)
        if narrower or (rows >= _SURE_COUNT and not completes and not leads_on):
            return True
        if rows < _SURE_COUNT and any(
            (np.sort(block) == sorted((n, m))).all(axis=1).any() for block in blocks
        ):
            return False  # the edge is there anyway
        raise InputError(f"the first row may count the vertices and edges. {ASK_FOR_HEADER}")
    one_off = abs(m - rows) == 1 and rows >= _SURE_COUNT and n == high + 1 - low and not leads_on
    if fits and n <= high + 1 and (narrower or one_off or (n + 1 < m <= n * n and rows > 2)):
        if rows == 2 * m or m == 2 * rows:
            return True
        raise InputError(
            f"the first row looks like counts, but {rows:,} rows follow and not {m:,}. "
            f"The file may be cut short. {ASK_FOR_HEADER}"
        )
    if fits and rows == 2 * m >= _SURE_COUNT and n <= high + 1 and _lists_both_ways(blocks):
        return True
    if n == rows >= _SURE_COUNT and high <= m <= high + 1 and (narrower or n > m + 1 or m > high):
        raise InputError(f"the first row may count the edges and vertices. {ASK_FOR_HEADER}")
    return False


def _lists_both_ways(blocks: list[Array]) -> bool:
    ends = np.concatenate(blocks)
    return np.array_equal(np.sort(ends[:, 0]), np.sort(ends[:, 1]))
