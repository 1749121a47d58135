"""From a config's list of instances to stores, each converted once."""

import dataclasses
import glob
import os
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tivc_dist.base.console import count, note, progress
from tivc_dist.base.errors import InputError
from tivc_dist.formats.opening.spool import missing_file
from tivc_dist.formats.options import ReadOptions
from tivc_dist.store.loading import as_spec, instance_name, open_graph
from tivc_dist.store.remote import is_url
from tivc_dist.sweeping.config import Config, check_keys

UNREADABLE = "unreadable:"
"""With the name after it, this stands in for the hash of a graph that cannot be read."""
_MAX_THREADS = 8
_NOT_GRAPHS = (".html", ".md", ".pdf")


@dataclass(frozen=True)
class Instance:
    name: str
    source: str
    options: dict[str, Any]
    graph_hash: str = ""
    vertices: int | None = None
    edges: int | None = None
    store: str = ""
    error: str = ""


def find_instances(config: Config) -> list[Instance]:
    found, missing = [], []
    for entry in config.instances:
        table = dict(entry) if isinstance(entry, Mapping) else {"path": entry}
        check_keys(
            "key of an instance", table, ["path", "name", "published_at", *ReadOptions.__dataclass_fields__]
        )
        path, name, where = table.pop("path", None), table.pop("name", ""), table.pop("published_at", "")
        if not isinstance(path or name, str | os.PathLike) or not (path or name) or not isinstance(name, str):
            raise InputError(
                f"an instance is a path, a pattern, a spec, or a table with a path or a name: {entry!r}"
            )
        ReadOptions.of(table)
        sources = _matches(os.fspath(path), config.folder) if path else _by_name(name, config.folder)
        if name and len(sources) > 1:
            raise InputError(
                f"the instance {name} matches {len(sources)} files, and a name can stand for only one"
            )
        found += [Instance(name or instance_name(source), source, table) for source in sources]
        if not sources:
            cause = str(missing_file(config.folder / path)) if path else name
            missing.append(cause + (f" (published at {where})" if where else ""))
    if missing:
        _report_missing(config, missing, bool(found))
    return _named_apart(list({(item.source, repr(item.options)): item for item in found}.values()))


def _matches(pattern: str, folder: Path) -> list[str]:
    path = folder / Path(pattern).expanduser()
    if not is_url(pattern) and os.path.exists(path):  # noqa: PTH110 (a file's own name wins over a pattern)
        return [os.path.normpath(path)]
    if is_url(pattern) or as_spec(pattern):
        return [pattern]
    names = glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True)  # noqa: PTH207
    paths = [folder / name for name in sorted(names)]
    return [os.path.normpath(path) for path in paths if not path.is_dir() or path.suffix == ".zarr"]


def _by_name(name: str, folder: Path) -> list[str]:
    """A download keeps its name but for the extension, and may be unpacked into a folder of its own."""
    wanted = name.casefold().replace("_", "-")
    paths = [path for pattern in ("*", "*/*") for path in sorted(folder.glob(pattern))]
    graphs = [
        path
        for path in paths
        if (path.is_file() or path.suffix == ".zarr") and path.suffix not in _NOT_GRAPHS
    ]
    return [str(path) for path in graphs if instance_name(path).casefold().replace("_", "-") == wanted][:1]


def _report_missing(config: Config, missing: list[str], any_found: bool) -> None:
    lines = [f"{count(len(missing), 'instance is', 'instances are')} missing from {config.folder}:"]
    lines += [f"  {cause}" for cause in missing]
    lines += [f"They are published at {config.published_at}"] * bool(config.published_at)
    if config.skip_missing and any_found:
        note("\n".join([*lines, "Going on with the others"]))
    else:
        raise InputError(
            "\n".join(
                [
                    *lines,
                    "--folder names their folder" + ", and --skip-missing goes on without them" * any_found,
                ]
            )
        )


def _named_apart(instances: list[Instance]) -> list[Instance]:
    for longer in (lambda i, _: "/".join(Path(i.source).parts[-2:]), lambda i, number: f"{i.name} #{number}"):
        taken = Counter(instance.name for instance in instances)
        instances = [
            dataclasses.replace(item, name=longer(item, number)) if taken[item.name] > 1 else item
            for number, item in enumerate(instances, 1)
        ]
    return instances


def convert_instances(instances: list[Instance], self_loops: str | None) -> list[Instance]:
    """In threads, since the parsers release the GIL. Of instances with the same content, the first stays."""
    distinct: dict[str, Instance] = {}
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MAX_THREADS))
    try:
        with progress("converting instances") as update:
            for number, instance in enumerate(
                pool.map(lambda item: _converted(item, self_loops), instances), 1
            ):
                first = distinct.setdefault(instance.graph_hash, instance)
                if first is not instance:
                    note(f"{instance.name} is the same graph as {first.name}, and shares its runs")
                update(number / len(instances), instance.name)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return list(distinct.values())


def _converted(instance: Instance, self_loops: str | None) -> Instance:
    try:
        graph = open_graph(instance.source, ReadOptions.of(instance.options), cache=True)
        _ = graph.csr
    except InputError as error:
        note(f"{instance.name} cannot be read, so its runs fail: {error}")
        return dataclasses.replace(instance, graph_hash=UNREADABLE + instance.name, error=str(error))
    assert graph.backing is not None
    graph.explain_loops(self_loops)
    counts: dict[str, Any] = {"vertices": graph.vertices, "edges": graph.edges}
    return dataclasses.replace(
        instance, graph_hash=graph.digest(self_loops), store=str(graph.backing.path), **counts
    )
