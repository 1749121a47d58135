"""A folder of named arrays that is both a Zarr v3 group and a set of files to map.

Each array is one uncompressed chunk. The few lines of metadata are written and read here, because
importing zarr takes longer than solving a small graph. The tests hold both sides against zarr itself.
"""

import hashlib
import json
import math
import os
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import StoreError, WriteError
from tivc_dist.base.files import PARTIAL, check_version, check_writable, read_json, replacing, writing
from tivc_dist.base.places import Place, children
from tivc_dist.graph.graph import hash_array
from tivc_dist.io.store.memos import remembered

METADATA = "zarr.json"
_SEAL = "attribute_hashes"
_BYTES_CODEC = [{"name": "bytes", "configuration": {"endian": "little"}}]
_CHUNK_NAMES = {"name": "default", "configuration": {"separator": "/"}}
REMEMBERED_BYTES = 1 << 28  # A smaller folder is verified within a second.
_TYPES = ("bool", "uint8", "int32", "int64", "float64")


class Folder(NamedTuple):
    path: Path
    attributes: dict[str, Any]
    arrays: dict[str, Array]

    def verify(self, more: Callable[[], None] = lambda: None) -> None:
        """Raises StoreError if an array does not match its hash, or if `more` does.

        That a large folder has passed is remembered for as long as none of its files is written or replaced.
        """
        files = [
            self.path / name / chunk_name(array.ndim) for name, array in self.arrays.items() if array.size
        ]
        is_large = sum(array.nbytes for array in self.arrays.values()) >= REMEMBERED_BYTES

        def check() -> str:
            for name, array in self.arrays.items():
                if hash_array(array) != self.attributes["hashes"][name]:
                    raise StoreError(
                        f"{self.path} is damaged: {name} does not match its hash. Convert the graph again"
                    )
            more()
            return "intact"

        shapes = [(array.dtype.name, array.shape) for array in self.arrays.values()]
        remembered([self.attributes, shapes, more.__qualname__], files, check) if is_large else check()


def check_replaceable(path: Place) -> None:
    """Refuses a path that may not be replaced. Replacing a folder deletes it, so it has to be a store."""
    with writing(path):
        if path.is_file():
            raise WriteError(f"cannot write {path}: a file has that name")
        metadata = path / METADATA
        if children(path) and not (metadata.is_file() and b'"tivc_format"' in metadata.read_bytes()):
            raise WriteError(f"cannot write {path}: that folder holds something else than a store of ours")
    check_writable(path.with_name(PARTIAL))


def write_folder(
    path: Place, kind: str, version: int, arrays: Mapping[str, Array], facts: dict[str, Any], threads: int = 1
) -> None:
    check_replaceable(path)
    with replacing(path) as temporary, ThreadPoolExecutor(threads) as pool:
        written = [pool.submit(_write_array, temporary / name, array) for name, array in arrays.items()]
        hashes = dict(zip(arrays, pool.map(hash_array, arrays.values()), strict=True))
        for writing_one in written:
            writing_one.result()
        attributes = {"tivc_format": kind, "format_version": version, **facts, "hashes": hashes}
        _write_json(temporary, {"zarr_format": 3, "node_type": "group", "attributes": sealed(attributes)})


def sealed(attributes: dict[str, Any]) -> dict[str, Any]:
    """Add a hash of each attribute. A user may add attributes of their own later."""
    hashes = {name: _hash_value(value) for name, value in attributes.items() if name != _SEAL}
    return attributes | {_SEAL: hashes}


def check_seal(path: Place, attributes: dict[str, Any]) -> None:
    """Raises StoreError if an attribute does not match its hash. A store without such hashes passes."""
    hashes = attributes.get(_SEAL, {})
    if not isinstance(hashes, dict):
        raise StoreError(f"{path} is damaged: {_SEAL} is no table")
    for name, digest in hashes.items():
        if name not in attributes or _hash_value(attributes[name]) != digest:
            raise StoreError(
                f"{path} is damaged: its attribute {name} does not match its hash. Convert the graph again"
            )


