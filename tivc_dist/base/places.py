"""Where a file is: at a path, or at an fsspec URL, which offers the few methods of `Path` that are used."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from tivc_dist.base.errors import InputError

_URL = re.compile(r"([a-z][\w+.-]*::)*[a-z][\w+.-]+://")
_SECRETS = re.compile(r"(?:(?<=http://)|(?<=https://))[^/?]*@|(?<=://)[^/?:]*:[^/?]*@|\?[^/?]*=.*")
"""Whoever logs in to a web server, a password elsewhere, and a query. A bare `?` may belong to a pattern."""
_MANGLED = re.compile(r"(s3a?|gs|gcs|az|abfss?|https?|s?ftp|hdfs|file):/")
_CONNECT_SECONDS, _SILENT_SECONDS = 30, 120  # a slow download is fine, and a silent one is not


class RemoteError(OSError):
    """A file system's own error, whose kinds differ from one to the next."""


@dataclass(frozen=True, order=True)
class Url:
    address: str
    query: str = ""
    """Of a web address. It may be a signature, so messages leave it out."""

    def __str__(self) -> str:
        """Returns the URL without its query and its credentials, so that it may be shown and published."""
        return _SECRETS.sub("", self.address)

    def __truediv__(self, name: str) -> "Url":
        return Url(f"{self.address}/{name}".rstrip("/"), self.query)

    @property
    def whole(self) -> str:
        return f"{self.address}?{self.query}" if self.query else self.address

    @property
    def is_web(self) -> bool:
        return self.address.startswith(("http://", "https://"))

    @property
    def name(self) -> str:
        return self.address.rpartition("/")[2]

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix

    @property
    def parent(self) -> "Url":
        above = self.address.rpartition("/")[0]
        return self if above.endswith(":/") else Url(above, self.query)

    def with_name(self, name: str) -> "Url":
        return self.parent / name

    def absolute(self) -> "Url":
        return self

    @contextmanager
    def _opened(self) -> Iterator[tuple[Any, str]]:
        """Returns the file system, and this file's path in it."""
        import fsspec

        try:
            system, path = fsspec.core.url_to_fs(self.whole, **self._options())
            system.invalidate_cache()  # other clients write here too
            yield system, path
        except FileNotFoundError as error:
            cause = "no such file" if str(error) in (path, self.whole, "") else self._cause(error)
            raise FileNotFoundError(None, cause) from error
        except Exception as error:
            raise RemoteError(None, f"{type(error).__name__}: {self._cause(error)}") from error

    def _cause(self, error: Exception) -> str:
        """Returns the error's text without this URL's secrets."""
        text = str(error).replace(f"?{self.query}", "") if self.query else str(error)
        return text.replace(self.address, str(self))

    def _options(self) -> dict[str, Any]:
        """Returns the options for fsspec.

        aiohttp would end any download after 300 s, and would spell a signed link anew.

        A keyword replaces the one in the user's fsspec settings, so ours is merged with theirs.
        """
        if not self.is_web:
            return {}
        import aiohttp
        import fsspec.config

        limits = aiohttp.ClientTimeout(total=None, sock_connect=_CONNECT_SECONDS, sock_read=_SILENT_SECONDS)
        client = {"timeout": limits}
        for protocol in ("http", "https"):  # fsspec has one file system for both
            client |= fsspec.config.conf.get(protocol, {}).get("client_kwargs", {})
        verbatim = bool(self.query) and self.whole.isascii() and " " not in self.whole
        return {"client_kwargs": client, "encoded": verbatim}

    def info(self) -> dict[str, Any] | None:
        """Returns what the server knows, or None if nothing is there.

        Unlike fsspec's `exists`, it raises if the server does not say.
        """
        try:
            with self._opened() as (system, path):
                return system.info(path)
        except FileNotFoundError:
            return None

    def exists(self) -> bool:
        return self.info() is not None

    def is_file(self) -> bool:
        return (self.info() or {}).get("type") == "file"

    def is_dir(self) -> bool:
        return (self.info() or {}).get("type") == "directory"

    def iterdir(self) -> list["Url"]:
        with self._opened() as (system, path):
            names = [name.rstrip("/") for name in system.ls(path, detail=False)]
        return [self / name.rpartition("/")[2] for name in names if name != path.rstrip("/")]

    def matches(self) -> dict["Url", bool]:
        """Returns what this URL matches as a pattern, and whether each is a folder."""
        with self._opened() as (system, path):
            found = system.glob(path, detail=True)
        fixed = re.split(r"[*?[]", path)[0].rpartition("/")[0]
        start = self.address.removesuffix(path[len(fixed) :])
        return {Url(start + name[len(fixed) :]): found[name]["type"] == "directory" for name in sorted(found)}

    def read_bytes(self) -> bytes:
        with self._opened() as (system, path):
            return system.cat_file(path)

    def write_bytes(self, content: bytes) -> None:
        self._write(lambda system, path: system.pipe_file(path, content))

    def download(self, target: Path) -> None:
        with self._opened() as (system, path):
            system.get_file(path, str(target))

    def upload(self, source: Path) -> None:
        self._write(lambda system, path: system.put_file(str(source), path))

    def _write(self, write: Any) -> None:
        """Folders are made only where a write asks for them, and a bucket never is."""
        if self.is_web:
            raise RemoteError(None, "a web address can only be read")
        with self._opened() as (system, path):
            try:
                write(system, path)
            except FileNotFoundError:
                if not system.isdir(path[: path.find("/", 1)]):
                    raise
                system.makedirs(path.rpartition("/")[0], exist_ok=True)
                write(system, path)

    def unlink(self) -> None:
        with self._opened() as (system, path):
            system.rm_file(path)


Place = Path | Url
Given = str | os.PathLike[str] | Url


def is_url(name: object) -> bool:
    return isinstance(name, str) and bool(_URL.match(name))


def place(name: Given) -> Place:
    """Returns a path or a URL. A `file://` URL is a path, which can be renamed, locked and mapped."""
    if isinstance(name, Url):
        return name
    text = os.fspath(name)
    if text.startswith("file://"):
        text = text.removeprefix("file://")
    elif is_url(text):
        address, _, query = text.partition("?") if Url(text).is_web else (text, "", "")
        return Url(address if query else address.rstrip("/"), query)
    elif _MANGLED.match(text) and not os.path.exists(text.partition("/")[0]):  # noqa: PTH110
        raise InputError(f"{text} looks like a URL that has lost a slash. Give it as text, and not as a Path")
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path.expanduser raises without a home folder)


def relative_to(folder: Place, name: Given) -> Place:
    where = place(name)
    return where if isinstance(where, Url) or where.is_absolute() else folder / where.as_posix()


def in_full(where: Place) -> str:
    """Returns the text that `place` turns into `where` again."""
    return where.whole if isinstance(where, Url) else str(where)


def children(folder: Place) -> list[Place]:
    """Lists a folder in the order of the names.

    An object store has no empty folders, so a missing folder counts as empty.
    """
    try:
        return sorted(folder.iterdir(), key=lambda child: child.name)
    except (FileNotFoundError, NotADirectoryError):
        return []
