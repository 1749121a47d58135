"""What a certificate costs: a plain run, the same run with a certificate, and then the check by itself."""

import re
import sys
import time
from argparse import Namespace
from typing import Any

from common import HERE, arguments, find, measured, table

import tivc_dist
from tivc_dist.io.store.loading import graph_writer

_CHECKER = HERE.parents[1] / "tivc_dist/proof/checker.py"


def _timed(graph: tivc_dist.Graph, **keywords: Any) -> tuple[tivc_dist.Result, float]:
    """The seconds include writing the certificate."""
    began = time.perf_counter()
    return tivc_dist.solve(graph, threads=1, self_loops="ignore", **keywords), time.perf_counter() - began


def _compare(options: Namespace, paths: list[str]) -> None:
    """Both runs have one step limit, so they do the same search."""
    lines, steps = [], int((options.seconds or 5) * 10**6)
    dimacs, proof = options.work / "certified.dimacs", options.work / "proof.jsonl.gz"
    tivc_dist.solve("delaunay:20000", steps=10**6, certificate=proof)  # this loads the kernels
    for graph in map(tivc_dist.load, paths):
        if options.only and graph.name not in options.only:
            continue
        graph_writer(dimacs)(graph)
        (plain, plain_seconds), (proved, seconds) = (
            _timed(graph, steps=steps),
            _timed(graph, steps=steps, certificate=proof),
        )
        check = measured(sys.executable, _CHECKER, dimacs, proof)
        assert re.fullmatch(f"proved: .* {proved.lower_bound}\n", check.output)
        lines.append(
            [
                graph.name,
                plain.cost - plain.lower_bound,
                proved.cost - proved.lower_bound,
                f"{plain_seconds:.2f}",
                f"{seconds:.2f}",
                f"{proof.stat().st_size / 1e6:.1f}",
                f"{check.seconds:.1f}",
                f"{max(check.private) / 1e9:.2f}",
            ]
        )
        print(lines[-1], flush=True)
    table(
        ["Graph", "Open", "Open, certified", "Plain, s", "Certified, s", "MB", "Check, s", "Check, GB"],
        *lines,
    )


def roads(options: Namespace) -> None:
    _compare(options, [find(options, name) for name in ("NY", "COL", "FLA", "NE")])


def networks(options: Namespace) -> None:
    _compare(options, sorted(map(str, options.graphs.glob("networks/*"))))


def pace(options: Namespace) -> None:
    _compare(options, sorted(map(str, options.graphs.glob("pace2019/*"))))


if __name__ == "__main__":
    options = arguments(__doc__, "roads", "networks", "pace")
    for part in options.parts:
        globals()[part](options)
