"""From instances to what the workers are given.

A small instance is kept in memory for a while, and travels with its runs. Any other becomes a store: on the
client if that is quick, and otherwise on a worker.
"""

import dataclasses
import functools
import os
from collections import OrderedDict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from tivc_dist.base.console import FewNotes, collected_notes, progress
from tivc_dist.base.errors import InputError, StoreError
from tivc_dist.base.places import is_url, place
from tivc_dist.graph.graph import hash_array
from tivc_dist.io.store.cache import cached_graph
from tivc_dist.io.store.memos import cache_key
from tivc_dist.io.store.zarr_graph import store_facts, term_arrays
from tivc_dist.lab.sweeping.config import FILE_KEYS
from tivc_dist.lab.sweeping.instances import PENDING, UNREAD, UNREADABLE, Instance, open_instance
from tivc_dist.lab.sweeping.looking import Look, look_at, stamp_of
from tivc_dist.lab.sweeping.runs import Carried
from tivc_dist.model.problem import Problem

SMALL = 20_000
"""The vertices and edges of an instance that is sent and reduced in less time than a store takes to write."""
_MAX_THREADS = 4  # each conversion takes memory, and they share one disk
_READ_AHEAD = 200  # So many small instances are read before a cluster would have started.
_HELD_BYTES = 16 << 20  # of the small instances that were read last. The others are read again when needed
_FACTS = ("graph_hash", "start", "vertices", "edges", "store")


class Read(NamedTuple):
    instance: Instance
    carried: Carried | None
    """It is None if the instance has a store."""
    notes: list[str]


def as_small(instance: Instance, problem: Problem, notes: list[str]) -> Read | None:
    if problem.graph.vertices + problem.graph.edges > SMALL:
        return None
    return Read(with_facts(instance, problem), Carried.of(problem, name=instance.name), notes)


def convert(instance: Instance, problem: Problem | None = None) -> Instance:
    """Converts an instance into this machine's cache. Workers get all of its arrays from one store."""
    problem = problem or open_instance(instance.source, instance.options, cache=True)
    given = graph = problem.as_stored()
    _ = graph.csr
    if graph.backing is None or instance.options.keys() & {*FILE_KEYS, "edge_value"}:
        arrays = graph.labels.arrays() | ({} if graph.coordinates is None else {"xy": graph.coordinates})
        arrays = term_arrays(graph) | ({} if graph.backing else arrays)
        hashes = graph.hashes | {name: hash_array(array) for name, array in arrays.items()}
        key = cache_key(sorted(hashes.items()), store_facts(graph))
        graph = cached_graph(key, f"{graph.name} with its terms", lambda: given)
    assert graph.backing is not None
    return with_facts(instance, problem, str(graph.backing.path))


def with_facts(instance: Instance, problem: Problem, store: str = "") -> Instance:
    facts = problem.graph_hash, problem.start, problem.graph.vertices, problem.graph.edges, store
    return dataclasses.replace(instance, **dict(zip(_FACTS, facts, strict=True)))  # type: ignore[arg-type]


def _facts_of(instance: Instance) -> dict[str, Any]:
    return {name: getattr(instance, name) for name in _FACTS}


def _looks(instances: list[Instance]) -> dict[str, Look]:
    """Looks at each instance's files.

    URLs are asked side by side. The size of a file of several graphs says nothing of each.
    """
    sources = dict.fromkeys(instance.source for instance in instances)
    urls = list(filter(is_url, sources))
    with ThreadPoolExecutor(_MAX_THREADS) as pool:
        afar = dict(zip(urls, pool.map(look_at, urls), strict=True))
    looks = {source: afar.get(source) or look_at(source) for source in sources}
    return {
        item.title: looks[item.source]._replace(memory=0) if "line" in item.options else looks[item.source]
        for item in instances
    }


