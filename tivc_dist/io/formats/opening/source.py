"""A file as chunks of whole lines in UTF-8, whatever its packing, encoding and line ends."""

import codecs
import dataclasses
import functools
import io
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path, PurePath
from typing import IO, Any, TypeVar

import webencodings

from tivc_dist.base.console import byte_size, progress
from tivc_dist.base.errors import InputError, StoreError, TivcError
from tivc_dist.base.places import Given
from tivc_dist.io.formats.opening.spool import local_file
from tivc_dist.io.formats.opening.unpack import DAMAGE, PACKED_SUFFIXES, Contents, unpack
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.refusals import Refusal

Found = TypeVar("Found")

MAX_LINE = 64 << 20  # All neighbours of a hub fit, and a file without line ends cannot fill the memory.
_CHUNK = 4 << 20  # So many bytes are parsed at a time.
_HEAD = 256 << 10  # So many bytes at least tell the format and the layout.
_HEAD_LINES = 8


def format_suffix(name: str) -> str:
    suffixes = [suffix for suffix in PurePath(name.lower()).suffixes if suffix not in PACKED_SUFFIXES]
    return suffixes[-1] if suffixes else ""


class Source:
    """Nothing is read until it is asked for."""

    def __init__(self, path: Path, options: ReadOptions, shown: str | None = None) -> None:
        self.path, self.options, self.shown = path, options, shown or str(path)
        self.is_graph = False
        """Whether it is read as the graph, and not as a table beside it."""
        self.has_names = True
        """Where vertices are only numbered, a byte that is no text can only stand in a comment."""
        self.notes: list[str] = []
        self.used: set[str] = set()
        """The options that reading it has made use of."""
        self.remembered: dict[object, Any] = {}
        self._contents = Contents(options.member)

    def under(self, **options: Any) -> "Source":
        """Returns the same file under other options."""
        return Source(self.path, dataclasses.replace(self.options, **options), self.shown)

    def error(self, cause: str, line: int | None = None) -> Refusal:
        return Refusal(cause, line, self.shown)

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        """Adds the file's name to the errors of code that knows of no file."""
        try:
            yield
        except Refusal as refusal:
            refusal.file = refusal.file or self.shown
            raise
        except StoreError:
            raise
        except InputError as error:
            raise self.error(str(error)) from None

    def cut_short(self, evidence: str) -> None:
        if not self.options.allow_truncated:
            raise self.error(f"the file is cut short: {evidence}. --allow-truncated reads it anyway")
        self.notes.append(f"the file is cut short: {evidence}")

    @cached_property
    def _start(self) -> tuple[bytes, bool]:
        with self.open() as stream:
            start = more = stream.read(_HEAD)
            while more and len(start) < MAX_LINE and start.count(b"\n") + start.count(b"\r") < _HEAD_LINES:
                start += (more := stream.read(len(start)))
            return start, not stream.read(1)

    @property
    def magic(self) -> bytes:
        """The first bytes, unpacked."""
        return self._start[0]

    @property
    def whole(self) -> bool:
        """Whether `magic` and `opening` hold all of the file."""
        return self._start[1]

    @cached_property
    def contents(self) -> Contents:
        _ = self._start
        return self._contents

    @cached_property
    def suffix(self) -> str:
        choice = self.contents.choice
        return ".csv" if self.contents.sheet else format_suffix(choice.graph if choice else self.shown)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with ExitStack() as stack:
                self._file = stack.enter_context(self.path.open("rb"))
                with self.named_in_errors():
                    stream = unpack(self._file, self._contents, stack)
                yield stream
        except TivcError:
            raise
        except DAMAGE as error:
            cause = f"the archive is truncated or damaged ({error}). Download or pack it again"
            raise self.error(getattr(error, "strerror", None) or cause) from error

    def _decoded(self, blocks: Iterable[bytes], errors: str) -> Iterator[str]:
        """Yields the text.

        A byte-order mark decides the encoding, and otherwise it is the user's or UTF-8.
        """
        name = "utf-8" if self.contents.sheet else self.options.encoding or "utf-8"
        line_ends, line = io.IncrementalNewlineDecoder(None, translate=True), 1
        try:
            encoding = webencodings.Encoding(name, codecs.lookup(name))
            for text in webencodings.iter_decode(blocks, encoding, errors)[0]:
                yield line_ends.decode(text)
            yield line_ends.decode("", final=True)
        except UnicodeError as error:
            if errors == "strict":
                lines = enumerate(self._lines(self._decoded(self._blocks(), "replace")), 1)
                line = next((number for number, text in lines if "\ufffd" in text), line)
            advice = "Save it so, or name its encoding, as in --encoding cp1252 for Western European Windows"
            raise self.error(f"this is not {name.upper()} text. {advice}", line) from error

    @cached_property
    def opening(self) -> str:
        """The first whole lines, for telling the format and the layout."""
        text = "".join(self._decoded([self.magic], "replace")).rstrip("\x1a")
        return text.removesuffix("\n") + "\n" if self.whole else text[: text.rfind("\n") + 1] or text + "\n"

    @cached_property
    def is_binary(self) -> bool:
        return bool(re.search(r"[\0-\x08\x0e-\x19]", self.opening[:4096]))

    def _blocks(self) -> Iterator[bytes]:
        size = max(self.path.stat().st_size, 1)
        with self.open() as stream, progress(f"reading {PurePath(self.shown).name}") as update:
            while block := stream.read(_CHUNK):
                yield block
                update(self._file.tell() / size)

    def _whole_lines(self, texts: Iterable[str], max_line: int) -> Iterator[str]:
        rest = ""
        for text in texts:
            if len(rest) + (text.find("\n") if (cut := text.rfind("\n") + 1) else len(text)) > max_line:
                raise self.error(f"a line is longer than the limit of {byte_size(max_line)}")
            if cut:
                yield rest + text[:cut]
            rest = text[cut:] if cut else rest + text
        if rest := rest.rstrip("\x1a"):  # DOS ended files with this character.
            yield rest + "\n"

    def _lines(self, texts: Iterable[str]) -> Iterator[str]:
        return (line for text in self._whole_lines(texts, MAX_LINE) for line in text.split("\n")[:-1])

    def _texts(self) -> Iterator[str]:
        self.used.add("encoding")
        return self._decoded(self._blocks(), "strict" if self.has_names else "replace")

    def chunks(self, skip: int = 0, max_line: int = MAX_LINE) -> Iterator[bytes]:
        """Yields the text after `skip` lines. Every chunk ends in a newline, which kernels rely on."""
        for chunk in map(str.encode, self._whole_lines(self._texts(), max_line)):
            start = 0
            while skip and start < len(chunk):
                start, skip = chunk.index(b"\n", start) + 1, skip - 1
            if start < len(chunk):
                yield chunk[start:]

    def lines(self) -> Iterator[str]:
        return self._lines(self._texts())

    def text(self, limit: int = 4 * MAX_LINE, kind: str = "this kind of file") -> str:
        self.check_size(limit, kind)
        return "".join(self._whole_lines(self._texts(), limit))

    def check_size(self, limit: int, kind: str) -> None:
        """Formats that are parsed whole have a limit. A packed file is unpacked only as far as that."""
        size = len(self.magic) if self.whole else self.path.stat().st_size
        if self.contents.packed and not self.whole:
            with self.open() as stream:
                size = 0
                while size <= limit and (block := stream.read(_CHUNK)):
                    size += len(block)
        if size > limit:
            cause = f"larger than the limit of {limit >> 20:,} MiB for {kind}"
            raise self.error(f"{cause}. An edge list has no such limit")

    @contextmanager
    def unpacked(self) -> Iterator[Path]:
        """Yields a plain file, for libraries that seek in it or map it."""
        if not self.contents.packed:
            yield self.path
            return
        with tempfile.TemporaryDirectory(prefix="tivc-") as folder:
            with self.open() as stream, Path(folder, "unpacked").open("wb") as copy:
                shutil.copyfileobj(stream, copy)
            yield Path(folder, "unpacked")


@contextmanager
def side_file(given: Given, dialect: Mapping[str, Any]) -> Iterator[Source]:
    """Opens a file that goes with a graph, under the flags that all tables of a run share."""
    with local_file(given) as (path, shown):
        source = Source(path, ReadOptions(**dialect), shown)
        with source.named_in_errors():
            yield source


def once(work: Callable[[Source], Found]) -> Callable[[Source], Found]:
    """Keeps the result with the source, for what several readers look at."""

    @functools.wraps(work)
    def remembering(source: Source) -> Found:
        if work not in source.remembered:
            source.remembered[work] = work(source)
        return source.remembered[work]

    return remembering
