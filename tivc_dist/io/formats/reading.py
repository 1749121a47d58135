"""From a file to a Graph: open and unpack, choose the format, parse, name, build."""

from tivc_dist.graph.graph import Graph
from tivc_dist.io.formats.building import build_graph
from tivc_dist.io.formats.catalog import choose
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.options import DIALECT
from tivc_dist.io.formats.refusals import Refusal
from tivc_dist.io.formats.tables.text import TextTable

_TABLES = ("edges", "points", "matrix", "adjlist", "multiline-adjlist", "edge-index")
_COUNTED = (
    "edges",
    "mtx",
    "dimacs",
    "pace",
    "dimacs-binary",
    "metis",
    "weight-row",
    "tntp",
    "leda",
    "multiline-adjlist",
)
"""These may declare how many edges they have."""


def read_file(source: Source) -> Graph:
    source.is_graph = True
    try:
        with source.named_in_errors():
            read, evidence = choose(source)
            try:
                parsed = read(source)
            except Refusal as refusal:
                if (
                    source.suffix in (".graph", ".sif") and not source.options.format
                ):  # Other files are named so too.
                    refusal.cause += f". If it is not what {source.suffix} stands for, say --format"
                raise
            parsed.uses += ("format", "member", *source.used, *TextTable.OPTIONS * (parsed.format in _TABLES))
            parsed.uses += ("allow_truncated",) * (parsed.format in _COUNTED)
            if source.contents.sheet:  # A workbook has cells and numbers of its own.
                parsed.uses = tuple(set(parsed.uses) - set(DIALECT))
            return build_graph(parsed, evidence, source.options)
    except MemoryError as error:
        raise source.error("the graph does not fit in this machine's memory") from error
