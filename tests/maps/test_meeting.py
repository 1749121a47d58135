"""Where lines meet, how far places are apart, and what a street that is listed twice is worth."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest
import shapely

import tivc_dist
from tests.maps.test_gis import FEET, UTM, lines, points, saved
from tests.support import shared

GROUND = pyproj.Geod(ellps="WGS84")


def counts(source, **keywords):
    graph = tivc_dist.load(source, **keywords)
    return graph.vertices, graph.edges


def in_metres(*shapes, crs=UTM):
    origin = np.array([500_000, 5_300_000, 0])
    shapes = [shapely.LineString(np.array(shape) + origin[: len(shape[0])]) for shape in shapes]
    return gpd.GeoDataFrame(geometry=shapes, crs=UTM).to_crs(crs)


@pytest.mark.parametrize("radius", [100, 400_000])
def test_a_radius_is_measured_on_the_ellipsoid(radius, tmp_path):
    for lat, azimuth in [(0, 0), (0, 90), (60, 90), (-85, 30)]:
        for apart, edges in ((radius - 0.01, 1), (radius + 0.01, 0)):
            lon2, lat2, _ = GROUND.fwd(179.9999, lat, azimuth, apart)
            (tmp_path / "s.csv").write_text(f"lon,lat\n179.9999,{lat}\n{lon2!r},{lat2!r}\n")
            assert counts(tmp_path / "s.csv", radius=radius) == (2, edges)


def test_lengths_and_junctions_are_measured_on_the_ellipsoid():
    route = gpd.GeoDataFrame(geometry=[shapely.LineString([(0, 0), (0, 0.001), (40, 30)])], crs=4326)
    total = tivc_dist.load(route, edge_value="length").edge_values.total
    assert float(total) == pytest.approx(GROUND.geometry_length(route.geometry[0]), abs=0.002)
    short = gpd.GeoDataFrame(
        geometry=[shapely.LineString([(0, 0), GROUND.fwd(0, 0, 0, 19.95)[:2]])], crs=4326
    )
    assert [counts(short, junction_radius=radius)[0] for radius in (19.9, 20)] == [2, 1]


@pytest.mark.parametrize("crs", [UTM, FEET, 4326, None])
def test_a_line_that_ends_on_the_side_of_another_is_a_junction(crs):
    through = [(0, 0), (900, 300)]
    sides = [(300, 100), (300, 400)], [(600, 500), (600, 200)], [(600, 200), (600, -100)]
    frame = in_metres(through, through[::-1], *sides, crs=crs or UTM)
    frame = frame if crs else frame.set_crs(None, allow_override=True)
    assert counts(frame) == (7, 6)
    assert tivc_dist.solve(frame).size == 2


def test_a_line_may_end_on_itself_and_lines_that_only_cross_stay_apart():
    assert tivc_dist.load(in_metres([(0, 0), (200, 0), (200, 80), (100, 80), (100, 0)])).self_loops == 1
    assert counts(in_metres([(0, 0), (200, 0)], [(100, -50), (100, 50)])) == (4, 2)


def test_in_a_drawing_an_end_lies_on_a_side_by_chance():
    corners = [(0, 0), (400, 0), (500, 300), (200, 500), (-100, 300)]
    lines = [[a, b] for i, a in enumerate(corners) for b in corners[:i]]
    crossing = [[(200, 0), far] for far in corners[2:]]
    graph = tivc_dist.load(in_metres(*lines, *crossing))
    assert (graph.vertices, graph.edges) == (6, 13)


def test_an_end_that_falls_short_of_a_side_is_counted_and_can_be_snapped(caplog):
    frame = in_metres([(0, 0), (200, 0)], [(100, 0.4), (100, 50)])
    assert counts(frame) == (4, 2)
    assert "1 line end is within 1 m" in caplog.text
    assert (counts(frame, snap=0.3), counts(frame, snap=0.5)) == ((4, 2), (4, 3))
    assert float(tivc_dist.load(frame, snap=0.5, edge_value="length").edge_values.total) == pytest.approx(
        250, abs=0.2
    )


@pytest.mark.parametrize("name", ["s.gpkg", "s.geojson", "s.shp", "s.parquet", "s.csv"])
@pytest.mark.parametrize(("height", "crossed", "ended"), [(6, (4, 2), (4, 2)), (0.3, (5, 4), (4, 3))])
def test_lines_at_different_heights_are_a_bridge(name, height, crossed, ended, tmp_path):
    road, above = [(0, 0, 0), (100, 0, 0), (200, 0, 0)], [(100, y, height) for y in (-50, 0, 50)]
    assert counts(saved(in_metres(road, above), tmp_path / name)) == crossed
    assert counts(saved(in_metres(road[::2], above[:2]), tmp_path / f"2{name}")) == ended


class _Wkb(pa.ExtensionType):
    """pyarrow writes this as Parquet's own geometry type."""

    def __init__(self, crs):
        self.crs = crs
        super().__init__(pa.binary(), "geoarrow.wkb")

    def __arrow_ext_serialize__(self):
        return json.dumps({"crs": self.crs}).encode()

    @classmethod
    def __arrow_ext_deserialize__(cls, *_):
        return cls(None)


