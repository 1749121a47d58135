"""reduce: a kernel out, and its cover back in."""

from argparse import Namespace

import numpy as np

from tivc_dist.base.console import count
from tivc_dist.base.errors import InputError
from tivc_dist.base.places import Place
from tivc_dist.cli.common import Answer, as_json, read_graph
from tivc_dist.covers.reading import read_cover
from tivc_dist.graph.check import require_cover
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import RangeLabels
from tivc_dist.reduce.lift import Reduction
from tivc_dist.reduce.stored import REDUCTION_VERSION, read_reduction, write_reduction
from tivc_dist.solving.problem import Problem
from tivc_dist.solving.reducing import reduce_fully
from tivc_dist.store.loading import graph_writer
from tivc_dist.store.remote import local_store


def reduce(options: Namespace) -> None:
    if (options.lift is None) != (options.kernel is None):
        raise InputError("to lift a cover, give both --lift COVER and --kernel KERNEL")
    (_write_kernel if options.lift is None else _lift)(read_graph(options), options)


def _lift_path(kernel: Place) -> Place:
    return kernel if kernel.suffix == ".lift" else kernel.with_name(kernel.name + ".lift")


def _as_graph(reduction: Reduction) -> Graph:
    return Graph(reduction.csr, RangeLabels(1, len(reduction.kept)), name="the kernel")


def _write_kernel(graph: Graph, options: Namespace) -> None:
    write = graph_writer(options.out) if options.out else None
    graph.explain_loops(options.self_loops)
    problem = Problem(graph, options.self_loops)
    reduction = reduce_fully(problem.csr)
    kernel, offset = _as_graph(reduction), problem.forced + reduction.offset
    if write:
        write_reduction(
            _lift_path(options.out), reduction, graph.digest(options.self_loops), options.self_loops
        )
        write(kernel)
    if options.json:
        print(as_json({"vertices": kernel.vertices, "edges": kernel.edges, "offset": offset}))
    else:
        print(
            f"kernel  {kernel.vertices:,} of {count(graph.vertices, 'vertex', 'vertices')}, "
            f"{count(kernel.edges, 'edge')}"
        )
        print(f"offset  {offset:,}: a cover of the kernel lifts to one with this many more vertices")


def _lift(graph: Graph, options: Namespace) -> None:
    answer = Answer(graph, options)
    reduction, graph_hash, self_loops = read_reduction(
        local_store(_lift_path(options.kernel), "reduction", REDUCTION_VERSION)
    )
    if graph.digest(self_loops) != graph_hash:
        raise InputError(f"{options.kernel} is not the kernel of {graph.name}")
    kernel = _as_graph(reduction)
    found = read_cover(kernel, options.lift)
    require_cover(kernel, found, None, options.lift)
    cover = Problem(graph, self_loops).extend(reduction.lift(found))
    require_cover(graph, cover, self_loops, "the lifted cover")
    answer.write(cover)
    size = int(np.count_nonzero(cover))
    answer.say(as_json({"size": size}) if options.json else f"cover  {count(size, 'vertex', 'vertices')}")