class Conversions:
    """A sweep's instances on their way. Large ones that an earlier plan converted are not read again."""

    def __init__(self, instances: list[Instance], stored: dict[str, Any] | None) -> None:
        self.instances: dict[str, Instance] = {}
        self.here: dict[str, Path] = {}
        """The stores that the client has made, by the key of their instance."""
        self._held, self._held_bytes = OrderedDict[str, Carried](), 0
        self._notes, self._repeats = FewNotes("instances"), set[str]()
        self.looks = _looks(instances)
        stored = stored or {}
        self._familiar = {
            Instance(**item).title
            for item in [*stored.get("instances", ()), *stored.get("repeats", ())]
            if not item["graph_hash"].startswith(UNREAD)
        }
        for instance in instances:
            is_kept = not self.looks[instance.title].light
            facts = is_kept and stored.get("converted", {}).get(self._key(instance))
            facts = facts or {"graph_hash": PENDING + instance.title}
            self.instances[instance.title] = dataclasses.replace(instance, **facts)

    def stamp(self, instance: Instance) -> str:
        """Returns a stamp of an instance's files. A worker that finds the same stamp sees the same files."""
        return stamp_of(instance, self.looks[instance.title])

    def _key(self, instance: Instance) -> str:
        return cache_key(str(place(instance.source)), sorted(instance.options.items()), self.stamp(instance))

    @property
    def pending(self) -> list[Instance]:
        return [instance for instance in self.instances.values() if instance.is_pending]

    def to_json(self) -> dict[str, Any]:
        converted = {
            self._key(instance): _facts_of(instance)
            for name, instance in self.instances.items()
            if instance.store and self.looks[name].stamp and not self.looks[name].light
        }
        repeats = [instance.to_json() for name, instance in self.instances.items() if name in self._repeats]
        return {"converted": converted, "repeats": repeats}

    def distinct(self) -> list[Instance]:
        """Returns the instances without their repeats.

        Of instances with the same content, the first stays, and has the others as its aliases.
        """
        firsts, aliases = dict[str, Instance](), dict[str, list[str]]()
        for instance in self.instances.values():
            if (first := firsts.setdefault(instance.key, instance)) is not instance:
                aliases.setdefault(first.key, []).append(instance.title)
                if instance.title not in self._repeats:
                    self._notes(f"{instance.title} is the same graph as {first.title}, and shares its runs")
        self._repeats = {title for titles in aliases.values() for title in titles}
        return [
            dataclasses.replace(first, aliases=aliases[key]) if key in aliases else first
            for key, first in firsts.items()
        ]

    def fail(self, instance: Instance, cause: str) -> Instance:
        self._notes(f"{instance.title} cannot be read, so its runs fail: {cause}")
        failed = dataclasses.replace(instance, graph_hash=UNREADABLE + instance.title, error=cause)
        self.instances[instance.title] = failed
        return failed

    def put_off_small(self) -> None:
        """Leaves the small instances that are new to the folder to a `Backlog`, if there are many."""
        titles = [item.title for item in self.pending if self.looks[item.title].may_be_small]
        titles = [title for title in titles if title not in self._familiar]
        for title in titles if len(titles) > _READ_AHEAD else ():
            self.instances[title] = dataclasses.replace(self.instances[title], graph_hash=UNREAD + title)

    def take(self, instance: Instance, read: Read | None) -> Instance:
        """Takes in what a worker has read. If it has not, the client reads the instance."""
        if read is None:
            self._convert(instance)
        else:
            self._accept(read)
        return self.instances[instance.title]

    def convert_here(self, *, only_light: bool = False) -> None:
        """Converts instances on the client. The larger ones get threads, since parsers release the GIL."""
        chosen = [item for item in self.pending if self.looks[item.title].light or not only_light]
        pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MAX_THREADS))
        try:
            calls = [
                functools.partial(self._convert, item)
                if self.looks[item.title].may_be_small
                else pool.submit(self._convert, item).result
                for item in chosen
            ]
            with progress("reading instances") as update:
                for number, call in enumerate(calls, 1):
                    call()
                    update(number / len(chosen), chosen[number - 1].title)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _convert(self, instance: Instance) -> None:
        try:
            with collected_notes() as notes:
                is_slight = self.looks[instance.title].may_be_small
                problem = open_instance(instance.source, instance.options, cache=not is_slight)
                read = as_small(instance, problem, notes) if is_slight else None
                read = read or Read(convert(instance, problem), None, notes)
        except InputError as error:
            self.fail(instance, str(error))
        else:
            self._accept(read)
            if read.carried is None:
                self.here[read.instance.key] = Path(read.instance.store)

    def _accept(self, read: Read) -> None:
        """Takes in an instance that has been read.

        What a worker sends has its own copy of each text, so only its facts are kept.
        """
        own = self.instances[read.instance.title]
        instance = self.instances[own.title] = dataclasses.replace(own, **_facts_of(read.instance))
        if read.carried is not None:
            self._held[instance.title] = read.carried
            self._held_bytes += len(read.carried.pickled)
            while self._held_bytes > _HELD_BYTES:
                self._held_bytes -= len(self._held.popitem(last=False)[1].pickled)
        for remark in read.notes:
            self._notes(remark)

    def held(self, instance: Instance) -> Carried | None:
        return self._held.get(instance.title)


def read_again(instance: Instance) -> Carried | Path:
    """Reads an instance once more, which is no longer in memory or in the cache."""
    with collected_notes():
        problem = open_instance(instance.source, instance.options, cache=bool(instance.store))
        if with_facts(instance, problem).key != instance.key:
            raise StoreError(f"{instance.title} has changed since the sweep began")
        return (
            Path(convert(instance, problem).store)
            if instance.store
            else Carried.of(problem, name=instance.name)
        )
