import io
import json
import math
import re
import shutil
import subprocess

import numpy as np
import pytest
from matplotlib.image import imread, imsave

import tivc_dist
from tests.browser import open_page
from tests.maps.towns import HOSTILE, degrees
from tests.servers import web_server
from tests.support import tivc
from tivc_dist.model.problem import Problem
from tivc_dist.output.plan.scene import LineState, scene_of

READY = '#map[aria-busy="false"]'


def pixel(page, x, y):
    """Of a place in the crossing's map, which reaches 200 m each way, while all of it is shown."""
    box = page.locator("#map").bounding_box()
    metre = 0.92 * box["height"] / 400
    return box["x"] + box["width"] / 2 + x * metre, box["height"] / 2 - y * metre


def tip_at(page, x, y):
    page.wait_for_selector(READY)
    page.mouse.move(x, y)
    return page.inner_text("#tip").split("\n") if page.is_visible("#tip") else []


def test_a_plan_can_be_explored_offline(crossing, tmp_path):
    for name, text in (("cover", "13\n14\n"), ("have", "14\n5\n"), ("not", "16\n")):
        (tmp_path / name).write_text(text)
    flags = (
        "--junction-radius",
        20,
        "--weights",
        "mod200",
        "--require",
        tmp_path / "have",
        "--forbid",
        tmp_path / "not",
    )
    tivc("plot", crossing, tmp_path / "cover", *flags, "-o", tmp_path / "plan.html")
    with open_page((tmp_path / "plan.html").as_uri()) as (page, problems):
        assert page.locator("#facts li").all_inner_texts() == [
            "2 sites at a cost of 23",
            "1 required, and 1 new at a cost of 11",
            "Unwatched: 8 of 11 street segments",
            "Watched: 0.66 of 2.21 km (29.7 %)",
            "Watching everything costs at least 28",
        ]
        assert tip_at(page, *pixel(page, 6, 6)) == [
            "High Street / Töölö Road",
            "no site, cost 2",
            "junction 1",
        ]
        assert tip_at(page, *pixel(page, -150, -150))[:2] == [HOSTILE, "forbidden, cost 14"]
        assert tip_at(page, *pixel(page, 100, 0)) == ["High Street", "unwatched"]
        assert tip_at(page, *pixel(page, -150, -100)) == [HOSTILE, "watched"], "the road bends"
        assert not tip_at(page, *pixel(page, -77, -77)), "and is not drawn straight"

        shapes = {
            (imread(io.BytesIO(key.screenshot()))[..., :3].mean(axis=2) < 0.8).tobytes()
            for key in page.locator("#legend canvas").all()
        }
        assert len(shapes) == page.locator("#legend canvas").count() == 8
        x, y = pixel(page, -150, 140)
        assert imread(io.BytesIO(page.screenshot()))[round(y), round(x), :3] == pytest.approx(
            (0.08, 0.35, 0.69), abs=0.02
        )

        page.mouse.move(600, 600)
        page.mouse.down()
        page.mouse.move(700, 650, steps=3)
        page.mouse.up()
        assert not tip_at(page, x, y)
        assert tip_at(page, x + 100, y + 50)[1] == "required, cost 12"
        assert page.inner_text("#scale") == "50 m"
        page.mouse.wheel(0, -600)
        page.wait_for_function("document.getElementById('scale').textContent == '20 m'")
        assert tip_at(page, x + 101, y + 50)[1] == "required, cost 12"
        page.click("#all")
        assert tip_at(page, x, y)[0] == "Bridge"
        assert not page.locator("img").count()
        assert not problems


def test_sensors_from_python_with_the_bound(tmp_path):
    (tmp_path / "<b>.csv").write_text('name,x,y\n<!--<script>,-1,-1\n"{{ 1 }}",0,0\nc,1,1\n')
    tivc_dist.solve(tivc_dist.load(tmp_path / "<b>.csv", radius=2)).save(tmp_path / "plan.html")
    with open_page((tmp_path / "plan.html").as_uri()) as (page, problems):
        assert page.inner_text("h1") == "<b>"
        assert "Proved optimal" in page.inner_text("#facts")
        assert tip_at(page, *pixel(page, 0, 0)) == ["{{ 1 }}", "site"]
        assert tip_at(page, *pixel(page, -200, -200))[0] == "<!--<script>"
        assert not page.is_visible("#background")
        assert not problems


