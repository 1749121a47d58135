"""Tiles: huge graphs in little memory, covers at any time, and more cores.

The part `billion` needs 60 GB of disk and most of an hour, and runs only when it is named.
"""

import sys
from argparse import Namespace
from pathlib import Path

import numpy as np
from common import TIVC, arguments, copies, find, measured, table
from families import store_of

import tivc_dist
from tivc_dist.base.memory import limited, shelved, zeros
from tivc_dist.graph.build import build, csr_from_edges
from tivc_dist.graph.csr import Csr, edge_array, make_csr
from tivc_dist.graph.labels import RangeLabels
from tivc_dist.io.store.loading import graph_writer

BEST_OF_NE, _JOINS = 746_859, 100


def _chain(options: Namespace, times: int) -> Csr:
    """Copies of NE in a row. Each joining edge has an end in the best cover, so that stays the best."""
    graph = tivc_dist.load(find(options, "NE"))
    best = tivc_dist.solve(graph, time=120, target=BEST_OF_NE, self_loops="ignore")
    if best.size != BEST_OF_NE:
        raise SystemExit(f"the best cover of NE was not found: {best.size:,}")
    n, rng = graph.vertices, np.random.default_rng(1)
    joins = np.column_stack(
        [rng.choice(np.flatnonzero(best._mask), _JOINS), n + rng.integers(n, size=_JOINS)]
    )
    inner = edge_array(graph.csr)
    three = csr_from_edges(3 * n, np.concatenate([inner, inner + n, inner + 2 * n, joins, joins + n]))
    middle = three.indptr[2 * n] - three.indptr[n]
    indptr, indices = (
        zeros(times * n + 1, np.int64),
        zeros(len(three.indices) + (times - 3) * middle, np.int32),
    )
    for copy in range(times):
        like = 0 if copy == 0 else 2 if copy == times - 1 else 1
        offsets, start = three.indptr[like * n : (like + 1) * n + 1], indptr[copy * n]
        indptr[copy * n : (copy + 1) * n + 1] = offsets - offsets[0] + start
        indices[start : indptr[(copy + 1) * n]] = three.indices[offsets[0] : offsets[-1]] + (copy - like) * n
    return make_csr(indptr, indices)


def _shuffled(csr: Csr) -> Csr:
    n = len(csr.indptr) - 1
    names, step = np.random.default_rng(1).permutation(np.arange(n, dtype=np.int32)), 1 << 22
    return build(n, [shelved(names[edge_array(csr, v, min(v + step, n))]) for v in range(0, n, step)]).csr


def joined_copies(options: Namespace, times: int, suffix: str, *, shuffle: bool = False) -> Path:
    path = options.work / f"NE-joined-x{times}{'-shuffled' * shuffle}{suffix}"
    if not path.exists():
        with limited(None):
            csr = _shuffled(_chain(options, times)) if shuffle else _chain(options, times)
            graph_writer(path)(tivc_dist.Graph(csr, RangeLabels(1, len(csr.indptr) - 1)))
    return path


def _solve_chain(store: Path, times: int, seconds: float, memory: str) -> None:
    run = measured(*TIVC, "solve", store, "--time", seconds, "--memory", memory, "--json")
    row, best = run.row, times * BEST_OF_NE
    reached = {
        share: next(
            (f"{p['time']:.0f} s" for p in row["trace"] if p["size"] <= best * (1 + share / 100)), "never"
        )
        for share in (1, 0.01, 0.001)
    }
    print(
        f"{row['instance']}, {row['vertices']:,} vertices, {row['threads']} threads, "
        f"{row['elapsed']:.0f} s of {run.seconds:.0f} s: "
        f"{row['size'] - best:,} above the best ({row['size'] / best - 1:.5%}), bound "
        f"{row['size'] - row['lower_bound']:,} below the cover ({1 - row['lower_bound'] / row['size']:.5%}), "
        f"{max(run.private) / 1e9:.2f} GB private. Within so many per cent after: {reached}\n",
        flush=True,
    )


def huge(options: Namespace) -> None:
    text = joined_copies(options, 100, ".mtx")
    run = measured(*TIVC, "convert", text, "-o", text.with_suffix(".zarr"), "--memory", "2GB")
    print(
        f"converting {text.name}: {run.seconds:.0f} s, {max(run.private) / 1e9:.2f} GB private\n", flush=True
    )
    _solve_chain(text.with_suffix(".zarr"), 100, 120, "2GB")


def shuffled(options: Namespace) -> None:
    _solve_chain(joined_copies(options, 100, ".zarr", shuffle=True), 100, 120, "2GB")


def billion(options: Namespace) -> None:
    _solve_chain(joined_copies(options, 656, ".zarr"), 656, options.seconds or 1800, "4GB")


def anytime(options: Namespace) -> None:
    limits, lines = [limit for limit in (1, 3, 10, 30) if limit <= (options.seconds or 30)], []
    meshes = [f"{kind}:{2**power}" for power in (20, 24) for kind in ("delaunay", "cubic")]
    for source in (copies(options, "NE", 16, ".zarr"), *meshes):
        graph = tivc_dist.load(source)
        for limit in limits:
            runs = [
                tivc_dist.solve(graph, name, time=limit, threads=1) for name in ("auto", "tivc", "fastvc")
            ]
            lead = 1 - runs[0].size / min(run.size for run in runs[1:])
            lines.append([graph.name, limit, *(run.size for run in runs), f"{lead:.3%}"])
            print(lines[-1], file=sys.stderr)
    table(["Graph", "Seconds", "`auto`", "`tivc`", "`fastvc`", "Lead"], *lines)


def early(options: Namespace) -> None:
    """Compares the first seconds of a run of `auto` that has an hour with those of `tivc`."""
    moments, lines = (0.3, 1, 2, 4, 8), []
    names = "NE", "delaunay:1048576", "cubic:1048576", "delaunay:16777216", "random-6", "power-law"
    for graph in (tivc_dist.load(store_of(options, name)) for name in names):
        auto, plain = (
            tivc_dist.solve(
                graph, name, time=3600, threads=1, callback=lambda now: now.elapsed > moments[-1]
            ).trace
            for name in ("auto", "tivc")
        )
        sizes = [
            [
                min((point.size for point in trace if point.time <= moment), default=trace[0].size)
                for moment in moments
            ]
            for trace in (auto, plain)
        ]
        lines.append(
            [graph.name, *(f"{1 - ours / theirs:+.2%}" for ours, theirs in zip(*sizes, strict=True))]
        )
    table(["Graph", *(f"{moment:g} s" for moment in moments)], *lines)


def cores(options: Namespace) -> None:
    tivc_dist.load("delaunay:4194304")
    lines, command = [], [*TIVC, "solve", "delaunay:4194304", "--json", "--quiet"]
    for label, extra in (
        ("One core", ["--time", 60, "--threads", 1]),
        ("Two threads", ["--time", 33, "--threads", 2]),
        ("Two workers", ["--time", 36, "--workers", 2]),
    ):
        run = measured(*command, *extra)
        seconds = (f"{value:.1f}" for value in (run.row["elapsed"], run.seconds))
        lines.append([label, *seconds, run.row["size"], run.row["lower_bound"]])
    table(["`delaunay:4194304`", "Solving, s", "Whole command, s", "Cover", "Bound"], *lines)


if __name__ == "__main__":
    options = arguments(__doc__, "huge", "shuffled", "anytime", "early", "cores", named_only=["billion"])
    for part in options.parts:
        globals()[part](options)
