"""Choosing sites by what they watch: greedy additions, greedy removals, and an order of building."""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask, frozen, gathered, marked, ranks, slices
from tivc_dist.base.jit import helper, kernel
from tivc_dist.base.memory import copied, joined, ones, shelved, zeros
from tivc_dist.graph.build import build
from tivc_dist.graph.csr import Csr, find_slot, make_csr
from tivc_dist.graph.edge_values import EdgeValues


class Watching(NamedTuple):
    """Sites with costs above zero, and the edges between them with their values.

    `own` is what a site alone can watch, such as its loop, or an edge to a forbidden vertex.
    """

    indptr: Array
    indices: Array
    values: Array
    """Of the edge in each slot of `indices`."""
    own: Array
    costs: Array

    def cost_of(self, chosen: Mask) -> int:
        return int(self.costs.sum(where=chosen))

    def value_of(self, chosen: Mask) -> int:
        return _value(self, chosen)

    def within(self, is_open: Mask, taken: Mask) -> "Watching":
        """Returns the choice among the open sites, once those that are taken stand and the rest do not."""
        sites = marked(is_open)
        indptr = zeros(len(sites) + 1, np.int64)
        own = gathered(self.own, sites)
        costs = gathered(self.costs, sites)
        slots = int(self.indptr[1:].sum(where=is_open)) - int(self.indptr[:-1].sum(where=is_open))
        rest = Watching(indptr, zeros(slots, np.int32), zeros(slots, np.int64), own, costs)
        _copy_open(self, is_open, taken, ranks(is_open), rest)
        return rest._replace(indices=rest.indices[: indptr[-1]], values=rest.values[: indptr[-1]])


def watching(edges: EdgeValues, costs: Array) -> Watching:
    """Returns the sites with all edges that are worth anything."""
    ends, values, n = frozen(edges.ends, np.int32), frozen(edges.values, np.int64), len(costs)
    blocks = [shelved(ends[part][values[part] > 0]) for part in slices(len(ends))]
    indptr, indices = map(copied, build(n, blocks).csr[:2])
    w = Watching(indptr, indices, zeros(len(indices), np.int64), zeros(n, np.int64), copied(costs))
    _place_values(make_csr(indptr, indices), ends, values, w)
    return w


@kernel
def _place_values(csr: Csr, ends: Array, values: Array, w: Watching) -> None:
    for row in range(len(ends)):
        u, v = ends[row, 0], ends[row, 1]
        if u == v:
            w.own[u] += values[row]
        elif values[row]:
            w.values[find_slot(csr, u, v)] = w.values[find_slot(csr, v, u)] = values[row]


class Moves(NamedTuple):
    """Sites in the order in which they were added or removed, and the value that each gained or lost."""

    sites: Array
    values: Array


def add_greedily(w: Watching, chosen: Mask, budget: int, among: Mask | None = None) -> Moves:
    """Adds the site that gains most for its cost, for as long as one that gains fits within the budget."""
    return _moves(
        w, chosen, marked(~chosen if among is None else among & ~chosen), budget - w.cost_of(chosen), 1
    )


def remove_greedily(w: Watching, chosen: Mask, budget: int) -> Moves:
    """Removes the site that loses least for its cost, until the budget holds and none is needless."""
    return _moves(w, chosen, marked(chosen), budget - w.cost_of(chosen), -1)


def _moves(w: Watching, chosen: Mask, candidates: Array, room: int, sign: int) -> Moves:
    moves = Moves(zeros(len(candidates), np.int32), zeros(len(candidates), np.int64))
    heap = _Heap(candidates, zeros(len(candidates), np.float64))
    made = _move(w, chosen, heap, room, sign, moves)
    return Moves(moves.sites[:made], moves.values[:made])


