import json
import os
import re
import resource
import shutil
import subprocess
import tracemalloc
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import pytest

import tivc_dist
from tests.support import TIVC, tivc
from tivc_dist.base import machine, memory
from tivc_dist.base.memory import INTERPRETER_BYTES, joined, limited, shelved, zeros
from tivc_dist.engine import tiling
from tivc_dist.graph import build


def is_mapped(array):
    while isinstance(array, np.ndarray):
        array = array.base
    with suppress(AttributeError, OSError):  # Only the map of a file has a size.
        return getattr(array, "obj", array).size() > 0
    return False


def test_arrays_spill_once_the_limit_is_reached_and_leave_no_file(own_cache):
    with limited(INTERPRETER_BYTES + 10**7):
        first, second = zeros(6 * 10**6, bool), zeros(6 * 10**6, bool)
        assert (is_mapped(first), is_mapped(second), second.any()) == (False, True, False)
        blocks = [shelved(np.full((100_001, 2), i, np.int32)) for i in range(100)]
        assert [is_mapped(blocks[0]), is_mapped(blocks[-1])] == [False, True]
        assert np.array_equal(joined(blocks, np.int32), np.repeat(np.arange(100), 200_002))
        del first
        assert not is_mapped(zeros(6 * 10**6, bool))
    assert not list((own_cache / "graphs").iterdir())


