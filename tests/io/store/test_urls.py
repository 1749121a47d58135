"""Reading and writing at URLs."""

import json
import os
import uuid
from pathlib import Path

import fsspec.config
import numpy as np
import pytest
import zarr

import tivc_dist
from tests.io.store.test_foreign_zarr import PATH, saved
from tests.processes import Cluster
from tests.servers import s3_server, web_server
from tests.support import ROOT, cache_with_kernels, named_edges, tivc, write_config
from tivc_dist.base.places import place
from tivc_dist.lab.sweeping.config import read_config
from tivc_dist.lab.sweeping.instances import find_instances
from tivc_dist.lab.sweeping.recorder import recording
from tivc_dist.model.problem import Problem

SIGNATURE = "X-Amz-Credential=a%2Fb&sig=s%3D%2Bcret*"
SMALL = {"solvers": ["auto"], "seeds": "1-2", "steps": 1000}


@pytest.fixture(scope="module")
def s3():
    s3fs = pytest.importorskip("s3fs")
    pytest.importorskip("moto")
    with s3_server() as env, pytest.MonkeyPatch.context() as patch:
        for name, value in env.items():
            patch.setenv(name, value)
        s3fs.S3FileSystem.clear_instance_cache()
        yield s3fs.S3FileSystem(use_listings_cache=False)


@pytest.fixture(scope="module")
def client(s3, client):
    """The usual cluster, started after the S3 server so that its workers inherit that server's address."""
    return client


@pytest.fixture
def bucket(s3, tmp_path, monkeypatch):
    name = f"s3://b{uuid.uuid4().hex}"
    s3.mkdir(name)
    monkeypatch.chdir(tmp_path)
    yield name
    assert not Path("s3:").exists()


@pytest.mark.parametrize("suffix", [".zarr", ".parquet", ".mtx"])
def test_a_graph_goes_there_and_back(bucket, suffix):
    for source in ("road:500", "delaunay:300"):  # the second replaces the first
        tivc("convert", source, "-o", f"{bucket}/in/g{suffix}")
    assert (
        Problem(tivc_dist.load(f"{bucket}/in/g{suffix}")).graph_hash
        == Problem(tivc_dist.load("delaunay:300")).graph_hash
    )


