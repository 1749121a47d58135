"""A cover as one bit a vertex, below a line of JSON that says which graph it belongs to."""

import hashlib
import json
from typing import Any

from tivc_dist.base.errors import StoreError
from tivc_dist.base.files import check_version, write_bytes
from tivc_dist.base.places import Place

PACKED_VERSION = 1


def write_packed(path: Place, bits: bytes, **facts: Any) -> None:
    """Writes a set as bits. `facts` hold at least `graph_hash`, `vertices` and `size`."""
    header = {"tivc_format": "cover", "format_version": PACKED_VERSION, **facts}
    header["sha256"] = hashlib.sha256(bits).hexdigest()
    write_bytes(path, json.dumps(header).encode() + b"\n" + bits)


def read_packed(path: Place) -> tuple[dict[str, Any], bytes]:
    try:
        line, _, bits = path.read_bytes().partition(b"\n")
        header = json.loads(line)
        check_version(path, header["format_version"], PACKED_VERSION)
        intact = (
            header["sha256"] == hashlib.sha256(bits).hexdigest()
            and len(bits) == (header["vertices"] + 7) // 8
        )
    except StoreError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise StoreError(f"the cover {path} is missing or damaged: {error}") from error
    if not intact:
        raise StoreError(f"the cover {path} is damaged: it does not match its hash")
    return header, bits
