"""From instances to stores. The client converts the small ones, and leaves the others to the workers."""

import dataclasses
import hashlib
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from tivc_dist.base.console import note, progress
from tivc_dist.base.errors import InputError
from tivc_dist.base.places import Place, Url, place
from tivc_dist.graph.graph import hash_array
from tivc_dist.io.inputs import parts_of
from tivc_dist.io.store.arrays import METADATA
from tivc_dist.io.store.cache import cached_graph
from tivc_dist.io.store.foreign_zarr import is_foreign, stamp
from tivc_dist.io.store.loading import as_spec
from tivc_dist.io.store.memos import cache_key
from tivc_dist.io.store.remote import is_store
from tivc_dist.io.store.zarr_graph import store_facts, term_arrays
from tivc_dist.lab.sweeping.config import FILE_KEYS
from tivc_dist.lab.sweeping.instances import PENDING, UNREADABLE, Instance, open_instance

_MAX_THREADS = 4  # each conversion takes memory, and they share one disk
_LIGHT_BYTES = 16 << 20
"""The memory of a conversion that is over before a cluster would have started."""
_PER_FILE_BYTE, _PACKED, _PER_VERTEX = 4, 5, 150
"""Rough memory of converting: for a byte of text, how much text a compressed byte holds, and for a spec."""
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst", ".zip", ".tgz", ".pbf", ".parquet", ".npz", ".xlsx")
_VERSION_KEYS = ("ETag", "etag", "generation", "md5Hash", "Last-Modified", "LastModified", "mtime")
_FACTS = ("graph_hash", "start", "vertices", "edges", "store")


class Look(NamedTuple):
    """What can be seen of a source without reading it."""

    memory: int
    stamp: str
    """It changes with the content. Empty if nothing is known to."""
    remote: bool = False

    @property
    def light(self) -> bool:
        return self.memory <= _LIGHT_BYTES and not self.remote


def look_at(source: str) -> Look:
    with suppress(InputError):  # converting it will name the cause
        if spec := as_spec(source):
            return Look(_PER_VERTEX * max(spec.vertices, spec.edges // 3), source)
    where = place(source)
    with suppress(OSError):
        if is_store(where) if isinstance(where, Url) else where.is_dir():
            return _look_at_store(where)
        factor = _PER_FILE_BYTE * (_PACKED if where.suffix.lower() in _PACKED_SUFFIXES else 1)
        if isinstance(where, Url):
            info = where.info() or {}
            size, version = info.get("size") or 0, [str(info[key]) for key in _VERSION_KEYS if info.get(key)]
            return Look(
                factor * size,
                f"{size} {version}" if version and size and info.get("type") == "file" else "",
                remote=True,
            )
        if where.is_file():
            parts = [each.stat() for each in parts_of(where)]
            stamps = (f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}" for status in parts)
            return Look(factor * sum(status.st_size for status in parts), " ".join(stamps))
    return Look(0, "", isinstance(where, Url))


def _look_at_store(store: Place) -> Look:
    """The metadata of our own stores has the hashes of their arrays. Any other folder goes by its files."""
    if isinstance(store, Url):
        metadata = (store / METADATA).read_bytes()
        return Look(
            0, hashlib.sha256(metadata).hexdigest() if b'"tivc_format"' in metadata else "", remote=True
        )
    files = stamp(store)
    size = sum(size for _, size, _ in files)
    with suppress(InputError):  # converting it will name the cause
        if not (store / METADATA).exists() or is_foreign(store):
            return Look(_PACKED * size, cache_key(files))
    return Look(size, hashlib.sha256((store / METADATA).read_bytes()).hexdigest())


def convert(instance: Instance) -> Instance:
    """Converts an instance into this machine's cache. Workers get all of its arrays from one store."""
    problem = open_instance(instance.source, instance.options, cache=True)
    given = graph = problem.as_stored()
    _ = graph.csr
    if graph.backing is None or instance.options.keys() & {*FILE_KEYS, "edge_value"}:
        arrays = graph.labels.arrays() | ({} if graph.coordinates is None else {"xy": graph.coordinates})
        arrays = term_arrays(graph) | ({} if graph.backing else arrays)
        hashes = graph.hashes | {name: hash_array(array) for name, array in arrays.items()}
        key = cache_key(sorted(hashes.items()), store_facts(graph))
        graph = cached_graph(key, f"{graph.name} with its terms", lambda: given)
    assert graph.backing is not None
    facts = problem.graph_hash, problem.start, graph.vertices, graph.edges, str(graph.backing.path)
    return dataclasses.replace(instance, **dict(zip(_FACTS, facts, strict=True)))  # type: ignore[arg-type]


class Conversions:
    """A sweep's instances on their way. Those that an earlier plan converted are not read again."""

    def __init__(self, instances: list[Instance], stored: dict[str, Any] | None) -> None:
        self.instances: dict[str, Instance] = {}
        self._repeats: set[str] = set()
        self.here: dict[str, Path] = {}
        """The stores that the client has made, by the key of their instance."""
        with ThreadPoolExecutor(_MAX_THREADS) as pool:
            looks = pool.map(look_at, [instance.source for instance in instances])
            self.looks = {instance.title: look for instance, look in zip(instances, looks, strict=True)}
        earlier = (stored or {}).get("converted", {})
        for instance in instances:
            facts = earlier.get(self._key(instance)) or {"graph_hash": PENDING + instance.title}
            self.instances[instance.title] = dataclasses.replace(instance, **facts)

    def _key(self, instance: Instance) -> str:
        source, options = str(place(instance.source)), sorted(instance.options.items())
        terms = [instance.options.get(key) for key in FILE_KEYS]
        tables = [look_at(term).stamp for term in terms if isinstance(term, str)]
        return cache_key(source, options, self.looks[instance.title].stamp, *tables)

    @property
    def pending(self) -> list[Instance]:
        return [instance for instance in self.instances.values() if instance.is_pending]

    def to_json(self) -> dict[str, Any]:
        return {
            self._key(instance): {name: getattr(instance, name) for name in _FACTS}
            for name, instance in self.instances.items()
            if instance.store and self.looks[name].stamp and not self.looks[name].light
        }

    def distinct(self) -> list[Instance]:
        """Of instances with the same content, the first stays."""
        distinct: dict[str, Instance] = {}
        for instance in self.instances.values():
            first = distinct.setdefault(instance.key, instance)
            if first is instance:
                continue
            distinct[first.key] = dataclasses.replace(first, aliases=[*first.aliases, instance.title])
            if instance.title not in self._repeats:
                self._repeats.add(instance.title)
                note(f"{instance.title} is the same graph as {first.title}, and shares its runs")
        return list(distinct.values())

    def fail(self, instance: Instance, cause: str) -> None:
        note(f"{instance.title} cannot be read, so its runs fail: {cause}")
        failed = dataclasses.replace(instance, graph_hash=UNREADABLE + instance.title, error=cause)
        self.instances[instance.title] = failed

    def convert_here(self, *, only_light: bool = False) -> None:
        """Converts the instances on the client. It uses threads, since the parsers release the GIL."""
        chosen = [item for item in self.pending if self.looks[item.title].light or not only_light]
        pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MAX_THREADS))
        try:
            with progress("converting instances") as update:
                for number, _ in enumerate(pool.map(self._convert, chosen), 1):
                    update(number / len(chosen), chosen[number - 1].title)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _convert(self, instance: Instance) -> None:
        try:
            converted = self.instances[instance.title] = convert(instance)
            self.here[converted.key] = Path(converted.store)
        except InputError as error:
            self.fail(instance, str(error))
