"""Certificates as their users meet them."""

import ast
import gzip
import json
import shutil
import subprocess
import sys
import tracemalloc
from decimal import Decimal
from pathlib import Path

import networkx as nx
import pytest

import tivc_dist
from tests.support import ROOT, as_graph, certified, random_graph, rows, side_by_side, tivc, write_config
from tivc_dist.engine import tiling
from tivc_dist.engine.solvers import SOLVERS
from tivc_dist.engine.state import State
from tivc_dist.methods.bounds import cutting_planes, survey
from tivc_dist.methods.bounds.trees import refutation
from tivc_dist.proof import checker

CHECKER = Path(checker.__file__)
HEADER = {"format": "tivc-certificate", "format_version": 1, "bound": 0, "vertices": 40, "unit": 1}


def alone(folder, *arguments):
    """Runs a copy of the checker, in a Python that cannot import the package."""
    shutil.copy(CHECKER, folder / "referee.py")
    start = "import runpy, sys; sys.modules['tivc_dist'] = None; runpy.run_path('referee.py', {}, '__main__')"
    done = subprocess.run(
        [sys.executable, "-c", start, *arguments], cwd=folder, capture_output=True, text=True
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def test_the_checker_imports_only_the_standard_library_and_numpy():
    nodes = list(ast.walk(ast.parse(CHECKER.read_text())))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    assert {name.split(".")[0] for name in names} - sys.stdlib_module_names == {"numpy"}


def test_a_referee_checks_a_run_with_one_file(tmp_path):
    tivc("convert", "road:3000", "-o", "g.dimacs", cwd=tmp_path)
    solve = "solve", "g.dimacs", "--certificate", "proof.jsonl.gz", "-o", "cover.json", "--json"
    size = json.loads(tivc(*solve, cwd=tmp_path).stdout)["size"]
    header, *steps = gzip.decompress((tmp_path / "proof.jsonl.gz").read_bytes()).decode().splitlines()
    assert (
        json.loads(header)["bound"]
        == json.loads((tmp_path / "cover.json").read_text())["lower_bound"]
        == size
    )
    assert (
        alone(tmp_path, "g.dimacs", "proof.jsonl.gz").stdout == f"proved: no cover costs less than {size}\n"
    )
    verify = "verify", "g.dimacs", "cover.json", "--certificate"
    assert tivc(*verify, "proof.jsonl.gz", cwd=tmp_path).stdout.endswith("optimal\n")

    for name, bound in (("higher", size + 1), ("lower", size - 10)):
        (tmp_path / name).write_text("\n".join([json.dumps(json.loads(header) | {"bound": bound}), *steps]))
    refused = alone(tmp_path, "g.dimacs", "higher")
    assert (refused.returncode, refused.stdout) == (1, "")
    assert f"the steps prove only {size}" in refused.stderr
    assert "higher is refused" in tivc(*verify, "higher", cwd=tmp_path, status=1).stderr
    assert "leaves a gap of 10 (" in tivc(*verify, "lower", cwd=tmp_path).stdout


def test_a_referee_has_to_state_the_constraints_and_the_weights(tmp_path):
    (tmp_path / "g.dimacs").write_text("p edge 4 4\nn 1 0.25\nn 2 2\ne 1 2\ne 2 3\ne 3 4\ne 4 4\n")
    (tmp_path / "one").write_text("1\n")
    solve = "solve", "g.dimacs", "--certificate"
    tivc(*solve, "counted", cwd=tmp_path)
    tivc(*solve, "weighed", "--weights", "file", cwd=tmp_path)
    tivc(*solve, "forbidden", "--weights", "file", "--forbid", "one", cwd=tmp_path)
    assert "without weights" in alone(tmp_path, "g.dimacs", "counted").stderr
    assert alone(tmp_path, "g.dimacs", "counted", "--ignore-weights").stdout.endswith(" 2\n")
    assert alone(tmp_path, "g.dimacs", "weighed").stdout.endswith(" 2.25\n")
    assert "assumes that vertex 1 is forbidden" in alone(tmp_path, "g.dimacs", "forbidden").stderr
    assert alone(tmp_path, "g.dimacs", "forbidden", "--forbid", "one").stdout.endswith(" 3\n")
    with pytest.raises(tivc_dist.InputError, match="assumes that vertex 4 is required"):
        tivc_dist.verify(tmp_path / "g.dimacs", [2, 4], self_loops="ignore", certificate=tmp_path / "counted")


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("reduce", [False, True])
def test_every_solver_certifies_its_bound(solver, reduce):
    assert certified("delaunay:800", solver, steps=2000, reduce=reduce).lower_bound > 400
    assert certified([("a", "b")], solver, steps=10, reduce=reduce).optimal
    assert certified(nx.empty_graph(3), solver, steps=10, reduce=reduce).optimal


def test_weights_loops_and_constraints_are_certified():
    for seed in range(60):
        graph = nx.gnm_random_graph(60, 150, seed)
        graph.add_edges_from([(5, 5), (6, 6)])
        weights = {v: Decimal((v * seed) % 7) / 4 for v in graph} if seed % 3 else None
        rule = "ignore" if seed % 2 else "cover"
        assert certified(graph, weights=weights, require=[1, 2], forbid=[3], self_loops=rule).optimal


def mixed():
    pieces = [random_graph(seed, 60, 8) for seed in range(10)]
    return side_by_side(tivc_dist.load("cubic:4000").csr, tivc_dist.load("road:20000").csr, *pieces)


@pytest.mark.parametrize("weights", [None, "mod200"])
@pytest.mark.parametrize("steps", [1, 20_000, 600_000])
def test_tiles_blocks_and_threads_are_certified_and_change_nothing(steps, weights, monkeypatch):
    monkeypatch.setattr(tiling, "TILE_VERTICES", 1000)
    monkeypatch.setattr(cutting_planes, "_LARGEST_WHOLE", 0)
    for name, value in {"_BLOCK": 900, "_WEIGHTED_BLOCK": 900, "_BATCH": 100}.items():
        monkeypatch.setattr(survey, name, value)
    graph, keywords = mixed(), {"steps": steps, "weights": weights, "gap": 0.001}
    plain, proved = tivc_dist.solve(graph, threads=1, **keywords), certified(graph, threads=2, **keywords)
    assert (proved.cover, proved.lower_bound) == (plain.cover, plain.lower_bound)


def test_a_run_is_certified_wherever_it_is_stopped(monkeypatch):
    monkeypatch.setattr(tiling, "TILE_VERTICES", 1000)
    graph, poll, bounds = mixed(), State.poll, set()
    for last in (1, 4, 12, 20, 35, 60, 100, 170, 300, 500, 1000):
        polls = iter(range(last))

        def stopping(state, polls=polls):
            state.ended = state.ended or ("" if next(polls, None) is not None else "interrupted")
            return poll(state)

        monkeypatch.setattr(State, "poll", stopping)
        bounds.add(certified(graph, time=10, threads=1).lower_bound)
    assert len(bounds) > 4


def test_a_run_on_workers_is_certified(monkeypatch, cluster):
    monkeypatch.setattr(tiling, "TILE_VERTICES", 2000)
    cluster.worker(), cluster.worker()
    with cluster.client() as client:
        result = certified(mixed(), steps=400_000, scheduler=client)
    assert result.lower_bound > 0.95 * result.size


def test_a_tree_whose_proof_grows_too_long_is_given_up(monkeypatch):
    graph = as_graph(random_graph(1, 300, 200))
    assert certified(graph, steps=10**6).optimal
    monkeypatch.setattr(refutation, "MOST_TOKENS", 1000)
    assert not certified(graph, steps=10**6).optimal


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        (["row", 1, 1, list(range(1, 26))], "more than 24 vertices"),
        (["table", 1, 2, 1, [1], list(range(2, 41))], "wider than 26"),
        (["table", 1, 2, 2**63, [1], [2]], "too large"),
        (["table", 1, 2, 1, [1], [2]], "ends within"),
        (["cliques", -1, [1, 2]], "negative"),
        (["cliques", 1.0, [1, 2]], "whole number"),
        (["cliques", True, [1, 2]], "whole number"),
        (["cliques", 1, [1, 1]], "no clique"),
        (["cliques", 1, [1, 0]], "no vertex"),
        (["cliques", 1, [1, 41]], "no vertex"),
        (["cliques", 1, [1, "2"]], "no vertex"),
        (["round", 0], "not positive"),
        (["end"], "no part or branch"),
        (["part", [1]], "ends within"),
        (["fold", [1]], "length"),
        (["delete", [1]], "no step"),
        ({"a": 1}, "no step"),
        ("[" * 100_000, "recursion"),
        ('["round", ' + "9" * 10_000 + "]", "digits"),
        ('["cliques", 1, [1,', "Expecting"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_hostile_step_is_refused_by_its_line_without_taking_memory(line, fault, tmp_path):
    (tmp_path / "proof").write_text(
        f"{json.dumps(HEADER)}\n{line if isinstance(line, str) else json.dumps(line)}\n"
    )
    graph = tivc_dist.load(nx.complete_graph(40))
    tivc_dist.verify(graph, range(39))
    tracemalloc.start()
    try:
        with pytest.raises(tivc_dist.InputError, match=f"line 2.*{fault}"):
            tivc_dist.verify(graph, range(39), certificate=tmp_path / "proof")
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"format_version": 3}, "only format versions 1 and 2"),
        ({"format": "other"}, "no certificate"),
        ({"vertices": 41}, "another graph"),
        ({"bound": "0"}, "number is missing"),
        ({"bound": 1e300}, "no decimal"),
        ({"format_version": 2, "base": 11, "large": 1000}, "too heavy for its base"),
        ({"format_version": 2, "base": 101, "large": 100}, "does not fit its large unit"),
        ({"format_version": 2, "base": 0, "large": 100}, "does not fit its large unit"),
        ({"format_version": 2, "base": 101}, "does not fit its large unit"),
        ({"unit": 2}, "unit"),
        ({"unit": 0}, "unit"),
        ({"required": [[1]]}, "no list of vertices"),
    ],
)
def test_a_wrong_first_line_is_refused(change, fault, tmp_path):
    (tmp_path / "proof").write_text(json.dumps(HEADER | change))
    with pytest.raises(tivc_dist.InputError, match=f"line 1.*{fault}"):
        tivc_dist.verify(nx.complete_graph(40), range(39), certificate=tmp_path / "proof")