def test_background_tiles_lie_under_their_places(crossing, tmp_path):
    (lon, lat), zoom = degrees(100, 100), 17
    x, y = (
        (lon / 360 + 0.5) * 2**zoom,
        (1 - math.asinh(math.tan(math.radians(lat))) / math.pi) * 2 ** (zoom - 1),
    )
    tile, (row, column) = np.ones((256, 256, 3)), (int(y % 1 * 256), int(x % 1 * 256))
    tile[max(row - 2, 0) : row + 3, max(column - 2, 0) : column + 3] = 0, 1, 0
    (tmp_path / "tiles").mkdir()
    imsave(tmp_path / f"tiles/{zoom}-{int(x)}-{int(y)}.png", tile)
    with web_server(tmp_path / "tiles", "") as address:
        tivc("solve", crossing, "-o", tmp_path / "plan.html", "--tiles", address + "/{z}-{x}-{y}.png")
        with open_page((tmp_path / "plan.html").as_uri()) as (page, problems):
            page.wait_for_selector(READY)
            page.wait_for_function("document.images.length == 1 && document.images[0].complete")
            column, row = map(round, pixel(page, 100, 100))
            red, green, _ = imread(io.BytesIO(page.screenshot()))[row, column, :3]
            assert green - red > 0.4
            page.uncheck("#background")
            page.wait_for_function("document.images.length == 0")
            assert not problems


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["delaunay:170000"], "above the limit of 500,000 for a page. Write a .geojson"),
        (["road:100", "--tiles", "osm"], "need longitudes"),
        (["road:100", "--output", "independent-set"], "shows the cover"),
    ],
)
def test_a_page_is_refused_before_the_search(tmp_path, arguments, cause):
    done = tivc("solve", *arguments, "--time", 1000, "-o", tmp_path / "plan.html", status=2)
    assert re.search(cause, done.stderr)
    assert not list(tmp_path.iterdir())


def picture_of(thing):
    return imread(io.BytesIO(thing.screenshot()))[..., :3]


def is_red(picture):
    return (picture[..., 0] > 0.7) & (picture[..., 1] < 0.35)


@pytest.fixture
def budgeted(crossing, tmp_path):
    graph = tivc_dist.load(crossing, junction_radius=20, edge_value="length")
    tivc_dist.solve(graph, budget=2).save(tmp_path / "plan.html")
    return (tmp_path / "plan.html").as_uri()


def test_the_slider_and_the_search_work_by_keyboard(budgeted):
    with open_page(budgeted) as (page, problems):
        assert tip_at(page, *pixel(page, 6, 6))[1] == "site, rank 1"
        assert page.inner_text("#stage") == "With 2 of 2 sites: 2.21 of 2.21 km (100.0 %)"
        page.press("#step", "ArrowLeft")
        assert page.inner_text("#stage").startswith("With 1 of 2 sites: 1.55 of")
        assert tip_at(page, *pixel(page, -150, -100)) == [HOSTILE, "unwatched"]
        page.press("#step", "Home")
        page.wait_for_selector(READY)
        assert not is_red(picture_of(page.locator("#map"))).any()
        page.focus("#find")
        page.keyboard.type("toolo")
        assert page.locator("#found button").first.inner_text().split("\n") == [
            "Töölö Road",
            "4 of 4 segments unwatched",
        ]
        for key in ("ArrowDown", "ArrowDown", "Enter"):
            page.keyboard.press(key)
        page.wait_for_selector(READY)
        assert page.inner_text("#tip").startswith("Töölö Road\nno site")
        page.fill("#find", "onerror")
        assert page.locator("#found button").first.inner_text().startswith(HOSTILE)
        assert not page.locator("img").count()
        assert not problems


@pytest.mark.parametrize("width", [700, 3000])
def test_a_print_has_the_whole_map_on_one_page(crossing, tmp_path, width):
    if not shutil.which("pdftoppm"):
        pytest.skip("needs pdftoppm")
    from scipy.ndimage import label

    (tmp_path / "ends").write_text("5\n6\n9\n10\n")
    tivc("plot", crossing, tmp_path / "ends", "-o", tmp_path / "plan.html")
    with open_page((tmp_path / "plan.html").as_uri(), viewport={"width": width, "height": 700}) as (page, _):
        for landscape in (False, True):
            page.pdf(path=tmp_path / "plan.pdf", landscape=landscape)
            subprocess.run(["pdftoppm", "-png", "-r", "80", "plan.pdf", "paper"], cwd=tmp_path, check=True)
            (sheet,) = tmp_path.glob("paper*")
            assert label(is_red(imread(sheet)))[1] == 4 + 1, "the sites at the four rims, and the legend's"


