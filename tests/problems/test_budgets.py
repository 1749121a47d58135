"""Budgets and previous plans, against brute force and an integer program that shares nothing with ours."""

import itertools
import json
import random
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import tivc_dist
from tests.support import least_cost, optimum, shared, tivc
from tivc_dist import InputError
from tivc_dist.engine.executor import Loop
from tivc_dist.model.problem import Problem
from tivc_dist.problems.budget import search
from tivc_dist.problems.budget.pricing import priced
from tivc_dist.problems.budget.watching import watching


def town(seed, n):
    rng = random.Random(seed)
    network = nx.gnm_random_graph(n, rng.randint(n // 2, 2 * n), seed)
    network.add_edges_from((v, v) for v in network if rng.random() < 0.1)
    for edge in network.edges:
        network.edges[edge]["traffic"] = rng.choice([0, 1, 1, 2, 2.5, rng.randint(1, 900)])
    costs = {v: rng.choice([0, 1, 2, 2, Decimal("3.5"), 40]) for v in network}
    required, forbidden = np.array_split(rng.sample(range(n), rng.randint(0, n // 3)), 2)
    return network, costs, required.tolist(), forbidden.tolist()


def worth(network, sites):
    return sum(value for u, v, value in network.edges(data="traffic") if u in sites or v in sites)


def subsets(items):
    return (set(c) for size in range(len(items) + 1) for c in itertools.combinations(items, size))


@pytest.mark.kernels
@pytest.mark.parametrize("with_tables", [True, False])
def test_small_plans_against_brute_force(with_tables, monkeypatch):
    if not with_tables:
        monkeypatch.setattr(search, "_MOST_TABULATED", 0)
    for seed in range(60):
        network, costs, required, forbidden = town(seed, 4 + seed % 7)
        budget, free = Decimal(seed % 17) / 2, set(network) - {*required, *forbidden}
        best = max(
            worth(network, s | {*required}) for s in subsets(free) if sum(costs[v] for v in s) <= budget
        )
        terms = {"weights": costs, "require": required, "forbid": forbidden, "edge_value": "traffic"}
        plan = tivc_dist.solve(network, budget=budget, steps=10**8, **terms)
        assert plan.watched == worth(network, set(plan.cover)) <= best <= plan.watched_bound
        assert sum(costs[v] for v in plan.cover if v not in required) <= budget
        assert plan.optimal
        assert sorted(plan.order) == plan.cover
        assert set(plan.order[: len(required)]) == set(required)
        assert tivc_dist.verify(network, plan, **terms).watched == plan.watched


def nearly_tied(seed):
    """Returns a graph of up to 14 vertices, costs of 7 to 12 digits, a budget, and the best value of all."""
    rng = random.Random(seed)
    n, unit = rng.randint(5, 14), 10 ** rng.randint(6, 11)
    network = nx.gnp_random_graph(n, rng.choice([0.15, 0.3, 0.6, 1]), seed)
    costs = [rng.choice([1, 1, 2, rng.randint(1, 9)]) * unit + rng.randint(-9, 9) for _ in range(n)]
    kind = rng.choice(["equal", "small", "like costs"])
    for u, v in network.edges:
        choices = {"equal": 1, "small": rng.randint(1, 50), "like costs": costs[u] // 100 + rng.randint(0, 3)}
        network.edges[u, v]["traffic"] = choices[kind]
    budget = max(sum(rng.sample(costs, rng.randint(1, n - 2))) + rng.randint(-9, 9), 0)
    plans = np.arange(2**n)[:, None] >> np.arange(n) & 1
    values = sum(value * (plans[:, u] | plans[:, v]) for u, v, value in network.edges(data="traffic"))
    return network, costs, budget, int(np.max(values * (plans @ costs <= budget)))


@pytest.mark.parametrize(("most_rows", "seeds"), [(None, range(300)), (200, range(300, 340))])
def test_every_graph_of_14_vertices_is_proved_whatever_its_costs(most_rows, seeds, monkeypatch):
    """With little room, tables succeed only for a part of the slack, or only after some branching."""
    for name in ("_MOST_ROWS", "_ROWS_OF_A_CASE") if most_rows else ():
        monkeypatch.setattr(search, name, most_rows)
    for seed in seeds:
        network, costs, budget, best = nearly_tied(seed)
        if network.edges:
            plan = tivc_dist.solve(network, weights=costs, budget=budget, edge_value="traffic", steps=10**8)
            assert (plan.watched, plan.watched_bound, plan.optimal) == (best, best, True), seed


def test_a_run_that_is_cut_short_has_a_true_bound():
    for seed in range(150):
        network, costs, budget, best = nearly_tied(seed)
        if network.edges:
            plan = tivc_dist.solve(
                network, weights=costs, budget=budget, edge_value="traffic", steps=5 * seed
            )
            assert plan.watched <= best <= plan.watched_bound
            assert plan.optimal or (plan.stopped, plan.steps) == ("steps", 5 * seed)


def test_the_cases_that_floating_point_gets_wrong():
    folder = shared("inputs/budgets")
    for case, budget, watched in pd.read_csv(folder / "expected.csv", dtype=str).itertuples(index=False):
        terms = {"weights": folder / f"{case}-costs.csv", "budget": budget, "edge_value": "value"}
        plan = tivc_dist.solve(folder / f"{case}.csv", **terms)
        assert (plan.watched, plan.optimal) == (int(watched), True)


def test_a_budget_that_buys_everything_buys_the_cheapest_cover():
    costs = [
        Decimal(cost).scaleb(-6) for cost in np.random.default_rng(1).integers(10**6, 10**10, 3000).tolist()
    ]
    cover = tivc_dist.solve("road:3000", weights=costs, time=100)
    for budget in (cover.cost, 10**9):
        plan = tivc_dist.solve("road:3000", weights=costs, budget=budget, time=100)
        assert (plan.cost, plan.watched, cover.optimal) == (cover.cost, plan.total_value, True)


def test_the_best_priced_cover_is_worth_what_the_best_plan_is():
    for seed in range(100):
        graph, rng = tivc_dist.load(town(seed, 8)[0], edge_value="traffic"), random.Random(seed)
        w = watching(Problem(graph).values, np.array([rng.randint(1, 4) for _ in range(8)]))
        price = Fraction(rng.choice([3, 10, 25, 90, 900]), rng.randint(1, 3))
        problem, plans = priced(w, price), [np.isin(range(8), list(s)) for s in subsets(range(8))]
        profits = [w.value_of(plan) - price * w.cost_of(plan) for plan in plans]
        least = optimum(problem.csr) if problem.csr.weights is None else least_cost(problem.csr)
        assert Fraction(problem.constant - int(least), price.denominator) == max(profits)


@pytest.mark.parametrize("seed", range(4))
def test_a_few_hundred_vertices_are_solved_exactly(seed):
    import highspy

    network, costs, _, _ = town(seed, 300)
    costs = costs if seed % 2 else dict.fromkeys(network, 1)
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("mip_rel_gap", 0)
    site, seen = model.addBinaries(300), model.addBinaries(network.number_of_edges())
    for i, (u, v) in enumerate(network.edges):
        model.addConstr(seen[i] <= site[u] + site[v])
    model.addConstr(sum(float(costs[v]) * site[v] for v in network) <= 70)
    model.maximize(sum(value * seen[i] for i, (*_, value) in enumerate(network.edges(data="traffic"))))
    plan = tivc_dist.solve(network, budget=70, weights=costs, edge_value="traffic", time=100)
    assert plan.optimal
    assert float(plan.watched) == pytest.approx(model.getObjectiveValue(), abs=1e-3)


def test_a_step_budget_repeats_and_a_large_budget_buys_no_needless_site():
    plans = [tivc_dist.solve("road:30000", budget=11_000, steps=300_000, threads=t) for t in (1, 2)]
    assert plans[0].cover == plans[1].cover
    assert plans[0].watched > 0.99 * plans[0].watched_bound
    star = tivc_dist.solve([(0, v) for v in range(1, 9)], budget=100)
    assert (star.cover, star.watched, star.total_value, star.optimal) == ([0], 8, 8, True)
    assert tivc_dist.solve("road:2000", budget=2000).size == tivc_dist.solve("road:2000").size


EDGES = [("a", "b", 5), ("b", "c", 1), ("c", "d", 7), ("d", "c", 7), ("d", "e", 2), ("e", "d", 1)]


def test_values_from_a_column_of_any_table(tmp_path):
    """The same value again is the other direction, and another value is a parallel edge."""
    frame = pd.DataFrame(EDGES, columns=["source", "target", "aadt"])
    frame.to_csv(tmp_path / "t.csv", index=False)
    frame.to_parquet(tmp_path / "t.parquet")
    network = nx.from_pandas_edgelist(frame, edge_attr=True, create_using=nx.MultiGraph)
    nx.write_graphml(network, tmp_path / "t.graphml")
    for source in (frame, network, *(tmp_path / f"t.{kind}" for kind in ("csv", "parquet", "graphml"))):
        plan = tivc_dist.solve(source, budget=1, edge_value="aadt")
        assert (plan.cover, plan.watched, plan.total_value) == (["d"], 10, 16)
    (tmp_path / "t.gr").write_text("p sp 3 4\na 1 2 5\na 2 1 5\na 2 3 9\na 3 2 9\n")
    assert tivc_dist.solve(tmp_path / "t.gr", budget=1, edge_value="length", forbid=[2]).watched == 9


def test_the_command_writes_ranks_and_says_what_it_missed(tmp_path):
    pd.DataFrame(EDGES, columns=["source", "target", "aadt"]).to_csv(graph := tmp_path / "t.csv", index=False)
    flags, plan = ("--edge-value", "aadt", "--budget"), tmp_path / "plan.csv"
    row = json.loads(tivc("solve", graph, *flags, 2, "--json", "-o", plan).stdout)
    assert (row["watched"], row["watched_bound"], row["total_value"]) == (16, 16, 16)
    assert plan.read_text().split() == ["vertex,rank", "d,1", "b,2"]
    assert "16 of 16 in aadt (100.0 %)" in tivc("verify", graph, plan, *flags, 2).stdout
    assert "over the budget" in tivc("verify", graph, plan, *flags, 1, status=1).stdout
    assert "target of 11 missed" in repr(tivc_dist.solve(graph, budget=1, edge_value="aadt", target=11))
    assert "target of 1 missed" in repr(tivc_dist.solve(graph, target=1))
    assert "missed" not in repr(tivc_dist.solve(graph, target=2))


@pytest.mark.parametrize(
    ("value", "keywords", "cause"),
    [
        (1, {"budget": -1}, "budget must be a number from 0"),
        (1, {"budget": float("nan")}, "budget must be a number from 0"),
        (-3, {"budget": 1, "edge_value": "aadt"}, "aadt of record 1 is negative"),
        (None, {"budget": 1, "edge_value": "aadt"}, "aadt of record 1 is empty"),
        (1, {"budget": 1, "edge_value": "traffic"}, "traffic"),
        (1, {"budget": 1, "problem": "clique"}, "not for a clique"),
        (1, {"budget": 1, "solver": "tivc"}, "needs the solver auto"),
    ],
)
def test_bad_budgets_are_refused(value, keywords, cause):
    with pytest.raises(InputError, match=cause):
        tivc_dist.solve(nx.Graph([(1, 2, {"aadt": value})]), **keywords)


@pytest.mark.parametrize("weighted", [False, True])
def test_a_cheapest_cover_that_keeps_most(weighted):
    for seed in range(50):
        network, costs, required, _ = town(seed, 4 + seed % 7)
        costs, before = costs if weighted else dict.fromkeys(network, 1), set(list(network)[:: 2 + seed % 2])
        covers = (s for s in subsets(network) if s >= {*required} and all({*e} & s for e in network.edges))
        cost, lost = min((sum(costs[v] for v in s), len(before - s)) for s in covers)
        plan = tivc_dist.solve(network, weights=costs, require=required, previous=[*before, "gone"], time=100)
        assert (plan.cost, len(plan.removed), plan.optimal, plan.keeps_most) == (cost, lost, True, True)
        assert ({*plan.kept, *plan.removed}, {*plan.kept, *plan.added}) == (before, {*plan.cover})
        assert plan.lost == ["gone"]


@pytest.mark.parametrize("library", ["networkx", "igraph"])
def test_an_edge_is_worth_its_attribute(library):
    import igraph

    network = nx.path_graph(4)
    nx.set_edge_attributes(network, {(0, 1): 1, (1, 2): 2, (2, 3): 7}, "traffic")
    graph = network if library == "networkx" else igraph.Graph.from_networkx(network)
    plan = tivc_dist.solve(graph, budget=1, edge_value="traffic")
    assert (plan.cover, plan.watched, plan.total_value) == ([2], 9, 10)


def test_a_price_is_searched_as_if_it_were_the_first(monkeypatch):
    """What a method has kept from the graph of another price would give wrong plans and bounds."""
    graph, limits = tivc_dist.load("delaunay:8000"), {"budget": 4500, "steps": 1_500_000, "threads": 1}
    shared, make = tivc_dist.solve(graph, **limits), search.State
    monkeypatch.setattr(search, "State", lambda context: make(context._replace(executor=Loop())))
    apart = tivc_dist.solve(graph, **limits)
    assert (shared.cover, shared.watched_bound) == (apart.cover, apart.watched_bound)


def test_values_of_many_digits_take_a_previous_plan_and_claim_nothing_of_it():
    terms = {"budget": 2, "edge_value": "length"}
    best = max(
        tivc_dist.verify("road:20", list(pair), **terms).watched
        for pair in itertools.combinations(range(20), 2)
    )
    result = tivc_dist.solve("road:20", previous=[1, 19], **terms)
    assert (result.watched, result.optimal, result.keeps_most) == (best, True, False)
