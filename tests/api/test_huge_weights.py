"""Weights such as 2e+20 beside 0.02, and infinite ones."""

import itertools
import json
import math
import random
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import pyarrow.parquet as pq
import pytest

import tivc_dist
from tests.support import ROOT, certified, shared, tivc
from tivc_dist import InputError
from tivc_dist.base.amounts import TwoUnits, amount, in_units
from tivc_dist.base.work import completed
from tivc_dist.graph.csr import make_csr
from tivc_dist.methods.bounds.lp.program import LinearProgram
from tivc_dist.proof import checker

DIMACS = "p edge 5 5\ne 1 2\ne 2 3\ne 3 4\ne 4 5\ne 1 5\nn 1 2e+20\nn 2 3e+20\nn 3 0.02\nn 4 inf\nn 5 1.5\n"
COST = Decimal("200000000000000000001.52")


def two_tiers(seed, n):
    rng = random.Random(seed)
    large = rng.choice([10**20, 7 * 10**25, 2**58])
    small = (Decimal(rng.randint(0, 10**5)) / 10 ** rng.randint(0, 6) for _ in range(n))
    return {v: large * rng.randint(1, 2) if rng.random() < 0.6 else each for v, each in enumerate(small)}


def exact_sum(weights, vertices):
    return sum(Fraction(weights[v]) for v in vertices)


def test_covers_and_sets_against_an_oracle():
    for seed in range(40):
        network, weights = nx.gnm_random_graph(9, 14, seed), two_tiers(seed, 9)
        sets = (each for size in range(10) for each in itertools.combinations(network, size))
        best = max(exact_sum(weights, each) for each in sets if not network.subgraph(each).edges)
        cover = certified(network, weights=weights)
        assert (
            cover.optimal
            and cover.cost == exact_sum(weights, cover.cover) == exact_sum(weights, network) - best
        )
        rest = tivc_dist.max_independent_set(network, weights=weights)
        assert rest.cost == rest.upper_bound == best


def test_an_open_run_has_a_true_bound_and_keeps_to_its_gap_and_target():
    network, weights = nx.gnm_random_graph(400, 2400, 1), two_tiers(1, 400)
    result = certified(network, weights=weights, steps=50_000)
    assert 0 < result.lower_bound < result.cost == exact_sum(weights, result.cover)
    for problem, gap in itertools.product(("cover", "independent-set"), (15, 40)):
        near = tivc_dist.solve(network, weights=weights, problem=problem, gap=gap, steps=300_000)
        bound = near.lower_bound or near.upper_bound
        assert (near.stopped == "gap") == (
            abs(Fraction(near.cost) - Fraction(bound)) <= Fraction(near.cost) * gap / 100
        )
    aimed = tivc_dist.solve(network, weights=weights, target=result.cost, steps=10**7)
    assert aimed.stopped == "target" and aimed.cost <= result.cost


def test_counts_and_amounts_keep_their_order():
    unit = TwoUnits(Decimal("0.5"), 7, 100)
    amounts = [amount(count, unit) for count in range(-20, 30)]
    assert amounts == sorted(set(amounts)) and amount(2 * 7 + 3, unit) == Decimal("201.5")
    for value in (Fraction(quarters, 4) for quarters in range(-900, 1500)):
        assert amount(in_units(value, unit), unit) <= value < amount(in_units(value, unit) + 1, unit)


@pytest.mark.parametrize("suffix", ["dimacs", "graph", "zarr", "parquet"])
def test_they_survive_each_format_that_takes_them(suffix, tmp_path):
    (tmp_path / "g.mwvc").write_text(DIMACS)
    tivc("convert", "g.mwvc", "--weights=file", "-o", f"copy.{suffix}", cwd=tmp_path)
    done = tivc("solve", f"copy.{suffix}", "--weights=file", "--json", "-o", "cover.txt", cwd=tmp_path)
    row = json.loads(done.stdout, parse_float=Decimal)
    assert row["cost"] == row["lower_bound"] == COST and (tmp_path / "cover.txt").read_text().split() == list(
        "135"
    )


