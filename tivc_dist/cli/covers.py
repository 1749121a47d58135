"""solve, verify, merge, plot and solvers."""

import dataclasses
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from tivc_dist.api import checking, solving
from tivc_dist.base.amounts import Amount, amount, spelt
from tivc_dist.base.console import count, note, printable
from tivc_dist.base.errors import InputError
from tivc_dist.cli.common import Answer, as_json, read_graph, read_problem
from tivc_dist.engine.solvers import SOLVERS
from tivc_dist.engine.spec import RunSpec, Variant
from tivc_dist.io.covers.reading import read_cover
from tivc_dist.io.inputs import check_apart
from tivc_dist.lab.cluster.settings import ClusterSettings
from tivc_dist.methods.user.function import is_function
from tivc_dist.model.check import Verdict, check_set, new_cost
from tivc_dist.model.limits import Limits
from tivc_dist.model.questions import CLIQUE, COVER, INDEPENDENT_SET, Question, gap_between
from tivc_dist.output.plan.facts import additions, watched_line
from tivc_dist.output.result import Result
from tivc_dist.problems.replanning import Replanned

_SECONDS_FOR_A_BOUND = 3  # a cover file holds none, and a city is proved well within this
_CHANGES_SHOWN = 50
_FAULTS = {COVER: "uncovered", INDEPENDENT_SET: "within it", CLIQUE: "missing"}


def solve(options: Namespace) -> None:
    values = dict(_parameter(text, free=is_function(options.solver)) for text in options.param)
    variant = Variant.of(options.solver, values, options.reduce)
    spec = RunSpec(
        variant,
        options.seed,
        Limits(options.time, options.steps, options.target, options.threads, options.gap, options.stall),
        options.self_loops,
    )
    cluster = None
    if options.workers is not None or options.scheduler:
        cluster = ClusterSettings().overridden(options.workers, options.scheduler, options.dashboard), None
    graph = read_problem(options)
    answer = Answer(graph, options)
    on_save = None if answer.to_stdout else answer.write
    result = solving.run(
        graph,
        spec,
        options.initial,
        cluster,
        on_save,
        certificate=options.certificate_out,
        previous=options.previous,
    )
    _finish(result, answer, options)
    if options.verbose:
        print(_methods_table(result), file=sys.stderr if options.json or answer.to_stdout else sys.stdout)


def _parameter(text: str, *, free: bool) -> tuple[str, Any]:
    """A user's function also takes whole numbers, truth values and texts, as a config would give them."""
    name, equals, value = text.partition("=")
    name = name.strip().replace("-", "_")
    truth = {"true": True, "false": False}.__getitem__
    for convert in (int, float, truth, str) if free else (float, truth):
        with suppress(ValueError, KeyError):
            if equals:
                return name, convert(value)
    raise InputError(f"--param takes NAME={'VALUE' if free else 'NUMBER'}, not {text!r}")


def _methods_table(result: Result) -> str:
    total = sum(use.seconds for use in result._methods) or 1
    question = result._graph.question
    has_budget = result._graph.budget is not None
    gains, tightens = ("raised", "lowered") if question.maximises or has_budget else ("lowered", "raised")
    noun = "watched" if has_budget else question.noun
    rows = [("method", "turns", "seconds", "share", f"{noun} {gains} by", f"bound {tightens} by")]
    for name, turns, seconds, gained, proved in sorted(result._methods, key=lambda use: -use.seconds):
        amounts = spelt(gained, grouped=True), spelt(proved, grouped=True)
        rows.append((printable(name), f"{turns:,}", f"{seconds:.2f}", f"{seconds / total:.0%}", *amounts))
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n" + "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in rows
    )


