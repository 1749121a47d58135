"""A reduction on disk: for a sweep's workers, and for lifting another solver's cover."""

from pathlib import Path

import numpy as np

from tivc_dist.base.errors import StoreError
from tivc_dist.base.places import Place
from tivc_dist.graph.csr import csr_arrays, make_csr
from tivc_dist.io.store.arrays import open_folder, write_folder
from tivc_dist.reductions.lift import Reduction

REDUCTION_VERSION = 2
"""Only a reduction with weights needs it. Others are written as version 1, which every release reads."""


def write_reduction(path: Place, reduction: Reduction, graph_hash: str, self_loops: str | None) -> None:
    arrays = {
        **csr_arrays(reduction.csr),
        "kept": reduction.kept,
        "taken": reduction.taken,
        "log": reduction.log,
    }
    facts = {
        "graph_hash": graph_hash,
        "self_loops": self_loops,
        "offset": reduction.offset,
        "seconds": reduction.seconds,
    }
    write_folder(path, "reduction", REDUCTION_VERSION if "weights" in arrays else 1, arrays, facts)


def read_reduction(path: Path) -> tuple[Reduction, str, str | None]:
    """Reads a reduction.

    Also returns the hash of the graph, and the rule for loops under which it was reduced.
    """
    folder = open_folder(path, "reduction", REDUCTION_VERSION)
    folder.verify()
    arrays, facts = folder.arrays, folder.attributes
    try:
        csr = make_csr(arrays["indptr"], arrays["indices"], arrays.get("weights"))
        reduction = Reduction(
            csr, arrays["kept"], arrays["taken"], arrays["log"], facts["offset"], facts["seconds"]
        )
        sound = (
            "weights" in arrays
            or facts["offset"] == reduction.lift(np.zeros(len(reduction.kept), np.bool_)).sum()
        )
    except (KeyError, TypeError) as error:
        raise StoreError(f"{path} is damaged: {error} is missing or wrong") from error
    if not sound:
        raise StoreError(f"{path} is damaged: its offset does not fit its log")
    return reduction, facts["graph_hash"], facts["self_loops"]
