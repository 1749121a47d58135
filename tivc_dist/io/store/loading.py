"""From whatever names a graph to a Graph, and back to a file."""

import dataclasses
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from tivc_dist.base.console import note
from tivc_dist.base.errors import InputError, WriteError
from tivc_dist.base.files import check_writable
from tivc_dist.base.options import called_with
from tivc_dist.base.places import Place, Url, is_url, place
from tivc_dist.graph.edge_values import LENGTH
from tivc_dist.graph.generators import Spec, generate, parse_spec
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.renumbering import in_name_order
from tivc_dist.io.formats.building import as_it_is, with_unused
from tivc_dist.io.formats.given_weights import MOD200, is_own, with_weights
from tivc_dist.io.formats.opening.source import Source, format_suffix
from tivc_dist.io.formats.opening.spool import local_file
from tivc_dist.io.formats.options import DIALECT, Loading, ReadOptions
from tivc_dist.io.formats.own_weights import UNUSED
from tivc_dist.io.formats.reading import read_file
from tivc_dist.io.formats.writers.text import output_format, write_text_graph
from tivc_dist.io.inputs import parts_of, with_inputs
from tivc_dist.io.store.arrays import check_replaceable
from tivc_dist.io.store.cache import LARGE_FILE, cached_graph, changed_meanwhile
from tivc_dist.io.store.foreign_zarr import MARKS, is_foreign, open_foreign, read_foreign
from tivc_dist.io.store.memos import cache_key, content_hash, file_identity
from tivc_dist.io.store.parts import check_all_of_king, open_parts, parts_at
from tivc_dist.io.store.remote import is_store, open_remote
from tivc_dist.io.store.zarr_graph import open_store, write_store
from tivc_dist.maps.lengths import edge_lengths

_LARGE_SPEC = 200_000  # A graph of fewer vertices is generated faster than it is stored.
_EXTENSIONS = re.compile(r"(\.[a-z][a-z0-9]{0,6})?(\.(gz|bz2|xz|zst|zip|tar|tgz|pbf))*$", re.IGNORECASE)


@called_with(Loading)
def load(call: Loading) -> Graph:
    """Read a graph from a file, a folder, a pattern, a store, a URL, a generator spec or a Python object.

    A large file is converted once into the cache, and mapped from there. With `problem`, the other functions
    seek that set in this graph.
    """
    return open_graph(call.source, call.only(ReadOptions))


def open_graph(
    source: Any, options: ReadOptions, cache: bool | None = None, tables: Iterable[Any] = ()
) -> Graph:
    """Opens any graph.

    `cache` forces or forbids the cache, and otherwise size decides. `tables` are the run's other files.
    """
    given, own = options.weights, is_own(options.weights)
    later = ["match_distance", "vertices", "problem", "within", *["weights", "default_weight"] * (not own)]
    cleared: dict[str, Any] = {name: None for name in later if getattr(options, name) is not None}
    reading = dataclasses.replace(options, **cleared) if cleared else options
    graph = as_it_is(source, reading) if isinstance(source, Graph) else _read(source, reading, cache)
    files = {"weights": None if own else given, "vertices": options.vertices, "within": options.within}
    graph = _with_all_used(graph, options, [*files.values(), *tables])
    if options.default_weight is not None and given is None:
        raise InputError("--default-weight is for the vertices to which --weights gives no weight")
    if options.match_distance is not None:
        graph = dataclasses.replace(graph, match_distance=options.match_distance)
    if own and graph.weights is None:
        raise InputError(
            f"{graph.name} has no weights of its own. Give a table of name and weight, or mod200"
        )
    replaced, origin = given is not None and not own, graph.origin
    on_weights = [f"{UNUSED}, since --weights gives others"] * bool(graph.weights or origin.weight_notes)
    remarks = *origin.notes, *(on_weights if replaced else origin.weight_notes)
    for remark in () if isinstance(source, Graph) else remarks:
        note(f"{graph.name}: {remark}")
    graph = with_inputs(graph, graph=source, **files)
    return _with_terms(dataclasses.replace(graph, weights=None) if replaced else graph, options, replaced)


def _with_all_used(graph: Graph, options: ReadOptions, tables: list[Any]) -> Graph:
    """Refuses the options that were not used. An option that was given is used, or the call is refused."""
    has_tables = any(isinstance(each, str | os.PathLike) and each != MOD200 for each in tables)
    for name in graph.origin.unused:
        if not (has_tables and name in DIALECT):
            flag, format = f"--{name.replace('_', '-')}", graph.origin.format
            raise InputError(f"{flag} does not apply to {graph.name} (format {format}). Leave it out")
    graph = with_unused(graph, ())
    return (
        dataclasses.replace(graph, dialect={**graph.dialect, **options.dialect}) if options.dialect else graph
    )


def _with_edge_terms(graph: Graph, options: ReadOptions) -> Graph:
    name, values = options.edge_value, graph.edge_values
    if name is not None and not (values and values.name == name):
        if name != LENGTH or graph.coordinates is None:
            lacks = "no coordinates and no column of lengths" if name == LENGTH else f"no column {name!r}"
            raise InputError(f"{graph.name} has {lacks} for its edges. See --edge-value in the manual")
        graph = dataclasses.replace(graph, edge_values=edge_lengths(graph))
    if options.within is None:
        return graph
    from tivc_dist.io.formats.shapes.areas import within

    return within(graph, options.within)


