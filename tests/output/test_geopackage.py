"""A plan goes into a GeoPackage beside the user's layers, and no output replaces an input."""

import os
import shutil
import sqlite3
from contextlib import closing

import geopandas as gpd
import pyogrio
import pytest

import tivc_dist
from tests.maps.test_gis import UTM, lines, points, saved
from tests.support import tivc

STREETS = [
    ("Main", "", 0, (0, 0), (300, 0)),
    ("Side", "", 0, (300, 0), (300, 200)),
    ("Far", "", 0, (300, 200), (600, 200)),
]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(lines(*STREETS), tmp_path / "roads.gpkg")
    points(UTM, (0, 0), name=["old"]).to_file("city.gpkg", layer="cameras")
    points(UTM, (300, 100)).buffer(900).to_file("city.gpkg", layer="district")
    return tmp_path


def layers(path):
    return {name: len(gpd.read_file(path, layer=name)) for name, _ in pyogrio.list_layers(path)}


def test_only_our_layers_are_replaced_and_the_command_can_be_repeated(folder):
    flags = "roads.gpkg", "--require", "city.gpkg", "--within", "city.gpkg"
    for _ in range(2):
        assert "1 required, and 1 new" in tivc("solve", *flags, "-o", "city.gpkg").stdout
        assert layers("city.gpkg") == {"cameras": 1, "district": 1, "sites": 2, "streets": 3}
    assert "2 vertices cover" in tivc("verify", "roads.gpkg", "city.gpkg").stdout


def test_a_users_layer_of_our_name_is_refused_before_the_search(folder):
    points(UTM, (0, 0)).to_file("city.gpkg", layer="Sites")
    before = (folder / "city.gpkg").read_bytes()
    assert "a layer sites of its own" in tivc("solve", "roads.gpkg", "-o", "city.gpkg", status=2).stderr
    assert (folder / "city.gpkg").read_bytes() == before


@pytest.mark.parametrize(
    "arguments",
    [
        "solve g.txt --weights w.csv -o w.csv",
        "solve g.txt --require c.txt -o ./link.txt",
        "solve g.txt --forbid c.txt --certificate c.txt",
        "solve g.txt --vertices c.txt -o c.txt",
        "solve g.txt --initial c.txt -o c.txt",
        "solve g.txt --solver mine.py:search -o mine.py",
        "merge g.txt c.txt c.txt -o c.txt",
        "convert g.txt --weights w.dimacs -o w.dimacs",
        "reduce g.txt --weights w.dimacs -o w.dimacs",
        "solve roads.gpkg -o roads.gpkg",
        "solve roads.gpkg --previous plan.gpkg -o plan.gpkg",
        "solve roads.gpkg --require plan.gpkg -o plan.gpkg",
        "solve plan.streets.shp -o plan.shp",
        "solve plan.streets.shp -o plan.streets.dbf --cover-format list",
    ],
)
def test_no_output_replaces_an_input(folder, arguments, capsys):
    from tivc_dist.cli.main import main

    texts = {"g.txt": "1 2\n2 3\n", "c.txt": "2\n", "mine.py": "def search(task): return task.cover"}
    for name, text in (texts | dict.fromkeys(("w.csv", "w.dimacs"), "1,5\n2,1\n3,4\n")).items():
        (folder / name).write_text(text)
    os.link("c.txt", "link.txt")
    for name in ("plan.gpkg", "plan.shp"):
        tivc_dist.solve("roads.gpkg").save(name)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert main(arguments.split()) == 2
    assert "Choose another name for the output" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_result_is_not_saved_over_its_graph(folder):
    (folder / "g.txt").write_text("1 2\n")
    with pytest.raises(tivc_dist.InputError, match="is the graph that is being read"):
        tivc_dist.solve("g.txt").save("g.txt")


def editing(path, statement):
    """Returns an editor's connection, whose saved change lies only in the log beside the file."""
    editor = sqlite3.connect(path, isolation_level=None)
    editor.execute("PRAGMA journal_mode=WAL")
    editor.execute(statement)
    return editor


def test_an_editors_saved_changes_are_read_and_not_the_cache(folder, own_cache, monkeypatch):
    monkeypatch.setattr("tivc_dist.io.store.loading.LARGE_FILE", 0)
    with closing(editing("roads.gpkg", "SELECT count(*) FROM roads")) as editor:
        assert tivc_dist.load("roads.gpkg").edges == 3
        editor.execute("DELETE FROM roads WHERE name = 'Far'")
        assert tivc_dist.load("roads.gpkg").edges == 2
        for ending in ("", "-wal"):  # This is what a crash of the editor leaves.
            shutil.copy(f"roads.gpkg{ending}", f"left.gpkg{ending}")
    assert tivc_dist.load("left.gpkg").edges == 2


@pytest.mark.parametrize("main_file_stays", [True, False])
def test_a_log_beside_the_output_does_not_bring_the_old_plan_back(folder, main_file_stays):
    tivc_dist.solve("roads.gpkg").save("old.gpkg")
    with closing(editing("old.gpkg", "DELETE FROM sites WHERE fid = 1")):
        for ending in ("", "-wal")[not main_file_stays :]:
            shutil.copy(f"old.gpkg{ending}", f"plan.gpkg{ending}")
    tivc_dist.solve("roads.gpkg", require=[1, 2, 3, 4]).save("plan.gpkg")
    assert layers("plan.gpkg") == {"sites": 4, "streets": 3}


def test_an_editor_sees_the_plan_and_one_that_holds_the_lock_loses_nothing(folder, monkeypatch):
    monkeypatch.setattr("tivc_dist.io.geopackage._BUSY_SECONDS", 0.1)
    plan = tivc_dist.solve("roads.gpkg")
    with closing(editing("city.gpkg", "DELETE FROM district")) as editor:
        plan.save("city.gpkg")
        assert editor.execute("SELECT count(*) FROM sites").fetchone() == (2,)
        editor.execute("BEGIN IMMEDIATE")
        with pytest.raises(tivc_dist.WriteError, match="locked"):
            plan.save("city.gpkg")
    assert layers("city.gpkg") == {"cameras": 1, "district": 0, "sites": 2, "streets": 3}


def test_text_that_a_shapefile_cuts_gets_a_note(folder, caplog):
    tivc_dist.solve(lines(("ö" * 200, "", 0, (0, 0), (300, 0)))).save("plan.shp")
    assert "1 text in the column name had to be cut" in caplog.text
