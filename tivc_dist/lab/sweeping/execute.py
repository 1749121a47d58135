"""Doing a sweep's missing runs on a cluster, and keeping the folder, the terminal and the page up to date."""

import math
import time
from collections.abc import Callable, Coroutine, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol

from tivc_dist.base.amounts import Amount, plain
from tivc_dist.base.console import FewNotes, progress
from tivc_dist.engine.spec import Variant
from tivc_dist.lab.cluster.admission import Job, Needs
from tivc_dist.lab.cluster.dispatch import Done
from tivc_dist.lab.cluster.workers import Worker
from tivc_dist.lab.dashboard.board import Curve, Standing
from tivc_dist.lab.dashboard.reporter import Channel
from tivc_dist.lab.sweeping.backlog import Backlog
from tivc_dist.lab.sweeping.certificates import certified_bound, keep_if_better
from tivc_dist.lab.sweeping.config import Config
from tivc_dist.lab.sweeping.failures import failed_row
from tivc_dist.lab.sweeping.labels import Solver, solver_labels
from tivc_dist.lab.sweeping.plan import MANY_INSTANCES, Plan, Planned, estimate
from tivc_dist.lab.sweeping.recorder import Recorder
from tivc_dist.lab.sweeping.rows import Row, as_judged, bound_of
from tivc_dist.lab.sweeping.runs import Carried, Commission, Finished, Placed
from tivc_dist.lab.sweeping.sweep_cluster import SweepCluster
from tivc_dist.lab.sweeping.tally import Tally
from tivc_dist.lab.sweeping.tasks import reduce_task, run_task
from tivc_dist.model.limits import Limits
from tivc_dist.problems.running import takes_stored_reduction

_LATE_SECONDS, _SLOW_BYTES_PER_SECOND = 600, 1e6
"""What compiling, and mapping and reducing from a slow disk, may add to a run."""


class Feed(Protocol):
    """A source of runs that depend on the rows of earlier ones."""

    @property
    def upcoming(self) -> int:
        """The most that may still follow."""

    def hear(self, row: Row) -> None: ...

    def more(self, wanted: int) -> list[Planned]:
        """Returns the runs that are due, and if it can, enough others to make `wanted`."""


@dataclass(slots=True)
class _Open:
    certified: Amount | None = None
    """The best bound for which a certificate has reached the client."""
    needs: dict[tuple[str, str], Needs] = field(default_factory=dict)


