"""Sweeps on real job queues: a calm one, Ctrl-C, a rejected job, a cancelled one, and on SLURM a lost node.

It needs root, and Debian's packages iproute2, munge, slurmctld, slurmd, gridengine-master, gridengine-exec
and condor. The last is in Debian from release 13 on.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow.parquet as pq
from common import TIVC, arguments, table
from real_queues import NODES, QUEUES, Queue, Slurm, shell, wait_for

from tivc_dist.base.files import cache_folder

_GATED = """solvers = ["gated"]
seeds = "1-6"
steps = 1
[external.gated]
command = ["sh", "-c", "hostname >>../begun; until [ -e ../gate ]; do sleep 0.1; done"]
answer = "independent-set"
"""
"""Each run says where it has begun, and ends once the gate is there."""


def expect(holds: object, what: str) -> None:
    if not holds:
        raise AssertionError(what)


class Sweep:
    def __init__(self, queue: Queue, kind: str, name: str) -> None:
        self.queue, self.kind, self.folder = queue, kind, queue.folder / name
        (self.folder / "config").mkdir(parents=True)

    @contextmanager
    def started(
        self, keys: str = _GATED, option: str = "", status: int = 0
    ) -> Iterator[subprocess.Popen[bytes]]:
        """The sweep has to end with this status, without a traceback, and with no job left in the queue."""
        config = self.folder / "config/sweep.toml"
        config.write_text(
            f'instances = ["{self.queue.folder}/private/mesh.mtx", "road:20000"]\n{keys}\n'
            f'[cluster]\nkind = "{self.kind}"\nworkers = 3\n'
            f'[cluster.options]\n{self.queue.options}\nlog_directory = "logs"\n{option}\n'
        )
        with (self.folder / "said").open("w") as said:
            command = [*self.queue.user, *TIVC, "sweep", config, "-o", "out"]
            process = subprocess.Popen(command, cwd=self.folder, stdout=said, stderr=said)
        try:
            yield process
            expect(process.wait(400) == status, f"the status is {process.returncode}")
            expect("Traceback" not in self.said, "there is a traceback")
            wait_for(lambda: not self.queue.jobs(), "the jobs to leave the queue", 10)
        finally:
            process.kill()
            self.queue.cancel(self.queue.jobs())

    @property
    def said(self) -> str:
        return (self.folder / "said").read_text()

    def begun(self, runs: int) -> None:
        path = self.folder / "begun"
        wait_for(lambda: path.exists() and len(path.read_text().split()) >= runs, f"{runs} runs to begin")

    def hosts_of(self, runs: int) -> set[str]:
        rows = pq.read_table(self.folder / "out/runs").to_pylist()
        expect(
            [row["status"] for row in rows] == ["ok"] * runs, f"the errors are {[r['error'] for r in rows]}"
        )
        return {row["host"] for row in rows}


def calm(sweep: Sweep) -> None:
    with sweep.started('solvers = ["auto", "tivc"]\nseeds = "1-4"\ntime = 2'):
        pass
    hosts = sweep.hosts_of(16)
    expect(hosts == (set(NODES) if isinstance(sweep.queue, Slurm) else {"head"}), f"the hosts are {hosts}")


def ctrl_c(sweep: Sweep) -> None:
    with sweep.started(status=130) as process:
        sweep.begun(1)
        process.send_signal(signal.SIGINT)


def rejected(sweep: Sweep) -> None:
    with sweep.started(option=sweep.queue.rejected, status=2):
        pass
    expect(sweep.queue.refusal in sweep.said, "the queue's message is missing")


def dying(sweep: Sweep) -> None:
    with sweep.started(option='job_script_prologue = ["echo no such module >&2", "exit 7"]', status=2):
        pass
    expect("no such module" in sweep.said, "the job's log is missing")


def unstartable(sweep: Sweep) -> None:
    with sweep.started(option=sweep.queue.unstartable, status=2):
        pass
    expect(re.search("set aside by the queue|will never start", sweep.said), "the queue's reason is missing")


def several_slots(sweep: Sweep) -> None:
    """A job of three cores fills Grid Engine's queue."""
    with sweep.started(option="cores = 3"):
        sweep.begun(3)
        used = shell("qstat -r")
        expect("local 3" in used and "mem_free=" in used, f"the job asks for {used}")
        (sweep.folder / "gate").touch()


def cancelled(sweep: Sweep) -> None:
    """Six cancellations are more than the deaths for which a run would be failed."""
    with sweep.started():
        for times in range(1, 7):
            sweep.begun(3 * times)
            sweep.queue.cancel(sweep.queue.jobs())
        (sweep.folder / "gate").touch()
    sweep.hosts_of(12)


def lost_node(sweep: Sweep) -> None:
    assert isinstance(sweep.queue, Slurm)
    with sweep.started():
        sweep.begun(3)
        sweep.queue.lose("node2")
        (sweep.folder / "gate").touch()
    expect(sweep.hosts_of(12) == {"node1", "node3"}, "the lost node has a row")


def inside(kind: str, folder: Path, only: list[str]) -> None:
    """This runs as the first process of its namespaces."""
    for name in ("cache", "private"):
        (folder / name).mkdir()
    (folder / "cache/kernels").symlink_to(cache_folder("kernels"))
    os.environ["TIVC_CACHE_DIR"] = str(folder / "cache")
    subprocess.run(
        [*TIVC, "convert", "delaunay:200000", "-o", folder / "private/mesh.mtx", "--quiet"], check=True
    )
    shutil.rmtree(folder / "cache/graphs", ignore_errors=True)
    queue, rows = QUEUES[kind](folder), []
    own = {"slurm": [lost_node], "sge": [several_slots]}.get(kind, [])
    for case in (calm, ctrl_c, rejected, dying, unstartable, cancelled, *own):
        if only and case.__name__ not in only:
            continue
        sweep, began, outcome = Sweep(queue, kind, case.__name__), time.monotonic(), "passed"
        try:
            case(sweep)
        except (AssertionError, TimeoutError, subprocess.TimeoutExpired) as error:
            outcome = f"FAILED: {error}"
            print(f"{case.__name__} said:\n{sweep.said[-2000:]}")
        rows.append([kind, case.__name__, round(time.monotonic() - began), outcome])
    table(["Queue", "Case", "Seconds", "Outcome"], *rows)
    sys.exit(any(row[-1] != "passed" for row in rows))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--inside"]:
        inside(sys.argv[2], Path(sys.argv[3]), sys.argv[4:])
    options, failed = arguments(__doc__, *QUEUES), False
    for kind in options.parts:
        if missing := [name for name in ("unshare", "ip", *QUEUES[kind].programs) if not shutil.which(name)]:
            raise SystemExit(f"{kind} needs {', '.join(missing)}")
        folder = tempfile.mkdtemp(prefix=f"{kind}-", dir=options.work.resolve())
        Path(folder).chmod(0o755)
        print(f"the logs go to {folder}", flush=True)
        command = [sys.executable, __file__, "--inside", kind, folder, *(options.only or [])]
        reaped = ["sh", "-c", '"$@"; exit $?', "sh", *command]  # the first process has to reap orphans
        failed |= bool(
            subprocess.run(["unshare", "-nump", "--kill-child", "--mount-proc", *reaped]).returncode
        )
    sys.exit(failed)
