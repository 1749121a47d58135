"""Remembering what it took a pass over large files to find out, for as long as they stay as they are."""

import hashlib
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from tivc_dist.base.errors import InputError
from tivc_dist.base.files import cache_folder, write_text
from tivc_dist.base.version import __version__

_SETTLED = 2.0  # A file that was changed more recently may change again within the same timestamp.


def cache_key(*parts: object) -> str:
    """Returns the name of an entry. A new release may read a file differently, so it converts it again."""
    return hashlib.sha256(repr((__version__, parts)).encode()).hexdigest()[:32]


def file_identity(path: Path) -> tuple[object, ...]:
    """Returns a stamp of a file. It changes when the file is written, or when another file takes its name."""
    status = path.stat()
    return str(path.resolve()), status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino


def remembered(question: object, files: list[Path], find_out: Callable[[], str]) -> str:
    """Returns the answer that `find_out` has given before for these very files, or else calls it."""
    identities = list(map(file_identity, files))
    are_settled = all(time.time() - file.stat().st_ctime > _SETTLED for file in files)
    with suppress(OSError, ValueError):
        answer, end = (cache_folder("hashes") / cache_key(question, identities)).read_text().split("\n")
        if answer and not end:
            return answer
    answer = find_out()
    if are_settled and list(map(file_identity, files)) == identities:
        with suppress(OSError):
            write_text(cache_folder("hashes") / cache_key(question, identities), answer + "\n")
    return answer


def content_hash(path: Path) -> str:
    def read() -> str:
        try:
            with path.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from error

    return remembered("sha256", [path], read)
