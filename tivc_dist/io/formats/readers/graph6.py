"""nauty's graph6 and sparse6, through NetworkX."""

import re

from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.naming import as_block, counted_from
from tivc_dist.io.formats.opening.limits import MAX_DECLARED_VERTICES, expect_in_memory
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.readers.through_networkx import through_networkx

MAX_SIZE = 16 << 20  # the format is for small graphs, and is decoded in memory
_HEADER = re.compile(r">>(graph|sparse)6<<")
_CODE = re.compile(r":?[?-~]+")


def _declared(code: str) -> int:
    """Returns the number of vertices."""
    start, end = (2, 8) if code.startswith("~~") else (1, 4) if code.startswith("~") else (0, 1)
    n = 0
    for character in code[start:end]:
        n = 64 * n + ord(character) - ord("?")
    return n


def read(source: Source) -> Parsed:
    expect_in_memory(source)
    codes = _HEADER.sub("", source.text(MAX_SIZE, "graph6")).split()
    if len(codes) != 1:
        raise source.error(f"it holds {len(codes):,} graphs, one a line. Save each in a file of its own")
    code, sparse = codes[0].encode(), codes[0].startswith(":")
    if not _CODE.fullmatch(codes[0]):
        raise source.error("it holds characters that graph6 and sparse6 do not use")
    if _declared(codes[0].removeprefix(":")) > MAX_DECLARED_VERTICES:
        raise source.error(f"above the limit of {MAX_DECLARED_VERTICES:,} vertices for graph6 and sparse6")
    kind = "sparse6" if sparse else "graph6"
    network = through_networkx(source, kind, lambda nx: getattr(nx, f"from_{kind}_bytes")(code))
    return Parsed(counted_from(0, len(network), [as_block(network.edges())]), kind, source.notes)
