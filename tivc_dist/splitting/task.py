"""A worker's part of a round. It holds its region and nothing else."""

from typing import NamedTuple

import numpy as np

from tivc_dist.auto.auto import Auto
from tivc_dist.base.arrays import Array
from tivc_dist.dashboard.reporter import Channel, Reporter
from tivc_dist.graph.csr import make_csr
from tivc_dist.solving.engine import Run, construct, new_search, prove_by_cliques
from tivc_dist.solving.spec import RunSpec, Variant
from tivc_dist.solving.warm import exercise
from tivc_dist.store.packed_cover import pack, unpack


class Region(NamedTuple):
    degrees: Array
    indices: Array
    cover: bytes
    passes: int
    """That `auto` has made over this cover, so that it need not start with its quickest ones."""


class Improved(NamedTuple):
    cover: bytes
    bound: int
    steps: int
    cpu_time: float
    passes: int


def improve_region(region: Region, spec: RunSpec, channel: Channel) -> Improved:
    run = Run(spec.budget, Reporter(channel))
    csr = make_csr(np.concatenate([[0], np.cumsum(region.degrees, dtype=np.int64)]), region.indices)
    cover = construct(run, csr, unpack(region.cover, len(region.degrees)))
    prove_by_cliques(run, csr)
    passes = region.passes
    if not run.stopped():
        search = new_search(csr, cover, spec)
        if isinstance(search, Auto):
            search.windows.passes = passes
        run.drive(search)
        cover, passes = search.cover, search.windows.passes if isinstance(search, Auto) else 0
    return Improved(pack(cover), run.bound, run.steps, run.clock.cpu_time, passes)


def get_ready(variant: Variant) -> None:
    """Importing this module and loading the kernels would otherwise make the first round late."""
    exercise(variant)
