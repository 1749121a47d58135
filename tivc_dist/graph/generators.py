"""Seeded graph families, named by specs such as `delaunay:1000000`, `road:50000:7` or `gnm:500:4000`."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError, unknown
from tivc_dist.base.memory import expect
from tivc_dist.graph.build import csr_from_edges
from tivc_dist.graph.csr import Csr
from tivc_dist.graph.delaunay import SIDE, Mesh, random_points, triangulate
from tivc_dist.graph.disks import disk_pairs
from tivc_dist.graph.graph import Graph, Origin
from tivc_dist.graph.labels import RangeLabels
from tivc_dist.graph.random_graphs import gnm, power_law, regular

MIN_VERTICES, MAX_VERTICES = 4, 200_000_000
_BYTES_PER_EDGE = 80  # while a random graph is drawn
_DISK_DEGREE = 8  # the mean. Well above 4.5, where one component takes over
MAX_EDGES = 1_000_000_000
_SPEC = re.compile(r"([a-z][a-z-]+):([^/\\]*)")
_WITH_DENSITY = {"gnm": (gnm, "EDGES"), "regular": (regular, "DEGREE"), "power-law": (power_law, "DEGREE")}


class Spec(NamedTuple):
    family: str
    vertices: int
    seed: int
    density: int | None = None
    """The number of edges or the mean degree, for the families that take one."""

    @property
    def edges(self) -> int:
        """It is only a rough figure for a family without a density."""
        return self.density or 0 if self.family == "gnm" else self.vertices * (self.density or 6) // 2


def parse_spec(text: str) -> Spec | None:
    """Returns the spec that `text` spells, or None if it does not look like one."""
    match = _SPEC.fullmatch(text)
    if not match or (match[1] not in _WITH_DENSITY and match[2].count(":") > 1):
        return None
    family, words = match[1], match[2].split(":")
    if family not in (*FAMILIES, *_WITH_DENSITY):
        raise unknown("generator", family, [*FAMILIES, *_WITH_DENSITY])
    sizes = ["VERTICES", *([_WITH_DENSITY[family][1]] if family in _WITH_DENSITY else [])]
    given, seeds = words[: len(sizes)], [word or "1" for word in words[len(sizes) :]] or ["1"]
    are_whole = all(re.fullmatch(r"\d(_?\d){0,17}(e\d)?", word) for word in given)
    if len(given) < len(sizes) or not are_whole or not re.fullmatch(r"\d{1,18}", ":".join(seeds)):
        form = ":".join([family, *sizes])
        raise InputError(f"{text}: write {form} or {form}:SEED, with whole numbers")
    n, *density = (int(float(word)) for word in given)
    spec = Spec(family, n, int(seeds[0]), *density)
    if not MIN_VERTICES <= n <= MAX_VERTICES:
        raise InputError(f"{text}: generators make from {MIN_VERTICES} to {MAX_VERTICES:,} vertices")
    if density and density[0] and spec.edges > (most := min(n * (n - 1) // 2, MAX_EDGES)):
        raise InputError(f"{text}: a generated graph of {n:,} vertices has at most {most:,} edges")
    if family == "regular" and n * density[0] % 2:
        raise InputError(f"{text}: no graph has an odd number of vertices that all have an odd degree")
    return spec


def generate(spec: Spec) -> Graph:
    labels, origin = RangeLabels(0, spec.vertices), Origin(f"generated {spec.family}")
    if spec.density is not None:
        expect(_BYTES_PER_EDGE * spec.edges, f"generating {spec.edges:,} edges")
        return Graph(
            _WITH_DENSITY[spec.family][0](spec.vertices, spec.density, spec.seed), labels, origin=origin
        )
    csr, points = FAMILIES[spec.family](spec.vertices, spec.seed)
    return Graph(csr, labels, coordinates=points / SIDE, origin=origin)


def _mesh_edges(mesh: Mesh, chosen: Array) -> Array:
    heads = mesh.tail.reshape(-1, 3)[:, [1, 2, 0]].ravel()
    return np.column_stack([mesh.tail[chosen], heads[chosen]])


def _once(mesh: Mesh) -> Array:
    """Marks one half of each edge."""
    return mesh.twin < np.arange(len(mesh.twin), dtype=np.int32)


def _delaunay(n: int, seed: int) -> tuple[Csr, Array]:
    mesh = triangulate(n, seed)
    return csr_from_edges(n, _mesh_edges(mesh, _once(mesh))), mesh.points


def _unit_disk(n: int, seed: int) -> tuple[Csr, Array]:
    """Sensors scattered over a square, each in range of about eight others."""
    points = random_points(n, seed)
    return csr_from_edges(n, disk_pairs(points, SIDE * math.sqrt(_DISK_DEGREE / (math.pi * n)))), points


def _cubic(n: int, seed: int) -> tuple[Csr, Array]:
    """Makes the dual of a Delaunay triangulation, which has a vertex of degree three for each triangle."""
    mesh = triangulate((n + 7) // 2, seed)
    centres = mesh.points[mesh.tail].reshape(-1, 3, 2).mean(axis=1)
    order = np.argsort(np.median(mesh.tail.reshape(-1, 3), axis=1), kind="stable")
    rank = np.argsort(order).astype(np.int32)
    inner = np.flatnonzero(_once(mesh) & (mesh.twin >= 0))
    edges = rank[np.column_stack([inner // 3, mesh.twin[inner] // 3])]
    return csr_from_edges(n, edges[(edges < n).all(axis=1)]), centres[order[:n]]


def _road(n: int, seed: int) -> tuple[Csr, Array]:
    """Generates a road network.

    A third of the vertices are junctions, joined by short planar roads. The rest lie along the roads.
    """
    junctions = max(4, n // 3)
    mesh = triangulate(junctions, seed)
    sides = _mesh_edges(mesh, np.ones(len(mesh.tail), np.bool_))
    lengths = np.square(np.diff(mesh.points[sides].astype(np.int64), axis=1)).sum(axis=(1, 2))
    longest = (np.arange(3) == lengths.reshape(-1, 3).argmax(axis=1)[:, None]).ravel()
    # Dropping the longest side of every triangle leaves a connected graph. A few stay, as shortcuts.
    random = np.random.PCG64([seed, 1]).random_raw
    dropped = (longest | (longest[mesh.twin] & (mesh.twin >= 0))) & (random(len(sides)) % 4 > 0)
    roads = sides[_once(mesh) & ~dropped]
    roads = roads[np.argsort(roads.min(axis=1), kind="stable")]
    winding = np.flatnonzero((random(len(roads)) % 3 == 0) | (np.arange(len(roads)) == 0))
    road_of = winding[np.sort(random(n - junctions) % len(winding))]
    return _subdivide(mesh.points, roads, road_of)


def _subdivide(points: Array, roads: Array, road_of: Array) -> tuple[Csr, Array]:
    """Put new vertex i on the road `road_of[i]`, which ascends."""
    bends = np.bincount(road_of, minlength=len(roads))
    place = np.arange(len(road_of)) - (np.cumsum(bends) - bends)[road_of]
    new = np.arange(len(road_of)) + len(points)
    start, end = roads[road_of].T
    last = place == bends[road_of] - 1
    along = np.column_stack([np.where(place == 0, start, new - 1), new])
    edges = np.concatenate([roads[bends == 0], along, np.column_stack([new[last], end[last]])])
    share = ((place + 1) / (bends[road_of] + 1))[:, None]
    everywhere = np.concatenate([points, points[start] * (1 - share) + points[end] * share])
    return csr_from_edges(len(everywhere), edges), everywhere


FAMILIES: dict[str, Callable[[int, int], tuple[Csr, Array]]] = {
    "delaunay": _delaunay,
    "unit-disk": _unit_disk,
    "road": _road,
    "cubic": _cubic,
}