def test_a_cut_or_damaged_file_is_refused(tmp_path):
    result = tivc_dist.solve("road:3000", certificate=tmp_path / "proof.gz")
    packed = (tmp_path / "proof.gz").read_bytes()
    plain, bomb = gzip.decompress(packed), gzip.compress(b" " * (checker.LONGEST_LINE + 2), 1)
    for content in (
        b"",
        packed[:-4],
        packed[:99],
        packed[:500] + b"x" + packed[501:],
        plain[:5000],
        bomb,
        b"\xff",
    ):
        (tmp_path / "bad").write_bytes(content)
        with pytest.raises(tivc_dist.InputError, match="bad is refused"):
            tivc_dist.verify("road:3000", result, certificate=tmp_path / "bad")


def test_a_certificate_replaces_neither_the_graph_nor_the_cover(tmp_path):
    (tmp_path / "g.txt").write_text("a b\nb c\n")
    assert "is the graph" in tivc("solve", "g.txt", "--certificate", "g.txt", cwd=tmp_path, status=2).stderr
    assert "both" in tivc("solve", "g.txt", "--certificate", "x", "-o", "./x", cwd=tmp_path, status=2).stderr
    with pytest.raises(tivc_dist.InputError, match="is the graph"):
        tivc_dist.solve(tmp_path / "g.txt", certificate=tmp_path / "g.txt")
    with pytest.raises(tivc_dist.WriteError, match="folder"):
        tivc_dist.solve("delaunay:100000", time=1000, certificate=tmp_path)
    assert (tmp_path / "g.txt").read_text() == "a b\nb c\n"


