"""What a release stored opens whole in every later one. These files are never made again."""

import shutil

import pyarrow.parquet as pq
import pytest

import tivc_dist
from tests.support import ROOT, edges_of, named_edges, tivc
from tivc_dist.io.problems import read_problem
from tivc_dist.io.store.zarr_graph import open_store
from tivc_dist.lab.sweeping.results import Results
from tivc_dist.lab.sweeping.rows import SCHEMA
from tivc_dist.model.problem import Problem

V1, V3, V4 = (ROOT / f"tests/fixtures/v{version}" for version in (1, 3, 4))


@pytest.mark.parametrize("name", ["towns.zarr", "towns.parquet"])
def test_graphs_with_names_and_loops(name):
    graph = tivc_dist.load(V1 / name)
    assert named_edges(graph) == edges_of(("Köln", "Bonn"), ("Köln", "Düren"))
    assert sorted(tivc_dist.solve(graph).cover) == ["Aachen", "Köln"]


@pytest.mark.parametrize("suffix", ["txt", "csv", "json", "parquet", "vc"])
def test_covers(suffix):
    assert tivc_dist.verify(V1 / "towns.zarr", V1 / f"cover.{suffix}")


def test_a_kernel_lifts(tmp_path):
    tivc("solve", V1 / "kernel.gr", "-o", tmp_path / "k")
    assert (
        "136 vertices"
        in tivc("reduce", V1 / "mesh.zarr", "--kernel", V1 / "kernel.gr", "--lift", tmp_path / "k").stdout
    )


def test_results_report_export_and_resume(tmp_path):
    results = shutil.copytree(V1 / "results", tmp_path / "results")
    before = Results(results).rows(SCHEMA.names)
    assert "mesh" in tivc("report", results).stdout
    tivc("export", results, "mesh", "--graph", V1 / "mesh.zarr", "-o", tmp_path / "best")
    assert tivc_dist.verify(V1 / "mesh.zarr", tmp_path / "best")
    said = tivc("sweep", V1 / "sweep.toml", "-o", results, "--workers", 1).stderr
    assert "4 runs of 20 steps, 2 to do" in said
    assert "auto has changed" in said
    after = Results(results).rows(SCHEMA.names)
    assert [row["solver"] for row in after if row not in before] == ["auto", "auto"]
    assert all(row in after for row in before)
    assert "auto (revision 1)" in tivc("report", results).stdout


def test_a_store_with_hashed_attributes_and_a_plan_with_revisions():
    assert named_edges(tivc_dist.load(V3 / "path.zarr")) == edges_of(("a", "b"), ("b", "c"))
    assert "1 done, 0 failed, 0 remaining" in tivc("status", V3 / "results").stdout
    assert "path is also listed as copy" in " ".join(tivc("report", V3 / "results").stdout.split())


@pytest.mark.parametrize("plan", ["plan.json", "plan.geoparquet"])
def test_a_store_with_a_crs_and_plans_with_places(plan):
    said = tivc("verify", V3 / "town.zarr", V3 / plan, "--budget", 1, "--edge-value", "length").stdout
    assert "0.40 of 0.60 km" in said


def test_a_sweep_of_cliques_with_targets_versions_and_a_certificate(tmp_path):
    said = " ".join(tivc("report", V3 / "cliques").stdout.split())
    assert "gnm:12:30 auto 4 1/1" in said
    assert "numba 0.68" in said
    clique, proof = tmp_path / "clique.txt", tmp_path / "proof.jsonl.gz"
    tivc("export", V3 / "cliques", "gnm:12:30", "-o", clique, "--certificate", proof)
    assert tivc_dist.verify("gnm:12:30", clique, problem="clique", certificate=proof).upper_bound == 5


def test_a_tuning_for_the_steps_to_a_target():
    said = tivc("report", V3 / "tuning").stdout
    assert "Best candidates for tivc" in said
    assert "steps to the target" in " ".join(said.split())


def test_a_sweep_of_budgets_with_a_start_and_a_repeat(tmp_path):
    said = " ".join(tivc("report", V4 / "results").stdout.split())
    assert "road:30 (budget 4) is also listed as again (budget 4)" in said
    tivc("export", V4 / "results", "-o", tmp_path / "all.parquet")
    assert pq.read_table(tmp_path / "all.parquet") == pq.read_table(V4 / "all.parquet")


def test_a_store_with_a_previous_set_and_values_of_edges():
    stored = Problem.of(open_store(V4 / "terms.zarr"), budget=4)
    posed = read_problem("road:30", {"budget": 4, "edge_value": "length", "previous": [1, 2]})
    assert (stored.graph_hash, stored.start) == (posed.graph_hash, posed.start)
