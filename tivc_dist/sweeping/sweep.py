"""A whole sweep."""

from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from tivc_dist.base.console import count, duration, note
from tivc_dist.base.errors import InputError
from tivc_dist.base.machine import usable_cores
from tivc_dist.base.places import Place
from tivc_dist.sweeping.best import merges_due
from tivc_dist.sweeping.config import Config
from tivc_dist.sweeping.converting import Conversions
from tivc_dist.sweeping.failures import failed_row, forget_mended
from tivc_dist.sweeping.instances import find_instances
from tivc_dist.sweeping.plan import Plan, Planned, describe_plan, make_plan, time_limit
from tivc_dist.sweeping.results import Recorder, Results, recording
from tivc_dist.sweeping.status import SweepStatus, sweep_status

if TYPE_CHECKING:
    from tivc_dist.sweeping.site import Site


def run_sweep(
    config: Config, folder: Place, client: Any = None, *, retry_failed: bool = False, fail_fast: bool = False
) -> SweepStatus:
    plan = make_plan(config, find_instances(config))
    with recording(folder) as recorder, ExitStack() as stack:
        conversions = Conversions(plan.instances, config.self_loops, recorder.results.stored_plan())
        conversions.convert_here(only_light=True)
        site = None
        if conversions.pending:
            _saved_plan(config, conversions, recorder)
            site = _open_site(config, client, conversions, len(plan), stack)
            site.convert_pending(upcoming=len(plan))
        plan = _saved_plan(config, conversions, recorder)
        forget_mended(recorder, plan)
        missing = _missing(plan, recorder.status, retry_failed)
        note(f"{count(len(plan), 'run')} of {plan.budget}, {len(missing):,} to do. Results go to {folder}")
        todo = _readable(missing, recorder)
        has_work = todo or (config.merge and merges_due(recorder.results, plan))
        if has_work and not (fail_fast and len(todo) < len(missing)):
            site = site or _open_site(config, client, conversions, len(todo), stack)
            _execute(config, plan, recorder, site, todo, fail_fast)
    return sweep_status(folder)


def dry_run(config: Config, folder: Place, retry_failed: bool) -> str:
    """A client of other machines may be too small to convert what is left to them."""
    plan, results = make_plan(config, find_instances(config)), Results(folder)
    conversions = Conversions(plan.instances, config.self_loops, results.stored_plan())
    conversions.convert_here(only_light=bool(config.cluster.scheduler) or config.cluster.kind != "local")
    plan = make_plan(config, conversions.distinct())
    status = dict(zip(*results.table(["run_id", "status"]).to_pydict().values(), strict=True))
    return describe_plan(plan, len(_missing(plan, status, retry_failed)), config.memory)


def _saved_plan(config: Config, conversions: Conversions, recorder: Recorder) -> Plan:
    plan = make_plan(config, conversions.distinct())
    recorder.save_plan(plan.to_json() | {"converted": conversions.to_json()})
    return plan


def _missing(plan: Plan, status: dict[str, str], retry_failed: bool) -> list[Planned]:
    settled = ("ok",) if retry_failed else ("ok", "failed")
    return [run for run in plan if status.get(run.run_id) not in settled]


def _readable(missing: list[Planned], recorder: Recorder) -> list[Planned]:
    """The other runs get their failed rows."""
    for run in missing:
        if run.instance.error:
            recorder.add(failed_row(run, run.instance.error), None)
    recorder.flush()
    return [run for run in missing if not run.instance.error]


def _open_site(config: Config, client: Any, conversions: Conversions, runs: int, stack: ExitStack) -> "Site":
    # Imported here, so that a sweep with nothing left to do answers at once.
    from tivc_dist.cluster.connect import open_cluster
    from tivc_dist.cluster.dispatch import Dispatcher
    from tivc_dist.dashboard.board import open_board
    from tivc_dist.sweeping.site import Site

    at_once = min(runs, usable_cores() // (config.budget.threads or 1))
    cluster = stack.enter_context(open_cluster(config.cluster, client, at_once or 1))
    longest = max(time_limit(variant, config.budget) for variant in config.variants)
    if runs and longest >= cluster.longest:
        raise InputError(
            f"a run takes up to {duration(longest)}, and the wall time of a job leaves "
            f"{duration(cluster.longest)} for runs. Raise walltime in [cluster.options], or lower time"
        )
    return Site(
        Dispatcher(cluster),
        stack.enter_context(open_board(cluster.client, config.name)),
        conversions,
        config.memory,
    )


def _execute(
    config: Config, plan: Plan, recorder: Recorder, site: "Site", todo: list[Planned], fail_fast: bool
) -> None:
    from tivc_dist.sweeping.execute import Execution
    from tivc_dist.sweeping.merging import run_merges

    execution = Execution(config, plan, recorder, site)
    execution.show_earlier(todo)
    execution.reduce(todo)
    if execution.run(todo, fail_fast) and config.merge:
        run_merges(site, recorder.results, merges_due(recorder.results, plan))
