import io
import math
import re

import numpy as np
import pytest
from matplotlib.image import imread, imsave

import tivc_dist
from tests.browser import open_page
from tests.maps.towns import HOSTILE, degrees
from tests.servers import web_server
from tests.support import tivc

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
            "Lower bound 28 for a valid plan, which this is not",
            "Unwatched: 8 of 11 street segments",
        ]
        assert tip_at(page, *pixel(page, 6, 6)) == [
            "High Street / Töölö Road",
            "not in the cover, cost 2",
            "vertex 1",
        ]
        assert tip_at(page, *pixel(page, -150, -150))[:2] == [HOSTILE, "forbidden, cost 14"]
        assert tip_at(page, *pixel(page, 100, 0)) == ["High Street", "unwatched"]
        assert tip_at(page, *pixel(page, -150, -100)) == [HOSTILE, "watched"], "the road bends"
        assert not tip_at(page, *pixel(page, -77, -77)), "and is not drawn straight"

        shapes = {
            (imread(io.BytesIO(key.screenshot()))[..., :3].mean(axis=2) < 0.8).tobytes()
            for key in page.locator("#legend canvas").all()
        }
        assert len(shapes) == page.locator("#legend canvas").count() == 7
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
        assert "Lower bound 1: proved optimal" in page.inner_text("#facts")
        assert tip_at(page, *pixel(page, 0, 0)) == ["{{ 1 }}", "new"]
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
