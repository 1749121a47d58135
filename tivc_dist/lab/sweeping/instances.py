"""Finding what a config's list of instances names."""

import dataclasses
import glob
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from tivc_dist.base.amounts import Amount, amount, spelt
from tivc_dist.base.console import count, note
from tivc_dist.base.errors import InputError
from tivc_dist.base.places import Place, Url, in_full, is_url, place, relative_to
from tivc_dist.io.formats.given_weights import MOD200
from tivc_dist.io.formats.opening.spool import fetching, missing_file
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.own_weights import OWN
from tivc_dist.io.formats.several import lines_of_graphs
from tivc_dist.io.problems import read_problem
from tivc_dist.io.store.loading import as_spec, folded_name, instance_name
from tivc_dist.lab.sweeping.best_known import best_known_of
from tivc_dist.lab.sweeping.config import FILE_KEYS, INSTANCE_KEYS, Config
from tivc_dist.lab.sweeping.schema import check_keys, listed
from tivc_dist.model.options import Constraints, ProblemTerms
from tivc_dist.model.problem import Problem
from tivc_dist.model.questions import WATCHED, Question, question_named

UNREADABLE = "unreadable:"
"""With the name after it, this stands in for the hash of a graph that cannot be read."""
PENDING = "pending:"
"""And this, until a worker has converted it."""
UNREAD = "unread:"
"""And this for a small instance, which is read only when its runs are nearly due."""
_NOT_GRAPHS = (".html", ".md", ".pdf")


@dataclass(frozen=True, slots=True)
class Instance:
    name: str
    source: str
    options: dict[str, Any]
    graph_hash: str = ""
    vertices: int | None = None
    edges: int | None = None
    store: str = ""
    """A small instance has none, since it travels with its runs."""
    error: str = ""
    aliases: Sequence[str] = ()
    """The other names under which the config lists this graph."""
    best_known: str | None = None
    """It is a decimal as text, so that the stored plan keeps every digit."""

    start: str = ""
    """A hash of the sets that its runs are given."""

    def to_json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__slots__}

    @property
    def question(self) -> Question:
        return question_named(self.options.get("problem"))

    @property
    def budget(self) -> Amount | None:
        return amount(Decimal(self.options["budget"])) if "budget" in self.options else None

    @property
    def judged_by(self) -> Question:
        return WATCHED if "budget" in self.options else self.question

    @property
    def title(self) -> str:
        """Tells it apart from the sweep's other instances."""
        return title_of(self.name, self.budget)

    @property
    def key(self) -> str:
        """Instances with the same key have the same runs."""
        return self.graph_hash + self.start

    @property
    def is_pending(self) -> bool:
        return self.graph_hash.startswith(PENDING)

    @property
    def is_unread(self) -> bool:
        return self.graph_hash.startswith(UNREAD)


def title_of(name: str, budget: Amount | None) -> str:
    return name if budget is None else f"{name} (budget {spelt(budget)})"


def find_instances(config: Config) -> list[Instance]:
    found, missing = [], []
    for entry in config.instances:
        table = config.terms | (dict(entry) if isinstance(entry, Mapping) else {"path": entry})
        check_keys("key of an instance", table, ["path", "name", "published_at", *INSTANCE_KEYS])
        path, name, where = table.pop("path", None), table.pop("name", ""), table.pop("published_at", "")
        if not isinstance(path or name, str | os.PathLike) or not (path or name) or not isinstance(name, str):
            raise InputError(
                f"an instance is a path, a pattern, a spec, or a table with a path or a name: {entry!r}"
            )
        table |= {key: _term(key, table[key], config.folder) for key in FILE_KEYS if key in table}
        if "budget" in table:
            table["budget"] = [
                spelt(ProblemTerms(budget=each).budget) for each in listed("budget", table["budget"])
            ]
        ReadOptions.among(table), Constraints.among(table)
        sources = _matches(os.fspath(path), config.folder) if path else _by_name(name, config.folder)
        if name and len(sources) > 1:
            raise InputError(
                f"the instance {name} matches {len(sources)} files, and a name can stand for only one"
            )
        for source in sources:
            found += _for_each_graph(Instance(name or instance_name(source), source, table))
        if not sources:
            cause = _absence(relative_to(config.folder, path)) if path else name
            missing.append(cause + (f" (published at {where})" if where else ""))
    if missing:
        _report_missing(config, missing, bool(found))
    return [each for item in _named_apart(_without_repeats(found)) for each in _for_each_budget(item, config)]


def _for_each_graph(instance: Instance) -> list[Instance]:
    """Splits a file of several graphs.

    A file of several graphs gives an instance for each, named after its line.
    """
    return [
        Instance(f"{instance.name}:{line}", instance.source, instance.options | {"line": line})
        for line in lines_of_graphs(instance.source, instance.options)
    ] or [instance]


