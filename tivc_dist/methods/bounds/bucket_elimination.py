"""Bucket elimination (Dechter, 1999): dynamic programming whose cost is exponential in the treewidth.

It finds the heaviest independent set of a forest of nodes. An entry of a node's table holds the best weight
at and below the node, given which of its scope's vertices are in the set.

BucketTables are stored relative to their first entry, the largest. An entry too low for its type is
raised, which can only raise the result, so the result is always a true upper bound.
"""

from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, Mask, counters
from tivc_dist.base.intrinsics import span
from tivc_dist.base.jit import inline, kernel
from tivc_dist.base.work import Work, in_slices
from tivc_dist.methods.bounds.mini_buckets import NONE, Nodes

_LOWEST: dict[Any, int] = {np.int16: -32_000, np.int32: -(2**31), np.int64: -(2**62)}
_RUN_BITS = 6  # 64 entries in a row are added in vector registers
_RUN = 1 << _RUN_BITS
_CHUNK = _RUN * _RUN


class BucketTables(NamedTuple):
    nodes: Nodes
    start: Array
    entries: Array
    weight: Array
    gain: Array
    """What was subtracted from each table. Their sum over a tree is its optimum."""
    stale: Mask
    chosen: Mask
    state: Array
    sums: Array
    offsets: Array
    now: Counters


def entry_count(nodes: Nodes) -> int:
    return int((1 << nodes.width.astype(np.int64)).sum())


def new_tables(nodes: Nodes, entry: type = np.int16) -> BucketTables:
    count = len(nodes.width)
    start = np.concatenate([[0], np.cumsum(1 << nodes.width.astype(np.int64))])
    weight, gain, state = (np.zeros(count, np.int64) for _ in range(3))
    stale, chosen = np.ones(count, np.bool_), np.zeros(count, np.bool_)
    sums = np.empty(2 * _CHUNK, np.int32 if entry is np.int16 else np.int64)
    offsets = np.empty(2 * _RUN, np.int32)
    entries = np.empty(start[-1], entry)
    return BucketTables(
        nodes=nodes,
        start=start,
        entries=entries,
        weight=weight,
        gain=gain,
        stale=stale,
        chosen=chosen,
        state=state,
        sums=sums,
        offsets=offsets,
        now=counters("node chunk lowest work", lowest=_LOWEST[entry]),
    )


def optimise(t: BucketTables, weight: Array) -> Work[None]:
    """Fill `gain` and `chosen`. Only tables above a changed weight are computed again."""
    t.stale[:] |= weight != t.weight
    t.weight[:] = weight
    t.now.node = t.now.chunk = 0
    yield from in_slices(_fill, t)
    t.stale[:] = False
    _choose(t)
    yield 100 * len(weight)


@inline
def _gather_bits(index: int, mask: int) -> int:
    """Returns the bits of `index` under `mask`, closed up."""
    packed, bit = 0, 1
    while mask:
        packed |= bit * ((index & mask & -mask) != 0)
        mask &= mask - 1
        bit <<= 1
    return packed


@inline
def _spread(offsets: Array, mask: int, step: int) -> int:
    """Set `offsets[i]` to `step * _gather_bits(i, mask)`. Returns the step of the next bit."""
    offsets[0], filled = 0, 1
    while filled < len(offsets):
        added = step * ((mask & filled) != 0)
        for i in range(filled):
            offsets[filled + i] = offsets[i] + added
        step, filled = step + added, 2 * filled
    return step


@inline
def _add_child(t: BucketTables, child: int, first: int, size: int, width: int) -> None:
    """Add the child's entries to a chunk of sums, once without the parent's vertex and once with it."""
    mask, run = t.nodes.mask[child], min(size, _RUN)
    low, high = span(t.offsets, 0, run), span(t.offsets, _RUN, _RUN + size // run)
    step = _spread(low, mask, 1)
    _spread(high, mask >> _RUN_BITS, step)
    for inside in range(2):
        base = t.start[child] + _gather_bits(first | inside << width, mask)
        for row in range(len(high)):
            sums = span(t.sums, inside * _CHUNK + row * run, inside * _CHUNK + (row + 1) * run)
            entries = span(t.entries, base + high[row], base + high[row] + step)
            if step == run:
                for i in range(run):
                    sums[i] += entries[i]
            elif step == 1:
                for i in range(run):
                    sums[i] += entries[0]
            else:
                for i in range(run):
                    sums[i] += entries[low[i]]
    t.now.work -= 60 + (size >> 2 if step == run or step == 1 else size)


@inline
def _fill_chunk(t: BucketTables, node: int, first: int) -> None:
    width, conflicts = t.nodes.width[node], t.nodes.conflicts[node]
    size = min(1 << width, _CHUNK)
    without, within = span(t.sums, 0, size), span(t.sums, _CHUNK, _CHUNK + size)
    without[:] = 0
    within[:] = t.weight[node]
    child = t.nodes.first_child[node]
    while child != NONE:
        _add_child(t, child, first, size, width)
        child = t.nodes.sibling[child]
    if first == 0:
        t.gain[node] = max(without[0], within[0])
    gain, entries = t.gain[node], span(t.entries, t.start[node] + first, t.start[node] + first + size)
    lowest = t.now.lowest
    for i in range(size):
        best = without[i] if (first + i) & conflicts else max(without[i], within[i])
        entries[i] = max(best - gain, lowest)
    t.now.work -= 60 + size


@kernel
def _fill(t: BucketTables) -> bool:
    now = t.now
    while now.node < len(t.stale) and now.work > 0:
        child = t.nodes.first_child[now.node]
        while child != NONE:
            t.stale[now.node] |= t.stale[child]
            child = t.nodes.sibling[child]
        if t.stale[now.node]:
            _fill_chunk(t, now.node, now.chunk)
        now.chunk += _CHUNK
        now.work -= 5
        if not t.stale[now.node] or now.chunk >= 1 << t.nodes.width[now.node]:
            now.node, now.chunk = now.node + 1, 0
    return now.node == len(t.stale)


@kernel
def _choose(t: BucketTables) -> None:
    """Walk down from the roots. `state` is the index that a node's scope has taken."""
    nodes = t.nodes
    for node in range(len(t.state) - 1, -1, -1):
        own, state = 1 << nodes.width[node], t.state[node]
        advantage, child = t.weight[node], nodes.first_child[node]
        while child != NONE:
            t.state[child] = _gather_bits(state, nodes.mask[child])
            entry = t.start[child] + t.state[child]
            advantage += t.entries[entry + (1 << (nodes.width[child] - 1))] - t.entries[entry]
            child = nodes.sibling[child]
        t.chosen[node] = advantage > 0 and not state & nodes.conflicts[node]
        child = nodes.first_child[node]
        while child != NONE and t.chosen[node]:
            t.state[child] = _gather_bits(state | own, nodes.mask[child])
            child = nodes.sibling[child]
