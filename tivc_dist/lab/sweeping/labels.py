"""The names under which tables, plots and the dashboard show solvers."""

import json
from collections import defaultdict
from typing import Any

from tivc_dist.engine.solvers import SOLVERS

Solver = tuple[str, str, str]
"""A name, its parameters and its revision."""


def solver_labels(solvers: list[Solver]) -> dict[Solver, str]:
    """Returns each solver's label.

    A label has the parameters that vary or are not at their defaults, and the revision if there are several.
    """
    settings, revisions = defaultdict[str, list[dict[str, Any]]](list), defaultdict[str, set[str]](set)
    for name, params, revision in solvers:
        settings[name].append(json.loads(params))
        revisions[name].add(revision)
    varying = {}
    for name, listed in settings.items():
        first = SOLVERS[name].params_type().settings if name in SOLVERS else listed[0]
        varying[name] = {
            key for values in listed for key in (*values, *first) if values.get(key) != first.get(key)
        }
    labels = {}
    for name, params, revision in solvers:
        shown = {key: value for key, value in json.loads(params).items() if key in varying[name]}
        flags = [
            key for key, value in shown.items() if value is True or (key == "preprocess" and name in SOLVERS)
        ]
        words = [name, *(key if key in flags else f"{key}={value}" for key, value in shown.items())]
        labels[name, params, revision] = " ".join(words) + (
            f" (revision {revision})" if len(revisions[name]) > 1 else ""
        )
    return labels
