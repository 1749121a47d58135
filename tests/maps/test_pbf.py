import random
import shutil
import subprocess

import pytest

import tivc_dist
from tests.maps.towns import blocks, write_map
from tivc_dist.model.problem import Problem

pytestmark = [pytest.mark.kernels, pytest.mark.skipif(not shutil.which("osmium"), reason="needs osmium-tool")]


def as_pbf(source, options="", command="cat"):
    target = source.with_suffix(".pbf")
    subprocess.run(["osmium", command, source, "-O", "-o", target, "-f", f"pbf{options}"], check=True)
    return target


def content(path):
    graph = tivc_dist.load(path)
    return Problem(graph).graph_hash, graph.coordinates.tolist(), tivc_dist.verify(graph, []).streets


@pytest.mark.parametrize(
    ("options", "command"),
    [
        ("", "cat"),
        (",pbf_dense_nodes=false", "cat"),
        (",pbf_compression=none", "cat"),
        (",pbf_compression=lz4", "cat"),
        ("", "add-locations-to-ways"),
    ],
)
def test_every_way_to_write_it_gives_what_the_xml_gives(crossing, options, command):
    assert content(as_pbf(crossing, options, command)) == content(crossing)


def test_many_blocks_in_any_order(tmp_path):
    path = write_map(tmp_path / "map.osm", *blocks(140, 50))
    expected = content(path)
    assert content(as_pbf(path)) == expected
    text = path.read_text()
    first, middle, last = text.index("<node"), text.index('<node id="9000"'), text.index('<way id="100"')
    path.write_text(text[:first] + text[last:-6] + text[middle:last] + text[first:middle] + "</osm>")
    assert content(as_pbf(path)) == expected


def test_history_and_cut_files_are_refused(crossing):
    with pytest.raises(tivc_dist.InputError, match="history file"):
        tivc_dist.load(as_pbf(crossing, ",history=true"))
    path = as_pbf(crossing)
    whole = path.read_bytes()
    for length in range(20, len(whole)):
        path.write_bytes(whole[:length])
        with pytest.raises(tivc_dist.InputError, match=r"cut short|no roads"):
            tivc_dist.load(path)


@pytest.mark.parametrize("compression", ["none", "zlib", "lz4"])
def test_damaged_files_give_a_graph_or_an_error(crossing, compression):
    path, rng, refused = as_pbf(crossing, f",pbf_compression={compression}"), random.Random(1), 0
    whole = path.read_bytes()
    for _ in range(400):
        damaged = bytearray(whole)
        for _ in range(rng.randint(1, 3)):
            damaged[rng.randrange(len(whole))] = rng.choice([0, 127, 128, 255, rng.randrange(256)])
        path.write_bytes(damaged)
        try:
            graph = tivc_dist.load(path, format="osm")
            assert graph.streets.fit(graph.vertices)
        except tivc_dist.InputError:
            refused += 1
    assert 100 < refused < 400
