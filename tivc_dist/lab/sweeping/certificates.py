"""The certificates of a results folder. Each instance has one, for its best certified bound."""

import gzip
import io
import json
import zlib
from decimal import Decimal

from tivc_dist.base.errors import InputError, StoreError
from tivc_dist.base.files import write_bytes
from tivc_dist.base.places import Place
from tivc_dist.lab.sweeping.results import Results
from tivc_dist.lab.sweeping.rows import Row, bound_of
from tivc_dist.model.questions import question_named

_DAMAGE = (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError)


def keep_if_better(results: Results, row: Row, certificate: bytes) -> None:
    """Any certificate is better than a missing one, or than one whose first line is damaged."""
    path, sign = results.certificate_path(row["graph_hash"]), question_named(row["problem"]).sign
    try:
        with gzip.open(io.BytesIO(path.read_bytes())) as kept:
            better = sign * bound_of(row) > sign * json.loads(kept.readline(), parse_float=Decimal)["bound"]
    except _DAMAGE:
        better = True
    if better:
        write_bytes(path, certificate)


def export_certificate(results: Results, graph_hash: str, target: Place) -> None:
    path = results.certificate_path(graph_hash)
    if not path.exists():
        raise InputError(
            f"{results.path} has no certificate for this instance. Sweep with certificate = true"
        )
    try:
        content = path.read_bytes()
        unpacked = gzip.decompress(content)
    except _DAMAGE as error:
        raise StoreError(f"{path} is damaged: {error}") from error
    write_bytes(target, content if target.suffix == ".gz" else unpacked)
