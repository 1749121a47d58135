"""Running the checker on any graph that the package reads."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from tivc_dist.base.amounts import Amount, amount
from tivc_dist.base.errors import CertificateError
from tivc_dist.base.places import Given
from tivc_dist.graph.graph import Graph
from tivc_dist.io.formats.opening.spool import local_file
from tivc_dist.io.formats.writers.digits import edge_blocks
from tivc_dist.model.problem import Problem
from tivc_dist.proof import checker


def certified_bound(problem: Problem, certificate: Given) -> Amount:
    """Returns the bound that a certificate proves for this problem."""
    graph = problem.graph
    required, forbidden = problem.settled()
    question = checker.Question(
        weights=[_exact(amount(value, graph.unit)) for value in graph.weights.values.tolist()]
        if graph.weights
        else [1] * graph.vertices,
        edges=_edges(graph),
        required=set((required + 1).tolist()),
        forbidden=set((forbidden + 1).tolist()),
        problem=problem.question.name,
    )
    with local_file(certificate) as (path, shown):
        try:
            return amount(Decimal(checker.decimal(checker.check(question, path))))
        except checker.Refused as refusal:
            raise CertificateError(f"{shown} is refused: {refusal}") from None


def _exact(weight: Amount) -> int | Fraction:
    return weight if isinstance(weight, int) else Fraction(weight)


def _edges(graph: Graph) -> Iterator[tuple[int, int]]:
    for edges in edge_blocks(graph, graph.loops[:0]):
        yield from zip(*(edges.T + 1).tolist(), strict=True)
