"""A whole sweep."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from tivc_dist.base.console import count, duration, note
from tivc_dist.base.errors import InputError
from tivc_dist.base.machine import usable_cores
from tivc_dist.base.places import Place
from tivc_dist.lab.sweeping.best import merges_due
from tivc_dist.lab.sweeping.config import Config
from tivc_dist.lab.sweeping.converting import Conversions
from tivc_dist.lab.sweeping.failures import failed_row, forget_mended
from tivc_dist.lab.sweeping.instances import Instance, find_instances
from tivc_dist.lab.sweeping.plan import Plan, Planned, describe_plan, make_plan, time_limit
from tivc_dist.lab.sweeping.recorder import Recorder, recording
from tivc_dist.lab.sweeping.results import Results
from tivc_dist.lab.sweeping.revisions import announce_changes
from tivc_dist.lab.sweeping.status import SweepStatus, sweep_status

if TYPE_CHECKING:
    from distributed import Client

    from tivc_dist.lab.sweeping.execute import Feed
    from tivc_dist.lab.sweeping.sweep_cluster import SweepCluster


def run_sweep(
    config: Config,
    folder: Place,
    client: "Client | None" = None,
    *,
    retry_failed: bool = False,
    fail_fast: bool = False,
) -> SweepStatus:
    with open_sweep(config, folder, client) as sweep:
        sweep.complete(sweep.converted_plan(puts_off=True), retry_failed=retry_failed, fail_fast=fail_fast)
    del sweep  # Its memory is needed for reading the rows.
    return sweep_status(folder)


@contextmanager
def open_sweep(config: Config, folder: Place, client: "Client | None" = None) -> Iterator["Sweep"]:
    plan = make_plan(config, find_instances(config))
    with recording(folder) as recorder, ExitStack() as stack:
        sweep = Sweep(config, plan, recorder, client, stack)
        del plan  # The sweep has its own copy of each instance, of which there may be very many.
        yield sweep


class Sweep:
    """A locked results folder, and a cluster that starts once there is work for it.

    Dask is imported only then, so that a sweep with nothing left to do answers at once.
    """

    def __init__(
        self, config: Config, plan: Plan, recorder: Recorder, client: "Client | None", stack: ExitStack
    ) -> None:
        self.config, self.recorder = config, recorder
        self._client, self._stack, self._runs = client, stack, len(plan)
        self._conversions = Conversions(plan.instances, recorder.results.stored_plan())
        self._opened: SweepCluster | None = None

    def converted_plan(self, runs: int | None = None, *, puts_off: bool = False) -> Plan:
        """Converts the instances, on the workers if they are large. `runs` is how many will follow.

        If it `puts_off`, many small instances stay unread, and `complete` reads them while the runs go on.
        """
        if puts_off:
            self._conversions.put_off_small()
        self._conversions.convert_here(only_light=True)
        if self._conversions.pending:
            self.save(make_plan(self.config, self._conversions.distinct()))
            self._cluster(runs or self._runs).convert_pending(upcoming=runs or self._runs)
        return self._saved_plan()

    def _saved_plan(self) -> Plan:
        plan = make_plan(self.config, self._conversions.distinct())
        self.save(plan)
        forget_mended(self.recorder, plan)
        return plan

    def complete(self, plan: Plan, *, retry_failed: bool, fail_fast: bool = False) -> None:
        """Do the runs that the folder lacks, and merge their covers."""
        results, merge = self.recorder.results, self.config.merge
        missing, unread = _missing(plan.read, self.recorder.status, retry_failed), len(plan) - len(plan.read)
        runs = f"{count(len(plan), 'run')} of {plan.limits_in_words}"
        note(f"{runs}, {len(missing) + unread:,} to do. Results go to {results.path}")
        announce_changes(results, missing)
        todo = _readable(missing, self.recorder)
        is_due = todo or unread or (merge and merges_due(results, plan))
        if not is_due or (fail_fast and len(todo) < len(missing)):
            return
        from tivc_dist.lab.sweeping.backlog import Backlog
        from tivc_dist.lab.sweeping.execute import Execution
        from tivc_dist.lab.sweeping.merging import run_merges

        cluster = self._cluster(len(todo) + unread)
        execution = Execution(self.config, plan, self.recorder, cluster)
        execution.show_earlier(todo)
        execution.reduce(todo)

        def missing_of(instance: Instance) -> list[Planned]:
            return _missing(replace(plan, instances=[instance]), self.recorder.status, retry_failed)

        backlog = Backlog(self._conversions, cluster.dispatcher, self.config.memory, missing_of)
        is_whole = execution.run(todo, fail_fast, backlog)
        plan = self._saved_plan() if unread else plan
        if is_whole and merge:
            run_merges(cluster, results, merges_due(results, plan))

    def follow(self, plan: Plan, todo: list[Planned], feed: "Feed") -> None:
        """Do these runs, and those that the feed adds, which are on the plan's instances."""
        from tivc_dist.lab.sweeping.execute import Execution

        execution = Execution(
            self.config, plan, self.recorder, self._cluster(len(todo) + feed.upcoming), feed
        )
        execution.reduce(list(plan))
        execution.run(todo, fail_fast=False)

    @property
    def instances(self) -> list[Instance]:
        """All instances, including those that repeat another's graph."""
        return list(self._conversions.instances.values())

    def save(self, plan: Plan) -> None:
        self.recorder.save_plan(plan.to_json() | self._conversions.to_json())

    def _cluster(self, runs: int) -> "SweepCluster":
        from tivc_dist.lab.cluster.connect import open_cluster
        from tivc_dist.lab.cluster.dispatch import Dispatcher
        from tivc_dist.lab.dashboard.board import open_board
        from tivc_dist.lab.sweeping.sweep_cluster import SweepCluster

        if self._opened:
            return self._opened
        config = self.config
        at_once = min(runs, usable_cores() // (config.limits.threads or 1))
        cluster = self._stack.enter_context(open_cluster(config.cluster, self._client, at_once or 1))
        longest = max(time_limit(variant, config.limits) for variant in config.variants)
        if runs and longest >= cluster.longest:
            raise InputError(
                f"a run takes up to {duration(longest)}, and the wall time of a job leaves "
                f"{duration(cluster.longest)} for runs. Raise walltime in [cluster.options], or lower time"
            )
        dispatcher = Dispatcher(cluster)
        board = self._stack.enter_context(open_board(cluster.client, config.name))
        self._opened = SweepCluster(dispatcher, board, self._conversions, config.memory)
        return self._opened


def describe_sweep(config: Config, folder: Place, retry_failed: bool) -> str:
    """Returns what `--dry-run` prints. A client of other machines leaves the large instances to them."""
    plan, results = make_plan(config, find_instances(config)), Results(folder)
    conversions = Conversions(plan.instances, results.stored_plan())
    conversions.convert_here(only_light=bool(config.cluster.scheduler) or config.cluster.kind != "local")
    plan = make_plan(config, conversions.distinct())
    status = dict(zip(*results.table(["run_id", "status"]).to_pydict().values(), strict=True))
    missing = _missing(plan, status, retry_failed)
    announce_changes(results, missing)
    return describe_plan(plan, len(missing), config.memory)


def _missing(plan: Plan, status: dict[str, str], retry_failed: bool) -> list[Planned]:
    settled = ("ok",) if retry_failed else ("ok", "failed")
    return [run for run in plan if status.get(run.run_id) not in settled]


def _readable(missing: list[Planned], recorder: Recorder) -> list[Planned]:
    """Returns the runs whose instances can be read. The other runs get their failed rows."""
    for run in missing:
        if run.instance.error:
            recorder.add(failed_row(run, run.instance.error), None)
    recorder.flush()
    return [run for run in missing if not run.instance.error]
