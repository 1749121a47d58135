"""The NetworkX backend `tivc`, as in `nx.approximation.max_clique(G, backend="tivc")`.

NetworkX imports this module whenever it is imported itself, so the solver is imported only in a call.
"""

from typing import Any

_STEPS = 2_000_000
"""NetworkX's approximations take no limit. This is about two seconds, and gives the same set every time."""


def info() -> dict[str, Any]:
    budget = {"steps : int, optional": "The budget of the search. A million steps take about a second."}
    limited = ("min_weighted_vertex_cover", "maximum_independent_set", "max_clique", "large_clique_size")
    return {
        "backend_name": "tivc",
        "project": "tivc-dist",
        "package": "tivc_dist",
        "short_summary": "Small vertex covers, and large independent sets and cliques, by search and proof.",
        "functions": {"max_weight_clique": {}}
        | {name: {"additional_parameters": budget} for name in limited},
    }


def _solve(network: Any, problem: str, weights: dict[Any, Any] | None, **limits: Any) -> Any:
    from tivc_dist.api.solving import solve
    from tivc_dist.base.console import collected_notes

    # NetworkX would warn at the next call that its converted copy may be stale, though there is none.
    (getattr(network, "__networkx_cache__", None) or {}).get("backends", {}).pop("tivc", None)
    with collected_notes():
        return solve(network, problem=problem, weights=weights, raise_on_interrupt=True, **limits)


class Backend:
    """Each function returns what NetworkX's own does."""

    @staticmethod
    def convert_from_nx(network: Any, *_: Any, **__: Any) -> Any:
        """The graph is read anew at each call, so it needs no copy."""
        return network

    @staticmethod
    def convert_to_nx(result: Any, **_: Any) -> Any:
        return result

    @staticmethod
    def min_weighted_vertex_cover(G: Any, weight: str | None = None, *, steps: int = _STEPS) -> set[Any]:
        weights = None if weight is None else dict(G.nodes(data=weight, default=1))
        return set(_solve(G, "cover", weights, steps=steps).cover)

    @staticmethod
    def maximum_independent_set(G: Any, *, steps: int = _STEPS) -> set[Any]:
        """NetworkX's own function takes no notice of loops."""
        return set(_solve(G, "independent-set", None, steps=steps, self_loops="ignore").independent_set)

    @staticmethod
    def max_clique(G: Any, *, steps: int = _STEPS) -> set[Any]:
        return set(_solve(G, "clique", None, steps=steps).clique)

    @staticmethod
    def large_clique_size(G: Any, *, steps: int = _STEPS) -> int:
        return int(_solve(G, "clique", None, steps=steps).size)

    @staticmethod
    def max_weight_clique(G: Any, weight: str | None = "weight") -> tuple[list[Any], int]:
        """NetworkX promises the optimum here, so this runs until it has a proof."""
        from tivc_dist.model.limits import MAX_STEPS

        weights = None if weight is None else {node: G.nodes[node][weight] for node in G}
        if weights and not all(isinstance(value, int) for value in weights.values()):
            raise ValueError(f"the {weight!r} of each node has to be an integer")
        useless = [node for node, value in (weights or {}).items() if value <= 0]
        positive = weights and {node: max(int(value), 0) for node, value in weights.items()}
        result = _solve(G, "clique", positive or None, steps=MAX_STEPS, forbid=useless)
        if not result.optimal:
            raise RuntimeError("the search has ended without proving its clique optimal")
        return result.clique, result.cost
