"""Merging the covers of several seeds, and splitting one graph across workers."""

import time
from argparse import Namespace

import numpy as np
from common import TIVC, arguments, copies, find, measured, table

import tivc_dist


def merge(options: Namespace) -> None:
    lines = []
    for name in ("wave", "NE"):
        graph = tivc_dist.load(find(options, name))
        runs = [tivc_dist.solve(graph, "tivc", seed=seed, steps=3_000_000) for seed in range(1, 11)]
        merged, best = tivc_dist.merge(graph, runs), min(run.size for run in runs)
        lines.append([name, best, merged.size, f"{1 - merged.size / best:.3%}", f"{merged.elapsed:.1f}"])
    # Every copy of NE gets a different run's cover in each of the ten.
    huge, n = tivc_dist.load(copies(options, "NE", 16, ".zarr")), graph.vertices
    parts = [np.array(run.cover) for run in runs]
    covers = [np.concatenate([parts[(i + copy) % 10] + copy * n for copy in range(16)]) for i in range(10)]
    began = time.perf_counter()
    merged, best = tivc_dist.merge(huge, covers), min(map(len, covers))
    lines.append(
        ["16 x NE", best, merged.size, f"{1 - merged.size / best:.3%}", f"{time.perf_counter() - began:.1f}"]
    )
    table(["Graph", "Best of ten", "Merged", "Gain", "Seconds"], *lines)


def split(options: Namespace) -> None:
    tivc_dist.load("delaunay:4194304")
    command, lines = [*TIVC, "solve", "delaunay:4194304", "--json", "--quiet"], []
    for label, extra in (
        ("one core", ["--time", 60]),
        (f"{options.workers} workers", ["--time", 36, "--workers", options.workers]),
    ):
        run = measured(*command, *extra)
        lines.append(
            [
                label,
                f"{run.row['elapsed']:.1f}",
                f"{run.seconds:.1f}",
                run.row["size"],
                run.row["lower_bound"],
            ]
        )
    table(["delaunay:4194304", "Solving, s", "Whole command, s", "Cover", "Bound"], *lines)


if __name__ == "__main__":
    options = arguments(__doc__, "merge", "split")
    for part in options.parts:
        globals()[part](options)
