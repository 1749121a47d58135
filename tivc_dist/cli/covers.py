"""solve, verify, merge, plot and solvers."""

import dataclasses
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from tivc_dist.api import solving
from tivc_dist.api.calls import Merging, Running, Solving, Verifying
from tivc_dist.api.checking import judged
from tivc_dist.base.amounts import Amount, amount, spelt
from tivc_dist.base.console import count, note, printable
from tivc_dist.base.errors import InputError
from tivc_dist.base.options import Call
from tivc_dist.base.places import place
from tivc_dist.cli.calls import Plotting
from tivc_dist.cli.printing import as_json, say
from tivc_dist.engine.context import Context
from tivc_dist.engine.resources import own_threads
from tivc_dist.engine.solvers import SOLVERS
from tivc_dist.engine.spec import RunSpec, Variant
from tivc_dist.io.covers.reading import read_set
from tivc_dist.io.problems import read_problem
from tivc_dist.methods.user.function import is_function
from tivc_dist.model.check import Verdict, check_set, new_cost
from tivc_dist.model.limits import Limits
from tivc_dist.model.options import Destination
from tivc_dist.model.questions import (
    CLIQUE,
    COVER,
    INDEPENDENT_SET,
    WATCHED,
    Question,
    gap_between,
    question_named,
)
from tivc_dist.output.plan.facts import additions, watched_line
from tivc_dist.output.result import Replanned, Result, checked_result
from tivc_dist.output.set_file import SetFile
from tivc_dist.problems.running import run

_SECONDS_FOR_A_BOUND = 3  # a cover file holds none, and a city is proved well within this
_CHANGES_SHOWN = 50
_FAULTS = {COVER: "uncovered", INDEPENDENT_SET: "within it", CLIQUE: "missing"}


def solve(call: Solving, json: bool, verbose: bool) -> None:
    params = dict(_parameter(text, free=is_function(call.solver)) for text in call.params or ())
    result = solving.solve(**vars(dataclasses.replace(call, params=params)))
    _summarise(result, call, json)
    if verbose:
        say(_methods_table(result), "-" if json else call.out)


def merge(call: Merging, json: bool) -> None:
    _summarise(solving.merge(**vars(call)), call, json)


def _parameter(text: str, *, free: bool) -> tuple[str, Any]:
    """Parses one `--param`.

    A user's function also takes whole numbers, truth values and texts, as a config would give them.
    """
    name, equals, value = text.partition("=")
    name = name.strip().replace("-", "_")
    truth = {"true": True, "false": False}.__getitem__
    for convert in (int, float, truth, str) if free else (float, truth):
        with suppress(ValueError, KeyError):
            if equals:
                return name, convert(value)
    raise InputError(f"--param takes NAME={'VALUE' if free else 'NUMBER'}, not {text!r}")


def _methods_table(result: Result) -> str:
    uses, (question, unit, _) = result._outcome.methods, result._problem.scale
    total, noun = sum(use.seconds for use in uses) or 1, "watched" if question == WATCHED else question.noun
    gains, tightens = ("raised", "lowered") if question.maximises else ("lowered", "raised")
    rows = [("method", "turns", "seconds", "share", f"{noun} {gains} by", f"bound {tightens} by")]
    for name, turns, seconds, *changes in sorted(uses, key=lambda use: -use.seconds):
        gained, proved = (spelt(amount(change, unit), grouped=True) for change in changes)
        rows.append(
            (printable(name), f"{turns:,}", f"{seconds:.2f}", f"{seconds / total:.0%}", gained, proved)
        )
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n" + "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in rows
    )


def _summarise(result: Result, call: Running, json: bool) -> None:
    if json:
        say(as_json(result.to_dict()), call.out)
        return
    problem, lines = result._problem, [repr(result)]
    if len(problem.required) and problem.question == COVER:
        lines.append(f"sites {additions(problem, result._mask)}")
    if isinstance(result, Replanned):
        lines += _changes(result)
    if call.output not in (None, problem.question.name):
        others = count(result.vertices - result.size, "vertex", "vertices")
        lines.append(f"rest  {question_named(call.output).with_article} of {others}")
        if problem.graph.weights:
            rest = amount(int(problem.graph.costs.sum(where=~result._mask)), problem.graph.unit)
            lines[-1] += f" that weighs {spelt(rest, grouped=True)}"
    say("\n".join(lines), call.out)


def _changes(result: Replanned) -> Iterator[str]:
    """Lists what has to be done. The files and --json also say which sites are kept."""
    graph = result._problem.graph
    for word, names in (("add", result.added), ("remove", result.removed)):
        shown = names[:_CHANGES_SHOWN]
        corners = graph.streets.names_at(graph.labels.find(shown)) if graph.streets else [[]] * len(shown)
        for name, streets in zip(shown, corners, strict=True):
            yield printable(f"  {word} {name}" + (f": {' / '.join(streets)}" if streets else ""))
        if len(names) > len(shown):
            yield f"  {word} {len(names) - len(shown):,} more, which --json lists"


