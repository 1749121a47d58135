"""Writing a set of vertices under their names."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterator
from typing import IO, Any

from tivc_dist.base.arrays import Array, Mask, marked
from tivc_dist.base.errors import InputError, unknown
from tivc_dist.base.files import check_writable, replacing
from tivc_dist.base.places import Place
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import NumberLabels

COVER_VERSION = 1
_BLOCK = 1 << 20
_SUFFIXES = {
    ".csv": "csv",
    ".json": "json",
    ".parquet": "parquet",
    ".geojson": "geojson",
    ".vc": "pace",
    ".sol": "pace",
}


def spreadsheet_safe(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which reading takes off again."""
    return "'" + value if isinstance(value, str) and re.match(r"'*[-=+@\t\r]", value) else value


def cover_format(graph: Graph, path: Place, kind: str | None = None) -> str:
    """The format to write. Raises now, before a long search, if that cannot work."""
    kind = kind or _SUFFIXES.get(path.suffix.lower(), "list")
    if kind not in COVER_FORMATS:
        raise unknown("cover format", kind, COVER_FORMATS)
    if kind == "geojson" and not graph.origin.geographic:
        raise InputError(f"GeoJSON needs longitudes and latitudes, and {graph.name} has none. Write a .csv")
    check_writable(path)
    return kind


def write_cover(graph: Graph, chosen: Mask, path: Place, kind: str | None = None, key: str = "cover") -> None:
    """`key` says what the set is: `cover` or `independent_set`."""
    write = COVER_FORMATS[cover_format(graph, path, kind)]
    with replacing(path) as temporary, temporary.open("wb") as stream:
        write(graph, marked(chosen), stream, key)


def _names(graph: Graph, vertices: Array) -> list[Any]:
    names = graph.labels.names(vertices)
    if isinstance(graph.labels, NumberLabels):
        return names
    return [name if type(name) is int else str(name) for name in names]


def _blocks(vertices: Array) -> Iterator[Array]:
    return (vertices[start : start + _BLOCK] for start in range(0, len(vertices), _BLOCK))


def _write_list(graph: Graph, vertices: Array, stream: IO[bytes], _: str) -> None:
    for block in _blocks(vertices):
        names = map(str, _names(graph, block))
        if not isinstance(graph.labels, NumberLabels):
            names = (
                json.dumps(name) if re.search(r'^["\s\ufeff]|[\r\n]|\s$|^$', name) else name for name in names
            )  # type: ignore[assignment]
        stream.write(("\n".join(names) + "\n").encode())


def _write_pace(graph: Graph, vertices: Array, stream: IO[bytes], key: str) -> None:
    stream.write(f"s {'vc' if key == 'cover' else 'is'} {graph.vertices} {len(vertices)}\n".encode())
    for block in _blocks(vertices):
        stream.write(("\n".join(map(str, (block + 1).tolist())) + "\n").encode())


def _axes(graph: Graph) -> list[str]:
    return [] if graph.coordinates is None else ["lon", "lat"] if graph.origin.geographic else ["x", "y"]


def _write_csv(graph: Graph, vertices: Array, stream: IO[bytes], _: str) -> None:
    text = io.TextIOWrapper(stream, "utf-8", newline="")
    writer = csv.writer(text)
    writer.writerow(["vertex", *_axes(graph)])
    for block in _blocks(vertices):
        places = [] if graph.coordinates is None else graph.coordinates[block].T.tolist()
        writer.writerows(zip(map(spreadsheet_safe, _names(graph, block)), *places, strict=True))
    text.detach()


def _write_json(graph: Graph, vertices: Array, stream: IO[bytes], key: str) -> None:
    content = {"format_version": COVER_VERSION, "graph": graph.name, "size": len(vertices)}
    stream.write(json.dumps(content | {key: []}).removesuffix("]}").encode())
    for number, block in enumerate(_blocks(vertices)):
        stream.write((b", " if number else b"") + json.dumps(_names(graph, block))[1:-1].encode())
    stream.write(b"]}\n")


def _write_parquet(graph: Graph, vertices: Array, stream: IO[bytes], key: str) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    def table(block: Array) -> Any:
        labels = graph.labels
        numbered = isinstance(labels, NumberLabels)
        names = labels.numbers(block) if isinstance(labels, NumberLabels) else map(str, labels.names(block))
        places: Any = [] if graph.coordinates is None else graph.coordinates[block].T
        columns = {"vertex": pa.array(names, pa.int64() if numbered else pa.string())}
        columns |= zip(_axes(graph), places, strict=True)
        return pa.table(columns, metadata={"format_version": str(COVER_VERSION), "holds": key})

    with pq.ParquetWriter(stream, table(vertices[:0]).schema) as writer:
        for block in _blocks(vertices):
            writer.write_table(table(block))


def _write_geojson(graph: Graph, vertices: Array, stream: IO[bytes], _: str) -> None:
    assert graph.coordinates is not None
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": place},
            "properties": {"vertex": name},
        }
        for name, place in zip(_names(graph, vertices), graph.coordinates[vertices].tolist(), strict=True)
    ]
    credit = {"attribution": "© OpenStreetMap contributors (ODbL)"} if graph.origin.format == "osm" else {}
    stream.write(json.dumps({"type": "FeatureCollection", **credit, "features": features}).encode() + b"\n")


COVER_FORMATS: dict[str, Callable[[Graph, Array, IO[bytes], str], None]] = {
    "list": _write_list,
    "csv": _write_csv,
    "json": _write_json,
    "parquet": _write_parquet,
    "pace": _write_pace,
    "geojson": _write_geojson,
}
