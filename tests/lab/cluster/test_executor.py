import asyncio
import json
import signal
from types import SimpleNamespace

import tivc_dist
from tests.support import as_graph, random_graph, tivc, wait_for
from tivc_dist.base.arrays import unpack
from tivc_dist.engine.state import State
from tivc_dist.lab.cluster import executor
from tivc_dist.lab.cluster.dask_internals import on_loop
from tivc_dist.lab.cluster.worker_side import take_order


def levels_kept(client):
    counts = client.run(lambda: len(__import__("sys").modules["tivc_dist.lab.cluster.worker_side"]._levels))
    return list(counts.values())


def test_the_command_with_two_workers_repeats_one_core(tmp_path):
    arguments = "solve", "delaunay:400000", "--steps", 600_000, "--json"
    row = json.loads(tivc(*arguments, "--workers", 2, "-o", tmp_path / "two").stdout)
    alone = json.loads(tivc(*arguments, "--threads", 1, "-o", tmp_path / "one").stdout)
    assert (tmp_path / "two").read_bytes() == (tmp_path / "one").read_bytes()
    assert (row["lower_bound"], row["threads"]) == (alone["lower_bound"], 2)


def test_workers_keep_their_tiles_and_a_lost_one_changes_nothing(cluster, tile_size, monkeypatch):
    tile_size(2000)
    victim, _ = cluster.worker(), cluster.worker()
    orders, call_on = [], executor.call_on

    def spying(client, worker, name, function, *args):
        if function is take_order:
            orders.append(args[0])
            if len(orders) == 100:
                victim.kill()
        return call_on(client, worker, name, function, *args)

    monkeypatch.setattr(executor, "call_on", spying)
    with cluster.client() as client:
        client.wait_for_workers(2)
        result = tivc_dist.solve("cubic:30000", steps=900_000, scheduler=client)
        kept = levels_kept(client)
    alone = tivc_dist.solve("cubic:30000", steps=900_000, threads=1)
    assert (result.cover, result.lower_bound) == (alone.cover, alone.lower_bound)
    assert victim.poll() is not None
    assert kept == [0]
    assert sum(len(order.task.members) == 0 for order in orders[100:]) > len(orders[100:]) / 2


def test_an_order_that_arrives_after_its_run_has_ended_leaves_nothing(cluster, tile_size, monkeypatch):
    tile_size(2000)
    cluster.worker()
    orders, call_on = [], executor.call_on

    def spying(client, worker, name, function, *args):
        if function is take_order:
            orders.append(args[0])
        return call_on(client, worker, name, function, *args)

    monkeypatch.setattr(executor, "call_on", spying)
    with cluster.client() as client:
        client.wait_for_workers(1)
        tivc_dist.solve("cubic:30000", steps=20_000, scheduler=client)
        late = next(order for order in reversed(orders) if not order.known)
        assert client.submit(take_order, late).result() is None
        assert levels_kept(client) == [0]


def test_seeds_are_merged_where_the_graph_does_not_cut(cluster, monkeypatch):
    cluster.worker(), cluster.worker()
    graph, accept, beyond_both = as_graph(random_graph(1, 60_000, 4)), State.accept, []

    def spying(state, name, region, given, offer):
        before = state.cost
        accept(state, name, region, given, offer)
        if name == "tivc" and offer.cover:
            beyond_both.append(state.cost < min(before, unpack(offer.cover, region.vertices).sum()))

    monkeypatch.setattr(State, "accept", spying)
    with cluster.client() as client:
        client.wait_for_workers(2)
        # Copies begin once the rounds have grown longer than their messages, which depends on the machine.
        result = tivc_dist.solve(
            graph, "tivc", time=60, scheduler=client, callback=lambda _: any(beyond_both)
        )
        assert len(client.run(lambda dask_worker: dask_worker.state.executed_count)) == 2
        assert min(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 2
        stepped = tivc_dist.solve(graph, steps=200_000, scheduler=client)
        assert tivc_dist.solve("road:20000", scheduler=client, time=600).optimal
    assert any(beyond_both), "only a merge can beat both the state's cover and the offer"
    assert result.size < tivc_dist.solve(graph, "tivc", steps=0).size
    assert stepped.cover == tivc_dist.solve(graph, steps=200_000).cover


def test_a_lost_worker_and_a_killed_client_cost_one_round(cluster, tmp_path, own_cache):
    victim, _ = cluster.worker(), cluster.worker()
    arguments, cover = ("solve", "cubic:200000", "-o", "cover"), tmp_path / "cover"
    with cluster.client() as client:
        client.wait_for_workers(2)
        solve = cluster.tivc(*arguments, "--time", 600)
        wait_for(cover.exists)
        first = tivc_dist.verify("cubic:200000", cover)
        # A run takes turns at searching and at bounding, and the worker is to be lost during a search.
        wait_for(lambda: "searching" in client.get_metadata("tivc")["state"])
        victim.kill()
    wait_for(lambda: tivc_dist.verify("cubic:200000", cover).size < first.size)
    solve.send_signal(signal.SIGKILL)
    solve.wait()
    saved = tivc_dist.verify("cubic:200000", cover)
    assert first.valid
    assert saved.valid
    assert cluster.tivc(*arguments, "--steps", 1).wait(120) == 0
    repeated = tivc_dist.verify("cubic:200000", cover).size
    assert repeated == tivc_dist.solve("cubic:200000", steps=1).size > saved.size, (
        "a step limit never resumes"
    )
    assert cluster.tivc(*arguments, "--time", 0).wait(120) == 0
    assert tivc_dist.verify("cubic:200000", cover).size <= saved.size
    assert not list((own_cache / "checkpoints").iterdir())


def test_a_cancelled_call_leaves_the_users_client_working(cluster):
    """A run that ends cancels its calls, and some are then fetching their results."""
    cluster.worker(), cluster.worker()

    async def cancel_at_every_stage(client, workers):
        for delay in range(60):
            calls = [
                asyncio.create_task(executor.call_on(client, worker, "zeros", bytes, 200_000))
                for worker in workers * 2
            ]
            await asyncio.sleep(delay / 2000)
            calls[delay % 4].cancel()
            results = await asyncio.gather(*calls, return_exceptions=True)
            del results[delay % 4]
            assert results == [bytes(200_000)] * 3

    with cluster.client() as client:
        client.wait_for_workers(2)
        workers = [SimpleNamespace(address=address, calls={}) for address in client.nthreads()]
        on_loop(client, cancel_at_every_stage(client, workers)).result(120)
        assert client.submit(abs, -3).result() == 3
