"""Sweeps over a list of budgets, and sweeps that start from a cover."""

import csv

import pytest

import tivc_dist
from tests.support import rows, tivc
from tivc_dist.lab.report.report import render

TRAFFIC = "a;b;traffic\nA;B;1,5\nB;C;2\nC;D;7\nD;E;0,25\n"


def test_a_list_of_budgets_reports_value_against_budget(client, tmp_path):
    (roads := tmp_path / "roads.csv").write_text(TRAFFIC)
    instance = {"path": roads, "columns": ["a", "b"]}
    config = {
        "instances": [instance],
        "budget": [2, 0, 1],
        "edge_value": "traffic",
        "seeds": "1-2",
        "steps": 9999,
    }
    folder = tmp_path / "out"
    assert tivc_dist.sweep(config, folder, client=client).done == 6
    found = {(row["instance"], row["budget"], float(row["watched"]), row["optimal"]) for row in rows(folder)}
    assert found == {("roads", 0, 0, True), ("roads", 1, 9, True), ("roads", 2, 10.75, True)}
    table = render([folder], ".md").partition("## Value against budget")[2]
    assert "| roads | 0 | 0 | 0.0% | 0 | optimal |\n|  | 1 | 9 | 83.7% | 9 | optimal |" in table
    lines = csv.DictReader(render([folder], ".csv").splitlines())
    assert {line["budget"]: line["max"] for line in lines} == {"2": "10.75", "0": "0", "1": "9"}
    tivc_dist.write_report(folder, plots=tmp_path)
    assert (tmp_path / "value-against-budget.svg").exists()
    assert tivc_dist.sweep(config | {"budget": [1, 3]}, folder, client=client).earlier == 4

    assert tivc("export", folder, "roads", "--budget", 1, "-o", "-").stdout == "C\n"
    moved = roads.rename(tmp_path / "moved.csv")
    assert set(tivc("export", folder, "roads (budget 2)", "--graph", moved, "-o", "-").stdout.split()) == {
        "B",
        "D",
    }


def test_each_nights_start_has_runs_of_its_own(client, tmp_path):
    config = {"instances": "gnm:2000:7000", "solvers": "tivc", "steps": 200, "initial": tmp_path / "best.txt"}
    sizes = [tivc_dist.solve("gnm:2000:7000", "tivc", steps=0, out=config["initial"]).size]
    for night in (1, 2):
        status = tivc_dist.sweep(config, tmp_path / "out", client=client)
        assert (status.done, status.earlier) == (1, night - 1)
        tivc("export", tmp_path / "out", "-o", tmp_path / "new.txt")
        sizes.append(
            tivc_dist.verify("gnm:2000:7000", (tmp_path / "new.txt").replace(config["initial"])).size
        )
    assert sizes[0] > sizes[1] >= sizes[2]
    assert sorted(row["trace"][0]["size"] for row in rows(tmp_path / "out")) == [sizes[1], sizes[0]]
    assert [line["runs"] for line in csv.DictReader(render([tmp_path / "out"], ".csv").splitlines())] == [
        "1",
        "1",
    ]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"budget": 1, "solvers": ["auto", "tivc"]}, "needs the solver auto"),
        ({"budget": [1, -1]}, "budget must be a number from 0"),
        ({"budget": 1, "certificate": True}, "does not go with"),
        (
            {"initial": [1], "solvers": "mine", "external": {"mine": {"command": ["true"]}}},
            "mine is a program",
        ),
    ],
)
def test_what_cannot_run_is_refused_before_any_run(keys, cause, tmp_path):
    with pytest.raises(tivc_dist.InputError, match=cause):
        tivc_dist.sweep({"instances": "road:50", "steps": 1} | keys, tmp_path / "out")
    assert not (tmp_path / "out").exists()
