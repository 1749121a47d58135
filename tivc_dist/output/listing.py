"""A set of vertices as the rows of a file."""

from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.amounts import amount, plain
from tivc_dist.base.arrays import Array, Mask, inverse, marked
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.id_types import as_text
from tivc_dist.graph.labels import NumberLabels
from tivc_dist.model.problem import Problem
from tivc_dist.model.questions import Question
from tivc_dist.output.plan.facts import in_building_order, ranks_of


class Listed(NamedTuple):
    problem: Problem
    vertices: Array
    key: str
    """The name of the set."""
    further: dict[str, Array]
    """The columns that a budget or a previous plan adds."""

    @classmethod
    def of(cls, problem: Problem, chosen: Mask, written: Question) -> "Listed":
        """Lists an answer, or the rest if that is `written`. Valued sites are in their order of building."""
        if written != problem.question:
            return cls(problem, marked(inverse(chosen)), written.key, {})
        further, vertices = {}, marked(chosen)
        if problem.is_valued:
            vertices = in_building_order(problem, chosen)
            further["rank"] = ranks_of(problem, vertices)
        if problem.previous is not None:
            further["change"] = np.where(problem.previous[vertices], "kept", "added")
        return cls(problem, vertices, written.key, further)

    @property
    def graph(self) -> Graph:
        return self.problem.graph

    @property
    def axes(self) -> list[str]:
        if self.graph.coordinates is None:
            return []
        return ["lon", "lat"] if self.graph.origin.geographic else ["x", "y"]

    def properties(self) -> dict[str, list[Any]]:
        """Returns all that a GIS is told about each site."""
        graph, vertices = self.graph, self.vertices
        columns = {"vertex": names_of(graph, vertices)}
        if graph.streets:
            columns["streets"] = graph.streets.names_at(vertices)
        if graph.weights:
            columns["cost"] = [plain(amount(value, graph.unit)) for value in graph.costs[vertices].tolist()]
        if len(self.problem.required):
            columns["required"] = np.isin(vertices, self.problem.required).tolist()
        return columns | {name: cells.tolist() for name, cells in self.further.items()}


def names_of(graph: Graph, vertices: Array) -> list[Any]:
    names = graph.labels.names(vertices)
    if isinstance(graph.labels, NumberLabels):
        return names
    return [name if type(name) is int else as_text(name) for name in names]
