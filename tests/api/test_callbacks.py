"""What a run tells while it goes: the callback, the notebook's bar, Ctrl-C and the table of methods."""

import itertools
import json
import os
import signal

import pytest
from jupyter_client.manager import run_kernel

import tivc_dist
from tests.support import as_graph, random_graph, tivc


@pytest.mark.parametrize("keywords", [{}, {"solver": "tivc", "reduce": True}, {"weights": "mod200"}])
def test_the_callback_hears_of_every_stage_with_a_cover_that_is_true_later(keywords):
    heard, graph = [], tivc_dist.load("delaunay:20000", weights=keywords.get("weights"))
    result = tivc_dist.solve(
        graph, keywords.get("solver", "auto"), time=1.5, reduce="reduce" in keywords, callback=heard.append
    )
    assert all(isinstance(progress, tivc_dist.Progress) for progress in heard)
    assert len({progress.cost for progress in heard}) > 1
    assert (heard[-1].cost, heard[-1].lower_bound) == (result.cost, result.lower_bound)
    for earlier, later in itertools.pairwise(heard[:-1]):
        assert later.elapsed - earlier.elapsed >= 0.1
        assert later.cost <= earlier.cost
        assert earlier.lower_bound <= later.lower_bound
    for progress in heard:
        verdict = tivc_dist.verify(graph, progress.cover)
        assert (verdict.valid, verdict.size, verdict.cost) == (True, progress.size, progress.cost)


@pytest.mark.parametrize("solver", ["auto", "tivc"])
def test_the_callback_is_called_without_a_gain_and_can_end_the_run(solver):
    heard = []

    def third_time_the_same(progress):
        heard.append((progress.cost, progress.lower_bound))
        return heard[-3:] == [heard[-1]] * 3

    result = tivc_dist.solve(
        as_graph(random_graph(1, 600, 12)), solver, time=200, callback=third_time_the_same
    )
    assert (result.stopped, result.cost) == ("callback", heard[-1][0])
    assert heard[-4:] != [heard[-1]] * 4


def test_an_error_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        tivc_dist.solve("delaunay:20000", time=200, callback=lambda progress: progress.steps and 1 / 0)
    with pytest.raises(tivc_dist.InputError, match="callback must be a function"):
        tivc_dist.solve("road:100", callback=5)


def test_ctrl_c_can_end_a_loop_over_seeds():
    def press_ctrl_c(progress):
        os.kill(os.getpid(), signal.SIGINT)

    results = []
    with pytest.raises(KeyboardInterrupt) as raised:
        for seed in range(3):
            keywords = {"callback": press_ctrl_c, "raise_on_interrupt": seed > 0}
            results.append(tivc_dist.solve("delaunay:5000", seed=seed, steps=10**9, **keywords))
    assert [result.stopped for result in results] == ["interrupted"]
    assert raised.value.result.seed == 1
    assert tivc_dist.verify("delaunay:5000", raised.value.result)


def test_the_table_of_methods_accounts_for_every_gain():
    done = tivc("solve", "delaunay:20000", "--steps", 300_000, "--verbose", "--json")
    row, lines = json.loads(done.stdout), done.stderr.partition("bound raised by\n")[2].splitlines()
    table = {
        line.rsplit(maxsplit=5)[0]: [int(n.replace(",", "")) for n in line.split()[-2:]] for line in lines
    }
    assert {"reductions", "cliques", "plateau", "cool replicas"} <= table.keys()
    assert sum(gained for gained, _ in table.values()) == row["trace"][0]["size"] - row["size"]
    assert sum(proved for _, proved in table.values()) == row["lower_bound"]


def test_a_notebook_shows_a_bar_and_clears_it():
    messages = []
    code = """
import dataclasses, logging, tivc_dist
graph = dataclasses.replace(tivc_dist.load("delaunay:20000"), name="<b>&")
tivc_dist.solve(graph, time=1)
logging.getLogger("tivc_dist").setLevel(logging.ERROR)
print("silenced", flush=True)
_ = tivc_dist.solve(graph, time=1)
"""
    with run_kernel() as kernel:
        reply = kernel.execute_interactive(code, output_hook=messages.append, timeout=240)
    assert reply["content"]["status"] == "ok"
    shown = [message["content"] for message in messages if "display_data" in message["msg_type"]]
    assert len({content["transient"]["display_id"] for content in shown}) == 1
    assert "&lt;b&gt;&amp; <progress value=" in shown[0]["data"]["text/html"]
    assert "gap" in shown[-2]["data"]["text/html"]
    assert shown[-1]["data"]["text/html"] == ""
