"""A minimum cut between a left and a right set of vertices, which may overlap. It is matching with weights.

Each left vertex supplies its weight, each right one takes its own, and edges carry any amount. The method is
push-relabel (Goldberg and Tarjan, 1988). Heights are renewed only in the region that excess can still reach,
so the small pieces of a network cost nothing once they are done.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, Mask, counters, gathered, marked
from tivc_dist.base.jit import inline, kernel
from tivc_dist.base.memory import zeros
from tivc_dist.base.work import Work
from tivc_dist.graph.csr import Csr, bare, degree, neighbours

_DEAD = 2**31 - 1
"""The height of a node from which no demand can be reached."""
_UNLIMITED = 2**62
_WORK_PER_ARC = 5  # nanoseconds


class Flow(NamedTuple):
    """The edges that carry something, from left to right. No left vertex sends more than its weight."""

    tails: Array
    heads: Array
    amounts: Array


class Cut(NamedTuple):
    """The least set of left vertices that most outweighs its right neighbours, and those neighbours."""

    surplus: Array
    neighbours: Array
    received: Array
    """The flow into each right vertex, in their order."""
    flow: Callable[[], Flow]


class _Network(NamedTuple):
    """The left vertices are the first nodes."""

    start: Array
    head: Array
    reverse: Array
    room: Array
    excess: Array
    """Below zero, it is a demand."""
    height: Array
    seen: Array
    """The last turn whose region had the node."""
    region: Array
    queue: Array
    """A ring of the nodes that have excess and are not dead."""
    now: Counters


def minimum_cut(csr: Csr, left: Mask, right: Mask) -> Work[Cut]:
    assert csr.weights is not None
    lefts, rights = marked(left), marked(right)
    nodes, arcs = len(lefts) + len(rights), 2 * _degree_sum(bare(csr), lefts)
    net = _Network(
        start=zeros(nodes + 2, np.int64),
        head=zeros(arcs + 1, np.int32),
        **{name: zeros(arcs, np.int64) for name in ("reverse", "room")},
        **{name: zeros(nodes + 1, np.int32) for name in ("height", "seen", "region", "queue")},
        excess=zeros(nodes, np.int64),
        now=counters("first waiting turn"),
    )
    demand = gathered(csr.weights, rights)
    net.excess[: len(lefts)], net.excess[len(lefts) :] = gathered(csr.weights, lefts), -demand
    _connect(bare(csr), lefts, rights, zeros(len(left), np.int32), net)
    yield 20_000 + len(left) + 2 * arcs
    allowance = int(net.start[nodes]) + nodes
    while net.now.waiting:
        yield _WORK_PER_ARC * _discharge(net, allowance)
        allowance = _relabel_region(net)
        yield _WORK_PER_ARC * allowance + 3000
    side = net.region[: _source_side(net)]
    on_the_left = side < len(lefts)
    received = demand + np.minimum(net.excess[len(lefts) :], 0)

    def flow() -> Flow:
        back = net.start[len(lefts)] + np.flatnonzero(net.room[net.start[len(lefts)] : net.start[nodes]])
        return Flow(lefts[net.head[back]], rights[net.head[net.reverse[back]] - len(lefts)], net.room[back])

    return Cut(lefts[side[on_the_left]], rights[side[~on_the_left] - len(lefts)], received, flow)


@kernel
def _degree_sum(csr: Csr, vertices: Array) -> int:
    total = 0
    for v in vertices:
        total += degree(csr, v)
    return total


@kernel
def _connect(csr: Csr, lefts: Array, rights: Array, node: Array, net: _Network) -> None:
    """Builds the network's arcs.

    A right node's arcs are counted two places on in `start`, and filled in one place on.
    """
    for i in range(len(rights)):
        node[rights[i]] = len(lefts) + i
    arcs = 0
    for x in range(len(lefts)):
        for u in neighbours(csr, lefts[x]):
            net.head[arcs] = node[u]
            arcs += node[u] > 0
        net.start[x + 1], net.height[x], net.queue[x] = arcs, 1, x
    net.now.waiting, net.start[len(lefts) + 1] = len(lefts), arcs
    for arc in range(arcs):
        net.start[net.head[arc] + 2] += 1
    for y in range(len(lefts), len(net.excess)):
        net.start[y + 2] += net.start[y + 1]
    for x in range(len(lefts)):
        for arc in range(net.start[x], net.start[x + 1]):
            back = net.start[net.head[arc] + 1]
            net.start[net.head[arc] + 1] += 1
            net.head[back], net.reverse[back], net.reverse[arc], net.room[arc] = x, arc, back, _UNLIMITED


@inline
def _enqueue(net: _Network, x: int) -> None:
    place = net.now.first + net.now.waiting
    net.queue[place - len(net.queue) * (place >= len(net.queue))] = x
    net.now.waiting += 1


@inline
def _dequeue(net: _Network) -> int:
    x = net.queue[net.now.first]
    net.now.first = (net.now.first + 1) * (net.now.first + 1 < len(net.queue))
    net.now.waiting -= 1
    return x


@inline
def _push(net: _Network, x: int, arc: int) -> None:
    y, amount = net.head[arc], min(net.excess[x], net.room[arc])
    if -amount < net.excess[y] <= 0:
        _enqueue(net, y)
    net.room[arc] -= amount
    net.room[net.reverse[arc]] += amount
    net.excess[x] -= amount
    net.excess[y] += amount


@kernel
def _discharge(net: _Network, allowance: int) -> int:
    """Returns the work done."""
    work = 0
    while net.now.waiting and work < allowance:
        x, lowest = _dequeue(net), _DEAD
        for arc in range(net.start[x], net.start[x + 1]):
            work += 1
            if net.room[arc] and net.height[net.head[arc]] < net.height[x]:
                _push(net, x, arc)
                if net.excess[x] == 0:
                    break
            elif net.room[arc]:
                lowest = min(lowest, net.height[net.head[arc]])
        if net.excess[x]:
            net.height[x] = lowest + 1 if lowest < len(net.excess) else _DEAD
            if net.height[x] != _DEAD:
                _enqueue(net, x)
        work += 2
    return work


@inline
def _spread(net: _Network, count: int, through_dead: bool) -> int:
    """Grow `region` from its first `count` nodes along the arcs that have room. Returns its length."""
    net.now.turn += 1
    for i in range(count):
        net.seen[net.region[i]] = net.now.turn
    done = 0
    while done < count:
        x = net.region[done]
        done += 1
        for arc in range(net.start[x], net.start[x + 1]):
            y = net.head[arc]
            if net.room[arc] and net.seen[y] != net.now.turn and (through_dead or net.height[y] != _DEAD):
                net.region[count], net.seen[y] = y, net.now.turn
                count += 1
    return count


@kernel
def _relabel_region(net: _Network) -> int:
    """Make each height the distance to a demand, and queue the farthest excess first. Returns the work."""
    count = net.now.waiting
    for i in range(count):
        net.region[i] = _dequeue(net)
    count, reached, work = _spread(net, count, False), 0, 0
    for i in range(count):
        x = net.region[i]
        net.height[x], net.region[reached] = 0 if net.excess[x] < 0 else _DEAD, x
        reached += net.excess[x] < 0
        work += 2 * (net.start[x + 1] - net.start[x]) + 2
    done = 0
    while done < reached:
        x = net.region[done]
        done += 1
        for arc in range(net.start[x], net.start[x + 1]):
            y = net.head[arc]
            if net.height[y] == _DEAD and net.seen[y] == net.now.turn and net.room[net.reverse[arc]]:
                net.region[reached], net.height[y] = y, net.height[x] + 1
                reached += 1
    for i in range(reached - 1, -1, -1):
        if net.excess[net.region[i]] > 0:
            _enqueue(net, net.region[i])
    return work


@kernel
def _source_side(net: _Network) -> int:
    """Lists in `region` what the stranded excess can reach, and returns how many nodes that is."""
    count = 0
    for x in range(len(net.excess)):
        net.region[count] = x
        count += net.excess[x] > 0
    return _spread(net, count, True)
