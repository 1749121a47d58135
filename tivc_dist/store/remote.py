"""Stores behind fsspec URLs, which are copied into the cache to be mapped."""

import json
from contextlib import suppress
from pathlib import Path

from tivc_dist.base.errors import StoreError
from tivc_dist.base.files import read_json, remove, replacing, scratch_folder
from tivc_dist.base.places import Place, Url
from tivc_dist.formats.opening.spool import fetching
from tivc_dist.store.arrays import METADATA, chunk_name, open_folder, read_attributes
from tivc_dist.store.cache import cache_key, entry_lock, entry_path, mark_used


def is_store(url: Url) -> bool:
    """A web server may answer any path, so only its answer tells. A signed link has to say .zarr."""
    if url.suffix == ".zarr" or url.query:
        return url.suffix == ".zarr"
    with suppress(OSError, ValueError):  # fetching it as a file will name the cause
        metadata = url / METADATA
        size = (metadata.info() or {}).get("size")
        return 0 < (size or 0) < 1 << 20 and isinstance(json.loads(metadata.read_bytes()), dict)
    return False


def local_store(store: Place, kind: str, version: int) -> Path:
    """Fetched once. The list of files comes from the metadata, since web servers give none."""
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
