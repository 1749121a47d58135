"""Writing files so that a crash leaves the old or the new one, and the cache's location."""

import errno
import functools
import hashlib
import json
import os
import re
import shutil
import socket
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import platformdirs

from tivc_dist.base.errors import InputError, StoreError, WriteError
from tivc_dist.base.places import Place, Url, children, place

_MOVE_THE_CACHE = "Set TIVC_CACHE_DIR to a folder of yours"
PARTIAL = ".partial-"
"""Prefix of unfinished files. Parquet readers skip names that start with a dot."""


def partial_name() -> str:
    """Returns a name for a file that is being written.

    It names its process, so that a later one can tell whether the file was abandoned.
    """
    return f"{PARTIAL}{_machine()}-{os.getpid()}-{uuid.uuid4().hex}"


@functools.cache
def _machine() -> str:
    """Containers on one host number their processes apart."""
    namespace = Path("/proc/self/ns/pid")
    facts = socket.gethostname(), namespace.stat().st_ino if namespace.exists() else 0
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:8]


@functools.cache
def clear_abandoned(folder: Path) -> None:
    """Delete the unfinished files of this machine's dead processes. Each folder is looked at once."""
    for path in folder.glob(f"{PARTIAL}{_machine()}-*"):
        # A folder that ends in -old is a whole store, and may be the only copy.
        if (owner := re.fullmatch(r".*?-\w{8}-(\d{1,9})-\w{32}", path.name)) and _has_ended(int(owner[1])):
            remove(path)


def _has_ended(process: int) -> bool:
    import psutil  # it is needed only after a crash, and takes time to import

    return not psutil.pid_exists(process)


def cause_of(error: OSError) -> str:
    full = error.errno in (errno.ENOSPC, errno.EDQUOT)
    return "the disk is full" if full else error.strerror or str(error)


@contextmanager
def writing(path: Place) -> Iterator[None]:
    """Turn the system's errors into one that names the path and the cause."""
    try:
        yield
    except WriteError:
        raise
    except OSError as error:
        advice = ". Free some space and run again" if error.errno in (errno.ENOSPC, errno.EDQUOT) else ""
        if advice and Path(str(path)).is_relative_to(str(_cache_root())):
            advice += ", or set TIVC_CACHE_DIR to move the cache"
        raise WriteError(f"cannot write {path}: {cause_of(error)}{advice}") from error


@contextmanager
def replacing(path: Place, *, durable: bool = True) -> Iterator[Path]:
    """Yield a temporary path. On success the file or folder made there takes the place of `path`.

    `durable` flushes a file first, so that a power cut cannot leave it torn.
    """
    if isinstance(path, Url):
        with scratch_folder() as folder:
            with writing(folder):
                yield folder / "upload"
            with writing(path):
                _upload(folder / "upload", path)
        return
    if path.is_char_device() or path.is_fifo():  # renaming over /dev/null would destroy it
        with writing(path):
            yield path
        return
    target = path.resolve()
    temporary = target.with_name(partial_name())
    try:
        with writing(path):
            target.parent.mkdir(parents=True, exist_ok=True)
            clear_abandoned(target.parent)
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


def _upload(source: Path, target: Url) -> None:
    """Copies a file or a folder to a URL. An object appears whole, but a folder does not.

    Its top files go first. They hold the hashes that show an upload to be incomplete, and mark the folder
    as one that may be replaced.
    """
    if not source.is_dir():
        target.upload(source)
        return
    for part in sorted(source.iterdir(), key=Path.is_dir):
        _upload(part, target / part.name)
    for old in children(target):
        if not (source / old.name).exists():
            remove(old)


def remove(path: Place) -> None:
    """Delete a file or a folder if it is there."""
    with suppress(OSError):
        if not path.is_dir():
            path.unlink()
        elif isinstance(path, Path):
            shutil.rmtree(path, ignore_errors=True)
        else:
            for child in children(path):
                remove(child)


def check_writable(path: Place) -> None:
    """Fail now, and not after a long search, if a file cannot be made at `path`."""
    with writing(path):
        if path.is_dir():
            raise WriteError(f"cannot write {path}: it is a folder")
        if isinstance(path, Url):
            probe = path.with_name(partial_name())
            probe.write_bytes(b"")
            remove(probe)
        elif not (path.is_char_device() or path.is_fifo()):
            path.parent.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path.parent).close()


def write_bytes(path: Place, content: bytes, *, durable: bool = True) -> None:
    if isinstance(path, Url):
        with writing(path):
            path.write_bytes(content)
    else:
        with replacing(path, durable=durable) as temporary:
            temporary.write_bytes(content)


def write_text(path: Place, text: str) -> None:
    write_bytes(path, text.encode())


def read_json(path: Place) -> dict[str, Any]:
    """Reads a JSON object that the package has stored."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise StoreError(f"{path} is missing or damaged: {error}") from error
    if not isinstance(content, dict):
        raise StoreError(f"{path} is damaged: it holds no JSON object")
    return content


def check_version(path: Place, found: object, supported: int) -> None:
    """Refuse what a later release stored."""
    if not isinstance(found, int) or found < 1:
        raise StoreError(f"{path} is damaged: it has no format version")
    if found > supported:
        raise StoreError(
            f"{path} has format version {found}, and this release reads up to {supported}. Upgrade tivc-dist"
        )


def _cache_root() -> Place:
    try:
        return place(os.environ.get("TIVC_CACHE_DIR") or platformdirs.user_cache_dir("tivc-dist")).absolute()
    except RuntimeError as error:
        raise WriteError(f"there is no home folder for the cache. {_MOVE_THE_CACHE}") from error


def cache_folder(name: str) -> Path:
    """Returns a folder under $TIVC_CACHE_DIR, or else in the user's cache."""
    if isinstance(root := _cache_root(), Url):
        raise InputError(f"the cache is mapped into memory, so TIVC_CACHE_DIR cannot be the URL {root}")
    try:
        (root / name).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise WriteError(f"cannot make the cache in {root}: {cause_of(error)}. {_MOVE_THE_CACHE}") from error
    return root / name


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Makes a temporary folder in the cache, since the system's own is often too small for a graph."""
    folder = cache_folder("graphs") / partial_name()
    with writing(folder):
        clear_abandoned(folder.parent)
        folder.mkdir()
    try:
        yield folder
    finally:
        remove(folder)
