"""What can be seen of an instance's source without reading it: its rough size, and whether it has changed."""

import hashlib
from contextlib import suppress
from typing import NamedTuple

from tivc_dist.base.errors import InputError
from tivc_dist.base.places import Place, Url, place
from tivc_dist.io.inputs import parts_of
from tivc_dist.io.store.arrays import METADATA
from tivc_dist.io.store.foreign_zarr import is_foreign, stamp
from tivc_dist.io.store.loading import as_spec
from tivc_dist.io.store.memos import cache_key
from tivc_dist.io.store.remote import is_store
from tivc_dist.lab.sweeping.config import FILE_KEYS
from tivc_dist.lab.sweeping.instances import Instance

_LIGHT_BYTES = 16 << 20
"""The memory of a conversion that is over before a cluster would have started."""
_SLIGHT_BYTES = 1 << 20
_PER_FILE_BYTE, _PACKED, _PER_VERTEX = 4, 5, 150
"""Rough memory of converting: for a byte of text, how much text a compressed byte holds, and for a spec."""
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst", ".zip", ".tgz", ".pbf", ".parquet", ".npz", ".xlsx")
_VERSION_KEYS = ("ETag", "etag", "generation", "md5Hash", "Last-Modified", "LastModified", "mtime")


class Look(NamedTuple):
    memory: int
    """About what converting it takes."""
    stamp: str
    """It changes with the content. Empty if nothing is known to."""
    remote: bool = False

    @property
    def light(self) -> bool:
        return self.memory <= _LIGHT_BYTES and not self.remote

    @property
    def may_be_small(self) -> bool:
        return self.memory <= _SLIGHT_BYTES and not self.remote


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


def stamp_of(instance: Instance, look: Look) -> str:
    """Returns the stamp of an instance's source, followed by those of its further files."""
    files = [term for key in FILE_KEYS if isinstance(term := instance.options.get(key), str)]
    return look.stamp + "".join(look_at(file).stamp for file in files)


def _look_at_store(store: Place) -> Look:
    """Returns the size and the stamp of a store.

    The metadata of our own stores has the hashes of their arrays. Any other folder goes by its files.
    """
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
