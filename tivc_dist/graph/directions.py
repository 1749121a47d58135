"""Whether the rows that repeat an edge say the same thing twice, or each have a value of their own."""

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.console import count

_TOLERANCE = 1e-3
"""Values agree within this share. A length that is summed from either end, and rounded, differs by less."""


def counted_rows(edge: Array, is_forward: Mask, values: Array, name: str) -> tuple[Mask, list[str]]:
    """Returns the rows whose values are to be added up, and a note on how that was decided.

    Rows of one `edge` have the same number. The decision is one for the whole file: it lists each street
    twice if the two directions agree for at least half of the edges that have both. A file without such
    edges is judged by those that it repeats in one direction.
    """
    order = np.lexsort((values, edge))
    edge, forward, values = edge[order], is_forward[order], values[order]
    new_edge = np.diff(edge, prepend=-1) != 0
    new_value = new_edge | (np.diff(values, prepend=0) > _TOLERANCE * values)
    (rows, forwards), (equal, equal_forwards) = (_counts(begins, forward) for begins in (new_edge, new_value))
    both_ways = np.minimum(forwards, rows - forwards)
    agree_both_ways = np.minimum(equal_forwards, equal - equal_forwards)
    repeated, agreeing = (both_ways > 0, agree_both_ways > 0) if both_ways.any() else (rows > 1, equal > 1)
    counted = np.ones(len(order), np.bool_)
    if not (listed := np.count_nonzero(repeated)):
        return counted, []
    agree = len(np.unique(edge[new_value][agreeing]))
    evidence = f"{agree:,} of the {count(int(listed), 'edge')} that it repeats have the same {name} again"
    if 2 * agree < listed:
        return counted, [f"it has a value for each direction, and those add up: only {evidence}"]
    # Equal rows are as many streets as they have rows in both directions, and at least one.
    streets, first = np.maximum(agree_both_ways, 1), np.flatnonzero(new_value)
    counted[order] = np.arange(len(order)) < np.repeat(first + streets, equal)
    return counted, [f"it lists streets twice, and each counts once: {evidence}"]


def _counts(begins: Mask, forward: Mask) -> tuple[Array, Array]:
    """Returns how many rows each group has, and how many of those go forward."""
    group = np.cumsum(begins) - 1
    return np.bincount(group), np.bincount(group, forward).astype(np.int64)
