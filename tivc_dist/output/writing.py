"""The formats in which a set of vertices is written under their names."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterator
from typing import IO, Any

from tivc_dist.base.arrays import Array
from tivc_dist.graph.labels import NumberLabels
from tivc_dist.io.formats.site_files import COVER_VERSION
from tivc_dist.io.formats.sites import has_row_numbers
from tivc_dist.maps.crs import System
from tivc_dist.output.listing import Listed, names_of
from tivc_dist.output.plan.scene import OSM_CREDIT

_BLOCK = 1 << 20  # vertices that are turned into text at a time, which bounds the memory
_NEEDS_QUOTES = re.compile(r'^["\s\ufeff]|[\r\n]|\s$|^$')


def spreadsheet_safe(value: Any) -> Any:
    """Protects a cell.

    Text that a spreadsheet would run as a formula gets an apostrophe, which reading takes off again.
    """
    return "'" + value if isinstance(value, str) and re.match(r"'*[-=+@\t\r]", value) else value


def _blocks(listed: Listed) -> Iterator[slice]:
    return (slice(start, start + _BLOCK) for start in range(0, len(listed.vertices), _BLOCK))


def _write_list(listed: Listed, stream: IO[bytes]) -> None:
    for block in _blocks(listed):
        names = list(map(str, names_of(listed.graph, listed.vertices[block])))
        if families := listed.graph.families:  # PLINK's --keep and --remove need the family beside the id.
            names = [f"{families.get(name, '0')}\t{name}" for name in names]
        elif not isinstance(listed.graph.labels, NumberLabels):
            names = [json.dumps(name) if _NEEDS_QUOTES.search(name) else name for name in names]
        stream.write(("\n".join(names) + "\n").encode())


def _write_pace(listed: Listed, stream: IO[bytes]) -> None:
    word = {"cover": "vc", "independent_set": "is"}.get(listed.key, listed.key)
    stream.write(f"s {word} {listed.graph.vertices} {len(listed.vertices)}\n".encode())
    for block in _blocks(listed):
        stream.write(("\n".join(map(str, (listed.vertices[block] + 1).tolist())) + "\n").encode())


def _beside_names(listed: Listed, block: slice) -> dict[str, Array]:
    coordinates = listed.graph.coordinates
    places: Any = [] if coordinates is None else coordinates[listed.vertices[block]].T
    further = {name: cells[block] for name, cells in listed.further.items()}
    return dict(zip(listed.axes, places, strict=True)) | further


def _write_csv(listed: Listed, stream: IO[bytes]) -> None:
    text = io.TextIOWrapper(stream, "utf-8", newline="")
    writer = csv.writer(text)
    writer.writerow(["vertex", *listed.axes, *listed.further])
    for block in _blocks(listed):
        names = map(spreadsheet_safe, names_of(listed.graph, listed.vertices[block]))
        writer.writerows(
            zip(names, *(c.tolist() for c in _beside_names(listed, block).values()), strict=True)
        )
    text.detach()


def write_json(listed: Listed, stream: IO[bytes], bound: str = "") -> None:
    """Writes a set as JSON.

    Vertices that are only numbered by their rows come with their places, by which they are read again.
    """
    graph, vertices = listed.graph, listed.vertices
    content = {"format_version": COVER_VERSION, "graph": graph.name, "size": len(vertices)}
    further = {name: cells.tolist() for name, cells in listed.further.items()}
    if graph.coordinates is not None and has_row_numbers(graph):
        content["axes"], further["places"] = listed.axes, graph.coordinates[vertices].tolist()
    stream.write(f'{json.dumps(content)[:-1]}, {bound}"{listed.key}": ['.encode())
    for block in _blocks(listed):
        stream.write(b", " * bool(block.start) + json.dumps(names_of(graph, vertices[block]))[1:-1].encode())
    stream.write(f"]{', ' * bool(further)}{json.dumps(further)[1:]}\n".encode())


def as_table(listed: Listed, block: slice = slice(None)) -> Any:
    """Returns a set as an Arrow table.

    The column `vertex` has the type that the ids came in with, so that it joins onto the input.
    """
    import pyarrow as pa

    names = listed.graph.labels.typed(listed.vertices[block])
    metadata = {"format_version": str(COVER_VERSION), "holds": listed.key}
    return pa.table({"vertex": names} | _beside_names(listed, block), metadata=metadata)


def _write_parquet(listed: Listed, stream: IO[bytes]) -> None:
    import pyarrow.parquet as pq

    with pq.ParquetWriter(stream, as_table(listed, slice(0)).schema) as writer:
        for block in _blocks(listed):
            writer.write_table(as_table(listed, block))


def _write_geojson(listed: Listed, stream: IO[bytes]) -> None:
    graph, columns = listed.graph, listed.properties()
    assert graph.coordinates is not None
    places = System.of(graph).measurable(graph.coordinates[listed.vertices])
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": place},
            "properties": dict(zip(columns, cells, strict=True)),
        }
        for place, *cells in zip(places.tolist(), *columns.values(), strict=True)
    ]
    credit = {"attribution": OSM_CREDIT} if graph.origin.format == "osm" else {}
    stream.write(json.dumps({"type": "FeatureCollection", **credit, "features": features}).encode() + b"\n")


COVER_FORMATS: dict[str, Callable[[Listed, IO[bytes]], None]] = {
    "list": _write_list,
    "csv": _write_csv,
    "json": write_json,
    "parquet": _write_parquet,
    "pace": _write_pace,
    "geojson": _write_geojson,
}
