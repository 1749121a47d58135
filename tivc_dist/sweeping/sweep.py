"""A whole sweep."""

from pathlib import Path
from typing import Any

from tivc_dist.base.console import count, note
from tivc_dist.solving.solvers import SOLVERS
from tivc_dist.solving.warm import warm_up
from tivc_dist.sweeping.best import merges_due
from tivc_dist.sweeping.config import Config
from tivc_dist.sweeping.failures import failed_row, forget_mended
from tivc_dist.sweeping.instances import find_instances
from tivc_dist.sweeping.plan import Plan, Planned, describe_plan, make_plan
from tivc_dist.sweeping.reductions import stored_reductions
from tivc_dist.sweeping.results import Recorder, Results, recording
from tivc_dist.sweeping.status import SweepStatus, sweep_status


def run_sweep(
    config: Config, folder: Path, client: Any = None, *, retry_failed: bool = False, fail_fast: bool = False
) -> SweepStatus:
    instances = find_instances(config)
    with recording(folder) as recorder:
        plan = make_plan(config, instances)
        recorder.save_plan(plan.to_json())
        forget_mended(recorder, plan)
        missing = _missing(plan, recorder.status, retry_failed)
        note(f"{count(len(plan), 'run')} of {plan.budget}, {len(missing):,} to do. Results go to {folder}")
        for run in missing:
            if run.instance.error:
                recorder.add(failed_row(run, run.instance.error), None)
        recorder.flush()
        todo = [run for run in missing if not run.instance.error]
        has_work = todo or (config.merge and merges_due(recorder.results, plan))
        if has_work and not (fail_fast and len(todo) < len(missing)):
            _on_cluster(config, plan, recorder, todo, client, fail_fast)
    return sweep_status(folder)


def dry_run(config: Config, folder: Path, retry_failed: bool) -> str:
    plan = make_plan(config, find_instances(config))
    status = dict(zip(*Results(folder).table(["run_id", "status"]).to_pydict().values(), strict=True))
    return describe_plan(plan, len(_missing(plan, status, retry_failed)))


def _missing(plan: Plan, status: dict[str, str], retry_failed: bool) -> list[Planned]:
    settled = ("ok",) if retry_failed else ("ok", "failed")
    return [run for run in plan if status.get(run.run_id) not in settled]


def _on_cluster(
    config: Config, plan: Plan, recorder: Recorder, todo: list[Planned], client: Any, fail_fast: bool
) -> None:
    # Imported here, so that a sweep with nothing left to do answers at once.
    from tivc_dist.cluster.connect import open_client
    from tivc_dist.cluster.dispatch import Dispatcher
    from tivc_dist.dashboard.board import open_board
    from tivc_dist.sweeping.execute import Execution
    from tivc_dist.sweeping.merging import run_merges

    for variant in {run.spec.variant.solver: run.spec.variant for run in todo}.values():
        if variant.solver in SOLVERS:
            warm_up(variant)
    kernels = stored_reductions(todo, plan.self_loops)
    with (
        open_client(config.cluster, client, len(todo) or 1) as client,
        open_board(client, config.name) as board,
    ):
        execution = Execution(
            config, plan, recorder, Dispatcher(client, config.cluster.memory_per_host), board
        )
        execution.kernels = kernels
        execution.show_earlier(todo)
        if execution.run(todo, fail_fast) and config.merge:
            run_merges(execution, merges_due(recorder.results, plan))
