"""DIMACS (`p edge`, `p col`, `p sp`) and PACE (`p td`, `p tw`), which differ only in an edge's prefix."""

from typing import IO

from tivc_dist.formats.assemble import assemble, check_complete
from tivc_dist.formats.emit import write_pairs
from tivc_dist.formats.numbered import first_line, header_counts, pair_scanner, scan_body
from tivc_dist.formats.source import Source
from tivc_dist.graph.build import build
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import RangeLabels


def read_dimacs(source: Source) -> Graph:
    line, found = first_line(source, "cC#%")
    problem = found[1].lower() if len(found) > 1 and found[0] in "pP" else ""
    counts = found[1:3] if problem.isdecimal() else found[2:4]
    n, m = header_counts(source, line, counts if problem else [], "p edge VERTICES EDGES", 2)
    if problem in ("cnf", "wcnf"):
        raise source.error("this is a satisfiability problem, not a graph", line)
    pace = problem in ("td", "tw", "vc", "ds")
    # Lines n, v, d and x hold vertex weights, coordinates and generator settings.
    scanner = pair_scanner(n, n, comments=b"cC#%nvdx", edges=b"eEaA")
    blocks, now = scan_body(source, line, "PACE" if pace else "DIMACS", f"{n:,} vertices", scanner)
    listed = sum(map(len, blocks))
    built = build(n, blocks)
    check_complete(source, m, listed, built)
    dropped = "direction," * (problem == "sp") + "weights" * bool(now.extra)
    return assemble(built, RangeLabels(1, n), "pace" if pace else "dimacs", source.notes, dropped=dropped)


def write_dimacs(graph: Graph, stream: IO[bytes]) -> None:
    stream.write(f"p edge {graph.vertices} {graph.edges + graph.self_loops}\n".encode())
    write_pairs(graph, stream, prefix=b"e ")


def write_pace(graph: Graph, stream: IO[bytes]) -> None:
    stream.write(f"p td {graph.vertices} {graph.edges + graph.self_loops}\n".encode())
    write_pairs(graph, stream)