def _finish(result: Result, answer: Answer, options: Namespace) -> None:
    graph, lines = answer.graph, [repr(result)]
    answer.write(result._mask, result._caption.bound, result._caption.previous)
    if len(graph.required) and graph.question == COVER:
        lines.append(f"sites {additions(graph, result._mask)}")
    if isinstance(result, Replanned):
        lines += _changes(result)
    if answer.written != graph.question:
        others = count(result.vertices - result.size, "vertex", "vertices")
        lines.append(f"rest  {answer.written.with_article} of {others}")
        if graph.weights:
            rest = amount(int(graph.weights.values.sum(where=~result._mask)), graph.unit)
            lines[-1] += f" that weighs {spelt(rest, grouped=True)}"
    answer.say(as_json(result.to_dict()) if options.json else "\n".join(lines))


def _changes(result: Replanned) -> Iterator[str]:
    """Lists what has to be done. The files and --json also say which sites are kept."""
    graph = result._graph
    for word, names in (("add", result.added), ("remove", result.removed)):
        shown = names[:_CHANGES_SHOWN]
        corners = graph.streets.names_at(graph.labels.find(shown)) if graph.streets else [[]] * len(shown)
        for name, streets in zip(shown, corners, strict=True):
            yield printable(f"  {word} {name}" + (f": {' / '.join(streets)}" if streets else ""))
        if len(names) > len(shown):
            yield f"  {word} {len(names) - len(shown):,} more, which --json lists"


def merge(options: Namespace) -> None:
    graph = read_graph(options)
    answer = Answer(graph, options)
    _finish(
        checking.merge(
            graph, options.covers, self_loops=options.self_loops, time=options.time, threads=options.threads
        ),
        answer,
        options,
    )


def verify(options: Namespace) -> int:
    graph = read_problem(options)
    question = graph.question
    if options.independent_set and question == CLIQUE:
        raise InputError("choose between --independent-set and --problem clique")
    graph.explain_loops(options.self_loops)
    listed = read_cover(graph, options.cover)
    chosen = ~listed if options.independent_set and question == COVER else listed
    verdict = checking.judge(graph, chosen, options.self_loops, options.certificate)
    is_measured = question == COVER and (graph.is_valued or bool(graph.streets and verdict.uncovered))
    if options.json:
        print(as_json({"valid": verdict.valid, "optimal": verdict.optimal, **dataclasses.asdict(verdict)}))
        return 0 if verdict else 1
    if graph.budget is not None:
        spent, budget = (spelt(each, grouped=True) for each in (new_cost(graph, chosen), graph.budget))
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
        print(f"watched: {watched_line(graph, chosen, options.self_loops)}")
    for line in _broken_constraints(verdict):
        print(line)
    if options.certificate is not None:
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


def plot(options: Namespace) -> None:
    graph = read_problem(options)
    cover = read_cover(graph, options.cover)
    if options.out.suffix.lower() in (".html", ".htm"):
        answer = Answer(graph, options)
        spec = RunSpec(Variant.of("auto"), limits=Limits(_SECONDS_FOR_A_BOUND), self_loops=options.self_loops)
        answer.write(cover, solving.run(graph, spec, None, None)._caption.bound)
    elif options.tiles is not None:
        raise InputError("--tiles is for a map that ends in .html")
    else:
        from tivc_dist.output.picture import draw_cover

        check_apart(graph, options.out)
        draw_cover(graph, cover, options.self_loops, options.out)
    verdict = check_set(graph, cover, options.self_loops)
    for line in _broken_constraints(verdict):
        note(line)
    if (missed := verdict.uncovered) and graph.budget is None:
        note(f"this is not a cover: {count(missed, 'edge is', 'edges are')} uncovered, and drawn dashed")


def solvers(options: Namespace) -> None:
    listed: dict[str, dict[str, Any]] = {
        name: {
            "description": solver.description,
            "revision": solver.revision,
            "params": {f.name: {"default": f.default, **f.metadata} for f in solver.params_type.settable()},
        }
        for name, solver in SOLVERS.items()
    }
    if options.json:
        print(as_json(listed))
        return
    for name, solver in listed.items():
        print(f"{name:<8}{solver['description']} Revision {solver['revision']}.")
        for param, about in solver["params"].items():
            print(f"{'':<10}{f'{param}=' + format(about['default'], 'g'):<22}{about['meaning']}")
