"""The ways in which libraries and people save a graph, and what each keeps of it."""

import json
from collections.abc import Callable
from typing import NamedTuple

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse


class Saver(NamedTuple):
    suffix: str
    save: Callable
    first: int | None = None
    """Where the format numbers the vertices by their position."""
    isolated: bool = True


def _text(make):
    return lambda g, path: path.write_text(make(g))


def _json(make):
    return _text(lambda g: json.dumps(make(g)))


def _lines(make):
    return _text(lambda g: "".join(f"{line}\n" for line in make(g)))


def _igraph(method, **options):
    def save(g, path):
        index = {v: i for i, v in enumerate(g)}
        network = igraph.Graph(len(g), [(index[u], index[v]) for u, v in g.edges])
        network.vs["name"] = [str(v) for v in g]
        if "capacity" in options:
            network.es["capacity"] = 1
        if nx.is_weighted(g):
            network.es["weight"] = [w for *_, w in g.edges(data="weight")]
        getattr(network, method)(str(path), **options)

    return save


def _binary(write):
    def save(g, path):
        with path.open("wb") as stream:
            write(g, stream)

    return save


def _positions(g):
    return np.array(nx.convert_node_labels_to_integers(g).edges).reshape(-1, 2)


def _table(g):
    return nx.to_pandas_edgelist(g)


def _unnamed(g):
    return pd.DataFrame(list(g.edges))


def _matrix(g):
    return nx.to_numpy_array(g)


def _frame(g):
    return nx.to_pandas_adjacency(g)


def _spaced(cells):
    return " ".join(map(str, cells))


def _edges(suffix, save, first=None):
    return Saver(suffix, save, first, isolated=False)


