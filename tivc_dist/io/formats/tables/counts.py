"""Holding the edges that were found against the number that a file declares."""

from collections.abc import Callable

from tivc_dist.base.console import count
from tivc_dist.graph.build import Built
from tivc_dist.io.formats.opening.source import Source


def completeness_check(source: Source, declared: int, listed: int) -> Callable[[Built], None]:
    """Headers count lines, or distinct edges, or each edge in both directions."""

    def check(built: Built) -> None:
        distinct = len(built.csr.indices) // 2 + len(built.loops)
        if declared <= distinct or declared == listed or 2 * declared == listed:
            return
        if declared in (2 * distinct, 2 * distinct - len(built.loops)):
            source.notes.append(f"the header declares {declared:,} edges, twice the number found")
        else:
            source.cut_short(f"{count(declared, 'edge')} declared and {min(listed, distinct):,} found")

    return check
