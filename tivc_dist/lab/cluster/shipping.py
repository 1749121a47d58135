"""Getting a store to a host: in place on a shared disk, and otherwise once, in pieces, into its cache."""

import asyncio
import hashlib
from collections import defaultdict
from collections.abc import Awaitable, Callable, Hashable
from pathlib import Path

from distributed import Client

from tivc_dist.base.errors import StoreError
from tivc_dist.base.files import PARTIAL, remove, writing
from tivc_dist.io.store.arrays import METADATA, open_any
from tivc_dist.io.store.cache import entry_lock, entry_path, mark_used
from tivc_dist.lab.cluster.remote import call_on
from tivc_dist.lab.cluster.workers import Worker

PIECE = 8 << 20  # bytes in one message, which a worker holds in memory


class Stores:
    """Knows where each worker has each store. It lives on the client's event loop."""

    def __init__(self, client: Client) -> None:
        self.client = client
        self._paths: dict[tuple[str, Hashable], str] = {}
        self._turns: dict[tuple[str, Hashable], asyncio.Lock] = defaultdict(asyncio.Lock)

    async def place(
        self, worker: Worker, key: Hashable, name: str, locate: Callable[[], Awaitable[Path | str]]
    ) -> str:
        """Returns a store's path as this worker sees it. A host's workers take turns, and so share it.

        The first time, `locate` gives the store's `Path` on the client, or as text one that the worker has.
        """
        if (worker.address, key) not in self._paths:
            async with self._turns[worker.host, key]:
                store = await locate()
                self._paths[worker.address, key] = (
                    store if isinstance(store, str) else await self._ship(worker, store, name)
                )
        return self._paths[worker.address, key]

    def forget(self, worker: Worker, key: Hashable) -> None:
        self._paths.pop((worker.address, key), None)

    async def _ship(self, worker: Worker, store: Path, name: str) -> str:
        key = _content_key(store)
        found = await call_on(self.client, worker, f"find {name}", _find, str(store), key, name)
        return found or await self._send(worker, store, key, name)

    async def _send(self, worker: Worker, store: Path, key: str, name: str) -> str:
        partial = PARTIAL + key + hashlib.sha256(f"{worker.host} {self.client.id}".encode()).hexdigest()[:8]
        for file in sorted(path for path in store.rglob("*") if path.is_file()):
            with file.open("rb") as stream:
                while piece := await asyncio.to_thread(stream.read, PIECE):
                    where = partial, file.relative_to(store).as_posix(), stream.tell() - len(piece)
                    await call_on(self.client, worker, f"send {name}", _write_piece, *where, piece)
        return await call_on(self.client, worker, f"check {name}", _accept, partial, key, name)


def _content_key(store: Path) -> str:
    """Returns a hash of a store. The metadata holds the hash of every array."""
    return hashlib.sha256((store / METADATA).read_bytes()).hexdigest()[:32]


def _is_intact(store: Path, key: str, *, deep: bool) -> bool:
    try:
        if _content_key(store) != key:
            return False
        folder = open_any(store)
        if deep:
            folder.verify()
    except (OSError, StoreError):
        return False
    return True


def _find(shared: str, key: str, name: str) -> str | None:
    if _is_intact(Path(shared), key, deep=False):
        return shared
    if _is_intact(entry_path(key), key, deep=True):
        mark_used(entry_path(key), name)
        return str(entry_path(key))
    return None


def _write_piece(partial: str, file: str, offset: int, piece: bytes) -> None:
    path = entry_path("").with_name(partial) / file
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("r+b" if offset else "wb") as stream:
            stream.seek(offset)
            stream.write(piece)


def _accept(partial: str, key: str, name: str) -> str:
    path = entry_path(key)
    arrived = path.with_name(partial)
    if not _is_intact(arrived, key, deep=True):
        remove(arrived)
        raise StoreError(f"the copy of {name} that reached the worker does not match its hash")
    with entry_lock(path), writing(path):
        remove(path)
        arrived.rename(path)
    mark_used(path, name)
    return str(path)
