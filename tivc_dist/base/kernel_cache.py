"""A kernel's machine code: beside the package if it was compiled at install, or else in the cache.

numba's own cache has an index that two compiling processes corrupt, and that is void once the source has
been copied. Here each kernel, signature and kind of processor is one file.
"""

import functools
import hashlib
import importlib.util
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from tivc_dist.base.console import note
from tivc_dist.base.errors import WriteError
from tivc_dist.base.files import cache_folder, write_bytes
from tivc_dist.base.locks import locked

INSTALLED = "tivc_dist_kernels"
"""The folder that `scripts/build_hook.py` adds to the wheel."""
_DIGEST_BYTES = 32

_held: dict[str, ExitStack] = {}
"""The folders that this process has locked. numba's own lock lets only one thread in here."""
_unkept: set[str | None] = set()


class KernelCache:
    """A miss locks the folder until `release`, so that the workers of a host compile a kernel only once."""

    def __init__(self, kernel: str, folder: str) -> None:
        self.kernel, self.folder, self.holds = kernel, folder, False

    def load(self, variant: tuple[Any, ...], rebuild: Callable[[bytes], Any]) -> Any:
        name = self._file(variant)
        for root in _installed():
            if found := _loaded(root / name, rebuild):
                return found
        with suppress(OSError):
            if found := _loaded(cache_folder("kernels") / name, rebuild):
                return found
            self._lock()
            return _loaded(cache_folder("kernels") / name, rebuild)
        return None

    def save(self, variant: tuple[Any, ...], code: bytes) -> None:
        try:
            path = cache_folder("kernels") / self._file(variant)
            write_bytes(path, hashlib.sha256(code).digest() + code, durable=False)
        except WriteError as error:
            if (root := os.environ.get("TIVC_CACHE_DIR")) not in _unkept:
                _unkept.add(root)
                note(f"compiled code cannot be kept: {error}")

    def _file(self, variant: tuple[Any, ...]) -> Path:
        facts = *variant, sys.implementation.cache_tag
        return Path(
            self.folder, f"{self.kernel}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}.code"
        )

    def _lock(self) -> None:
        if self.folder not in _held:
            stack = ExitStack()
            stack.enter_context(locked(cache_folder("kernels") / self.folder / "lock"))
            _held[self.folder], self.holds = stack, True

    def release(self) -> None:
        if self.holds:
            self.holds = False
            _held.pop(self.folder).close()


@functools.cache
def _installed() -> list[Path]:
    spec = importlib.util.find_spec(INSTALLED)
    return [Path(folder) for folder in (spec and spec.submodule_search_locations) or ()]


def _loaded(path: Path, rebuild: Callable[[bytes], Any]) -> Any:
    """Returns the stored code, or None for a file that is missing, torn or of no use."""
    with suppress(Exception):
        stored = path.read_bytes()
        if hashlib.sha256(stored[_DIGEST_BYTES:]).digest() == stored[:_DIGEST_BYTES]:
            return rebuild(stored[_DIGEST_BYTES:])
    return None
