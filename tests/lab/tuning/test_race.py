import math
import random

import pytest

import tivc_dist
from tivc_dist.lab.tuning.proposals import Proposals
from tivc_dist.lab.tuning.race import Candidate, Race
from tivc_dist.lab.tuning.settings import Range, read_tuning

SPACE = {"k": Range(1, 10_000, log=True, whole=True), "p": Range(0, 1, log=False, whole=False)}


def raced(cost, space=SPACE, defaults=(50, 0.1), blocks=8, budget=400, slots=1):
    """With runs that end in any order. Also returns how many were under way each time that one ended."""
    candidates = [Candidate(dict(zip(space, defaults, strict=True)))]
    race, rng, busy = Race(candidates, blocks, budget, Proposals(space, candidates, 1)), random.Random(1), []
    running = race.unfinished()
    while running:
        busy.append(len(running))
        candidate, block = running.pop(rng.randrange(min(slots, len(running))))
        candidate.costs[block] = cost(block, **candidate.values)
        running += race.advance(slots - len(running))
    assert "racing" not in {candidate.state for candidate in candidates}
    return race, busy


@pytest.mark.parametrize("slots", [1, 12])
def test_it_finds_the_best_within_the_budget_and_keeps_every_slot_busy(slots):
    race, busy = raced(
        lambda block, k, p: (block + 1) * (100 + math.log(k / 700) ** 2 + 9 * (p - 0.6) ** 2), slots=slots
    )
    assert 500 < race.winner.values["k"] < 1000
    assert 0.5 < race.winner.values["p"] < 0.7
    assert 380 < len(busy) <= 400
    assert min(busy[8:350]) >= slots
    assert len(race.candidates) > 1.5 * 400 / 8, "losers are dropped early"


def test_a_large_instance_does_not_drown_a_small_one():
    costs = {"usual": (10**6, 100), "large": (10**6 - 1000, 100), "small": (10**6, 99)}
    race, _ = raced(lambda block, name: costs[name][block], {"name": list(costs)}, ["usual"], blocks=2)
    assert [race.winner.values["name"], race.winner.score] == ["small", -0.005]
    assert len(race.candidates) == 3


def test_where_all_tie_the_defaults_win():
    race, _ = raced(lambda *_, **__: 5, budget=60)
    assert race.winner is race.defaults


def tuning(tune=None, **keys):
    table = {"solver": "tivc", "runs": 99, "test": ["road:200"], **(tune or {})}
    return read_tuning({"instances": ["road:100"], "steps": 9, "tune": table, **keys})


def test_by_default_the_space_is_what_the_solver_declares():
    space = tuning({"solver": "metavc"}).space
    assert space["bms_samples"] == Range(1, 10_000, log=True, whole=True)
    assert space["noise"] == Range(2e-7, 1, log=True, whole=False)
    assert tuning({"solver": "noisevc"}).space == {"greedy": Range(0, 1, log=False, whole=False)}
    assert tuning(seeds="3-5").test_seeds == list(range(6, 16))


@pytest.mark.parametrize(
    ("tune", "keys", "cause"),
    [
        ({"solver": "tvic"}, {}, "Did you mean 'tivc'"),
        ({"params": {"bms_sample": [1]}}, {}, "Did you mean 'bms_samples'"),
        ({"params": {"bms_samples": {"low": 0, "high": 9}}}, {}, "from 1 to 10,000"),
        ({"params": {"bms_samples": {"low": 9, "high": 2}}}, {}, "low below high"),
        ({"params": {"bms_samples": {"low": 9}}}, {}, "high of bms_samples"),
        ({"params": {"bms_samples": ["many"]}}, {}, "whole number"),
        ({"params": {}}, {}, "range or choices"),
        ({"test_seeds": "4-9"}, {}, "uses seed 4"),
        ({"test": []}, {}, "at least one"),
        ({}, {"params": {"tivc": {"bms_samples": [1, 2]}}}, "Lists go in"),
        ({"solver": "mine"}, {"external": {"mine": {"command": ["x"]}}}, "range or choices"),
        (
            {"solver": "mine", "params": {"y": [1]}},
            {"external": {"mine": {"command": ["x"]}}},
            "place of its own",
        ),
    ],
)
def test_bad_tables_are_refused(tune, keys, cause):
    with pytest.raises(tivc_dist.InputError, match=cause):
        tuning(tune, **keys)
