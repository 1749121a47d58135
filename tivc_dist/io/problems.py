"""What limits the set that is sought: vertices that it must or must not have, and a budget."""

import dataclasses
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from tivc_dist.base.amounts import MAX_DECIMALS, MAX_TOTAL, amount
from tivc_dist.base.arrays import Array, inverse, marked
from tivc_dist.base.errors import InputError
from tivc_dist.graph.graph import Graph
from tivc_dist.io.covers.reading import read_set
from tivc_dist.io.inputs import with_inputs
from tivc_dist.model.check import faulty_edges
from tivc_dist.model.questions import CLIQUE, COVER, INDEPENDENT_SET

_CONTRADICTIONS = {
    COVER: "both ends of the edge {} - {} are forbidden, so no cover exists",
    INDEPENDENT_SET: "both ends of the edge {} - {} are required, so no independent set exists",
    CLIQUE: "the required vertices {} and {} are not adjacent, so no clique exists",
}


def constrained(graph: Graph, require: Any, forbid: Any) -> Graph:
    """Each is None, or anything that `read_set` reads."""
    if require is None and forbid is None:
        return graph
    required, forbidden = (
        read_set(graph, [] if given is None else given, lenient=False, as_plan=False)[0]
        for given in (require, forbid)
    )
    graph = with_inputs(graph, require=require, forbid=forbid)
    if len(both := marked(required & forbidden)):
        raise InputError(f"vertex {_names(graph, both[:1])[0]} is both required and forbidden")
    faults, examples = faulty_edges(graph, required if graph.question.maximises else inverse(forbidden))
    if faults and graph.budget is None:
        raise InputError(_CONTRADICTIONS[graph.question].format(*_names(graph, examples[0])))
    return dataclasses.replace(graph, required=marked(required), forbidden=marked(forbidden))


def with_budget(graph: Graph, budget: Any) -> Graph:
    if budget is None:
        return graph
    if graph.question != COVER:
        raise InputError(f"--budget is for watching edges, and not for {graph.question.with_article}")
    try:
        if 0 <= (number := Decimal(str(budget))) <= MAX_TOTAL:
            return dataclasses.replace(
                graph, budget=amount(round(number, MAX_DECIMALS) if number < 1 else number)
            )
    except InvalidOperation:
        pass
    raise InputError(f"the budget must be a number from 0 to {MAX_TOTAL:,}, not {budget!s:.40}")


def _names(graph: Graph, vertices: Array) -> list[Any]:
    return graph.labels.names(vertices.astype(np.int64))
