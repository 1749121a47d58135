"""sweep, tune, status, report and export."""

import dataclasses
from argparse import Namespace

import numpy as np

from tivc_dist.base.console import count, note, printable
from tivc_dist.cli.common import Answer, as_json, read_problem
from tivc_dist.io.inputs import check_apart, with_inputs
from tivc_dist.lab.report.report import closing_summary, render, tuning_summary, write_files
from tivc_dist.lab.sweeping.best import stored_cover
from tivc_dist.lab.sweeping.certificates import export_certificate
from tivc_dist.lab.sweeping.config import Config, read_config
from tivc_dist.lab.sweeping.results import Results
from tivc_dist.lab.sweeping.status import sweep_status
from tivc_dist.lab.sweeping.sweep import dry_run, run_sweep
from tivc_dist.lab.tuning.record import read_record
from tivc_dist.lab.tuning.settings import read_tuning
from tivc_dist.lab.tuning.tune import run_tuning

_FAILURES_SHOWN = 20  # they fit on one screen


def _with_flags(config: Config, options: Namespace) -> Config:
    return dataclasses.replace(
        config,
        folder=options.folder.absolute() if options.folder else config.folder,
        skip_missing=options.skip_missing or config.skip_missing,
        cluster=config.cluster.overridden(options.workers, options.scheduler, options.dashboard),
    )


def sweep(options: Namespace) -> int:
    config = _with_flags(read_config(options.config), options)
    folder = options.out or config.default_output
    if options.dry_run:
        print(dry_run(config, folder, options.retry_failed))
        return 0
    ended = run_sweep(config, folder, retry_failed=options.retry_failed, fail_fast=options.fail_fast)
    print(closing_summary(folder))
    if ended.failed:
        note(f"{count(ended.failed, 'run')} failed. --retry-failed tries again")
    return 1 if ended.failed or ended.remaining else 0


def tune(options: Namespace) -> int:
    tuning = read_tuning(options.config)
    tuning = dataclasses.replace(tuning, config=_with_flags(tuning.config, options))
    folder = options.out or tuning.config.default_output
    (record, _), ended = run_tuning(tuning, folder), sweep_status(folder)
    print(tuning_summary(folder, record))
    print(f"\n# {folder / 'best.toml'}\n{(folder / 'best.toml').read_bytes().decode()}", end="")
    if failed := sum(candidate.state == "failed" for candidate in record.candidates):
        note(f"{count(failed, 'candidate')} failed, and left the race. The column error of the rows says why")
    return 1 if failed or ended.failed or ended.remaining else 0


def status(options: Namespace) -> None:
    state = sweep_status(options.folder)
    if options.json:
        print(as_json(dataclasses.asdict(state)))
        return
    activity = "running" if state.running else "stopped" if state.remaining else "finished"
    print(
        f"{activity}: {state.done:,} done, {state.failed:,} failed, {state.remaining:,} remaining "
        f"of {count(state.planned, 'run')}"
    )
    if state.earlier:
        origin = "the search for parameters" if read_record(options.folder) else "earlier plans"
        print(f"the folder also holds {count(state.earlier, 'run')} of {origin}")
    for row in state.failures[:_FAILURES_SHOWN]:
        print(printable(f"  {row['instance']}, {row['solver']}, seed {row['seed']}: {row['error']}"))
    if state.failed > _FAILURES_SHOWN:
        print(f"  and {state.failed - _FAILURES_SHOWN:,} more, which tivc report lists")


def report(options: Namespace) -> None:
    if options.out or options.plots:
        write_files(options.folders, options.out or [], options.plots)
    else:
        print(render(options.folders))


def export(options: Namespace) -> None:
    given = read_problem(options) if options.graph else None
    results = Results.existing(options.folder)
    stored = stored_cover(results, options.instance, options.run, given)
    graph = stored.graph
    for part in results.own_paths():
        graph = with_inputs(graph, results=part)
    check_apart(graph, *filter(None, [options.certificate_out]))
    answer, size = Answer(graph, options), int(np.count_nonzero(stored.cover))
    answer.write(stored.cover, stored.bound)
    answer.say(
        f"{stored.graph.question.with_article} of {count(size, 'vertex', 'vertices')}, from {stored.origin}"
    )
    if options.certificate_out:
        export_certificate(results, stored.graph_hash, options.certificate_out)