def native(frame, path, crs):
    shapes = pa.ExtensionArray.from_storage(_Wkb(crs), pa.array(frame.geometry.to_wkb()))
    pq.write_table(pa.table({"outline": shapes}), path, store_schema=False)
    return path


@pytest.mark.parametrize("crs", ["EPSG:3857", "OGC:CRS84", pyproj.CRS(3857).to_json_dict()])
def test_the_system_of_parquets_own_geometry_type(crs, tmp_path):
    streets = lines(("", "", 0, (0, 0), (300, 0)), ("", "", 0, (300, 0), (300, 200)))
    graph = tivc_dist.load(native(streets.to_crs(crs), tmp_path / "s.parquet", crs), edge_value="length")
    assert round(graph.edge_values.total) == 500
    assert tivc_dist.verify(streets.to_crs(UTM), native(points(crs, (300, 5)), tmp_path / "p.parquet", crs))


def test_a_geoparquet_plan_is_read_in_its_own_system(tmp_path):
    streets = lines(("", "", 0, (0, 0), (300, 0)), ("", "", 0, (300, 0), (300, 200)))
    tivc_dist.solve(streets.to_crs(UTM)).save(tmp_path / "plan.geoparquet")
    assert tivc_dist.verify(streets.to_crs(3857), tmp_path / "plan.geoparquet")


def total_of(rows):
    return tivc_dist.load(pd.DataFrame(rows, columns=["u", "v", "x"]), edge_value="x").edge_values.total


def test_one_decision_for_the_whole_file(caplog):
    twice = [(1, 2, 10.1), (2, 1, 10.100000000001), (2, 3, 20), (3, 2, 20.001), (3, 4, 5)]
    assert float(total_of(twice)) == pytest.approx(35.1)
    assert "lists streets twice" in caplog.text
    carriageways, parallel = [(4, 5, 7), (5, 4, 9)], [(1, 2, 10.1), (2, 1, 10.1)]
    assert float(total_of(twice + carriageways + parallel)) == pytest.approx(35.1 + 16 + 10.1)
    assert total_of([(1, 2, 10), (2, 1, 12), (2, 3, 20), (3, 2, 30), (3, 4, 5), (4, 3, 5)]) == 82
    assert "a value for each direction" in caplog.text


def test_lines_with_a_value_for_each_direction_add_up():
    ways = [((0, 0), (100, 0)), ((100, 0), (200, 50)), ((200, 50), (300, 0))]
    rows = [
        ("", "", value, *way)
        for way, value in zip(ways + [w[::-1] for w in ways], [1, 2, 3, 5, 6, 3], strict=True)
    ]
    assert tivc_dist.load(lines(*rows), edge_value="aadt").edge_values.total == 20


def test_osmnxs_table_of_edges_counts_each_street_once():
    import networkx as nx

    network = nx.read_graphml(shared("graphs/gis/ox.graphml"))
    rows = [(u, v, float(length)) for u, v, length in network.edges(data="length")]
    measured = tivc_dist.load(shared("graphs/gis/ox.graphml"), edge_value="length").edge_values.total
    assert float(total_of(rows)) == pytest.approx(float(measured), rel=0.005)
