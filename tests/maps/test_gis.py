"""The files of a GIS, written by GeoPandas, and plans that go back into them."""

import json
import shutil
import subprocess
import sys

import geopandas as gpd
import networkx as nx
import pytest
import shapely

import tivc_dist
from tests.maps.towns import degrees
from tests.support import shared, tivc
from tivc_dist import InputError

UTM, FEET, MERCATOR = "EPSG:32632", "+proj=utm +zone=32 +datum=WGS84 +units=ft", "EPSG:3857"


def lines(*rows):
    """Each row is a name, a class, a count of traffic, and points in metres."""
    shapes = [shapely.LineString([degrees(*point) for point in row[3:]]) for row in rows]
    return gpd.GeoDataFrame(
        [row[:3] for row in rows], columns=["name", "highway", "aadt"], geometry=shapes, crs=4326
    )


@pytest.fixture
def streets():
    """Two junctions 300 m apart, each with two side streets. There are 1,000 m in all."""
    return lines(
        ("Main", "primary", 900, (0, 0), (150, 0), (300, 0)),
        ("Töölö", "residential", 10, (0, 0), (0, 100)),
        ("Töölö", "residential", 20, (0, -100), (0, 0)),
        ("East", "residential", 1, (300, 0), (300, 250)),
        ("East", "primary", 2, (300, 0), (300, -250)),
    )


def saved(frame, path):
    if path.suffix == ".parquet":
        frame.to_parquet(path)
    elif path.suffix == ".csv":
        frame.to_csv(path, index=False)
    else:
        frame.to_file(path)
    return path


def points(crs, *places, **columns):
    return gpd.GeoDataFrame(columns, geometry=[shapely.Point(degrees(*p)) for p in places], crs=4326).to_crs(
        crs
    )


@pytest.mark.parametrize(
    "name", ["s.gpkg", "s.shp", "s.shp.zip", "s.fgb", "s.parquet", "s.geojson", "s.csv", None]
)
@pytest.mark.parametrize("crs", [UTM, MERCATOR, "EPSG:4326"])
def test_every_format_is_measured_in_metres(streets, name, crs, tmp_path):
    source = saved(streets.to_crs(crs), tmp_path / name) if name else streets.to_crs(crs)
    graph = tivc_dist.load(source, edge_value="length", **({"crs": crs} if name == "s.csv" else {}))
    plan = tivc_dist.solve(graph, budget=1)
    assert (graph.vertices, graph.edges) == (6, 5)
    assert (float(plan.watched), float(plan.total_value)) == pytest.approx((800, 1000), abs=0.5)
    assert tivc_dist.verify(graph, points(FEET, (10, 10), (300, 20), (0, 60))).size == 2


def test_feet_are_not_metres(streets):
    assert tivc_dist.load(streets.to_crs(FEET), junction_radius=110).vertices == 4


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geoparquet", ".parquet"])
def test_a_plan_goes_back_in_the_same_system(streets, suffix, tmp_path):
    source, out = saved(streets.to_crs(UTM), tmp_path / "s.gpkg"), tmp_path / f"plan{suffix}"
    tivc_dist.solve(source, budget=1, edge_value="aadt").save(out)
    read = gpd.read_parquet if "parquet" in suffix else gpd.read_file
    if suffix == ".gpkg":
        sites, roads = (read(out, layer=layer) for layer in ("sites", "streets"))
    else:
        sites, roads = read(out), read(tmp_path / f"plan.streets{suffix}")
    assert sites.crs == roads.crs == UTM
    assert sites[["streets", "rank"]].to_numpy().tolist() == [["Main / Töölö", 1]]
    assert sites.distance(points(UTM, (0, 0))).max() < 0.001
    assert sorted(roads.name[roads.camera == sites.vertex[0]]) == ["Main", "Töölö", "Töölö"]
    assert list(roads.name[roads.camera.isna()]) == ["East", "East"]
    assert tivc_dist.verify(source, out, edge_value="aadt", budget=1).watched == 930


@pytest.mark.parametrize("suffix", [".csv", ".json", ".parquet", ".geojson", ".gpkg", ".shp", None])
def test_a_plan_follows_its_places_and_not_the_order_of_rows(streets, suffix, tmp_path, caplog):
    plan = tivc_dist.solve(saved(streets, tmp_path / "s.geojson"))
    if suffix:
        plan.save(tmp_path / f"plan{suffix}")
        plan = tmp_path / f"plan{suffix}"
    assert tivc_dist.verify(streets[::-1].to_crs(UTM), plan)
    moved = lines(
        ("Main", "", 0, (0, 0), (310, 0)), ("", "", 0, (310, 0), (310, 99)), ("", "", 0, (0, 9), (0, 0))
    )
    verdict = tivc_dist.verify(moved, plan)
    assert (verdict.size, verdict.uncovered) == (1, 1), "the junction 10 m from the old site is another"
    assert "does not have 1 of its 2 sites" in caplog.text