def verify(call: Verifying, json: bool) -> int:
    problem, chosen, verdict = judged(call)
    graph, question = problem.graph, problem.question
    is_measured = problem.is_valued or (question == COVER and graph.streets and verdict.uncovered)
    if json:
        print(as_json({"valid": verdict.valid, "optimal": verdict.optimal, **dataclasses.asdict(verdict)}))
        return 0 if verdict else 1
    if problem.budget is not None:
        spent, budget = (spelt(each, grouped=True) for each in (new_cost(problem, chosen), problem.budget))
        state = "valid" if verdict else "over the budget" if verdict.over_budget else "not valid"
        print(f"{state}: {count(verdict.size, 'site')}, of which the new ones take {spent} of {budget}")
    elif verdict:
        found = f"{question.with_article} of {count(verdict.size, 'vertex', 'vertices')}"
        if question == COVER:
            found = (
                f"{count(verdict.size, 'vertex covers', 'vertices cover')} all {count(graph.edges, 'edge')}"
            )
        weight = f", at a {question.total} of {spelt(verdict.cost, grouped=True)}" if graph.weights else ""
        print(f"valid: {found}{weight}")
    elif verdict.uncovered:
        print(
            f"not {question.with_article}: {count(verdict.uncovered, 'edge is', 'edges are')} "
            f"{_FAULTS[question]}"
        )
        print("\n".join(printable(f"  {line}") for line in _uncovered(verdict)))
    if is_measured:
        print(f"watched: {watched_line(problem, chosen)}")
    for line in _broken_constraints(verdict):
        print(line)
    if call.certificate is not None:
        print(_certified(question, verdict, question.tightest([verdict.lower_bound, verdict.upper_bound])))
    return 0 if verdict else 1


def _certified(question: Question, verdict: Verdict, bound: Amount) -> str:
    claim = "weighs more" if question.maximises else "costs less"
    text = f"certified: no {question.noun} {claim} than {spelt(bound, grouped=True)}"
    if not verdict:
        return text
    if verdict.optimal:
        return f"{text}, so this one is optimal"
    gap = spelt(amount(question.sign * (verdict.cost - bound)), grouped=True)
    return f"{text}, which leaves a gap of {gap} ({gap_between(verdict.cost, bound):.3%})"


def _uncovered(verdict: Verdict) -> Iterator[str]:
    if any(verdict.streets):
        for name, segments in verdict.streets.items():
            yield f"{name or 'Streets without a name'}: {count(segments, 'segment')}"
        return
    yield from (f"{u} - {v}" for u, v in verdict.examples)
    if verdict.uncovered > len(verdict.examples):
        yield "..."


def _broken_constraints(verdict: Verdict) -> Iterator[str]:
    for names, text in ((verdict.missing, "required {} missing"), (verdict.forbidden, "forbidden {} used")):
        if names:
            what = count(len(names), text.format("vertex is"), text.format("vertices are"))
            yield printable(
                f"{what}: {', '.join(map(str, names[:10]))}" + (", ..." if len(names) > 10 else "")
            )


def plot(call: Plotting) -> None:
    problem, out = read_problem(call.graph, vars(call), cover=call.cover), place(call.out)
    cover, _, names = read_set(problem, call.cover)
    problem = dataclasses.replace(problem, site_names={**problem.site_names, **names})
    if out.suffix.lower() in (".html", ".htm"):
        page = SetFile(problem, call.only(Destination))
        spec = RunSpec(Variant.of("auto"), limits=Limits(time=_SECONDS_FOR_A_BOUND))
        with own_threads(problem.graph, spec) as executor:
            page.write(cover, checked_result(problem, spec, run(problem, Context(spec, executor)))._bound)
    elif call.tiles is not None:
        raise InputError("--tiles is for a map that ends in .html")
    else:
        from tivc_dist.output.picture import draw_cover

        draw_cover(problem, cover, out)
    verdict = check_set(problem, cover)
    for line in _broken_constraints(verdict):
        note(line)
    if (missed := verdict.uncovered) and problem.budget is None:
        note(f"this is not a cover: {count(missed, 'edge is', 'edges are')} uncovered, and drawn dashed")


def solvers(_: Call, json: bool) -> None:
    listed: dict[str, dict[str, Any]] = {
        name: {
            "description": solver.description,
            "revision": solver.revision,
            "params": {f.name: {"default": f.default, **f.metadata} for f in solver.params_type.settable()},
        }
        for name, solver in SOLVERS.items()
    }
    if json:
        print(as_json(listed))
        return
    for name, solver in listed.items():
        print(f"{name:<8}{solver['description']} Revision {solver['revision']}.")
        for param, about in solver["params"].items():
            print(f"{'':<10}{f'{param}=' + format(about['default'], 'g'):<22}{about['meaning']}")
