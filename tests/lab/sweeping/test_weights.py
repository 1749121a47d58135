import csv
import json
import shutil
from decimal import Decimal

import pytest

import tivc_dist
from tests.support import ROOT, rows, tivc, write_config

EVERY_VERTEX = """
[external.all]
command = ["{python}", "-c", '''
import sys
header, *lines = sys.stdin.read().splitlines()
assert header.endswith(" 10") and [line.split()[0] for line in lines] == ["1", "30", "2"], lines
print(1, 2, 3, sep="\\n")
''']
"""


def test_a_sweep_goes_by_cost_from_the_table_to_the_report(tmp_path):
    (tmp_path / "g.csv").write_text("source,target\na,b\nb,c\nc,d\n")
    (tmp_path / "w.csv").write_text("a,0.1\nb,3\nc,0.2\nd,0.4\n")
    keys = {
        "instances": ["g.csv"],
        "solvers": ["auto", "all"],
        "time": 20,
        "weights": "w.csv",
        "require": ["d"],
    }
    config, out = write_config(tmp_path, EVERY_VERTEX, **keys), tmp_path / "results"
    tivc("sweep", config, "-o", out, "--workers", 1)
    found = {row["solver"]: row for row in rows(out)}
    assert (found["auto"]["cost"], found["auto"]["cost_bound"]) == (Decimal("0.7"), Decimal("0.7"))
    assert (found["auto"]["size"], found["auto"]["lower_bound"], found["auto"]["optimal"]) == (3, 0, True)
    assert found["all"]["cost"] == Decimal("3.7")

    tivc("report", out, "-o", tmp_path / "r.csv", "-o", tmp_path / "r.html")
    report = {row["solver"]: row for row in csv.DictReader((tmp_path / "r.csv").read_text().splitlines())}
    assert [report["all"][key] for key in ("min", "lower_bound", "merged")] == ["3.7", "0.7", "0.7"]
    assert "Cover costs" in (tmp_path / "r.html").read_text()
    tivc("export", out, "-o", tmp_path / "best.txt")
    assert (tmp_path / "best.txt").read_text().split() == ["a", "c", "d"]

    (tmp_path / "w.csv").write_text("a,0.1\nb,0.1\nc,0.2\nd,0.4\n")
    status = tivc_dist.sweep(write_config(tmp_path, **keys | {"solvers": ["auto"]}), out, workers=1)
    assert sorted(status.table()["cost"].to_pylist()) == [Decimal("0.5"), Decimal("0.7"), Decimal("3.7")]


def test_a_sweep_of_the_papers_solvers_with_weights_is_refused_before_it_starts(tmp_path):
    config = {"instances": ["road:100"], "solvers": ["tivc"], "time": 1, "weights": "mod200"}
    with pytest.raises(tivc_dist.InputError, match="without weights"):
        tivc_dist.sweep(config, tmp_path / "results", workers=1)


def test_rows_of_both_versions_make_one_report(tmp_path):
    shutil.copytree(ROOT / "tests/fixtures/v1/results", tmp_path / "results")
    old = rows(tmp_path / "results")
    shutil.copytree(ROOT / "tests/fixtures/v2/results/runs", tmp_path / "results/runs", dirs_exist_ok=True)
    tivc("report", tmp_path / "results", "-o", tmp_path / "r.csv")
    minima = {row["min"] for row in csv.DictReader((tmp_path / "r.csv").read_text().splitlines())}
    assert {"1.5", str(min(row["size"] for row in old if row["size"]))} <= minima


def test_a_kernel_of_version_2_lifts(tmp_path):
    kernel = ROOT / "tests/fixtures/v2/kernel.graph"
    found = tivc_dist.solve(kernel, weights="file")
    found.save(tmp_path / "c.txt")
    graph = ROOT / "tests/fixtures/v1/mesh.zarr"
    done = tivc(
        "reduce", graph, "--weights", "mod200", "--lift", tmp_path / "c.txt", "--kernel", kernel, "--json"
    )
    assert found.vertices
    assert json.loads(done.stdout)["cost"] == tivc_dist.solve(graph, weights="mod200").cost
