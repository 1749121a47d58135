"""From roads to the segments between their junctions and dead ends.

A node with exactly two neighbours only shapes a road. Every other node of a road is a vertex, and so is the
first node of a ring that has no junction.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.jit import inline, kernel
from tivc_dist.graph.ground import distance
from tivc_dist.maps.streets.roads import Roads


class CutWays(NamedTuple):
    """The ways, cut at the vertices."""

    spans: Array
    """Each line's first and last place in the path."""
    tips: Array
    """The nodes there."""
    segment: Array
    name: Array


class Segments(NamedTuple):
    is_vertex: Mask
    """Of each node."""
    ends: Array
    """The two nodes of each segment."""
    lengths: Array
    lines: CutWays


def street_segments(roads: Roads, geographic: bool, kept: Array | None = None) -> Segments:
    """Cuts roads into segments. The nodes in `kept` are vertices even where just two roads meet, or none."""
    n, joined = len(roads.ids), np.zeros(len(roads.path) + 1, np.bool_)
    _find_steps(roads.path, roads.offsets, roads.places, joined)
    beside, is_vertex = np.full((n, 2), -1, np.int32), np.zeros(n, np.bool_)
    _find_neighbours(roads.path, joined, beside, is_vertex)
    is_vertex |= beside[:, 1] < 0
    is_vertex &= beside[:, 0] >= 0
    if kept is not None:
        is_vertex[kept] = True
    chains = _Chains(np.full(n, -1, np.int32), np.empty((n, 2), np.int32), np.empty(n))
    found = _trace_chains(roads.places, geographic, beside, is_vertex, chains)
    del beside
    lines = _lines(roads, joined, is_vertex, chains.chain)

    # The other segments are single steps between two vertices, and overlapping ways repeat them.
    direct = np.flatnonzero(lines.segment < 0)
    u, v = lines.tips[direct].T
    keys, which = np.unique(np.minimum(u, v).astype(np.int64) * n + np.maximum(u, v), return_inverse=True)
    lines.segment[direct] = found + which
    ends = np.concatenate([chains.ends[:found], np.column_stack(np.divmod(keys, max(n, 1)))], dtype=np.int32)
    lengths = np.concatenate([chains.lengths[:found], np.empty(len(keys))])
    _measure(roads.places, geographic, ends[found:], lengths[found:])
    return Segments(is_vertex, ends, lengths, lines)


def _lines(roads: Roads, joined: Mask, is_vertex: Mask, chain: Array) -> CutWays:
    room = np.count_nonzero(joined)  # of which only what is filled takes memory
    lines = CutWays(*(np.empty(shape, np.int32) for shape in ((room, 2), (room, 2), room, room)))
    count = _cut_ways((roads.path, roads.offsets, roads.name), joined, is_vertex, chain, lines)
    return CutWays(*(array[:count] for array in lines))


@kernel
def _find_steps(path: Array, offsets: Array, places: Array, joined: Mask) -> None:
    """Whether a road leads to each place of the path from the one before.

    An extract lacks the nodes beyond its border, and a road ends where they start.
    """
    for way in range(len(offsets) - 1):
        for i in range(offsets[way] + 1, offsets[way + 1]):
            a, b = path[i - 1], path[i]
            joined[i] = a != b and not np.isnan(places[a, 0] + places[a, 1] + places[b, 0] + places[b, 1])


@kernel
def _cut_ways(
    ways: tuple[Array, Array, Array], joined: Mask, is_vertex: Mask, chain: Array, lines: CutWays
) -> int:
    (path, offsets, name), count = ways, 0
    for way in range(len(name)):
        first = int(offsets[way])
        for i in range(first + 1, offsets[way + 1]):
            if not joined[i]:
                first = i
            elif is_vertex[path[i]] or not joined[i + 1]:
                lines.spans[count, 0], lines.spans[count, 1] = first, i
                lines.tips[count, 0], lines.tips[count, 1] = path[first], path[i]
                lines.segment[count] = max(chain[path[first]], chain[path[first + 1]])
                lines.name[count] = name[way]
                first, count = i, count + 1
    return count


class _Chains(NamedTuple):
    """The segments that have nodes between their ends."""

    chain: Array
    """Of each such node."""
    ends: Array
    lengths: Array


@kernel
def _find_neighbours(path: Array, joined: Mask, beside: Array, has_more: Mask) -> None:
    """Finds up to two distinct neighbours of each node."""
    for i in range(len(path)):
        if joined[i]:
            _meet(path[i - 1], path[i], beside, has_more)
            _meet(path[i], path[i - 1], beside, has_more)


@inline
def _meet(node: int, other: int, beside: Array, has_more: Mask) -> None:
    for side in range(2):
        if beside[node, side] < 0 or beside[node, side] == other:
            beside[node, side] = other
            return
    has_more[node] = True


@kernel
def _trace_chains(places: Array, geographic: bool, beside: Array, is_vertex: Mask, chains: _Chains) -> int:
    found = 0
    for start in range(len(beside)):
        if is_vertex[start] or beside[start, 0] < 0 or chains.chain[start] >= 0:
            continue
        chains.chain[start], length = found, 0.0
        for side in range(2):
            before, node = start, int(beside[start, side])
            length += distance(places, before, node, geographic)
            while not is_vertex[node] and node != start:
                chains.chain[node] = found
                before, node = node, int(beside[node, 1] if beside[node, 0] == before else beside[node, 0])
                length += distance(places, before, node, geographic)
            chains.ends[found, side] = node
            if node == start:  # a ring
                is_vertex[start], chains.ends[found, 1] = True, start
                break
        chains.lengths[found] = length
        found += 1
    return found


@kernel
def _measure(places: Array, geographic: bool, ends: Array, lengths: Array) -> None:
    for i in range(len(ends)):
        lengths[i] = distance(places, ends[i, 0], ends[i, 1], geographic)
