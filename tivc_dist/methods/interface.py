"""What a method is, and what the engine tells it.

A method improves the cover or the lower bound of one region of the graph, in turns. The scheduler asks it how
well it suits a region, and how much work a turn there should have. The turn itself may run in another thread
or on another machine, so it sees nothing but its `Turn`. `portfolio.py` lists the methods of `auto`.

Work is counted in operations of about a nanosecond each, and no method reads a clock. That is why a step
limit gives the same cover on every machine.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.clock import Clock
from tivc_dist.base.work import T, Work
from tivc_dist.graph.csr import Csr, cost
from tivc_dist.graph.cutting import MOST_BORDER
from tivc_dist.methods.merge import merge_into
from tivc_dist.methods.search.construct import prune
from tivc_dist.proof.steps import Reason

if TYPE_CHECKING:
    from tivc_dist.methods.bounds.trees.refutation import Refutation
    from tivc_dist.methods.bounds.trees.subproblems import Lot, Report

WORK_PER_STEP = 1000  # about a microsecond, which is what a step of TIVC takes
_STIFF_BORDER = 0.1  # with this share of the vertices on borders, tiles fall far behind the whole kernel
_SMALL_COMPONENT = 10_000  # vertices. NuMVC scans the cover in every step, and is too slow beyond that


class Scope(Enum):
    """The kind of region that a method works on."""

    KERNEL = "kernel"
    """The whole kernel, or the whole graph if it is not reduced."""
    TILE = "tile"
    """A breadth-first ball of vertices that are not solved yet. A small kernel is a single tile."""
    PART = "part"
    """A connected component, or a block of a huge one. Parts are disjoint, so their bounds add up."""


@dataclass(eq=False)
class Region:
    """A set of vertices, with what is known of the subgraph that they induce."""

    members: Array | None
    """The vertices in ascending order, or None for all of them."""
    vertices: int
    edges: int
    closed: bool = False
    """Whether the region is known to have no edge to the rest of the graph."""
    bounds: dict[str, int] = field(default_factory=dict)
    """The best lower bound that each method has proved."""
    reason: Array | None = None
    """For a certificate, the steps that prove the bound of a new part. The state takes them over."""
    partition: Hashable = Scope.PART
    """Regions of one partition are disjoint, so their bounds add up."""
    number: int = 0
    """It tells the regions of one partition apart."""
    cut: bool = False
    """Whether it is known to be a block of a component that is too large for one part."""
    cost: int = 0
    """The cost of the cover within the region, when the state last looked at it."""
    visits: Counter[str] = field(default_factory=Counter)
    last_work: Counter[str] = field(default_factory=Counter)
    """How many turns each method has had here, and how much work the last of them took."""
    paces: dict[str, float] = field(default_factory=dict)
    """The latest `Turn.pace` of each prover that reports one."""
    finished: set[str] = field(default_factory=set)
    """The methods that can do no more here."""
    refutation: "Refutation | None" = None
    """The open subproblems of its tree, once a method that divides has begun one."""

    @property
    def size(self) -> int:
        """The work of one pass over the region."""
        return self.vertices + 2 * self.edges

    @property
    def bound(self) -> int:
        return max(self.bounds.values(), default=0)

    @property
    def is_small_component(self) -> bool:
        return self.closed and self.vertices <= _SMALL_COMPONENT


class Outlook(NamedTuple):
    """What the scheduler knows of the kernel and of the run so far."""

    kernel_size: int
    """The work of one pass over the kernel."""
    mean_weight: float | None = None
    """The mean weight of a vertex, or None if the graph has no weights."""
    locality: float = 1
    """From 0 to 1, how little is lost by cutting the kernel. It is near 1 on a plane mesh, a half on a solid
    mesh, and a tenth on a random cubic graph.
    """
    border: float = 1
    """The share of the vertices that lie on the border of a tile. It is 1 if the kernel is a single tile."""
    keeps: bool = True
    """Whether methods can keep their state on parts. A kernel of several tiles has no room for it."""
    passes: Mapping[Scope, float] = dict.fromkeys(Scope, 0.0)
    """The work that the searches of each scope have done, in passes over the kernel. Copies do not count."""
    covered_share: float = 0.5
    """The share of the kernel's weight that is in the cover."""
    small_share: float = 0
    """The share of the gap between cover and bound that lies in small components."""
    support_share: float = 1
    """The share of the vertices that the linear program has not ruled out of the independent set."""
    stalled: float = 0
    """The share of the searches' work that was done after the cover last improved."""
    spare: float = 0
    """The work that provers can have at hardly any loss to the cover, as a share of that of the searches."""
    cut_share: float = 0
    """The share of the gap that lies in the blocks of components that have been cut."""
    paces: Mapping[str, float] = {}
    """The `Region.paces` of the whole kernel."""
    proving: float = 1
    """The user's factor on the shares of the provers."""
    needs_bound: bool = False
    """Whether the run waits for the bound to come near the cover, as it does under `--gap`."""

    @property
    def weighted(self) -> bool:
        return self.mean_weight is not None

    @property
    def tiled(self) -> bool:
        """Whether the kernel consists of several tiles with short borders."""
        return self.border <= MOST_BORDER

    @property
    def stiffness(self) -> float:
        """From 0 to 1, how much the searches of tiles are held back by the borders, which cannot move."""
        return min(self.border / _STIFF_BORDER, 1) * min(self.border / _STIFF_BORDER, 1)

    def in_vertices(self, cost: int) -> float:
        """Returns how many vertices of mean weight have this cost."""
        return cost / (self.mean_weight or 1)


