"""The state of a run. It owns the best cover and the lower bound, and nothing else changes them."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask, pack, unpack
from tivc_dist.base.memory import copied, ones
from tivc_dist.base.work import completed
from tivc_dist.engine.context import Context
from tivc_dist.engine.reasons import Reasons
from tivc_dist.engine.tiling import HUGE_TILES, exceeds
from tivc_dist.engine.trace import Trace
from tivc_dist.engine.tracker import Tracker
from tivc_dist.graph.csr import Csr, cheapest, cost, csr_arrays, total_weight, vertex_count
from tivc_dist.graph.cutting import cut_out
from tivc_dist.graph.graph import hash_array
from tivc_dist.methods.bounds.branching import new_refutation
from tivc_dist.methods.bounds.trees.refutation import Refutation
from tivc_dist.methods.bounds.trees.subproblems import Report
from tivc_dist.methods.interface import Region, Scope
from tivc_dist.methods.merge import merge_into
from tivc_dist.methods.search.construct import edge_greedy
from tivc_dist.model.answers import Use
from tivc_dist.model.questions import Scale
from tivc_dist.proof.steps import END, PART, step
from tivc_dist.reductions.lift import Reduction


class Offer(NamedTuple):
    """What a turn has found on its region."""

    cover: bytes | None = None
    bound: int | None = None
    reason: Array | None = None
    """For a certificate, the steps that prove the bound."""
    pace: float | None = None
    preference: Array | None = None
    parts: Sequence[Region] = ()
    """Their vertices are numbered within the region."""
    report: Report | None = None
    finished: bool = False
    gains: Sequence[tuple[float, int, int]] = ()
    """For each improvement, the seconds before the end of the turn, the step within it, and the cost."""
    border: int = 0
    """How many of the region's vertices lie on its border."""
    work: int = 0
    steps: int = 0
    seconds: float = 0
    other_cpu_time: float = 0