def building_order(edges: EdgeValues, costs: Array, plan: Mask, standing: Array) -> Array:
    """Returns the plan's sites, but for the `standing` ones, in an order in which the value grows fast.

    It is the order of greedy additions, or the reverse of greedy removals, whichever has more area under its
    curve of value against cost. Sites that cost nothing come first.
    """
    taken, is_open = np.zeros(len(plan), np.bool_), plan & (costs > 0)
    taken[standing], is_open[standing] = plan[standing], False
    free = marked(plan & ~is_open & ~taken)
    taken[free] = True
    rest = watching(edges, costs).within(is_open, taken)
    built = np.zeros(len(rest.own), np.bool_)
    added = add_greedily(rest, built, int(rest.costs.sum()))
    removed = remove_greedily(rest, ones(len(built)), 0)

    def delay(moves: Moves) -> float:
        spent = gathered(rest.costs, moves.sites)
        np.cumsum(spent, out=spent)
        return sum(float(moves.values[part] @ spent[part].astype(float)) for part in slices(len(spent)))

    backwards = Moves(removed.sites[::-1], removed.values[::-1])
    order = (
        backwards.sites
        if delay(backwards) < delay(added)
        else joined([added.sites, marked(~built)], np.int32)
    )
    return joined([free, gathered(marked(is_open), order)], np.int32)


class _Heap(NamedTuple):
    """The site with the largest key is on top. A key may be out of date, but only ever too large."""

    sites: Array
    keys: Array


@helper
def marginal(w: Watching, chosen: Mask, v: int) -> int:
    """Returns what no chosen site but this one would watch."""
    value = w.own[v]
    for slot in range(w.indptr[v], w.indptr[v + 1]):
        if not chosen[w.indices[slot]]:
            value += w.values[slot]
    return value


@kernel
def _move(w: Watching, chosen: Mask, heap: _Heap, room: int, sign: int, moves: Moves) -> int:
    """Adds or removes sites by Minoux's lazy greedy.

    Adding one lowers the others' gains, and removing one raises their losses.
    """
    size, made = len(heap.sites), 0
    for i in range(size):
        heap.keys[i] = sign * marginal(w, chosen, heap.sites[i]) / w.costs[heap.sites[i]]
    for i in range(size // 2 - 1, -1, -1):
        _sift(heap, i, size)
    while size and (room > 0 or sign < 0):
        v = heap.sites[0]
        value = marginal(w, chosen, v)
        key = sign * value / w.costs[v]
        if key < heap.keys[0]:
            heap.keys[0] = key
        elif (value == 0) if sign > 0 else (value > 0 and room >= 0):
            break
        else:
            if sign < 0 or w.costs[v] <= room:
                chosen[v], moves.sites[made], moves.values[made] = sign > 0, v, value
                room, made = room - sign * w.costs[v], made + 1
            size -= 1
            heap.sites[0], heap.keys[0] = heap.sites[size], heap.keys[size]
        _sift(heap, 0, size)
    return made


@helper
def _sift(heap: _Heap, place: int, size: int) -> None:
    sites, keys = heap
    site, key = sites[place], keys[place]
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and keys[child + 1] > keys[child]:
            child += 1
        if keys[child] <= key:
            break
        sites[place], keys[place], place = sites[child], keys[child], child
    sites[place], keys[place] = site, key


@kernel
def _value(w: Watching, chosen: Mask) -> int:
    total = 0
    for v in range(len(chosen)):
        if chosen[v]:
            total += w.own[v]
            for slot in range(w.indptr[v], w.indptr[v + 1]):
                if v < w.indices[slot] or not chosen[w.indices[slot]]:
                    total += w.values[slot]
    return total


@kernel
def _copy_open(w: Watching, is_open: Mask, taken: Mask, number: Array, rest: Watching) -> None:
    filled = 0
    for v in range(len(is_open)):
        if is_open[v]:
            for slot in range(w.indptr[v], w.indptr[v + 1]):
                u = w.indices[slot]
                if is_open[u]:
                    rest.indices[filled], rest.values[filled] = number[u], w.values[slot]
                    filled += 1
                elif not taken[u]:
                    rest.own[number[v]] += w.values[slot]
            rest.indptr[number[v] + 1] = filled
