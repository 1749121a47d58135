import signal

import networkx as nx
import pytest

import tivc_dist
from tivc_dist import InputError, solve, solve_many


def networks(count=60):
    """No worker could load the names of the first one's vertices."""

    class Local:
        pass

    first = nx.relabel_nodes(nx.path_graph(5), {v: Local() for v in range(5)})
    return [first, nx.empty_graph(3), *(nx.gnm_random_graph(30, 25 + seed, seed) for seed in range(count))]


@pytest.fixture(params=["here", "on workers"])
def where(request):
    return {} if request.param == "here" else {"scheduler": request.getfixturevalue("client")}


@pytest.mark.parametrize(
    "keywords",
    [{}, {"solver": "fastvc", "seed": 3}, {"problem": "clique"}, {"budget": 4}, {"weights": "mod200"}],
    ids=str,
)
def test_the_results_are_those_of_a_loop(where, keywords):
    graphs = networks(20)
    results = solve_many(iter(graphs), steps=2000, **keywords, **where)
    for result, graph in zip(results, graphs, strict=True):
        alone = solve(graph, steps=2000, **keywords)
        assert (result.run_id, result.cost, type(result)) == (alone.run_id, alone.cost, type(alone))
        assert result.to_table() == alone.to_table()


def test_isolated_vertices_are_in_the_independent_set(where):
    graphs = networks()
    results = solve_many(graphs, problem="independent-set", **where)
    assert [result.vertices for result in results] == list(map(len, graphs))
    assert all(set(nx.isolates(g)) <= set(r.independent_set) for g, r in zip(graphs, results, strict=True))


def test_a_bad_graph_fails_alone_and_is_named(where, tmp_path, caplog):
    results = solve_many([[(1, 2)], 7, tmp_path / "absent.txt", "road:50"], **where)
    assert [result.status for result in results] == ["ok", "failed", "failed", "ok"]
    assert [result.instance for result in results] == ["graphs[0]", "graphs[1]", "absent", "road:50"]
    assert "graphs[1] has failed" in caplog.text
    assert "absent.txt" in results[2].error
    assert not hasattr(results[1], "size")
    with pytest.raises(InputError, match=r"there is no cover: graphs\[1\]"):
        _ = results[1].cover


def test_a_graph6_file_is_its_lines(where, tmp_path):
    graphs = networks(5)[1:]
    (tmp_path / "family.g6").write_bytes(b"".join(map(nx.to_graph6_bytes, graphs)))
    results = solve_many(tmp_path / "family.g6", **where)
    assert [(r.instance, r.vertices) for r in results] == [
        (f"family:{i}", len(g)) for i, g in enumerate(graphs, 1)
    ]
    assert [result.size for result in results] == [solve(graph).size for graph in graphs]
    assert solve_many([], **where) == []


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"solver": "nothing"}, "unknown solver"),
        ({"solver": "tivc", "budget": 3}, "needs the solver auto"),
        ({"separator": "ab"}, "one character"),
        ({"out": "cover.txt"}, "unknown keyword"),
        ({"workers": 1, "callback": print}, "callback"),
        ({"graphs": {"a": []}}, "not a dict"),
    ],
)
def test_what_is_wrong_for_all_graphs_is_raised(keywords, cause):
    with pytest.raises(InputError, match=cause):
        solve_many(**{"graphs": [[(1, 2)]]} | keywords)


def test_ctrl_c_ends_all_and_keeps_the_results_so_far():
    def interrupt(progress):
        if progress.size > 100 and presses:
            presses.pop()
            signal.raise_signal(signal.SIGINT)

    graphs, presses = [[(1, 2)], "cubic:5000", [(1, 2)]], [1]
    first, second, third = solve_many(graphs, "fastvc", time=60, callback=interrupt)
    assert (first.size, second.stopped, third.error) == (1, "interrupted", "graphs[2]: interrupted")
    presses.append(1)
    with pytest.raises(KeyboardInterrupt) as caught:
        solve_many(graphs, "fastvc", time=60, callback=interrupt, raise_on_interrupt=True)
    assert isinstance(caught.value.result[1], tivc_dist.Result)


def test_a_function_that_raises_fails_alone(where, tmp_path):
    (tmp_path / "mine.py").write_text(
        "def fussy(task):\n    assert len(task.cover) != 3, 'not three'\n    return task.cover\n"
    )
    graphs = [[("a", "b")], nx.path_graph(3), nx.path_graph(4)]
    results = solve_many(graphs, f"{tmp_path / 'mine.py'}:fussy", time=5, **where)
    assert [result.status for result in results] == ["ok", "failed", "ok"]
    assert "not three" in results[1].error