class Execution:
    def __init__(
        self, config: Config, plan: Plan, recorder: Recorder, cluster: SweepCluster, feed: Feed | None = None
    ) -> None:
        self.config, self.plan, self.recorder, self.cluster, self.feed = config, plan, recorder, cluster, feed
        self.dispatcher, self.board = cluster.dispatcher, cluster.board
        self._slots = self.dispatcher.slots
        self._open: dict[str, _Open] = {}
        """The instances that have runs in the queue or under way, by their titles."""
        self._failures, self._has_failed = FewNotes("failed runs"), False
        self._backlog: Backlog | None = None
        small = sum(not instance.store for instance in plan.instances)
        self._tally = Tally(plan.limits.time, many=small > MANY_INSTANCES)
        self._due, self._labels = 0.0, _labels_of(plan.variants)
        self.board.standings |= {item.title: Standing(item.judged_by) for item in plan.read.instances}

    def show_earlier(self, todo: list[Planned]) -> None:
        """Fill the page with the runs that were done before a resume."""
        names = {run.run_id: run.instance.title for run in self.plan.read}
        for run in todo:
            del names[run.run_id]
        for row in self.recorder.results.rows(
            ["run_id", "status", "solver", "params", "revision", "seed", "error"]
        ):
            if row["run_id"] in names:
                self.board.standings[names[row["run_id"]]].planned += 1
                self._show(row | {"instance": names[row["run_id"]]})
        merged = self.recorder.results.merged()
        for instance in self.plan.instances:
            if instance.graph_hash in merged:
                self.board.standings[instance.title].merged = plain(merged[instance.graph_hash]["cost"])

    def reduce(self, todo: list[Planned]) -> None:
        """Reduces the instances side by side, since otherwise all workers would wait for each graph in turn.

        An error is left to the runs to report.
        """
        memory = self.config.memory

        def start(worker: Worker, run: Planned) -> Any:
            name = f"reduce {run.instance.title}"
            return self.cluster.on_instance(worker, run.instance, name, reduce_task, run.spec.variant, memory)

        runs = {
            (run.instance.title, run.spec.variant.is_portfolio): run
            for run in todo
            if run.instance.store and takes_stored_reduction(run.instance.judged_by, run.spec)
        }.values()
        jobs = [
            Job(run, estimate(run.instance, run.spec.variant, Limits(steps=0), memory), start) for run in runs
        ]
        list(self.cluster.phase("reducing instances", jobs, upcoming=len(todo)))

    def run(self, todo: list[Planned], fail_fast: bool, backlog: Backlog | None = None) -> bool:
        """Returns whether every run was tried."""
        self._backlog, later = backlog, backlog.jobs() if backlog else ()
        with progress("sweep") as update, ExitStack() as ending:
            ending.callback(self._show_ending)
            jobs, tick = self._jobs(todo), partial(self._tick, update)
            for done in self.dispatcher.run(jobs, tick, upcoming=self._upcoming, later=later):
                if backlog and not isinstance(done.job.subject, Planned):
                    self._queue(backlog.runs_after(done))
                elif (row := self._record(done)) and self.feed:
                    self.feed.hear(row)
                    self._top_up()
                if fail_fast and self._has_failed:
                    return False
        self.recorder.flush()
        return True

    def _queue(self, runs: list[Planned]) -> None:
        for job in self._jobs(runs):
            if error := job.subject.instance.error:
                self._record(Done(job, None, error))
            else:
                self.dispatcher.queue([job], ahead=True)

    def _show_ending(self) -> None:
        """Shows the last counts. No tick follows the last run, and a tuning need not use all of its runs."""
        self.board.live = {}
        self.board.counts |= {"running": 0, "waiting": self._tally.left}

    @property
    def _to_come(self) -> int:
        """The most runs that are not queued yet."""
        unread = self._backlog.unread if self._backlog else 0
        return self.feed.upcoming if self.feed else unread * len(self.plan.variants) * len(self.plan.seeds)

    @property
    def _upcoming(self) -> int:
        return self._to_come + (self.config.merge and not self.feed)

    def _top_up(self) -> None:
        """Keeps one run more than there are slots, so that no worker waits for the feed to choose."""
        if self.feed:
            self.dispatcher.queue(self._jobs(self.feed.more(self._slots + 1 - self._tally.left)))
        self.dispatcher.upcoming = self._upcoming

    def _jobs(self, runs: list[Planned]) -> Iterator[Job]:
        if self.feed:
            self._labels = (
                _labels_of([*self.plan.variants, *(run.spec.variant for run in runs)]) | self._labels
            )
        start = self._start
        for run in runs:
            instance, variant = run.instance, run.spec.variant
            if not (entry := self._open.get(instance.title)):
                entry = self._open[instance.title] = _Open()
                self.board.standings.setdefault(instance.title, Standing(instance.judged_by))
                if self.plan.certified and not instance.error:
                    entry.certified = certified_bound(self.recorder.results, instance.graph_hash)
            if (key := (variant.solver, variant.params)) not in entry.needs:
                entry.needs[key] = estimate(instance, variant, self.plan.limits, self.config.memory)
            self._tally.add(instance.title)
            self.board.standings[instance.title].planned += 1
            yield Job(run, entry.needs[key], start, bundles=True)

    def _start(self, worker: Worker, *runs: Planned) -> Coroutine[Any, Any, Any]:
        first, entries = runs[0], [self._open[run.instance.title] for run in runs]
        variant, name = first.spec.variant, first.instance.title
        self.board.live[first.run_id] = Curve(name, self._label(first), first.spec.seed, worker.address)
        channel = Channel(self.board.topic, first.run_id, self._slots)
        limit = _overdue(entries[0].needs[variant.solver, variant.params])

        def task(given: list[Placed | Carried]) -> Callable[[], Any]:
            orders = [
                Commission(instance, run.spec, run.instance.title, self._label(run), entry.certified)
                for instance, run, entry in zip(given, runs, entries, strict=False)
            ]
            return partial(run_task, orders, self.config.memory, channel)

        async def on_worker() -> Any:
            """Does the runs.

            A certificate counts at once, since further runs start before this one is recorded.
            """
            instances = [run.instance for run in runs]
            outcomes = await self.cluster.on_instances(
                worker, instances, f"{variant.solver} {name}", task, limit
            )
            for run, entry, outcome in zip(runs, entries, outcomes, strict=False):
                if isinstance(outcome, Finished) and outcome.certificate:
                    entry.certified = run.instance.question.tightest([entry.certified, bound_of(outcome.row)])
            return outcomes

        return on_worker()

    def _label(self, run: Planned) -> str:
        variant = run.spec.variant
        return self._labels[variant.solver, variant.params, variant.revision]

    def _record(self, done: Done) -> Row:
        run: Planned = done.job.subject
        row, bits, certificate = (
            Finished(failed_row(run, done.error, done.host)) if done.error else done.value
        )
        if certificate:
            keep_if_better(self.recorder.results, row, certificate)
        if done.versions:
            self.recorder.note_versions(done.versions)
        self.recorder.add(row, bits)
        row = as_judged(row) | {"instance": run.instance.title}
        name = run.instance.title
        points = [(point["time"], plain(point["size"])) for point in row.get("trace", ())]
        points += [(row["elapsed"], plain(row["cost"]))] if points else []
        self.board.finish(run.run_id, Curve(name, self._label(run), run.spec.seed, points=points))
        self._show(row)
        self._tally.finish(name, None if done.error else row["elapsed"])
        self._has_failed |= bool(done.error)
        if done.error and not run.instance.error:
            self._failures(f"failed: {self.board.failures[0][0]}: {done.error}")
        if not self.feed and self._tally.drop_if_finished(name):
            del self._open[name]
            self.board.drop_if_crowded(name)
        return row

    def _show(self, row: Row) -> None:
        if row["status"] == "ok":
            self.board.counts["done"] += 1
            self.board.standings[row["instance"]].done += 1
            self.board.standings[row["instance"]].saw(plain(row["cost"]), plain(bound_of(row)))
        else:
            self.board.counts["failed"] += 1
            label = self._labels[row["solver"], row["params"], row["revision"]]
            self.board.failures.appendleft(
                [f"{row['instance']}, {label}, seed {row['seed']}", row["error"][:500]]
            )

    def _tick(self, update: Callable[..., None]) -> None:
        self.recorder.flush(unless_recent=True)
        if time.monotonic() < self._due:
            return
        self._due, self._slots = time.monotonic() + 0.2, self.dispatcher.slots
        self._top_up()
        board, subjects = self.board, (job.subject for _, job in self.dispatcher.flying.values())
        flying = {run.run_id for run in subjects if isinstance(run, Planned)}
        board.live = {key: curve for key, curve in board.live.items() if key in flying}
        left = self._tally.left + self._to_come
        board.counts |= {"running": len(flying), "waiting": left - len(flying)}
        time_left = self._tally.time_left(self._slots, self._to_come, board.live.values())
        board.state = ", ".join(filter(None, [time_left, self.dispatcher.cluster.state()]))
        board.publish()
        done, failed = board.counts["done"], board.counts["failed"]
        total = done + failed + left
        update(
            (done + failed) / max(total, 1),
            f"{done:,}/{total:,} done, {len(flying)} running, {failed:,} failed, {board.state}",
        )


def _labels_of(variants: Iterable[Variant]) -> dict[Solver, str]:
    return solver_labels(list(dict.fromkeys((each.solver, each.params, each.revision) for each in variants)))


def _overdue(needs: Needs) -> float:
    """Returns the seconds after which a run is taken to be stuck. A step limit sets no such limit."""
    if not needs.seconds:
        return math.inf
    return 2 * needs.seconds + _LATE_SECONDS + needs.shared / _SLOW_BYTES_PER_SECOND
