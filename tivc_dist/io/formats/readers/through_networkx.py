"""What the readers have in common that let NetworkX parse."""

import warnings
from collections.abc import Callable
from typing import Any

from tivc_dist.base.errors import TivcError
from tivc_dist.io.formats.opening.source import Source


def through_networkx(source: Source, kind: str, parse: Callable[[Any], Any]) -> Any:
    """Lets NetworkX parse a file. `parse` gets the module, and returns one of its graphs."""
    import networkx as nx

    try:
        with warnings.catch_warnings(action="ignore"):
            return parse(nx)
    except (TivcError, MemoryError):
        raise
    except Exception as error:  # NetworkX lets many kinds of error out on a malformed file
        raise source.error(f"not a valid {kind} file: {str(error)[:200] or 'it ends early'}") from error
