"""Independent sets and cliques, in their own terms."""

import gzip
import itertools
import json
import random
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import tivc_dist
from tests.support import ROOT, shared, tivc
from tivc_dist import InputError, max_clique, max_independent_set
from tivc_dist.problems import running
from tivc_dist.problems.cliques import search


def heaviest_clique(network, weights, require=(), forbid=()):
    """NetworkX lists the maximal cliques, and shares nothing with the package."""
    allowed = network.subgraph(set(network) - set(forbid))
    cliques = [clique for clique in nx.find_cliques(allowed) if set(require) <= set(clique)]
    return max((sum(weights[v] for v in clique) for clique in cliques), default=0)


def random_case(seed):
    rng = random.Random(seed)
    n = rng.randint(1, 28)
    network = nx.gnp_random_graph(n, rng.choice([0.05, 0.2, 0.5, 0.9]), seed)
    weights = {v: rng.choice([rng.randint(0, 3), rng.randint(1, 10**12)][: seed % 3] or [1]) for v in network}
    picked = rng.sample(range(n), min(n, rng.choice([0, 0, 3])))
    return network, weights, {"require": picked[:1], "forbid": picked[1:]}


@pytest.mark.kernels
@pytest.mark.parametrize("dense", [0, 2], ids=["complement", "neighbourhoods"])
def test_cliques_against_an_oracle(dense, monkeypatch):
    monkeypatch.setattr(running, "_DENSE", dense)
    for seed in range(150):
        network, weights, terms = random_case(seed)
        result = max_clique(network, weights=weights, steps=10**7, **terms)
        assert result.cost == result.upper_bound == heaviest_clique(network, weights, **terms), seed
        assert result.optimal and result.lower_bound is None and result.size == len(result.clique)
        assert all(network.has_edge(*pair) for pair in itertools.combinations(result.clique, 2))
        assert set(terms["require"]) <= set(result.clique) - set(terms["forbid"])


def test_independent_sets_against_an_oracle():
    for seed in range(150):
        network, weights, terms = random_case(seed)
        result = max_independent_set(network, weights=weights, steps=10**7, **terms)
        best = heaviest_clique(nx.complement(network), weights, **terms)
        assert result.cost == result.upper_bound == best == sum(weights[v] for v in result.independent_set)
        assert not network.subgraph(result.independent_set).edges
        assert sorted(result.cover + result.independent_set) == sorted(network)


def with_a_hard_core(seed, core=150, share=0.85):
    network = nx.gnm_random_graph(1500, 4000, seed)
    network.add_edges_from(nx.gnp_random_graph(core, share, seed).edges)
    return network


@pytest.mark.kernels
@pytest.mark.parametrize("weights", [None, "mod200"])
@pytest.mark.parametrize("share", [0.8, 0.97])
def test_neighbourhoods_that_are_given_up_are_finished_later(weights, share, monkeypatch):
    monkeypatch.setattr(search, "_LEAST_ENGINE_STEPS", 300)
    network = with_a_hard_core(1, 130, share)
    sparse = max_clique(network, weights=weights, steps=10**8)
    dense = max_clique(network.subgraph(range(130)), weights=weights, steps=10**8)
    assert sparse.optimal and dense.optimal and sparse.cost == dense.cost
    used = {use.name for use in sparse._outcome.methods}
    assert "branching" in used and (share > 0.9 or "auto on a neighbourhood" in used)


def test_a_cut_run_has_a_true_bound_and_repeats_on_any_number_of_threads():
    graph = tivc_dist.load(with_a_hard_core(2), problem="clique")
    optimum = tivc_dist.solve(graph, steps=10**8)
    assert optimum.optimal
    for steps in (0, 1000, 30_000, 200_000):
        one, three = (tivc_dist.solve(graph, steps=steps, threads=threads) for threads in (1, 3))
        assert (one.clique, one.upper_bound, one.steps) == (three.clique, three.upper_bound, three.steps)
        assert one.size <= optimum.size <= one.upper_bound < 100 and one.steps <= steps
    assert not tivc_dist.solve(graph, steps=1000).optimal


def test_workers_give_the_clique_of_one_core(tmp_path):
    nx.write_edgelist(with_a_hard_core(3), path := tmp_path / "g.edges", data=False)
    runs = [
        json.loads(tivc("solve", path, "--problem=clique", "--steps=300000", "--json", *flags).stdout)
        for flags in (["--threads=1", "-o", tmp_path / "a"], ["--workers=2", "-o", tmp_path / "b"])
    ]
    assert runs[0]["upper_bound"] == runs[1]["upper_bound"] and runs[0]["steps"] == runs[1]["steps"]
    assert (tmp_path / "a").read_text() == (tmp_path / "b").read_text()


@pytest.mark.parametrize(
    ("name", "size"), [("paper/soc-Epinions1.txt.gz", 23), ("networks/reactome.txt.gz", 112)]
)
def test_the_cliques_of_real_networks(name, size):
    result = max_clique(shared(f"graphs/{name}"), steps=10**7)
    assert (result.size, result.optimal) == (size, True)


def test_target_and_gap_are_those_of_the_set():
    graph = tivc_dist.load("delaunay:20000", problem="independent-set")
    reached = tivc_dist.solve(graph, "tivc", target=6000, steps=10**8)
    assert reached.stopped == "target" and 6000 <= reached.size < 6100
    assert [point.size for point in reached.trace] == sorted(point.size for point in reached.trace)
    assert tivc_dist.solve(graph, "tivc", target=20_001, steps=1000).stopped == "steps"
    near = tivc_dist.solve(graph, gap=8, steps=10**8)
    assert near.stopped == "gap" and near.size < near.upper_bound <= 1.08 * near.size
    halves = max_independent_set([("a", "b"), ("c", "b")], weights={"a": 0.5, "b": 2, "c": 0.25}, target=1.9)
    assert (halves.independent_set, halves.cost) == (["b"], 2)


