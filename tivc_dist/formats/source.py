"""A file as chunks of whole lines, whatever its packing, encoding and line ends."""

import codecs
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path, PurePath
from typing import IO

from tivc_dist.base.console import byte_size, progress
from tivc_dist.base.errors import InputError, TivcError
from tivc_dist.formats.options import ReadOptions
from tivc_dist.formats.unpack import DAMAGE, PACKED_SUFFIXES, unpack

MAX_LINE = 4 << 20
_CHUNK = 4 << 20
_HEAD = 256 << 10
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(raw: bytes) -> str:
    """UTF-8 where that is valid, and otherwise what Windows programs write."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "backslashreplace")


class Source:
    def __init__(self, path: Path, options: ReadOptions, shown: str | None = None) -> None:
        self.path, self.options, self.shown = path, options, shown or str(path)
        self.notes: list[str] = []
        with self.open() as stream:
            self.magic = stream.read(_HEAD)
        self.whole = len(self.magic) < _HEAD
        """Whether `head` holds all of the file."""

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.shown}{'' if line is None else f', line {line}'}: {cause}")

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with ExitStack() as stack:
                self._file = stack.enter_context(self.path.open("rb"))
                stream, inner = unpack(self._file, self.shown, stack)
                self.packed = stream is not self._file
                suffixes = [s for s in PurePath(inner.lower()).suffixes if s not in PACKED_SUFFIXES]
                self.suffix = suffixes[-1] if suffixes else ""
                yield stream
        except TivcError:
            raise
        except (*DAMAGE, NotImplementedError, UnicodeDecodeError) as error:
            if isinstance(error, OSError) and error.strerror:
                raise self.error(error.strerror) from error
            cut = isinstance(error, EOFError | zipfile.BadZipFile) or "end of data" in str(error)
            state = "truncated" if cut else "damaged"
            raise self.error(f"the archive is {state} ({error}). Download or pack it again") from error

    @cached_property
    def _encoding(self) -> str | None:
        """None for the encodings in which digits and separators are ASCII bytes."""
        if self.options.encoding:
            return self.options.encoding
        for mark, encoding in _MARKS:
            if self.magic.startswith(mark):
                return encoding
        even, odd = self.magic[0:400:2], self.magic[1:400:2]
        for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
            if high.count(0) > len(high) / 2 and not low.count(0):
                return encoding
        return None

    @cached_property
    def head(self) -> list[str]:
        """The first lines, for telling the format and the layout."""
        raw = self.magic.decode(self._encoding, "replace").encode() if self._encoding else self.magic
        lines = _unix_line_ends(raw.removeprefix(codecs.BOM_UTF8)).split(b"\n")
        if not lines[-1] or (not self.whole and len(lines) > 1):
            lines.pop()
        return [decode(line) for line in lines]

    def _blocks(self) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(self._encoding)() if self._encoding else None
        size, first = max(self.path.stat().st_size, 1), True
        with self.open() as stream, progress(f"reading {PurePath(self.shown).name}") as update:
            while True:
                raw = stream.read(_CHUNK)
                try:
                    block = decoder.decode(raw, not raw).encode() if decoder else raw
                except UnicodeError as error:
                    raise self.error(f"not valid {self._encoding} text. Choose with --encoding") from error
                if not raw:
                    return
                yield block.removeprefix(codecs.BOM_UTF8) if first else block
                first = False
                update(self._file.tell() / size)

    def chunks(self, skip: int = 0, max_line: int = MAX_LINE) -> Iterator[bytes]:
        """The text after `skip` lines. Every chunk ends in a newline, which kernels rely on."""
        for chunk in self._whole_lines(max_line):
            start = 0
            while skip and start < len(chunk):
                start, skip = chunk.index(b"\n", start) + 1, skip - 1
            if start < len(chunk):
                yield chunk[start:]

    def _whole_lines(self, max_line: int) -> Iterator[bytes]:
        rest = b""
        for block in self._blocks():
            block = rest + block
            end = len(block) - (len(block[-2:]) - len(block[-2:].rstrip(b"\r")))  # a newline may follow
            text = _unix_line_ends(block[:end])
            cut = text.rfind(b"\n") + 1
            if (text.find(b"\n") if cut else len(text)) > max_line:
                raise self.error(f"a line is longer than the limit of {byte_size(max_line)}")
            rest = text[cut:] + block[end:]
            if cut:
                yield text[:cut]
        if rest := rest.rstrip(b"\x1a"):  # DOS ended files with this byte
            yield _unix_line_ends(rest + b"\n")

    def text(self, max_line: int = MAX_LINE) -> str:
        return decode(b"".join(self.chunks(max_line=max_line)))


def _unix_line_ends(text: bytes) -> bytes:
    if b"\r" not in text:
        return text
    return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def excerpt(chunk: bytes, start: int) -> str:
    """The line at `start`, short and printable enough for a message."""
    return repr(decode(chunk[start : chunk.index(b"\n", start)][:60]))
