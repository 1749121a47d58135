"""A local search as an object that Python runs in slices."""

from typing import ClassVar, Generic, TypeVar

from tivc_dist.base.arrays import Mask, enlarged
from tivc_dist.base.params import Params
from tivc_dist.graph.csr import Csr, max_degree
from tivc_dist.methods.search.choose import MAX_SAMPLES
from tivc_dist.methods.search.lookahead import RING
from tivc_dist.methods.search.state import make_state

P = TypeVar("P", bound=Params)
WORK_PER_TOUCH = 4  # these searches count the array entries that they touch, and each takes about 4 ns


class LocalSearch(Generic[P]):
    """A subclass is an algorithm: its parameters, and the kernel that makes its steps."""

    params_type: ClassVar[type[Params]]

    def __init__(self, csr: Csr, cover: Mask, stream: int, params: P) -> None:
        """`cover` has no vertex of loss 0. It stays the best cover, and is changed in place."""
        self.params = params
        largest = max_degree(csr)
        room = min(self.removals() * largest, len(csr.indices) // 2)
        scratch = MAX_SAMPLES + 16 + RING
        self.state = make_state(csr, cover, stream, self.max_score(csr, largest), room, scratch)

    def removals(self) -> int:
        """Returns the most vertices that one step removes."""
        return 3

    def max_score(self, csr: Csr, largest_degree: int) -> int:
        return largest_degree

    def run(self) -> None:
        raise NotImplementedError

    def advance(self, work: int, last_step: int = 2**62, goal: int = 0) -> None:
        """Step on until about `work` array entries were touched, or until one of the other limits."""
        now = self.state.now
        now.work, now.last_step, now.goal = work, last_step, goal
        self.run()
        while now.uncovered + now.room >= len(self.state.uncovered):
            longer = enlarged(self.state.uncovered, now.uncovered, 2 * len(self.state.uncovered))
            self.state = self.state._replace(uncovered=longer)
            self.run()

    @property
    def size(self) -> int:
        return int(self.state.now.best)

    @property
    def bound(self) -> int:
        """Local search proves only that an edge needs a vertex."""
        return min(len(self.state.csr.indices), 1)

    @property
    def steps(self) -> int:
        return int(self.state.now.step)

    @property
    def best_step(self) -> int:
        return int(self.state.now.best_step)

    @property
    def cover(self) -> Mask:
        return self.state.best
