"""A limit on private memory. Arrays that would pass it are mapped files in the cache instead.

Whatever has an entry for each vertex or edge of a whole graph is allocated here. The files have no name,
so they go with their arrays, or with the process.
"""

import errno
import math
import mmap
import os
import shutil
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, SupportsInt

import numpy as np
from numpy.typing import NDArray

from tivc_dist.base.console import byte_size
from tivc_dist.base.errors import InputError, WriteError
from tivc_dist.base.files import cache_folder, writing
from tivc_dist.base.machine import usable_memory
from tivc_dist.base.params import checked_size

INTERPRETER_BYTES = 200_000_000  # Python, numba and Arrow, with room to spare
_DEFAULT_SHARE = 0.8  # of the host's memory. The rest is for the system and for mapped pages
_ARRAY_SHARE = 0.8
"""Of what is not reserved. The rest is for small arrays and for temporary ones."""
_UNCOUNTED = 1 << 18  # bytes of an array that is too small to be worth a file
_SHELF_BYTES = 1 << 28
"""Many blocks share a file of this size, because each map holds a file open."""
_ALIGNMENT = 64  # a cache line


class _Allowance:
    def __init__(self, chosen: float | None) -> None:
        self.chosen, self.reserved, self.held = chosen, INTERPRETER_BYTES, 0
        self.shelf: NDArray[Any] = np.empty(0, np.uint8)
        self._lock = threading.RLock()

    @property
    def limit(self) -> float:
        return self.chosen or usable_memory() * _DEFAULT_SHARE

    def claim(self, size: int) -> bool:
        with self._lock:
            fits = self.held + size <= (self.limit - self.reserved) * _ARRAY_SHARE
            if fits:
                self.held += size
        return fits

    def release(self, size: int) -> None:
        with self._lock:
            self.held -= size


_usual = _Allowance(None)
_current: ContextVar[_Allowance] = ContextVar("allowance", default=_usual)


@contextmanager
def limited(size: float | str | None) -> Iterator[None]:
    """Limits the private memory of the code within.

    Without a size, the limit is most of what the host or its container has.
    """
    token = _current.set(_Allowance(None if size is None else _in_bytes(size)))
    try:
        yield
    finally:
        _current.reset(token)


def _in_bytes(size: float | str) -> float:
    return math.inf if size == math.inf else checked_size("memory", size)


def limit() -> float:
    return _current.get().limit


def reserve(size: int, purpose: str) -> None:
    """Set private memory aside for work that cannot spill, or refuse that work."""
    allowance = _current.get()
    _refuse_above_limit(size, purpose)
    if allowance is not _usual:
        allowance.reserved = max(allowance.reserved, INTERPRETER_BYTES + size)


def expect(size: int, purpose: str) -> None:
    """Refuses work whose guessed size cannot spill and passes a limit that the user has set."""
    if _current.get().chosen:
        _refuse_above_limit(size, purpose)


def _refuse_above_limit(size: int, purpose: str) -> None:
    if INTERPRETER_BYTES + size > limit():
        raise InputError(
            f"{purpose} needs about {byte_size(INTERPRETER_BYTES + size)} of memory, "
            f"and the limit is {byte_size(limit())}. Raise --memory"
        )


def require_disk(size: int, purpose: str) -> None:
    """Refuse now if arrays of this size in all would fit neither within the limit nor in the cache."""
    allowance = _current.get()
    spilt = size - (allowance.limit - allowance.reserved) * _ARRAY_SHARE if size > _UNCOUNTED else 0
    if spilt > 0 and spilt > (free := shutil.disk_usage(folder := cache_folder("graphs")).free):
        raise WriteError(
            f"{purpose} within {byte_size(allowance.limit)} of memory needs about {byte_size(spilt)} "
            f"of disk, and {folder} has {byte_size(free)}. "
            "Raise --memory, or set TIVC_CACHE_DIR to a larger disk"
        )


def zeros(length: SupportsInt, dtype: Any) -> NDArray[Any]:
    length = int(length)
    size, allowance = length * np.dtype(dtype).itemsize, _current.get()
    if size <= _UNCOUNTED:
        return np.zeros(length, dtype)
    return (
        _counted(np.zeros(length, dtype), allowance) if allowance.claim(size) else _mapped(size).view(dtype)
    )


def ones(length: int, dtype: Any = np.bool_) -> NDArray[Any]:
    array = zeros(length, dtype)
    array[:] = 1
    return array


def copied(array: NDArray[Any]) -> NDArray[Any]:
    copy = zeros(len(array), array.dtype)
    copy[:] = array
    return copy


def shelved(block: NDArray[Any]) -> NDArray[Any]:
    """Returns a copy of one of many blocks that are kept for later."""
    allowance = _current.get()
    if not block.size or allowance.claim(block.nbytes):
        if not allowance.chosen or block.nbytes <= _UNCOUNTED:
            return _counted(block.copy(), allowance)
        # The heap would keep the memory of a freed block, while a map of its own gives it back.
        own = np.ndarray(block.shape, block.dtype, mmap.mmap(-1, block.nbytes, access=mmap.ACCESS_COPY))
        own[:] = block
        return _counted(own, allowance)
    if len(allowance.shelf) < block.nbytes:
        allowance.shelf = _mapped(max(min(_SHELF_BYTES, int(allowance.limit) // 8), block.nbytes))
    copy = allowance.shelf[: block.nbytes].view(block.dtype).reshape(block.shape)
    allowance.shelf = allowance.shelf[math.ceil(block.nbytes / _ALIGNMENT) * _ALIGNMENT :]
    copy[:] = block
    return copy


def joined(blocks: list[NDArray[Any]], dtype: Any) -> NDArray[Any]:
    """Joins the blocks into one flat array. It empties `blocks`, to free them early."""
    end = sum(block.size for block in blocks)
    whole = zeros(end, dtype)
    while blocks:
        block = blocks.pop()
        whole[end - block.size : end] = block.ravel()
        end -= block.size
    return whole


def _counted(array: NDArray[Any], allowance: _Allowance) -> NDArray[Any]:
    weakref.finalize(array, allowance.release, array.nbytes)
    return array


def _mapped(size: int) -> NDArray[np.uint8]:
    folder = cache_folder("graphs")
    with writing(folder), tempfile.TemporaryFile(dir=folder) as file:
        file.truncate(size)
        _claim_disk(file.fileno(), size, folder)
        return np.frombuffer(mmap.mmap(file.fileno(), size), np.uint8)


def _claim_disk(descriptor: int, size: int, folder: Path) -> None:
    """Makes sure that the disk has room for a mapped file.

    A full disk would kill the process at some later store. macOS and some file systems cannot reserve.
    """
    if hasattr(os, "posix_fallocate"):
        try:
            os.posix_fallocate(descriptor, 0, size)
        except OSError as error:
            if error.errno not in (errno.EOPNOTSUPP, errno.EINVAL):
                raise
        else:
            return
    if shutil.disk_usage(folder).free < size:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
