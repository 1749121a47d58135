"""One table in several files: a folder of Parquet files, or a pattern. Either may be in an object store."""

import glob
import os
import re
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from tivc_dist.base.errors import InputError, StoreError, TivcError
from tivc_dist.base.places import Place, Url
from tivc_dist.graph.graph import Graph
from tivc_dist.io.formats.building import build_graph
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.opening.spool import fetching, local_file
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.store.cache import LARGE_FILE, cached_graph, changed_meanwhile
from tivc_dist.io.store.memos import cache_key, file_identity


def parts_at(where: Place) -> list[Place]:
    """Returns the files of a folder or a pattern, with part 2 before part 10. A file's own name has none."""
    files: list[Place] = []
    is_pattern = glob.has_magic(str(where))
    if isinstance(where, Url):
        with fetching(where):
            if not where.is_web and (is_pattern or where.is_dir()):
                found = (where if is_pattern else where / "**").matches()
                files += [url for url, is_folder in found.items() if not is_folder]
    elif os.path.isdir(where):  # noqa: PTH112 (Path.is_dir raises on some impossible names)
        files += [path for path in where.rglob("*") if path.is_file()]
    elif is_pattern and not os.path.exists(where):  # noqa: PTH110
        names = glob.glob(str(where), recursive=True)  # noqa: PTH207
        files += [path for path in map(Path, names) if path.is_file()]
    # Writers keep their own notes in files and folders like _metadata, _SUCCESS and .part-0.crc.
    start = str(where) if not files or where.is_dir() else _fixed_folder(str(where))
    kept = (file for file in files if not re.search(r"(^|/)[_.]", str(file).removeprefix(start)))
    return sorted(kept, key=_in_order)


def _fixed_folder(pattern: str) -> str:
    return re.sub(r"[^/]*[*?[].*", "", pattern)


def _in_order(file: Place) -> list[int | str]:
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", str(file)))]


def check_all_of_king(files: list[Place]) -> None:
    """Refuses one of KING's two files without the other.

    KING writes the pairs within families to `.kin`, and only the others to `.kin0`.
    """
    for file in files:
        other = file.with_name(file.name.replace(".kin0", ".kin")) if ".kin0" in file.name else None
        if other and other not in files and isinstance(other, Path) and other.is_file():
            raise InputError(
                f"{file} lacks the relatives within families, which KING wrote to {other.name}. "
                f"Give both as one table, with the pattern '{file.name.replace('.kin0', '.kin*')}' in quotes"
            )


def open_parts(where: Place, files: list[Place], options: ReadOptions, cache: bool | None) -> Graph:
    """Reads several files as one table.

    The cache knows the parts by their names, sizes and times, so no column is read only for a hash.
    """

    def stamps() -> list[Any]:
        return [file_identity(file) if isinstance(file, Path) else (str(file), file.info()) for file in files]

    def read() -> Graph:
        graph = _read_parts(where, files, options)
        if stamps() != before or parts_at(where) != files:
            raise changed_meanwhile(str(where))
        return graph

    before = stamps()
    is_large = any(isinstance(file, Url) for file in files) or sum(stamp[1] for stamp in before) >= LARGE_FILE
    is_kept = is_large if cache is None else cache
    return cached_graph(cache_key(before, options), where.name, read) if is_kept else read()


def _read_parts(where: Place, files: list[Place], options: ReadOptions) -> Graph:
    from tivc_dist.io.formats.catalog import signed_format
    from tivc_dist.io.formats.readers import edge_text
    from tivc_dist.io.formats.tables.text import TextTable

    evidence = f"{len(files):,} files as one table"
    with ExitStack() as stack:
        stack.enter_context(Source(Path(), options, str(where)).named_in_errors())
        if (dataset := _dataset(where, files)) is not None:
            return _read_dataset(where, dataset, evidence, options)
        if where.is_dir():
            raise InputError(
                "this folder is neither a store nor Parquet files. For text, give a pattern like '*.csv'"
            )
        sources = [
            Source(path, options, shown) for path, shown in map(stack.enter_context, map(local_file, files))
        ]
        are_edges = options.radius is None and options.format in (None, "edges")
        if not are_edges or any(map(signed_format, sources)):
            raise InputError(f"it matches {len(files):,} files, and only tables of edges are read as one")
        (parsed := edge_text.read(*sources)).uses += TextTable.OPTIONS
        return build_graph(parsed, evidence, options)


def _dataset(where: Place, files: list[Place]) -> Any:
    """Returns None unless the files are Parquet. Folders named like `year=2026` add their column."""
    import fsspec
    import pyarrow as pa
    import pyarrow.dataset as ds

    def inner(place: Place) -> str:
        return fsspec.core.url_to_fs(place.whole)[1] if isinstance(place, Url) else str(place)

    system = fsspec.core.url_to_fs(where.whole)[0] if isinstance(where, Url) else None
    paths = list(map(inner, files))
    with (system.open if system else open)(paths[0], "rb") as stream:
        if stream.read(4) != b"PAR1":
            return None
    root = inner(where) if where.is_dir() else _fixed_folder(inner(where))
    settings = {
        "format": ds.ParquetFileFormat(pre_buffer=False, page_checksum_verification=True),
        "filesystem": system,
        "partitioning": "hive",
        "partition_base_dir": root,
    }
    try:
        found = ds.dataset(paths, **settings)
        schemas = [found.schema, *(fragment.physical_schema for fragment in found.get_fragments())]
        return ds.dataset(paths, pa.unify_schemas(schemas, promote_options="permissive"), **settings)
    except (pa.ArrowException, OSError) as error:
        raise StoreError(
            f"{where}: its Parquet files are damaged, or do not fit together ({error})"
        ) from error


def _read_dataset(where: Place, dataset: Any, evidence: str, options: ReadOptions) -> Graph:
    import pyarrow as pa

    from tivc_dist.io.formats.objects.typed_tables import from_table
    from tivc_dist.io.formats.tables.typed import TypedTable

    try:
        parsed = from_table(TypedTable.of_dataset(dataset, options), stored=True)
        if parsed.format == "gis":
            raise InputError("shapes are read from a single file, which states their coordinate system")
        return build_graph(parsed.read_from("parquet", []), evidence, options)
    except (pa.ArrowException, OSError) as error:
        if isinstance(error, TivcError | MemoryError):
            raise
        raise StoreError(f"{where}: a Parquet file is truncated or damaged ({error})") from error
