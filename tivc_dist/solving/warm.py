"""Compiling all that a solver may need in one go, so that no later run stops to do it."""

from contextlib import suppress

import numpy as np

from tivc_dist.base.jit import kernel_folder
from tivc_dist.graph.build import csr_from_edges
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import RangeLabels
from tivc_dist.solving.budget import Budget
from tivc_dist.solving.solve import run_solver
from tivc_dist.solving.spec import RunSpec, Variant
from tivc_dist.tiles.executor import Loop

_VERTICES, _STEPS = 400, 100_000


def warm_up(variant: Variant) -> None:
    marker = kernel_folder(__name__) / f"{variant.solver}-{variant.reduces}"
    if not marker.exists():
        exercise(variant)
        with suppress(OSError):
            marker.parent.mkdir(exist_ok=True)
            marker.touch()


def exercise(variant: Variant) -> None:
    """Two random graphs that reductions leave, one thin and one dense, give every method a turn."""
    random, half = np.random.PCG64(1).random_raw, _VERTICES // 2
    edges = np.concatenate([random((3 * half, 2)) % half, half + random((10 * half, 2)) % half])
    graph = Graph(csr_from_edges(_VERTICES, edges), RangeLabels(0, _VERTICES), np.zeros(1, np.int32))
    spec = RunSpec(Variant.of(variant.solver, reduce=variant.reduces), budget=Budget(steps=_STEPS))
    run_solver(graph, spec, Loop(), initial=np.ones(_VERTICES, np.bool_))
