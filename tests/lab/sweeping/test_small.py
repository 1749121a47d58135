"""Sweeps of many small instances, which travel with their runs."""

import json
import signal
import subprocess

import networkx as nx
import pyarrow.parquet as pq
import pytest

import tivc_dist
from tests.support import TIVC, rows, tivc, wait_for, write_config
from tivc_dist.base.errors import InputError
from tivc_dist.lab.report.report import closing_summary, render
from tivc_dist.lab.sweeping import converting, execute
from tivc_dist.lab.sweeping.instances import Instance
from tivc_dist.lab.sweeping.status import sweep_status
from tivc_dist.lab.sweeping.tasks import convert_task

MANY = 260


def network(seed):
    """Its last vertex is isolated."""
    graph = nx.gnm_random_graph(20 + seed % 9, 45, seed)
    graph.add_node(len(graph))
    return graph


def write_lines(path, count=MANY):
    path.write_bytes(b"".join(nx.to_graph6_bytes(network(seed), header=False) for seed in range(count)))
    return path


def write_files(folder, count=MANY):
    for seed in range(count):
        (folder / f"g{seed:03}.txt").write_text("".join(f"v{u} v{v}\n" for u, v in network(seed).edges))
    return str(folder / "g*.txt")


def test_files_need_no_cache_and_a_bad_one_fails_alone(tmp_path, own_cache):
    write_files(tmp_path)
    (tmp_path / "g100.txt").write_text("")
    (tmp_path / "g101.txt").write_text((tmp_path / "g007.txt").read_text().replace("v", "w"))
    config, out = (
        write_config(tmp_path, instances=["g*.txt"], solvers=["auto", "fastvc"], steps=10**4),
        tmp_path / "out",
    )
    ended = tivc("sweep", config, "-o", out, "--workers", 2, status=1)
    assert not [*own_cache.glob("graphs/*"), *out.glob("merged/*")]
    assert len((ended.stdout + ended.stderr).splitlines()) < 30
    assert "g100 cannot be read" in ended.stderr
    assert [row["instance"] for row in rows(out) if row["status"] != "ok"] == ["g100"] * 2
    sizes = {seed: tivc_dist.solve(network(seed)).size for seed in range(MANY) if seed not in (100, 101)}
    (auto,) = [line.split() for line in ended.stdout.splitlines() if line.startswith("auto")]
    assert auto[1:4] == [f"{sum(sizes.values()) / len(sizes):.3f}*", "100.0", "%"]
    assert render([out], ".md").startswith(f"## Covers of {MANY - 1} instances")
    assert len(render([out]).splitlines()) < 100
    assert "0 to do" in (again := tivc("sweep", config, "-o", out, status=1)).stderr
    assert "dashboard" not in again.stderr

    assert "g100 has no set" in tivc("export", out, "-o", tmp_path / "all.parquet", status=1).stderr
    table = {row["instance"]: row for row in pq.read_table(tmp_path / "all.parquet").to_pylist()}
    assert (len(table), table["g100"]["set"], "empty" in table["g100"]["error"]) == (MANY, None, True)
    assert table["g101"]["set"] == [name.replace("v", "w") for name in table["g007"]["set"]]
    for seed, size in sizes.items():
        row = table[f"g{seed:03}"]
        assert (row["size"], row["bound"], row["optimal"], len(row["set"])) == (size, size, True, size)
        assert all({f"v{u}", f"v{v}"} & set(row["set"]) for u, v in network(seed).edges)


