"""reduce: a kernel out, and its cover back in."""

from tivc_dist.api.calls import Reducing
from tivc_dist.api.kernels import kernelize, read_kernel
from tivc_dist.base.amounts import spelt
from tivc_dist.base.console import count
from tivc_dist.base.errors import InputError
from tivc_dist.base.memory import limited
from tivc_dist.base.places import Place, place
from tivc_dist.cli.calls import ReducingOrLifting
from tivc_dist.cli.printing import as_json, say
from tivc_dist.io.problems import read_problem
from tivc_dist.model.check import check_set
from tivc_dist.model.options import Destination
from tivc_dist.model.problem import Problem
from tivc_dist.output.set_file import SetFile


def reduce(call: ReducingOrLifting, json: bool) -> None:
    if (call.lift is None) != (call.kernel is None):
        raise InputError("to lift a cover, give both --lift COVER and --kernel KERNEL")
    if call.kernel is not None:
        with limited(call.memory):
            _lift(call, place(call.kernel), json)
        return
    made = kernelize(**vars(call.only(Reducing)))
    graph, kernel, offset = made._whole.graph, made.graph, made.offset
    if json:
        print(as_json({"vertices": kernel.vertices, "edges": kernel.edges, "offset": offset}))
        return
    whole, question = count(graph.vertices, "vertex", "vertices"), Problem.of(kernel).question
    print(f"kernel  {kernel.vertices:,} of {whole}, {count(kernel.edges, 'edge')}")
    verb = "weighs" if question.maximises else "costs"
    more = f"that {verb} this much more" if graph.weights else "with this many more vertices"
    print(f"offset  {spelt(offset, grouped=True)}: {question.with_article} of the kernel lifts to one {more}")


def _lift(call: ReducingOrLifting, path: Place, json: bool) -> None:
    kernel = read_kernel(read_problem(call.graph, vars(call), lift=call.lift, kernel=call.kernel), path)
    problem, file = kernel._whole, SetFile(kernel._whole, Destination(out=call.output))
    verdict = check_set(problem, lifted := kernel._lifted(call.lift))
    file.write(lifted)
    text = f"{problem.question.noun}  {count(verdict.size, 'vertex', 'vertices')}"
    text += (
        f", at a {problem.question.total} of {spelt(verdict.cost, grouped=True)}"
        if problem.graph.weights
        else ""
    )
    say(as_json({"size": verdict.size, "cost": verdict.cost}) if json else text, call.output)
