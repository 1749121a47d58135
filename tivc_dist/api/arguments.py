"""The arguments that several public functions take."""

import os
from typing import TYPE_CHECKING, Any

from tivc_dist.base.arrays import Mask
from tivc_dist.base.errors import InputError
from tivc_dist.graph.graph import Graph
from tivc_dist.io.covers.reading import read_set
from tivc_dist.io.formats.sites import Sites, has_row_numbers
from tivc_dist.io.problems import constrained, with_budget
from tivc_dist.lab.cluster.settings import ClusterSettings
from tivc_dist.maps.crs import System
from tivc_dist.model.check import require_valid
from tivc_dist.output.result import Result

if TYPE_CHECKING:
    from distributed import Client


PathLike = str | os.PathLike[str]
ChosenCluster = tuple[ClusterSettings, "Client | None"]


def with_constraints(graph: Graph, budget: Any, *given: Any) -> Graph:
    sets = (_names(graph, part) if isinstance(part, Result) else part for part in given)
    return constrained(with_budget(graph, budget), *sets)


def _names(graph: Graph, result: Result) -> list[Any] | Sites:
    """Returns the result's set in the terms of this graph's question, with places where names are no use."""
    names, theirs = getattr(result, graph.question.key), result._graph
    if theirs.coordinates is None or not has_row_numbers(graph):
        return names
    places = theirs.coordinates[theirs.labels.find(names)]
    return Sites(places, [{"vertex": name} for name in names], System.of(theirs))


def chosen_cluster(
    settings: ClusterSettings, workers: int | None, scheduler: "PathLike | Client | None"
) -> ChosenCluster:
    if scheduler is None or isinstance(scheduler, str | os.PathLike):
        return settings.overridden(workers, None if scheduler is None else os.fspath(scheduler), None), None
    if workers is not None:
        raise InputError("choose between workers, which starts a cluster, and a client, which has one")
    return settings, scheduler


def as_mask(graph: Graph, cover: Any, *, lenient: bool = False) -> Mask:
    return as_set(graph, cover, lenient=lenient)[0]


def as_valid_mask(graph: Graph, cover: Any, self_loops: str | None, name: str) -> Mask:
    """Refuses a set that is no cover. The message names its file, or else calls it `name`."""
    mask = as_mask(graph, cover)
    require_valid(graph, mask, self_loops, str(cover) if isinstance(cover, str | os.PathLike) else name)
    return mask


def as_set(graph: Graph, cover: Any, *, lenient: bool) -> tuple[Mask, list[str]]:
    """Also returns what describes each member that the graph does not have."""
    if isinstance(cover, Result):
        if cover._graph.labels is graph.labels and cover._graph.question == graph.question:
            return cover._mask, []
        cover = _names(graph, cover)
    return read_set(graph, cover, lenient=lenient)
