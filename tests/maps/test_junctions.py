import itertools
import json
import math
import random

import networkx as nx
import numpy as np
import pytest

import tivc_dist
from tests.maps.towns import CROSSING, blocks, degrees, write_map
from tests.support import ROOT, edges_of, named_edges, rows, shared, tivc, write_config
from tivc_dist.io.covers.reading import read_set
from tivc_dist.io.problems import read_problem
from tivc_dist.maps.dead_ends import prefer_junctions

pytestmark = pytest.mark.kernels


@pytest.mark.parametrize("east", [11, 179.99995])
def test_a_crossing_is_one_vertex_and_the_bridge_above_it_another(tmp_path, east):
    path = write_map(tmp_path / "map.osm", *CROSSING, east)
    assert tivc_dist.solve(path).size == 5
    graph = tivc_dist.load(path, junction_radius=20)
    assert named_edges(graph) == edges_of(*((1, v) for v in range(5, 13)), (13, 14), (13, 15), (13, 16))
    assert not graph.self_loops
    assert graph.coordinates[0] == pytest.approx(degrees(6, 6, east), abs=2e-7)
    assert tivc_dist.solve(graph).cover == [1, 13]
    assert tivc_dist.verify(graph, [4, 13]), "any node of a junction names it"


def test_a_note_suggests_the_radius(crossing, caplog):
    tivc_dist.load(crossing, junction_radius=0)
    assert "--junction-radius" not in caplog.text
    tivc_dist.load(crossing)
    assert "4 segments of at most 20 m may lie inside crossings" in caplog.text


def test_an_old_town_does_not_melt(tmp_path):
    nodes, ways = blocks(20, 15)
    graph = tivc_dist.load(write_map(tmp_path / "map.osm", nodes, ways), junction_radius=20)
    junction = dict(zip(nodes, graph.labels.find(list(nodes)).tolist(), strict=True))
    together = [(u, v) for u, v in itertools.combinations(nodes, 2) if junction[u] == junction[v] >= 0]
    assert 30 < max(math.dist(nodes[u], nodes[v]) for u, v in together) <= 40
    assert graph.vertices > 400 / 6


def test_distance_is_along_the_road_and_a_long_way_round_is_a_loop(tmp_path):
    nodes = {1: (0, 0), 2: (10, 0), 3: (-99, 0), 4: (99, 0), 5: (5, 200), 6: (0, -99), 7: (10, -99)}
    around = [("", [3, 1, 5, 2, 4]), ("", [1, 6]), ("", [2, 7])]
    assert tivc_dist.load(write_map(tmp_path / "a.osm", nodes, around), junction_radius=20).vertices == 6
    graph = tivc_dist.load(write_map(tmp_path / "b.osm", nodes, [*around, ("", [1, 2])]), junction_radius=20)
    assert (graph.vertices, graph.labels.names(graph.loops)) == (5, [1])


