"""This checkout against release 1.1. Both solve the same graph at the same time, on one core each."""

import json
import os
import subprocess
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from statistics import mean, median
from typing import Any

from common import HERE, arguments, table
from families import REPORTED, TUNING, store_of

_RELEASE = "0300a85"
Side = subprocess.Popen[str]


@contextmanager
def both_sides(options: Namespace, commit: str = _RELEASE) -> Iterator[list[Side]]:
    """Yields a process of the release and one of this checkout, both with their kernels compiled."""
    release, checkout = options.work.resolve() / commit, HERE.parents[1]
    if not release.exists():
        archive = subprocess.check_output(["git", "archive", f"--prefix={commit}/", commit], cwd=checkout)
        subprocess.run(["tar", "-x"], input=archive, cwd=release.parent, check=True)
    with ExitStack() as stack:
        sides = [
            stack.enter_context(
                subprocess.Popen(
                    [sys.executable, HERE / "serving.py"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                    env=os.environ | {"PYTHONPATH": str(root)},
                )
            )
            for root in (release, checkout)
        ]
        for weights in (None, "mod200"):
            solve_on(sides, graph="delaunay:300000", weights=weights, steps=10**6)
        yield sides


def solve_on(sides: list[Side], **keywords: Any) -> list[dict[str, Any]]:
    for side in sides:
        print(json.dumps(keywords, default=str), file=side.stdin, flush=True)
    return [json.loads(side.stdout.readline()) for side in sides]


def _compare(options: Namespace, families: dict[str, str]) -> None:
    """A cell has the family's mean and its worst graph. Above zero, the checkout is worse."""
    limits = [options.seconds] if options.seconds else [1, 5, 30]
    lines = []
    with both_sides(options) as sides:
        for family, names in families.items():
            chosen = [name for name in names.split() if name in (options.only or [name])]
            lines.append([family])
            for limit in limits if chosen else ():
                excess = [_excess(options, sides, name, limit) for name in chosen]
                lines[-1].append(f"{mean(excess):+.3%} ({max(excess):+.3%})")
    table(["Family", *(f"{limit:g} s" for limit in limits)], *lines)


def _excess(options: Namespace, sides: list[Side], name: str, limit: float) -> float:
    runs = [solve_on(sides, graph=store_of(options, name), time=limit, seed=seed) for seed in options.seeds]
    (old, old_bound), (new, new_bound) = (
        [median(run[side][key] for run in runs) for key in ("cost", "bound")] for side in (0, 1)
    )
    print(
        f"{name}, {limit:g} s: {old:,.0f} to {new:,.0f}, bound {old_bound:,.0f} to {new_bound:,.0f}",
        flush=True,
    )
    return new / old - 1


def tuning(options: Namespace) -> None:
    _compare(options, TUNING)


def reported(options: Namespace) -> None:
    _compare(options, REPORTED)


def proofs(options: Namespace) -> None:
    """Lists the PACE graphs that either side fails to prove in 10 s."""
    lines, proved = [], [0, 0]
    with both_sides(options) as sides:
        for path in sorted(options.graphs.glob("pace2019/*")):
            runs = solve_on(sides, graph=path.resolve(), time=options.seconds or 10)
            proved = [count + run["optimal"] for count, run in zip(proved, runs, strict=True)]
            if not all(run["optimal"] for run in runs):
                lines.append([path.name, *(f"{run['cost'] - run['bound']:,.0f} open" for run in runs)])
    table(["Graph", "Release 1.1", "This checkout"], *lines, ["Proved", *proved])


if __name__ == "__main__":
    options = arguments(__doc__, "reported", "proofs", named_only=["tuning"])
    for part in options.parts:
        globals()[part](options)
