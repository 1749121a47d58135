"""Telling the user which runs of a sweep are done again because their solver has changed."""

import dataclasses
from collections import Counter, defaultdict

from tivc_dist.base.console import count, note
from tivc_dist.engine.solvers import FIRST_REVISION
from tivc_dist.lab.sweeping.plan import Planned
from tivc_dist.lab.sweeping.results import Results


def announce_changes(results: Results, missing: list[Planned]) -> None:
    """Count the missing runs that the folder holds under another revision."""
    held = results.table(["run_id", "solver", "revision"]).to_pydict()
    stored = set(held["run_id"])
    # The ids of rows that have no stored revision are those of the first.
    revisions: dict[str, set[str]] = defaultdict(set)
    for solver, revision in zip(held["solver"], held["revision"], strict=True):
        revisions[solver] |= {revision, FIRST_REVISION}
    changed = Counter(
        run.spec.variant.solver
        for run in missing
        if any(
            _id_under(run, revision) in stored
            for revision in revisions[run.spec.variant.solver] - {run.spec.variant.revision}
        )
    )
    for solver, runs in changed.items():
        note(
            f"{solver} has changed since it made rows of this folder, so {count(runs, 'run is', 'runs are')} "
            "done again under its new revision. The earlier rows stay"
        )


def _id_under(run: Planned, revision: str) -> str:
    variant = dataclasses.replace(run.spec.variant, revision=revision)
    return dataclasses.replace(run.spec, variant=variant).run_id(run.instance.graph_hash, run.instance.start)
