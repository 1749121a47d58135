"""However a graph was saved, it is read as the same graph or refused, and never as another."""

import csv
import os
import random

import pytest

import tivc_dist
from tests.io.formats.savers import SAVERS, expected, found, random_network
from tests.support import SHARED, named_edges, optimum, shared

CASES = int(os.environ.get("TIVC_SAVED_CASES", 25))


def reads_two_ways(way, network, graph):
    """The files that docs/formats.md lists as valid in two formats, when the other reading has won."""
    if way.startswith("numpy edge index"):
        return len(network.edges) == 2
    if way.startswith(("numpy matrix", "pandas matrix without")):
        return len(network) == 2
    if way == "pandas unnamed csv":
        vertices, edges = expected(network, SAVERS[way])
        goes_on = {"0", "1", "2"} & vertices
        return goes_on and found(graph) == (vertices | {"0", "1"}, edges | {frozenset("01")})
    return False


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("way", SAVERS)
def test_random_graphs_come_back(way, tmp_path):
    saver, rng, large, refused = SAVERS[way], random.Random(way), 0, 0
    path = tmp_path / f"graph{saver.suffix}"
    for _ in range(CASES):
        network = random_network(rng)
        saver.save(network, path)
        large += len(network) > 8
        try:
            graph = tivc_dist.load(path)
        except tivc_dist.InputError as error:
            assert "--" in str(error), "a refusal names the flag that settles it"
            # The first row of a matching may be a header, since none of its names occurs again.
            refused += len(network) > 8 and not ("--no-header" in str(error) and "edgelist" in way)
        else:
            same = found(graph) == expected(network, saver)
            assert same or reads_two_ways(way, network, graph), path.read_bytes()
    assert refused <= large * (0.4 if way == "pandas unnamed csv" else 0.05)


def samples(folder):
    table = SHARED / "inputs" / folder / "expected.csv"
    rows = csv.DictReader(table.read_text().splitlines()) if table.exists() else []
    return [pytest.param(folder, row, id=row["file"]) for row in rows if not row.get("options")]


@pytest.mark.parametrize(("folder", "row"), samples("saved") + samples("maps"))
def test_files_as_people_save_them(folder, row):
    path = shared(f"inputs/{folder}/{row['file']}")
    if row["minimum_cover"] == "refused":
        with pytest.raises(tivc_dist.InputError, match=r"looks? like"):
            tivc_dist.load(path)
        return
    graph = tivc_dist.load(path)
    assert (graph.vertices, graph.edges) == (int(row["vertices"]), int(row["edges"]))
    assert optimum(graph.csr) == int(row["minimum_cover"])
    if "towns' names" in row.get("expected", ""):
        assert named_edges(graph) == named_edges(tivc_dist.load(shared("inputs/saved/edges.jsonl")))
