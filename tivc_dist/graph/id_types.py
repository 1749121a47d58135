"""Ids of any Arrow type, such as UUIDs, dates and unsigned 64-bit hashes, as text and back again."""

import base64
import uuid
from contextlib import suppress
from typing import Any

TEXT_TYPES = ("", "string", "large_string")
"""The empty name stands for the usual type, which is int64 or string."""


def name_of(kind: Any) -> str:
    """Returns what a store keeps of a type."""
    import pyarrow as pa

    with suppress(ValueError):
        if pa.type_for_alias(str(kind)) == kind:
            return "" if kind in (pa.int64(), pa.string()) else str(kind)
    return "schema:" + base64.b64encode(pa.schema({"vertex": kind}).serialize()).decode()


def type_named(name: str) -> Any:
    import pyarrow as pa

    if name.startswith("schema:"):
        return pa.ipc.read_schema(pa.py_buffer(base64.b64decode(name.partition(":")[2])))[0].type
    return pa.type_for_alias(name)


def is_binary(kind: Any) -> bool:
    return "binary" in str(getattr(kind, "storage_type", kind))


def as_text(name: Any) -> str:
    return name.hex() if isinstance(name, bytes) else str(name)


def ids_as_text(ids: Any) -> Any:
    """Returns an Arrow array as text. Bytes become hexadecimal digits."""
    import pyarrow as pa

    if is_binary(ids.type):
        return pa.array(map(as_text, ids.to_pylist()), pa.large_string())
    return ids.cast(pa.large_string())


def restored(texts: Any, kind: Any) -> Any:
    import pyarrow as pa

    if not is_binary(kind):
        return texts.cast(kind)
    if isinstance(kind, pa.UuidType):
        return pa.array([uuid.UUID(text).bytes for text in texts.to_pylist()], kind)
    return pa.array([bytes.fromhex(text) for text in texts.to_pylist()], kind)