@pytest.mark.parametrize(
    ("flags", "settings"),
    [
        ([], {"forced_colors": "active", "color_scheme": "dark"}),
        (["--blink-settings=forceDarkModeEnabled=true"], {"color_scheme": "dark"}),
    ],
)
def test_forced_dark_modes_leave_the_map_as_it_is(crossing, tmp_path, flags, settings):
    tivc_dist.solve(crossing, budget=0, forbid=[16]).save(tmp_path / "plan.html")
    with open_page((tmp_path / "plan.html").as_uri(), *flags, **settings) as (page, _):
        page.wait_for_selector(READY)
        for part in (
            page.locator("#map"),
            *page.locator("#legend canvas[data-line='1'], [data-role='3']").all(),
        ):
            brightness = picture_of(part).mean(axis=2)
            assert brightness.min() < 0.1 < 0.9 < np.median(brightness)


def test_a_shaky_tap_and_a_turned_phone(budgeted):
    with open_page(budgeted, viewport={"width": 400, "height": 800}, has_touch=True) as (page, _):
        for size in ({"width": 800, "height": 360}, {"width": 400, "height": 800}):
            page.set_viewport_size(size)
            page.wait_for_function("String(size) == [map.clientWidth, map.clientHeight]")
            page.wait_for_selector(READY)
            assert page.evaluate(
                "verticesIn(...inSight()).length == roles.length && view.scale > fittingScale() * 0.99"
            )
        box, touches = page.locator("#map").bounding_box(), page.context.new_cdp_session(page)
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        for kind, places in (("Start", [(x, y)]), ("Move", [(x + 2, y + 1)]), ("End", [])):
            points = [{"x": x, "y": y} for x, y in places]
            touches.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
        assert page.is_visible("#tip")


def test_sites_at_one_place_can_all_be_read(tmp_path):
    (tmp_path / "s.csv").write_text("name,x,y\nlow,-1,-1\nroof,0,0\ncellar,0,0\nhigh,1,1\n")
    tivc_dist.solve(tivc_dist.load(tmp_path / "s.csv", radius=2)).save(tmp_path / "plan.html")
    with open_page((tmp_path / "plan.html").as_uri()) as (page, _):
        assert sorted(tip_at(page, *pixel(page, 0, 0))) == ["cellar", "roof", "site", "site"]


def test_stretches_inside_a_crossing_are_watched_only_from_it(crossing):
    graph = tivc_dist.load(crossing, junction_radius=20)
    inside = graph.streets.ends[:, 0] < 0
    for sites, state in (([0], LineState.WATCHED), ([], LineState.IN_A_BARE_CROSSING)):
        assert (
            scene_of(Problem(graph), np.isin(range(graph.vertices), sites)).states[inside].tolist()
            == [state] * 4
        )


def legend(page):
    return dict(text.rsplit("\n", 1) for text in page.locator("#legend li:has(b)").all_inner_texts())


def listed(page):
    return [text.split("\n") for text in page.locator("#found button").all_inner_texts()]


def test_the_page_and_the_command_agree_on_what_is_new_and_what_is_lost(tmp_path):
    (tmp_path / "s.csv").write_text("name,x,y\n" + "".join(f"s{i},{i},0\n" for i in range(7)))
    (tmp_path / "old").write_text("s1\ns3\ngone\n")
    (tmp_path / "have").write_text("s1\n")
    flags = "--radius=1.1", "--weights=mod200", "--previous=old", "--require=have"
    said = tivc("solve", "s.csv", *flags, "-o", "plan.html", cwd=tmp_path).stdout
    facts = [
        "1 required, and 2 others, of which 1 is new at a cost of 7",
        "1 added, 0 removed, 1 no longer on the map",
    ]
    with open_page((tmp_path / "plan.html").as_uri()) as (page, problems):
        assert all(fact in said and fact in page.inner_text("#facts") for fact in facts)
        assert listed(page)[:2] == [["s5", "new, cost 7"], ["gone", "no longer on the map"]]
        assert not problems


def test_the_search_counts_the_segments_of_verify(crossing, tmp_path):
    (tmp_path / "one").write_text("13\n")
    tivc("plot", crossing, tmp_path / "one", "--junction-radius=20", "-o", tmp_path / "plan.html")
    missed = tivc_dist.verify(crossing, [13], junction_radius=20).streets
    with open_page((tmp_path / "plan.html").as_uri()) as (page, _):
        counted = {
            name: int(state.split()[0]) for name, state, *_ in listed(page) if state.endswith("unwatched")
        }
        assert counted == {name or "Streets without a name": number for name, number in missed.items()}


