"""Disturb sweeps, and compare them with calm ones.

kills: workers and the client are killed at random.
killer: a run kills its worker, again and again, while all cores are busy.
queue: on the SLURM of this machine, a sweep outlasts its jobs' wall time, and jobs are cancelled at random.
"""

import argparse
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import pyarrow.parquet as pq
from common import TIVC

from tivc_dist.base.files import PARTIAL

_WALL_MINUTES, _WALL_TIMES, _RUN_STEPS = 1, 3, 20_000_000


def _start(config: Path, out: Path) -> subprocess.Popen:
    command = [*TIVC, "sweep", config, "-o", out, "--workers", "2", "--quiet"]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=config.parent, start_new_session=True)


def _workers(client: subprocess.Popen) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return [
            child
            for child in psutil.Process(client.pid).children()
            if "spawn_main" in " ".join(child.cmdline())
        ]
    return []


def _done(out: Path) -> int:
    return len(list(out.glob("covers/[!.]*")))


def _disturb(config: Path, out: Path, kills: int, rng: random.Random) -> Counter:
    killed, client = Counter(), _start(config, out)
    while killed.total() < kills:
        before = _done(out)
        while _done(out) == before and client.poll() is None:
            time.sleep(0.005)
        time.sleep(rng.random() * 0.1)
        if client.poll() is not None:
            raise SystemExit(
                f"the sweep ended with status {client.returncode} after only {killed.total()} kills"
            )
        if rng.random() < 0.35:
            os.killpg(client.pid, signal.SIGKILL)
            client.wait()
            pq.read_table(out / "runs")
            killed["client"] += 1
            client = _start(config, out)
        elif workers := _workers(client):
            rng.choice(workers).kill()
            killed["worker"] += 1
    if client.wait():
        raise SystemExit("the disturbed sweep failed")
    return killed


def _content(out: Path) -> tuple[list, dict]:
    rows = pq.read_table(out / "runs", columns=["run_id", "status", "size"]).sort_by("run_id").to_pylist()
    return rows, {str(path.relative_to(out)): path.read_bytes() for path in out.glob("*/*.bits")}


def _compare(folder: Path, what: str) -> None:
    calm, stormy = _content(folder / "calm"), _content(folder / "stormy")
    if calm != stormy or list((folder / "stormy").rglob(PARTIAL + "*")):
        raise SystemExit(f"the results differ after {what}")
    print(f"{what}. All {len(calm[0])} rows and covers equal the undisturbed ones")


def _calm(folder: Path, keys: str) -> float:
    """Returns its seconds."""
    began = time.monotonic()
    (folder / "sweep.toml").write_text(f'instances = ["cubic:20000"]\n{keys}')
    if _start(folder / "sweep.toml", folder / "calm").wait():
        raise SystemExit("the undisturbed sweep failed")
    return time.monotonic() - began


def kills(folder: Path, options: argparse.Namespace) -> None:
    _calm(folder, f'solvers = ["tivc", "auto"]\nseeds = "1-{3 * options.kills}"\nsteps = 200_000\n')
    killed = _disturb(folder / "sweep.toml", folder / "stormy", options.kills, random.Random(options.seed))
    _compare(folder, f"killed {dict(killed)}")


def killer(folder: Path, options: argparse.Namespace) -> None:
    config, seconds = folder / "sweep.toml", []
    config.write_text(
        'instances = ["cubic:20000"]\nsolvers = ["killer", "tivc"]\ntime = 0.7\nmerge = false\n'
        '[external.killer]\ncommand = ["{python}", "-c", '
        '"import psutil; psutil.Process().parents()[2].kill()"]\n'  # that is the worker
    )
    with ExitStack() as stack:
        for _ in range(os.cpu_count() or 1):
            stack.callback(subprocess.Popen([sys.executable, "-c", "while True: pass"]).kill)
        for number in range(options.rounds):
            began, out = time.monotonic(), folder / str(number)
            status = _start(config, out).wait()
            if (status, sorted(row["status"] for row in _content(out)[0])) != (1, ["failed", "ok"]):
                raise SystemExit(f"round {number} ended with status {status}: {_content(out)[0]}")
            seconds.append(time.monotonic() - began)
    print(f"{len(seconds)} rounds in a row passed. The slowest took {max(seconds):.0f} s")


def _queue_jobs(name: str, states: str) -> list[str]:
    command = ["squeue", "--me", "--noheader", "--format=%i", f"--name={name}", f"--states={states}"]
    return subprocess.check_output(command, text=True).split()


def queue(folder: Path, options: argparse.Namespace) -> None:
    seeds, seconds, rng, name = 0, 0.0, random.Random(options.seed), f"faults-{os.getpid()}"
    while seconds < _WALL_TIMES * _WALL_MINUTES * 60:
        seeds += 20
        seconds += _calm(
            folder, f'solvers = ["tivc"]\nseeds = "1-{seeds}"\nsteps = {_RUN_STEPS}\nmerge = false\n'
        )
    with (folder / "sweep.toml").open("a") as config:
        config.write('[cluster]\nkind = "slurm"\n[cluster.options]\nmemory = "2GB"\n')
        config.write(f'walltime = "{_WALL_MINUTES}"\njob_name = "{name}"\n')
    began, cancelled, client = time.monotonic(), 0, _start(folder / "sweep.toml", folder / "stormy")
    while client.poll() is None:
        with suppress(subprocess.TimeoutExpired):
            client.wait(rng.expovariate(1 / (_WALL_MINUTES * 30)))
        if jobs := _queue_jobs(name, "PENDING,RUNNING"):
            cancelled += not subprocess.run(["scancel", rng.choice(jobs)]).returncode
    if client.returncode or _queue_jobs(name, "PENDING,RUNNING"):
        raise SystemExit("the disturbed sweep failed, or left jobs behind")
    walls, jobs = (time.monotonic() - began) / 60 / _WALL_MINUTES, list(folder.glob("slurm-*.out"))
    _compare(folder, f"{walls:.1f} wall times, {len(jobs)} jobs, {cancelled} of them cancelled")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", nargs="?", default="kills", choices=["kills", "killer", "queue"])
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--rounds", type=int, default=100, help="of killer")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        globals()[options.part](Path(folder), options)


if __name__ == "__main__":
    main()
