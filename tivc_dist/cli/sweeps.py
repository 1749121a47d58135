"""sweep, tune, status, report and export."""

import dataclasses

import numpy as np

from tivc_dist.api.calls import Studying, Sweeping
from tivc_dist.api.studies import placed, write_report
from tivc_dist.base.console import count, note, printable
from tivc_dist.base.errors import InputError
from tivc_dist.base.files import check_writable
from tivc_dist.base.places import place
from tivc_dist.cli.calls import Exporting, OnResults, Reporting
from tivc_dist.cli.printing import as_json, say
from tivc_dist.io.inputs import check_apart_from, with_inputs
from tivc_dist.lab.report.report import closing_summary, render, tuning_summary
from tivc_dist.lab.sweeping.all_covers import write_all
from tivc_dist.lab.sweeping.best import Covers
from tivc_dist.lab.sweeping.certificates import export_certificate
from tivc_dist.lab.sweeping.config import FILE_KEYS, INSTANCE_KEYS, read_config
from tivc_dist.lab.sweeping.results import Results
from tivc_dist.lab.sweeping.status import sweep_status
from tivc_dist.lab.sweeping.sweep import describe_sweep, run_sweep
from tivc_dist.lab.tuning.record import read_record
from tivc_dist.lab.tuning.settings import read_tuning
from tivc_dist.lab.tuning.tune import run_tuning
from tivc_dist.model.options import Destination
from tivc_dist.output.set_file import SetFile

_FAILURES_SHOWN = 20  # they fit on one screen


def sweep(call: Sweeping, dry_run: bool) -> int:
    config, folder, _ = placed(read_config(call.config), call)
    if dry_run:
        print(describe_sweep(config, folder, call.retry_failed))
        return 0
    ended = run_sweep(config, folder, retry_failed=call.retry_failed, fail_fast=call.fail_fast)
    print(closing_summary(folder))
    if ended.failed:
        note(f"{count(ended.failed, 'run')} failed. --retry-failed tries again")
    return 1 if ended.failed or ended.remaining else 0


def tune(call: Studying) -> int:
    tuning = read_tuning(call.config)
    config, folder, _ = placed(tuning.config, call)
    (record, _), ended = run_tuning(dataclasses.replace(tuning, config=config), folder), sweep_status(folder)
    print(tuning_summary(folder, record))
    print(f"\n# {folder / 'best.toml'}\n{(folder / 'best.toml').read_bytes().decode()}", end="")
    if failed := sum(candidate.state == "failed" for candidate in record.candidates):
        note(f"{count(failed, 'candidate')} failed, and left the race. The column error of the rows says why")
    return 1 if failed or ended.failed or ended.remaining else 0


def status(call: OnResults, json: bool) -> None:
    state = sweep_status(folder := place(call.folder))
    if json:
        print(as_json(dataclasses.asdict(state)))
        return
    activity = "running" if state.running else "stopped" if state.remaining else "finished"
    print(
        f"{activity}: {state.done:,} done, {state.failed:,} failed, {state.remaining:,} remaining "
        f"of {count(state.planned, 'run')}"
    )
    if state.earlier:
        origin = "the search for parameters" if read_record(folder) else "earlier plans"
        print(f"the folder also holds {count(state.earlier, 'run')} of {origin}")
    for row in state.failures[:_FAILURES_SHOWN]:
        print(printable(f"  {row['instance']}, {row['solver']}, seed {row['seed']}: {row['error']}"))
    if state.failed > _FAILURES_SHOWN:
        print(f"  and {state.failed - _FAILURES_SHOWN:,} more, which tivc report lists")


def report(call: Reporting) -> None:
    if call.out or call.plots:
        write_report(call.folders, call.out, plots=call.plots)
    else:
        print(render(list(map(place, call.folders))))


def export(call: Exporting) -> int:
    if call.out is None:
        raise InputError("export needs -o, with the file to write")
    results = Results.existing(place(call.folder))
    flags = {
        name: value
        for name, value in vars(call).items()
        if name in INSTANCE_KEYS and value is not None and value is not False
    }
    covers = Covers(results, flags)
    names_one = call.instance or call.run or call.graph
    if not names_one and len(covers.planned) > 1 and place(call.out).suffix.lower() == ".parquet":
        return _export_all(call, results, covers)
    problem, cover, origin, bound, _ = (
        covers.of_run(call.run, call.graph) if call.run else covers.best(call.instance, call.graph)
    )
    graph = problem.graph
    for part in results.own_paths():
        graph = with_inputs(graph, results=part)
    certificate = None if call.certificate is None else place(call.certificate)
    file = SetFile(dataclasses.replace(problem, graph=graph), call.only(Destination))
    file.check_beside(certificate)
    file.write(cover, bound)
    size = count(int(np.count_nonzero(cover)), "vertex", "vertices")
    say(f"{problem.scale.question.with_article} of {size}, from {origin}", call.out)
    if certificate:
        export_certificate(results, problem.graph_hash, certificate)
    return 0


def _export_all(call: Exporting, results: Results, covers: Covers) -> int:
    if call.certificate or call.only(Destination) != Destination(out=call.out):
        raise InputError("the table of all instances takes no other flag for writing. Name an instance")
    path, instances = place(str(call.out)), covers.planned.values()
    check_apart_from(path, {("graph", item.source) for item in instances})
    check_apart_from(path, ((key, item.options.get(key)) for item in instances for key in FILE_KEYS))
    check_apart_from(path, (("results", part) for part in results.own_paths()))
    check_writable(path)
    lacking = write_all(covers, path)
    say(f"the sets of {len(instances) - lacking:,} of {len(instances):,} instances", call.out)
    return 1 if lacking else 0
