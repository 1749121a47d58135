"""One huge road graph on a cluster: the client's share of the processor time, and each phase's critical path.

The scheduler runs in the client's process, so its time counts as the client's.
"""

import itertools
import os
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from unittest.mock import patch

from common import arguments, table
from tiles import joined_copies

import tivc_dist
from tivc_dist.base.files import cache_folder
from tivc_dist.lab.cluster.connect import open_cluster
from tivc_dist.lab.cluster.executor import Workers
from tivc_dist.lab.cluster.settings import ClusterSettings


@dataclass
class Phase:
    name: str
    began: float
    """The client's processor seconds at its start. It lasts until the next phase begins."""
    tasks: list[float] = field(default_factory=list)


@contextmanager
def _empty_cache() -> Iterator[None]:
    """Keeps only the compiled kernels, so that the first solve finds nothing of the store."""
    with tempfile.TemporaryDirectory(dir=cache_folder("graphs").parent) as folder:
        Path(folder, "kernels").symlink_to(cache_folder("kernels"))
        with patch.dict(os.environ, TIVC_CACHE_DIR=folder):
            yield


def _solved(store: Path | str, client: Any) -> tuple[Any, list[Phase]]:
    """Returns the result, and its phases with a last empty one that marks the end."""
    phases, send = [Phase("opening", time.process_time())], Workers._send

    async def timed(workers: Workers, worker: Any, level: Path, task: Any) -> Any:
        name = f"{task.function.__name__}, {level}"
        if phases[-1].name != name:
            phases.append(Phase(name, time.process_time()))
        phase, answer = phases[-1], await send(workers, worker, level, task)
        phase.tasks.append(answer[1])
        return answer

    with patch.object(Workers, "_send", timed):
        result = tivc_dist.solve(store, time=600, scheduler=client)
    return result, [*phases, Phase("", time.process_time())]


def shares(options: Namespace) -> None:
    lines = []
    for times in options.copies:
        for shuffle in (False, True):
            store = joined_copies(options, times, ".zarr", shuffle=shuffle)
            with _empty_cache(), open_cluster(ClusterSettings(workers=options.workers)) as cluster:
                _solved("road:2200000", cluster.client)  # This loads the client's kernels.
                for solve in ("first", "second"):
                    result, phases = _solved(store, cluster.client)
                    own, theirs = (
                        phases[-1].began - phases[0].began,
                        sum(sum(phase.tasks) for phase in phases),
                    )
                    figures = (
                        f"{own:.2f}",
                        f"{theirs:.1f}",
                        f"{own / (own + theirs):.1%}",
                        f"{result.elapsed:.1f}",
                    )
                    ids = "shuffled" if shuffle else "in order"
                    lines.append([f"{times} x NE, {ids}", solve, *figures, result.size - result.lower_bound])
                    print(lines[-1], flush=True)
    table(["Graph", "Solve", "Client, s", "Workers, s", "Client's share", "Elapsed, s", "Gap"], *lines)


def paths(options: Namespace) -> None:
    """On any number of cores, a phase takes at least the client's work for it and its longest task."""
    store = joined_copies(options, options.copies[0], ".zarr")
    for workers in (2, 16):
        with open_cluster(ClusterSettings(workers=workers)) as cluster:
            _solved(store, cluster.client)
            _, phases = _solved(store, cluster.client)
        lines = []
        for number, (phase, following) in enumerate(itertools.pairwise(phases)):
            seconds = following.began - phase.began, sum(phase.tasks), max(phase.tasks, default=0)
            lines.append(
                [
                    f"{number}. {phase.name.partition(',')[0]}",
                    len(phase.tasks),
                    *(f"{each:.2f}" for each in seconds),
                ]
            )
        table([f"Phase, on {workers} workers", "Tasks", "Client, s", "Workers, s", "Longest task, s"], *lines)


if __name__ == "__main__":
    options = arguments(__doc__, "shares", "paths")
    options.copies = [int(times) for times in options.only or (16, 100)]
    for part in options.parts:
        globals()[part](options)
