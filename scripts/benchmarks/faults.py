"""Kill workers and the client at random during a sweep, and compare with an undisturbed one."""

import argparse
import os
import random
import signal
import subprocess
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil
import pyarrow.parquet as pq
from common import TIVC

from tivc_dist.base.files import PARTIAL


def _start(config: Path, out: Path) -> subprocess.Popen:
    command = [*TIVC, "sweep", config, "-o", out, "--workers", "2", "--quiet"]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, start_new_session=True)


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        config, calm, stormy = (Path(name, part) for part in ("sweep.toml", "calm", "stormy"))
        config.write_text(
            f'instances = ["cubic:20000"]\nsolvers = ["tivc", "auto"]\n'
            f'seeds = "1-{3 * options.kills}"\nsteps = 200_000\n'
        )
        if _start(config, calm).wait():
            raise SystemExit("the undisturbed sweep failed")
        killed = _disturb(config, stormy, options.kills, random.Random(options.seed))
        if _content(calm) != _content(stormy) or list(stormy.rglob(PARTIAL + "*")):
            raise SystemExit(f"the results differ after {dict(killed)}")
        print(
            f"killed {dict(killed)}. All {len(_content(calm)[0])} rows and covers equal the undisturbed ones"
        )


if __name__ == "__main__":
    main()
