"""The limits on formats that nest, which a small file could otherwise use to exhaust stack or memory."""

import re
from collections.abc import Callable
from typing import Any
from xml.parsers import expat

import numpy as np

from tivc_dist.base.errors import TivcError
from tivc_dist.base.memory import expect
from tivc_dist.io.formats.opening.source import Source

MAX_NESTING = 100  # far above any graph, and far below Python's recursion limit
MAX_DOCUMENT = 512 << 20
"""Bytes of a format that is parsed whole into Python objects, which take ten times as much."""
MAX_DECLARED_VERTICES = 5_000_000
"""Where a short header makes NetworkX create them all."""

_USUAL_PACKING = 4  # about what compression saves on a graph's text
_TOO_DEEP = f"nested deeper than the limit of {MAX_NESTING}"
_QUOTED = re.compile(r'"(?:[^"\\]++|\\.)*+"')
_STEP = np.zeros(256, np.int8)
_STEP[list(b"[{(")], _STEP[list(b")}]")] = 1, -1


def expect_in_memory(source: Source, bytes_per_byte: int = 10) -> None:
    """Refuses a file that would not fit, in a format whose reader cannot spill to the cache."""
    size = source.path.stat().st_size * (_USUAL_PACKING if source.contents.packed else 1)
    expect(size * bytes_per_byte, "reading it, which cannot spill to disk,")


def check_nesting(source: Source, text: str) -> None:
    steps = _STEP[np.frombuffer(_QUOTED.sub("", text).encode(), np.uint8)]
    if np.cumsum(steps[steps != 0], dtype=np.int64).max(initial=0) > MAX_NESTING:
        raise source.error(_TOO_DEEP)


def scan_xml(
    source: Source,
    start: Callable[[str, dict[str, str], int], None],
    text: Callable[[str], None] | None = None,
    end: Callable[[int], None] | None = None,
) -> None:
    """Call `start` with each element's name, attributes and depth, and `end` with its depth, from 1."""
    parser, depth = expat.ParserCreate(), 0

    def enter(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_NESTING:
            raise source.error(_TOO_DEEP, parser.CurrentLineNumber)
        try:
            start(name, attributes, depth)
        except (KeyError, ValueError, OverflowError) as error:
            cause = f"<{name}> lacks an attribute, or has an invalid one: {str(error)[:80]}"
            raise source.error(cause, parser.CurrentLineNumber) from error

    def leave(_: str) -> None:
        nonlocal depth
        if end:
            end(depth)
        depth -= 1

    def refuse_entity(*_: Any) -> None:
        raise source.error("XML entity declarations are not allowed", parser.CurrentLineNumber)

    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.EntityDeclHandler, parser.CharacterDataHandler = refuse_entity, text
    with source.open() as stream:
        try:
            parser.ParseFile(stream)
        except TivcError:
            raise
        except (expat.ExpatError, LookupError, ValueError) as error:
            raise source.error(f"not well-formed XML: {error}") from error
