"""Every question with every feature. A combination works, or is refused for a cause that is listed here."""

import itertools
import random

import pytest

import tivc_dist
from tests.support import rows, tivc
from tivc_dist import InputError, merge, solve, verify

SPARSE, DENSE = "gnm:2500:9000", "gnm:260:30000"
"""None of the questions is settled on these within the limits of the tests."""
PLAN = list(range(0, 250, 3))
QUESTIONS = {
    "cover": (SPARSE, {}),
    "independent set": (SPARSE, {"problem": "independent-set"}),
    "dense clique": (DENSE, {"problem": "clique"}),
    "sparse clique": ("gnm:1500:300000", {"problem": "clique"}),
    "budget": (SPARSE, {"budget": 1100}),
}
AIMS = ["best", "keeping", "merged"]
STEPS = 60_000


class Question:
    def __init__(self, name, aim):
        (self.source, self.terms), self.aim = QUESTIONS[name], aim
        self.has_budget, self.maximises = "budget" in self.terms, bool(self.terms)
        self.own = self.terms | ({"previous": PLAN} if aim == "keeping" else {})
        if aim == "merged":
            self.sets = [solve(self.source, steps=0, forbid=self._apart(i), **self.terms) for i in range(8)]

    def _apart(self, seed):
        """Vertices whose absence makes the sets differ."""
        if self.maximises:
            return random.Random(seed).sample(range(250), 120)
        return solve(self.source, "tivc", seed=seed, steps=3000).independent_set[::2]

    def ask(self, **options):
        if self.aim == "merged":
            return merge(self.source, self.sets, **self.terms, **options)
        return solve(self.source, **self.own, **options)

    def value(self, answer):
        """Larger is better."""
        return answer.watched if self.has_budget else answer.cost if self.maximises else -answer.cost

    def members(self, answer):
        return getattr(answer, self.terms.get("problem", "cover").replace("-", "_"))


@pytest.fixture(scope="module", params=itertools.product(QUESTIONS, AIMS), ids=", ".join)
def question(request):
    return Question(*request.param)


def test_a_callback_sees_checked_sets_and_ends_the_run(question):
    seen = []
    result = question.ask(time=200, callback=lambda progress: seen.append(progress) or True)
    assert (result.stopped, len(seen)) == ("callback", 1)
    assert result.elapsed < 100
    verdict = verify(question.source, question.members(seen[0]), **question.terms)
    assert verdict
    assert (verdict.size, question.value(verdict)) == (seen[0].size, question.value(seen[0]))
    assert question.value(result) >= question.value(seen[0])


def test_a_target_ends_the_run(question):
    reached = question.value(question.ask(steps=STEPS))
    result = question.ask(steps=10**9, target=abs(reached), time=200)
    assert (result.stopped, question.value(result) >= reached) == ("target", True)


def test_threads_and_a_cluster_give_the_same_set(question, client, tmp_path):
    alone = question.ask(steps=STEPS, threads=1, out=tmp_path / "set.json")
    assert verify(question.source, tmp_path / "set.json", **question.terms).cost == alone.cost
    for where in ({"threads": 2}, {"scheduler": client}):
        spread = question.ask(steps=STEPS, **where)
        assert (question.members(spread), spread.run_id) == (question.members(alone), alone.run_id)


def test_a_start_is_never_lost(question):
    if question.aim == "merged":
        assert question.value(question.ask(steps=0)) >= max(map(question.value, question.sets))
        return
    good, rough = question.ask(steps=5 * STEPS), question.ask(steps=0)
    again = question.ask(steps=0, initial=good)
    assert question.value(again) >= question.value(good) > question.value(rough)
    assert again.run_id != rough.run_id


def test_a_sweep_repeats_the_run_and_exports_it(question, client, tmp_path):
    config = {"instances": question.source, "seeds": "1-3", "steps": STEPS, **question.own}
    if question.aim == "merged":
        config["initial"] = question.members(question.sets[0])
    assert tivc_dist.sweep(config, tmp_path / "results", client=client).done == 3
    starts = {key: config[key] for key in ("initial", "previous") if key in config}
    alone = solve(question.source, steps=STEPS, seed=2, **question.terms, **starts)
    (row,) = (row for row in rows(tmp_path / "results") if row["seed"] == 2)
    assert (row["run_id"], row["cost"], row["watched"]) == (
        alone.run_id,
        alone.cost,
        getattr(alone, "watched", None),
    )
    assert len(list((tmp_path / "results/merged").iterdir())) == 1
    tivc("export", tmp_path / "results", "-o", tmp_path / "best.json")
    best = verify(question.source, tmp_path / "best.json", **question.terms)
    assert best
    assert question.value(best) >= question.value(alone)


