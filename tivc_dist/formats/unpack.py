"""Opening the data inside compressed files and archives. The kind is told from the first bytes."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
import zlib
from contextlib import ExitStack
from pathlib import PurePosixPath
from typing import IO, Any

from tivc_dist.base.errors import InputError

DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
"""What the decompressors raise."""
PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst", ".zip", ".tar", ".tgz")

_MAX_LAYERS = 4
_MAX_MEMBERS = 10_000
_GRAPH_SUFFIXES = {".mtx", ".edges", ".graph", ".gr", ".dimacs", ".clq", ".col", ".mis", ".graphml", ".gml"}
_ASIDES = ("readme", "license", "licence", "meta.", "ent.", ".")
_ASIDE_SUFFIXES = {".html", ".md", ".pdf", ".png", ".nodes", ".node_labels", ".types"}


def unpack(stream: IO[bytes], name: str, stack: ExitStack) -> tuple[IO[bytes], str]:
    """The innermost stream, and the name of the file that it is."""
    for _ in range(_MAX_LAYERS + 1):
        magic = stream.peek(512)[:512]  # type: ignore[attr-defined]
        inner: Any
        if magic.startswith(b"\x1f\x8b"):
            inner = gzip.GzipFile(fileobj=stream)
        elif magic.startswith(b"BZh") and magic[4:6] in (b"1A", b"\x17r"):
            inner = bz2.BZ2File(stream)
        elif magic.startswith(b"\xfd7zXZ"):
            inner = lzma.LZMAFile(stream)  # noqa: SIM115
        elif magic[:4] in (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18"):
            inner = _zstd(stream)
        elif magic[:4] in (b"PK\x03\x04", b"PK\x05\x06"):
            inner, name = _from_zip(stack.enter_context(zipfile.ZipFile(stream)), name)
        elif magic[257:262] == b"ustar":
            inner, name = _from_tar(stack.enter_context(tarfile.open(fileobj=stream, mode="r:")), name)  # noqa: SIM115
        else:
            return stream, name
        stream = stack.enter_context(io.BufferedReader(inner, 1 << 16))
    raise InputError(f"{name}: packed more than {_MAX_LAYERS} times over, which is the limit")


def _zstd(stream: IO[bytes]) -> Any:
    try:
        from compression import zstd
    except ImportError:
        from backports import zstd

    class Reader(zstd.ZstdFile):
        def readinto(self, buffer: Any) -> int:
            try:
                return super().readinto(buffer)
            except zstd.ZstdError as error:
                raise OSError(str(error)) from error

    return Reader(stream)


def _from_zip(archive: zipfile.ZipFile, name: str) -> tuple[IO[bytes], str]:
    members = [member.filename for member in archive.infolist() if not member.is_dir()]
    if {"[Content_Types].xml", "mimetype"} & set(members):
        raise InputError(f"{name}: this is a spreadsheet or an office document. Save the sheet as CSV")
    chosen = _choose(members, name)
    try:
        return archive.open(chosen), chosen
    except (RuntimeError, NotImplementedError) as error:  # a password, or a rare compression
        raise InputError(f"{name}: {error}. Unpack it first") from error


def _from_tar(archive: tarfile.TarFile, name: str) -> tuple[IO[bytes] | None, str]:
    members = []
    for number, member in enumerate(archive):
        if number == _MAX_MEMBERS:
            raise InputError(f"{name}: more than {_MAX_MEMBERS:,} members, which is the limit")
        if member.isfile():
            members.append(member.name)
    chosen = _choose(members, name)
    return archive.extractfile(chosen), chosen


def _choose(members: list[str], name: str) -> str:
    """The one graph among readme files and attributes."""
    paths = {member: PurePosixPath(member.lower()) for member in members}
    data = [m for m, p in paths.items() if not p.name.startswith(_ASIDES) and p.suffix not in _ASIDE_SUFFIXES]
    graphs = [m for m in data if paths[m].suffix in _GRAPH_SUFFIXES or paths[m].name.startswith("out.")]
    as_its_folder = [m for m in graphs if paths[m].stem == paths[m].parent.name]  # SuiteSparse's habit
    for candidates in (data, graphs, as_its_folder):
        if len(candidates) == 1:
            return candidates[0]
    if not data:
        raise InputError(f"{name}: the archive holds no graph file")
    listed = ", ".join((graphs or data)[:6])
    raise InputError(f"{name}: the archive holds several files ({listed}). Unpack it and name one")
