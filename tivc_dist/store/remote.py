"""Stores and files behind fsspec URLs, which are copied into the cache to be mapped."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tivc_dist.base.errors import InputError, TivcError
from tivc_dist.base.files import cache_folder, read_json, remove, replacing
from tivc_dist.store.arrays import METADATA, read_attributes
from tivc_dist.store.cache import cache_key, entry_lock, entry_path, mark_used
from tivc_dist.store.zarr_graph import STORE_VERSION, open_store


def is_url(name: object) -> bool:
    return isinstance(name, str) and bool(re.match(r"([a-z][\w+.-]*::)*[a-z][\w+.-]+://", name))


@contextmanager
def fetched(url: str) -> Iterator[Path]:
    """Yield a local copy. A store is fetched once; a plain file is gone afterwards."""
    import tempfile

    import fsspec

    with tempfile.TemporaryDirectory(dir=cache_folder("downloads")) as folder:
        try:
            system, root = fsspec.core.url_to_fs(url)
            root = root.rstrip("/")
            if system.exists(f"{root}/{METADATA}"):
                system.get_file(f"{root}/{METADATA}", f"{folder}/{METADATA}")
                local = _fetch_store(system, root, Path(folder))
                mark_used(local, root.rpartition("/")[2])
            else:
                local = Path(folder) / (root.rpartition("/")[2].strip(".") or "graph")
                system.get_file(root, str(local))
        except TivcError:
            raise
        except Exception as error:  # every file system has errors of its own
            raise InputError(f"cannot fetch {url}: {type(error).__name__}: {error}") from error
        yield local


def _fetch_store(system: Any, root: str, folder: Path) -> Path:
    """The list of files comes from the metadata, since web servers give none."""
    attributes = read_attributes(folder, "graph", STORE_VERSION)
    path = entry_path(cache_key(attributes))
    with entry_lock(path):
        try:
            _ = open_store(path).csr
        except InputError:
            remove(path)
            with replacing(path) as temporary:
                for name in attributes["hashes"]:
                    (temporary / name).mkdir(parents=True)
                    system.get_file(f"{root}/{name}/{METADATA}", str(temporary / name / METADATA))
                    shape = read_json(temporary / name / METADATA)["shape"]
                    if all(shape):
                        chunk = f"{name}/c" + "/0" * len(shape)
                        (temporary / chunk).parent.mkdir(parents=True)
                        system.get_file(f"{root}/{chunk}", str(temporary / chunk))
                (temporary / METADATA).write_bytes((folder / METADATA).read_bytes())
    return path