def test_next_years_plan_lists_its_changes(streets, tmp_path):
    tivc_dist.solve(streets).save(tmp_path / "old.gpkg")
    more = lines(("New", "primary", 0, (0, 100), (-80, 100)), ("Newer", "primary", 0, (0, 100), (0, 200)))
    source = saved(gpd.pd.concat([more, streets[:3]]), tmp_path / "next.gpkg")
    said = tivc("solve", source, "--previous", tmp_path / "old.gpkg", "-o", tmp_path / "new.geojson").stdout
    assert "1 kept, which is the most, 1 added, 1 removed" in said
    assert ": New / Newer / Töölö" in said
    assert sorted(gpd.read_file(tmp_path / "new.geojson").change) == ["added", "kept"]


def test_gaps_are_counted_and_can_be_snapped(streets, caplog):
    streets.loc[1, "geometry"] = lines(("", "", 0, (0.05, 0.05), (0, 100))).geometry[0]
    streets.loc[3, "geometry"] = lines(("", "", 0, (150, 0.3), (150, 250))).geometry[0]
    assert tivc_dist.load(streets).vertices == 8
    assert "2 line ends are within 1 m" in caplog.text
    assert [(g.vertices, g.edges) for g in (tivc_dist.load(streets, snap=d) for d in (0.1, 1))] == [
        (7, 5),
        (7, 6),
    ]


def test_roads_wherever_there_is_a_highway(streets):
    assert tivc_dist.load(streets, roads="main").edges == 2
    table = gpd.pd.DataFrame({"u": [1, 2], "v": [2, 3], "highway": ["['primary', 'service']", "footway"]})
    assert tivc_dist.load(table, roads="drive").edges == 1


def test_an_area_keeps_whole_streets_and_makes_no_vertex(streets, tmp_path):
    area = points(UTM, (150, 0), (300, 200)).buffer(20).to_frame("geometry")
    for given in (area, *(saved(area, tmp_path / f"a.{kind}") for kind in ("gpkg", "geojson", "parquet"))):
        plan = tivc_dist.solve(streets, within=given, edge_value="length")
        assert (plan.vertices, plan.edges, plan.size) == (6, 2, 1)
        assert "0.55 of 0.55 km" in repr(plan)


def test_a_split_line_shares_its_value_and_a_repeated_one_counts_once():
    frame = lines(
        ("", "", 90, (0, 0), (100, 0), (300, 0)),
        ("", "", 5, (100, 0), (100, 50)),
        ("", "", 5, (100, 50), (100, 0)),
    )
    values = tivc_dist.load(frame, edge_value="aadt").edge_values
    assert sorted(round(value * values.unit) for value in values.values.tolist()) == [5, 30, 60]
    assert float(tivc_dist.load(frame, edge_value="length").edge_values.total) == pytest.approx(350, abs=0.1)


def test_a_graph_that_states_its_system_is_a_map(tmp_path):
    network = nx.MultiDiGraph(crs="epsg:4326")
    network.add_nodes_from(
        (v, dict(zip("xy", degrees(*p), strict=True)))
        for v, p in {7: (0, 0), 9: (100, 0), 4: (500, 500)}.items()
    )
    bend = lines(("", "", 0, (0, 0), (0, 75), (100, 0))).geometry[0]
    network.add_edges_from(
        [(7, 9, {"geometry": bend.wkt, "name": "['A', 'B']"}), (9, 7, {"geometry": bend.reverse().wkt})]
    )
    nx.write_graphml(network, tmp_path / "ox.graphml")
    (tmp_path / "far.csv").write_text("lon,lat\n{},{}\n{},{}\n".format(*degrees(5, 5), *degrees(81_000, 0)))
    for source in (network, tmp_path / "ox.graphml"):
        graph = tivc_dist.load(source, edge_value="length", match_distance=30)
        verdict = tivc_dist.verify(graph, tmp_path / "far.csv")
        assert (graph.vertices, verdict.size, round(verdict.total_value)) == (3, 1, 200)
        assert "A / B" in tivc_dist.verify(graph, []).streets


