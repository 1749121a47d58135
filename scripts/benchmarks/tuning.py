"""The tuner against random search on a stand-in solver, and TIVC's k and a on meshes and on roads."""

import json
import math
import random
import statistics
import subprocess
from argparse import Namespace

from common import TIVC, arguments, find, table

from tivc_dist.lab.tuning.proposals import Proposals
from tivc_dist.lab.tuning.race import Candidate, Race
from tivc_dist.lab.tuning.settings import Range

BLOCKS, BUDGET, SLOTS, REPEATS = 12, 1200, 4, 20
SPACE = {
    "k": Range(1, 10_000, log=True, whole=True),
    "noise": Range(0, 1, log=False, whole=False),
    "rule": ["oldest", "newest", "random"],
}
KINDS = {
    "meshes": (["delaunay_n16", "t60k", "fe_body", "cubic:200000"], ["wing", "wave", "delaunay:200000"]),
    "roads": (["NY", "luxembourg_osm", "road:300000"], ["COL", "FLA"]),
}


def _excess(values: dict) -> float:
    """Of the stand-in, in percent. It is best at k = 300, noise = 0.25 and the rule "oldest"."""
    return (
        math.log10(values["k"] / 300) ** 2
        + 8 * (values["noise"] - 0.25) ** 2
        + (values["rule"] != "oldest") / 2
    )


def _is_found(values: dict) -> bool:
    return _excess(values) < 0.02


def _cost(values: dict, block: int, rng: random.Random) -> float:
    """Three instances, from a thousand to ten million vertices. A run is off by about 0.02 %."""
    return 1000 * 100 ** (block % 3) * (1 + (_excess(values) + rng.gauss(0, 0.02)) / 100)


class _AtRandom:
    def __init__(self, rng: random.Random) -> None:
        self.rng = rng

    def ask(self) -> Candidate:
        rng = self.rng
        return Candidate(
            {"k": round(10 ** rng.uniform(0, 4)), "noise": rng.random(), "rule": rng.choice(SPACE["rule"])}
        )

    def tell(self, _: Candidate) -> None:
        pass


def _runs_to_find(method: str, seed: int) -> float:
    rng, candidates = random.Random(seed), [Candidate({"k": 50, "noise": 0.5, "rule": "random"})]
    if method == "Random search":  # it is credited with the first good candidate that it runs to the end
        return next(BLOCKS * tried for tried in range(2, 10**6) if _is_found(_AtRandom(rng).ask().values))
    guided = method == "`tivc tune`"
    proposer = Proposals(SPACE, candidates, seed * 1000) if guided else _AtRandom(rng)
    race = Race(candidates, BLOCKS, BUDGET * (1 if guided else 4), proposer)
    running, runs = race.unfinished(), 0
    while running:
        candidate, block = running.pop(0)
        candidate.costs[block], runs = _cost(candidate.values, block, rng), runs + 1
        running += race.advance(SLOTS - len(running))
        if runs >= BLOCKS and _is_found(race.winner.values):
            return runs
    return math.inf


def stand_in(_: Namespace) -> None:
    """It is a formula, so the race runs without a cluster."""
    lines = []
    for method in ("`tivc tune`", "Random candidates, with losers dropped", "Random search"):
        runs = sorted(_runs_to_find(method, seed) for seed in range(REPEATS))
        lines.append(
            [method, f"{statistics.median(runs):,.0f}", f"{sum(n <= BUDGET for n in runs)} of {REPEATS}"]
        )
    table(["Method", "Median runs to find it", f"Found within {BUDGET:,} runs"], *lines)


def _tune(options: Namespace, kind: str) -> None:
    searched, tested = ([find(options, name) for name in names] for names in KINDS[kind])
    config = options.work / f"{kind}.toml"
    config.write_text(
        f'instances = {json.dumps(searched)}\nseeds = "1-3"\ntime = {options.seconds or 3}\n'
        f'self_loops = "ignore"\n[tune]\nsolver = "tivc"\nruns = 300\ntest = {json.dumps(tested)}\n'
    )
    command = [*TIVC, "tune", config, "-o", options.work / kind, "--workers", str(options.workers)]
    subprocess.run(command, check=True)


def meshes(options: Namespace) -> None:
    _tune(options, "meshes")


def roads(options: Namespace) -> None:
    _tune(options, "roads")


if __name__ == "__main__":
    options = arguments(__doc__, "stand_in", "meshes", "roads")
    for part in options.parts:
        globals()[part](options)
