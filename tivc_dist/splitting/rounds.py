"""Rounds of cutting, improving on the workers, and putting the pieces together."""

import dataclasses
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
from tivc_dist.solving.budget import MAX_STEPS, Budget
from tivc_dist.solving.engine import Run, prove_by_cliques
from tivc_dist.solving.solvers import run_memory
from tivc_dist.solving.spec import RunSpec
from tivc_dist.splitting.pacing import Pacing
from tivc_dist.splitting.regions import cut_regions
from tivc_dist.splitting.task import Improved, Region, improve_region
from tivc_dist.store.packed_cover import pack, unpack


class Rounds:
    """A searcher whose work is done by a cluster."""

    def __init__(
        self, dispatcher: Dispatcher, board: Board, spec: RunSpec, save: Callable[[Mask], None]
    ) -> None:
        self.dispatcher, self.board, self.spec, self.save = dispatcher, board, spec, save
        self.standing = board.standings[board.title] = Standing()
        self._curve = Curve(board.title, "whole graph", spec.seed)
        self._pacing, self._cuts_well, self._passes = Pacing(), True, 0

    def __call__(self, run: Run, csr: Csr, cover: Mask) -> Mask:
        prove_by_cliques(run, csr)
        extractor = Extractor(csr)
        self.board.recent.append(self._curve)
        while not run.stopped():
            self.dispatcher.await_workers(run.stopped)
            if self.dispatcher.slots:
                self._round(run, extractor, cover)
            if run.stopped() in ("", "interrupted"):
                self.save(cover)
        self._show(run)
        return cover

    def _round(self, run: Run, extractor: Extractor, cover: Mask) -> None:
        regions, parts = self._cut(extractor, cover)
        waves = math.ceil(len(parts) / self.dispatcher.slots)
        budget = self._pacing.next_budget(run, len(parts), waves, len(parts[0].indices))
        if budget is None:
            run.reserve = math.inf
            return
        kind = "regions" if regions else "seeds"
        self.board.state = f"round {self._pacing.rounds}: {len(parts)} {kind}, {budget} each"
        began, improved = run.clock.elapsed, self._improve(run, parts, budget, whole=not regions)
        for i, answer in sorted(improved.items()):
            if regions:
                cover[regions[i]] = unpack(answer.cover, len(regions[i]))
            else:
                completed(merge_into(extractor.csr, cover, unpack(answer.cover, len(cover))))
            self._passes = max(self._passes, answer.passes)
            run.steps = min(run.steps + (budget.steps or answer.steps), run.budget.steps or MAX_STEPS)
            run.clock.charge(0, answer.cpu_time)
        bounds = [answer.bound for answer in improved.values()]
        run.found(int(np.count_nonzero(cover)))
        run.proved(sum(bounds) if regions else max(bounds, default=0))
        if len(improved) == len(parts):
            self._pacing.transit = max(run.clock.elapsed - began - waves * (budget.time or 0), 0.05)

    def _cut(self, extractor: Extractor, cover: Mask) -> tuple[list[Array], list[Region]]:
        """The vertices of each region, and what each worker gets. Without regions, all get everything."""
        slots, first = self.dispatcher.slots, seed_key(self.spec.seed, self._pacing.rounds)
        if self._cuts_well and (regions := cut_regions(extractor.csr, cover, slots, first)):
            return regions, [_region(extractor.subgraph(m), cover[m], self._passes) for m in regions]
        if self._cuts_well:
            self._cuts_well = False
            note(
                "the kernel is small or does not cut well, so the workers run different seeds and merge them"
            )
        return [], [_region(extractor.csr, cover, self._passes)] * slots

    def _job(self, i: int, part: Region, budget: Budget) -> Job:
        title, number = self.board.title, self._pacing.rounds
        seed = abs(seed_key(self.spec.seed, number, i)) >> 1
        spec = dataclasses.replace(self.spec, seed=seed, budget=budget)
        channel = Channel(self.board.topic, f"{number} {i}", self.dispatcher.slots, whole_graph=False)

        def start(worker: Worker, _: int) -> Any:
            curve = Curve(title, f"part {i + 1}", self.spec.seed, worker.address, plotted=False)
            self.board.live[channel.key] = curve
            task = improve_region, part, spec, channel
            return call_on(self.dispatcher.client, worker, f"round {title}", *task)

        return Job(i, Needs(run_memory(None, len(part.degrees), len(part.indices) // 2)), start)

    def _improve(self, run: Run, parts: list[Region], budget: Budget, *, whole: bool) -> dict[int, Improved]:
        improved, jobs = {}, [self._job(i, part, budget) for i, part in enumerate(parts)]
        self.standing.planned += len(jobs)
        for done in self.dispatcher.run(jobs, lambda: self._tick(run), max_deaths=1):
            self.board.counts["failed" if done.error else "done"] += 1
            if done.error and not done.job.deaths:
                raise ClusterError(f"a worker cannot improve its part: {done.error}")
            if done.error:
                note("lost a worker. Its part stays as it was for this round")
                self.board.failures.appendleft([f"round {self._pacing.rounds}", "its worker was lost"])
                continue
            improved[done.job.subject] = done.value
            self.standing.done += 1
            proved = int.from_bytes(done.value.cover).bit_count() == done.value.bound
            if whole and proved and budget.steps is None:  # under a step budget, who is first must not matter
                break
        self.board.live = {}
        return improved

    def _tick(self, run: Run) -> bool:
        """A round that is slightly late is waited for, since all of its work would be lost."""
        run.stopped()
        self._show(run)
        return run.interrupted or run.clock.elapsed > (run.budget.time or math.inf) * 1.03 + 1

    def _show(self, run: Run) -> None:
        self.standing.saw(run.size, run.bound)
        points = [(point.time, point.size) for point in run.trace.points]
        self._curve.points = [*points, (run.clock.elapsed, run.size)]
        self.board.counts["running"] = len(self.dispatcher.flying)
        self.board.publish()


def _region(csr: Csr, cover: Mask, passes: int) -> Region:
    degrees = np.diff(csr.indptr)
    narrow = degrees.astype(np.min_scalar_type(degrees.max(initial=0)))
    return Region(narrow, csr.indices, pack(cover), passes)
