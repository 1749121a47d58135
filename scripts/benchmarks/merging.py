"""Merging the covers of several seeds."""

import time
from argparse import Namespace

import numpy as np
from common import arguments, copies, find, table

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


if __name__ == "__main__":
    options = arguments(__doc__, "merge")
    for part in options.parts:
        globals()[part](options)
