"""Doing a sweep's missing runs on a cluster, and keeping the folder, the terminal and the page up to date."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any, Protocol

from tivc_dist.base.amounts import plain
from tivc_dist.base.console import duration, note, progress
from tivc_dist.lab.cluster.admission import Job, Needs
from tivc_dist.lab.cluster.dispatch import Done
from tivc_dist.lab.cluster.workers import Worker
from tivc_dist.lab.dashboard.board import Curve, Standing
from tivc_dist.lab.dashboard.reporter import Channel
from tivc_dist.lab.sweeping.certificates import keep_if_better
from tivc_dist.lab.sweeping.config import Config
from tivc_dist.lab.sweeping.failures import failed_row
from tivc_dist.lab.sweeping.labels import Solver, solver_labels
from tivc_dist.lab.sweeping.plan import Plan, Planned, estimate
from tivc_dist.lab.sweeping.recorder import Recorder
from tivc_dist.lab.sweeping.rows import Row, as_judged, bound_of
from tivc_dist.lab.sweeping.runs import Finished
from tivc_dist.lab.sweeping.sweep_cluster import SweepCluster
from tivc_dist.lab.sweeping.tasks import reduce_task, run_task
from tivc_dist.model.limits import Limits
from tivc_dist.problems.running import takes_stored_reduction

_FAILURES_SAID = 10  # further ones would bury the progress, and their rows keep the cause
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


class Execution:
    def __init__(
        self, config: Config, plan: Plan, recorder: Recorder, cluster: SweepCluster, feed: Feed | None = None
    ) -> None:
        self.config, self.plan, self.recorder, self.cluster, self.feed = config, plan, recorder, cluster, feed
        self._needs: dict[tuple[str, str, str], Needs] = {}
        self.dispatcher, self.board = cluster.dispatcher, cluster.board
        self._slots = self.dispatcher.slots
        self._seconds: Counter[str] = Counter()
        self._finished: Counter[str] = Counter()
        self._left: Counter[str] = Counter()
        self._due, self._labels = 0.0, dict[Solver, str]()
        self.board.standings |= {instance.title: Standing(instance.judged_by) for instance in plan.instances}

    def show_earlier(self, todo: list[Planned]) -> None:
        """Fill the page with the runs that were done before a resume."""
        names = {run.run_id: run.instance.title for run in self.plan}
        for run in todo:
            del names[run.run_id]
        for row in self.recorder.results.rows(["run_id", "status", "solver", "seed", "error"]):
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
            return self.cluster.on_store(worker, run.instance, name, reduce_task, run.spec.variant, memory)

        runs = {
            (run.instance.title, run.spec.variant.is_portfolio): run
            for run in todo
            if takes_stored_reduction(run.instance.judged_by, run.spec)
        }.values()
        jobs = [
            Job(run, estimate(run.instance, run.spec.variant, Limits(steps=0), memory), start) for run in runs
        ]
        list(self.cluster.phase("reducing instances", jobs, upcoming=len(todo)))

    def run(self, todo: list[Planned], fail_fast: bool) -> bool:
        """Returns whether every run was tried."""
        with progress("sweep") as update, ExitStack() as ending:
            ending.callback(self._show_ending)
            for done in self.dispatcher.run(
                self._jobs(todo), lambda: self._tick(update), upcoming=self._upcoming
            ):
                row = self._record(done)
                if row["status"] != "ok" and fail_fast:
                    return False
                if self.feed:
                    self.feed.hear(row)
                    self._top_up(self.feed)
        self.recorder.flush()
        return True

    def _show_ending(self) -> None:
        """No tick follows the last run, and a tuning need not use all of its runs."""
        self.board.live = {}
        self.board.counts |= {"running": 0, "waiting": self._left.total()}

    @property
    def _upcoming(self) -> int:
        return self.feed.upcoming if self.feed else int(self.config.merge)

    def _top_up(self, feed: Feed) -> None:
        """Keeps one run more than there are slots, so that a worker need not wait for the
        next to be chosen.
        """
        runs = feed.more(self._slots + 1 - self._left.total())
        self.dispatcher.add(self._jobs(runs), self._upcoming)

    def _jobs(self, runs: list[Planned]) -> Iterator[Job]:
        variants = [*self.plan.variants, *(run.spec.variant for run in runs)]
        solvers = dict.fromkeys((variant.solver, variant.params, variant.revision) for variant in variants)
        self._labels = solver_labels(list(solvers)) | self._labels
        start = self._start
        for run in runs:
            instance, variant = run.instance, run.spec.variant
            key = instance.title, variant.solver, variant.params
            if key not in self._needs:
                self._needs[key] = estimate(instance, variant, self.plan.limits, self.config.memory)
            self._left[instance.title] += 1
            self.board.standings[instance.title].planned += 1
            yield Job(run, self._needs[key], start, bundles=True)

    def _start(self, worker: Worker, run: Planned, *bundled: Planned) -> Any:
        variant, name = run.spec.variant, run.instance.title
        self.board.live[run.run_id] = Curve(name, self._label(run), run.spec.seed, worker.address)
        runs = [(each.spec, self._label(each)) for each in (run, *bundled)]
        given = runs, self.config.memory, Channel(self.board.topic, run.run_id, self._slots)
        limit = _overdue(self._needs[name, variant.solver, variant.params])
        return self.cluster.on_store(
            worker, run.instance, f"{variant.solver} {name}", run_task, *given, limit=limit
        )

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
        name, points = (
            run.instance.title,
            [(point["time"], plain(point["size"])) for point in row.get("trace", ())],
        )
        points += [(row["elapsed"], plain(row["cost"]))] if points else []
        self.board.finish(run.run_id, Curve(name, self._label(run), run.spec.seed, points=points))
        self._show(row)
        self._left[name] -= 1
        if not done.error:
            self._finished[name] += 1
            self._seconds[name] += row["elapsed"] + 0.01
        elif self.board.counts["failed"] <= _FAILURES_SAID:
            note(f"failed: {self.board.failures[0][0]}: {done.error}")
        return row

    def _show(self, row: Row) -> None:
        if row["status"] == "ok":
            self.board.counts["done"] += 1
            self.board.standings[row["instance"]].done += 1
            self.board.standings[row["instance"]].saw(plain(row["cost"]), plain(bound_of(row)))
        else:
            self.board.counts["failed"] += 1
            self.board.failures.appendleft(
                [f"{row['instance']}, {row['solver']}, seed {row['seed']}", row["error"][:500]]
            )

    def _time_left(self) -> str:
        """An instance's runs are taken to last as long as its finished ones, or else the whole time limit."""
        usual = self.plan.limits.time or self._seconds.total() / max(self._finished.total(), 1)
        if not self._slots or not usual:
            return "time left unknown" if self._slots else "waiting for workers"
        each = {
            name: self._seconds[name] / self._finished[name] if self._finished[name] else usual
            for name in self._left
        }
        seconds = sum(each[name] * runs for name, runs in self._left.items())
        seconds += usual * self.feed.upcoming if self.feed else 0
        spent = sum(min(c.points[-1][0], each[c.instance]) for c in self.board.live.values() if c.points)
        return f"about {duration((seconds - spent) / max(min(self._slots, self._left.total()), 1))} left"

    def _tick(self, update: Callable[..., None]) -> None:
        self.recorder.flush(unless_recent=True)
        if time.monotonic() < self._due:
            return
        self._due, self._slots = time.monotonic() + 0.2, self.dispatcher.slots
        if self.feed:
            self._top_up(self.feed)
        board, flying = self.board, {job.subject.run_id for _, job in self.dispatcher.flying.values()}
        board.live = {key: curve for key, curve in board.live.items() if key in flying}
        left = self._left.total() + (self.feed.upcoming if self.feed else 0)
        board.counts |= {"running": len(flying), "waiting": left - len(flying)}
        board.state = ", ".join(filter(None, [self._time_left(), self.dispatcher.cluster.state()]))
        board.publish()
        done, failed = board.counts["done"], board.counts["failed"]
        total = done + failed + left
        update(
            (done + failed) / total,
            f"{done:,}/{total:,} done, {len(flying)} running, {failed:,} failed, {board.state}",
        )


def _overdue(needs: Needs) -> float:
    """Returns the seconds after which a run is taken to be stuck. A step limit sets no such limit."""
    if not needs.seconds:
        return math.inf
    return 2 * needs.seconds + _LATE_SECONDS + needs.shared / _SLOW_BYTES_PER_SECOND