SAVERS = {
    "nx adjlist": Saver(".adjlist", nx.write_adjlist),
    "nx adjlist with commas": Saver(".csv", lambda g, p: nx.write_adjlist(g, p, delimiter=",")),
    "nx generate_adjlist": Saver(".txt", _lines(nx.generate_adjlist)),
    "nx multiline": Saver(".adjlist", nx.write_multiline_adjlist),
    "nx generate_multiline": Saver(".txt", _lines(nx.generate_multiline_adjlist)),
    "nx edgelist": _edges(".edgelist", nx.write_edgelist),
    "nx bare edgelist": _edges(".txt", lambda g, p: nx.write_edgelist(g, p, data=False)),
    "nx edgelist with commas": _edges(".csv", lambda g, p: nx.write_edgelist(g, p, delimiter=",")),
    "nx weighted edgelist": _edges(".txt", nx.write_weighted_edgelist),
    "nx gexf": Saver(".gexf", nx.write_gexf),
    "nx gexf 1.3": Saver(".gexf", lambda g, p: nx.write_gexf(g, p, version="1.3")),
    "nx gml": Saver(".gml", nx.write_gml),
    "nx graphml": Saver(".graphml", nx.write_graphml),
    "nx pajek": Saver(".net", nx.write_pajek),
    "nx dot": Saver(".dot", nx.nx_pydot.write_dot),
    "nx graph6": Saver(".g6", _binary(nx.write_graph6), 0),
    "nx bare graph6": Saver(".g6", _binary(lambda g, s: nx.write_graph6(g, s, header=False)), 0),
    "nx sparse6": Saver(
        ".s6", _binary(lambda g, s: nx.write_sparse6(nx.convert_node_labels_to_integers(g), s)), 0
    ),
    "nx node-link": Saver(".json", _json(lambda g: nx.node_link_data(g, edges="links"))),
    "nx adjacency data": Saver(".json", _json(nx.adjacency_data)),
    "nx cytoscape": Saver(".cyjs", _json(nx.cytoscape_data)),
    "nx dict of lists": Saver(".json", _json(nx.to_dict_of_lists)),
    "nx dict of dicts": Saver(".json", _json(nx.to_dict_of_dicts)),
    "igraph adjacency": Saver(".txt", _igraph("write_adjacency"), 0),
    "igraph dimacs": Saver(".dimacs", _igraph("write_dimacs", source=0, target=1, capacity="capacity"), 1),
    "igraph dot": Saver(".dot", _igraph("write_dot")),
    "igraph edgelist": _edges(".txt", _igraph("write_edgelist"), 0),
    "igraph gml": Saver(".gml", _igraph("write_gml")),
    "igraph graphml": Saver(".graphml", _igraph("write_graphml")),
    "igraph graphmlz": Saver(".graphmlz", _igraph("write_graphmlz")),
    "igraph leda": Saver(".gw", _igraph("write_leda", weights=None)),
    "igraph lgl": Saver(".lgl", _igraph("write_lgl")),
    "igraph ncol": _edges(".ncol", _igraph("write_ncol")),
    "igraph pajek": Saver(".net", _igraph("write_pajek")),
    "pandas csv": _edges(".csv", lambda g, p: _table(g).to_csv(p)),
    "pandas tsv": _edges(".tsv", lambda g, p: _table(g).to_csv(p, sep="\t", index=False)),
    "pandas bare csv": _edges(".csv", lambda g, p: _table(g).to_csv(p, index=False, header=False)),
    "pandas unnamed csv with index": _edges(".csv", lambda g, p: _unnamed(g).to_csv(p)),
    "pandas unnamed csv": _edges(".csv", lambda g, p: _unnamed(g).to_csv(p, index=False)),
    "pandas unnamed json": _edges(".json", lambda g, p: _unnamed(g).to_json(p)),
    "pandas printed": _edges(".txt", _text(lambda g: _table(g).to_string() + "\n")),
    "pandas xlsx": _edges(".xlsx", _binary(lambda g, s: _table(g).to_excel(s, engine="openpyxl"))),
    "pandas parquet": _edges(".parquet", lambda g, p: _table(g).to_parquet(p)),
    "pandas feather": _edges(".feather", lambda g, p: _table(g).to_feather(p)),
    "pandas json lines": _edges(".jsonl", lambda g, p: _table(g).to_json(p, orient="records", lines=True)),
    **{
        f"pandas json {orient}": _edges(".json", lambda g, p, o=orient: _table(g).to_json(p, orient=o))
        for orient in ("columns", "index", "records", "split", "table", "values")
    },
    "pandas matrix": Saver(".csv", lambda g, p: _frame(g).to_csv(p)),
    "pandas matrix without index": Saver(".csv", lambda g, p: _frame(g).to_csv(p, index=False)),
    "pandas matrix without header": Saver(".csv", lambda g, p: _frame(g).to_csv(p, header=False)),
    "pandas printed matrix": Saver(".txt", _text(lambda g: _frame(g).to_string() + "\n")),
    "pandas matrix xlsx": Saver(".xlsx", _binary(lambda g, s: _frame(g).to_excel(s, engine="openpyxl"))),
    "pandas matrix parquet": Saver(".parquet", lambda g, p: _frame(g).to_parquet(p)),
    **{
        f"pandas matrix json {o}": Saver(".json", lambda g, p, o=o: _frame(g).to_json(p, orient=o))
        for o in ("columns", "records", "split")
    },
    "numpy matrix": Saver(".txt", lambda g, p: np.savetxt(p, _matrix(g)), 0),
    "numpy matrix csv": Saver(".csv", lambda g, p: np.savetxt(p, _matrix(g), "%g", ","), 0),
    "numpy upper half": Saver(".txt", lambda g, p: np.savetxt(p, np.triu(_matrix(g)), "%g"), 0),
    "numpy matrix npy": Saver(".npy", _binary(lambda g, s: np.save(s, _matrix(g))), 0),
    "numpy matrix npz": Saver(".npz", _binary(lambda g, s: np.savez_compressed(s, _matrix(g) > 0)), 0),
    "numpy printed matrix": Saver(".txt", _text(lambda g: np.array2string(_matrix(g), threshold=10**6)), 0),
    "numpy pairs": _edges(".txt", lambda g, p: np.savetxt(p, _positions(g)), 0),
    "numpy pairs npy": _edges(".npy", _binary(lambda g, s: np.save(s, np.array(g.edges))), None),
    "numpy edge index": _edges(".txt", lambda g, p: np.savetxt(p, _positions(g).T, "%d"), 0),
    "numpy edge index npy": _edges(".npy", _binary(lambda g, s: np.save(s, _positions(g).T)), 0),
    "scipy mtx": Saver(".mtx", _binary(lambda g, s: scipy.io.mmwrite(s, nx.to_scipy_sparse_array(g))), 1),
    "scipy array": Saver(".mtx", _binary(lambda g, s: scipy.io.mmwrite(s, _matrix(g))), 1),
    "scipy half array": Saver(".mtx", _binary(lambda g, s: scipy.io.mmwrite(s, np.triu(_matrix(g)))), 1),
    "scipy npz": Saver(
        ".npz", _binary(lambda g, s: scipy.sparse.save_npz(s, nx.to_scipy_sparse_array(g))), 0
    ),
    "counted matrix": Saver(".in", _lines(lambda g: [len(g), *map(_spaced, (_matrix(g) > 0) * 1)]), 0),
    "lower triangle": Saver(
        ".txt", _lines(lambda g: [_spaced(row[: i + 1]) for i, row in enumerate(_matrix(g))]), 0
    ),
    "counts first": _edges(
        ".in", _lines(lambda g: [_spaced([len(g), len(g.edges)]), *map(_spaced, _positions(g) + 1)]), 1
    ),
    "colon lists": Saver(".txt", _lines(lambda g: (f"{v}: {', '.join(map(str, g[v]))}" for v in g))),
    "arrow lists": Saver(".txt", _lines(lambda g: (f"{v} -> {_spaced(g[v])}" for v in g))),
    "printed lists": Saver(".txt", _lines(lambda g: (f"{v} {list(g[v])}" for v in g))),
    "ragged rows": Saver(".txt", _lines(lambda g: (_spaced([v, *g[v]]) for v in g))),
    "sif": _edges(".sif", _lines(lambda g: (f"{u}\tpp\t{v}" for u, v in g.edges))),
    "tuples": _edges(".txt", _lines(lambda g: g.edges)),
    "printed edges": _edges(".txt", _text(lambda g: repr(g.edges))),
    "printed edges with data": _edges(".txt", _text(lambda g: str(g.edges(data=True)))),
    "printed dict": Saver(".txt", _text(lambda g: str(nx.to_dict_of_lists(g)))),
    "dashes": _edges(".txt", _lines(lambda g: (f"{u} -- {v}" for u, v in g.edges))),
    "tight arrows": _edges(".txt", _lines(lambda g: (f"{u}->{v}" for u, v in g.edges))),
    "json pairs": _edges(".json", _json(lambda g: list(g.edges))),
}

