"""What a sweep costs beyond its runs."""

import os
import re
import shutil
import subprocess
import tempfile
import time
from argparse import Namespace
from pathlib import Path

import pyarrow.parquet as pq
from common import TIVC, arguments, copies, measured, swept

from tivc_dist.engine.context import Context
from tivc_dist.model.problem import Problem
from tivc_dist.problems.running import run


def _span(rows: list[dict]) -> float:
    return max(row["finished"] for row in rows) - min(row["finished"] - row["elapsed"] for row in rows)


def busy(options: Namespace) -> None:
    shutil.rmtree(options.work / "busy", ignore_errors=True)
    rows = swept(options, "busy", ["delaunay:200000", "road:200000"], solvers=["tivc"], seeds="1-4", time=5)
    print(f"inside the solver: {sum(row['elapsed'] for row in rows) / _span(rows) / options.workers:.1%}")


def tiny(options: Namespace) -> None:
    out, config = options.work / "tiny", options.work / "tiny.toml"
    shutil.rmtree(out, ignore_errors=True)
    config.write_text('instances = ["road:100"]\nsolvers = ["tivc"]\nseeds = "1-10000"\nsteps = 10\n')
    command = [*TIVC, "sweep", config, "-o", out, "--workers", options.workers, "--quiet"]
    memory = measured(*command).private
    began = time.perf_counter()
    table = pq.read_table(out / "runs")
    loaded, rows = time.perf_counter() - began, table.to_pylist()
    each = (_span(rows) - sum(row["elapsed"] for row in rows) / options.workers) / len(rows)
    print(
        f"{len(rows):,} runs: {1000 * each:.1f} ms of overhead a run, "
        f"{len(rows) / _span(rows):.0f} runs a second"
    )
    print("client MB at 20, 40, 60 and 80 %:", *(memory[len(memory) * i // 5] // 10**6 for i in range(1, 5)))
    began = time.perf_counter()
    with subprocess.Popen(
        list(map(str, command[:-1])), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as resume:
        next(line for line in resume.stderr if b"to do" in line)
        planned = time.perf_counter() - began
    print(f"loading: {loaded:.2f} s. A resume knows what is left after {planned:.2f} s")


def client(options: Namespace) -> None:
    """All pages count, mapped ones too, and the scheduler runs in the same process."""
    out, config = options.work / "client", options.work / "client.toml"
    shutil.rmtree(out, ignore_errors=True)
    graph = copies(options, "NE", 16, ".mtx").resolve()
    config.write_text(f'instances = ["{graph}"]\nseeds = "1-4"\ntime = 30\n')
    with tempfile.TemporaryDirectory(dir=options.work) as cache:
        command = [*TIVC, "sweep", config, "-o", out, "--workers", str(options.workers), "--quiet"]
        with subprocess.Popen(command, env=os.environ | {"TIVC_CACHE_DIR": cache}) as sweep:
            status, peak = Path(f"/proc/{sweep.pid}/status"), 0
            while sweep.poll() is None:
                peak = max([peak, *map(int, re.findall(r"VmHWM:\s*(\d+)", status.read_text()))])
                time.sleep(0.05)
    print(
        f"the client's peak, from an empty cache: {peak * 1024 / 1e6:.0f} MB, with status {sweep.returncode}"
    )


def reporting(_: Namespace) -> None:
    """A run's cost for the dashboard is the time that it spends in its watcher."""
    from tivc_dist.lab.cluster.connect import open_cluster
    from tivc_dist.lab.cluster.settings import ClusterSettings

    def share() -> float:
        import tivc_dist
        from tivc_dist.engine.executor import Loop
        from tivc_dist.engine.spec import RunSpec, Variant
        from tivc_dist.lab.dashboard.reporter import Channel, Reporter
        from tivc_dist.model.limits import Limits

        reporter, spent = Reporter(Channel("benchmark", "run", 1)), []

        def timed(state: object) -> str | None:
            began = time.perf_counter()
            stop = reporter(state)
            spent.append(time.perf_counter() - began)
            return stop

        spec = RunSpec(Variant.of("tivc"), limits=Limits(time=5))
        result = run(Problem(tivc_dist.load("road:200000")), Context(spec, Loop(), [timed]))
        return sum(spent) / result.elapsed

    with open_cluster(ClusterSettings(workers=1)) as cluster:
        print(f"reporting to the dashboard: {cluster.client.submit(share).result():.3%} of a run")


if __name__ == "__main__":
    options = arguments(__doc__, "busy", "tiny", "client", "reporting")
    for part in options.parts:
        globals()[part](options)
