"""The examples of the manual work, and print what it says. In its output, ... stands for any text."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.browser import open_page
from tests.support import ROOT, shared


@pytest.mark.parametrize(
    "page", ["tutorial", "sensors", "cameras", "own-solver", "certificates", "sets", "compare"]
)
def test_the_examples_of(page, tmp_path):
    if page == "cameras":
        for name in ("streets.gpkg", "district.geojson"):
            (tmp_path / name).symlink_to(shared(f"graphs/gis/{name}"))
        (tmp_path / "next-year.geojson").symlink_to(shared("graphs/gis/streets4326_y2.geojson"))
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    blocks, checked = re.findall(r"(?ms)^```(\w+)\n(.*?)^```", (ROOT / f"docs/{page}.md").read_text()), 0
    for (kind, code), (following, said) in zip(blocks, [*blocks[1:], ("", "")], strict=True):
        if kind in ("sh", "python"):
            command = ["bash", "-ec", code] if kind == "sh" else [sys.executable, "-c", code]
            done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
            assert done.returncode == (1 if said.startswith("not a cover") else 0), done.stderr
            for line in said.splitlines() if following == "text" else ():
                assert re.search("(?m)^" + re.escape(line).replace(r"\.\.\.", ".*") + "$", done.stdout), line
                checked += 1
    assert checked > 2


def test_the_diagram_has_the_layers_that_ci_enforces():
    contract = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"][0]
    diagram = re.findall(r"(?s)```text\n(.*?)```", (ROOT / "docs/architecture.md").read_text())[1]
    assert [line.split("   ")[0] for line in diagram.splitlines()] == contract["layers"]
    packages = {
        path.stem
        for path in (ROOT / "tivc_dist").iterdir()
        if re.fullmatch(r"[a-z][a-z_]+(\.py)?", path.name)
    }
    assert packages == set(re.findall(r"\w+", " ".join(contract["layers"])))


def test_the_site_builds_and_its_search_works_from_a_disk(tmp_path):
    build = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", ROOT / "docs", tmp_path]
    built = subprocess.run(build, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    with open_page((tmp_path / "index.html").as_uri()) as (page, problems):
        for query, among in (("solve", ["tivc_dist.solve"]), ("--workers", None), ("road:20000", None)):
            page.fill("input[name=q]", query)
            page.press("input[name=q]", "Enter")
            page.get_by_text("Search finished, found").wait_for()
            found = page.locator("ul.search li > a").all_inner_texts()
            assert found[:1] == among if among else {"Clusters", "Certificates"} & set(found)
            page.goto((tmp_path / "index.html").as_uri())
        assert not problems