TOWNS = [
    "Aachen",
    "Bern",
    "Cork",
    "Delft",
    "Evora",
    "Faro",
    "Gent",
    "Hull",
    "Ibiza",
    "Jena",
    "Kiel",
    "Lyon",
    "Metz",
    "Nice",
    "Oslo",
    "Pisa",
    "Quimper",
    "Riga",
    "Split",
    "Turku",
    "Ulm",
    "Vigo",
    "Wien",
    "Xanthi",
    "York",
    "Zug",
]


def random_network(rng):
    n = rng.choice([rng.randint(2, 8), rng.randint(9, 20), rng.randint(9, 60)])
    seed = rng.randrange(10**6)
    g = rng.choice(
        [
            lambda: nx.gnm_random_graph(n, max(1, int(n * rng.uniform(0.6, 2))), seed),
            lambda: nx.gnp_random_graph(n, rng.uniform(0.5, 1), seed),
            lambda: nx.Graph((v, v + 1) for v in range(0, n - 1, 2)),
            lambda: nx.star_graph(n - 1),
            lambda: nx.path_graph(n),
            lambda: nx.cycle_graph(max(n, 3)),
            lambda: nx.random_labeled_tree(n, seed=seed),
            lambda: nx.random_regular_graph(3, max(n + n % 2, 4), seed),
            lambda: nx.complete_bipartite_graph(2, max(n - 2, 1)),
            lambda: nx.complete_graph(min(n, 12)),
        ]
    )()
    g.add_edge(0, 1)
    g = nx.Graph(nx.to_dict_of_lists(g))
    n = len(g)
    names = rng.choice(
        [
            list(range(n)),
            list(range(1, n + 1)),
            rng.sample(range(n), n),
            rng.sample(range(1000), n),
            [f"v{i}" for i in range(n)],
            [TOWNS[i % 26] + "abc"[: i // 26] for i in range(n)],
            [chr(97 + i % 26) * (1 + i // 26) for i in range(n)],
        ]
    )
    g = nx.relabel_nodes(g, dict(zip(g, names, strict=True)))
    if weigh := rng.choice([None, None, lambda: rng.randint(1, 9), lambda: round(rng.uniform(0.1, 9), 2)]):
        nx.set_edge_attributes(g, {edge: weigh() for edge in g.edges}, "weight")
    return g


def expected(g, saver):
    """The names of the vertices, and the edges."""
    name = {v: str(v if saver.first is None else i + saver.first) for i, v in enumerate(g)}
    vertices = {name[v] for v in g if saver.isolated or g.degree(v)}
    return vertices, {frozenset((name[u], name[v])) for u, v in g.edges}


def found(graph):
    names = [str(name) for name in graph.labels.names(np.arange(graph.vertices))]
    csr = graph.csr
    edges = {
        frozenset((names[v], names[u]))
        for v in range(len(names))
        for u in csr.indices[csr.indptr[v] : csr.indptr[v + 1]]
    }
    return set(names), edges | {frozenset([names[v]]) for v in graph.counted_loops()}
