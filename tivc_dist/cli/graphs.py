"""info, convert and cache."""

import time
from dataclasses import replace

from tivc_dist.api.calls import OnGraph
from tivc_dist.base.console import byte_size, count, duration, note, printable
from tivc_dist.base.files import cache_folder
from tivc_dist.base.machine import chosen_threads
from tivc_dist.base.memory import limited
from tivc_dist.base.places import place
from tivc_dist.cli.calls import Caching, Converting
from tivc_dist.cli.printing import as_json
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.inputs import check_apart
from tivc_dist.io.store.cache import entries, prune
from tivc_dist.io.store.loading import graph_writer, open_graph


def info(call: OnGraph, json: bool) -> None:
    summary = open_graph(call.graph, call.only(ReadOptions)).summary()
    if json:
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


def convert(call: Converting) -> None:
    write = graph_writer(out := place(call.out), chosen_threads(call.threads))
    with limited(call.memory):
        graph = open_graph(call.graph, call.only(ReadOptions), cache=False)
        check_apart(graph, out)
        if call.self_loops:
            graph = replace(graph, origin=replace(graph.origin, self_loops=call.self_loops))
        write(graph)
    if graph.streets and out.suffix.lower() != ".zarr":
        note("the shapes and names of the streets are left out. A .zarr keeps them")
    print(f"{out}: {count(graph.vertices, 'vertex', 'vertices')}, {count(graph.edges, 'edge')}")


def cache(call: Caching, json: bool) -> None:
    found = prune(call.unused_days) if call.action == "prune" else entries()
    if json:
        print(as_json([entry._asdict() for entry in found]))
        return
    for entry in found:
        print(
            f"{byte_size(entry.size):>10}  used {duration(time.time() - entry.used):>8} ago  "
            f"{printable(entry.name)}"
        )
    total = f"{count(len(found), 'entry', 'entries')}, {byte_size(sum(entry.size for entry in found))}"
    print(f"removed {total}" if call.action == "prune" else f"{total} in {cache_folder('graphs')}")
