"""What Dask users have: folders of Parquet files, datasets and frames, with ids of any type."""

import datetime
import decimal
import uuid

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest
from distributed import Client, get_task_stream

import tivc_dist
from tests.support import edges_of, named_edges
from tivc_dist import InputError, load
from tivc_dist.graph.labels import TextLabels
from tivc_dist.graph.numbering import NameTable, compact_ids
from tivc_dist.io.store.loading import graph_writer
from tivc_dist.model.problem import Problem

FRAME = pd.DataFrame(
    [(v / 40, f"d{v}", f"d{v * 7 % 40 + 1}", v % 3) for v in range(40)],
    columns=["sim", "source", "target", "year"],
)


def edges(frame):
    return edges_of(*zip(frame.source, frame.target, strict=True))


@pytest.mark.parametrize("partition_on", [None, "year"])
def test_the_folder_that_dask_writes(tmp_path, partition_on):
    dd.from_pandas(FRAME, 12).to_parquet(
        tmp_path / "pairs", partition_on=partition_on, write_metadata_file=True
    )
    dataset = ds.dataset(tmp_path / "pairs", partitioning="hive")
    for given in (tmp_path / "pairs", f"{tmp_path}/pairs/**/*.parquet", dataset):
        assert named_edges(load(given)) == edges(FRAME)
        assert named_edges(load(given, where=["year = 1", "sim > 0.5"])) == edges(
            FRAME.query("year == 1 and sim > 0.5")
        )
    if not partition_on:
        assert Problem(load(tmp_path / "pairs")).graph_hash == Problem(load(FRAME)).graph_hash


def test_a_folder_in_an_object_store():
    dd.from_pandas(FRAME, 3).to_parquet("memory://bucket/pairs", partition_on="year")
    for url in ("memory://bucket/pairs", "memory://bucket/pairs/*/*.parquet"):
        assert named_edges(load(url, where="year > 0")) == edges(FRAME[FRAME.year > 0])
    dd.from_pandas(FRAME[:9], 1).to_parquet("memory://bucket/pairs", partition_on="year", overwrite=True)
    assert named_edges(load("memory://bucket/pairs")) == edges(FRAME[:9])


def test_a_pattern_of_text_and_what_is_no_table(tmp_path):
    dd.from_pandas(FRAME, 4).to_csv(tmp_path / "part-*.csv", index=False)
    assert named_edges(load(tmp_path / "part-*.csv")) == edges(FRAME)
    (tmp_path / "_part-1.csv").write_text("source,target\nx,y\n")
    assert named_edges(load(tmp_path / "*.csv")) == edges(FRAME)
    with pytest.raises(InputError, match="give a pattern"):
        load(tmp_path)
    (tmp_path / "part-9.csv").write_text("source,target\na,\n")
    with pytest.raises(InputError, match=r"part-9\.csv, line 2"):
        load(tmp_path / "part-*.csv")


def test_only_the_needed_columns_are_read(tmp_path):
    (tmp_path / "t").mkdir()
    table = pa.table(FRAME).rename_columns(["sim", "id1", "id2", "year"])
    pq.write_table(table, path := tmp_path / "t/0.parquet", use_dictionary=False)
    column = pq.read_metadata(path).row_group(0).column(0)
    with path.open("r+b") as stream:
        stream.seek(column.data_page_offset)
        stream.write(b"\xff" * column.total_compressed_size)
    for given in (path, path.parent):
        assert named_edges(load(given)) == edges(FRAME)
        with pytest.raises(InputError, match="damaged"):
            load(given, where="sim > 0")


def test_a_dask_frame_is_computed_where_it_lives():
    frame = dd.from_pandas(FRAME, 5)
    assert named_edges(load(frame[frame.sim > 0.5])) == edges(FRAME[FRAME.sim > 0.5])
    assert named_edges(load(frame.set_index("source"))) == edges(FRAME)
    with Client(n_workers=1, threads_per_worker=1, dashboard_address=None, set_as_default=False) as client:
        held = client.persist(frame)
        with get_task_stream(client) as stream:
            assert named_edges(load(held, where="sim > 0.5")) == edges(FRAME[FRAME.sim > 0.5])
        assert len(stream.data) >= 5


