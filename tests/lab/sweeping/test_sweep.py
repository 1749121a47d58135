import json
import sys
import threading

import pandas as pd
import pytest

import tivc_dist
from tests.support import rows, tivc, write_config
from tivc_dist.base.arrays import unpack
from tivc_dist.io.store.arrays import sealed
from tivc_dist.io.store.packed_cover import read_packed
from tivc_dist.lab.sweeping.recorder import recording
from tivc_dist.lab.sweeping.results import Results

SMALL = {"instances": ["delaunay:3000"], "solvers": ["tivc"], "seeds": "1-2", "steps": 2000}


def test_the_command_on_its_own_cluster(tmp_path):
    config = write_config(tmp_path, "[params.tivc]\nbms_samples = [5, 50]\n", **SMALL)
    done = tivc("sweep", config, "--workers", 2, cwd=tmp_path)
    out = tmp_path / "results/sweep"
    assert "http://127.0.0.1:" in done.stderr
    assert all(word in done.stdout for word in ("Min", "Avg", "t_avg", "Merged", "tivc bms_samples=5"))
    assert list(pd.read_parquet(out / "runs").status) == ["ok"] * 4
    assert "4 done, 0 failed, 0 remaining" in tivc("status", out).stdout
    assert "the merge of 4 runs" in tivc("export", out, "-o", tmp_path / "best").stdout
    assert tivc_dist.verify("delaunay:3000", tmp_path / "best").size < min(row["size"] for row in rows(out))


def test_a_run_equals_a_solve(tmp_path, client):
    config = SMALL | {
        "instances": ["delaunay:3000", "road:2000"],
        "solvers": ["auto", "tivc"],
        "reduce": [False, True],
    }
    assert tivc_dist.sweep(config, tmp_path, client=client).done == 12
    for row in rows(tmp_path):
        alone = tivc_dist.solve(
            row["instance"], row["solver"], seed=row["seed"], steps=2000, reduce="reduce" in row["params"]
        )
        bits = read_packed(Results(tmp_path).cover_path(row["run_id"]))[1]
        assert (alone.run_id, alone.lower_bound) == (row["run_id"], row["lower_bound"])
        assert (unpack(bits, row["vertices"]) == alone._mask).all()


def test_a_graph_is_reduced_once_and_each_run_is_charged(tmp_path, own_cache):
    config = SMALL | {"instances": ["delaunay:6000"], "solvers": ["auto"], "merge": False}
    tivc_dist.sweep(config, tmp_path / "out", workers=2)
    (stored,) = (path for path in own_cache.glob("graphs/*/zarr.json") if '"reduction"' in path.read_text())
    metadata = json.loads(stored.read_text())
    metadata["attributes"] = sealed(metadata["attributes"] | {"seconds": 500})
    stored.write_text(json.dumps(metadata))
    tivc_dist.sweep(config | {"seeds": "1-4"}, tmp_path / "out", workers=1)
    assert sorted(row["seed"] for row in rows(tmp_path / "out") if row["elapsed"] > 500) == [3, 4]


def test_a_resume_adds_only_what_is_missing(tmp_path, client):
    tivc_dist.sweep(SMALL, tmp_path, client=client)
    first, merged = rows(tmp_path), Results(tmp_path).merged()
    tivc_dist.sweep(SMALL, tmp_path, client=client)
    assert (rows(tmp_path), Results(tmp_path).merged()) == (first, merged)
    tivc_dist.sweep(SMALL | {"seeds": "1-3"}, tmp_path, client=client)
    assert [row["seed"] for row in rows(tmp_path) if row not in first] == [3]
    assert [header["runs"] for header in Results(tmp_path).merged().values()] == [3]
    status = tivc_dist.sweep(SMALL | {"steps": 100}, tmp_path, client=client)
    assert (status.done, status.earlier, len(status.table())) == (2, 3, 5)
    assert tivc("report", tmp_path).stdout.count("Cover sizes") == 2


def test_an_unreadable_instance_fails_only_its_own_runs(tmp_path, client):
    (tmp_path / "bad.gr").write_text("p td 3 9\n1 2\n")
    config, out = SMALL | {"instances": [str(tmp_path / "bad.gr"), "road:100"]}, tmp_path / "out"
    status = tivc_dist.sweep(config, out, client=client)
    assert (status.done, status.failed) == (2, 2)
    assert "cut short" in status.failures[0]["error"]
    (tmp_path / "bad.gr").write_text("p td 3 1\n1 2\n")
    tivc_dist.sweep(config, out, client=client)
    assert [row["status"] for row in rows(out)] == ["ok"] * 4


def test_a_folder_in_use_is_refused(tmp_path):
    with recording(tmp_path / "out"):
        assert (
            "in use"
            in tivc("sweep", write_config(tmp_path, **SMALL), "-o", tmp_path / "out", status=2).stderr
        )
        assert tivc("status", tmp_path / "out").stdout.startswith("running")


def test_the_dataset_can_be_read_while_it_grows(tmp_path):
    seen, written, enough = set(), [], threading.Event()

    def write(recorder):
        while len(written) < 450 or not enough.is_set():
            written.append(str(len(written)))
            recorder.add({"run_id": written[-1], "status": "ok", "elapsed": 1}, None)
            enough.wait(0.002)

    with recording(tmp_path) as recorder:
        writer = threading.Thread(target=write, args=[recorder])
        writer.start()
        try:
            while len(seen) < 5 or max(seen) < 300:
                ids = [row["run_id"] for row in rows(tmp_path)]
                assert len(set(ids)) == len(ids)
                seen.add(len(ids))
        finally:
            enough.set()
            writer.join()
    assert sorted(row["run_id"] for row in rows(tmp_path)) == sorted(written)


