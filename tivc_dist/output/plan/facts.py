"""What a summary, a file and a page all say about a plan."""

import numpy as np

from tivc_dist.base.amounts import Amount, spelt
from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.console import count
from tivc_dist.maps.crs import System
from tivc_dist.maps.lengths import measures
from tivc_dist.model.check import check_set, new_cost
from tivc_dist.model.problem import Problem


def watched_line(problem: Problem, chosen: Mask) -> str:
    """Says how much a plan watches, such as "11.14 of 21.21 km (52.5 %)"."""
    return " and ".join(values.share(values.watched_by(chosen)) for values in measures(problem))


def in_building_order(problem: Problem, chosen: Mask) -> Array:
    """Returns the chosen vertices. The required ones stand already, and so come first."""
    from tivc_dist.problems.budget.watching import building_order

    new = building_order(problem.values, problem.graph.costs, chosen, problem.required)
    return np.append(problem.required[chosen[problem.required]], new).astype(np.int32)


def ranks_of(problem: Problem, ordered: Array) -> Array:
    """Returns the rank of each site of `in_building_order`, from 1. A required site has 0."""
    return np.cumsum(~np.isin(ordered, problem.required))


def additions(problem: Problem, chosen: Mask) -> str:
    """Says what a plan adds to the required vertices, and to those of a previous plan."""
    required, new = np.count_nonzero(chosen[problem.required]), chosen.copy()
    new[problem.required] = False
    text = f"{np.count_nonzero(new):,} new"
    if problem.previous is not None:
        others, new = int(np.count_nonzero(new)), new & ~problem.previous
        text = f"{count(others, 'other')}, of which {count(int(np.count_nonzero(new)), 'is', 'are')} new"
    cost = f" at a cost of {spelt(new_cost(problem, new), grouped=True)}" if problem.graph.weights else ""
    return f"{required:,} required, and {text}{cost}"


def changes(problem: Problem, chosen: Mask, *, keeps_most: bool = False) -> str:
    """Says how a plan differs from the previous one."""
    assert problem.previous is not None
    kept = np.count_nonzero(chosen & problem.previous)
    added, removed = np.count_nonzero(chosen) - kept, np.count_nonzero(problem.previous) - kept
    lost = f", {len(problem.lost):,} no longer on the map" * bool(problem.lost)
    return f"{kept:,} kept{', which is the most' * keeps_most}, {added:,} added, {removed:,} removed{lost}"


def sites_at(problem: Problem, sites: int, cost: Amount) -> str:
    return count(sites, "site") + (
        f" at a cost of {spelt(cost, grouped=True)}" if problem.graph.weights else ""
    )


def page_facts(problem: Problem, cover: Mask, bound: Amount | None) -> list[str]:
    """Returns the lines below a page's title. `bound` is one on the cost, or under a budget on the value."""
    graph, verdict = problem.graph, check_set(problem, cover)
    facts = [sites_at(problem, verdict.size, verdict.cost)]
    facts += [additions(problem, cover)] if len(problem.required) else []
    facts += [changes(problem, cover)] if problem.previous is not None else []
    if problem.budget is not None:
        facts.append(
            f"Budget {spelt(problem.budget, grouped=True)}"
            + ", which is exceeded" * bool(verdict.over_budget)
        )
        facts.append(f"Watched: {watched_line(problem, cover)}")
        if bound is not None:
            most = f"more than {problem.values.figure(bound)} {problem.values.word}"
            is_best = verdict and verdict.watched == bound
            facts.append("Proved optimal" if is_best else f"No plan within the budget watches {most}")
        return facts
    edges = count(graph.edges + len(problem.loops), "street segment" if graph.streets else "link")
    facts.append(
        f"Unwatched: {verdict.uncovered:,} of {edges}" if verdict.uncovered else f"Watched: all {edges}"
    )
    if problem.is_valued or (verdict.uncovered and graph.streets and System.of(graph).is_stated):
        values = measures(problem)[-1]
        facts.append(f"Watched: {values.share(values.watched_by(cover))}")
    if bound is not None:
        least = (
            f"costs at least {spelt(bound, grouped=True)}"
            if graph.weights
            else f"needs at least {count(int(bound), 'site')}"
        )
        facts.append(
            "Proved optimal" if verdict and verdict.cost == bound else f"Watching everything {least}"
        )
    return facts