def test_a_referee_checks_them_in_the_published_file(tmp_path):
    (tmp_path / "g.mwvc").write_text(DIMACS)
    tivc_dist.solve(tmp_path / "g.mwvc", weights="file", certificate=tmp_path / "proof")
    command = [sys.executable, checker.__file__, "g.mwvc", "proof"]
    assert f"costs less than {COST}" in subprocess.check_output(command, cwd=tmp_path, text=True)
    (tmp_path / "g.mwvc").write_text(DIMACS.replace("2e+20", "1e+20"))
    assert "prove only" in subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr


def test_an_infinite_weight_forbids_its_vertex(tmp_path):
    path = [("a", "b"), ("b", "c"), ("c", "d")]
    for infinity in (math.inf, "Infinity", "+INF"):
        result = tivc_dist.solve(path, weights={"a": 9, "b": infinity, "c": 9, "d": 1}, forbid=["d"])
        assert (result.cover, result.cost, result.optimal) == (["a", "c"], 18, True)
    assert tivc_dist.verify(
        path, ["b", "c"], weights={"a": 1, "c": 1}, default_weight=math.inf
    ).forbidden == ["b"]
    with pytest.raises(InputError, match="both ends of the edge a - b are forbidden"):
        tivc_dist.solve(path, weights=[math.inf, math.inf, 1, 1])
    with pytest.raises(InputError, match="vertex a has an infinite weight"):
        tivc_dist.max_independent_set(path, weights=[math.inf, 1, 1, 1])


def test_what_cannot_hold_them_is_refused(tmp_path):
    (tmp_path / "g.mwvc").write_text(DIMACS)
    refused = tivc("convert", "g.mwvc", "--weights=file", "-o", "g.lp", cwd=tmp_path, status=2)
    assert "cannot hold huge or infinite weights" in refused.stderr
    with pytest.raises(InputError, match="weights of a kernel"):
        tivc_dist.kernelize(tmp_path / "g.mwvc", weights="file")


def test_a_sweep_keeps_every_digit(tmp_path):
    (tmp_path / "g.mwvc").write_text(DIMACS)
    instances = [
        {"path": "road:100", "weights": "mod200"},
        {"path": str(tmp_path / "g.mwvc"), "weights": "file"},
    ]
    for listed in (instances[:1], instances):
        status = tivc_dist.sweep(
            {"instances": listed, "seeds": "1-2", "steps": 1000}, tmp_path / "out", workers=1
        )
    rows = [row for row in status.table().to_pylist() if row["instance"] == "g"]
    assert len(rows) == 2 and all(row["cost"] == row["cost_bound"] == COST and row["optimal"] for row in rows)
    assert f"{COST:,}  {COST:,}0 " in tivc("report", tmp_path / "out").stdout
    tivc("report", tmp_path / "out", "-o", tmp_path / "report.html")
    tivc("export", tmp_path / "out", "-o", tmp_path / "all.parquet")
    assert max(pq.read_table(tmp_path / "all.parquet")["cost"].to_pylist()) == COST


@pytest.mark.parametrize("name", ["huge.zarr", "huge.parquet"])
def test_the_stored_samples_open(name):
    folder = ROOT / "tests/fixtures/v4"
    verdict = tivc_dist.verify(folder / name, [1, 3, 5], certificate=folder / "huge.jsonl")
    assert verdict.optimal and verdict.cost == COST
    assert f"{COST:,}" in tivc("report", folder / "huge-results").stdout


def test_the_linear_program_resolves_the_last_digit():
    """The relaxation of a bipartite graph is exact, and these weights differ only in their twelfth digit."""

    rng, graph = random.Random(1), tivc_dist.load(nx.convert_node_labels_to_integers(nx.grid_2d_graph(8, 8)))
    weights = [10**12 + rng.randint(0, 50) for _ in range(64)]
    best, program = (
        tivc_dist.solve(graph, weights=weights).cost,
        LinearProgram(make_csr(*graph.csr[:2], weights), 1),
    )
    while program.best.whole < best and program.rounds < 60:
        completed(program.round(best))
    assert program.best.whole == best


@pytest.mark.parametrize("name", ["uai-Promedus_22.mwvc", "uai-Grids_28.mwvc", "kidney-089.graph"])
def test_public_models_are_proved(name):
    assert tivc_dist.solve(shared(f"graphs/weighted/{name}.xz"), weights="file", steps=10**7).optimal
