"""Small vertex covers of huge graphs. The names in `__all__` are the public API, and nothing else is.

They are imported on first use, so that `tivc --help` does not wait for numba.
"""

import importlib
from typing import TYPE_CHECKING, Any

from tivc_dist.base.errors import ClusterError, CoverError, InputError, StoreError, TivcError, WriteError
from tivc_dist.base.version import __version__

if TYPE_CHECKING:
    from tivc_dist.api.checking import verify
    from tivc_dist.api.kernels import Kernel, kernelize
    from tivc_dist.api.many import Failure, solve_many
    from tivc_dist.api.solving import max_clique, max_independent_set, merge, solve
    from tivc_dist.api.studies import Tuned, sweep, tune, write_report
    from tivc_dist.graph.graph import Graph
    from tivc_dist.io.store.loading import load
    from tivc_dist.lab.sweeping.status import SweepStatus
    from tivc_dist.methods.user.task import Task
    from tivc_dist.model.check import Verdict
    from tivc_dist.output.progress import Progress
    from tivc_dist.output.result import BudgetResult, Replanned, Result

__all__ = [
    "BudgetResult",
    "ClusterError",
    "CoverError",
    "Failure",
    "Graph",
    "InputError",
    "Kernel",
    "Progress",
    "Replanned",
    "Result",
    "StoreError",
    "SweepStatus",
    "Task",
    "TivcError",
    "Tuned",
    "Verdict",
    "WriteError",
    "__version__",
    "kernelize",
    "load",
    "max_clique",
    "max_independent_set",
    "merge",
    "solve",
    "solve_many",
    "sweep",
    "tune",
    "verify",
    "write_report",
]

_HOMES = {
    "api.checking": ("verify",),
    "api.kernels": ("Kernel", "kernelize"),
    "api.many": ("Failure", "solve_many"),
    "api.solving": ("max_clique", "max_independent_set", "merge", "solve"),
    "api.studies": ("Tuned", "sweep", "tune", "write_report"),
    "graph.graph": ("Graph",),
    "io.store.loading": ("load",),
    "lab.sweeping.status": ("SweepStatus",),
    "methods.user.task": ("Task",),
    "model.check": ("Verdict",),
    "output.progress": ("Progress",),
    "output.result": ("BudgetResult", "Replanned", "Result"),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"tivc_dist.{home}"), name)
    raise AttributeError(f"module 'tivc_dist' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
