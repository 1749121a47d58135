"""Doing a sweep's missing runs on a cluster, and keeping the folder, the terminal and the page up to date."""

import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tivc_dist.base.console import duration, note, progress
from tivc_dist.base.errors import StoreError
from tivc_dist.cluster.admission import Job
from tivc_dist.cluster.dispatch import Dispatcher, Done
from tivc_dist.cluster.remote import call_on
from tivc_dist.cluster.shipping import Shipper
from tivc_dist.cluster.workers import Worker
from tivc_dist.dashboard.board import Board, Curve, Standing
from tivc_dist.dashboard.reporter import Channel
from tivc_dist.sweeping.config import Config
from tivc_dist.sweeping.failures import failed_row
from tivc_dist.sweeping.instances import Instance
from tivc_dist.sweeping.plan import Plan, Planned, estimate
from tivc_dist.sweeping.results import Recorder, Row
from tivc_dist.sweeping.tasks import run_task

_FAILURES_SAID = 10


class Execution:
    def __init__(
        self, config: Config, plan: Plan, recorder: Recorder, dispatcher: Dispatcher, board: Board
    ) -> None:
        self.config, self.plan, self.recorder, self.dispatcher, self.board = (
            config,
            plan,
            recorder,
            dispatcher,
            board,
        )
        self.shipper = Shipper(dispatcher.client)
        self.kernels: dict[str, Path] = {}
        self._slots = dispatcher.slots
        self._seconds: Counter[str] = Counter()
        self._finished: Counter[str] = Counter()
        self._left: Counter[str] = Counter()
        self._due = 0.0

    def show_earlier(self, todo: list[Planned]) -> None:
        """Fill the page with the runs that were done before a resume."""
        runs = len(self.plan.variants) * len(self.plan.seeds)
        self.board.standings = {instance.name: Standing(runs) for instance in self.plan.instances}
        names = {run.run_id: run.instance.name for run in self.plan}
        for run in todo:
            del names[run.run_id]
        columns = ["run_id", "status", "solver", "seed", "error", "size", "lower_bound"]
        for row in self.recorder.results.table(columns).to_pylist():
            if row["run_id"] in names:
                self._show(row | {"instance": names[row["run_id"]]})
        merged = self.recorder.results.merged()
        for instance in self.plan.instances:
            self.board.standings[instance.name].merged = merged.get(instance.graph_hash, {}).get("size")

    def run(self, todo: list[Planned], fail_fast: bool) -> bool:
        """Returns whether every run was tried."""
        needs = {
            (i.name, v.solver, v.params): estimate(i, v, self.plan.budget)
            for i in self.plan.instances
            for v in self.plan.variants
        }
        jobs = (
            Job(run, needs[run.instance.name, run.spec.variant.solver, run.spec.variant.params], self._start)
            for run in todo
        )
        self._left = Counter(run.instance.name for run in todo)
        with progress("sweep") as update:
            for done in self.dispatcher.run(jobs, lambda: self._tick(update)):
                if self._record(done)["status"] != "ok" and fail_fast:
                    return False
        self.recorder.flush()
        return True

    async def on_store(
        self, worker: Worker, instance: Instance, name: str, task: Callable[..., Any], *args: Any
    ) -> Any:
        """Call `task(place, kernel, *args)` on a worker that has the instance's stores."""
        stores = [Path(instance.store), self.kernels.get(instance.graph_hash)]
        for retry in (True, False):
            store, kernel = [
                store and await self.shipper.place(worker, store, instance.name) for store in stores
            ]
            try:
                place = store, instance.name, instance.graph_hash
                return await call_on(self.dispatcher.client, worker.address, name, task, place, kernel, *args)
            except (StoreError, FileNotFoundError):  # the host's cache may have been pruned meanwhile
                for stale in filter(None, stores):
                    self.shipper.forget(worker, stale)
                if not retry:
                    raise

    def _start(self, worker: Worker, run: Planned) -> Any:
        solver, name = run.spec.variant.solver, run.instance.name
        self.board.live[run.run_id] = Curve(name, solver, run.spec.seed, worker.address)
        channel = Channel(self.board.topic, run.run_id, self._slots)
        return self.on_store(
            worker, run.instance, f"{solver} {name}", run_task, run.spec, self.config.base, channel
        )

    def _record(self, done: Done) -> Row:
        run: Planned = done.job.subject
        row, bits = (failed_row(run, done.error, done.host), None) if done.error else done.value
        self.recorder.add(row, bits)
        name, points = run.instance.name, [(point["time"], point["size"]) for point in row.get("trace", ())]
        self.board.finish(run.run_id, points and [*points, (row["elapsed"], row["size"])])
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
            self.board.standings[row["instance"]].saw(row["size"], row["lower_bound"])
        else:
            self.board.counts["failed"] += 1
            self.board.failures.appendleft(
                [f"{row['instance']}, {row['solver']}, seed {row['seed']}", row["error"][:500]]
            )

    def _time_left(self) -> str:
        """An instance's runs are taken to last as long as its finished ones, or else the whole time limit."""
        usual = self.plan.budget.time or self._seconds.total() / max(self._finished.total(), 1)
        if not self._slots or not usual:
            return "time left unknown" if self._slots else "waiting for workers"
        each = {
            name: self._seconds[name] / self._finished[name] if self._finished[name] else usual
            for name in self._left
        }
        seconds = sum(each[name] * runs for name, runs in self._left.items())
        spent = sum(min(c.points[-1][0], each[c.instance]) for c in self.board.live.values() if c.points)
        return f"about {duration((seconds - spent) / max(min(self._slots, self._left.total()), 1))} left"

    def _tick(self, update: Callable[..., None]) -> None:
        self.recorder.flush(unless_recent=True)
        if time.monotonic() < self._due:
            return
        self._due, self._slots = time.monotonic() + 0.2, self.dispatcher.slots
        board, flying = self.board, {job.subject.run_id for _, job in self.dispatcher.flying.values()}
        board.live = {key: curve for key, curve in board.live.items() if key in flying}
        board.counts |= {"running": len(flying), "waiting": self._left.total() - len(flying)}
        board.state = self._time_left()
        board.publish()
        done, failed = board.counts["done"], board.counts["failed"]
        update(
            (done + failed) / len(self.plan),
            f"{done:,}/{len(self.plan):,} done, {len(flying)} running, {failed:,} failed, {board.state}",
        )
