"""Writing files so that a crash leaves the old or the new one, and the cache's location."""

import errno
import getpass
import json
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from tivc_dist.base.errors import StoreError, WriteError

PARTIAL = ".partial-"
"""Prefix of unfinished files. Parquet readers skip names that start with a dot."""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's errors into one that names the path and the cause."""
    try:
        yield
    except WriteError:
        raise
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        cause = "the disk is full. Free some space and run again" if full else error.strerror or error
        raise WriteError(f"cannot write {path}: {cause}") from error


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yield a temporary path. On success the file or folder made there takes the place of `path`.

    `durable` flushes a file first, so that a power cut cannot leave it torn.
    """
    if path.is_char_device() or path.is_fifo():  # renaming over /dev/null would destroy it
        with writing(path):
            yield path
        return
    target = path.resolve()
    temporary = target.with_name(PARTIAL + uuid.uuid4().hex)
    try:
        with writing(path):
            target.parent.mkdir(parents=True, exist_ok=True)
            yield temporary
            if temporary.is_dir() and target.is_dir():
                _swap_folder(temporary, target)
            else:
                if durable and temporary.is_file():
                    with temporary.open("rb+") as stream:
                        os.fsync(stream.fileno())
                temporary.replace(target)
    finally:
        remove(temporary)


def _swap_folder(new: Path, target: Path) -> None:
    old = target.rename(new.with_name(new.name + "-old"))
    new.rename(target)
    remove(old)


def remove(path: Path) -> None:
    """Delete a file or a folder if it is there."""
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        with suppress(OSError):
            path.unlink()


def check_writable(path: Path) -> None:
    """Fail now, and not after a long search, if a file cannot be made at `path`."""
    if path.is_dir():
        raise WriteError(f"cannot write {path}: it is a folder")
    if not (path.is_char_device() or path.is_fifo()):
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path.parent).close()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode())


def read_json(path: Path) -> dict[str, Any]:
    """A JSON object that the package stored."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise StoreError(f"{path} is missing or damaged: {error}") from error
    if not isinstance(content, dict):
        raise StoreError(f"{path} is damaged: it holds no JSON object")
    return content


def check_version(path: Path, found: object, supported: int) -> None:
    """Refuse what a later release stored."""
    if not isinstance(found, int) or found < 1:
        raise StoreError(f"{path} is damaged: it has no format version")
    if found > supported:
        raise StoreError(
            f"{path} has format version {found}, and this release reads up to {supported}. Upgrade tivc-dist"
        )


def cache_folder(name: str) -> Path:
    """A folder under $TIVC_CACHE_DIR, or the user's cache, or else the temporary folder."""
    chosen = os.environ.get("TIVC_CACHE_DIR")
    usual = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache") / "tivc-dist"
    folder = Path(chosen or usual).expanduser().absolute() / name
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    root = Path(tempfile.gettempdir()) / f"tivc-dist-{getpass.getuser()}"
    with writing(root):
        root.mkdir(mode=0o700, exist_ok=True)
        # The cache holds machine code, so it must not be a folder that someone else prepared.
        if hasattr(os, "getuid") and root.lstat().st_uid != os.getuid():
            raise WriteError(f"{root} belongs to another user. Set TIVC_CACHE_DIR to a folder of yours")
        (root / name).mkdir(parents=True, exist_ok=True)
    return root / name
