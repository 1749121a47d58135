"""Zarr stores that cannot be mapped: ours once they were compressed, chunked or zipped, and other people's.

The zarr library reads them, and the graph goes into the cache in our own form.
"""

import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.console import note
from tivc_dist.base.errors import InputError, StoreError
from tivc_dist.base.files import check_version, read_json
from tivc_dist.base.memory import expect, zeros
from tivc_dist.graph.graph import Graph
from tivc_dist.io.formats.building import as_it_is
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.store.arrays import METADATA, Folder, check_seal, is_mappable
from tivc_dist.io.store.cache import cached_graph, changed_meanwhile
from tivc_dist.io.store.memos import cache_key
from tivc_dist.io.store.zarr_graph import ARRAY_TYPES, STORE_VERSION, check_structure, graph_from_arrays

if TYPE_CHECKING:
    import zarr

MARKS = (METADATA, ".zgroup", ".zarray")  # of Zarr's formats 3 and 2
_SPARSE = {"indptr", "indices", "data"}


def is_foreign(path: Path) -> bool:
    """Tells whether a store is another program's.

    A damaged store of ours is not, so that opening it names the damage.
    """
    if not path.is_dir():
        return _zipped_root(path) is not None
    if not (path / METADATA).is_file():
        return any((path / mark).is_file() for mark in MARKS)
    attributes = read_json(path / METADATA).get("attributes")
    if not isinstance(attributes, dict) or "tivc_format" not in attributes:
        return True
    return not all(is_mappable(read_json(metadata)) for metadata in path.glob(f"*/{METADATA}"))


def stamp(folder: Path) -> list[tuple[str, int, int]]:
    """Returns a stamp of a folder, which changes with its content."""
    files = ((file, file.stat()) for file in sorted(folder.absolute().rglob("*")) if file.is_file())
    return [(str(file), status.st_size, status.st_ctime_ns) for file, status in files]


def _zipped_root(path: Path) -> str | None:
    with (
        suppress(OSError, zipfile.BadZipFile, ValueError, NotImplementedError),
        zipfile.ZipFile(path) as archive,
    ):
        marks = [name for name in map(PurePosixPath, archive.namelist()) if name.name in MARKS]
        if marks:
            return "/".join(min(marks, key=lambda name: len(name.parts)).parts[:-1])
    return None


@contextmanager
def _opened(path: Path) -> Iterator["zarr.Group | zarr.Array"]:
    import zarr

    if path.is_dir():
        yield zarr.open(path, mode="r")
    else:
        with closing(zarr.storage.ZipStore(path, mode="r")) as store:
            yield zarr.open(store, path=_zipped_root(path), mode="r")


def open_foreign(folder: Path, options: ReadOptions) -> Graph:
    """Reads another program's store through the cache."""
    files = stamp(folder)

    def read() -> Graph:
        graph = read_foreign(folder, str(folder), options)
        if stamp(folder) != files:
            raise changed_meanwhile(str(folder))
        return graph

    return cached_graph(cache_key(files, options), folder.name, read)


def read_foreign(path: Path, shown: str, options: ReadOptions) -> Graph:
    import zarr

    from tivc_dist.io.formats.objects.recognise import from_object

    try:
        with _opened(path) as root:
            if isinstance(root, zarr.Array):
                return from_object(_whole(root), options)
            if "tivc_format" in root.attrs:
                return as_it_is(_ours(Path(shown), root), options)
            return from_object(_matrix_or_edges(root, shown), options)
    except StoreError:
        raise
    except InputError as error:
        raise InputError(f"{shown}: {error}") from error
    except Exception as error:  # each codec has its own
        raise StoreError(f"{shown} is damaged, or is no Zarr store of a graph: {error!r:.200}") from error


def _whole(stored: "zarr.Array", kind: type | None = None) -> Array:
    """Reads an array one row of chunks at a time, into memory that can spill."""
    array = zeros(stored.size, kind or stored.dtype).reshape(stored.shape)
    rows = (stored.shards or stored.chunks)[0]
    for start in range(0, len(array), max(rows, 1)):
        array[start : start + rows] = stored[start : start + rows]
    return array


def _ours(path: Path, group: "zarr.Group") -> Graph:
    facts: dict[str, Any] = dict(group.attrs)
    stored = dict(group.arrays())
    if facts["tivc_format"] != "graph":
        raise StoreError(f"{path} is not a graph store")
    check_version(path, facts.get("format_version"), STORE_VERSION)
    check_seal(path, facts)
    arrays = {name: _whole(stored[name], ARRAY_TYPES[name]) for name in facts["hashes"]}
    Folder(path, facts, arrays).verify()
    graph = graph_from_arrays(path, arrays, facts)
    check_structure(path, graph)
    return graph


def _matrix_or_edges(group: "zarr.Group", shown: str) -> object:
    """Reads a sparse matrix as SciPy and AnnData lay it out, or else a single array."""
    from scipy.sparse import csc_array, csr_array

    stored = dict(group.arrays())
    if len(stored) == 1:
        return _whole(next(iter(stored.values())))
    if not {"indptr", "indices"} <= set(stored):
        held = ", ".join(list(group)[:20]) or "nothing"
        raise InputError(f"expected one array, or indptr and indices, and it holds: {held}")
    if "loops" in stored:
        raise InputError("this store of ours has lost its attributes. Copy them with the arrays")
    if others := sorted(set(stored) - _SPARSE):
        note(f"{shown}: dropped the arrays {', '.join(others[:20])}")
    expect(3 * stored["indices"].nbytes, f"{shown}: reading it")
    indptr, indices = _whole(stored["indptr"]), _whole(stored["indices"])
    data = _whole(stored["data"]) if "data" in stored else np.ones(len(indices), np.bool_)
    if indptr[-1] != len(indices):
        raise InputError("its indptr does not end at the number of indices")
    kind = csc_array if group.attrs.get("encoding-type") == "csc_matrix" else csr_array
    matrix = kind((data, indices, indptr), tuple(group.attrs.get("shape", (len(indptr) - 1,) * 2)))  # type: ignore[arg-type]
    matrix.check_format(full_check=True)
    return matrix
