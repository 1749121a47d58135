"""The NetworkX backend `tivc`, as in `nx.approximation.max_clique(G, backend="tivc")`.

NetworkX imports this module whenever it is imported itself, so the solver is imported only in a call.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

_STEPS = 2_000_000
"""NetworkX's approximations take no limit. This is about two seconds, and gives the same set every time."""


def info() -> dict[str, Any]:
    steps = {"steps : int, optional": "The limit of the search. A million steps take about a second."}
    limited = ("min_weighted_vertex_cover", "maximum_independent_set", "max_clique", "large_clique_size")
    return {
        "backend_name": "tivc",
        "project": "tivc-dist",
        "package": "tivc_dist",
        "short_summary": "Small vertex covers, and large independent sets and cliques, by search and proof.",
        "functions": {"max_weight_clique": {}} | {name: {"additional_parameters": steps} for name in limited},
    }


def _solve(network: Any, problem: str, weights: dict[Any, Any] | None = None, **options: Any) -> Any:
    """Solves the nodes and the edges alone, since NetworkX's own functions heed no other attribute."""
    import networkx as nx

    from tivc_dist.api.solving import solve
    from tivc_dist.base.console import collected_notes

    # NetworkX would warn at the next call that its converted copy may be stale, though there is none.
    (getattr(network, "__networkx_cache__", None) or {}).get("backends", {}).pop("tivc", None)
    bare = nx.graphviews.generic_graph_view(network)
    bare.graph = {}
    with collected_notes():
        return solve(bare, problem=problem, weights=weights or None, raise_on_interrupt=True, **options)


def _or_networkx(ours: Callable[..., Any]) -> Callable[..., Any]:
    """Leaves a call to NetworkX if its weights are none that can be summed exactly, such as NaN or 1e300."""

    @functools.wraps(ours)
    def function(G: Any, *args: Any, **keywords: Any) -> Any:
        import networkx as nx

        try:
            return ours(G, *args, **keywords)
        except _Unweighable:
            theirs = getattr(nx.approximation, ours.__name__, None) or getattr(nx, ours.__name__)
            keywords.pop("steps", None)
            return theirs(G, *args, backend="networkx", **keywords)

    return function


class _Unweighable(Exception):
    pass


def _solve_weighted(network: Any, problem: str, weights: dict[Any, Any], **options: Any) -> Any:
    """Solves with NetworkX's weights.

    A node that weighs less than nothing is in every cheapest cover, and an infinite one in none.
    """
    from tivc_dist.base.errors import InputError
    from tivc_dist.model.limits import Limits

    Limits.among(options)
    try:
        below, infinite = (
            [node for node in weights if test(weights[node])] for test in (lambda w: w < 0, math.isinf)
        )
        plain = {node: weight + 0 for node, weight in weights.items()} | dict.fromkeys([*below, *infinite], 0)
        sets = {"require": below} if problem == "cover" else {}
        forbid = set(infinite) - set(below) if problem == "cover" else below
        return _solve(network, problem, plain, forbid=list(forbid), **sets, **options)
    except (InputError, TypeError, OverflowError) as error:
        raise _Unweighable from error


class Backend:
    """Each function returns what NetworkX's own does."""

    @staticmethod
    def convert_from_nx(network: Any, *_: Any, **__: Any) -> Any:
        """Returns the graph as it is. The graph is read anew at each call, so it needs no copy."""
        return network

    @staticmethod
    def convert_to_nx(result: Any, **_: Any) -> Any:
        return result

    @staticmethod
    @_or_networkx
    def min_weighted_vertex_cover(G: Any, weight: str | None = None, *, steps: int = _STEPS) -> set[Any]:
        if weight is None:
            return set(_solve(G, "cover", steps=steps).cover)
        return set(_solve_weighted(G, "cover", dict(G.nodes(data=weight, default=1)), steps=steps).cover)

    @staticmethod
    def maximum_independent_set(G: Any, *, steps: int = _STEPS) -> set[Any]:
        """Returns a large independent set. NetworkX's own function takes no notice of loops."""
        return set(_solve(G, "independent-set", steps=steps, self_loops="ignore").independent_set)

    @staticmethod
    def max_clique(G: Any, *, steps: int = _STEPS) -> set[Any]:
        return set(_solve(G, "clique", steps=steps).clique)

    @staticmethod
    def large_clique_size(G: Any, *, steps: int = _STEPS) -> int:
        return int(_solve(G, "clique", steps=steps).size)

    @staticmethod
    @_or_networkx
    def max_weight_clique(G: Any, weight: str | None = "weight") -> tuple[list[Any], int]:
        """Returns a heaviest clique and its weight.

        NetworkX promises the optimum here, so this runs until it has a proof.
        """
        from tivc_dist.model.limits import MAX_STEPS

        weights = dict.fromkeys(G, 1) if weight is None else dict(G.nodes(data=weight))
        if not all(isinstance(value, int) for value in weights.values()):
            raise _Unweighable  # NetworkX then names the fault in its own words.
        result = _solve_weighted(G, "clique", weights, steps=MAX_STEPS)
        if not result.optimal:
            raise RuntimeError("the search has ended without proving its clique optimal")
        return [node for node in result.clique if weights[node]], result.cost
