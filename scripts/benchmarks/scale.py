"""Graphs of 10^7 vertices: converting, opening, memory, and covers."""

import sys
import time
from argparse import Namespace

from common import TIVC, arguments, copies, measured, table

import tivc_dist

SCIPY = "import sys, scipy.io; scipy.io.mmread(sys.argv[1], spmatrix=False).tocsr()"


def convert(options: Namespace) -> None:
    lines = []
    for name, times in (("NE", 16), ("NE", 2)):
        text = copies(options, name, times, ".mtx")
        commands = {
            "`tivc convert`": [*TIVC, "convert", text, "-o", text.with_suffix(".zarr")],
            "SciPy": [sys.executable, "-c", SCIPY, text],
        }
        runs = [(label, measured(*command)) for _ in range(3) for label, command in commands.items()]
        for label in commands:
            median = sorted(run for same, run in runs if same == label)[1]
            lines.append(
                [f"{label}, {times} x {name}", f"{median.seconds:.2f}", max(median.private) // 10**6]
            )
    idle = measured(*TIVC, "convert", "road:100", "-o", options.work / "tiny.zarr")
    table(
        ["Conversion", "Seconds", "Peak MB"],
        *lines,
        ["`tivc convert`, tiny graph", f"{idle.seconds:.2f}", max(idle.private) // 10**6],
    )
    load, began = tivc_dist.load, time.perf_counter()
    graph = load(copies(options, "NE", 16, ".zarr"))
    opened = time.perf_counter()
    _ = graph.csr
    print(
        f"opening: {1000 * (opened - began):.1f} ms. Verifying before first use: "
        f"{time.perf_counter() - opened:.2f} s\n"
    )


def _solve(graph: object, solver: str, seconds: float) -> None:
    idle = max(measured(*TIVC, "solve", "road:1000", "--solver", solver, "--time", 0.3).private)
    run = measured(
        *TIVC, "solve", graph, "--solver", solver, "--time", seconds, "--threads", 1, "--json", "--quiet"
    )
    row, peak = run.row, max(run.private)
    within = [point["size"] for point in row["trace"] if point["time"] <= 30][-1]
    print(
        f"{solver} on {row['instance']}, {row['elapsed']:.1f} s: "
        f"first {row['trace'][0]['size']:,}, at 30 s {within:,}, "
        f"last {row['size']:,} (share {row['size'] / row['vertices']:.5f}), bound {row['lower_bound']:,}, "
        f"{peak / 1e9:.2f} GB private, {(peak - idle) / row['vertices']:.1f} bytes a vertex above "
        f"the interpreter",
        flush=True,
    )


def tivc(options: Namespace) -> None:
    _solve(copies(options, "NE", 16, ".zarr"), "tivc", 60)


def roads(options: Namespace) -> None:
    _solve(copies(options, "NE", 16, ".zarr"), "auto", 120)


def mesh(_: Namespace) -> None:
    tivc_dist.load("delaunay:16777216")
    for seconds in (30, 300):
        _solve("delaunay:16777216", "auto", seconds)


if __name__ == "__main__":
    options = arguments(__doc__, "convert", "tivc", "roads", "mesh")
    for part in options.parts:
        globals()[part](options)