def _with_terms(graph: Graph, options: ReadOptions, is_weighed: bool) -> Graph:
    """Applies the options that follow the reading.

    An array of weights goes by the vertices' order as they were given, and `mod200` by their final one.
    """
    graph = _with_edge_terms(graph, options)
    if options.vertices is not None:
        from tivc_dist.io.formats.more_vertices import with_more_vertices

        graph = with_more_vertices(graph, options.vertices)
    by_number = isinstance(options.weights, str) and options.weights == MOD200
    if is_weighed and not by_number:
        graph = with_weights(graph, options.weights, options.default_weight)
    if options.problem or options.where:
        graph = in_name_order(graph)
    if options.problem:
        graph = dataclasses.replace(graph, loaded_for=options.problem)
    return with_weights(graph, MOD200) if by_number else graph


def _read(source: Any, options: ReadOptions, cache: bool | None) -> Graph:
    if not isinstance(source, str | os.PathLike):
        from tivc_dist.io.formats.objects.recognise import from_object

        graph = from_object(source, options)
    elif spec := as_spec(source):
        large = max(spec.vertices, spec.edges // 3) >= _LARGE_SPEC if cache is None else cache
        graph = (
            cached_graph(cache_key(spec), str(source), lambda: generate(spec)) if large else generate(spec)
        )
        graph = as_it_is(graph, options)
    else:
        graph = _open_path(source, options, cache)
    if isinstance(source, str | os.PathLike):
        graph = dataclasses.replace(graph, name=instance_name(source))
    return graph


def as_spec(source: Any) -> Spec | None:
    named = not isinstance(source, str) or is_url(source) or os.path.exists(source)  # noqa: PTH110
    return None if named else parse_spec(source)


def instance_name(source: str | os.PathLike[str]) -> str:
    """Returns the file's name without its extensions, or the name of the generator."""
    if source == "-":
        return "stdin"
    name = (
        str(place(source) if is_url(source) else os.fspath(source))
        .rstrip("/")
        .rpartition("/")[2]
        .encode(errors="replace")
        .decode()
    )
    if as_spec(source):
        return name
    return (
        name[4:] if name.startswith("out.") and len(name) > 12 else _EXTENSIONS.sub("", name, count=1) or name
    )


def folded_name(name: str) -> str:
    """Collections spell the name of one graph in different ways."""
    return name.casefold().replace("_", "-")


def _open_path(name: str | os.PathLike[str], options: ReadOptions, cache: bool | None) -> Graph:
    where = place(name)
    if isinstance(where, Url) and is_store(where):
        return open_remote(where, options)
    is_folder = name != "-" and os.path.isdir(str(where))  # noqa: PTH112 (it raises on no name)
    is_stored = is_folder and (where.suffix == ".zarr" or any((where / mark).exists() for mark in MARKS))
    files = [] if is_stored or name == "-" else parts_at(where)
    if isinstance(where, Path) and is_folder and not files:
        return open_foreign(where, options) if is_foreign(where) else as_it_is(open_store(where), options)
    check_all_of_king(files or [where])
    if len(files) > 1 or (files and where.is_dir()):
        return open_parts(where, files, options, cache)
    with local_file(files[0] if files else name) as (path, shown):
        return _open_file(path, shown, options, cache)


def _open_file(path: Path, shown: str, options: ReadOptions, cache: bool | None) -> Graph:
    """Readers open a file several times, so it is checked afterwards that they all saw the hashed bytes."""
    parts, identity = parts_of(path), file_identity(path)
    source = None if is_foreign(path) else Source(path, options, shown)

    def read(digest: str | None) -> Graph:
        try:
            return _parse(source) if source else read_foreign(path, shown, options)
        finally:  # an error that the change has caused would mislead
            unchanged = path.exists() and file_identity(path) == identity
            if not unchanged or (digest and "".join(map(content_hash, parts_of(path))) != digest):
                raise changed_meanwhile(shown)

    if not source or cache or (cache is None and _is_large(source)):
        try:
            digest = "".join(map(content_hash, parts))
            key = cache_key(digest, options, format_suffix(shown))
            return cached_graph(key, shown, lambda: read(digest))
        except WriteError as error:
            if cache:
                raise
            note(f"going on without the cache: {error}")
    return read(None)


def _is_large(source: Source) -> bool:
    is_large = source.path.stat().st_size >= LARGE_FILE or (source.contents.packed and not source.whole)
    return is_large and source.options.line is None


def _parse(source: Source) -> Graph:
    if source.magic.startswith(b"PAR1") and source.options.format in (None, "parquet"):
        from tivc_dist.io.store.parquet_graph import read_parquet_graph

        if graph := read_parquet_graph(source):
            return as_it_is(graph, dataclasses.replace(source.options, format=None))
    return read_file(source)


def graph_writer(path: Place, threads: int = 1) -> Callable[[Graph], None]:
    """Returns what writes a graph in the format of this extension. Raises now if nothing can."""
    if path.suffix.lower() == ".zarr":
        check_replaceable(path)
        return lambda graph: write_store(graph, path, threads)
    check_writable(path)
    if path.suffix.lower() == ".parquet":
        from tivc_dist.io.store.parquet_graph import write_parquet

        return lambda graph: write_parquet(graph, path)
    kind = output_format(path)
    return lambda graph: write_text_graph(graph, path, kind)