@dataclass
class Terms:
    """What the scheduler settles for a turn before it begins."""

    effort: int
    """The work that the turn should take."""
    stream: int
    """The key of random numbers that no other turn of the run has."""
    params: Any = None
    """The parameters of the solver."""
    seed: int = 1
    copy: int = 0
    """Spare threads and workers run further copies of a turn, which are numbered from 1."""
    visit: int = 0
    """How many turns the method has had on this region before."""
    goal: int = 0
    """A cover of the region with this cost needs no further improvement."""
    known_bound: int = 0
    """The best lower bound on the region's cover so far."""
    preference: Array | None = None
    """For each vertex, how much the linear program wants it in the independent set, which is not at all below
    zero. A guided method is given this, and a method that solves the program sets it.
    """
    steps_left: int = 2**62
    """The turn is ended after so many steps."""
    seconds_left: float = math.inf
    """This is for code that cannot yield. The turn of any other method is ended from outside."""
    certifying: bool = False
    """Whether a certificate is wanted. Only then does a prover have to record what it does."""
    free: bool = False
    """Whether the turn comes before the search, and does not count against a step limit."""
    lot: "Lot | None" = None
    """The subproblems for a method that divides."""


@dataclass(kw_only=True)
class Turn(Terms):
    """A method's view of its region, whose vertices are numbered from 0. It also collects the results."""

    csr: Csr
    cover: Mask
    """The best cover of the region. A method may change it in place if it then offers it."""
    border: Array = field(default_factory=lambda: np.empty(0, np.int64))
    """The vertices that have a neighbour outside the region."""
    kept: dict[str, Any] = field(default_factory=dict)
    """What a resuming method has left here in earlier turns. It is empty again if a worker was lost."""
    keeps: bool = True
    """Whether the next turn is meant to find that."""
    spent: int = 0
    """The work that the method has yielded so far."""
    own_steps: int | None = None
    """A published search sets this, because its steps are defined by its paper and not by its work."""
    other_cpu_time: float = 0
    """The CPU seconds of any thread that the method has started itself."""
    bound: int = 0
    reason: Reason | None = None
    pace: float | None = None
    """A prover may estimate here which share of the region's gap as much work again would close."""
    parts: list[Region] = field(default_factory=list)
    """A method that splits its region into disjoint parts lists them here."""
    report: "Report | None" = None
    """What has become of the lot."""
    finished: bool = False
    """A method sets this if further turns on the region would be of no use."""

    def __post_init__(self) -> None:
        self.cost, self.clock = cost(self.csr, self.cover), Clock()
        self.offers: list[tuple[float, int, int]] = []
        """The time, the step and the cost of each offer."""

    @cached_property
    def held(self) -> Array:
        """The cover's vertices on the border. They have to stay, so that the edges to the outside are covered
        whatever happens there in the meantime.
        """
        return self.border[self.cover[self.border]]

    @property
    def steps(self) -> int:
        return self.spent // WORK_PER_STEP if self.own_steps is None else self.own_steps

    @property
    def goes_on(self) -> bool:
        """Whether a method that can stop at any moment should do more."""
        return self.spent < self.effort and self.cost > max(self.goal, self.bound)

    def keep(self, name: str, make: Callable[[], T]) -> T:
        """Returns the object that an earlier turn has kept under this name, or else makes and keeps one."""
        if name not in self.kept:
            self.kept[name] = make()
        return self.kept[name]

    def resume(self, name: str, begin: Callable[[], Work[T]]) -> Work[T | None]:
        """Goes on with the work of this name, or begins it. Returns its result, or None if unfinished."""
        work = self.keep(name, begin)
        while self.goes_on:
            try:
                yield next(work)
            except StopIteration as end:
                del self.kept[name]
                return end.value
        return None

    def offer(
        self, cover: Mask, known_cost: int | None = None, step: int | None = None, ago: float = 0
    ) -> None:
        """Hand in a cover that contains the held vertices. It was found `ago` seconds ago, at `step`."""
        self.cover, self.cost = cover, cost(self.csr, cover) if known_cost is None else known_cost
        self.offers.append((self.clock.elapsed - ago, self.steps if step is None else step, self.cost))

    def merge(self, cover: Mask) -> Work[None]:
        """Hand in the best combination of the region's cover with any other, which is changed in place."""
        prune(self.csr, cover)
        cover[self.held] = True
        yield from merge_into(self.csr, cover, self.cover)
        self.offer(cover)
        yield 2 * len(self.csr.indices)

    def prove(self, bound: int, reason: Reason) -> None:
        """Hand in a lower bound on the cost of every cover of the region's subgraph."""
        if bound > self.bound:
            self.bound, self.reason = bound, reason


