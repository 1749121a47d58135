"""The Parquet graph: one row a vertex, with a list of its neighbours."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from tivc_dist.base.errors import InputError
from tivc_dist.base.files import check_version, replacing
from tivc_dist.base.places import Place
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import IdLabels, ObjectLabels, TextLabels
from tivc_dist.io.formats.opening.limits import expect_in_memory
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.readers.arrow import arrow_table, damaged, parquet_file
from tivc_dist.io.store.arrays import check_seal, sealed
from tivc_dist.io.store.zarr_graph import check_structure, graph_facts, graph_from_arrays

PARQUET_VERSION = 3
"""A graph with weights needs version 2, and only one with huge or infinite weights needs this."""
_KEY = b"tivc_graph"


def write_parquet(graph: Graph, path: Place) -> None:
    columns: dict[str, Any] = {
        "neighbours": pa.LargeListArray.from_arrays(graph.csr.indptr, graph.csr.indices)
    }
    labels = graph.labels.as_text() if isinstance(graph.labels, ObjectLabels) else graph.labels
    if isinstance(labels, IdLabels | TextLabels):
        columns["label"] = labels.ids if isinstance(labels, IdLabels) else labels.arrow()
    columns["loop"] = np.zeros(graph.vertices, np.bool_)
    columns["loop"][graph.loops] = True
    if graph.coordinates is not None:
        columns["x"], columns["y"] = graph.coordinates.T
    if graph.weights:
        columns["weight"] = graph.weights.marked
    version = 1 if not graph.weights else 2 if graph.weights.are_plain else PARQUET_VERSION
    facts = json.dumps(sealed({"format_version": version, **graph_facts(graph)}))
    with replacing(path) as temporary, temporary.open("wb") as stream:
        pq.write_table(
            pa.table(columns, metadata={_KEY: facts}),
            stream,
            compression="zstd",
            use_dictionary=False,
            column_encoding={"neighbours.list.element": "DELTA_BINARY_PACKED"},
            write_page_checksum=True,
        )


def read_parquet_graph(source: Source) -> Graph | None:
    """Returns None if the file is a Parquet file of any other kind."""
    with parquet_file(source) as file:
        if _KEY not in (file.schema_arrow.metadata or {}):
            return None
    expect_in_memory(source)
    table = arrow_table(source)
    try:
        return _from_rows(Path(source.shown), table)
    except InputError:
        raise
    except (pa.ArrowException, ValueError, KeyError, AttributeError) as error:
        raise damaged(source, error) from error


def _from_rows(path: Path, table: Any) -> Graph:
    facts = json.loads(table.schema.metadata[_KEY])
    check_version(path, facts.get("format_version"), PARQUET_VERSION)
    check_seal(path, facts)
    lists = table["neighbours"]
    arrays = {
        "indptr": np.concatenate([[0], np.cumsum(pc.list_value_length(lists).to_numpy())]),
        "indices": pc.list_flatten(lists).to_numpy(),
        "loops": np.flatnonzero(table["loop"].to_numpy()).astype(np.int32),
    }
    if "label" in table.column_names:
        names = table["label"].combine_chunks()
        arrays |= {"labels": names.to_numpy()} if names.type == pa.int64() else TextLabels.of(names).arrays()
    if "x" in table.column_names:
        arrays["coordinates"] = np.column_stack([table["x"], table["y"]])
    if "weight" in table.column_names:
        arrays["vertex_weights"] = table["weight"].to_numpy()
    graph = graph_from_arrays(path, arrays, facts)
    check_structure(path, graph)
    return graph
