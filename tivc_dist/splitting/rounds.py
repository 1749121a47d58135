"""Rounds of cutting, improving on the workers, and putting the pieces together."""

import dataclasses
import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.chance import seed_key
from tivc_dist.base.console import note
from tivc_dist.base.errors import ClusterError
from tivc_dist.base.work import completed
from tivc_dist.cluster.admission import Job, Needs
from tivc_dist.cluster.dispatch import Dispatcher
from tivc_dist.cluster.remote import call_on
from tivc_dist.cluster.workers import Worker
from tivc_dist.dashboard.board import Board, Curve, Standing
from tivc_dist.dashboard.reporter import Channel
from tivc_dist.exact.merge import merge_into
from tivc_dist.graph.csr import Csr
from tivc_dist.graph.pieces import Extractor
from tivc_dist.solving.budget import Budget
from tivc_dist.solving.engine import Run, prove_by_cliques
from tivc_dist.solving.solvers import run_memory
from tivc_dist.solving.spec import RunSpec
from tivc_dist.splitting.regions import cut_regions
from tivc_dist.splitting.task import Region, improve_region
from tivc_dist.store.packed_cover import pack, unpack

_FIRST_SECONDS, _GROWTH, _LONGEST_SECONDS = 2.0, 3, 60.0
_PASS_SECONDS_PER_SLOT = 5e-7  # a round should have time to visit all of its region
_STEPS_PER_SECOND = 1_000_000
_SHORTEST_SECONDS = 0.05


