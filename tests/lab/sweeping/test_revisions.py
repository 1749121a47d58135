"""A row belongs to the program that made it."""

import shutil
from decimal import Decimal

import pytest

import tivc_dist
from tests.support import ROOT, rows, tivc, write_config
from tivc_dist.engine.solvers import SOLVERS
from tivc_dist.lab.sweeping.config import read_config
from tivc_dist.lab.sweeping.program_files import named_files
from tivc_dist.lab.sweeping.results import Results

MINE = '[external.mine]\ncommand = ["{python}", "mine.py"]\nanswer = "independent-set"\n'
KEYS = {"instances": ["road:50"], "solvers": ["mine", "tivc"], "seeds": "1-2", "time": 0.1, "merge": False}


def test_an_edited_program_makes_new_runs_beside_the_old(tmp_path, client, caplog):
    config, out = write_config(tmp_path, MINE, **KEYS), tmp_path / "out"
    for text in ("print()", "print(1)", "print()"):
        (tmp_path / "mine.py").write_text(text)
        assert tivc_dist.sweep(config, out, client=client).done == 4
    assert caplog.text.count("mine has changed since it made rows of this folder, so 2 runs are") == 1
    assert sorted(row["size"] for row in rows(out) if row["solver"] == "mine") == [49, 49, 50, 50]
    assert len(rows(out)) == 6
    report = tivc("report", out).stdout
    assert all(f"mine (revision {row['revision']})" in report for row in rows(out) if row["solver"] == "mine")


def test_a_revision_follows_the_contents_and_not_the_folder(tmp_path):
    def revision(folder):
        return read_config(folder / "sweep.toml").variants[0].revision

    (first := tmp_path / "a").mkdir()
    write_config(first, MINE + 'files = ["lib/*.py"]\n', **KEYS)
    (first / "mine.py").write_text("import lib.rules")
    with pytest.raises(tivc_dist.InputError, match="matches no file"):
        revision(first)
    (first / "lib").mkdir()
    (first / "lib/rules.py").write_text("x = 1")
    second = shutil.copytree(first, tmp_path / "b")
    assert revision(first) == revision(second)
    (second / "lib/rules.py").write_text("x = 2")
    assert revision(first) != revision(second)


@pytest.mark.parametrize(
    ("command", "named"),
    [
        (["./run", "--rules=rules.txt"], ["run", "rules.txt"]),
        (["./none", "-c", "./run <rules.txt >notes.txt 2>x.log"], ["run", "rules.txt"]),
        (["./none", "-m", "solver"], ["solver.py"]),
        (["./none", "it's", "x" * 5000], []),
    ],
)
def test_the_files_that_a_command_names(tmp_path, command, named):
    for name in ("run", "rules.txt", "notes.txt", "x.log", "solver.py"):
        (tmp_path / name).touch()
    assert [path.name for path in named_files(command, tmp_path)] == named


def test_a_program_that_changes_during_a_sweep_fails_its_later_runs(tmp_path, client):
    (tmp_path / "mine.py").write_text("open(__file__, 'a').write(' ')")
    config = write_config(tmp_path, MINE, **KEYS | {"solvers": ["mine"], "seeds": "1-6"})
    status = tivc_dist.sweep(config, tmp_path / "out", client=client)
    assert status.failed >= 4
    assert "has changed since the sweep began" in status.failures[0]["error"]


def test_rows_of_releases_take_their_revision_from_their_version():
    for folder, revision in (("v1", "1"), ("v2", "2")):
        table = Results(ROOT / f"tests/fixtures/{folder}/results").rows(["solver", "revision"])
        assert {row["revision"] for row in table if row["solver"] == "auto"} == {revision}
    assert {name for name, solver in SOLVERS.items() if solver.revision != "1"} == {"auto"}


def test_a_first_cover_is_part_of_a_runs_identity():
    starts = None, [1, 2], [1, 2, 3]
    ids = {tivc_dist.solve([(1, 2), (2, 3)], steps=1, initial=start).run_id for start in starts}
    assert len(ids) == 3


def test_a_target_keeps_all_of_its_digits(tmp_path, client):
    cheap, dear = Decimal("1000000000000.000001"), Decimal("1000000000000.000002")
    results = [
        tivc_dist.solve([(1, 2)], weights={1: dear, 2: 2 * cheap}, steps=1, target=target)
        for target in (cheap, dear)
    ]
    assert [result.target for result in results] == [cheap, dear]
    assert results[0].run_id != results[1].run_id
    (tmp_path / "g.txt").write_text("1 2\n")
    (tmp_path / "w.csv").write_text(f"vertex,weight\n1,{dear}\n2,{2 * cheap}\n")
    config = write_config(tmp_path, f"target = {cheap}\n", instances=["g.txt"], weights="w.csv", steps=1)
    assert tivc_dist.sweep(config, tmp_path / "out", client=client).done == 1
    assert rows(tmp_path / "out")[0]["cost_target"] == cheap
    assert "1 done, 0 failed, 0 remaining" in tivc("status", tmp_path / "out").stdout


def test_a_graph_under_two_names_is_reported_with_both(tmp_path, client):
    for name in ("north", "copy"):
        (tmp_path / f"{name}.txt").write_text("1 2\n")
    instances = [tmp_path / "north.txt", tmp_path / "copy.txt"]
    instances += [{"path": "road:50", "name": name} for name in ("town", "city")]
    tivc_dist.sweep({"instances": instances, "steps": 1}, tmp_path / "out", client=client)
    report = " ".join(tivc("report", tmp_path / "out").stdout.split())
    assert "north is also listed as copy" in report
    assert "town is also listed as city" in report


def test_a_functions_revision_follows_the_files_that_it_imports(tmp_path):
    (tmp_path / "parts").mkdir()
    texts = {
        "mine.py": "def search(task):\n    from parts import moves",
        "parts/moves.py": "from . import deep",
        "parts/deep.py": "",
        "unused.py": "",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    config, revisions = write_config(tmp_path, instances=["road:50"], solvers=["mine.py:search"], steps=1), []
    for edited in ("unused.py", "parts/deep.py", "unused.py"):
        (tmp_path / edited).write_text(f"x = {len(revisions)}")
        revisions.append(read_config(config).variants[0].revision)
    assert revisions[0] != revisions[1] == revisions[2]