class State(Tracker):
    """`csr`, `cover` and `cost` belong to the graph that is being searched, which is the kernel once there is
    one. `size`, `bound` and the trace belong to the user's graph.
    """

    edges_hash, is_postponed = "", False
    """Whether the first cover has been put off."""

    def __init__(self, context: Context, scale: Scale | None = None) -> None:
        super().__init__(context, scale)
        self.certifying = self.spec.certified
        self.reasons = Reasons() if self.certifying else None

    def start(
        self, csr: Csr, given: Mask | None, offset: int, extend: Callable[[Mask], Mask], edges_hash: str = ""
    ) -> None:
        """Makes a first cover, from `given` if there is one.

        `extend` turns a cover of `csr` into the user's answer, whose cover costs `offset` more. `edges_hash`
        is that of a store which has the same edges. On a huge graph, `auto` may reach its kernel sooner
        without a first cover. So its cover has all vertices until `make_first_cover` or `enter`.
        """
        self.offset, self.bound, self._lift, self.edges_hash = offset, offset, extend, edges_hash
        self.first_size = max(vertex_count(csr) + len(csr.indices), 1)
        """The vertices and edge ends that a first pass goes over."""
        if given is None and self.spec.variant.is_portfolio and exceeds(csr, HUGE_TILES):
            self._hold(csr, np.broadcast_to(True, vertex_count(csr)), total_weight(csr))
            self.is_postponed, self.has_answer = True, False
        else:
            self.csr = csr
            self.make_first_cover(given)

    def make_first_cover(self, given: Mask | None = None) -> None:
        began = self.clock.elapsed
        self._move_to(self.csr, given)
        self.one_pass = self.clock.elapsed - began
        self.uses["greedy"] = Use("greedy", 1, self.one_pass)

    def enter(self, reduction: Reduction, *, follow: bool, merge: bool) -> None:
        """Go on with the kernel. Its first cover can `follow` the present one.

        The answer is never worse than the present cover, and with `merge` it is merged with it.
        """
        csr, cover, extend, is_held = self.csr, self.cover, self._lift, self.is_postponed

        def lift(found: Mask) -> Mask:
            lifted, kept = reduction.lift(found), copied(cover) if merge else cover
            if merge:
                completed(merge_into(csr, kept, lifted))
            return extend(lifted if is_held else cheapest(csr, kept, lifted))

        self.offset, self._lift = self.offset + reduction.offset, lift
        self._move_to(reduction.csr, reduction.project(cover) if follow else None)
        if self.reasons:
            self.reasons.enter(reduction)
        self._raise_bound(Scope.KERNEL)
        if self.limits.time is not None and not self.stopped():
            began = self.clock.elapsed
            lift(self.cover)  # a rehearsal tells how much time to keep for the end
            self.reserve = self.clock.elapsed - began

    def _move_to(self, csr: Csr, given: Mask | None) -> None:
        if self.is_postponed:
            self.is_postponed, self.has_answer, self.trace = False, True, Trace()
        cover = edge_greedy(csr, given)
        self._hold(csr, cover, cost(csr, cover))

    def _hold(self, csr: Csr, cover: Mask, its_cost: int) -> None:
        self.csr, self.cover, self.cost, self.unsolved_count = csr, cover, its_cost, vertex_count(csr)
        self.kernel = Region(None, vertex_count(csr), len(csr.indices) // 2, True, partition=Scope.KERNEL)
        self.unsolved: Mask | None = None
        """It is false in the components whose cover is proved optimal, and None until there is one."""
        self.preference: Array | None = None
        """The latest `Terms.preference` of each vertex. It is None until a method has offered one."""
        self.parts: dict[int, Region] = {}
        """The parts whose bound has not met their cover yet, by their numbers."""
        self._part_count, self._sums = 0, Counter[Hashable]()
        self._record(self.clock.elapsed, self.steps, self.cost)

    def cover_of(self, region: Region) -> bytes:
        return pack(self.cover if region.members is None else self.cover[region.members])

    def snapshot(self) -> Callable[[], Mask]:
        length, lift = len(self.cover), self._lift
        if self.is_postponed:
            return lambda: lift(ones(length))
        bits = pack(self.cover)
        return lambda: lift(unpack(bits, length))

    def answer(self) -> Mask:
        return self._lift(self.cover)

    def accept(self, name: str, region: Region, given: bytes, offer: Offer) -> None:
        """Take in what the method `name` has found on a region, starting from the cover `given`."""
        with self.crediting(name, offer.seconds):
            if offer.cover is not None:
                self._take_cover(region, given, offer.cover, offer.gains)
            self._count_steps(offer.steps)
            self._record(self.clock.elapsed, self.steps, self.cost)
            if offer.bound is not None:
                self._take_bound(name, region, offer.bound, offer.reason)
            if offer.report is not None:
                self._take_report(name, region, offer.report)
            if offer.preference is not None:
                self.preference = (
                    ones(len(self.cover), np.float16) if self.preference is None else self.preference
                )
                self.preference[slice(None) if region.members is None else region.members] = offer.preference
            if offer.parts:
                self._split(region, offer.parts)
            elif self.parts.get(region.number) is region:
                self.review(region)
            self._raise_bound(Scope.PART if offer.parts else region.partition)
        self.executor.cpu_time += offer.other_cpu_time

    def _take_bound(self, name: str, region: Region, bound: int, reason: Array | None) -> None:
        if self.reasons and reason is not None and bound > region.bound:
            self.reasons.file(region, reason, region.members)
        self._sums[region.partition] += max(bound - region.bound, 0)
        region.bounds[name] = max(bound, region.bounds.get(name, 0))

    def refutation_of(self, region: Region) -> Refutation:
        """Begins the region's tree, or goes on with the one that a run has saved for the same subgraph."""
        if region.refutation is None:
            assert region.members is not None
            csr = cut_out(self.csr, region.members).csr
            region.refutation = new_refutation(csr)
            if self.context.proofs:
                self.context.proofs.join(
                    "".join(map(hash_array, csr_arrays(csr).values())), region.refutation
                )
        return region.refutation

    def weight_of(self, region: Region) -> int:
        return cost(self.csr, ones(region.vertices), region.members)

    def _take_report(self, name: str, region: Region, report: Report) -> None:
        tree = self.refutation_of(region)
        tree.collect(report)
        if (bound := self.weight_of(region) - tree.bound) > region.bounds.get(name, 0):
            whole = step(PART, np.arange(region.vertices))
            steps = np.concatenate([whole, *tree.steps, step(END)]) if self.certifying else None
            self._take_bound(name, region, bound, steps)

    def _take_cover(
        self, region: Region, given: bytes, offered: bytes, gains: Sequence[tuple[float, int, int]]
    ) -> None:
        """Takes in an offered cover.

        The offer replaces the cover that it started from. If that has changed, the two are merged.
        """
        members = region.members
        place = slice(None) if members is None else members
        found, present = unpack(offered, region.vertices), self.cover[place]
        before, now = cost(self.csr, present, members), self.clock.elapsed
        if pack(present) != given or cost(self.csr, found, members) > before:
            found = self._merged(region, found, present)
        for ago, steps, reached in gains if members is None else ():
            self._record(now - ago, self.steps + steps, reached)
        self.cost += cost(self.csr, found, members) - before
        self.cover[place] = found

    def _merged(self, region: Region, found: Mask, present: Mask) -> Mask:
        """Returns the merge of two covers.

        When the time runs out first, this returns the cheaper of the two.
        """
        csr = self.csr
        if region.members is not None:
            csr, border, _ = cut_out(csr, region.members)
            found |= border & present
        if cost(csr, present) < cost(csr, found):
            found, present = copied(present), found
        for _ in merge_into(csr, found, present):
            if self.poll() <= 0:
                break
        return found

    def _split(self, region: Region, parts: Sequence[Region]) -> None:
        if region is not self.kernel:
            assert not region.bound, "a part is split before it is bounded"
            del self.parts[region.number]
        for part in parts:
            assert part.members is not None
            local = part.members.astype(np.int32, copy=False)
            part.members = local if region.members is None else region.members[local]
            part.number = self._part_count = self._part_count + 1
            if self.reasons and part.reason is not None:
                self.reasons.file(part, part.reason, region.members)
            self.parts[part.number], part.reason = part, None
            self._sums[Scope.PART] += part.bound
            self.review(part)

    def review(self, part: Region) -> None:
        """Bring a part's cost up to date, and retire the part if its bound is met."""
        part.cost = cost(self.csr, self.cover[part.members], part.members)
        if part.bounds and part.cost <= part.bound:
            del self.parts[part.number]
            if part.closed:
                self.unsolved = ones(len(self.cover)) if self.unsolved is None else self.unsolved
                self.unsolved[part.members] = False
                self.unsolved_count -= part.vertices

    def _record(self, time: float, steps: int, reached: int) -> None:
        self._reach(time, steps, self.offset + reached)

    def _raise_bound(self, partition: Hashable) -> None:
        if self._prove(self.offset + self._sums[partition]) and self.reasons:
            self.reasons.choose(partition)