def test_a_plane_that_looks_like_degrees_gets_a_note(streets, tmp_path, caplog):
    assert not tivc_dist.load(saved(streets, tmp_path / "s.csv")).origin.geographic
    assert "look like degrees" in caplog.text


def test_a_store_keeps_the_system(streets, tmp_path):
    tivc("convert", saved(streets.to_crs(MERCATOR), tmp_path / "s.fgb"), "-o", tmp_path / "s.zarr")
    assert round(tivc_dist.load(tmp_path / "s.zarr", edge_value="length").edge_values.total) == 1000


def test_bad_files_are_refused_with_their_cause(streets, tmp_path):
    two, plane = saved(streets, tmp_path / "two.gpkg"), saved(streets.to_crs(UTM), tmp_path / "plane.csv")
    streets[:2].to_file(two, layer="other")
    (tmp_path / "empty.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": []}))
    (tmp_path / "cut.gpkg").write_bytes(two.read_bytes()[:5000])
    shutil.copy(saved(streets, tmp_path / "s.shp"), tmp_path / "alone.shp")
    for source, keywords, cause in [
        (two, {}, r"several layers of lines \(two, other\). Choose one with --layer"),
        (two, {"layer": "third"}, "unknown layer"),
        (tmp_path / "cut.gpkg", {}, "a GeoPackage that cannot be read"),
        (tmp_path / "alone.shp", {}, "needs its .shx"),
        (streets, {"within": tmp_path / "empty.geojson"}, "only an empty one"),
        (streets, {"within": points(UTM, (9000, 0)).buffer(5)}, "no edge of graph touches"),
        (plane, {"within": points(UTM, (0, 0)).buffer(5).to_crs(4326)}, "No coordinate reference system"),
        (plane, {"weights": points(4326, (0, 0), cost=[1])}, "states no coordinate reference system"),
        (plane, {"crs": "EPSG:4326"}, "no degrees"),
        (plane, {"crs": "EPSG:0"}, "is not known"),
        (streets, {"crs": UTM}, "this one states EPSG:4326"),
        (streets.assign(aadt=-1), {"edge_value": "aadt"}, "negative"),
        (streets.drop(columns="highway"), {"roads": "main"}, "needs the attribute highway"),
        ("road:100", {"snap": 1}, "--snap does not apply"),
    ]:
        with pytest.raises(InputError, match=cause):
            tivc_dist.load(source, **keywords)
    assert tivc_dist.load(two, layer="other").edges == 2


def test_only_the_formats_of_gdal_need_the_extra(streets, tmp_path):
    hidden = "import sys; sys.modules.update(pyogrio=None)\n"
    hidden += "import runpy; runpy.run_module('tivc_dist', run_name='__main__')"
    for name, status in (("s.gpkg", 2), ("s.parquet", 0), ("s.geojson", 0)):
        command = [sys.executable, "-c", hidden, "solve", saved(streets.to_crs(UTM), tmp_path / name)]
        done = subprocess.run(command, capture_output=True, text=True)
        assert (done.returncode, "extra 'gis'" in done.stderr) == (status, status == 2)


def test_a_graph_that_is_no_map_imports_no_library_of_maps(tmp_path):
    code = "import sys, tivc_dist; tivc_dist.solve([(1, 2)]).save(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code, tmp_path / "c.csv"], text=True).split()
    assert not {"shapely", "pyproj"} & set(modules)


def test_helsinki_is_one_graph_in_every_file():
    folder = shared("graphs/gis")
    names = [path for path in folder.glob("streets*") if "y2" not in path.name]
    for path in [*names, folder / "ox.graphml"]:
        snap = {"snap": 0.1} if "gap" in path.name else {}
        sizes = [tivc_dist.solve(tivc_dist.load(path, junction_radius=r, **snap)).size for r in (0, 20)]
        assert sizes == [84, 57], path


@pytest.mark.parametrize("crs", [4326, FEET])
def test_points_are_sensors_whose_radius_is_in_metres(crs, tmp_path):
    points = [shapely.Point(degrees(x, 0)) for x in (0, 30, 60, 200)]
    sensors = gpd.GeoDataFrame({"name": list("abcd")}, geometry=points, crs=4326).to_crs(crs)
    sensors.to_file(tmp_path / "sensors.gpkg")
    graph = tivc_dist.load(tmp_path / "sensors.gpkg", radius=35)
    assert (graph.vertices, graph.edges, tivc_dist.solve(graph).cover) == (4, 2, ["b"])
