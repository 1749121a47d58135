"""Files that hold several graphs, which graph6 files may."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.catalog import FORMATS
from tivc_dist.io.formats.opening.source import Source, format_suffix
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.readers.graph6 import codes_by_line


def lines_of_graphs(path: str, given: Mapping[str, Any]) -> list[int]:
    """Returns the values of `line` that a local file of several graphs takes, and none for other sources."""
    by_name = not given.get("format") and format_suffix(path) in FORMATS["graph6"].suffixes.split()
    if (by_name or given.get("format") in ("graph6", "sparse6")) and given.get("line") is None:
        with suppress(InputError, OSError):  # Reading it as one graph will name the cause.
            lines = list(codes_by_line(Source(Path(path), ReadOptions.among(given))))
            return lines if len(lines) > 1 else []
    return []
