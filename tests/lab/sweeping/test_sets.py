"""Sweeps, reports and tuning where larger is better."""

import csv
import json

import networkx as nx

import tivc_dist
from tests.support import rows, tivc, write_config

CLIQUE_PROGRAM = """
import sys
edges = [line.split()[1:] for line in open(sys.argv[1]) if line[0] == "e"]
print(*edges[0], sep="\\n")
"""


def test_one_folder_holds_three_problems_of_one_graph(tmp_path):
    network = nx.relabel_nodes(nx.gnm_random_graph(400, 6000, 1), "v{}".format)
    nx.write_edgelist(network, tmp_path / "g.edges", data=False)
    problems = ["cover", "independent-set", "clique"]
    tables = "".join(f'[[instances]]\npath = "g.edges"\nname = "{p}"\nproblem = "{p}"\n' for p in problems)
    config = write_config(
        tmp_path, tables, solvers=["auto", "fastvc"], seeds="1-3", steps=300, certificate=True
    )
    tivc("sweep", config, "-o", folder := tmp_path / "out", "--workers=2")
    stored = {problem: [row for row in rows(folder) if row["problem"] == problem] for problem in problems}
    assert all(row["upper_bound"] is None and row["lower_bound"] <= row["size"] for row in stored["cover"])
    tivc("report", folder, *(f"--out={tmp_path}/r.{kind}" for kind in ("csv", "md", "html")))
    report = list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))
    assert "Independent set sizes" in (text := (tmp_path / "r.md").read_text()) and "Larger cliques" in text
    for problem in problems[1:]:
        sizes = [row["size"] for row in stored[problem]]
        assert all(
            row["lower_bound"] is None and row["size"] <= row["upper_bound"] for row in stored[problem]
        )
        assert max(int(row["max"]) for row in report if row["problem"] == problem) == max(sizes) < 200
        proof, best = tmp_path / "proof.jsonl", tmp_path / "best.txt"
        tivc("export", folder, problem, "-o", best, "--certificate", proof)
        verdict = tivc_dist.verify(tmp_path / "g.edges", best, problem=problem, certificate=proof)
        assert verdict and verdict.size >= max(sizes)
        assert verdict.upper_bound == min(row["upper_bound"] for row in stored[problem])


def test_a_filtered_table_and_a_program_that_finds_cliques(tmp_path):
    (tmp_path / "pairs.csv").write_text("a,b,sim\nx,y,0.9\ny,z,0.9\nx,z,0.9\nz,w,0.1\n")
    (tmp_path / "all.txt").write_text("x\nq\n")
    (tmp_path / "mine.py").write_text(CLIQUE_PROGRAM)
    command = json.dumps(["{python}", "mine.py", "{graph}"])
    tables = f'[external.mine]\ncommand = {command}\nformat = "dimacs"\nanswer = "clique"\n'
    terms = {"where": "sim > 0.5", "vertices": "all.txt", "problem": "clique"}
    config = write_config(
        tmp_path, tables, instances=["pairs.csv"], solvers=["auto", "mine"], time=5, **terms
    )
    tivc("sweep", config, "-o", tmp_path / "out", "--workers=1")
    found = {
        row["solver"]: (row["vertices"], row["size"], row["upper_bound"]) for row in rows(tmp_path / "out")
    }
    assert found == {"auto": (5, 3, 3), "mine": (5, 2, 3)}


def test_tuning_prefers_larger_sets(tmp_path):
    tables = (
        '[params.tivc]\nbms_samples = 1\n[tune]\nsolver = "tivc"\nruns = 20\ntest = ["delaunay:3000:2"]\n'
    )
    tables += "[tune.params]\nbms_samples = [1, 50]\n"
    config = write_config(
        tmp_path, tables, instances=["delaunay:3000"], steps=20_000, problem="independent-set"
    )
    said = tivc("tune", config, "-o", tmp_path / "out", "--workers=2").stdout
    assert "bms_samples = 50" in said and "more than the defaults" in said and "significantly better" in said
