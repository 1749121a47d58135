"""Large graphs of many kinds, most of them without locality. Each is made once in the work folder."""

import random
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

import igraph
import numpy as np
from scipy.spatial import KDTree

import tivc_dist
from tivc_dist.graph.build import csr_from_edges
from tivc_dist.graph.labels import RangeLabels
from tivc_dist.io.store.loading import graph_writer

Graph = igraph.Graph


def _renumbered(graph: Graph) -> Graph:
    return graph.permute_vertices(random.sample(range(graph.vcount()), graph.vcount()))


def _numbers() -> np.random.Generator:
    return np.random.default_rng(random.getrandbits(32))


def _nearest(n: int, dimensions: int, neighbours: int) -> Graph:
    points = _numbers().random((n, dimensions))
    near = KDTree(points).query(points, neighbours + 1)[1][:, 1:]
    return Graph(n, np.column_stack([np.arange(n).repeat(neighbours), near.ravel()]))


def _communities(count: int, size: int, inside: int, across: int) -> Graph:
    n, numbers = count * size, _numbers()
    near = numbers.integers(count, size=(n * inside // 2, 1)) * size
    near = near + numbers.integers(size, size=(len(near), 2))
    return Graph(n, np.concatenate([near, numbers.integers(n, size=(n * across // 2, 2))]))


def _nearly_bipartite(half: int, degree: int, strays: int) -> Graph:
    numbers = _numbers()
    across = numbers.integers(half, size=(half * degree, 2)) + np.array([0, half])
    return _renumbered(
        Graph(2 * half, np.concatenate([across, numbers.integers(2 * half, size=(strays, 2))]))
    )


def _grid_with_diagonals(side: int, share: float) -> Graph:
    graph = Graph.Lattice([side, side], circular=False)
    corners = [v for v in range(side * (side - 1)) if (v + 1) % side and random.random() < share]
    graph.add_edges([(v, v + side + 1) for v in corners])
    return graph


TEN: dict[str, Callable[[], Graph]] = {
    "regular-3": lambda: Graph.K_Regular(200_000, 3),
    "regular-4": lambda: Graph.K_Regular(500_000, 4),
    "regular-10": lambda: Graph.K_Regular(100_000, 10),
    "random-6": lambda: Graph.Erdos_Renyi(2_000_000, m=6_000_000),
    "random-20": lambda: Graph.Erdos_Renyi(50_000, m=500_000),
    "random-100": lambda: Graph.Erdos_Renyi(20_000, m=1_000_000),
    "preferential-5": lambda: Graph.Barabasi(300_000, 5),
    "disks-30": lambda: Graph.GRG(200_000, 0.00691),
    "shuffled-grid": lambda: _renumbered(Graph.Lattice([1000, 1000], circular=False)),
    "dense-pieces": lambda: igraph.disjoint_union([Graph.Erdos_Renyi(30, p=0.5) for _ in range(1000)]),
}
OTHERS: dict[str, Callable[[], Graph]] = {
    "small-world": lambda: Graph.Watts_Strogatz(1, 300_000, 4, 0.2),
    "power-law": lambda: Graph.Static_Power_Law(300_000, 3_000_000, 2.5),
    "nearest-8": lambda: _nearest(150_000, 6, 8),
    "communities": lambda: _communities(2000, 100, 12, 2),
    "nearly-bipartite": lambda: _nearly_bipartite(150_000, 5, 30_000),
    "line-graph": lambda: Graph.Erdos_Renyi(60_000, m=200_000).linegraph(),
    "odd-torus": lambda: _renumbered(Graph.Lattice([61, 61, 61])),
    "random-4": lambda: Graph.Erdos_Renyi(500_000, m=1_000_000),
    "small-random": lambda: Graph.Erdos_Renyi(5000, m=25_000),
    "grid-with-diagonals": lambda: _grid_with_diagonals(600, 0.03),
    "medium-pieces": lambda: igraph.disjoint_union([Graph.Erdos_Renyi(400, m=2000) for _ in range(250)]),
}


def made(options: Namespace, name: str, seed: int = 1) -> Path:
    path = options.work / "graphs" / str(seed) / f"{name}.graph"
    if not path.exists():
        random.seed(seed)
        graph = (TEN | OTHERS)[name]().simplify()
        csr = csr_from_edges(graph.vcount(), np.array(graph.get_edgelist()))
        path.parent.mkdir(parents=True, exist_ok=True)
        graph_writer(path)(tivc_dist.Graph(csr, RangeLabels(1, graph.vcount())))
    return path
