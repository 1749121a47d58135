"""Tables whose columns have types: Parquet files and datasets, data frames, and records."""

import sys
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from tivc_dist.base.console import progress
from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.naming import as_objects
from tivc_dist.io.formats.objects.lists import is_sequence
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.tables.headings import endpoint_columns
from tivc_dist.io.formats.tables.numbers import Marks
from tivc_dist.io.formats.tables.table import SAMPLE_ROWS, Batch, Table, listed

BATCH_ROWS = 1 << 18
Reader = Callable[[Sequence[int]], Iterable[list[Any]]]
_ARROW_HAS = ({str}, {int, float}, {bool}, {bytes}, {uuid.UUID}, {Decimal})


class TypedTable(Table):
    """`reader` yields the wanted columns part by part. `rows` is None if counting them would take a pass."""

    row_names: Any = None
    """The index of a data frame."""
    has_lists = False

    def __init__(self, keys: Sequence[Any], reader: Reader, rows: int | None, options: ReadOptions) -> None:
        self.keys, self._reader, self.rows, self.options = list(keys), reader, rows, options
        self.headings, self.width, self.notes = list(map(str, keys)), len(keys), []

    def with_row_names(self, names: Any) -> "TypedTable":
        self.row_names = names if hasattr(names, "__len__") and len(names) == self.rows else None
        return self

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        distinct, done = list(dict.fromkeys(columns)), 0
        with progress("reading the table") as update:
            for part in self._reader(distinct):
                cells = dict(zip(distinct, map(_as_arrow, part), strict=True))
                for start in range(0, size := len(part[0]), BATCH_ROWS):
                    lines = np.arange(done + start, done + min(start + BATCH_ROWS, size)) + 1
                    yield Batch([cells[i][start : start + BATCH_ROWS] for i in columns], lines)
                done += size
                update(done / (self.rows or done + 1))

    @cached_property
    def sample(self) -> list[list[str]]:
        rows: list[list[str]] = []
        for part in self._reader(range(min(self.width, 50))) if self.width else ():
            columns = [listed(_as_arrow(cells[: SAMPLE_ROWS - len(rows)])) for cells in part]
            rows += [
                ["" if cell is None else str(cell) for cell in row] for row in zip(*columns, strict=True)
            ]
            if len(rows) == SAMPLE_ROWS:
                break
        return rows

    def marks(self, *columns: int) -> Marks:
        return Marks(self.options.decimal or ".", bool(self.options.decimal))

    @classmethod
    def of_columns(cls, columns: Mapping[Any, Any], options: ReadOptions) -> "TypedTable":
        held = [c if hasattr(c, "dtype") else as_objects(c) for c in columns.values()]
        if len({len(column) for column in held}) > 1:
            raise InputError("the columns differ in length")
        table = cls(
            list(columns), lambda wanted: [[held[i] for i in wanted]], len(held[0]) if held else 0, options
        )
        table.has_lists = any(is_sequence(cell) for column in held for cell in column[:1])
        return table

    @classmethod
    def of_records(cls, records: Sequence[Mapping[Any, Any]], options: ReadOptions) -> "TypedTable":
        keys = dict.fromkeys(key for record in records for key in record)
        return cls.of_columns({key: [record.get(key) for record in records] for key in keys}, options)

    @classmethod
    def of_dataset(cls, dataset: Any, options: ReadOptions) -> "TypedTable":
        names = dataset.schema.names

        def reader(wanted: Sequence[int]) -> Iterator[list[Any]]:
            # With threads, Arrow would read ahead without a limit.
            pace = {
                "batch_size": BATCH_ROWS,
                "batch_readahead": 0,
                "fragment_readahead": 0,
                "use_threads": False,
            }
            for batch in dataset.to_batches([names[i] for i in wanted], **pace):
                yield batch.columns

        return cls.of_schema(dataset.schema, reader, dataset.count_rows(), options)

    @classmethod
    def of_schema(cls, schema: Any, reader: Reader, rows: int, options: ReadOptions) -> "TypedTable":
        table = cls(schema.names, reader, rows, options)
        table.has_lists = any("list" in str(kind) for kind in schema.types)
        return table

    @classmethod
    def of_object(cls, thing: Any, options: ReadOptions) -> "TypedTable | None":
        """Returns None for an object that is no table. Its library is told without being imported."""
        libraries = {kind.__module__.partition(".")[0] for kind in type(thing).__mro__}
        if libraries & {"dask", "pandas"} and hasattr(thing, "columns") and _index_names_ends(thing, options):
            thing = thing.reset_index()
        if "dask" in libraries and hasattr(thing, "columns"):
            return cls(thing.columns, lambda wanted: _partitions(thing, wanted), None, options)
        if "pandas" in libraries and hasattr(thing, "columns"):
            table = cls(
                thing.columns, lambda wanted: [[thing.iloc[:, i] for i in wanted]], len(thing), options
            )
            table.row_names = thing.index
            table.has_lists = any(is_sequence(cell) for row in thing[:1].to_numpy(object) for cell in row)
            if "geopandas" in libraries and thing.active_geometry_name is not None:
                table.shapes = table.keys.index(thing.active_geometry_name), thing.crs
            return table
        if "pyarrow" in libraries and hasattr(thing, "count_rows"):
            return cls.of_dataset(thing, options)
        thing = thing.collect() if "polars" in libraries and hasattr(thing, "collect") else thing
        if not hasattr(thing, "__arrow_c_stream__") or len(getattr(thing, "shape", (0, 0))) == 1:
            return None
        import pyarrow as pa

        return None if isinstance(thing, pa.ChunkedArray) else cls.of_arrow(pa.table(thing), options)

    @classmethod
    def of_arrow(cls, whole: Any, options: ReadOptions) -> "TypedTable":
        def reader(wanted: Sequence[int]) -> Iterator[list[Any]]:
            return (batch.columns for batch in whole.select(list(wanted)).to_batches())

        return cls.of_schema(whole.schema, reader, len(whole), options)


