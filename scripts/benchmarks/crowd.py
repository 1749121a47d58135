"""A sweep of 100,000 runs on 256 real Dask workers, whose solver sleeps for two seconds.

The workers share a few processes. `--seconds` shortens the sweep to about that length.
"""

import asyncio
import shutil
import subprocess
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
from common import TIVC, arguments, measured, table

_RUNS, _WORKERS, _PROCESSES, _NAP = 100_000, 256, 4, 2.0
_DASHBOARD = "127.0.0.1:18787"
_QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.tick.interval": "2s",
    "distributed.admin.tick.cycle": "10s",
    "distributed.admin.tick.limit": "1h",
}
"""By default a worker looks at itself 150 times a second, which for 256 of them takes more than two cores."""
_SOLVER = f"import time\n\ndef nap(task):\n    time.sleep({_NAP})\n    return task.cover\n"


async def host_workers(scheduler_file: str, number: int) -> None:
    import dask
    from distributed import Worker, system

    dask.config.set(_QUIET)
    system.MEMORY_LIMIT = 10**12  # otherwise the sweep would admit only as many runs as this machine can hold
    options = {"nthreads": 1, "memory_limit": 0, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    workers = [await Worker(scheduler_file=scheduler_file, **options) for _ in range(number)]
    await asyncio.gather(*(worker.finished() for worker in workers))


@contextmanager
def crowded_cluster(scheduler_file: Path, workers: int = _WORKERS) -> Iterator[None]:
    from distributed import Client

    scheduler = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--host", "127.0.0.1", "--port", "0"]
    scheduler += ["--dashboard-address", _DASHBOARD, "--scheduler-file", str(scheduler_file)]
    hosting = [sys.executable, __file__, "--host", str(scheduler_file), str(workers // _PROCESSES)]
    scheduler_file.unlink(missing_ok=True)
    with ExitStack() as stack:
        log = stack.enter_context(scheduler_file.with_suffix(".log").open("w"))
        for command in [scheduler, *[hosting] * _PROCESSES]:
            stack.callback(stack.enter_context(subprocess.Popen(command, stderr=log)).kill)
        with Client(scheduler_file=str(scheduler_file), timeout=120) as client:
            client.wait_for_workers(workers, timeout=300)
        yield


def _look_at_dashboard(picture: Path, delay: float, took: list[float]) -> None:
    """Opens the page in the middle of the sweep, and waits until it shows the instance."""
    from playwright.sync_api import sync_playwright

    time.sleep(delay)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        began = time.perf_counter()
        page.goto(f"http://{_DASHBOARD}/TIVC")
        page.get_by_text("road:100").first.wait_for(timeout=120_000)
        took.append(time.perf_counter() - began)
        page.screenshot(path=picture, full_page=True)


def sweep(options: Namespace) -> None:
    runs = int(options.seconds * _WORKERS / _NAP) if options.seconds else _RUNS
    work = options.work.resolve()
    out, config, scheduler_file = work / "crowd", work / "crowd.toml", work / "scheduler.json"
    shutil.rmtree(out, ignore_errors=True)
    (work / "napping.py").write_text(_SOLVER)
    config.write_text(
        f'instances = ["road:100"]\nsolvers = ["napping.py:nap"]\nseeds = "1-{runs}"\ntime = 10\n'
        'merge = false\n[cluster]\nmemory_per_host = "1TB"\n'
    )
    command = [*TIVC, "sweep", config, "-o", out, "--scheduler", scheduler_file]
    took: list[float] = []
    with crowded_cluster(scheduler_file):
        watching = work / "crowd.png", runs * _NAP / _WORKERS * 0.7, took
        (looking := threading.Thread(target=_look_at_dashboard, args=watching)).start()
        client = measured(*command, "--quiet")
        looking.join()
    rows = pq.read_table(out / "runs", columns=["finished", "elapsed"]).to_pydict()
    ends, lengths = np.array(rows["finished"]), np.array(rows["elapsed"])
    span = ends.max() - (ends - lengths).min()
    began = time.perf_counter()
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as resume:
        next(line for line in resume.stderr if b"to do" in line)
        planned = time.perf_counter() - began
    print("runs in each tenth of the sweep:", *np.histogram(ends, 10)[0])
    table(
        [
            "Runs",
            "Seconds",
            "Workers busy",
            "Client's peak, MB",
            "The dashboard opens in",
            "A resume plans in",
        ],
        [
            len(ends),
            round(span),
            f"{len(ends) * _NAP / span / _WORKERS:.1%}",
            max(client.resident) // 10**6,
            f"{took[0]:.1f} s" if took else "never",
            f"{planned:.1f} s",
        ],
    )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--host"]:
        asyncio.run(host_workers(sys.argv[2], int(sys.argv[3])))
    else:
        sweep(arguments(__doc__, "sweep"))