def test_a_sweep_keeps_the_certificate_of_each_instance_s_best_bound(tmp_path):
    instances = ["delaunay:600", "road:900"]
    solvers = ["tivc", "auto", "fastvc"]
    config = write_config(
        tmp_path, instances=instances, solvers=solvers, seeds="1-2", steps=50_000, certificate=True
    )
    tivc("sweep", config, "-o", "results", "--workers", 1, cwd=tmp_path)
    assert len(list((tmp_path / "results/certificates").iterdir())) == 2
    for instance, name in zip(instances, ("proof.jsonl", "proof.jsonl.gz"), strict=True):
        tivc("export", "results", instance, "-o", "best.json", "--certificate", name, cwd=tmp_path)
        bounds = {row["lower_bound"] for row in rows(tmp_path / "results") if row["instance"] == instance}
        verdict = tivc_dist.verify(instance, tmp_path / "best.json", certificate=tmp_path / name)
        assert min(bounds) < max(bounds) == verdict.lower_bound
        assert json.loads((tmp_path / "best.json").read_text())["lower_bound"] == max(bounds)
    assert "0 to do" in tivc("sweep", config, "-o", "results", cwd=tmp_path).stderr
    shutil.rmtree(tmp_path / "results/certificates")
    export = "export", "results", instances[0], "-o", "best.json", "--certificate", "none"
    assert "certificate = true" in tivc(*export, cwd=tmp_path, status=2).stderr


