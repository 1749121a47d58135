import json

import pytest

import tivc_dist
from tests.maps.towns import HOSTILE, degrees, write_sites
from tests.support import tivc


@pytest.fixture
def graph(crossing):
    return tivc_dist.load(crossing, junction_radius=20)


def test_what_to_add_to_the_cameras_that_we_have(crossing, tmp_path):
    have = write_sites(tmp_path / "have.csv", "lon,lat,name", (-140, 140, "gate"), (900, 900, "far away"))
    costs = write_sites(tmp_path / "costs.csv", "lon,lat,cost", (20, 20, 2.5), (14, 14, 4), (-6, -5, 9))
    town = crossing, "--junction-radius", 20
    flags = "--require", have, "--weights", costs, "--default-weight", 3
    done = tivc("solve", *town, *flags, "-o", tmp_path / "plan.geojson")
    assert "far away at 11.01" in done.stderr
    assert "1 required, and 3 new at a cost of 8.5" in done.stdout
    assert [f["properties"] for f in json.loads((tmp_path / "plan.geojson").read_text())["features"]] == [
        {"vertex": 1, "streets": ["High Street", "Töölö Road"], "cost": 2.5, "required": False},
        {"vertex": 14, "streets": ["Bridge"], "cost": 3, "required": True},
        {"vertex": 15, "streets": ["Bridge"], "cost": 3, "required": False},
        {"vertex": 16, "streets": [HOSTILE], "cost": 3, "required": False},
    ]
    assert tivc("verify", *town, have, status=1).stdout.splitlines() == [
        "not a cover: 10 edges are uncovered",
        "  High Street: 4 segments",
        "  Töölö Road: 4 segments",
        f"  {HOSTILE}: 1 segment",
        "  Bridge: 1 segment",
        "watched: 1 of 11 edges (9.1 %) and 0.20 of 2.21 km (9.3 %)",
    ]


LON, LAT = degrees(-140, 140)
POINT = {"type": "Point", "coordinates": [LON, LAT, 7]}


@pytest.mark.parametrize(
    "text",
    [
        f"Latitude,Longitude\n{LAT},{LON}\n",
        f"\ufeffid;lng;lat\r\n1;{LON};{LAT}\r\n".replace(".", ","),  # 1 is the name of another vertex
        f"X,Y,kind\n{LON},{LAT},dome\n",
        f"Our cameras\n\nname\tlon\tlat\nOld gate\t{LON}\t{LAT}\n",
        f"name,lon,lat\n,deg,deg\ngate,{LON},{LAT}\n",
        f"lon,lat\n[deg],[deg]\n{LON},{LAT}\n",
        f"# lon lat\n{LON} {LAT}\n",
        f",name,geometry\n0,gate,POINT ({LON} {LAT})\n",
        json.dumps(POINT),
        json.dumps(
            {"features": [{"type": "Feature", "id": 1, "geometry": POINT}], "type": "FeatureCollection"}
        ),
    ],
)
def test_places_as_people_save_them(graph, tmp_path, text):
    (tmp_path / "sites").write_text(text, encoding="utf-8", newline="")
    assert tivc_dist.verify(graph, [], require=tmp_path / "sites").missing == [14]
    assert 13 in tivc_dist.solve(graph, forbid=tmp_path / "sites").cover


def test_names_win_where_they_fit_their_places(graph, tmp_path):
    path = write_sites(tmp_path / "sites.csv", "lon,lat,id", (1, 1, 13))  # nearer to the crossing
    assert tivc_dist.verify(graph, [], require=path).missing == [13]


def test_the_distance_is_kept_and_any_corner_counts(crossing, tmp_path):
    path = write_sites(tmp_path / "sites.csv", "lon,lat", (15, 16), (-150, 146))
    for distance, found in ((5.1, [1]), (6.1, [1, 14])):
        graph = tivc_dist.load(crossing, junction_radius=20, match_distance=distance)
        assert tivc_dist.verify(graph, [], require=path).missing == found


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"lon,lat\n{LAT},{LON}\n", "swapped"),
        ("x,y\n385000,6672000\n", "not a longitude and a latitude"),
        (f"lon,lat\n{LON},{LAT}\n,{LAT}\n", "line 3: expected a point"),
        (f"lon,lat\n{LON},{LAT}\n".replace(".", ","), "more cells than the header"),
        (f"lon,lat\n{LON},{LAT}\n#N/A,{LAT}\n", "line 3: expected a point"),
        (f"lon,lat\nnan,{LAT}\n", "line 2: expected a point"),
        (
            json.dumps({"type": "Feature", "geometry": {"type": "Polygon", "coordinates": []}}),
            "sites are points",
        ),
    ],
)
def test_bad_places_are_refused(graph, tmp_path, text, cause):
    (tmp_path / "sites").write_text(text)
    with pytest.raises(tivc_dist.InputError, match=cause):
        tivc_dist.solve(graph, require=tmp_path / "sites")


def test_costs_need_every_vertex_or_a_default(graph, tmp_path):
    path = write_sites(tmp_path / "costs.csv", "lon,lat,price", (6, 6, 2))
    with pytest.raises(tivc_dist.InputError, match=r"nor have 11 others\. --default-weight"):
        tivc_dist.load(graph, weights=path)
    with pytest.raises(tivc_dist.InputError, match="no coordinates"):
        tivc_dist.load([(1, 2)], weights=path)
    assert tivc_dist.solve(tivc_dist.load(graph, weights=path, default_weight=5)).cost == 7


def test_sensors_in_a_plane(tmp_path):
    (tmp_path / "sensors.csv").write_text("name,x,y\na,0,0\nb,1,0\nc,2,0\n")
    (tmp_path / "have.csv").write_text("x,y\n1.9,0.1\n1,0.8\n")
    graph = tivc_dist.load(tmp_path / "sensors.csv", radius=1)
    assert tivc_dist.verify(graph, [], require=tmp_path / "have.csv").missing == ["c"]