def test_each_line_of_a_graph6_file_is_an_instance_with_its_isolated_vertices(tmp_path, client):
    lines = write_lines(tmp_path / "family.g6", 40).read_bytes().splitlines()
    (tmp_path / "family.g6").write_bytes(b"\r\n".join([*lines[:5], lines[5][:-3], b"", b"\xff", *lines[8:]]))
    config = {"instances": [str(tmp_path / "family.g6")], "problem": "independent-set", "time": 10}
    status = tivc_dist.sweep(config, tmp_path / "out", client=client)
    assert sorted(failure["instance"] for failure in status.failures) == ["family:6", "family:8"]
    assert all(f"line {failure['instance'][-1]}:" in failure["error"] for failure in status.failures)
    tivc("export", tmp_path / "out", "-o", tmp_path / "all.parquet", status=1)
    table = [row for row in pq.read_table(tmp_path / "all.parquet").to_pylist() if not row["error"]]
    assert len(table) == 37
    for row in table:
        graph = network(int(row["instance"].partition(":")[2]) - 1)
        assert row["vertices"] == len(graph)
        assert len(graph) - 1 in row["set"]
        assert row["size"] == nx.max_weight_clique(nx.complement(graph), None)[1]
    assert closing_summary(tmp_path / "out").startswith("Independent sets of 39 instances")
    with pytest.raises(InputError, match=r"39 graphs, one a line\. Choose one with --line"):
        tivc_dist.load(tmp_path / "family.g6")
    with pytest.raises(InputError, match="no graph on line 7"):
        tivc_dist.load(tmp_path / "family.g6", line=7)


def test_runs_begin_before_all_are_read_and_one_that_is_not_held_is_read_again(tmp_path, client, monkeypatch):
    events, record, read = [], execute.Execution._record, converting.open_instance
    take = converting.Conversions.take
    monkeypatch.setattr(converting.Conversions, "take", lambda *given: events.append("take") or take(*given))
    monkeypatch.setattr(converting, "_HELD_BYTES", 0)
    monkeypatch.setattr(execute.Execution, "_record", lambda *given: events.append("run") or record(*given))
    monkeypatch.setattr(converting, "open_instance", lambda *a, **k: events.append("read") or read(*a, **k))
    config = {"instances": [str(write_lines(tmp_path / "family.g6", 600))], "steps": 1000}
    status = tivc_dist.sweep(config, tmp_path / "out", client=client)
    assert (status.done, status.failed, status.remaining, status.earlier) == (600, 0, 0, 0)
    assert events[: events.index("run")].count("take") < 100
    assert events.count("read") == 600
    for row in status.table().to_pylist()[::50]:
        alone = tivc_dist.solve(tmp_path / "family.g6", line=int(row["instance"][7:]), steps=1000)
        assert (row["run_id"], row["size"]) == (alone.run_id, alone.size)


def test_a_killed_sweep_is_counted_exported_and_resumed(tmp_path, cluster):
    cluster.worker()
    write_lines(tmp_path / "family.g6")
    config, out = (
        write_config(tmp_path, instances=["family.g6"], solvers=["fastvc"], steps=3 * 10**5),
        tmp_path / "out",
    )
    command = list(map(str, ["sweep", config, "-o", out, "--scheduler", cluster.address]))
    with subprocess.Popen([*TIVC, *command]) as process:
        wait_for(lambda: len(rows(out)) > 20)
        process.send_signal(signal.SIGKILL)
    done, status = rows(out), sweep_status(out)
    assert (status.done, status.remaining, status.earlier) == (len(done), MANY - len(done), 0)
    assert status.remaining
    tivc("export", out, done[-1]["instance"], "-o", tmp_path / "one.txt")
    assert len((tmp_path / "one.txt").read_text().split()) == done[-1]["size"]
    (out / "lock").unlink(missing_ok=True)
    assert f"{MANY - len(done)} to do" in tivc(*command).stderr
    assert len(rows(out)) == len({row["run_id"] for row in rows(out)}) == MANY


def test_fail_fast_stops_at_an_instance_that_is_read_late(tmp_path, client):
    pattern = write_files(tmp_path)
    (tmp_path / "g020.txt").write_text("")
    status = tivc_dist.sweep(
        {"instances": [pattern], "time": 10}, tmp_path / "out", client=client, fail_fast=True
    )
    assert status.failed == 1
    assert status.remaining > 0


