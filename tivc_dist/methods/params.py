"""The numbers that steer `auto`: who gets the time, and how a kernel is cut up.

They change how fast covers and bounds improve, and never whether those are true. The defaults were set by
trial on the graphs of docs/benchmarks.md. A number that belongs to one algorithm stands in that one's file.
"""

from dataclasses import dataclass
from typing import Any

from tivc_dist.base.params import Params, param


@dataclass(frozen=True)
class AutoParams(Params):
    """Users can set those that are made with `param`."""

    proving: float = param(1.0, 0, 100, "factor on the time that goes into the lower bound")
    table_megabytes: int = param(256, 1, 256, "MiB for the tables of bucket elimination, on each thread")

    # The shares of the searches. The one that gains most for its work has 1 more than its floor.
    whole_floor: float = 0.05
    windows_floor: float = 0.04
    components_floor: float = 0.25
    """It is scaled by the part of the gap that lies in small components."""
    local_floor: float = 0.8
    """Moves from the whole to windows as locality grows. There, merging gains most in the long run."""
    locality_power: int = 6
    """Locality to this power is a half on a solid mesh, and a tenth on a random cubic graph."""
    passes_before_windows: int = 120
    """A window shows its worth only when it is finished, after about so many passes over it."""
    trial_share: float = 0.5
    """Of windows, from when the whole has had that much work until the first is finished."""

    # The shares of the provers, as multiples of that of all searches.
    least_proving: float = 0.1
    least_locality: float = 0.15
    """The least share of bucket elimination falls with locality, down to this."""
    surveying: float = 0.7
    """Until every component has a first bound, if all are small, since each may be solved at once."""
    most_proving: float = 3.0
    """While a prover solves components, or is close to a proof."""
    most_branching: float = 16.0
    """Once the searches have long stalled, the cover is likely optimal, and only its proof is missing."""

    # How fast the shares follow the gains.
    first_period: int = 5000
    period_share: float = 0.1
    """Shares are worked out anew after `first_period` steps, or after this share of those so far."""
    fading_share: float = 0.3
    """What a method has gained counts half once its own work has grown by this share."""

    # The sizes of the pieces, in vertices.
    window: int = 260_000
    """As a tile, so that the words of the replicas stay in the cache."""
    small_component: int = 10_000
    """It gets NuMVC, whose every step scans the cover."""
    batch: int = 3000
    """Tiny components are surveyed together, so that a million of them cost no million calls."""
    provable: int = 15_000
    """Bucket elimination might prove a component of this size. Larger ones are only bounded."""
    block: int = 60_000
    """Larger components are cut into blocks, whose bounds add up."""
    weighted_block: int = 130_000
    """The rules for weights leave long paths, so a kernel has more vertices for its treewidth."""

    # A kernel of many tiles, where searching the large components has the share 1.
    bounding_share: float = 0.12
    bounding_share_for_gap: float = 4.0
    """Where the run waits for `--gap`."""
    solving_weight: int = 3
    """A vertex of an unsolved small component is worth so many of a large one."""
    search_before_bound: int = 14_000
    """Work for each vertex of a large component. It is twice that of a first bound, which short runs lack."""

    def stored(self) -> dict[str, Any]:
        """Defaults are left out, so that the ids of stored runs of `auto`, which hash this, stay the same."""
        return {
            field.name: self.settings[field.name]
            for field in self.settable()
            if self.settings[field.name] != field.default
        }
