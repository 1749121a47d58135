"""Tables in Parquet and Feather (Arrow IPC) files."""

from typing import Any

from tivc_dist.base.errors import InputError, StoreError
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.claims import Claim, sure
from tivc_dist.io.formats.opening.source import Source, once

PARQUET = b"PAR1"
_FEATHER, _STREAM = (b"ARROW1", b"FEA1"), b"\xff\xff\xff\xff"


def claim(source: Source) -> Claim | None:
    if source.magic.startswith((PARQUET, *_FEATHER, _STREAM)) and source.is_binary:
        return sure(f"the signature of {'Parquet' if source.magic.startswith(PARQUET) else 'Feather'}")
    return None


def _kind(source: Source) -> str:
    return "Feather" if source.magic.startswith((*_FEATHER, _STREAM)) else "Parquet"


@once
def arrow_table(source: Source) -> Any:
    import pyarrow as pa
    import pyarrow.parquet as pq
    from pyarrow import feather

    try:
        with source.open() as stream:
            file = pa.BufferReader(stream.read()) if source.contents.packed else stream
            if _kind(source) == "Parquet":
                return pq.ParquetFile(file, page_checksum_verification=True).read()
            streamed = source.magic.startswith(_STREAM)
            table = pa.ipc.open_stream(file).read_all() if streamed else feather.read_table(file)
            table.validate(full=True)
            return table
    except InputError:
        raise
    except (pa.ArrowException, ValueError) as error:
        raise damaged(source, error) from error


def damaged(source: Source, error: Exception) -> StoreError:
    return StoreError(f"{source.shown}: the {_kind(source)} file is truncated or damaged ({error})")


def read(source: Source) -> Parsed:
    from tivc_dist.io.formats.objects.frames import Frame, from_frame

    parsed = from_frame(Frame.of_arrow(arrow_table(source)), source.options, stored=True)
    return parsed.read_from(_kind(source).lower(), source.notes)
