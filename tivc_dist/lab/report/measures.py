"""Counting wins, and testing differences."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from tivc_dist.base.amounts import Amount
from tivc_dist.lab.report.comparison import Comparison, Line
from tivc_dist.lab.sweeping.rows import Row
from tivc_dist.model.questions import COVER, Question

SIGNIFICANCE = 0.05
Measure = Callable[[Line, Row], float]
"""What a run is judged by, where lower is better. Its differences can be compared across instances."""


class PairedTest(NamedTuple):
    first: str
    second: str
    wins: int
    ties: int
    losses: int
    p: float
    lean: float
    """Positive where the ranks favour the first."""


def count_best(
    instances: Iterable[Mapping[str, Amount]], question: Question = COVER
) -> tuple[Counter[str], Counter[str]]:
    """Counts on how many instances each solver has the best value, and on how many it alone has it."""
    best: Counter[str] = Counter()
    alone: Counter[str] = Counter()
    for values in instances:
        winners = [solver for solver, value in values.items() if value == question.best(values.values())]
        best.update(winners)
        alone.update(winners if len(winners) == 1 else [])
    return best, alone


def _relative_cost(comparison: Comparison) -> Measure:
    bests = {line.name: line.best or 0 for line in comparison.lines}
    return lambda line, run: (
        line.question.sign * float(run["cost"] - bests[line.name]) / float(bests[line.name] or 1)
    )


def paired_tests(comparison: Comparison, measure: Measure | None = None) -> list[PairedTest]:
    """Applies Wilcoxon's signed-rank test to the runs with the same instance and seed, with Holm's
    correction.
    """
    measure = measure or _relative_cost(comparison)
    tests = [
        _paired_test(comparison, measure, *pair) for pair in itertools.combinations(comparison.solvers, 2)
    ]
    adjusted = 0.0
    for rank, i in enumerate(sorted(range(len(tests)), key=lambda i: tests[i].p)):
        adjusted = max(adjusted, min(1.0, tests[i].p * (len(tests) - rank)))
        tests[i] = tests[i]._replace(p=adjusted)
    return tests


def _paired_test(comparison: Comparison, measure: Measure, first: str, second: str) -> PairedTest:
    import numpy as np
    from scipy.stats import rankdata, wilcoxon

    shares = []
    for line in comparison.lines:
        scores = {run["seed"]: measure(line, run) for run in line.cells[first].runs}
        paired = [run for run in line.cells[second].runs if run["seed"] in scores]
        shares += [measure(line, run) - scores[run["seed"]] for run in paired]
    margins = np.round([share for share in shares if share], 14)  # equal differences must tie in the ranks
    p = float(wilcoxon(margins).pvalue) if len(margins) > 1 else 1.0
    lean = float((np.sign(margins) * rankdata(np.abs(margins))).sum())
    return PairedTest(
        first=first,
        second=second,
        wins=int((margins > 0).sum()),
        ties=len(shares) - len(margins),
        losses=int((margins < 0).sum()),
        p=p,
        lean=lean,
    )
