"""reduce: a kernel out, and its cover back in."""

from argparse import Namespace

from tivc_dist.api.kernels import make_kernel, read_kernel
from tivc_dist.base.amounts import spelt
from tivc_dist.base.console import count
from tivc_dist.base.errors import InputError
from tivc_dist.cli.common import Answer, as_json, read_graph
from tivc_dist.graph.graph import Graph
from tivc_dist.model.check import check_set


def reduce(options: Namespace) -> None:
    if (options.lift is None) != (options.kernel is None):
        raise InputError("to lift a cover, give both --lift COVER and --kernel KERNEL")
    (_write_kernel if options.lift is None else _lift)(read_graph(options), options)


def _write_kernel(graph: Graph, options: Namespace) -> None:
    made = make_kernel(graph, options.self_loops, options.out)
    kernel, offset = made.graph, made.offset
    if options.json:
        print(as_json({"vertices": kernel.vertices, "edges": kernel.edges, "offset": offset}))
    else:
        print(
            f"kernel  {kernel.vertices:,} of {count(graph.vertices, 'vertex', 'vertices')}, "
            f"{count(kernel.edges, 'edge')}"
        )
        more = "that costs this much more" if graph.weights else "with this many more vertices"
        print(f"offset  {spelt(offset, grouped=True)}: a cover of the kernel lifts to one {more}")


def _lift(graph: Graph, options: Namespace) -> None:
    answer = Answer(graph, options)
    kernel = read_kernel(graph, options.kernel)
    cover = kernel._lifted(options.lift)
    verdict = check_set(graph, cover, kernel._self_loops)
    answer.write(cover)
    text = f"cover  {count(verdict.size, 'vertex', 'vertices')}"
    text += f", at a cost of {spelt(verdict.cost, grouped=True)}" if graph.weights else ""
    answer.say(as_json({"size": verdict.size, "cost": verdict.cost}) if options.json else text)
