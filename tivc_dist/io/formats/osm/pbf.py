"""The roads of a PBF file, which is a row of compressed blobs (fileformat.proto).

Only the nodes of roads are kept. Ways usually follow the nodes, so the blobs are read from the last to the
first, and each is unpacked once. A file in any other order is read again. Kernels decode the blocks, because
pyosmium would make a Python object of each node of a road, and would index all nodes.
"""

import os
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import IO

from zlib_ng import zlib_ng

from tivc_dist.base.arrays import Array
from tivc_dist.base.console import progress
from tivc_dist.base.errors import InputError
from tivc_dist.base.jit import kernel
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.osm.blocks import Block, decode_block
from tivc_dist.io.formats.osm.protobuf import Buffer
from tivc_dist.maps.streets.roads import Roads, Ways

_MAX_HEADER, _MAX_BLOB = 64 << 10, 32 << 20  # the format's own limits
_AHEAD = 4  # blobs, which evens out that some take longer
# Field numbers of fileformat.proto, and of the header block.
_KIND, _SIZE = 1, 3
_RAW, _RAW_SIZE, _ZLIB, _LZ4, _ZSTD = 1, 2, 3, 6, 7
_REQUIRED_FEATURES = 4
_KNOWN_FEATURES = {"OsmSchema-V0.6", "DenseNodes"}

Blob = tuple[int, int]
"""Its position in the file, and its size."""


def pbf_roads(source: Source, classes: set[str]) -> Roads:
    with source.unpacked() as path, path.open("rb") as stream, progress(source.shown) as update:
        try:
            blobs = _data_blobs(source, stream)[::-1]

            def blocks() -> Iterator[Block]:
                for number, content in enumerate(_contents(stream, blobs), 1):
                    update(number / len(blobs))
                    yield decode_block(content, classes)

            return _in_one_pass(blocks()) or in_two_passes(blocks(), blocks())
        except InputError:
            raise
        except (ValueError, OSError, zlib_ng.error) as error:  # type: ignore[misc]
            raise source.error(f"not a valid OpenStreetMap file: {error}") from error


def _in_one_pass(blocks: Iterator[Block]) -> Roads | None:
    """Reads the map in one pass if all roads come before the first node, and otherwise returns None."""
    ways, roads = Ways(), None
    for block in blocks:
        if len(block.nodes):
            if roads:
                return None
            ways.add(block.nodes, block.lengths, block.names)
        if len(block.ids):
            roads = roads or ways.roads()
            _locate(roads.ids, roads.places, block.ids, block.places)
    return roads or ways.roads()


def in_two_passes(first: Iterable[Block], second: Iterable[Block]) -> Roads:
    ways = Ways()
    for block in first:
        ways.add(block.nodes, block.lengths, block.names)
    roads = ways.roads()
    for block in second:
        _locate(roads.ids, roads.places, block.ids, block.places)
    return roads


@kernel
def _locate(wanted: Array, known: Array, ids: Array, places: Array) -> None:
    """Copy the places of the wanted ids. Those of a block mostly ascend, so a search is seldom needed."""
    i = 0
    for k in range(len(ids)):
        i += i < len(wanted) and wanted[i] < ids[k]
        if (i < len(wanted) and wanted[i] < ids[k]) or (i > 0 and wanted[i - 1] >= ids[k]):
            i, stop = 0, len(wanted)
            while i < stop:
                middle = (i + stop) // 2
                i, stop = (middle + 1, stop) if wanted[middle] < ids[k] else (i, middle)
        if i < len(wanted) and wanted[i] == ids[k]:
            known[i, 0], known[i, 1] = places[k, 0], places[k, 1]


def _data_blobs(source: Source, stream: IO[bytes]) -> list[Blob]:
    """Lists a file's blocks of data. The headers among them are checked."""
    blobs, end = [], os.fstat(stream.fileno()).st_size
    while stream.tell() < end:
        length = int.from_bytes(stream.read(4))
        if length > _MAX_HEADER:
            raise ValueError("the header of a blob is too long")
        complete = stream.tell() + max(length, 1) <= end
        header = Buffer(stream.read(length) if complete else b"")
        size = header.number(_SIZE, 0)
        if not complete or stream.tell() + size > end:
            source.cut_short("it ends inside a block")
            break
        if not 0 < size <= _MAX_BLOB:
            raise ValueError("a blob has an impossible size")
        kind = header.texts(header.repeated(header.whole, _KIND))
        if kind == ["OSMHeader"]:
            _check_features(Buffer(_unpacked(stream.read(size))))
        elif kind == ["OSMData"]:
            blobs.append((stream.seek(size, os.SEEK_CUR) - size, size))
        else:
            raise ValueError(f"a blob is of the unknown kind {''.join(kind)[:40]!r}")
    return blobs


def _check_features(header: Buffer) -> None:
    for feature in header.texts(header.repeated(header.whole, _REQUIRED_FEATURES)):
        if feature == "HistoricalInformation":
            raise InputError("this is a history file. Take one moment from it with osmium time-filter")
        if feature not in _KNOWN_FEATURES:
            raise InputError(f"it needs the feature {feature[:40]!r}, which cannot be read")


def _contents(stream: IO[bytes], blobs: list[Blob]) -> Iterator[bytes]:
    """Yields the blocks in order.

    Another thread unpacks a few ahead, which takes about as long as decoding them.
    """
    ahead: deque[Future[bytes]] = deque()
    with ThreadPoolExecutor(1) as pool:
        for position, size in blobs:
            stream.seek(position)
            ahead.append(pool.submit(_unpacked, stream.read(size)))
            if len(ahead) > _AHEAD:
                yield ahead.popleft().result()
        yield from (content.result() for content in ahead)


def _unpacked(content: bytes) -> bytes:
    blob = Buffer(content)
    spans = blob.fields(blob.whole, _RAW, _ZLIB, _LZ4, _ZSTD)[:, 0]
    raw, zlib, lz4, zstd = (content[start:stop] for start, stop in spans)
    if spans[0, 1]:
        return raw
    size = blob.number(_RAW_SIZE, 0)
    if not (zlib or lz4 or zstd) or not 0 <= size <= _MAX_BLOB:
        raise ValueError("a blob is too large, or compressed in an unknown way")
    if zlib:
        inflater = zlib_ng.decompressobj()
        raw = inflater.decompress(zlib, size + 1)
        if not inflater.eof or len(raw) != size:
            raise ValueError("a blob does not have the size that it declares")
        return raw
    import pyarrow as pa

    return pa.decompress(lz4 or zstd, size, "lz4_raw" if lz4 else "zstd", asbytes=True)
