"""From a file to a Graph: open and unpack, choose the format, parse, name, build."""

from tivc_dist.graph.graph import Graph
from tivc_dist.io.formats.building import Parsed, build_graph
from tivc_dist.io.formats.catalog import choose
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.options import DIALECT
from tivc_dist.io.formats.refusals import Refusal
from tivc_dist.io.formats.tables.text import TextTable

_TABLES = "edges points matrix adjlist multiline-adjlist edge-index"
_COUNTED = "edges mtx dimacs pace dimacs-binary metis weight-row tntp leda multiline-adjlist"
"""These formats may declare how many edges they have."""
_LOOSE_SUFFIXES = (".graph", ".sif")  # Files of other formats are named so too.


def read_file(source: Source) -> Graph:
    source.is_graph = True
    try:
        with source.named_in_errors():
            read, evidence = choose(source)
            parsed = read(source)
            parsed.uses = _uses(source, parsed)
            return build_graph(parsed, evidence, source.options)
    except Refusal as refusal:
        if refusal.line and source.suffix in _LOOSE_SUFFIXES and not source.options.format:
            refusal.cause += f". If it is not what {source.suffix} stands for, say --format"
        raise
    except MemoryError as error:
        raise source.error("the graph does not fit in this machine's memory") from error


def _uses(source: Source, parsed: Parsed) -> tuple[str, ...]:
    uses = {"format", "member", *parsed.uses, *source.used}
    if parsed.format in _TABLES.split():
        uses.update(TextTable.OPTIONS)
    if parsed.format in _COUNTED.split():
        uses.add("allow_truncated")
    return tuple(uses.difference(DIALECT if source.contents.sheet else ()))  # A workbook is no text.
