"""Text without a signature or a telling extension. Each shape is a check that it passes or fails."""

import numpy as np

from tivc_dist.base.console import count
from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.naming import Pairs
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.readers import (
    adjlist,
    edge_text,
    line_formats,
    matrix,
    matrix_market,
    metis,
    printed,
    weight_row,
)
from tivc_dist.io.formats.refusals import Mismatch

_COUNTED = (metis.check, matrix_market.check, weight_row.check)
_OTHERS = (
    matrix.check,
    adjlist.check,
    line_formats.check_multiline,
    line_formats.check_lgl,
    line_formats.check_tgf,
    line_formats.check_sif,
    line_formats.check_edge_index,
)


def read(source: Source) -> Parsed:
    """Reads a text by its shape.

    A text that has no other shape is a table of edges. Shapes that pass must agree on the graph.

    Most shapes have parts that confirm each other, such as counts, a symmetry, or lists that name each other.
    Only where a list of edges could pass a check by chance is it read as edges too.
    """
    options, passed = source.options, list[Parsed]()
    is_table = (
        options.separator
        or options.header is not None
        or source.opening.startswith(("% sym", "% asym", "% bip"))
    )
    checks = (printed.check, *(() if is_table else _COUNTED), *_OTHERS)
    for check in (
        checks[:1] if options.columns else (printed.check, matrix.check) if options.where else checks
    ):
        source.notes = []
        try:
            passed += filter(None, [check(source)])
        except Mismatch:
            continue
        if passed and check is printed.check:  # Brackets are no cells of a table.
            break
    if all(parsed.by_chance for parsed in passed):
        source.notes = []
        try:
            passed.insert(0, edge_text.read(source))
        except InputError as refusal:
            if not passed or any(parsed.format == "edge-index" for parsed in passed):
                raise refusal from None
    if not all(_same(passed[0].pairs, other.pairs) for other in passed[1:]):
        choices = (
            f"--format {parsed.format} ({count(parsed.pairs.vertices, 'vertex', 'vertices')}, "
            f"{count(len(_edges(parsed.pairs)), 'edge')})"
            for parsed in passed
        )
        raise InputError(f"it can be read in more than one way. Say {', or '.join(choices)}")
    return passed[0]


def _edges(pairs: Pairs) -> set[frozenset[str]]:
    names = np.array(list(map(str, pairs.names())), object)
    return {frozenset(ends) for block in pairs.blocks for ends in names[block].tolist()}


def _same(pairs: Pairs, other: Pairs) -> bool:
    return pairs.vertices == other.vertices and _edges(pairs) == _edges(other)
