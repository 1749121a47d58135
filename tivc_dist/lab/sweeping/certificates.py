"""The certificates of a results folder. Each instance has one, for its best certified bound."""

import gzip
import io
import json
import zlib
from decimal import Decimal

from tivc_dist.base.amounts import Amount, amount
from tivc_dist.base.errors import InputError, StoreError
from tivc_dist.base.files import write_bytes
from tivc_dist.base.places import Place
from tivc_dist.lab.sweeping.results import Results
from tivc_dist.lab.sweeping.rows import Row, bound_of
from tivc_dist.model.questions import question_named

_DAMAGE = (OSError, EOFError, zlib.error, ValueError, ArithmeticError, KeyError, TypeError)


def certified_bound(results: Results, graph_hash: str) -> Amount | None:
    """Returns the bound of an instance's certificate, unless that is missing or its first line is damaged."""
    try:
        with gzip.open(io.BytesIO(results.certificate_path(graph_hash).read_bytes())) as kept:
            return amount(Decimal(json.loads(kept.readline(), parse_float=Decimal)["bound"]))
    except _DAMAGE:
        return None


def keep_if_better(results: Results, row: Row, certificate: bytes) -> None:
    kept = certified_bound(results, row["graph_hash"])
    if kept is None or question_named(row["problem"]).sign * (bound_of(row) - kept) > 0:
        write_bytes(results.certificate_path(row["graph_hash"]), certificate)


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