def _for_each_budget(instance: Instance, config: Config) -> Iterator[Instance]:
    """Yields the instance once for each of its budgets, with the best known value that belongs to that."""
    budgets, names = dict.fromkeys(instance.options.get("budget", [None])), [instance.name]
    if config.best_known and "line" not in instance.options:
        names += instance_name(instance.source), instance.source.rpartition("/")[2]
    for budget in budgets:
        item = (
            dataclasses.replace(instance, options=instance.options | {"budget": budget})
            if budget
            else instance
        )
        best = best_known_of(config.best_known, [item.title, *(names if len(budgets) == 1 else ())])
        if best is None and config.to_best_known:
            raise InputError(f"the target is the best known value, and the table has none for {item.title}")
        yield item if best is None else dataclasses.replace(item, best_known=str(best))


def _without_repeats(found: list[Instance]) -> list[Instance]:
    """Drops repeated instances.

    A file that is listed twice counts once, unless the user has given it two names.
    """
    by_source: dict[tuple[str, str], dict[str, Instance]] = {}
    for item in found:
        by_source.setdefault((item.source, repr(item.options)), {})[item.name] = item
    return [
        item
        for named in by_source.values()
        for name, item in named.items()
        if len(named) == 1 or name != instance_name(item.source)
    ]


def _term(key: str, value: Any, folder: Place) -> Any:
    """Returns an option's value as a plan stores it.

    A path becomes absolute. A name of weights, and a list of vertices, stay as they are.
    """
    if key != "weights" and isinstance(value, list | tuple) and all(isinstance(v, str | int) for v in value):
        return list(value)
    if not isinstance(value, str | os.PathLike):
        raise InputError(
            f"{key} in a config is {'text' if key == 'weights' else 'a path or a list of vertices'}"
        )
    where = relative_to(folder, value)
    named = key == "weights" and (value in (OWN, MOD200) or not where.exists())
    return os.fspath(value) if named else in_full(where)


def open_instance(source: str, options: dict[str, Any], cache: bool | None = None) -> Problem:
    """Reads an instance. Its encoding, separator or decimal mark may be meant for the sweep's others."""
    return read_problem(source, options, cache, [source])


def _absence(where: Place) -> str:
    return f"{where}: no such file" if isinstance(where, Url) else str(missing_file(where))


def _matches(pattern: str, folder: Place) -> list[str]:
    """Returns the files that a pattern names. A file's own name wins over a spec and a pattern."""
    where = relative_to(folder, pattern)
    if isinstance(where, Path) and os.path.exists(where):  # noqa: PTH110 (it raises on some names)
        return [os.path.normpath(where)]
    if as_spec(pattern):
        return [pattern]
    if isinstance(where, Url) and (where.is_web or (is_url(pattern) and not glob.has_magic(pattern))):
        return [in_full(where)]  # the workers may reach what the client cannot
    return [
        source for source, is_folder in _glob(pattern, folder) if not is_folder or source.endswith(".zarr")
    ]


def _glob(pattern: str, folder: Place) -> list[tuple[str, bool]]:
    """Returns the matches, and whether each is a folder."""
    where = relative_to(folder, pattern)
    if isinstance(where, Url):
        with fetching(where):
            if where.exists():
                return [(in_full(where), where.is_dir())]
            return [(in_full(match), is_folder) for match, is_folder in where.matches().items()]
    root = folder if isinstance(folder, Path) else Path()
    names = sorted(glob.glob(str(place(pattern)), root_dir=root, recursive=True))  # noqa: PTH207
    return [(os.path.normpath(root / name), (root / name).is_dir()) for name in names]


def _by_name(name: str, folder: Place) -> list[str]:
    """Finds the files of a named instance.

    A download keeps its name but for the extension, and may be unpacked into a folder of its own.
    """
    graphs = [
        source
        for pattern in ("*", "*/*")
        for source, is_folder in _glob(pattern, folder)
        if (not is_folder or source.endswith(".zarr")) and not source.endswith(_NOT_GRAPHS)
    ]
    return [source for source in graphs if folded_name(instance_name(source)) == folded_name(name)][:1]


def _report_missing(config: Config, missing: list[str], any_found: bool) -> None:
    lines = [f"{count(len(missing), 'instance is', 'instances are')} missing from {config.folder}:"]
    lines += [f"  {cause}" for cause in missing]
    if config.published_at:
        lines.append(f"They are published at {config.published_at}")
    if config.skip_missing and any_found:
        note("\n".join([*lines, "Going on with the others"]))
        return
    skip = ", and --skip-missing goes on without them" if any_found else ""
    raise InputError("\n".join([*lines, f"--folder names their folder{skip}"]))


def _named_apart(instances: list[Instance]) -> list[Instance]:
    for longer in (
        lambda i, _: "/".join(Path(str(place(i.source))).parts[-2:]),
        lambda i, number: f"{i.name} #{number}",
    ):
        taken = Counter(instance.name for instance in instances)
        instances = [
            dataclasses.replace(item, name=longer(item, number)) if taken[item.name] > 1 else item
            for number, item in enumerate(instances, 1)
        ]
    return instances
