import json
import random
import signal
import subprocess

import networkx as nx
import pytest

import tivc_dist
from tests.support import (
    TIVC,
    as_graph,
    certified,
    check_proof,
    least_cost,
    optimum,
    random_graph,
    side_by_side,
    tivc,
    wait_for,
    weighed,
)
from tests.trees import as_proof, check_found, searched
from tivc_dist.base.work import completed, within
from tivc_dist.graph.build import csr_from_edges
from tivc_dist.graph.csr import total_weight, vertex_count
from tivc_dist.methods.bounds.branching import new_refutation
from tivc_dist.methods.bounds.trees import refutation, subproblems
from tivc_dist.methods.bounds.trees.subproblems import Branching, Lot, whole_of
from tivc_dist.output.checkpoint import saved_proofs


def dense(seed, n, share):
    return csr_from_edges(n, list(nx.gnp_random_graph(n, share, seed).edges))


def heaviest_set(csr):
    """NetworkX searches the complement for its heaviest clique."""
    n = vertex_count(csr)
    network = nx.complement(
        nx.Graph({v: csr.indices[csr.indptr[v] : csr.indptr[v + 1]].tolist() for v in range(n)})
    )
    nx.set_node_attributes(
        network, {v: 1 if csr.weights is None else int(csr.weights[v]) for v in range(n)}, "w"
    )
    return nx.max_weight_clique(network, "w")[1]


@pytest.mark.kernels
@pytest.mark.parametrize("weighted", [False, True])
def test_one_search_is_exact_and_proves_it(weighted):
    for seed in range(250):
        csr = weighed(random_graph(seed), seed) if weighted else random_graph(seed, 12 + seed % 25)
        best = total_weight(csr) - (least_cost(csr) if weighted else optimum(csr))
        for known in (0, best - 1, best):
            report = searched(csr, Lot([whole_of(csr)], known, 10**12), recording=True)
            assert report.known == best and (report.found is None) == (known == best)
            if known < best:
                check_found(csr, report)
            check_proof(csr, total_weight(csr) - best, *as_proof(csr, report.pieces[0]))


@pytest.mark.kernels
def test_sets_of_more_cliques_than_a_word_has_bits():
    for seed in range(10):
        pieces = [random_graph(100 * seed + i, 9, 3) for i in range(4)] + [csr_from_edges(2, [(0, 1)])] * 70
        csr = side_by_side(*pieces).csr
        best = vertex_count(csr) - sum(map(optimum, pieces))
        report = searched(csr, Lot([whole_of(csr)], best - 1, 10**12), recording=True)
        assert report.known == best > 64
        check_proof(csr, vertex_count(csr) - best, *as_proof(csr, report.pieces[0]))


@pytest.mark.kernels
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("n", "share"), [(45, 0.2), (130, 0.6), (330, 0.82)])
def test_a_tree_survives_being_split_lost_and_saved_anywhere(n, share, weighted, monkeypatch):
    for module in (refutation, subproblems):
        monkeypatch.setattr(module, "QUANTUM", 4000)
    monkeypatch.setattr(subproblems, "_PYTHON_WORK", 0)
    for seed in range(4):
        csr, rng, recording = dense(seed, n, share), random.Random(seed), seed < 2
        csr = weighed(csr, seed) if weighted else csr
        tree, best, optimal, total, rounds = new_refutation(csr), 0, heaviest_set(csr), total_weight(csr), 0
        while lots := tree.deal(
            best, total, rng.choice([1, 2, 7]), n * rng.choice([1, 30, 300]), rng.choice([1, 1e12])
        ):
            bound, rounds = tree.bound, rounds + 1
            for lot in lots[rng.random() < 0.2 :]:
                search = Branching(csr, lot, recording=recording)
                work = search.work()
                completed(within(work, rng.choice([1, 10**9])))
                work.close()
                tree.collect(report := search.report())
                if report.found is not None:
                    check_found(csr, report)
                    best = max(best, report.known)
            assert optimal <= tree.bound <= bound
            if recording and tree.bound < bound:
                check_proof(csr, total - tree.bound, *as_proof(csr, tree.steps))
            if not recording:
                saved, tree = json.dumps(tree.saved()), new_refutation(csr)
                tree.restore(json.loads(saved))
        assert tree.bound == best == optimal and rounds > 3