class Rounds:
    """A searcher whose work is done by a cluster."""

    def __init__(
        self, dispatcher: Dispatcher, board: Board, spec: RunSpec, save: Callable[[Mask], None]
    ) -> None:
        self.dispatcher, self.board, self.spec, self.save = dispatcher, board, spec, save
        self.standing = board.standings[board.title] = Standing()
        self._whole = Curve(board.title, "whole graph", spec.seed)
        self._cuts_well, self._passes = True, 0
        self._transit = 0.15
        """The seconds that the last round took beyond its workers' search."""

    def __call__(self, run: Run, csr: Csr, cover: Mask) -> Mask:
        prove_by_cliques(run, csr)
        extractor = Extractor(csr)
        self.board.recent.append(self._whole)
        for number in itertools.count():
            self.dispatcher.await_workers(run.stopped)
            if run.stopped() or not self._round(run, extractor, cover, number):
                break
            if run.stopped() in ("", "interrupted"):
                self.save(cover)
        self._show(run)
        return cover

    def _round(self, run: Run, extractor: Extractor, cover: Mask, number: int) -> bool:
        slots, first = self.dispatcher.slots, seed_key(self.spec.seed, number)
        regions = cut_regions(extractor.csr, cover, slots, first) if self._cuts_well else None
        if regions is None and self._cuts_well:
            self._cuts_well = False
            note(
                "the kernel is small or does not cut well, so the workers run different seeds, "
                "which are merged"
            )
        pieces = (
            [_region(extractor.subgraph(m), cover[m], self._passes) for m in regions]
            if regions
            else [_region(extractor.csr, cover, self._passes)] * slots
        )
        waves = math.ceil(len(pieces) / slots)
        budget = self._budget(run, number, waves, pieces)
        if budget is None:
            return False
        self.board.state = (
            f"round {number + 1}: {len(pieces)} {'regions' if regions else 'seeds'}, {budget} each"
        )
        began, improved = run.clock.elapsed, self._improve(run, pieces, budget, number, whole=not regions)
        for i, (bits, _) in sorted(improved.items()):
            if regions:
                cover[regions[i]] = unpack(bits, len(regions[i]))
            else:
                completed(merge_into(extractor.csr, cover, unpack(bits, len(cover))))
        bounds = [bound for _, bound in improved.values()]
        run.found(int(np.count_nonzero(cover)))
        run.proved(sum(bounds) if regions else max(bounds, default=0))
        if len(improved) == len(pieces):
            self._transit = max(run.clock.elapsed - began - waves * (budget.time or 0), 0.05)
        return True

    def _budget(self, run: Run, number: int, waves: int, pieces: list[Region]) -> Budget | None:
        """Rounds grow, since cutting and sending cost the same each time. The last one takes what is left."""
        first = max(_FIRST_SECONDS, waves * len(pieces[0].indices) * _PASS_SECONDS_PER_SLOT)
        seconds, limits = max(min(first * _GROWTH ** min(number, 9), _LONGEST_SECONDS), first), run.budget
        steps = None
        if limits.steps is not None:
            steps = min(int(seconds * _STEPS_PER_SECOND), math.ceil((limits.steps - run.steps) / len(pieces)))
        if limits.time is None:
            return Budget(steps=steps)
        left = limits.time - run.clock.elapsed - run.reserve - self._transit
        if left < _SHORTEST_SECONDS:
            run.reserve += limits.time
            return None
        return Budget(round((left if left < 2 * seconds else seconds) / waves, 3), steps)

    def _improve(
        self, run: Run, pieces: list[Region], budget: Budget, number: int, *, whole: bool
    ) -> dict[int, tuple[bytes, int]]:
        def start(worker: Worker, i: int) -> Any:
            spec = dataclasses.replace(
                self.spec, seed=abs(seed_key(self.spec.seed, number, i)) >> 1, budget=budget
            )
            channel = Channel(self.board.topic, f"{number} {i}", len(pieces), whole_graph=False)
            self.board.live[channel.key] = Curve(
                self.board.title, f"part {i + 1}", self.spec.seed, worker.address, plotted=False
            )
            return call_on(
                self.dispatcher.client,
                worker.address,
                f"round {self.board.title}",
                improve_region,
                pieces[i],
                spec,
                channel,
            )

        needs = [Needs(run_memory(None, len(piece.degrees), len(piece.indices) // 2)) for piece in pieces]
        improved, jobs = {}, [Job(i, need, start) for i, need in enumerate(needs)]
        self.standing.planned += len(jobs)
        for done in self.dispatcher.run(jobs, lambda: self._tick(run), max_deaths=1):
            self.board.live.pop(f"{number} {done.job.subject}", None)
            self.board.counts["failed" if done.error else "done"] += 1
            if done.error and not done.job.deaths:
                raise ClusterError(f"a worker cannot improve its part: {done.error}")
            if done.error:
                note("lost a worker. Its part stays as it was for this round")
                self.board.failures.appendleft([f"round {number + 1}", "its worker was lost"])
                continue
            improved[done.job.subject] = done.value.cover, done.value.bound
            self.standing.done += 1
            self._passes = max(self._passes, done.value.passes)
            run.steps += done.value.steps
            run.clock.charge(0, done.value.cpu_time)
            if (
                whole
                and budget.steps is None
                and int.from_bytes(done.value.cover).bit_count() == done.value.bound
            ):
                break
        return improved

    def _tick(self, run: Run) -> bool:
        """A round that is slightly late is waited for, since all of its work would be lost."""
        run.stopped()
        self._show(run)
        return run.interrupted or (
            run.budget.time is not None and run.clock.elapsed > run.budget.time * 1.03 + 1
        )

    def _show(self, run: Run) -> None:
        self.standing.saw(run.size, run.bound)
        self._whole.points = [(point.time, point.size) for point in run.trace.points] + [
            (run.clock.elapsed, run.size)
        ]
        self.board.counts["running"] = len(self.dispatcher.flying)
        self.board.publish()


def _region(csr: Csr, cover: Mask, passes: int) -> Region:
    degrees: Array = np.diff(csr.indptr)
    return Region(
        degrees.astype(np.min_scalar_type(degrees.max(initial=0))), csr.indices, pack(cover), passes
    )
