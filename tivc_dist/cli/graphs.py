"""info, convert and cache."""

import time
from argparse import Namespace
from dataclasses import replace

from tivc_dist.base.console import byte_size, count, duration, note, printable
from tivc_dist.base.files import cache_folder
from tivc_dist.base.machine import chosen_threads
from tivc_dist.cli.common import as_json, read_graph
from tivc_dist.io.inputs import check_apart
from tivc_dist.io.store.cache import entries, prune
from tivc_dist.io.store.loading import graph_writer


def info(options: Namespace) -> None:
    summary = read_graph(options).summary()
    if options.json:
        print(as_json(summary))
        return
    for name, value in summary.items():
        if name != "notes":  # they have gone to stderr
            shown = (
                ("no", "yes")[value]
                if isinstance(value, bool)
                else printable(value)
                if isinstance(value, str)
                else f"{value:,}"
            )
            print(f"{name:<12} {shown}")


def convert(options: Namespace) -> None:
    write = graph_writer(options.out, chosen_threads(options.threads))
    graph = read_graph(options, cache=False)
    check_apart(graph, options.out)
    if options.self_loops:
        graph = replace(graph, origin=replace(graph.origin, self_loops=options.self_loops))
    write(graph)
    if graph.streets and options.out.suffix.lower() != ".zarr":
        note("the shapes and names of the streets are left out. A .zarr keeps them")
    print(f"{options.out}: {count(graph.vertices, 'vertex', 'vertices')}, {count(graph.edges, 'edge')}")


def cache(options: Namespace) -> None:
    found = prune(options.unused_days) if options.action == "prune" else entries()
    if options.json:
        print(as_json([entry._asdict() for entry in found]))
        return
    for entry in found:
        print(
            f"{byte_size(entry.size):>10}  used {duration(time.time() - entry.used):>8} ago  "
            f"{printable(entry.name)}"
        )
    total = f"{count(len(found), 'entry', 'entries')}, {byte_size(sum(entry.size for entry in found))}"
    print(f"removed {total}" if options.action == "prune" else f"{total} in {cache_folder('graphs')}")
