import json
import signal

import numpy as np

import tivc_dist
from tests.support import as_graph, random_graph, tivc, wait_for
from tivc_dist.graph.csr import edge_array
from tivc_dist.search.construct import edge_greedy
from tivc_dist.splitting.regions import cut_regions


def test_regions_are_separate_problems_and_their_borders_move():
    csr = tivc_dist.load("delaunay:30000").csr
    cover, held = edge_greedy(csr), []
    for first in (5, 17_000):
        region = np.full(30_000, -1)
        for i, members in enumerate(cut_regions(csr, cover, 4, first)):
            region[members] = i
        ends = region[edge_array(csr)]
        assert ((ends[:, 0] == ends[:, 1]) | (ends < 0).any(axis=1)).all()
        assert cover[region < 0].all()
        held.append(region < 0)
    assert (held[0] & held[1]).sum() < held[0].sum() / 4
    expander = random_graph(1, 30_000, 10)
    assert cut_regions(expander, edge_greedy(expander), 4, 0) is None


def test_the_command_with_two_workers(tmp_path):
    arguments = "solve", "delaunay:60000", "--steps", 600_000, "--json"
    row = json.loads(tivc(*arguments, "--workers", 2, "-o", tmp_path / "c").stdout)
    assert tivc_dist.verify("delaunay:60000", tmp_path / "c").size == row["size"]
    assert (
        0 < row["lower_bound"] < row["size"] < tivc_dist.solve("delaunay:60000", "tivc", steps=100_000).size
    )


def test_seeds_are_merged_where_the_graph_does_not_cut(cluster, caplog):
    cluster.worker(), cluster.worker()
    graph = as_graph(random_graph(1, 6000, 10))
    with cluster.client() as client:
        client.wait_for_workers(2)
        result = tivc_dist.solve(graph, steps=200_000, scheduler=client)
        assert tivc_dist.solve("road:20000", scheduler=client, time=600).optimal
    assert "different seeds" in caplog.text
    assert result.size < tivc_dist.solve(graph, steps=0).size


def test_a_lost_worker_and_a_killed_client_cost_one_round(cluster, tmp_path, own_cache):
    victim, _ = cluster.worker(), cluster.worker()
    arguments, cover = ("solve", "cubic:200000", "-o", "cover"), tmp_path / "cover"
    with cluster.client() as client:
        client.wait_for_workers(2)
        solve = cluster.tivc(*arguments, "--time", 600)
        wait_for(lambda: "round 2" in (client.get_metadata("tivc", None) or {}).get("state", ""))
    first = tivc_dist.verify("cubic:200000", cover)
    victim.kill()
    wait_for(lambda: tivc_dist.verify("cubic:200000", cover).size < first.size)
    solve.send_signal(signal.SIGKILL)
    solve.wait()
    saved = tivc_dist.verify("cubic:200000", cover)
    assert first.valid
    assert saved.valid
    assert "lost a worker" in cluster.said
    assert cluster.tivc(*arguments, "--steps", 1).wait(120) == 0
    assert tivc_dist.verify("cubic:200000", cover).size <= saved.size
    assert not list((own_cache / "checkpoints").iterdir())
