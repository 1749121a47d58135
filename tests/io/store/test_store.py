import json
import os

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import zarr

import tivc_dist
from tests.support import edges_of, named_edges, tivc
from tivc_dist import StoreError, WriteError
from tivc_dist.graph.csr import csr_arrays
from tivc_dist.graph.graph import hash_array
from tivc_dist.io.store import loading
from tivc_dist.io.store.arrays import sealed
from tivc_dist.io.store.cache import entries
from tivc_dist.io.store.loading import graph_writer
from tivc_dist.model.problem import Problem


@pytest.fixture
def store(tmp_path):
    graph_writer(tmp_path / "g.zarr")(tivc_dist.load("road:500"))
    return tmp_path / "g.zarr"


@pytest.mark.parametrize("suffix", [".zarr", ".parquet"])
@pytest.mark.parametrize(
    "source", ["delaunay:300", [("é", "b"), ("b", "b")], [(2**60, -4), (7, 7)], [(1, 1)], []]
)
def test_a_graph_comes_back_whole(tmp_path, suffix, source):
    graph = tivc_dist.load(source)
    graph_writer(tmp_path / f"g{suffix}")(graph)
    back = tivc_dist.load(tmp_path / f"g{suffix}")
    assert (Problem(back).graph_hash, named_edges(back), back.origin) == (
        Problem(graph).graph_hash,
        named_edges(graph),
        graph.origin,
    )
    assert np.array_equal(back.coordinates, graph.coordinates)


def test_plain_zarr_reads_the_store_and_we_map_it(store):
    graph, group = tivc_dist.load(store), zarr.open_group(store, mode="r")
    for name, array in {
        **csr_arrays(graph.csr),
        "coordinates": graph.coordinates,
        "loops": graph.loops,
    }.items():
        assert np.array_equal(group[name][:], array)
    assert group.attrs["vertices"] == 500
    assert not graph.csr.indices.flags.owndata
    with (store / "indices/c/0").open("r+b") as stream:
        stream.write(np.int32(321).tobytes())
    assert graph.csr.indices[0] == 321


def _rewrite_indices(store, change, rehash):
    indices = np.fromfile(store / "indices/c/0", np.int32)
    indices[5] = change(indices[5])
    indices.tofile(store / "indices/c/0")
    if rehash:
        _edit(store, lambda attributes: attributes["hashes"].update(indices=hash_array(indices)))


def _edit(store, change, seal=True):
    metadata = json.loads((store / "zarr.json").read_text())
    change(metadata["attributes"])
    metadata["attributes"] = sealed(metadata["attributes"]) if seal else metadata["attributes"]
    (store / "zarr.json").write_text(json.dumps(metadata))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda store: (store / "zarr.json").unlink(), "half-written"),
        (lambda store: (store / "zarr.json").write_text("{"), "damaged"),
        (lambda store: (store / "indices/c/0").unlink(), "0 of"),
        (lambda store: (store / "indptr/c/0").write_bytes(b"123"), "3 of"),
        (lambda store: _rewrite_indices(store, lambda v: v + 1, False), "hash"),
        (lambda store: _rewrite_indices(store, lambda v: 10**9, True), "out of range"),
        (lambda store: _edit(store, lambda a: a.update(vertices=9)), "counts"),
        (lambda store: _edit(store, lambda a: a.update(format_version=99)), "Upgrade"),
        (
            lambda store: zarr.create_array(store / "indices", data=np.ones(9, np.int32), overwrite=True),
            "hash",
        ),
    ],
)
def test_damage_is_found_before_a_search(store, damage, message):
    damage(store)
    with pytest.raises(StoreError, match=message):
        tivc_dist.solve(store, steps=1)


def test_a_folder_that_is_no_store_is_never_replaced(tmp_path):
    (tmp_path / "mine.zarr").mkdir()
    (tmp_path / "mine.zarr" / "thesis").touch()
    with pytest.raises(WriteError, match="something else"):
        graph_writer(tmp_path / "mine.zarr")


