"""Bounds and proofs of dense graphs, which are given as the complements of clique instances."""

import json
import math
import subprocess
import time
from argparse import Namespace
from statistics import geometric_mean, median
from unittest.mock import patch

from common import TIVC, arguments, find, table
from crowd import crowded_cluster
from release import both_sides, solve_on

import tivc_dist
from tivc_dist.methods.bounds.trees.refutation import Refutation

_RELEASE_1_2, _CROWD = "b6b6802", 64
_LONG = ("p_hat500-3", "p_hat1000-2", "sanr400_0.7")
_WEIGHTED = ("ecc-04-14-6-6", "wdp-in101")


def bounds(options: Namespace) -> None:
    lines = []
    for name in options.only or ("C250.9", *_LONG, *_WEIGHTED, "brock800_2", "C1000.9"):
        graph = tivc_dist.load(find(options, name), weights="file" if name in _WEIGHTED else None)
        runs = [tivc_dist.max_independent_set(graph, time=limit, threads=1) for limit in (1, 10)]
        shown = (f"proved in {run.elapsed:.1f} s" if run.optimal else run.upper_bound for run in runs)
        lines.append([name, runs[-1].cost, *shown])
    table(["Graph", "Clique", "Bound after 1 s", "After 10 s"], *lines)


def speed(options: Namespace) -> None:
    """Both sides run at the same time, on one core each."""
    names, lines = options.only or (*_LONG, "brock200_2", "MANN_a27", "vc-exact_031"), []
    with both_sides(options, _RELEASE_1_2) as sides:
        for name in names:
            old, new = (
                run["elapsed"] if run["optimal"] else math.inf
                for run in solve_on(sides, graph=find(options, name), time=200)
            )
            lines.append([name, f"{old:.2f}", f"{new:.2f}", old / new])
    factor = geometric_mean([line[-1] for line in lines if line[0] in _LONG] or [1])
    table(
        ["Graph", "Release 1.2, s", "Now, s", "Times as fast"],
        *([*line[:-1], f"{line[-1]:.1f}"] for line in lines),
    )
    print(f"The geometric mean of the long proofs is {factor:.1f}")


def cores(options: Namespace) -> None:
    graph = tivc_dist.load(find(options, _LONG[-1]))
    places = [{"threads": 1}, {"threads": 2}, {"workers": 1}, {"workers": 2}]
    runs = [
        [tivc_dist.solve(graph, time=600, seed=seed, **place).elapsed for place in places]
        for seed in options.seeds
    ]
    one, two, worker, workers = map(median, zip(*runs, strict=True))
    lines = (
        [kind, f"{a:.1f}", f"{b:.1f}", f"{a / b:.2f}"]
        for kind, a, b in (("Threads", one, two), ("Workers", worker, workers))
    )
    table(["On", "One, s", "Two, s", "Times as fast"], *lines)


def _batches(graph: tivc_dist.Graph, **place: object) -> list[list[int]]:
    """Proves the graph, and returns the counted work of each lot in each batch."""
    batches, deal, collect = list[list[int]](), Refutation.deal, Refutation.collect
    with (
        patch.object(Refutation, "deal", lambda *args: batches.append([]) or deal(*args)),
        patch.object(
            Refutation,
            "collect",
            lambda tree, report: batches[-1].append(report.work) or collect(tree, report),
        ),
    ):
        if not tivc_dist.solve(graph, time=3600, **place).optimal:
            raise SystemExit("the proof did not end")
    return [batch for batch in batches if batch]


def crowd(options: Namespace) -> None:
    """The workers share a few cores, so work is counted. A batch lasts as long as its longest lot."""
    scheduler, lines = options.work.resolve() / "dense-scheduler.json", []
    for name in options.only or ("sanr400_0.7", "brock400_2"):
        graph = tivc_dist.load(find(options, name))
        alone = sum(map(sum, _batches(graph, threads=1)))
        with crowded_cluster(scheduler, _CROWD):
            batches = _batches(graph, scheduler=str(scheduler))
        work, length = sum(map(sum, batches)), sum(map(max, batches))
        longest_wait = max(max(batch) - min(batch) * (len(batch) == _CROWD) for batch in batches)
        lines.append(
            [
                name,
                f"{work / alone - 1:+.1%}",
                len(batches),
                f"{work / length / _CROWD:.0%}",
                f"{longest_wait / 1e9:.2f}",
            ]
        )
    table(["Graph", "More work than alone", "Batches", "Workers busy", "Longest wait, s"], *lines)


def resumed(options: Namespace) -> None:
    """Each run is killed without warning after so many seconds, until one ends."""
    lines, night = [], options.seconds or 5
    for name in options.only or ("C250.9", "brock400_2"):
        command, began, kills = (
            [*TIVC, "solve", find(options, name), "--problem=independent-set", "--time=36000", "--json"],
            time.perf_counter(),
            0,
        )
        while True:
            try:
                row = json.loads(
                    subprocess.run(command, stdout=subprocess.PIPE, timeout=night, check=True).stdout
                )
                break
            except subprocess.TimeoutExpired:
                kills += 1
        lines.append([name, row["size"], row["upper_bound"], kills, f"{time.perf_counter() - began:.0f}"])
    table(["Graph", "Clique", "Proved bound", "Kills", "Seconds in all"], *lines)


if __name__ == "__main__":
    options = arguments(__doc__, "bounds", "speed", "cores", "crowd", "resumed")
    for part in options.parts:
        globals()[part](options)
