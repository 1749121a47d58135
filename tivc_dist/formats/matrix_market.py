"""Matrix Market coordinate files. A rectangular matrix is a bipartite graph of rows and columns."""

from typing import IO

import numpy as np

from tivc_dist.formats.assemble import assemble, bipartite, check_complete
from tivc_dist.formats.emit import write_pairs
from tivc_dist.formats.numbered import first_line, header_counts, pair_scanner, scan_body
from tivc_dist.formats.source import Source
from tivc_dist.graph.build import build, check_vertex_count
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import Labels, RangeLabels


def read_matrix_market(source: Source) -> Graph:
    banner = next((line.lower() for line in source.head[:10] if "matrixmarket" in line.lower()), "")
    if "array" in banner.split():
        raise source.error("this is a dense Matrix Market array. Save it in the coordinate format", 1)
    line, found = first_line(source, "%#")
    rows, columns, entries, *_ = header_counts(source, line, found, "ROWS COLUMNS ENTRIES", 3)
    check_vertex_count(columns + rows * (rows != columns), f"{source.shown}, line {line}")
    scanner = pair_scanner(rows, columns, comments=b"%#")
    blocks, now = scan_body(source, line, "Matrix Market", f"{rows:,} x {columns:,}", scanner)
    listed = sum(map(len, blocks))
    labels: Labels
    if rows == columns:
        built, labels = build(rows, blocks), RangeLabels(1, rows)
    else:
        built, labels = bipartite(np.arange(1, rows + 1), np.arange(1, columns + 1), blocks)
        source.notes.append(
            f"read the {rows:,} x {columns:,} matrix as a bipartite graph of rows and columns"
        )
    check_complete(source, entries, listed, built)
    if not banner and not source.options.format:
        source.notes.append(
            f"took line {line} for a Matrix Market size line. If it is an edge: --format edges"
        )
    dropped = "direction," * ("general" in banner and rows == columns) + "weights" * bool(now.extra)
    return assemble(built, labels, "mtx", source.notes, dropped=dropped, self_loops="ignore")


def write_matrix_market(graph: Graph, stream: IO[bytes]) -> None:
    stream.write(b"%%MatrixMarket matrix coordinate pattern symmetric\n")
    stream.write(f"{graph.vertices} {graph.vertices} {graph.edges + graph.self_loops}\n".encode())
    write_pairs(graph, stream, larger_first=True)