def test_geojson_lines_are_joined_and_named_too(tmp_path):
    nodes, ways = CROSSING
    lines = [({"NAME": name}, [degrees(*nodes[v]) for v in way]) for name, way in ways]
    features = [
        {"type": "Feature", "properties": about, "geometry": {"type": "LineString", "coordinates": line}}
        for about, line in lines
    ]
    (tmp_path / "map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    graph = tivc_dist.load(tmp_path / "map.geojson", junction_radius=20)
    assert (graph.vertices, graph.edges, tivc_dist.verify(graph, []).streets["High Street"]) == (13, 11, 4)


def test_the_radius_is_refused_where_it_would_do_nothing(crossing, tmp_path):
    tivc("convert", crossing, "-o", tmp_path / "map.zarr")
    for source in (tmp_path / "map.zarr", "road:100", [(1, 2)], tivc_dist.load(crossing)):
        with pytest.raises(tivc_dist.InputError, match="does not apply"):
            tivc_dist.load(source, junction_radius=20)


def test_a_stored_map_keeps_its_streets_and_the_names_of_joined_nodes(crossing, tmp_path):
    tivc("convert", crossing, "--junction-radius", 20, "-o", tmp_path / "map.zarr")
    for store in (tmp_path / "map.zarr", ROOT / "tests/fixtures/v2/crossing.zarr"):
        assert tivc_dist.verify(store, [13]).streets == {"High Street": 4, "Töölö Road": 4}
        assert tivc_dist.verify(store, [3, 13])


def random_town(seed):
    rng = random.Random(seed)
    nodes = {v: (rng.uniform(0, 150), rng.uniform(0, 150)) for v in range(1, 40)}
    ways = [
        (rng.choice("abc"), rng.choices(range(1, 42), k=rng.randint(1, 5))) for _ in range(rng.randint(4, 16))
    ]
    return rng, nodes, [("ring", [1, 2, 3, 1]), *ways]


def test_random_towns_against_networkx(tmp_path):
    for seed in range(200):
        _, nodes, ways = random_town(seed)
        steps = [step for _, way in ways for step in itertools.pairwise(way) if set(step) <= set(nodes)]
        network = nx.MultiGraph(nx.Graph(step for step in steps if step[0] != step[1]))
        for node in sorted(network, reverse=True):
            if network.degree(node) == 2 and not network.has_edge(node, node):
                network.add_edge(*(other for _, other in network.edges(node)))
                network.remove_node(node)
        graph = tivc_dist.load(write_map(tmp_path / "map.osm", nodes, ways))
        assert named_edges(graph) == edges_of(*((u, v) for u, v in network.edges() if u != v))
        assert graph.labels.names(graph.loops) == sorted(nx.nodes_with_selfloops(network))
        joined = tivc_dist.load(tmp_path / "map.osm", junction_radius=40)
        junction = dict(zip(network, joined.labels.find(list(network)).tolist(), strict=True))
        assert named_edges(joined) == edges_of(
            *(
                joined.labels.names(np.array([junction[u], junction[v]]))
                for u, v in network.edges()
                if junction[u] != junction[v]
            )
        )


def test_no_camera_stands_on_a_dead_end_that_a_junction_could_replace(tmp_path):
    replaced = 0
    for seed in range(150):
        rng, nodes, ways = random_town(seed)
        graph = tivc_dist.load(write_map(tmp_path / "map.osm", nodes, ways))
        network = nx.Graph(map(tuple, named_edges(graph)))
        loops, names = graph.labels.names(graph.loops), graph.labels.names(np.arange(graph.vertices))
        network.add_nodes_from(names)
        network.add_edges_from((v, v) for v in loops)
        cost = {v: rng.choice([1, 2] if seed % 2 else [1]) for v in names}
        forbid, require = ([v] if v not in loops else [] for v in rng.sample(names + loops * 2, 2))
        terms = {"weights": cost, "require": require, "forbid": forbid}
        result, plain = tivc_dist.solve(graph, **terms), tivc_dist.solve(network, **terms)
        assert result.optimal
        assert result.cost == plain.cost

        def replaceable(cover, network=network, cost=cost, fixed=(*forbid, *require)):
            ends = [(v, *network[v]) for v in cover if network.degree(v) == 1 and v not in fixed]
            return [v for v, u in ends if network.degree(u) > 1 and u not in fixed and cost[u] <= cost[v]]

        assert not replaceable(result.cover)
        # The opposite taste: every dead end that may be used.
        spared = [v for v in names if v in forbid or (network.degree(v) > 1 and v not in (*loops, *require))]
        outside = nx.maximal_independent_set(network.subgraph(spared), forbid, seed=seed) if spared else []
        start, moved = (
            [v for v in names if v not in outside],
            read_problem(graph, {"weights": cost, "require": require, "forbid": forbid}),
        )
        moved = graph.labels.names(np.flatnonzero(prefer_junctions(moved, read_set(moved, start)[0])))
        assert tivc_dist.verify(graph, moved, **terms).cost <= tivc_dist.verify(graph, start, **terms).cost
        assert tivc_dist.verify(graph, moved, **terms)
        assert not [v for v in replaceable(moved) if next(iter(network[v])) not in moved]
        replaced += len(set(start) - set(moved))
    assert replaced > 100


def test_a_sweep_of_a_map(crossing, tmp_path):
    table = f'[[instances]]\npath = "{crossing.name}"\njunction_radius = 20\n'
    tivc("sweep", write_config(tmp_path, table, steps=1000), "-o", tmp_path / "out", "--workers", 1)
    assert [row["size"] for row in rows(tmp_path / "out")] == [2]


def test_helsinki():
    graph = tivc_dist.load(shared("graphs/osm/Helsinki.osm.pbf"), junction_radius=20)
    degree, cover = np.diff(graph.csr.indptr), graph.labels.find(tivc_dist.solve(graph).cover)
    for v in cover[degree[cover] == 1]:
        assert v in graph.loops or degree[graph.csr.indices[graph.csr.indptr[v]]] == 1