def _index_names_ends(frame: Any, options: ReadOptions) -> bool:
    """Tells whether a frame's index holds endpoints.

    OSMnx has both ends of its edges in the index, and a Dask frame may have one there.
    """
    own = list(map(str, frame.columns))
    levels = [
        str(name) for name in getattr(frame.index, "names", None) or [frame.index.name] if name is not None
    ]
    is_named = options.named_headings.intersection(map(str.casefold, levels))
    is_needed = is_named or (endpoint_columns(levels + own) and not endpoint_columns(own))
    return bool(is_needed) and set(levels).isdisjoint(own)


def _partitions(frame: Any, wanted: Sequence[int]) -> Iterator[list[Any]]:
    """Computes some columns of a Dask frame where it lives, and fetches one partition at a time."""
    frame, client = frame[[frame.columns[i] for i in wanted]], None
    if distributed := sys.modules.get("distributed"):
        held = distributed.futures_of(frame)
        with suppress(ValueError):  # There is no client.
            client = held[0].client if held else distributed.default_client()
    # A client gets all partitions at once, so that a shuffle below them is done only once.
    waiting = client.compute(frame.to_delayed()) if client else frame.to_delayed()
    while waiting:
        part = waiting.pop(0).result() if client else waiting.pop(0).compute()
        yield [part.iloc[:, i] for i in range(len(wanted))]


def _as_arrow(cells: Any) -> Any:
    import pyarrow as pa

    if str(getattr(cells, "dtype", "")) == "category":
        cells = cells.astype(cells.dtype.categories.dtype if not cells.isna().any() else object)
    if str(getattr(cells, "dtype", "")) == "object":
        cells = np.where(cells.isna(), None, cells) if hasattr(cells, "isna") else np.asarray(cells)
        kinds = set(map(type, cells)) - {type(None)}
        if not any(kinds <= same for same in _ARROW_HAS) or kinds == {int, float}:
            return cells
    try:
        array = cells if isinstance(cells, pa.Array) else pa.array(cells)
    except (pa.ArrowException, OverflowError, UnicodeError):
        return np.asarray(cells).astype(object)
    array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
    array = array.dictionary_decode() if pa.types.is_dictionary(array.type) else array
    return array.cast(pa.large_string()) if array.type == pa.string_view() else array
