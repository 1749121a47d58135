"""The commands and their flags. Nothing heavy is imported here, so that help is instant."""

import argparse
import inspect
import re
from collections.abc import Collection
from typing import Any, NamedTuple

from tivc_dist.api.calls import Merging, OnGraph, Solving, Studying, Sweeping, Verifying
from tivc_dist.base.options import REQUIRED, Call
from tivc_dist.base.version import __version__
from tivc_dist.cli.calls import (
    Caching,
    Converting,
    Exporting,
    OnResults,
    Plotting,
    ReducingOrLifting,
    Reporting,
)

_EPILOG = "Exit status: 0 on success, 1 for a failed check or failed runs, 2 for bad input or usage."
_HEADINGS = (
    "the problem",
    "limits",
    "the search",
    "writing the answer",
    "the cluster",
    "reading the graph",
    "reading maps and points",
)
_SWITCHES = {
    "json": "Print JSON.",
    "verbose": "End with a table of what each method has done.",
    "dry_run": "Print the plan, its core-hours and its memory.",
    "quiet": "Show no notes and no progress.",
}
"""These only say what is printed, so no function has them as keywords."""


class Command(NamedTuple):
    module: str
    """Of `tivc_dist.cli`. It has a function with the command's name, of the call and the switches."""
    summary: str
    call: type[Call]
    switches: Collection[str] = ("json",)
    without: Collection[str] = ()
    """The options of the call for which the command has no use."""


COMMANDS = {
    "solve": Command(
        "covers",
        "find a small vertex cover, or a large independent set or clique",
        Solving,
        ("json", "verbose"),
    ),
    "verify": Command("covers", "check anyone's cover, and a certificate for its bound", Verifying),
    "merge": Command("covers", "combine covers into one that is no larger than the best", Merging),
    "reduce": Command(
        "kernels",
        "write the kernel for another solver, or lift its cover back",
        ReducingOrLifting,
        without=["edge_value"],
    ),
    "plot": Command(
        "covers", "draw a graph that has coordinates, with its cover", Plotting, (), ["problem", "complement"]
    ),
    "solvers": Command("covers", "list the solvers and their parameters", Call),
    "info": Command("graphs", "show what a graph file holds", OnGraph, without=["problem", "edge_value"]),
    "convert": Command(
        "graphs",
        "write a graph as Zarr, Parquet or text",
        Converting,
        (),
        ["edge_value", "require", "forbid"],
    ),
    "cache": Command("graphs", "list or prune this host's converted graphs", Caching),
    "sweep": Command("sweeps", "run, or resume, instances x solvers x seeds", Sweeping, ["dry_run"]),
    "tune": Command("sweeps", "search for the best parameters of a solver, and test them", Studying, ()),
    "status": Command("sweeps", "count a sweep's done, failed and remaining runs", OnResults),
    "report": Command("sweeps", "make tables and plots from results", Reporting, ()),
    "export": Command("sweeps", "write the best cover of an instance of a sweep", Exporting, (), ["tiles"]),
}


def build_parser(arguments: Collection[str]) -> argparse.ArgumentParser:
    """Builds the parser.

    Only a command that is among the arguments gets its flags, since adding them all takes a while.
    """
    about = "Small vertex covers of huge graphs, on one core or on a cluster."
    parser = argparse.ArgumentParser(prog="tivc", description=about, epilog=_EPILOG)
    parser.add_argument("--version", action="version", version=f"tivc-dist {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, command in COMMANDS.items():
        about = command.summary[0].upper() + command.summary[1:] + "."
        # There are no abbreviations, because a later flag would change what they mean.
        own = commands.add_parser(name, help=command.summary, description=about, allow_abbrev=False)
        if name in arguments:
            _add_flags(own, command)
    return parser


def _add_flags(parser: argparse.ArgumentParser, command: Command) -> None:
    """Adds a command's flags.

    A flag that is not given stays out of the namespace, so that the option's own default holds.
    """
    groups: dict[str | None, Any] = {None: parser}
    groups |= {heading: parser.add_argument_group(heading) for heading in _HEADINGS}
    usage = ["%(prog)s"]
    for name, field in command.call.declared().items():
        flag, facts = field.metadata["kind"].flag, field.metadata
        if flag is None or name in command.without:
            continue
        meaning = re.sub(r"`(\w+)`", lambda word: _flag(word[1]), facts["meaning"]).replace("%", "%%")
        meaning = re.sub(r" In Python .*", "", meaning)
        if (field.default is REQUIRED and not field.kw_only) or "nargs" in flag:
            parser.add_argument(name, help=meaning, default=field.default, **flag)
            shown = flag.get("metavar") or "|".join(flag["choices"])
            usage.append({"?": "[{}]", "+": "{}..."}.get(flag.get("nargs"), "{}").format(shown))
            continue
        group = groups[facts.get("heading") or _heading(command.call, name)]
        flags = facts.get("flags") or [_flag(name)]
        required = field.default is REQUIRED
        group.add_argument(
            *flags, dest=name, help=meaning, default=argparse.SUPPRESS, required=required, **flag
        )
    for name in (*command.switches, "quiet"):
        parser.add_argument(
            *["-q"] * (name == "quiet"), _flag(name), action="store_true", help=_SWITCHES[name]
        )
    parser.usage = " ".join([*usage, "[flags]"])


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _heading(call: type[Call], name: str) -> str | None:
    """Returns the heading of the group that declares an option. That of a call's own options is None."""
    owner = next(group for group in call.__mro__ if name in inspect.get_annotations(group))
    return None if issubclass(owner, Call) else owner.heading  # type: ignore[attr-defined]