@pytest.mark.parametrize("aim", ["best", "keeping"])
@pytest.mark.parametrize("name", QUESTIONS)
def test_certificates_and_other_solvers(name, aim, tmp_path):
    question, proof = Question(name, aim), tmp_path / "proof"
    if question.has_budget:
        for options, cause in (
            ({"certificate": proof}, "does not go with"),
            ({"solver": "tivc"}, "needs the"),
        ):
            with pytest.raises(InputError, match=cause):
                question.ask(**options)
        return
    result = question.ask(steps=2000, certificate=proof)
    verdict = verify(question.source, result, certificate=proof)
    assert (verdict.lower_bound, verdict.upper_bound) == (result.lower_bound, result.upper_bound)
    published = question.ask(steps=2000, solver="fastvc")
    assert (published.solver, published.steps) == ("fastvc", 2000)
    assert {use.name for use in published._outcome.methods} == {"greedy", "cliques", "fastvc"}


@pytest.mark.parametrize("problem", ["cover", "independent-set", "clique"])
@pytest.mark.parametrize("weights", [None, "mod200"])
def test_a_kernel_keeps_the_optimum(problem, weights, tmp_path):
    graph = "gnm:70:2130" if problem == "clique" else "gnm:70:285"
    terms = {"problem": problem, "weights": weights, "require": [3], "forbid": [5]}
    kernel, best = tivc_dist.kernelize(graph, **terms), solve(graph, **terms)
    inner = solve(kernel.graph)
    assert 0 < kernel.graph.vertices < 70
    assert verify(graph, kernel.lift(inner), **terms).cost == best.cost == inner.cost + kernel.offset
    flags = ["--problem", problem, *(["--weights", weights] if weights else [])]
    tivc("reduce", graph, *flags, "-o", tmp_path / "kernel.zarr")
    sought = "cover" if problem == "cover" else "independent-set"
    solve(tmp_path / "kernel.zarr", problem=sought, out=tmp_path / "inner")
    lift = "--kernel", tmp_path / "kernel.zarr", "--lift", tmp_path / "inner"
    tivc("reduce", graph, *flags, *lift, "-o", tmp_path / "lifted")
    lifted = verify(graph, tmp_path / "lifted", problem=problem, weights=weights)
    assert (lifted.valid, lifted.cost) == (True, solve(graph, problem=problem, weights=weights).cost)


@pytest.mark.parametrize("terms", [{}, {"problem": "independent-set"}, {"problem": "clique"}, {"budget": 3}])
def test_ties_are_broken_as_brute_force_breaks_them(terms):
    for seed in range(25):
        rng, n = random.Random(seed), 8
        edges = [pair for pair in itertools.combinations(range(n), 2) if rng.random() < 0.4] + [(0, 1)]
        weights = {v: rng.randint(0, 2) for v in range(n)} if seed % 2 else None
        graph = tivc_dist.load(edges, vertices=range(n), weights=weights, format="edges")
        previous, sign = set(rng.sample(range(n), 4)), 1 if terms else -1
        scores = [
            (verdict.watched if "budget" in terms else sign * verdict.cost, len(previous & set(chosen)))
            for size in range(n + 1)
            for chosen in itertools.combinations(range(n), size)
            if (verdict := verify(graph, chosen, **terms))
        ]
        result = solve(graph, previous=previous, steps=10**6, **terms)
        assert (result.watched if "budget" in terms else sign * result.cost, len(result.kept)) == max(scores)
        assert (result.optimal, result.keeps_most, result.stopped) == (True, True, "optimal")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"budget": 1, "problem": "independent-set"}, "not for an independent set"),
        ({"budget": 1, "output": "independent-set"}, "is no cover"),
        ({"problem": "clique", "output": "cover"}, "a cover cannot be made from a clique"),
        ({"weights": "mod200", "solver": "tivc"}, "tivc is published for graphs without weights"),
        ({"threads": 2, "workers": 2}, "between threads and a cluster"),
    ],
)
def test_what_has_no_meaning_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        solve("road:50", **options)


def test_the_second_stage_of_keeping_most_speaks_of_true_costs_and_can_be_ended():
    graph, seen = tivc_dist.load("road:30000"), []
    previous, best = list(range(0, 30_000, 2)), solve(graph)

    def until_the_ties(progress):
        seen.append(progress)
        return sum(each.lower_bound == best.cost for each in seen) > 1

    result = solve(graph, previous=previous, time=200, callback=until_the_ties)
    assert (result.cost, result.optimal) == (best.cost, True)
    assert all(each.lower_bound <= best.cost <= each.cost == len(each.cover) for each in seen)
    assert solve(graph, previous=previous, gap=5, time=200).stopped == "gap"


def test_a_published_solver_keeps_what_it_can_of_a_previous_cover():
    ring = [(v, (v + 1) % 8) for v in range(8)]
    for previous in ([0, 2, 4, 6], [1, 3, 5, 7]):
        other = sorted(set(range(8)) - set(previous))
        assert solve(ring, "fastvc", initial=other, previous=previous, steps=100).cover == previous
