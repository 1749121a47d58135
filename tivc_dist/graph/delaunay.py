"""Delaunay triangulation of random points, at sizes where Qhull needs minutes and tens of gigabytes."""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.jit import inline, kernel

_BITS = 30  # on this grid, orientation tests are exact in int64
SIDE = 1 << _BITS
_BATCH = 1 << 17  # points that are inserted between two chances for Ctrl-C


class Mesh(NamedTuple):
    """Triangle t owns the half-edges 3t, 3t + 1 and 3t + 2, counter-clockwise."""

    points: Array
    tail: Array
    twin: Array
    """The opposite half-edge, or -1 on the square's border."""
    pending: Array


def random_points(n: int, seed: int) -> Array:
    """Returns distinct uniform grid points inside the square, along a Hilbert curve so that neighbours are
    close.
    """
    keys = np.sort(np.random.PCG64(seed).random_raw(n) >> np.uint64(64 - 2 * _BITS)).astype(np.int64)
    ranks = np.arange(n)
    keys = np.maximum.accumulate(keys - ranks) + ranks
    points = np.empty((n, 2), np.int32)
    _hilbert_points(keys, points)
    return points


def triangulate(n: int, seed: int) -> Mesh:
    """Triangulate n - 4 random points and the four corners of their square."""
    corners = np.array([(-1, -1), (SIDE, -1), (SIDE, SIDE), (-1, SIDE)], np.int32)
    points = np.concatenate([random_points(n - 4, seed), corners])
    half_edges = 3 * (2 * n - 6)
    mesh = Mesh(points, np.empty(half_edges, np.int32), np.empty(half_edges, np.int32), np.empty(n, np.int32))
    mesh.tail[:6] = np.array([0, 1, 2, 0, 2, 3]) + n - 4
    mesh.twin[:6] = -1, -1, 3, 2, -1, -1
    # Coarse to fine: each point then lands near the one before it and flips few edges.
    inner = np.arange(n - 4, dtype=np.int32)
    order = np.argsort(-np.bitwise_count((inner & -inner) - 1).astype(np.int8) // 3, kind="stable")
    for first in range(0, n - 4, _BATCH):
        _insert(mesh, order[first : first + _BATCH], 6 + 6 * first)
    return mesh


@kernel
def _hilbert_points(keys: Array, points: Array) -> None:
    for i in range(len(keys)):
        key, x, y = keys[i], 0, 0
        for level in range(_BITS):
            right = (key >> 1) & 1
            up = (key ^ right) & 1
            mirror = -(right & ~up & 1) & ((1 << level) - 1)
            exchange = (x ^ y) & (up - 1)
            x = (x ^ mirror ^ exchange) + (right << level)
            y = (y ^ mirror ^ exchange) + (up << level)
            key >>= 2
        points[i, 0], points[i, 1] = x, y


@inline
def _next(edge: int) -> int:
    return edge - 2 if edge % 3 == 2 else edge + 1


@inline
def _offset(points: Array, a: int, origin: int) -> tuple[int, int]:
    return points[a, 0] - points[origin, 0], points[a, 1] - points[origin, 1]


@inline
def _turn(points: Array, a: int, b: int, c: int) -> int:
    """Returns a number that is positive when a, b, c run counter-clockwise."""
    (bx, by), (cx, cy) = _offset(points, b, a), _offset(points, c, a)
    return bx * cy - by * cx


@inline
def _in_circle(points: Array, a: int, b: int, c: int, p: int) -> bool:
    (ax, ay), (bx, by), (cx, cy) = _offset(points, a, p), _offset(points, b, p), _offset(points, c, p)
    return (
        float(ax * ax + ay * ay) * float(bx * cy - by * cx)
        + float(bx * bx + by * by) * float(cx * ay - cy * ax)
        + float(cx * cx + cy * cy) * float(ax * by - ay * bx)
    ) > 0


@inline
def _link(mesh: Mesh, edge: int, other: int) -> None:
    mesh.twin[edge] = other
    if other >= 0:
        mesh.twin[other] = edge


@inline
def _set_triangle(mesh: Mesh, first: int, a: int, b: int, apex: int, outside: int) -> None:
    """Store (a, b, apex), so that its first half-edge is the one that faces away from the new point."""
    mesh.tail[first], mesh.tail[first + 1], mesh.tail[first + 2] = a, b, apex
    _link(mesh, first, outside)


@inline
def _locate(mesh: Mesh, first: int, p: int) -> int:
    """Walk from one triangle to the one that holds p."""
    edge, passed = first, 0
    while passed < 3:
        if _turn(mesh.points, mesh.tail[edge], mesh.tail[_next(edge)], p) < 0:
            edge, passed = mesh.twin[edge], 0
        edge, passed = _next(edge), passed + 1
    return edge - edge % 3


@inline
def _flip_if_needed(mesh: Mesh, near: int) -> int:
    """Flip the edge that faces away from the new point, unless it is Delaunay. Returns the other triangle."""
    across = mesh.twin[near]
    if across < 0:
        return -1
    a, b, p = mesh.tail[near], mesh.tail[near + 1], mesh.tail[near + 2]
    q = mesh.tail[_next(_next(across))]
    # The exact turn tests keep the mesh planar even where rounding misjudges the circle.
    convex = _turn(mesh.points, a, q, p) > 0 and _turn(mesh.points, q, b, p) > 0
    if not (convex and _in_circle(mesh.points, b, a, q, p)):
        return -1
    far = across - across % 3
    beyond_aq, beyond_qb = mesh.twin[_next(across)], mesh.twin[_next(_next(across))]
    beyond_bp = mesh.twin[near + 1]
    _set_triangle(mesh, near, a, q, p, beyond_aq)
    _set_triangle(mesh, far, q, b, p, beyond_qb)
    _link(mesh, far + 1, beyond_bp)
    _link(mesh, near + 1, far + 2)
    return far


@kernel
def _insert(mesh: Mesh, order: Array, used: int) -> None:
    for p in order:
        old = _locate(mesh, used - 3, p)
        a, b, c = mesh.tail[old], mesh.tail[old + 1], mesh.tail[old + 2]
        _set_triangle(mesh, used, b, c, p, mesh.twin[old + 1])
        _set_triangle(mesh, used + 3, c, a, p, mesh.twin[old + 2])
        mesh.tail[old + 2] = p
        _link(mesh, old + 1, used + 2)
        _link(mesh, used + 1, used + 5)
        _link(mesh, used + 4, old + 2)
        mesh.pending[0], mesh.pending[1], mesh.pending[2] = old, used, used + 3
        waiting = 3
        while waiting:
            far = _flip_if_needed(mesh, mesh.pending[waiting - 1])
            if far < 0:
                waiting -= 1
            else:
                mesh.pending[waiting] = far
                waiting += 1
        used += 6