@dataclass(frozen=True)
class Method:
    """The base class of all searches and provers. A method has no state, and is sent to workers as it is."""

    name: str
    floor: float = 0.1
    """A search has this weight while it gains nothing. The search that gains fastest has 1 more."""

    scope: ClassVar[Scope]
    proves: ClassVar[bool] = False
    """Whether it works for the bound. Such a method is not judged by what it gains for the cover."""
    resumes: ClassVar[bool] = False
    """Whether it goes on from `Turn.kept`, so that a turn can have any length. Otherwise, a turn is a whole
    episode, such as one cooling schedule.
    """
    randomised: ClassVar[bool] = True
    """Whether copies with other random numbers are worth running on spare threads and workers."""
    divides: ClassVar[bool] = False
    """Whether its turns on a region share one tree, of which each gets a lot."""
    on_client: ClassVar[bool] = False
    """Whether it runs in the caller's thread, because sending it away would cost more than it does."""
    needs_last_turn: ClassVar[bool] = False
    """Whether it gets a turn without effort when the run ends, in which it can hand in a last cover."""
    stretch: ClassVar[float] = 1.7
    """If the limit has room for fewer episodes than this, a single one takes all that is left."""

    @property
    def guided(self) -> bool:
        """Whether its turns, which have to be on the kernel, need `Terms.preference`."""
        return False

    @property
    def phase(self) -> str:
        """What the progress line says during its turns."""
        return "bounding" if self.proves else "searching"

    def suitability(self, region: Region, outlook: Outlook) -> float:
        return 0 if self.name in region.finished else self.suits(region, outlook)

    def suits(self, region: Region, outlook: Outlook) -> float:
        """Returns a factor on the method's share of the work. With 0, it gets no turn on this region.

        A prover returns its share itself, as a multiple of the work of all searches.
        """
        return 1.0

    def effort(self, region: Region, outlook: Outlook) -> float:
        """Returns the work of the next turn. The scheduler may adjust it to what is left of the limit."""
        return region.size

    def work(self, turn: Turn) -> Work[None]:
        """Do one turn, and yield the work done every few milliseconds. The turn may be ended at any yield."""
        raise NotImplementedError
