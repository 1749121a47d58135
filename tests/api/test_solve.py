import itertools
import pickle
import shutil
import subprocess
import sys

import networkx as nx
import pytest

import tivc_dist
from tivc_dist import CoverError, InputError
from tivc_dist.engine.state import State

MESH = "delaunay:5000"


@pytest.mark.parametrize("solver", ["auto", "tivc"])
def test_budgets_and_the_trace(solver):
    stepped = tivc_dist.solve(MESH, solver, steps=50_000)
    assert (stepped.steps, stepped.stopped) == (50_000, "steps")
    assert stepped.cover == tivc_dist.solve(MESH, solver, steps=50_000).cover
    assert stepped.cover != tivc_dist.solve(MESH, solver, steps=50_000, seed=2).cover
    assert all(a.time <= b.time and a.size > b.size for a, b in itertools.pairwise(stepped.trace))
    assert (stepped.trace[-1].size, stepped.trace[-1].time) == (stepped.size, stepped.time_to_best)
    aimed = tivc_dist.solve(MESH, solver, time=1000, target=stepped.size + 20)
    assert (aimed.stopped, aimed.size <= stepped.size + 20) == ("target", True)
    assert tivc_dist.solve("cubic:90000", solver, time=0.2).stopped == "time"
    assert tivc_dist.solve(MESH, solver, time=0).steps == 0


def test_loops(caplog):
    edges = [(1, 2), (2, 3), (1, 1), (3, 3)]
    assert tivc_dist.solve(edges).cover == [1, 3]
    assert "--self-loops ignore" in caplog.text
    assert tivc_dist.solve(edges, self_loops="ignore").cover == [2]
    assert not tivc_dist.verify(edges, [2])


def test_the_complement_finds_a_clique():
    network = nx.gnp_random_graph(40, 0.5, seed=1)
    clique = tivc_dist.solve(network, complement=True).independent_set
    assert network.subgraph(clique).number_of_edges() == len(clique) * (len(clique) - 1) // 2
    assert len(clique) == nx.max_weight_clique(network, None)[1]


@pytest.mark.parametrize("solver", ["auto", "tivc"])
def test_an_initial_cover_is_kept_and_repaired(solver):
    good = tivc_dist.solve(MESH, steps=300_000)
    assert tivc_dist.solve(MESH, solver, steps=0, initial=good).size <= good.size
    repaired = tivc_dist.solve(MESH, solver, steps=0, initial=[*good.cover[5:], 10**9])
    assert repaired.size <= good.size + 10 < tivc_dist.solve(MESH, solver, steps=0).size


def test_reducing_helps_the_papers_solvers():
    plain, reduced = (
        tivc_dist.solve("road:50000", "tivc", steps=5000, reduce=choice) for choice in (False, True)
    )
    assert reduced.size < plain.size
    assert plain.run_id != reduced.run_id


def test_a_wrong_answer_never_gets_out(monkeypatch):
    monkeypatch.setattr(State, "answer", lambda state: state.cover & False)
    with pytest.raises(CoverError, match="uncovered"):
        tivc_dist.solve(MESH, "tivc")


def test_merging_beats_the_best_input():
    runs = [tivc_dist.solve(MESH, "tivc", seed=seed, steps=5000) for seed in range(4)]
    two, four = tivc_dist.merge(MESH, [runs[0], runs[1].cover]), tivc_dist.merge(MESH, runs)
    assert four.size < two.size < min(run.size for run in runs)
    assert set(runs[0].cover) & set(runs[1].cover) <= set(two.cover)
    assert four.lower_bound == runs[0].lower_bound
    with pytest.raises(CoverError, match="cover 2"):
        tivc_dist.merge(MESH, [runs[0], [1]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solver": "tvic"}, "Did you mean 'tivc'"),
        ({"solver": "tivc", "params": {"bms_sample": 3}}, "Did you mean 'bms_samples'"),
        ({"solver": "tivc", "params": {"bms_samples": 0}}, "from 1 to"),
        ({"time": -1}, "time must be"),
        ({"time": float("nan")}, "time must be"),
        ({"steps": 1.5}, "whole number"),
        ({"seed": "x"}, "seed must be"),
        ({"self_loops": "drop"}, "ignore"),
        ({"workers": 0}, "workers must be"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        tivc_dist.solve([(1, 2)], **arguments)


def test_a_result_prints_in_plain_words():
    result = tivc_dist.solve(MESH, "tivc", steps=10)
    assert f"at most {result.size - result.lower_bound} vertices above the optimum" in repr(result)
    object.__setattr__(result, "instance", "<b>x")
    assert "&lt;b&gt;x" in result._repr_html_()


def test_solving_imports_no_dask_and_help_no_numba():
    code = """
import sys, tivc_dist.cli.main
tivc_dist.cli.main.build_parser(tivc_dist.cli.main.COMMANDS).format_help()
assert not {"numba", "numpy", "dask"} & set(sys.modules)
tivc_dist.solve("road:100")
assert not {"dask", "distributed", "zarr"} & set(sys.modules)
assert all(getattr(tivc_dist, name) for name in tivc_dist.__all__)
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_results_and_graphs_from_the_cache_can_be_pickled(own_cache):
    result = tivc_dist.solve("road:200000", weights="mod200", steps=10)
    stored = pickle.dumps((result, tivc_dist.load("road:200000")))
    shutil.rmtree(own_cache / "graphs")
    back, graph = pickle.loads(stored)
    assert (back.to_dict(), back.cover) == (result.to_dict(), result.cover)
    assert tivc_dist.verify(graph, back.cover)
    assert not graph.csr.indices.flags.writeable