IDS = {
    "int32": pa.array([1, 2, 3], pa.int32()),
    "small uint64": pa.array([1, 2, 3], pa.uint64()),
    "uint64": pa.array([5, 2**64 - 1, 2**63], pa.uint64()),
    "double": pa.array([1.0, 2.0, 7.0]),
    "digits": pa.array(["1", "2", "3"]),
    "large_string": pa.array(["a", "b", "c"], pa.large_string()),
    "uuid": pa.array([uuid.UUID(int=2**127 + v).bytes for v in range(3)], pa.uuid()),
    "binary": pa.array([b"\xb4", b"\xff\0", b"a"]),
    "fixed": pa.array([b"\xb4a", b"\xff\0", b"ab"], pa.binary(2)),
    "decimal": pa.array(map(decimal.Decimal, "123"), pa.decimal128(20, 0)),
    "time": pa.array([datetime.datetime(2026, 1, day) for day in (1, 2, 3)], pa.timestamp("us", "UTC")),
}


@pytest.mark.parametrize("kind", IDS)
def test_ids_keep_their_type(kind, tmp_path):
    ids = IDS[kind]
    table = pa.table({"source": ids.take([0, 1]), "target": ids.take([1, 2]), "w": [1, 1]})
    pq.write_table(table, tmp_path / "t.parquet")
    graph_writer(tmp_path / "g.zarr")(load(table))
    graph_writer(tmp_path / "g.parquet")(load(table))
    graphs = [load(table), load(table, where="w > 0"), *map(load, sorted(tmp_path.iterdir()))]
    for graph in graphs:
        result = tivc_dist.solve(graph)
        assert result.to_table()["vertex"].combine_chunks() == ids[1:2]
        assert result.cover == ids[1:2].to_pylist() and tivc_dist.verify(graph, result.cover)
        for name in ("c.txt", "c.csv", "c.json", "c.parquet"):
            result.save(tmp_path / name)
            assert tivc_dist.verify(graph, tmp_path / name), name
        assert pq.read_table(tmp_path / "c.parquet")["vertex"].combine_chunks() == ids[1:2]
    weights = pa.table({"vertex": ids, "weight": [1, 9, 1]})
    assert tivc_dist.solve(load(table, weights=weights)).cost == 2


def test_objects_keep_their_type():
    ids = [uuid.UUID(int=v) for v in range(3)]
    assert tivc_dist.solve(pd.DataFrame({"u": ids[:2], "v": ids[1:]})).cover == [ids[1]]
    result = tivc_dist.solve(np.array([[1, 2**64 - 1], [2**64 - 1, 3]], np.uint64))
    assert result.cover == [2**64 - 1] and result.to_table()["vertex"].type == pa.uint64()


@pytest.mark.kernels
@pytest.mark.parametrize("spread", [1, 10**6, 2**46])
def test_numbering_against_numpy(spread):
    rng = np.random.default_rng(1)
    blocks = [rng.integers(-50_000, 50_000, (rows, 2)) * spread for rows in (70_000, 0, 1, 30_000)]
    ids, ranks = np.unique(whole := np.concatenate(blocks), return_inverse=True)
    table, names = (
        NameTable(),
        [[TextLabels.of(list(map(str, side))) for side in block.T] for block in blocks],
    )
    numbers = np.concatenate([table.numbered(*sides) for sides in names])
    assert np.array_equal(numbers.ravel(), pd.factorize(whole.ravel())[0])
    assert table.labels().names(numbers[-1]) == list(map(str, whole[-1]))
    assert np.array_equal(compact_ids(blocks), ids) and np.array_equal(np.concatenate(blocks), ranks)
