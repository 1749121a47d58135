"""Opening the data inside compressed files and archives. The kind is told from the first bytes."""

import io
import lzma
import sys
import tarfile
import zipfile
import zlib
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO, Any

from isal import isal_zlib
from xopen import xopen

from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.opening.members import GRAPH_SUFFIXES, Choice, choose_member
from tivc_dist.io.formats.opening.workbook import read_sheets

if sys.version_info >= (3, 14):
    from compression.zstd import ZstdError
else:
    from backports.zstd import ZstdError

_ARCHIVE_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, NotImplementedError, UnicodeDecodeError)
DAMAGE: Any = (
    EOFError,
    OSError,
    zlib.error,
    isal_zlib.error,
    lzma.LZMAError,
    ZstdError,
    *_ARCHIVE_DAMAGE,
)
"""What the decompressors raise."""
PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst", ".zip", ".tar", ".tgz")

_MAX_LAYERS = 4  # A .tar.gz in a .zip has three layers of packing.
_MAX_MEMBERS = 10_000  # An archive of more is no single graph, and slow to list.


@dataclass
class Contents:
    """What unpacking learns about a file. It is filled in the first time, and used again after."""

    wanted: str | None
    wanted_was_found: bool = False
    packed: bool = False
    choice: Choice | None = None
    sheet: bytes | None = None
    """The chosen sheet of a workbook, as CSV."""

    def choose(self, members: list[str], kind: str = "file") -> str:
        """Returns the member that holds the graph.

        `wanted` names a member of the first layer that offers a choice.
        """
        settles = len(members) > 1 and not self.wanted_was_found
        wanted = self.wanted if settles or self.wanted in members else None
        self.wanted_was_found |= wanted is not None
        self.choice = choose_member(members, wanted, kind)
        return self.choice.graph


class _Layer(io.BufferedReader):
    name = ""  # Without a name, xopen goes by the content. Browsers unpack files and leave their names.


def unpack(stream: Any, contents: Contents, stack: ExitStack) -> IO[bytes]:
    """Returns the stream inside all layers of packing."""
    if contents.sheet is not None:
        return io.BytesIO(contents.sheet)
    contents.wanted_was_found = False
    for _ in range(_MAX_LAYERS + 1):
        stream = stack.enter_context(_Layer(stream, 1 << 16))
        inner = _next_layer(stream, contents, stack)
        contents.packed |= inner is not stream
        if inner is stream or contents.sheet is not None:
            if contents.wanted is not None and not contents.wanted_was_found:
                raise InputError(f"it has no member {contents.wanted!r}. Leave out --member")
            return inner
        stream = inner
    raise InputError(f"packed more than {_MAX_LAYERS} times over, which is the limit")


def _next_layer(stream: _Layer, contents: Contents, stack: ExitStack) -> Any:
    """Returns the stream itself if it is not packed."""
    magic = stream.peek(512)[:512]
    if magic[:4] in (b"PK\x03\x04", b"PK\x05\x06"):
        return _from_zip(stack.enter_context(zipfile.ZipFile(stream)), stream, contents)
    if magic[257:262] == b"ustar":
        return _from_tar(stack.enter_context(tarfile.open(fileobj=stream, mode="r:")), contents)
    return xopen(stream, "rb", threads=0)


def _from_zip(archive: zipfile.ZipFile, stream: IO[bytes], contents: Contents) -> IO[bytes]:
    members = [member.filename for member in archive.infolist() if not member.is_dir()]
    if "xl/workbook.xml" in members:
        sheets = read_sheets(archive, stream)
        contents.sheet = sheets[contents.choose(list(sheets), "sheet")]
        return io.BytesIO(contents.sheet)
    if {"[Content_Types].xml", "mimetype"} & set(members):
        raise InputError("this spreadsheet or office document cannot be read. Save the sheet as .xlsx or CSV")
    if any(member.endswith("data.pkl") for member in members):
        raise InputError("this is a PyTorch pickle, which is never loaded. Save it as .npy")
    suffixes = {PurePosixPath(member.lower()).suffix for member in members}
    is_shapefile = ".shp" in suffixes and contents.wanted is None and not suffixes & {".csv", *GRAPH_SUFFIXES}
    if is_shapefile or {"format.npy", "shape.npy"} <= set(members):  # These members are one whole.
        stream.seek(0)
        return stream
    try:
        return archive.open(contents.choose(members))
    except (RuntimeError, NotImplementedError) as error:  # It has a password, or a rare compression.
        raise InputError(f"{error}. Unpack it first") from error


def _from_tar(archive: tarfile.TarFile, contents: Contents) -> IO[bytes] | None:
    members = []
    for number, member in enumerate(archive):
        if number == _MAX_MEMBERS:
            raise InputError(f"more than {_MAX_MEMBERS:,} members, which is the limit")
        if member.isfile():
            members.append(member.name)
    return archive.extractfile(contents.choose(members))
