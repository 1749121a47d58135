"""Cutting a graph into compact pieces, and copying a piece out."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, Mask, counters
from tivc_dist.base.intrinsics import prefetch
from tivc_dist.base.jit import kernel
from tivc_dist.base.memory import ones, zeros
from tivc_dist.graph.csr import Csr, bare, degree, make_csr, neighbours, vertex_count, weights_of

_BALL_VERTICES, _BALL_SLOTS = 10_000, 200_000  # of a sample: quick, and still mostly interior on a mesh
_SAMPLE_BALLS = 6  # a single one may lie in a dense corner of a web graph


class _Carving(NamedTuple):
    csr: Csr
    left: Mask
    piece: Array
    now: Counters


def carve(
    csr: Csr, left: Mask, first: int, enough: int, most: int, most_edges: int = 2**62
) -> Iterator[Array]:
    """Use up the vertices marked in `left`, in pieces made of breadth-first balls.

    A ball grows until the piece has `most` vertices. Small balls are added until it has `enough`.
    """
    carving = _Carving(bare(csr), left, np.empty(min(most, len(left)), np.int32), counters("tried"))
    while size := _next_piece(carving, first, enough, most_edges):
        yield carving.piece[:size].copy()


@kernel
def _next_piece(c: _Carving, first: int, enough: int, most_edges: int) -> int:
    size = edges = 0
    while size < min(enough, len(c.piece)) and edges < most_edges and c.now.tried < len(c.left):
        v = first + c.now.tried - len(c.left) * (first + c.now.tried >= len(c.left))
        c.now.tried += 1
        if not c.left[v]:
            continue
        c.piece[size], c.left[v] = v, False
        head, size, edges = size, size + 1, edges + degree(c.csr, v)
        while head < size < len(c.piece) and edges < most_edges:
            for u in neighbours(c.csr, c.piece[head]):
                if c.left[u] and size < len(c.piece) and edges < most_edges:
                    c.piece[size], c.left[u] = u, False
                    size, edges = size + 1, edges + degree(c.csr, u)
            head += 1
    return size


def sample_balls(csr: Csr, slots: int) -> Array:
    """Returns a sample with about so many edge ends, in ascending order. It has balls from several places."""
    n, left = vertex_count(csr), ones(vertex_count(csr))
    firsts = (n * number // _SAMPLE_BALLS for number in range(_SAMPLE_BALLS))
    balls = [
        ball for first in firsts for ball in islice(carve(csr, left, first, n, n, slots // _SAMPLE_BALLS), 1)
    ]
    return np.sort(np.concatenate(balls))


class Extractor:
    """Copies out induced subgraphs, each in time proportional to its own size."""

    def __init__(self, csr: Csr) -> None:
        self.csr = csr
        self._place = zeros(vertex_count(csr), np.int32)

    def degrees(self, members: Array) -> Array:
        return self.csr.indptr[members + 1] - self.csr.indptr[members]

    def subgraph(self, members: Array) -> Csr:
        """Returns the subgraph that the members induce.

        Vertex i is `members[i]`. Its rows ascend only if `members` does.
        """
        indptr = np.zeros(len(members) + 1, np.int64)
        indices = np.empty(self.degrees(members).sum() + 1, np.int32)
        _copy_rows(bare(self.csr), members, self._place, indptr, indices)
        return make_csr(indptr, indices[: indptr[-1]], weights_of(self.csr, members))


@kernel
def _copy_rows(csr: Csr, members: Array, place: Array, indptr: Array, indices: Array) -> None:
    for i in range(len(members)):
        place[members[i]] = i + 1
    filled = 0
    for i in range(len(members)):
        prefetch(csr.indptr, members[min(i + 16, len(members) - 1)])
        prefetch(csr.indices, csr.indptr[members[min(i + 8, len(members) - 1)]])
        for u in neighbours(csr, members[i]):
            indices[filled] = place[u] - 1
            filled += place[u] > 0
        indptr[i + 1] = filled
    for v in members:
        place[v] = 0


def locality(csr: Csr) -> float:
    """Returns the share of a ball's edges that stay inside it.

    That is about 0.98 on a plane mesh, 0.9 on a solid one, and at most 0.7 on a random graph.
    """
    n, extractor = vertex_count(csr), Extractor(csr)
    size = max(min(_BALL_VERTICES, n // 4), 1)
    ball = next(carve(csr, ones(n), n // 2, size, size, _BALL_SLOTS))
    return len(extractor.subgraph(ball).indices) / max(int(extractor.degrees(ball).sum()), 1)


def components(csr: Csr) -> Array:
    """Returns the number of each vertex's connected component, from 0."""
    return _searched(csr)[0]


def depth_first_order(csr: Csr) -> Array:
    return _searched(csr)[1]


def _searched(csr: Csr) -> tuple[Array, Array]:
    label, visited = np.full(vertex_count(csr), -1, np.int32), np.empty(vertex_count(csr), np.int32)
    _label_components(bare(csr), label, visited)
    return label, visited


@kernel
def _label_components(csr: Csr, label: Array, visited: Array) -> None:
    """Numbers the components by a depth-first search.

    The stack grows down from the end of `visited`, where it never meets the vertices that are done.
    """
    found = done = 0
    for root in range(len(label)):
        if label[root] < 0:
            top = len(label) - 1
            label[root], visited[top] = found, root
            while top < len(label):
                v = visited[done] = visited[top]
                top, done = top + 1, done + 1
                for u in neighbours(csr, v):
                    if label[u] < 0:
                        top -= 1
                        label[u], visited[top] = found, u
                        prefetch(csr.indptr, u)
            found += 1
