"""A graph's kernel for another solver, and the way back from that solver's cover."""

from dataclasses import dataclass, field, replace
from typing import Any

from tivc_dist.api.calls import Reducing
from tivc_dist.base.amounts import Amount, TwoUnits
from tivc_dist.base.arrays import Mask
from tivc_dist.base.errors import InputError
from tivc_dist.base.memory import limited
from tivc_dist.base.options import called_with
from tivc_dist.base.places import Place, place
from tivc_dist.engine.reducing import reduce_fully
from tivc_dist.graph.graph import Graph
from tivc_dist.io.covers.reading import read_valid_set
from tivc_dist.io.inputs import check_apart
from tivc_dist.io.problems import read_problem
from tivc_dist.io.store.loading import graph_writer
from tivc_dist.io.store.remote import local_store
from tivc_dist.model.check import require_valid
from tivc_dist.model.problem import Problem
from tivc_dist.model.questions import INDEPENDENT_SET
from tivc_dist.problems.settling import CoverProblem, numbered_graph
from tivc_dist.reductions.lift import Reduction
from tivc_dist.reductions.stored import REDUCTION_VERSION, read_reduction, write_reduction


@dataclass(frozen=True, eq=False)
class Kernel:
    """What the reduction rules leave of a graph. Of a clique's graph, they reduce the complement."""

    graph: Graph
    """Its vertices are numbered from 1. Unless it is for covers, `solve` seeks an independent set in it."""
    offset: Amount
    """A set of the kernel lifts to one that weighs this much more. An optimal one stays optimal."""
    _whole: Problem = field(repr=False)
    _reduction: Reduction = field(repr=False)

    def lift(self, cover: Any) -> list[Any]:
        """Turn a set of the kernel into one of the whole graph, under that graph's own names.

        The set is a `Result`, a list of vertices or a file. Both sets are checked.
        """
        return self._whole.names(self._lifted(cover), self._whole.question)

    def _lifted(self, given: Any) -> Mask:
        own = Problem.of(self.graph)
        found = read_valid_set(own, given, f"the {own.question.noun}")
        lifted = CoverProblem(self._whole).extend(
            self._reduction.lift(~found if own.question.maximises else found)
        )
        require_valid(self._whole, lifted, f"the lifted {self._whole.question.noun}")
        return lifted


@called_with(Reducing)
def kernelize(call: Reducing) -> Kernel:
    """Shrink anything that `load` reads by the reduction rules, as `tivc reduce` does."""
    path = None if call.output is None else place(call.output)
    write = graph_writer(path) if path else None
    with limited(call.memory):
        problem = read_problem(call.graph, vars(call))
        check_apart(problem.graph, *([path, _lift_path(path)] if path else []))
        posed = CoverProblem(problem)
        kernel = _kernel(problem, posed, reduce_fully(posed.csr))
        if path and write:
            write_reduction(_lift_path(path), kernel._reduction, problem.graph_hash, problem.self_loops)
            write(kernel.graph)
    return kernel


def read_kernel(problem: Problem, path: Place) -> Kernel:
    """Returns the kernel that was written for this problem, under the rule for loops that it had then."""
    reduction, graph_hash, self_loops = read_reduction(
        local_store(_lift_path(path), "reduction", REDUCTION_VERSION)
    )
    problem = replace(problem, self_loops=problem.self_loops or self_loops)
    if problem.graph_hash != graph_hash:
        raise InputError(
            f"{path} is not the kernel of {problem.name}. Give the same --weights, --problem and constraints "
            "as when it was made"
        )
    return _kernel(problem, CoverProblem(problem), reduction)


def _kernel(problem: Problem, posed: CoverProblem, reduction: Reduction) -> Kernel:
    graph, maximises = problem.graph, problem.question.maximises
    if isinstance(graph.unit, TwoUnits):
        raise InputError("the weights of a kernel would mix huge and small ones, and have too many digits")
    small = numbered_graph(reduction.csr, "the kernel", graph.unit if graph.weights else None)
    # The offset is what the kernel's empty set lifts to, and an empty independent set is a full cover.
    offset = problem.scale.exact(posed.forced + reduction.offset + small.total_weight * maximises)
    return Kernel(
        replace(small, loaded_for=INDEPENDENT_SET.name if maximises else None), offset, problem, reduction
    )


def _lift_path(kernel: Place) -> Place:
    return kernel if kernel.suffix == ".lift" else kernel.with_name(kernel.name + ".lift")
