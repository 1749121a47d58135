"""What the readers have in common that let NetworkX parse."""

import warnings
from collections.abc import Callable
from typing import Any

from tivc_dist.base.errors import TivcError
from tivc_dist.formats.building import Parsed
from tivc_dist.formats.objects.networks import from_networkx
from tivc_dist.formats.opening.source import Source


def through_networkx(source: Source, kind: str, parse: Callable[[Any], Any]) -> Parsed:
    """`parse` gets the module, and returns one of its graphs."""
    import networkx as nx

    try:
        with warnings.catch_warnings(action="ignore"):
            network = parse(nx)
    except (TivcError, MemoryError):
        raise
    except Exception as error:  # NetworkX lets many kinds of error out on a malformed file
        raise source.error(f"not a valid {kind} file: {str(error)[:200] or 'it ends early'}") from error
    return from_networkx(network, stored=True).read_from(kind.lower(), source.notes)


def renamed(nx: Any, network: Any, *attributes: str) -> Any:
    """Vertices go by the first attribute in which each has a value of its own, and otherwise by their ids."""
    for attribute in attributes:
        names = {v: name for v, name in network.nodes(data=attribute) if name is not None}
        if attribute == "name":  # igraph keeps numbers as floats
            names = {v: int(n) if isinstance(n, float) and n.is_integer() else n for v, n in names.items()}
        if len(set(map(str, names.values()))) == len(network):
            return nx.relabel_nodes(network, {v: str(name) for v, name in names.items()})
    return network