def test_a_parquet_edge_table(tmp_path):
    pq.write_table(pa.table({"a": [1, 2], "b": [2, 9]}), tmp_path / "e.parquet")
    assert named_edges(tivc_dist.load(tmp_path / "e.parquet")) == edges_of((1, 2), (2, 9))
    (tmp_path / "e.parquet").write_bytes((tmp_path / "e.parquet").read_bytes()[:-20])
    with pytest.raises(StoreError, match="truncated"):
        tivc_dist.load(tmp_path / "e.parquet")


def test_a_large_file_is_converted_once_by_content(tmp_path, own_cache, monkeypatch):
    parsed, parse = [], loading._parse
    monkeypatch.setattr(loading, "_parse", lambda source: parsed.append(source) or parse(source))
    text = "".join(f"{v} {v + 1}\n" for v in range(100_000))
    for name in ("a.txt", "b.txt"):
        (tmp_path / name).write_text(text)
        assert tivc_dist.load(tmp_path / name).edges == 100_000
    assert len(parsed) == len(entries()) == 1
    (entries()[0].path / "indices/c/0").write_bytes(b"")
    assert tivc_dist.load(tmp_path / "a.txt").edges == 100_000
    (tmp_path / "a.txt").write_text(text + "5 9\n")
    assert tivc_dist.load(tmp_path / "a.txt").edges == 100_001
    assert "a.txt" in tivc("cache").stdout
    assert "removed 0" in tivc("cache", "prune", "--unused-days", 1).stdout
    assert "removed 2" in tivc("cache", "prune").stdout


def test_a_file_url_is_mapped_in_place(store, own_cache):
    assert Problem(tivc_dist.load(f"file://{store}")).graph_hash == Problem(tivc_dist.load(store)).graph_hash
    with pytest.raises(tivc_dist.InputError, match="zarr-not: no such file"):
        tivc_dist.load(f"file://{store}-not")
    assert not entries()


@pytest.mark.parametrize("change", [{"first_label": 7}, {"weight_unit": "0.25"}])
def test_a_changed_attribute_is_found(tmp_path, change):
    graph = tivc_dist.load([(1, 2), (2, 3)], weights={1: 0.5, 2: 1, 3: 1.5})
    for name in ("g.zarr", "g.parquet"):
        graph_writer(tmp_path / name)(graph)
    _edit(tmp_path / "g.zarr", lambda attributes: attributes.update(change), seal=False)
    table = pq.read_table(tmp_path / "g.parquet")
    facts = json.dumps(json.loads(table.schema.metadata[b"tivc_graph"]) | change)
    pq.write_table(table.replace_schema_metadata({"tivc_graph": facts}), tmp_path / "g.parquet")
    for name in ("g.zarr", "g.parquet"):
        with pytest.raises(StoreError, match=f"attribute {next(iter(change))} does not match"):
            tivc_dist.load(tmp_path / name)


def test_users_may_add_attributes_of_their_own(store):
    zarr.open_group(store).attrs["source"] = "the city"
    assert tivc_dist.load(store).vertices == 500


@pytest.mark.parametrize("how", ["replaced", "overwritten"])
def test_a_file_that_changes_while_it_is_read_is_not_cached(tmp_path, own_cache, monkeypatch, how):
    old, new = ("".join(f"{v} {v + step}\n" for v in range(10**5, 2 * 10**5)) for step in (1, 2))
    for name, text in (("g.txt", old), ("copy.txt", old), ("new.txt", new)):
        (tmp_path / name).write_text(text)
    parse, path = loading._parse, tmp_path / "g.txt"

    def parse_late(source):
        before = path.stat()
        (tmp_path / "new.txt").replace(path) if how == "replaced" else path.write_text(new)
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        return parse(source)

    with monkeypatch.context() as patch:
        patch.setattr(loading, "_parse", parse_late)
        with pytest.raises(tivc_dist.InputError, match="changed while it was being read"):
            tivc_dist.load(path)
    assert not entries()
    assert frozenset((10**5, 10**5 + 1)) in named_edges(tivc_dist.load(tmp_path / "copy.txt"))
