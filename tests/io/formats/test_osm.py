import itertools
import json
import re
import shutil
import subprocess

import networkx as nx
import pytest

import tivc_dist
from tests.support import edges_of, named_edges, shared, tivc
from tivc_dist.maps.streets.classes import ROAD_GROUPS


@pytest.fixture
def town(tmp_path):
    ways = [
        ("primary", [1, 2, 3]),
        ("primary", [3, 4, 5, 99]),
        ("residential", [6, 4, 7]),
        ("footway", [2, 8]),
        ("road", [7, 9, 10, 7]),
    ]
    nodes = "".join(f'<node id="{i}" lat="60.{i:02}" lon="25.0{i % 3}"/>' for i in range(1, 11))
    roads = "".join(
        f'<way id="{i}">'
        + "".join(f'<nd ref="{node}"/>' for node in way)
        + f'<tag k="highway" v="{kind}"/></way>'
        for i, (kind, way) in enumerate(ways, 1)
    )
    (tmp_path / "town.osm").write_text(f'<?xml version="1.0"?><osm version="0.6">{nodes}{roads}</osm>')
    return tmp_path / "town.osm"


def test_vertices_are_junctions_and_dead_ends(town):
    graph = tivc_dist.load(town)
    assert named_edges(graph) == edges_of((1, 4), (4, 5), (4, 6), (4, 7))
    assert graph.labels.names(graph.loops) == [7]
    assert named_edges(tivc_dist.load(town, roads="primary,footway")) == edges_of((1, 2), (2, 5), (2, 8))
    with pytest.raises(tivc_dist.InputError, match="Did you mean 'primary'"):
        tivc_dist.load(town, roads="primry")


def test_cameras_as_geojson_and_as_a_picture(town, tmp_path):
    tivc("solve", town, "-o", tmp_path / "cameras.geojson")
    tivc("plot", town, tmp_path / "cameras.geojson", "-o", tmp_path / "map.png")
    features = json.loads((tmp_path / "cameras.geojson").read_text())["features"]
    assert [(f["properties"]["vertex"], f["geometry"]["coordinates"]) for f in features] == [
        (4, [25.01, 60.04]),
        (7, [25.01, 60.07]),
    ]
    from matplotlib.image import imread

    pixels = imread(tmp_path / "map.png")
    assert ((pixels[..., 0] > 0.8) & (pixels[..., 1] < 0.3)).sum() > 100


@pytest.mark.skipif(not shutil.which("osmium"), reason="needs osmium-tool")
@pytest.mark.parametrize("roads", ["drive", "all"])
def test_helsinki_against_osmium_tool_and_networkx(roads):
    path = shared("graphs/osm/Helsinki.osm.pbf")
    command = ["osmium", "tags-filter", path, "w/highway=" + ",".join(ROAD_GROUPS[roads]), "-f", "opl"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    present = {int(line.split()[0][1:]) for line in lines if line[0] == "n"}
    network = nx.Graph()
    for line in (line for line in lines if line[0] == "w" and not re.search("[T,]area=yes", line)):
        way = [int(node) for node in re.findall(r"\d+", line.split()[-1])]
        network.add_edges_from(
            step for step in itertools.pairwise(way) if set(step) <= present and step[0] != step[1]
        )
    network = nx.MultiGraph(network)
    for node in list(network):
        if network.degree(node) == 2 and not network.has_edge(node, node):
            network.add_edge(*(other for _, other in network.edges(node)))
            network.remove_node(node)
    graph = tivc_dist.load(path, roads=roads)
    assert (graph.vertices, named_edges(graph)) == (
        len(network),
        edges_of(*((u, v) for u, v in network.edges() if u != v)),
    )


def renumbered(text, change):
    return re.sub(r'(<node id|<nd ref)="(\d+)"', lambda found: f'{found[1]}="{change(int(found[2]))}"', text)


def test_maps_as_editors_and_overpass_save_them(town, read):
    text, roads = town.read_text(), named_edges(tivc_dist.load(town))
    mirrored = {frozenset(-v for v in edge) for edge in roads}
    assert named_edges(read(renumbered(text, lambda v: -v))) == mirrored
    head, nodes, ways = re.fullmatch("(.*?)(<node.*?)(<way.*)</osm>", text).groups()
    assert named_edges(read(f"{head}{ways}{nodes}</osm>")) == roads
    deleted = '<way id="9" action="delete"><nd ref="1"/><nd ref="6"/><tag k="highway" v="primary"/></way>'
    assert named_edges(read(f"{head}{nodes}{ways}{deleted}</osm>")) == roads
    with_geometry = re.sub(r'<nd ref="(\d\d?)"(?<!99")', r'<nd ref="\1" lat="60.\1" lon="25"', ways)
    assert named_edges(read(f"{head}{with_geometry}</osm>")) == roads
    with pytest.raises(tivc_dist.InputError, match="no coordinates"):
        read(f"{head}{ways}</osm>")
    with pytest.raises(tivc_dist.InputError, match="timed out"):
        read(f"{head}{nodes}{ways}<remark> runtime error: Query timed out </remark></osm>")


@pytest.mark.skipif(not shutil.which("osmium"), reason="needs osmium")
def test_negative_ids_in_pbf(town, tmp_path):
    town.write_text(renumbered(town.read_text(), lambda v: -v if v % 2 else v))
    subprocess.run(["osmium", "cat", town, "-o", tmp_path / "town.pbf"], check=True)
    assert named_edges(tivc_dist.load(tmp_path / "town.pbf")) == edges_of((-1, 4), (4, -5), (4, 6), (4, -7))


def test_geojson_lines_meet_where_they_share_a_point(read):
    def streets(*lines):
        shapes = [{"type": "Feature", "geometry": {"type": "LineString", "coordinates": c}} for c in lines]
        graph = read(json.dumps({"type": "FeatureCollection", "features": shapes}), "map.geojson")
        return graph.vertices, graph.edges

    assert streets([[0, 0], [0.5, 0.1], [1, 0]], [[1, 0], [1, 1]]) == (3, 2)
    assert streets([[0, 0], [1, 0], [2, 0]], [[1, 0], [1, 1]]) == (4, 3)
    assert streets([[0, 0], [2, 0]], [[1, -1], [1, 1]]) == (4, 2)
