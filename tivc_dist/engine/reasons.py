"""The steps that prove the state's bound, which are kept only if a certificate is wanted."""

from collections import defaultdict
from collections.abc import Hashable

from tivc_dist.base.arrays import Array
from tivc_dist.base.memory import shelved
from tivc_dist.methods.interface import Region
from tivc_dist.proof.steps import renamed
from tivc_dist.reductions.lift import Reduction


class Reasons:
    """A proof consists of the reductions, and then of the steps for each region of one partition."""

    def __init__(self) -> None:
        self._reductions: list[Array] = []
        self._kept: Array | None = None
        self._partitions = defaultdict[Hashable, dict[int, Array]](dict)
        self.choose(None)

    def enter(self, reduction: Reduction) -> None:
        """Files the steps of a reduction.

        From now on, regions belong to the kernel. The chosen proof stays until there is a better one.
        """
        assert reduction.steps is not None
        self._reductions, self._kept, self._partitions = [reduction.steps], reduction.kept, defaultdict(dict)

    def file(self, region: Region, steps: Array, members: Array | None) -> None:
        """Replaces the region's steps. Their vertex i is `members[i]` in the graph that is being searched."""
        self._partitions[region.partition][region.number] = shelved(
            renamed(renamed(steps, members), self._kept)
        )

    def choose(self, partition: Hashable) -> None:
        """Makes a partition's steps the proof. The state calls this when a partition has raised the bound."""
        self._chosen = self._reductions, self._partitions[partition]

    @property
    def proof(self) -> list[Array]:
        reductions, regions = self._chosen
        return [*reductions, *regions.values()]
