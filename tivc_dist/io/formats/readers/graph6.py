"""nauty's graph6 and sparse6, through NetworkX. Each line of a file is a graph."""

import re

from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.naming import as_block, counted_from
from tivc_dist.io.formats.opening.limits import MAX_DECLARED_VERTICES, expect_in_memory
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.readers.through_networkx import through_networkx
from tivc_dist.io.formats.refusals import Refusal
from tivc_dist.io.store.memos import file_identity

MAX_SIZE, MAX_FILE_SIZE = 16 << 20, 256 << 20
"""The bytes of one graph, which is decoded in memory, and of all of a file's."""
_HEADER = re.compile(r">>(graph|sparse)6<<")
_CODE = re.compile(r":?[?-~]+")
_latest: dict[object, dict[int, str]] = {}
"""The codes of the file that was read last, since its graphs are asked for one after the other."""


def _declared(code: str) -> int:
    """Returns the number of vertices."""
    start, end = (2, 8) if code.startswith("~~") else (1, 4) if code.startswith("~") else (0, 1)
    n = 0
    for character in code[start:end]:
        n = 64 * n + ord(character) - ord("?")
    return n


def codes_by_line(source: Source) -> dict[int, str]:
    key = file_identity(source.path), hash(source.magic), source.options.member, source.options.encoding
    if (codes := _latest.get(key)) is None:
        source.has_names = False
        source.check_size(MAX_FILE_SIZE, "graph6")
        lines = enumerate(source.lines(), 1)
        codes = {number: code for number, line in lines if (code := _HEADER.sub("", line).strip())}
        _latest.clear()
        if len(codes) > 1:
            _latest[key] = codes
    return codes


def _chosen(source: Source) -> str:
    codes, line = codes_by_line(source), source.options.line
    if line is None and len(codes) != 1:
        raise source.error(
            f"it holds {len(codes):,} graphs, one a line. Choose one with --line, or give the file to a "
            "sweep or to solve_many"
        )
    if line is not None and line not in codes:
        raise source.error(f"it has no graph on line {line:,}")
    return codes[line or min(codes)]


def read(source: Source) -> Parsed:
    expect_in_memory(source, 3)
    text = _chosen(source)
    try:
        parsed = _decoded(source, text)
    except Refusal as refusal:
        refusal.line = source.options.line
        raise
    parsed.uses = ("line", "encoding")
    return parsed


def _decoded(source: Source, text: str) -> Parsed:
    code, sparse = text.encode(), text.startswith(":")
    if len(code) > MAX_SIZE:
        raise source.error(f"larger than the limit of {MAX_SIZE >> 20} MiB for one graph in graph6")
    if not _CODE.fullmatch(text):
        raise source.error("it holds characters that graph6 and sparse6 do not use")
    if _declared(text.removeprefix(":")) > MAX_DECLARED_VERTICES:
        raise source.error(f"above the limit of {MAX_DECLARED_VERTICES:,} vertices for graph6 and sparse6")
    kind = "sparse6" if sparse else "graph6"
    network = through_networkx(source, kind, lambda nx: getattr(nx, f"from_{kind}_bytes")(code))
    return Parsed(counted_from(0, len(network), [as_block(network.edges())]), kind, source.notes)