def test_the_sample_of_format_version_1_is_still_accepted():
    folder = ROOT / "tests/fixtures/certificate-v1"
    assert checker.check(checker.read_dimacs(folder / "graph.dimacs"), folder / "proof.jsonl") == 24
    assert {json.loads(line)[0] for line in (folder / "proof.jsonl").read_text().splitlines()[1:]} == {
        *checker.STEPS
    }


def test_the_checker_alone_refuses_what_could_mislead_a_referee(tmp_path):
    """Without its last edges, the graph has no triangle."""
    whole, cut = "p edge 30 4\ne 1 2\ne 2 3\ne 4 5\ne 1 3\n", "p edge 30 3\ne 1 2\ne 2 3\ne 4 5\n"
    (tmp_path / "g.dimacs").write_text(cut)
    tivc_dist.solve(tmp_path / "g.dimacs", problem="clique", certificate=tmp_path / "proof")
    assert alone(tmp_path, "g.dimacs", "proof", "--problem", "clique").returncode == 0
    assert "it is for --problem clique" in alone(tmp_path, "g.dimacs", "proof", "--problem", "cover").stderr
    (tmp_path / "twice").write_text((tmp_path / "proof").read_text().replace("{", '{"bound": 1, ', 1))
    assert "a key twice" in alone(tmp_path, "g.dimacs", "twice").stderr
    for text in (whole[:-6], whole[:-1], cut + "n 1 1\n"):
        (tmp_path / "g.dimacs").write_text(text)
        done = alone(tmp_path, "g.dimacs", "proof")
        assert (done.returncode, "cut short" in done.stderr) == (1, True)


def test_a_clique_is_checked_without_the_complement_in_memory(tmp_path):
    n = 20_000
    header = HEADER | {"problem": "clique", "vertices": n, "bound": 2}
    sides = [list(range(first, n + 1, 2)) for first in (1, 2)]
    steps = [*(["cliques", 1, side[:300]] for side in sides), ["round", 1]]
    (tmp_path / "proof").write_text("\n".join(map(json.dumps, [header | {"bound": n - 598}, *steps])))
    path = checker.Question([1] * n, [(v, v + 1) for v in range(1, n)], set(), set(), "clique")
    tracemalloc.start()
    try:
        assert checker.check(path, tmp_path / "proof") == n - 598
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()