def _hash_value(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def _write_json(folder: Path, content: dict[str, Any]) -> None:
    (folder / METADATA).write_text(json.dumps(content, indent=1))


def chunk_name(dimensions: int) -> str:
    return "/".join(["c", *"0" * dimensions])


def _write_array(folder: Path, array: Array) -> None:
    chunk = folder / chunk_name(array.ndim)
    chunk.parent.mkdir(parents=True, exist_ok=True)
    if array.size:
        with chunk.open("wb") as stream:
            stream.write(np.ascontiguousarray(array).data)
    metadata = {
        "zarr_format": 3,
        "node_type": "array",
        "shape": array.shape,
        "data_type": array.dtype.name,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": [max(n, 1) for n in array.shape]}},
        "chunk_key_encoding": _CHUNK_NAMES,
        "fill_value": array.dtype.type(0).item(),
        "codecs": _BYTES_CODEC,
        "attributes": {},
    }
    _write_json(folder, metadata)


def read_attributes(path: Path, kind: str, version: int) -> dict[str, Any]:
    if not (path / METADATA).is_file():
        raise StoreError(f"{path} is not a store, or is half-written: it has no {METADATA}")
    attributes = read_json(path / METADATA).get("attributes")
    if not isinstance(attributes, dict) or attributes.get("tivc_format") != kind:
        raise StoreError(f"{path} is not a {kind} store that tivc wrote, or its attributes are damaged")
    check_version(path, attributes.get("format_version"), version)
    hashes = attributes.get("hashes")
    if not isinstance(hashes, dict) or not all(
        name.isidentifier() and isinstance(h, str) for name, h in hashes.items()
    ):
        raise StoreError(f"{path} is damaged: it has no list of arrays")
    check_seal(path, attributes)
    return attributes


def open_folder(path: Path, kind: str, version: int) -> Folder:
    """Map the arrays. Only their sizes are checked here."""
    attributes = read_attributes(path, kind, version)
    return Folder(path, attributes, {name: _map_array(path / name) for name in attributes["hashes"]})


def open_any(path: Path) -> Folder:
    """Maps the arrays of a folder of whichever kind, which this release has written or accepted."""
    attributes = read_json(path / METADATA)["attributes"]
    return open_folder(path, attributes["tivc_format"], attributes["format_version"])


def is_mappable(metadata: dict[str, Any]) -> bool:
    """Whether an array is one plain chunk, under the usual name."""
    try:
        chunks, names = metadata["chunk_grid"]["configuration"]["chunk_shape"], metadata["chunk_key_encoding"]
        return (
            metadata["codecs"] in (_BYTES_CODEC, [{"name": "bytes"}])
            and chunks == [max(n, 1) for n in metadata["shape"]]
            and names in (_CHUNK_NAMES, {"name": "default"})
        )
    except (KeyError, TypeError):
        return False


def _map_array(folder: Path) -> Array:
    metadata = read_json(folder / METADATA)
    try:
        shape, dtype = tuple(metadata["shape"]), metadata["data_type"]
        sound = dtype in _TYPES and len(shape) in (1, 2) and all(type(n) is int and n >= 0 for n in shape)
    except (KeyError, TypeError):
        sound = False
    if not sound:
        raise StoreError(f"{folder} is damaged: its metadata is incomplete")
    if not is_mappable(metadata):
        raise StoreError(f"{folder} was compressed or cut into chunks, so it cannot be mapped")
    expected = math.prod(shape) * np.dtype(dtype).itemsize
    if not expected:
        return np.empty(shape, dtype)
    chunk = folder / chunk_name(len(shape))
    found = chunk.stat().st_size if chunk.is_file() else 0
    if found != expected or not os.access(chunk, os.R_OK):
        state = f"has {found:,} of {expected:,} bytes" if found != expected else "cannot be read"
        raise StoreError(f"{folder.parent} is damaged or half-written: {folder.name} {state}")
    return np.memmap(chunk, dtype, "r", shape=shape).view(np.ndarray)