def test_a_street_that_no_camera_sees_is_not_called_watched(tmp_path):
    lines = {"Long": [(-200, 0), (0, 0)], "Stub": [(0, 0), (9, 0)], "East": [(9, 0), (200, 0)]}
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "LineString", "coordinates": [degrees(*p) for p in ends]},
        }
        for name, ends in lines.items()
    ]
    (tmp_path / "m.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    (tmp_path / "have.csv").write_text("name,lon,lat\nWest Gate,{},{}\n".format(*degrees(-200, 0)))
    tivc("plot", "m.geojson", "have.csv", "--junction-radius=20", "-o", "plan.html", cwd=tmp_path)
    with open_page((tmp_path / "plan.html").as_uri()) as (page, _):
        page.fill("#find", "stub")
        assert listed(page)[0] == ["Stub", "inside a crossing that has no site"]
        page.fill("#find", "west gate")
        assert [entry[0] for entry in listed(page)] == ["West Gate"]


def test_the_legend_the_list_and_the_heading_follow_the_slider(crossing, tmp_path):
    graph = tivc_dist.load(crossing, junction_radius=20, weights={}, default_weight="0.004")
    tivc_dist.solve(graph, budget="0.008").save(tmp_path / "plan.html")
    with open_page((tmp_path / "plan.html").as_uri()) as (page, _):
        before = legend(page)
        page.press("#step", "ArrowLeft")
        assert (before["site"], legend(page)["site"]) == ("2", "1")
        assert int(legend(page)["no site"]) == int(before["no site"]) + 1
        assert sum("rank" in entry[1] for entry in listed(page)) == 1
        assert page.locator("#facts li").first.inner_text() == "The first 1 of 2 sites at a cost of 0.004"


def test_a_district_counts_what_it_draws_and_keeps_the_names_outside(crossing, tmp_path):
    ring = [degrees(x, y) for x, y in ((60, -20), (220, -20), (220, 20), (60, 20), (60, -20))]
    (tmp_path / "east.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    tivc_dist.solve(crossing, within=tmp_path / "east.geojson", forbid=[16], out=tmp_path / "plan.html")
    with open_page((tmp_path / "plan.html").as_uri()) as (page, _):
        assert sum(map(int, legend(page).values())) == page.evaluate("verticesIn(...whole).length") < 6
        assert [HOSTILE, "forbidden, junction 16"] in listed(page)


def test_a_few_changes_stand_out_on_a_large_map(tmp_path):
    graph = tivc_dist.load("road:100000")
    old = tivc_dist.solve(graph).cover
    tivc_dist.solve(
        graph, previous=[v for i, v in enumerate(old) if i % 20_000 != 5000], out=tmp_path / "changed.html"
    )
    (tmp_path / "short").write_text("\n".join(map(str, old[:30_000] + old[30_001:])))
    tivc("plot", "road:100000", tmp_path / "short", "-o", tmp_path / "short.html")
    with open_page((tmp_path / "changed.html").as_uri()) as (page, _):
        page.wait_for_selector(READY)
        assert is_red(picture_of(page.locator("#map"))).sum() > 100
        assert [entry[1] for entry in listed(page)[:4]] == ["new", "new", "new", "kept"]
        page.goto((tmp_path / "short.html").as_uri())
        page.wait_for_selector(READY)
        assert (picture_of(page.locator("#picture"))[:-40, :-60].max(axis=2) < 0.1).sum() > 40
        assert listed(page)[0][1] == "unwatched"


def test_a_corner_is_found_first_and_its_mark_can_be_cleared(budgeted):
    with open_page(budgeted) as (page, _):
        for query in ("Töölö Road & High Street", "high street and toolo road"):
            page.fill("#find", query)
            assert listed(page)[0][0] == "High Street / Töölö Road"
        page.fill("#find", "high street")
        assert listed(page)[0] == ["High Street", "watched"]
        page.press("#find", "Enter")
        assert page.evaluate("marked.lines.length")
        page.press("#find", "Escape")
        assert not page.evaluate("marked.lines.length")
        page.keyboard.press("Tab"), page.keyboard.press("Tab")
        assert page.evaluate("document.activeElement.id") == "map"


def test_a_turned_phone_keeps_its_zoom(budgeted):
    with open_page(budgeted, viewport={"width": 400, "height": 800}) as (page, _):
        page.click("#in"), page.click("#in")
        scale = page.evaluate("view.scale")
        for size in ({"width": 800, "height": 360}, {"width": 400, "height": 800}):
            page.set_viewport_size(size)
            page.wait_for_function("String(size) == [map.clientWidth, map.clientHeight]")
        assert page.evaluate("view.scale") == scale
