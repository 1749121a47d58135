"""The tiles in which a huge graph is settled. They depend on its edges alone, so a store's are kept."""

import itertools
from contextlib import suppress

import numpy as np

from tivc_dist.base.errors import StoreError, WriteError
from tivc_dist.base.jit import source_key
from tivc_dist.base.memory import joined
from tivc_dist.engine.executor import Shared
from tivc_dist.engine.tiling import Tiling, settling_size
from tivc_dist.graph.csr import Csr, vertex_count
from tivc_dist.io.store.arrays import open_folder, write_folder
from tivc_dist.io.store.cache import entry_lock, entry_path, mark_used
from tivc_dist.io.store.memos import cache_key
from tivc_dist.methods.interface import Region


class SettlingTiles(Tiling):
    """`edges_hash` is that of the graph's store, or empty if it has none."""

    def __init__(self, csr: Csr, edges_hash: str = "") -> None:
        size, most_ends = settling_size(csr)
        self._path = edges_hash and entry_path(cache_key("tiling", edges_hash, size, source_key(__name__)))
        if self._path:
            with suppress(StoreError):  # A missing or damaged tiling is made again.
                folder = open_folder(self._path, "tiling", 1)
                folder.verify()
                members, starts = folder.arrays["shared"], folder.arrays["starts"].tolist()
                self.csr = csr
                self.size = size
                self.shared = Shared(members, self._path)
                self._balls = iter(())
                parts = (members[first:last] for first, last in itertools.pairwise(starts))
                self.tiles = [
                    Region(part, len(part), 0, partition=self, number=i) for i, part in enumerate(parts)
                ]
                mark_used(self._path, f"the tiles of {vertex_count(csr):,} vertices")
                return
        super().__init__(csr, size=size, most_ends=most_ends)

    def keep(self) -> None:
        """Stores the tiles once all have been grown. A cache without room only costs the next run time."""
        if self._path and not self.shared:
            starts = np.cumsum([0, *(tile.vertices for tile in self.tiles)])
            members = joined([tile.members for tile in self.tiles if tile.members is not None], np.int32)
            with suppress(WriteError), entry_lock(self._path):
                write_folder(self._path, "tiling", 1, {"shared": members, "starts": starts}, {})
                mark_used(self._path, f"the tiles of {len(members):,} vertices")
