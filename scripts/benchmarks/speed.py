"""The paper's solvers: steps a second, start-up time, and covers at 10 s."""

import time
from argparse import Namespace

import numba
import numpy as np
from common import TIVC, arguments, find, measured, sizes, swept, table

import tivc_dist

CPP_FASTVC = {
    "NY": 133_215,
    "COL": 210_104,
    "FLA": 522_800,
    "NE": 754_542,
    "cnr-2000": 96_059,
    "wave": 119_796,
    "delaunay_n16": 44_866,
    "wing": 37_050,
    "t60k": 30_332,
    "fe_body": 31_345,
}
"""The authors' C++ program at 10 s with seed 1, measured earlier on the same kind of machine."""


@numba.njit
def _bare_loop(keys: np.ndarray, steps: int) -> int:
    total, state = 0, np.uint64(1)
    for _ in range(steps):
        least = 2**62
        for _ in range(50):
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            least = min(least, keys[((state >> np.uint64(32)) * np.uint64(len(keys))) >> np.uint64(32)])
        total += least
    return total


def steps(options: Namespace) -> None:
    solvers, lines = ["tivc", "fastvc", "eavc", "metavc"], []
    for name in ("as-22july06", "wave", "NE"):
        results = [
            tivc_dist.solve(find(options, name), solver, time=3, self_loops="ignore") for solver in solvers
        ]
        keys = np.arange(results[0].size)
        _bare_loop(keys, 1)
        began = time.perf_counter()
        _bare_loop(keys, 2_000_000)
        rates = [
            2_000_000 / (time.perf_counter() - began),
            *(result.steps / result.elapsed for result in results),
        ]
        lines.append([name, *(f"{rate / 1e6:.2f}" for rate in rates)])
    table(["Million steps a second", "50 bare loads", *solvers], *lines)


def startup(options: Namespace) -> None:
    tiny = options.work / "tiny.txt"
    tiny.write_text("".join(f"{v} {(v + step) % 13}\n" for v in range(13) for step in (1, 5)))
    for solver in ("auto", "tivc"):
        runs = [
            measured(*TIVC, "solve", tiny, "--solver", solver, "--steps", 1000, "--json") for _ in range(4)
        ][1:]
        print(
            f"{solver}: {sorted(run.seconds - run.row['elapsed'] for run in runs)[1]:.2f} s "
            f"outside the search"
        )
    print(f"--help: {measured(*TIVC, '--help').seconds:.2f} s\n")


def covers(options: Namespace) -> None:
    social = ["as-22july06", "cond-mat-2005", "soc-Epinions1", "soc-Slashdot0902"]
    rows = swept(options, "tivc", social, solvers=["tivc"], seeds="1-3", time=10)
    table(["Graph", "`tivc`, best of 3"], *([name, sizes(rows, name, "tivc")[0]] for name in social))
    large = ["NE", "delaunay:1048576"]
    rows = swept(options, "tivc-chils", large, solvers=["tivc", "chils"], seeds=1, time=10)
    table(
        ["Graph", "`tivc`", "CHILS"],
        *([name, *sizes(rows, name, "tivc"), *sizes(rows, name, "chils")] for name in large),
    )
    rows = swept(options, "fastvc", list(CPP_FASTVC), solvers=["fastvc"], seeds=1, time=10)
    table(
        ["Graph", "`fastvc`", "C++ FastVC"],
        *([name, *sizes(rows, name, "fastvc"), size] for name, size in CPP_FASTVC.items()),
    )


def luxembourg(options: Namespace) -> None:
    for seed in range(1, 11):
        result = tivc_dist.solve(find(options, "luxembourg_osm"), "tivc", seed=seed, time=1000, target=56_936)
        print(f"luxembourg_osm, seed {seed}: {result.size:,} after {result.time_to_best:.0f} s")
        if result.size <= 56_936:
            return


if __name__ == "__main__":
    options = arguments(__doc__, "steps", "startup", "covers", "luxembourg")
    for part in options.parts:
        globals()[part](options)
