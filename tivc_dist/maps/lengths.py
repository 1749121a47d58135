"""The lengths of a map's lines and edges, in metres wherever its coordinate system is known."""

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.graph.edge_values import LENGTH, EdgeValues, edge_keys
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.ground import distances, in_space
from tivc_dist.maps.crs import System
from tivc_dist.maps.streets.lines import Streets
from tivc_dist.model.problem import Problem


def spatial(places: Array, system: System) -> Array:
    """Returns points between which the straight distance is the true one, for places that are close."""
    return in_space(system.measurable(places)) if system.is_stated else places


def line_lengths(streets: Streets, system: System) -> Array:
    return _summed(streets, system, None)


def _summed(streets: Streets, system: System, counted: Mask | None) -> Array:
    points, sizes = streets.shapes()
    line = np.repeat(np.arange(len(sizes)), sizes)
    within = line[1:] == line[:-1] if counted is None else counted
    steps = distances(
        system.measurable(streets.points), points[:-1][within], points[1:][within], system.is_stated
    )
    return np.bincount(line[1:][within], steps, len(sizes))


def _distinct_steps(streets: Streets) -> Mask:
    """Marks the steps from each point to the next that are the first to join their two nodes."""
    points, sizes = streets.shapes()
    keys = edge_keys(np.column_stack([points[:-1], points[1:]]))
    keys[np.cumsum(sizes)[:-1] - 1] = -1  # from one line to the next
    first = np.zeros(len(keys), np.bool_)
    first[np.unique(keys, return_index=True)[1]] = True
    return first & (keys >= 0)


def edge_lengths(graph: Graph) -> EdgeValues:
    """Returns the length of each edge.

    A street that is drawn twice, such as once for each direction, counts once. Parallel streets add up.

    The stretches inside a crossing belong to no edge. Without streets, edges are straight.
    """
    system = System.of(graph)
    if streets := graph.streets:
        outside = streets.ends[:, 0] >= 0
        ends, lengths = streets.ends[outside], _summed(streets, system, _distinct_steps(streets))[outside]
    else:
        assert graph.coordinates is not None
        ends = graph.edges_and_loops()
        lengths = distances(system.measurable(graph.coordinates), ends[:, 0], ends[:, 1], system.is_stated)
    return EdgeValues.summed(ends, lengths, LENGTH, in_metres=system.is_stated)


def measures(problem: Problem) -> list[EdgeValues]:
    """Returns what a summary says of a plan: its edges' values, and on a map their lengths in any case."""
    graph, values = problem.graph, problem.values
    if values.in_metres or not (graph.streets and System.of(graph).is_stated):
        return [values]
    lengths = edge_lengths(graph)
    return [values, lengths.of_rows(np.isin(edge_keys(lengths.ends), edge_keys(values.ends)))]
