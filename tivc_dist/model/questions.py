"""The questions that can be asked about a graph, and how their answers are compared and named.

An independent set is what a cover leaves out, and a clique is what a cover of the complement graph leaves
out. So a solver only ever lowers the cost of a cover, and a `Scale` tells what that cost means to the user.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

from tivc_dist.base.amounts import Amount, Unit, amount, in_units, plain
from tivc_dist.base.errors import unknown


class Question(NamedTuple):
    name: str
    """What `--problem` takes."""
    noun: str
    maximises: bool
    total: str
    """The word for what a set is judged by."""
    fault: str = ""
    """Says what a set that is no answer does. A number of edges goes between the braces."""

    @property
    def key(self) -> str:
        """The name of the set in the files that are written."""
        return self.name.replace("-", "_")

    @property
    def with_article(self) -> str:
        return f"{'an' if self.noun[0] in 'aeiou' else 'a'} {self.noun}"

    @property
    def sign(self) -> int:
        """Of two values, the one that is lower after multiplying by this is better."""
        return -1 if self.maximises else 1

    @property
    def bound(self) -> str:
        return "upper bound" if self.maximises else "lower bound"

    @property
    def worse(self) -> str:
        """Where a worse value lies, as seen from a better one."""
        return "below" if self.maximises else "above"

    def best(self, values: Iterable[Any]) -> Any:
        """Skips None, and returns it if nothing is left."""
        return (max if self.maximises else min)((v for v in values if v is not None), default=None)

    def tightest(self, bounds: Iterable[Any]) -> Any:
        """Skips None, and returns it if nothing is left."""
        return (min if self.maximises else max)((b for b in bounds if b is not None), default=None)

    def bounds(self, bound: Amount | None) -> dict[str, Any]:
        """Returns `lower_bound` and `upper_bound`, of which an answer has only one."""
        return {"lower_bound": None, "upper_bound": None} | {self.bound.replace(" ", "_"): bound}


COVER = Question("cover", "cover", False, "cost", "leaves {} uncovered")
INDEPENDENT_SET = Question("independent-set", "independent set", True, "weight", "has both ends of {}")
CLIQUE = Question("clique", "clique", True, "weight", "lacks {} between its vertices")
QUESTIONS = {question.name: question for question in (COVER, INDEPENDENT_SET, CLIQUE)}
WATCHED = Question("budget", "plan", True, "value")
"""A run under a budget seeks the sites of a cover, but is judged by the value that they watch."""


def question_named(name: str | None) -> Question:
    """Returns a question. Also knows `WATCHED`, which users choose with a budget and not by its name."""
    if name is not None and name != WATCHED.name and name not in QUESTIONS:
        raise unknown("problem", name, QUESTIONS)
    return WATCHED if name == WATCHED.name else QUESTIONS[name or COVER.name]


def gap_between(value: Amount | float, bound: Amount | float) -> float:
    """Returns how far the bound is from an answer's value, as a share of that value."""
    return abs(float(value - bound)) / (float(value) or float(bound) or 1)  # type: ignore[operator]


class Scale(NamedTuple):
    """Turns the cost of a cover, which a solver counts in whole units, into the value of the user's set."""

    question: Question = COVER
    unit: Unit = 1
    total: int = 0
    """The weight of all vertices, in units. It is needed only where the question maximises."""

    def exact(self, cost: int) -> Amount:
        return amount(self.total - int(cost) if self.question.maximises else int(cost), self.unit)

    def of(self, value: Amount) -> int:
        """Returns the cost in units that `exact` turns into this value."""
        units = in_units(value, self.unit)
        return self.total - units if self.question.maximises else units

    def shown(self, cost: int) -> float:
        return plain(self.exact(cost))