def python(code, *arguments, **keys):
    return {
        "command": [sys.executable, "-c", "import os, sys, time\n" + code, *arguments],
        "format": "pace",
        **keys,
    }


def test_external_solvers_are_checked(tmp_path, client):
    everything = (
        "n = int(open(sys.argv[1]).readline().split()[2]); print(*range(1, n + 1), "
        "file=open(sys.argv[2], 'w'))"
    )
    external = {
        "good": python(
            everything + "; assert sys.argv[3:] == ['1', '0.5', '$(x); y']",
            "{graph}",
            "{output}",
            "{seed}",
            "{time}",
            "{word}",
        ),
        "outside": python("print(1)", answer="independent-set"),
        "wrong": python("print(1)"),
        "crash": python("sys.exit('boom')"),
        "slow": python("time.sleep(600)", grace=0.2),
        "silent": python("pass", "{output}"),
        "absent": {"command": ["no-such-program"]},
    }
    config = {"instances": ["road:50"], "solvers": list(external), "time": 0.5, "external": external}
    tivc_dist.sweep(config | {"params": {"good": {"word": "$(x); y"}}}, tmp_path, client=client)
    found = {row["solver"]: row["error"] or row["size"] for row in rows(tmp_path)}
    assert (found["good"], found["outside"]) == (50, 49)
    causes = {
        "wrong": "uncovered",
        "crash": "boom",
        "slow": "overran",
        "silent": "without writing",
        "absent": "cannot start",
    }
    assert all(cause in found[name] for name, cause in causes.items()), found


def test_fail_fast_and_retry_failed(tmp_path, client):
    flag, out = tmp_path / "mended", tmp_path / "out"
    external = {"x": python("assert os.path.isdir(sys.argv[1])", str(flag), answer="independent-set")}
    config = {"instances": ["road:50"], "solvers": ["x"], "seeds": "1-9", "time": 5, "external": external}
    assert tivc_dist.sweep(config, out, client=client, fail_fast=True).remaining == 8
    flag.mkdir()
    assert tivc_dist.sweep(config, out, client=client).failed == 1
    assert tivc_dist.sweep(config, out, client=client, retry_failed=True).failed == 0
    assert len(rows(out)) == 9


def test_memory_decides_how_many_run_at_once(tmp_path, client):
    config = {"instances": ["cubic:3000"], "solvers": ["tivc"], "seeds": "1-3", "time": 0.3, "merge": False}
    tivc_dist.sweep(config | {"cluster": {"memory_per_host": "300 MB"}}, tmp_path / "one", client=client)
    spans = sorted((row["finished"] - row["elapsed"], row["finished"]) for row in rows(tmp_path / "one"))
    assert spans[0][1] < spans[1][0] < spans[1][1] < spans[2][0]
    status = tivc_dist.sweep(
        config | {"cluster": {"memory_per_host": "1 MB"}}, tmp_path / "none", client=client
    )
    assert status.failed == 3
    assert "of memory" in status.failures[0]["error"]


def test_export_needs_the_right_graph(tmp_path, client):
    (tmp_path / "g.csv").write_text("from,to\nhub,a\nhub,b\n")
    tivc_dist.sweep(SMALL | {"instances": [tmp_path / "g.csv"]}, tmp_path / "out", client=client)
    assert tivc("export", tmp_path / "out", "g", "-o", "-").stdout == "hub\n"
    (tmp_path / "g.csv").write_text("1 2\n")
    assert "moved or changed" in tivc("export", tmp_path / "out", "-o", "-", status=2).stderr


def test_workers_convert_a_large_file_and_a_resume_needs_no_cluster(tmp_path, client, own_cache, caplog):
    path = tmp_path / "g.txt"
    path.write_text("0 0\n" + "".join(f"{v} {v + 1}\n" for v in range(400_000)))
    config, out = SMALL | {"instances": [path], "merge": False}, tmp_path / "out"
    assert tivc_dist.sweep(config, out, client=client).done == 2
    assert not list(own_cache.glob("graphs/*"))
    assert "g: self-loops put 1 vertex in the cover" in caplog.text
    assert tivc_dist.sweep(config, out, scheduler=tmp_path / "none.json").done == 2
    path.write_text("p td 3 9\n" + "1 2\n" * 1_200_000)
    status = tivc_dist.sweep(config, out, client=client)
    assert (status.done, status.failed, status.earlier) == (0, 2, 2)


def test_an_interrupted_conversion_leaves_runs_to_do(tmp_path):
    config = SMALL | {"instances": ["road:5000000"]}
    with pytest.raises(tivc_dist.ClusterError):
        tivc_dist.sweep(config, tmp_path, scheduler=tmp_path / "none.json")
    assert tivc("status", tmp_path).stdout.startswith("stopped: 0 done, 0 failed, 2 remaining")
    tivc("report", tmp_path)
    sweep = write_config(tmp_path, **config)
    assert "a worker will convert it" in tivc("sweep", sweep, "--dry-run", "--scheduler", "far:1").stdout
