import shutil

import numpy as np
import pytest
import zarr

import tivc_dist
from tests.support import ROOT, edges_of, named_edges
from tivc_dist.lab.sweeping.looking import look_at
from tivc_dist.model.problem import Problem

PATH = {"indptr": np.array([0, 1, 3, 4]), "indices": np.array([1, 0, 2, 1], np.uint8)}


def saved(path, arrays, attributes=None, version=3):
    group = zarr.open_group(path, mode="w", attributes=attributes, zarr_format=version)
    for name, array in arrays.items():
        group.create_array(name, data=array, chunks=(3, *array.shape[1:]))
    return path


def content(graph):
    streets = tivc_dist.verify(graph, []).streets
    return (
        Problem(graph).graph_hash,
        named_edges(graph),
        graph.origin,
        streets,
        np.array(graph.coordinates).tolist(),
    )


@pytest.mark.parametrize("name", ["v1/towns", "v1/mesh", "v2/path", "v2/crossing"])
@pytest.mark.parametrize("version", [2, 3])
def test_our_stores_after_zarr_has_saved_them_again(tmp_path, name, version):
    ours = ROOT / f"tests/fixtures/{name}.zarr"
    group, expected = zarr.open_group(ours, mode="r"), content(tivc_dist.load(ours))
    copy = saved(
        tmp_path / "g.zarr", {n: array[:] for n, array in group.arrays()}, dict(group.attrs), version
    )
    inside = shutil.make_archive(tmp_path / "inside", "zip", copy)
    around = shutil.make_archive(tmp_path / "around", "zip", tmp_path, "g.zarr")
    for source in (copy, inside, around):
        assert content(tivc_dist.load(source)) == expected


def test_other_peoples_stores_and_a_change_to_one(tmp_path):
    path = saved(tmp_path / "g.zarr", PATH)
    assert named_edges(tivc_dist.load(path)) == edges_of((0, 1), (1, 2))
    before = look_at(str(path)).stamp
    zarr.open_group(path).create_array("data", data=np.array([0.5, 0.5, 0, 0]))
    assert named_edges(tivc_dist.load(path)) == edges_of((0, 1))
    assert look_at(str(path)).stamp != before
    edges = np.array([[5, 6], [6, 7], [7, 9], [9, 5]])
    zarr.save_array(tmp_path / "e.zarr", edges)
    for source in (tmp_path / "e.zarr", saved(tmp_path / "f.zarr", {"edges": edges})):
        assert named_edges(tivc_dist.load(source)) == edges_of(*edges.tolist())


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"a": np.ones(3), "b": np.ones(3)}, "expected one array, or indptr and indices"),
        (PATH | {"indices": np.array([1, 0, 2, 7])}, "damaged"),
        (PATH | {"indptr": np.array([0, 1, 2, 2])}, "does not end"),
        (PATH | {"loops": np.array([1])}, "lost its attributes"),
    ],
)
def test_what_is_no_graph_is_refused(tmp_path, arrays, cause):
    with pytest.raises(tivc_dist.InputError, match=cause):
        tivc_dist.load(saved(tmp_path / "g.zarr", arrays))


def test_a_torn_chunk_is_named(tmp_path):
    (saved(tmp_path / "g.zarr", PATH) / "indices/c/0").write_bytes(b"torn")
    with pytest.raises(tivc_dist.StoreError, match=r"g\.zarr is damaged"):
        tivc_dist.load(tmp_path / "g.zarr")
