"""Sweeps, tunings and their reports."""

import dataclasses
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tivc_dist.api.calls import Studying, Sweeping
from tivc_dist.base.console import drawing_progress
from tivc_dist.base.errors import InputError
from tivc_dist.base.options import called_with
from tivc_dist.base.places import Place, place
from tivc_dist.lab.report.report import write_files
from tivc_dist.lab.report.tuning import verdict_table
from tivc_dist.lab.sweeping.config import Config, read_config
from tivc_dist.lab.sweeping.status import SweepStatus, sweep_status
from tivc_dist.lab.sweeping.sweep import run_sweep
from tivc_dist.lab.tuning.settings import read_tuning
from tivc_dist.lab.tuning.tune import run_tuning
from tivc_dist.model.options import PathLike

if TYPE_CHECKING:
    from distributed import Client


@dataclasses.dataclass(frozen=True)
class Tuned:
    """What a tuning has found."""

    path: Path | str
    """Its results folder. A URL is text."""
    params: dict[str, Any]
    """The winner's parameters, as `solve` takes them."""
    verdict: str
    """Says whether the winner beats the defaults on the test instances."""
    failed: int
    """The number of candidates that left the race because a run of theirs failed."""


@called_with(Sweeping)
def sweep(call: Sweeping) -> SweepStatus:
    """Run, or resume, every instance x solver x seed of a config.

    Without `scheduler` or `client`, a local cluster is started. A script needs a `__main__` guard for that.
    """
    config, folder, client = placed(read_config(call.config), call)
    with drawing_progress():
        return run_sweep(config, folder, client, retry_failed=call.retry_failed, fail_fast=call.fail_fast)


@called_with(Studying)
def tune(call: Studying) -> Tuned:
    """Search for a solver's best parameters, or resume the search. The config needs a `tune` table."""
    tuning = read_tuning(call.config)
    config, folder, client = placed(tuning.config, call)
    with drawing_progress():
        record, winner = run_tuning(dataclasses.replace(tuning, config=config), folder, client)
    failed = sum(candidate.state == "failed" for candidate in record.candidates)
    return Tuned(sweep_status(folder).path, winner.own_values, verdict_table(folder, record).note, failed)


def placed(config: Config, call: Studying) -> tuple[Config, Place, "Client | None"]:
    """Returns the config with what the call overrides, the results folder, and the user's client if any."""
    if call.client is not None and call.scheduler is not None:
        raise InputError("give a scheduler or a client, not both")
    cluster, client = config.cluster.overridden(
        dataclasses.replace(call, scheduler=call.client or call.scheduler)
    )
    folder = config.folder if call.folder is None else place(call.folder).absolute()
    config = dataclasses.replace(
        config, cluster=cluster, folder=folder, skip_missing=call.skip_missing or config.skip_missing
    )
    return config, config.default_output if call.output is None else place(call.output), client


def write_report(
    results: PathLike | SweepStatus | Tuned | Iterable[PathLike | SweepStatus | Tuned],
    output: PathLike | Iterable[PathLike] | None = None,
    *,
    plots: PathLike | None = None,
) -> None:
    """Write the tables and plots of one results folder or several, as `tivc report` does.

    Args:
        results: A folder, what `sweep` or `tune` has returned, or a list of these.
        output: A file or a list of files. The extension gives the format: .html, .md, .csv or .tex.
        plots: A folder that gets every plot as PDF and as SVG.
    """
    if not (paths := _places(output)) and plots is None:
        raise InputError("write_report needs a file to write, or a folder for plots")
    if not (folders := _places(results)):
        raise InputError("write_report needs a results folder")
    write_files(folders, paths, None if plots is None else place(plots))


def _places(given: Any) -> list[Place]:
    if isinstance(given, str | os.PathLike) or not isinstance(given, Iterable):
        given = [] if given is None else [given]
    return [place(each.path if isinstance(each, SweepStatus | Tuned) else each) for each in given]
