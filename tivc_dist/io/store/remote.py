"""Stores behind fsspec URLs, which are copied into the cache to be mapped."""

import json
from contextlib import suppress
from pathlib import Path

from tivc_dist.base.errors import StoreError
from tivc_dist.base.files import read_json, remove, replacing, scratch_folder
from tivc_dist.base.places import Place, Url
from tivc_dist.graph.graph import Graph
from tivc_dist.io.formats.building import as_it_is
from tivc_dist.io.formats.opening.spool import fetching
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.store.arrays import METADATA, chunk_name, is_mappable, open_folder, read_attributes
from tivc_dist.io.store.cache import cached_graph, entry_lock, entry_path, mark_used
from tivc_dist.io.store.foreign_zarr import MARKS, read_foreign
from tivc_dist.io.store.memos import cache_key, content_hash
from tivc_dist.io.store.mirroring import mirror
from tivc_dist.io.store.zarr_graph import STORE_VERSION, open_store


def is_store(url: Url) -> bool:
    """Tells whether a URL is a store.

    A web server may answer any path, so only its answer tells. A signed link has to say .zarr.
    """
    if url.suffix == ".zarr" or url.query:
        return url.suffix == ".zarr"
    return any(_is_metadata(url / mark) for mark in MARKS)


def _is_metadata(url: Url) -> bool:
    with suppress(OSError, ValueError):  # fetching the store as a file will name the cause
        size = (url.info() or {}).get("size")
        return 0 < (size or 0) < 1 << 20 and isinstance(json.loads(url.read_bytes()), dict)
    return False


def open_remote(store: Url, options: ReadOptions) -> Graph:
    """Opens a store at a URL.

    A store that cannot be mapped has no hash that tells of a change, so it is fetched each time.
    """
    with fetching(store):
        if _can_be_mapped(store):
            return as_it_is(open_store(local_store(store, "graph", STORE_VERSION)), options)
        with scratch_folder() as folder:
            mirror(store, folder)
            files = [path for path in sorted(folder.rglob("*")) if path.is_file()]
            key = cache_key([(str(path.relative_to(folder)), content_hash(path)) for path in files], options)
            return cached_graph(key, store.name, lambda: read_foreign(folder, str(store), options))


def _can_be_mapped(store: Url) -> bool:
    """Tells whether a store is one of ours.

    A missing or damaged store counts as ours, so that fetching it names the fault.
    """
    try:
        attributes = json.loads((store / METADATA).read_bytes()).get("attributes", {})
        if "tivc_format" not in attributes:
            return False
        arrays = (json.loads((store / name / METADATA).read_bytes()) for name in attributes["hashes"])
        return all(map(is_mappable, arrays))
    except FileNotFoundError:
        return not any((store / mark).exists() for mark in MARKS[1:])
    except (ValueError, KeyError, TypeError, AttributeError):
        return True


def local_store(store: Place, kind: str, version: int) -> Path:
    """Fetches a store once. The list of files comes from the metadata, since web servers give none."""
    if isinstance(store, Path):
        return store
    with scratch_folder() as folder, fetching(store):
        (store / METADATA).download(folder / METADATA)
        try:
            attributes = read_attributes(folder, kind, version)
            path = entry_path(cache_key(attributes))
            with entry_lock(path):
                if not _is_whole(path, kind, version):
                    remove(path)
                    with replacing(path) as temporary:
                        _fetch_arrays(store, list(attributes["hashes"]), folder)
                        open_folder(folder, kind, version).verify()
                        folder.rename(temporary)
        except StoreError as error:
            raise StoreError(str(error).replace(str(folder), str(store))) from error
    mark_used(path, store.name)
    return path


def _is_whole(path: Path, kind: str, version: int) -> bool:
    with suppress(StoreError):
        open_folder(path, kind, version).verify()
        return True
    return False


def _fetch_arrays(store: Url, names: list[str], folder: Path) -> None:
    for name in names:
        (folder / name).mkdir()
        with fetching(store / name):
            (store / name / METADATA).download(folder / name / METADATA)
            shape = read_json(folder / name / METADATA).get("shape")
            if isinstance(shape, list) and all(shape):
                chunk = f"{name}/{chunk_name(len(shape))}"
                (folder / chunk).parent.mkdir(parents=True, exist_ok=True)
                (store / chunk).download(folder / chunk)
