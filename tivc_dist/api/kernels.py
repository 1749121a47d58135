"""A graph's kernel for another solver, and the way back from that solver's cover."""

from dataclasses import dataclass, field
from typing import Any

from tivc_dist.api.arguments import PathLike, as_valid_mask
from tivc_dist.base.amounts import Amount, amount
from tivc_dist.base.arrays import Mask
from tivc_dist.base.errors import InputError
from tivc_dist.base.memory import limited
from tivc_dist.base.places import Place, place
from tivc_dist.engine.reducing import reduce_fully
from tivc_dist.graph.graph import Graph
from tivc_dist.io.inputs import check_apart
from tivc_dist.io.store.loading import graph_writer, load
from tivc_dist.io.store.remote import local_store
from tivc_dist.model.check import require_valid
from tivc_dist.model.questions import COVER
from tivc_dist.output.result import named_set
from tivc_dist.problems.settling import Problem, numbered_graph
from tivc_dist.reductions.lift import Reduction
from tivc_dist.reductions.stored import REDUCTION_VERSION, read_reduction, write_reduction


@dataclass(frozen=True, eq=False)
class Kernel:
    """What the reduction rules leave of a graph."""

    graph: Graph
    """Its vertices are numbered from 1."""
    offset: Amount
    """A cover of the kernel lifts to one that costs this much more. An optimal one stays optimal."""
    _whole: Graph = field(repr=False)
    _self_loops: str | None = field(repr=False)
    _reduction: Reduction = field(repr=False)

    def lift(self, cover: Any) -> list[Any]:
        """Turn a cover of the kernel into one of the whole graph, under that graph's own names.

        The cover is a `Result`, a list of vertices or a file. Both covers are checked.
        """
        return named_set(self._whole, self._lifted(cover), COVER)

    def _lifted(self, cover: Any) -> Mask:
        found = as_valid_mask(self.graph, cover, None, "the cover")
        lifted = Problem(self._whole, self._self_loops).extend(self._reduction.lift(found))
        require_valid(self._whole, lifted, self._self_loops, "the lifted cover")
        return lifted


def kernelize(
    graph: Any,
    output: PathLike | None = None,
    *,
    self_loops: str | None = None,
    weights: Any = None,
    memory: int | str | None = None,
) -> Kernel:
    """Shrink anything that `load` reads by the reduction rules, as `tivc reduce` does.

    With `output`, the kernel is also written in the format of that extension, and the way back beside it,
    for `tivc reduce --lift`. The keywords are those of `solve`.
    """
    path = None if output is None else place(output)
    with limited(memory):
        return make_kernel(load(graph, weights=weights), self_loops, path)


def make_kernel(graph: Graph, self_loops: str | None, path: Place | None) -> Kernel:
    if graph.question.maximises:
        raise InputError("a kernel is for covers. Load the graph without a problem")
    write = graph_writer(path) if path else None
    check_apart(graph, *([path, _lift_path(path)] if path else []))
    graph.explain_loops(self_loops)
    kernel = _kernel(graph, self_loops, reduce_fully(Problem(graph, self_loops).csr))
    if path and write:
        write_reduction(_lift_path(path), kernel._reduction, graph.digest(self_loops), self_loops)
        write(kernel.graph)
    return kernel


def read_kernel(graph: Graph, path: Place) -> Kernel:
    stored = local_store(_lift_path(path), "reduction", REDUCTION_VERSION)
    reduction, graph_hash, self_loops = read_reduction(stored)
    if graph.digest(self_loops) != graph_hash:
        weighted = graph.weights or reduction.csr.weights is not None
        hint = ". Give the same --weights as when it was made" if weighted else ""
        raise InputError(f"{path} is not the kernel of {graph.name}{hint}")
    return _kernel(graph, self_loops, reduction)


def _kernel(graph: Graph, self_loops: str | None, reduction: Reduction) -> Kernel:
    small = numbered_graph(reduction.csr, "the kernel", graph.unit if graph.weights else None)
    offset = amount(Problem(graph, self_loops).forced + reduction.offset, graph.unit)
    return Kernel(small, offset, graph, self_loops, reduction)


def _lift_path(kernel: Place) -> Place:
    return kernel if kernel.suffix == ".lift" else kernel.with_name(kernel.name + ".lift")
