"""numba's cache of one kernel, made safe for many processes, damaged files and a full disk."""

import functools
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, NullCache

from tivc_dist.base.console import note
from tivc_dist.base.files import cause_of
from tivc_dist.base.locks import locked

_held: dict[Path, ExitStack] = {}
"""The folders that this process has locked. numba's own lock lets only one thread in here."""


class KernelCache(FunctionCache):
    """A miss locks the folder until `release`, since two processes that compile at once corrupt it."""

    def __init__(self, function: Any, folder: Path) -> None:
        self.folder, self.holds = folder, False
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = users_folder

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own method first imports all that it could compile, which takes half a second.
        with suppress(Exception):
            if (found := self._load_overload(signature, context)) is not None:
                return found
        with suppress(OSError):
            self._lock()
        try:
            return self._load_overload(signature, context)
        except Exception:  # an empty or torn file fails to unpickle in many ways
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            _say_not_kept(self.folder.parent, cause_of(error))

    def _lock(self) -> None:
        if self.folder not in _held:
            stack = ExitStack()
            stack.enter_context(locked(self.folder / "lock"))
            _held[self.folder], self.holds = stack, True

    def release(self) -> None:
        if self.holds:
            self.holds = False
            _held.pop(self.folder).close()


class NoCache(NullCache):
    def release(self) -> None:
        """It takes no lock."""


def cache_for(function: Any, folder: Path) -> KernelCache | NoCache:
    """Where the folder is of no use, numba would choose one that no edit to a helper outdates."""
    return KernelCache(function, folder) if _is_usable(folder) else NoCache()


@functools.cache
def _is_usable(folder: Path) -> bool:
    try:
        folder.mkdir(exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        _say_not_kept(folder.parent, cause_of(error))
        return False
    return True


@functools.cache
def _say_not_kept(folder: Path, cause: str) -> None:
    note(f"compiled code cannot be kept in {folder}: {cause}. TIVC_CACHE_DIR names another folder")
