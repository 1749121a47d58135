"""The cache of converted graphs, keyed by content. Everything in it can be made again."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from tivc_dist.base.errors import InputError, StoreError
from tivc_dist.base.files import PARTIAL, cache_folder, remove, writing
from tivc_dist.base.locks import locked
from tivc_dist.graph.graph import Graph
from tivc_dist.io.store.zarr_graph import open_store, write_store

LARGE_FILE = 1 << 20  # A smaller one is parsed faster than it is stored.
_ABANDONED = 86_400  # a day, which no conversion outlasts


class Entry(NamedTuple):
    path: Path
    name: str
    size: int
    used: float


def entry_path(key: str) -> Path:
    return cache_folder("graphs") / f"{key}.zarr"


@contextmanager
def entry_lock(path: Path) -> Iterator[None]:
    with writing(path), locked(cache_folder("locks") / path.stem):
        yield


def mark_used(path: Path, name: str) -> None:
    with suppress(OSError):
        path.with_suffix(".name").write_text(json.dumps(name))


def changed_meanwhile(name: str) -> InputError:
    return InputError(f"{name} changed while it was being read. Run again once it is complete")


def cached_graph(key: str, name: str, make: Callable[[], Graph]) -> Graph:
    """Returns the store under `key`.

    The first process to want it makes it, and a damaged one is made again.
    """
    path = entry_path(key)
    with entry_lock(path):
        try:
            graph = open_store(path)
            _ = graph.csr
        except StoreError:
            remove(path)
            write_store(make(), path)
            graph = open_store(path)
    mark_used(path, name)
    return graph


def entries() -> list[Entry]:
    """Lists the cached graphs, with the most recently used first."""
    found = []
    for path in [*cache_folder("graphs").glob("*.zarr"), *cache_folder("graphs").glob("*.text")]:
        with suppress(OSError):  # another process may be pruning
            label = path.with_suffix(".name")
            size = sum(file.stat().st_size for file in path.rglob("*") if file.is_file())
            name = ""
            with suppress(OSError, ValueError):
                name = str(json.loads(label.read_text()))
            found.append(Entry(path, name, size, (label if label.exists() else path).stat().st_mtime))
    return sorted(found, key=lambda entry: -entry.used)


def prune(unused_days: float) -> list[Entry]:
    """Delete the entries that were not used for so long, and what killed conversions left."""
    now = time.time()
    old = [entry for entry in entries() if now - entry.used >= unused_days * 86_400]
    for entry in old:
        with entry_lock(entry.path):
            remove(entry.path)
            remove(entry.path.with_suffix(".name"))
    for path in cache_folder("graphs").glob(PARTIAL + "*"):
        with suppress(OSError):
            if now - path.stat().st_mtime > _ABANDONED:
                remove(path)
    return old
