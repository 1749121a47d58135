"""Tables in Parquet and Feather (Arrow IPC) files."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from tivc_dist.base.errors import InputError, StoreError
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.opening.limits import expect_in_memory
from tivc_dist.io.formats.opening.source import Source, once
from tivc_dist.io.formats.tables.typed import BATCH_ROWS, TypedTable

PARQUET = b"PAR1"
_USUAL_CRS = "OGC:CRS84"
_FEATHER, _STREAM = (b"ARROW1", b"FEA1"), b"\xff\xff\xff\xff"


def is_arrow(source: Source) -> bool:
    return source.magic.startswith((PARQUET, *_FEATHER, _STREAM)) and source.is_binary


def _kind(source: Source) -> str:
    return "Feather" if source.magic.startswith((*_FEATHER, _STREAM)) else "Parquet"


@contextmanager
def _opened(source: Source) -> Iterator[Any]:
    """Yields a file that Arrow can seek in, and names the damage that reading it shows."""
    import pyarrow as pa

    try:
        with source.open() as stream:
            yield pa.BufferReader(stream.read()) if source.contents.packed else stream
    except InputError:
        raise
    except (pa.ArrowException, ValueError, KeyError) as error:
        raise damaged(source, error) from error


@contextmanager
def parquet_file(source: Source) -> Iterator[Any]:
    import pyarrow.parquet as pq

    with _opened(source) as file:
        yield pq.ParquetFile(file, page_checksum_verification=True, pre_buffer=False, buffer_size=1 << 20)


@once
def arrow_table(source: Source) -> Any:
    import pyarrow as pa
    from pyarrow import feather

    if _kind(source) == "Parquet":
        with parquet_file(source) as file:
            return file.read()
    with _opened(source) as file:
        streamed = source.magic.startswith(_STREAM)
        table = pa.ipc.open_stream(file).read_all() if streamed else feather.read_table(file)
        table.validate(full=True)
        return table


def typed_table(source: Source) -> TypedTable:
    """Opens a table of Arrow.

    A Parquet file is read a batch at a time, and only in the columns that are needed.
    """
    if _kind(source) == "Parquet":
        with parquet_file(source) as file:
            schema, rows = file.schema_arrow, file.metadata.num_rows

        def reader(wanted: Sequence[int]) -> Iterator[list[Any]]:
            names = [schema.names[i] for i in wanted]
            with parquet_file(source) as file:
                for batch in file.iter_batches(BATCH_ROWS, columns=names):
                    yield [batch.column(name) for name in names]

        table = TypedTable.of_schema(schema, reader, rows, source.options)
    else:
        expect_in_memory(source)
        table = TypedTable.of_arrow(arrow_table(source), source.options)
    if (shapes := shape_column(source)) and shapes[0] in table.keys:
        table.shapes = table.keys.index(shapes[0]), shapes[1]
    return table


def shape_column(source: Source) -> tuple[str, Any] | None:
    """Returns the heading and the CRS of the shapes, from GeoParquet's metadata or Parquet's own type."""
    if _kind(source) == "Parquet":
        with parquet_file(source) as file:
            types = {column.name: json.loads(column.logical_type.to_json()) for column in file.schema}
            metadata = file.metadata.metadata or {}
    else:
        types, metadata = {}, arrow_table(source).schema.metadata or {}
    try:
        if b"geo" in metadata:
            about = json.loads(metadata[b"geo"])
            heading, column = about["primary_column"], about["columns"][about["primary_column"]]
            if column["encoding"].upper() != "WKB":
                raise InputError(
                    f"its shapes are encoded as {column['encoding']}. Save them as WKB, the default"
                )
            return heading, column.get("crs", _USUAL_CRS)
        for heading, kind in types.items():
            if kind["Type"] in ("Geometry", "Geography"):
                scheme, _, name = (crs := kind.get("crs") or _USUAL_CRS).partition(":")
                if scheme == "projjson":
                    return heading, metadata[name.encode()].decode()
                return heading, (name != "0" and f"EPSG:{name}") if scheme == "srid" else crs
    except (KeyError, TypeError, AttributeError, json.JSONDecodeError) as error:
        raise InputError(f"its GeoParquet metadata is damaged: {error!r:.80}") from error
    return None


def damaged(source: Source, error: Exception) -> StoreError:
    return StoreError(f"{source.shown}: the {_kind(source)} file is truncated or damaged ({error})")


def read(source: Source) -> Parsed:
    from tivc_dist.io.formats.objects.typed_tables import from_table

    parsed = from_table(typed_table(source), stored=True)
    return parsed if parsed.format == "gis" else parsed.read_from(_kind(source).lower(), source.notes)