def test_the_table_of_all_covers_replaces_no_input(tmp_path, client):
    tivc("convert", "road:100", "-o", tmp_path / "road.parquet")
    before = (tmp_path / "road.parquet").read_bytes()
    tivc_dist.sweep(
        {"instances": [str(tmp_path / "road.parquet"), "cubic:10"], "steps": 9},
        tmp_path / "out",
        client=client,
    )
    assert (
        "is the graph" in tivc("export", tmp_path / "out", "-o", tmp_path / "road.parquet", status=2).stderr
    )
    assert (tmp_path / "road.parquet").read_bytes() == before


def test_a_certificate_travels_only_if_it_beats_the_best_bound(tmp_path, client, monkeypatch):
    arrived, keep = [], execute.keep_if_better
    monkeypatch.setattr(execute, "keep_if_better", lambda *given: arrived.append(1) or keep(*given))
    config = {"instances": ["cubic:60"], "steps": 10**6, "seeds": "1-30", "certificate": True}
    status = tivc_dist.sweep(config, tmp_path / "out", client=client)
    assert set(status.table()["optimal"].to_pylist()) == {True}
    assert 1 <= len(arrived) <= sum(client.nthreads().values())
    arrived.clear()
    tivc_dist.sweep(config | {"seeds": "1-40"}, tmp_path / "out", client=client)
    assert not arrived
    tivc("export", tmp_path / "out", "-o", tmp_path / "set.txt", "--certificate", tmp_path / "proof")
    verdict = tivc("verify", "cubic:60", tmp_path / "set.txt", "--certificate", tmp_path / "proof", "--json")
    assert json.loads(verdict.stdout)["optimal"]


@pytest.mark.parametrize(
    "terms",
    [
        {"weights": "mod200", "require": [1, 2], "forbid": [9]},
        {"budget": [3, 9], "edge_value": "length", "previous": [1, 2, 3]},
        {"problem": "clique", "initial": [5]},
    ],
    ids=str,
)
def test_a_store_gives_the_same_runs_and_the_same_export(tmp_path, client, monkeypatch, terms):
    def swept(name):
        config = {"instances": ["road:300"], "steps": 20_000, "seeds": "1-2", **terms}
        table = tivc_dist.sweep(config, tmp_path / name, client=client).table().sort_by("run_id")
        run_id = table["run_id"][0].as_py()
        tivc("export", tmp_path / name, "--run", run_id, "-o", tmp_path / name / "set.csv")
        columns = table.select(["run_id", "status", "cost", "cost_bound", "watched", "kept"])
        return columns.to_pylist(), (tmp_path / name / "set.csv").read_text()

    carried = swept("carried")
    monkeypatch.setattr(converting, "SMALL", 0)
    assert swept("stored") == carried
    assert {row["status"] for row in carried[0]} == {"ok"}


def test_the_client_reads_what_the_workers_do_not_see_as_it_does(tmp_path, client, monkeypatch):
    look_at = converting.look_at
    monkeypatch.setattr(converting, "look_at", lambda source: look_at(source)._replace(stamp="another disk"))
    read, open_instance = [], converting.open_instance
    monkeypatch.setattr(converting, "open_instance", lambda *a, **k: read.append(1) or open_instance(*a, **k))
    status = tivc_dist.sweep(
        {"instances": [write_files(tmp_path)], "time": 10}, tmp_path / "out", client=client
    )
    assert status.done == len(read) == MANY


def test_a_worker_reads_no_instance_whose_table_it_sees_differently(tmp_path):
    (tmp_path / "costs.csv").write_text("vertex,weight\n1,5\n")
    instance = Instance("roads", "road:20", {"weights": str(tmp_path / "costs.csv"), "default_weight": 1})
    stamp = converting.Conversions([instance], None).stamp(instance)
    assert convert_task(instance, stamp)
    (tmp_path / "costs.csv").write_text("vertex,weight\n1,50\n")
    assert convert_task(instance, stamp) is None