@pytest.mark.kernels
@pytest.mark.parametrize("ranges", [2, 7, 500])
def test_a_graph_built_in_ranges_is_the_same(monkeypatch, ranges):
    edges = np.random.default_rng(ranges).integers(300, size=(4000, 2), dtype=np.int32)
    edges[:2000] = np.sort(edges[:2000] // 2, axis=0)
    whole = build.build(310, np.array_split(edges, 9))
    monkeypatch.setattr(build, "_SURELY_FITS", 0)
    monkeypatch.setattr(build, "limit", lambda: 87_000 / ranges)
    parts = build.build(310, [*np.array_split(edges, 9), edges[:0]])
    assert all(map(np.array_equal, [*whole.csr, whole.loops], [*parts.csr, parts.loops]))
    assert whole.repeats == parts.repeats > 0


@pytest.mark.parametrize("solver", ["auto", "tivc"])
def test_spilling_changes_no_cover(monkeypatch, tmp_path, solver):
    monkeypatch.setattr(tiling, "TILE_VERTICES", 2000)
    ids = np.random.default_rng(1).permutation(10**6)[:40_000] * (10**6 if solver == "tivc" else 1)
    edges = ids[tivc_dist.graph.csr.edge_array(tivc_dist.load("delaunay:40000").csr)]
    np.savetxt(tmp_path / "g.txt", [*edges, edges[0, [0, 0]]], "%d")
    roomy = tivc_dist.solve(tmp_path / "g.txt", solver, steps=100_000)
    monkeypatch.setattr(memory, "_ARRAY_SHARE", 0)
    monkeypatch.setattr(memory, "_UNCOUNTED", 10_000)
    monkeypatch.setattr("tivc_dist.io.store.loading.LARGE_FILE", 2**40)
    tight = tivc_dist.solve(tmp_path / "g.txt", solver, steps=100_000, memory="1GB")
    assert is_mapped(tight._problem.graph.csr.indices)
    assert is_mapped(tight._mask)
    assert (tight.cover, tight.lower_bound) == (roomy.cover, roomy.lower_bound)


def test_a_graph_is_converted_and_solved_under_a_cap_that_it_does_not_fit(tmp_path, own_cache):
    """All private pages count against this cap, touched or not, and the default limit follows it."""

    def capped():
        resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9))

    n, text = 30_000_000, tmp_path / "g.gr"
    with text.open("wb") as stream:
        stream.write(b"p td %d %d\n" % (n, n // 10))
        for start in range(1, n, 3 * 10**6):
            ends = range(start, start + 3 * 10**6, 10)
            stream.write("".join(f"{v} {v + 1}\n" for v in ends).encode())
    tivc("convert", text, "-o", tmp_path / "g.zarr", preexec_fn=capped)
    options = "--json", "--time", 200, "-o", tmp_path / "c.parquet"
    row = json.loads(tivc("solve", tmp_path / "g.zarr", *options, preexec_fn=capped).stdout)
    assert (row["size"], row["optimal"]) == (n // 10, True)


def test_what_cannot_fit_is_refused_with_its_need(tmp_path):
    said = tivc("solve", "road:300000", "--memory", "300MB", status=2).stderr
    need = re.search(r"needs about ([\d.]+) MB of memory", said)[1]
    tivc("solve", "road:300000", "--memory", f"{float(need) + 1}MB")
    assert "a size like" in tivc("solve", "road:100", "--memory", "lots", status=2).stderr
    said = tivc("solve", "road:300000", "--memory", "900MB", "--threads", 4).stderr
    assert "suffices for 1 thread of the 4" in said
    (tmp_path / "g.jsonl").write_text("".join(f"[{i}, {i + 1}]\n" for i in range(400_000)))
    said = tivc(
        "convert", tmp_path / "g.jsonl", "-o", tmp_path / "g.zarr", "--memory", "210MB", status=2
    ).stderr
    assert "cannot spill to disk, needs about" in said


def test_a_cache_too_small_to_spill_to_is_named_at_the_start(tmp_path):
    (cache := tmp_path / "cache").mkdir()
    mounted = ["unshare", "-m", "sh", "-c", 'mount -t tmpfs -o size=5m none "$0" && exec "$@"', cache]
    if subprocess.run([*mounted, "true"], capture_output=True).returncode:
        pytest.skip("needs the right to mount")
    (tmp_path / "g.gr").write_text("p td 9000000 1\n1 2\n")
    command = [*mounted, *TIVC, "convert", tmp_path / "g.gr", "-o", tmp_path / "g.zarr", "--memory", "210MB"]
    done = subprocess.run(
        command, env=os.environ | {"TIVC_CACHE_DIR": str(cache)}, capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "needs about 73.0 MB of disk" in done.stderr


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/a/b", {"a/cpu.max": "50000 100000", "a/b/cpu.max": "max 100000", "a/memory.max": "300000000"}),
        (
            "4:cpu,cpuacct:/docker/x\n3:memory:/docker/x",
            {
                "cpu/cpu.cfs_quota_us": "90",
                "cpu/cpu.cfs_period_us": "100",
                "memory/memory.limit_in_bytes": "300000000",
            },
        ),
    ],
)
def test_a_containers_limits_count(tmp_path, monkeypatch, membership, files):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8))
    monkeypatch.setattr(machine, "_quota", machine._quota.__wrapped__)
    assert (machine.usable_cores(), machine.usable_memory.__wrapped__()) == (1, 300_000_000)


def test_arrays_spill_where_the_disk_cannot_be_reserved(monkeypatch):
    monkeypatch.delattr(os, "posix_fallocate")
    assert not memory._mapped(10**6).any()
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10))
    with pytest.raises(tivc_dist.WriteError, match="the disk is full"):
        memory._mapped(10**6)


@pytest.mark.parametrize(
    ("graph", "terms"),
    [
        ("road:2000000", {"budget": 700_000}),
        ("power-law:3500:10", {"problem": "clique", "certificate": os.devnull}),
    ],
)
def test_budgets_and_certified_cliques_allocate_within_the_limit(graph, terms, monkeypatch):
    """Every array of a whole graph spills here, so what is left is the temporary ones."""
    monkeypatch.setattr(memory, "_ARRAY_SHARE", 0)
    loaded = tivc_dist.load(graph)
    tracemalloc.start()
    try:
        tivc_dist.solve(loaded, steps=1000, threads=1, memory="1GB", **terms)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()