@pytest.mark.parametrize("problem", ["independent-set", "clique"])
def test_a_callback_and_a_first_set(problem):
    network, seen = with_a_hard_core(4), []
    key = problem.replace("-", "_")
    first = tivc_dist.solve(network, problem=problem, steps=200_000, callback=seen.append)
    assert seen[-1].size == first.size and seen[-1].upper_bound == first.upper_bound
    assert tivc_dist.verify(network, getattr(seen[0], key), problem=problem) and seen[0].lower_bound is None
    assert tivc_dist.solve(network, problem=problem, steps=0, initial=first).size >= first.size
    assert tivc_dist.verify(network, first)
    assert hasattr(first, "clique") == (problem == "clique") != hasattr(first, "cover")


@pytest.mark.parametrize(
    ("problem", "terms", "cause"),
    [
        ("clique", {"require": [1, 3]}, "the required vertices 1 and 3 are not adjacent"),
        ("independent-set", {"require": [1, 2]}, "both ends of the edge 1 - 2 are required"),
        ("independent-set", {"require": [4]}, "4 is required and has a loop, so no independent set"),
        ("klique", {}, "Did you mean 'clique'"),
    ],
)
def test_what_has_no_answer_is_refused(problem, terms, cause):
    with pytest.raises(InputError, match=cause):
        tivc_dist.solve([(1, 2), (2, 3), (4, 4)], problem=problem, **terms)


def test_only_auto_finds_the_cliques_of_a_large_graph(tmp_path):
    for keywords in ({"solver": "tivc"}, {"certificate": tmp_path / "proof"}):
        with pytest.raises(InputError, match=r"at most 20,000 vertices.*Only auto without a certificate"):
            max_clique("delaunay:30000", **keywords)
    assert max_clique("delaunay:30000").size == 4


@pytest.mark.parametrize(("problem", "size"), [("independent-set", 20), ("clique", 5)])
def test_the_commands(problem, size, tmp_path):
    nx.write_edgelist(nx.karate_club_graph(), graph := tmp_path / "g.edges", data=False)
    flag, noun, proof = f"--problem={problem}", problem.replace("-", " "), tmp_path / "proof.jsonl.gz"
    said = tivc("solve", graph, flag, "-o", tmp_path / "set.json", "--certificate", proof).stdout
    assert f"{noun} {size} vertices, proved optimal" in said and "cover" not in said
    written = json.loads((tmp_path / "set.json").read_text())
    assert written["upper_bound"] == len(written[problem.replace("-", "_")]) == size
    said = tivc("verify", graph, tmp_path / "set.json", flag, "--certificate", proof).stdout
    assert f"no {noun} weighs more than {size}, so this one is optimal" in said
    (tmp_path / "bad").write_text("0\n1\n33\n")
    assert f"{noun}: " in tivc("verify", graph, tmp_path / "bad", flag, status=1).stdout

    tivc("convert", graph, "-o", tmp_path / "g.dimacs")
    checker = [sys.executable, ROOT / "tivc_dist/proof/checker.py", tmp_path / "g.dimacs"]
    assert f"no {noun} weighs more than {size}" in subprocess.check_output([*checker, proof], text=True)
    forged = gzip.decompress(proof.read_bytes()).replace(b'"bound": %d' % size, b'"bound": %d' % (size - 1))
    (tmp_path / "forged").write_bytes(forged)
    assert subprocess.run([*checker, tmp_path / "forged"], capture_output=True).returncode == 1
    with pytest.raises(InputError, match=f"it is for --problem {problem}"):
        tivc_dist.verify(graph, list(range(34)), certificate=proof)


@pytest.mark.parametrize("problem", ["independent-set", "clique"])
def test_certificates_with_weights_and_constraints(problem, tmp_path):
    for seed in range(25):
        network, weights, terms = random_case(seed)
        network.add_edge(len(network) - 1, len(network) - 1)
        terms = {"weights": weights, "problem": problem, "forbid": terms["forbid"]}
        result = tivc_dist.solve(network, steps=10**6, certificate=tmp_path / "proof", **terms)
        verdict = tivc_dist.verify(network, result, certificate=tmp_path / "proof", **terms)
        assert verdict.optimal and verdict.upper_bound == result.cost and verdict.lower_bound is None


def test_verify_counts_the_missing_edges_of_a_clique():
    verdict = tivc_dist.verify(nx.path_graph(30), range(30), problem="clique")
    assert (verdict.valid, verdict.uncovered, verdict.examples[0]) == (False, 30 * 29 // 2 - 29, (0, 2))


@pytest.mark.parametrize("problem", ["cover", "independent-set", "clique"])
def test_the_order_of_the_rows_changes_nothing(problem, tmp_path):
    edges, answers = [(f"s{u}", f"s{v}") for u, v in nx.gnm_random_graph(300, 900, 1).edges], set()
    for seed in range(4):
        rng = random.Random(seed)
        rows = [tuple(rng.sample(edge, 2)) for edge in rng.sample(edges, len(edges))]
        (path := tmp_path / "g.csv").write_text("source,target\n" + "".join(f"{u},{v}\n" for u, v in rows))
        for given in (path, rows, nx.Graph(rows)):
            result = tivc_dist.solve(given, problem=problem, steps=50_000, weights="mod200")
            answers.add((result.run_id, *getattr(result, problem.replace("-", "_"))))
    assert len(answers) == 1


def test_an_array_of_weights_keeps_the_order_in_which_the_vertices_were_given():
    result = max_independent_set(nx.Graph([("z", "a")]), weights=np.array([5, 1]))
    assert result.independent_set == ["z"]