def test_a_folder_of_parquet_files_is_one_instance(bucket, client, tmp_path):
    import dask.dataframe as dd

    for folder in (f"{bucket}/pairs", str(tmp_path / "pairs")):
        for n in (6, 9):  # The sweep has to notice that the folder has changed.
            frame = dd.from_dict({"u": range(n), "v": range(1, n + 1), "year": [1, 1, 2] * (n // 3)}, 3)
            frame.to_parquet(folder, partition_on="year", overwrite=True)
            config = {"instances": [folder], "where": "year > 0", "steps": 9, "merge": False}
            done = tivc_dist.sweep(config, tmp_path / f"results{len(folder)}", client=client).table()
            assert max(done["vertices"].to_pylist()) == n + 1 == tivc_dist.load(folder).vertices


def test_covers_and_kernels(bucket):
    result = tivc_dist.solve("delaunay:300", steps=100)
    result.save(f"{bucket}/cover.txt")
    assert tivc_dist.verify("delaunay:300", f"{bucket}/cover.txt").size == result.size
    tivc("reduce", "delaunay:300", "-o", f"{bucket}/k.gr")
    tivc("solve", f"{bucket}/k.gr", "--steps", 100, "-o", f"{bucket}/k.txt")
    tivc(
        "reduce",
        "delaunay:300",
        "--kernel",
        f"{bucket}/k.gr",
        "--lift",
        f"{bucket}/k.txt",
        "-o",
        f"{bucket}/c",
    )
    tivc("verify", "delaunay:300", f"{bucket}/c")


def test_a_missing_bucket_is_named_before_the_work(bucket, s3):
    assert f"cannot write {bucket}x" in tivc("solve", "road:50", "-o", f"{bucket}x/c.txt", status=2).stderr
    with pytest.raises(tivc_dist.TivcError, match="cannot write"):
        tivc_dist.sweep(SMALL | {"instances": ["road:50"]}, f"{bucket}x/out")
    assert not s3.exists(f"{bucket}x")


def test_a_damaged_store_and_a_foreign_folder(bucket, s3):
    tivc("convert", "road:777", "-o", f"{bucket}/g.zarr")
    s3.pipe(f"{bucket}/g.zarr/indices/c/0", s3.cat(f"{bucket}/g.zarr/indices/c/0")[::-1])
    with pytest.raises(tivc_dist.StoreError, match=f"{bucket}/g.zarr"):
        tivc_dist.load(f"{bucket}/g.zarr")
    s3.pipe(f"{bucket}/mine.zarr/thesis.tex", b"years of work")
    tivc("convert", "road:50", "-o", f"{bucket}/mine.zarr", status=2)
    assert s3.find(f"{bucket}/mine.zarr") == [f"{bucket[5:]}/mine.zarr/thesis.tex"]


def test_a_sweep_lives_in_a_bucket_and_resumes_from_another_client(bucket, s3, tmp_path):
    tivc("convert", "delaunay:2000", "-o", f"{bucket}/graphs/mesh.zarr")
    s3.pipe(f"{bucket}/graphs/star.csv", b"from,to\nhub,a\nhub,b\n")
    out, caches = f"{bucket}/out", [cache_with_kernels(tmp_path / name) for name in ("a", "b", "worker")]
    with Cluster(tmp_path) as cluster:
        cluster.worker(env={"TIVC_CACHE_DIR": str(caches[2])})
        for cache, seeds, todo in ((caches[0], "1-2", 4), (caches[1], "1-3", 2)):
            config = write_config(tmp_path, **SMALL | {"instances": [f"{bucket}/graphs/*"], "seeds": seeds})
            env = os.environ | {"TIVC_CACHE_DIR": str(cache)}
            assert (
                f"{todo} to do"
                in tivc("sweep", config, "-o", out, "--scheduler", cluster.file, env=env).stderr
            )
            assert not list(cache.glob("graphs/*"))
    assert "0 to do" in tivc("sweep", config, "-o", out, "--scheduler", cluster.address).stderr
    assert json.loads(tivc("status", out, "--json").stdout)["done"] == 6
    assert tivc("export", out, "star", "-o", "-").stdout == "hub\n"
    tivc("report", out, "-o", f"{bucket}/report.html")
    assert b"mesh" in s3.cat(f"{bucket}/report.html")


def test_instances_are_found_in_a_folder_at_a_url(bucket, s3):
    s3.pipe({f"{bucket}/g/a.txt": b"1 2\n", f"{bucket}/g/deep/b_c.txt": b"1 2\n2 3\n"})
    keys = SMALL | {"folder": f"{bucket}/g", "instances": ["a.txt", {"name": "b-c"}, "road:50"]}
    assert [item.source for item in find_instances(read_config(keys))] == [
        f"{bucket}/g/a.txt",
        f"{bucket}/g/deep/b_c.txt",
        "road:50",
    ]
    with pytest.raises(tivc_dist.InputError, match=r"g/\*.mtx: no such file"):
        tivc_dist.sweep(keys | {"instances": ["*.mtx"]})


def test_a_bucket_in_use_is_refused(bucket, tmp_path):
    with recording(place(f"{bucket}/out")):
        config = write_config(tmp_path, **SMALL, instances=["road:50"])
        assert "in use" in tivc("sweep", config, "-o", f"{bucket}/out", status=2).stderr
        assert tivc("status", f"{bucket}/out").stdout.startswith("running")


def test_a_signed_link(client, tmp_path):
    (tmp_path / "g.csv").write_text("from,to\nhub,a\nhub,b\n")
    tivc("convert", "road:500", "-o", tmp_path / "g.zarr")
    with web_server(tmp_path, SIGNATURE) as site:
        graph = tivc_dist.load(f"{site}/g.csv?{SIGNATURE}")
        assert (graph.name, graph.edges) == ("g", 2)
        assert tivc_dist.load(f"{site}/g.zarr?{SIGNATURE}").vertices == 500
        said = tivc("info", f"{site}/g.csv?sig=expired", status=2).stderr
        assert "403" in said
        assert "expired" not in said
        (tmp_path / "w.csv").write_text("hub,5\na,1\nb,1\n")
        config = SMALL | {"instances": [f"{site}/g.csv?{SIGNATURE}"], "weights": f"{site}/w.csv?{SIGNATURE}"}
        for _ in range(2):
            assert tivc_dist.sweep(config, tmp_path / "out", client=client).done == 2
    assert not any(b"cret" in path.read_bytes() for path in (tmp_path / "out").rglob("*.*") if path.is_file())
    assert tivc("export", tmp_path / "out", "-o", "-").stdout == "a\nb\n"


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("https://token@host/g.csv?abc", "https://host/g.csv"),
        ("sftp://me:secret@host:22/g.csv", "sftp://host:22/g.csv"),
        ("zip://g.csv::https://host/a b.zip?sig=x/y", "zip://g.csv::https://host/a b.zip"),
        ("abfs://box@account/g?.csv", "abfs://box@account/g?.csv"),
    ],
)
def test_a_url_is_shown_and_stored_without_its_secrets(given, shown):
    assert str(place(given)) == shown


def test_a_download_has_no_limit_but_silence():
    limits = place("https://example.org/g.mtx")._options()["client_kwargs"]["timeout"]
    assert (limits.total, bool(limits.sock_read)) == (None, True)


def test_a_url_that_went_through_path_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(tivc_dist.InputError, match="lost a slash"):
        tivc_dist.sweep(SMALL | {"instances": ["road:50"]}, Path("s3://bucket/out"))


def test_the_users_fsspec_settings_reach_the_server(tmp_path, monkeypatch):
    (tmp_path / "g.txt").write_text("1 2\n")
    with web_server(tmp_path, "", token="secret") as site:
        with pytest.raises(tivc_dist.InputError, match="403"):
            tivc_dist.load(f"{site}/g.txt")
        monkeypatch.setitem(fsspec.config.conf, "http", {"client_kwargs": {"headers": {"Token": "secret"}}})
        assert tivc_dist.load(f"{site}/g.txt").edges == 1


@pytest.mark.parametrize("version", [2, 3])
def test_compressed_and_foreign_stores_open_at_a_url(bucket, s3, client, tmp_path, version):
    ours = zarr.open_group(ROOT / "tests/fixtures/v1/mesh.zarr", mode="r")
    saved(
        tmp_path / "ours.zarr", {name: array[:] for name, array in ours.arrays()}, dict(ours.attrs), version
    )
    saved(tmp_path / "matrix.zarr", PATH, version=version)
    zarr.save_array(tmp_path / "edges.zarr", np.array([[5, 6], [6, 7], [7, 9]]), zarr_format=version)
    with web_server(tmp_path, "") as site:
        for name in ("matrix.zarr", "edges.zarr", "ours.zarr"):
            expected = named_edges(tivc_dist.load(tmp_path / name))
            assert named_edges(tivc_dist.load(f"{site}/{name}")) == expected
    s3.put(str(tmp_path / "matrix.zarr"), f"{bucket}/matrix.zarr", recursive=True)
    assert tivc_dist.load(f"{bucket}/matrix.zarr").edges == 2
    assert tivc_dist.sweep(SMALL | {"instances": [f"{bucket}/matrix.zarr"]}, "out", client=client).done == 2
