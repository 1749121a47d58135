"""Each option is declared once, and reaches the function, the command, the config and the row."""

import ast
import inspect
import json
import os
import re
import shutil
import subprocess
import sys
from collections import Counter

import pytest

import tivc_dist
from tests.support import ROOT, rows, tivc, write_config
from tivc_dist.cli.parser import COMMANDS


def test_functions_have_signatures_and_refuse_other_keywords():
    parameters = inspect.signature(tivc_dist.solve).parameters
    assert list(parameters)[:2] == ["graph", "solver"]
    assert (parameters["seed"].default, parameters["stall"].kind.name) == (1, "KEYWORD_ONLY")
    assert "stall: Stop when" in tivc_dist.solve.__doc__
    assert list(inspect.signature(tivc_dist.merge).parameters)[:2] == ["graph", "covers"]
    with pytest.raises(TypeError, match="Did you mean 'stall'"):
        tivc_dist.solve("road:10", stal=3)


def test_every_function_takes_the_reading_options(tmp_path):
    (path := tmp_path / "g.csv").write_bytes("from,to\nKöln,Bonn\nKöln,Düren\n".encode("cp1252"))
    reading = {"encoding": "cp1252"}
    assert tivc_dist.solve(path, **reading).cover == ["Köln"]
    assert tivc_dist.max_clique(path, **reading).size == 2
    assert tivc_dist.verify(path, ["Köln"], **reading)
    assert tivc_dist.merge(path, [["Köln"], ["Bonn", "Düren"]], **reading).cover == ["Köln"]
    assert tivc_dist.kernelize(path, **reading).offset == 1


def test_help_groups_the_flags_that_a_command_uses():
    shown = {command: tivc(command, "--help").stdout for command in COMMANDS}
    assert re.search(
        r"(?ms)^limits:.*--stall.*^the search:.*^reading maps and points:.*--snap", shown["solve"]
    )
    assert not re.search("--snap|--tiles|--columns", shown["export"])
    assert not re.search("--time|--require|--edge-value", shown["info"] + shown["convert"])
    assert not any("`" in text or "In Python" in text for text in shown.values())


def test_the_new_limit_of_the_contributors_guide(tmp_path):
    guide = (ROOT / "CONTRIBUTING.md").read_text().partition("## Adding a limit")[2]
    declaration, use = re.findall(r"(?s)```python\n(.*?)```", guide)[:2]
    package = shutil.copytree(ROOT / "tivc_dist", tmp_path / "tivc_dist")
    for name, code, before in (
        ("model/limits.py", declaration, "    threads: int | None"),
        ("engine/tracker.py", use, "        return self.seconds_left"),
    ):
        indent, source = re.match(" *", before)[0], (package / name).read_text()
        (package / name).write_text(source.replace(before, re.sub("(?m)^(?=.)", indent, code) + before, 1))
    own = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path)}}
    assert "processor seconds" in tivc("solve", "--help", **own).stdout
    row = json.loads(tivc("solve", "gnm:3000:12000", "--time", 200, "--work", 0.2, "--json", **own).stdout)
    assert (row["stopped"], row["work_limit"]) == ("work", 0.2)
    code = "import tivc_dist; print(tivc_dist.solve('gnm:3000:12000', time=200, work=0.2).run_id)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True, **own).strip() == row["run_id"]
    config = write_config(tmp_path, instances="gnm:3000:12000", time=200, work=0.2)
    said = tivc("sweep", config, "-o", tmp_path / "out", "--workers", 1, **own).stdout
    assert "runs of 200 s or 0.2 processor seconds" in said
    assert [(each["run_id"], each["work_limit"]) for each in rows(tmp_path / "out")] == [(row["run_id"], 0.2)]


def test_no_two_classes_share_a_name():
    """The checker stands alone, and so has words of its own."""
    files = (path for path in (ROOT / "tivc_dist").rglob("*.py") if path.name != "checker.py")
    nodes = (node for path in files for node in ast.parse(path.read_text()).body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef) and node.name[0] != "_")
    assert [name for name, times in names.items() if times > 1] == []
