"""Thousands of small graphs: a sweep and `solve_many` against a plain loop, and the memory of 100,000."""

import itertools
import json
import random
import shutil
import statistics
import sys
import time
from argparse import Namespace
from pathlib import Path

import pyarrow.parquet as pq
from common import TIVC, arguments, measured, table

import tivc_dist
from tivc_dist.lab.cluster.connect import open_cluster
from tivc_dist.lab.cluster.settings import ClusterSettings

_LIMIT = 10


def _edges(seed: int, fewest: int = 50) -> list[tuple[int, int]]:
    """A random graph of up to twice the `fewest` vertices. A pair is an edge with the chance 0.05 to 0.15."""
    rng = random.Random(seed)
    n, chance = rng.randint(fewest, 2 * fewest - 1), rng.uniform(0.05, 0.15)
    return [(u, v) for u in range(n) for v in range(u) if rng.random() < chance]


def _files(options: Namespace, count: int, fewest: int = 50) -> list[Path]:
    folder = options.work / f"small-{count}-{fewest}"
    folder.mkdir(exist_ok=True)
    paths = [folder / f"g{seed:06}.txt" for seed in range(count)]
    for seed, path in enumerate(paths):
        if not path.exists():
            path.write_text("".join(f"{u} {v}\n" for u, v in _edges(seed, fewest)))
    return paths


def _fresh(options: Namespace) -> Path:
    shutil.rmtree(options.work / "small-results", ignore_errors=True)
    return options.work / "small-results"


def files(options: Namespace) -> None:
    """The cluster is started, and has loaded its kernels, before the clock starts. So has the loop."""
    paths = _files(options, int(options.only[0]) if options.only else 5000)
    config = {"instances": [str(paths[0].parent.absolute() / "*.txt")], "time": _LIMIT}
    graphs = list(map(_edges, range(len(paths))))
    tivc_dist.solve_many(paths[:50], threads=1)
    with open_cluster(ClusterSettings(workers=options.workers)) as cluster:
        tivc_dist.solve_many(graphs[:200], scheduler=cluster.client)

        def swept() -> list[int]:
            return tivc_dist.sweep(config, _fresh(options), client=cluster.client).table()["size"].to_pylist()

        ways = {
            "Files, a loop over `solve`": lambda: [tivc_dist.solve(path, threads=1).size for path in paths],
            "Files, a sweep": swept,
            "Lists, a loop over `solve`": lambda: [
                tivc_dist.solve(edges, threads=1).size for edges in graphs
            ],
            "Lists, `solve_many`": lambda: [
                r.size for r in tivc_dist.solve_many(graphs, scheduler=cluster.client)
            ],
        }
        lines, loop = [], 0.0
        for name, way in ways.items():
            began, own = time.time(), time.process_time()
            sizes = way()
            seconds, own = time.time() - began, time.process_time() - own
            loop, first = seconds if "loop" in name else loop, ""
            if way is swept:
                ends = pq.read_table(options.work / "small-results/runs")["finished"].to_pylist()
                first = f"{min(ends) - began:.1f}"
            lines.append([name, f"{seconds:.1f}", f"{seconds / loop:.2f}", f"{own:.1f}", first, sum(sizes)])
    table(
        [f"{len(paths):,} graphs", "Seconds", "Of the loop", "Client, s", "First row, s", "Sum of sizes"],
        *lines,
    )


def memory(options: Namespace) -> None:
    lines = []
    for count in map(int, options.only or (5000, 100_000)):
        config = options.work / "small.toml"
        pattern = json.dumps(str(_files(options, count, 25)[0].parent.absolute() / "*.txt"))
        config.write_text(f"instances = [{pattern}]\ntime = {_LIMIT}\n")
        run = measured(*TIVC, "sweep", config, "-o", _fresh(options), "--workers", options.workers)
        print(run.output, file=sys.stderr)
        quarters = (run.private[len(run.private) * quarter // 4] / 1e6 for quarter in (1, 2, 3))
        megabytes = (f"{each:.0f}" for each in (*quarters, max(run.private) / 1e6))
        lines.append([f"{count:,}", f"{run.seconds:.0f}", *megabytes])
    table(["Files", "Seconds", "Client's MB after 1/4", "1/2", "3/4", "At most"], *lines)


def call(_: Namespace) -> None:
    lines = []
    for n in (30, 50, 100):
        rng = random.Random(n)
        graphs = [rng.sample(list(itertools.combinations(range(n), 2)), 100) for _ in range(500)]
        tivc_dist.solve_many(graphs[:100])
        seconds = []
        for edges in graphs:
            began = time.perf_counter()
            tivc_dist.solve(edges)
            seconds.append(time.perf_counter() - began)
        lines.append([n, f"{1000 * statistics.median(seconds):.2f}"])
    table(["Vertices for 100 random edges", "Median call, ms"], *lines)


if __name__ == "__main__":
    options = arguments(__doc__, "files", "memory", "call")
    for part in options.parts:
        globals()[part](options)