def test_the_bound_gets_more_work_where_the_proof_may_not_end_in_time():
    csr, work = dense(1, 330, 0.3), 6 * 10**8
    best = searched(csr, Lot([whole_of(csr)], 0, 10**12)).known

    def share_of_the_bound(limit):
        tree, spent = new_refutation(csr), [0, 0]
        while sum(spent) < work:
            (lot,) = tree.deal(best, vertex_count(csr), 1, work / 200, limit - sum(spent))
            tree.collect(report := searched(csr, lot))
            spent[lot.known > best] += report.work
        return spent[1] / sum(spent)

    assert share_of_the_bound(100 * work) < 0.12 < 0.15 < share_of_the_bound(work)


def test_the_bound_of_a_dense_graph_falls_with_the_work():
    graph = as_graph(dense(1, 300, 0.1))
    runs = [tivc_dist.max_independent_set(graph, steps=steps) for steps in (100_000, 600_000, 3_000_000)]
    assert runs[0].upper_bound > runs[1].upper_bound > runs[2].upper_bound > runs[2].size
    assert runs[2].upper_bound < min(
        1.4 * runs[2].size, tivc_dist.max_independent_set(graph, steps=0).upper_bound - 20
    )


@pytest.mark.parametrize("weights", [None, "mod200"])
def test_an_unfinished_tree_gives_a_certified_bound_on_any_number_of_threads(weights):
    graph, keywords = as_graph(dense(2, 500, 0.4)), {"steps": 150_000, "weights": weights}
    one, three = tivc_dist.solve(graph, threads=1, **keywords), certified(graph, threads=3, **keywords)
    assert (one.cover, one.lower_bound, one.steps) == (three.cover, three.lower_bound, three.steps)
    assert not one.optimal and next(use for use in one._outcome.methods if use.name == "branching").proved


def test_workers_share_a_tree(client):
    graph = as_graph(dense(3, 260, 0.3))
    alone, shared = (
        tivc_dist.solve(graph, time=120, **where) for where in ({"threads": 1}, {"scheduler": client})
    )
    assert alone.optimal and shared.optimal and alone.size == shared.size


def hard_graph(kind):
    """Returns a graph that takes some seconds to prove, and the flags for it."""
    if kind == "dense":
        return nx.gnp_random_graph(320, 0.3, 1), []
    network = nx.gnm_random_graph(3000, 6000, 1)
    network.add_edges_from(nx.gnp_random_graph(320, 0.7, 1).edges)
    return network, ["--problem=clique"]


@pytest.mark.parametrize(("kind", "ending"), [("dense", signal.SIGKILL), ("sparse", signal.SIGTERM)])
def test_a_proof_goes_on_after_a_kill(kind, ending, tmp_path, own_cache):
    network, flags = hard_graph(kind)
    nx.write_edgelist(network, path := tmp_path / "g.edges", data=False)
    arguments = ["solve", path, *flags, "--json", "--time=600", "--threads=1"]
    whole, folder = json.loads(tivc(*arguments).stdout), own_cache / "checkpoints"
    assert whole["optimal"] and not list(folder.iterdir())
    saving_early = f"from tivc_dist.output import checkpoint as c; c._FIRST_SECONDS = {whole['elapsed'] / 3}"
    start = f"{saving_early}; import runpy; runpy.run_module('tivc_dist', run_name='__main__')"
    with subprocess.Popen([TIVC[0], "-c", start, *arguments], stdout=subprocess.DEVNULL) as solve:
        try:
            wait_for(lambda: list(folder.glob("*.proofs")))
        finally:
            solve.send_signal(ending)
    [saved] = folder.glob("*.proofs")
    intact = saved.read_bytes()
    saved.write_bytes(intact[:-9] + bytes([intact[-9] ^ 1]) + intact[-8:])
    assert saved_proofs(saved) == {}
    saved.write_bytes(intact)
    again = tivc(*arguments)
    rest = json.loads(again.stdout)
    assert "going on with the proof" in again.stderr and not list(folder.iterdir())
    assert rest["optimal"] and rest["size"] == whole["size"] and rest["steps"] < whole["steps"]
