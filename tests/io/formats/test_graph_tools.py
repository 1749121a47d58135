"""The files of graph tools: what their specifications allow beyond what NetworkX writes."""

import pytest

from tests.support import edges_of, named_edges
from tivc_dist import InputError


def graphml(body, keys=""):
    return f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}<graph>{body}</graph></graphml>'


def costs(graph):
    return graph.weights.texts(slice(None))


def test_graphml_counts_edges_at_every_depth(read):
    inner = '<graph><node id="b"/><node id="c"/><edge source="b" target="c" directed="true"/></graph>'
    graph = read(graphml(f'<node id="a"/><node id="group">{inner}</node><edge source="a" target="b"/>'))
    assert (graph.vertices, named_edges(graph)) == (4, edges_of("ab", "bc"))


@pytest.mark.parametrize(
    "key", ['id="w" attr.name="weight"', 'id="w" for="all" attr.name="weight"', 'id="weight" for="node"']
)
def test_graphml_keys(read, key):
    name = key.split('"')[1]
    body = f'<node id="a"><data key="{name}"> 5 </data></node><node id="b"/><edge source="a" target="b"/>'
    text = graphml(body, f"<key {key}><default>10</default></key>")
    assert costs(read(text, weights="file")) == ["5", "10"]


def test_graphml_drawings_are_no_part_of_the_graph(read):
    drawing = '<data key="d"><y:Shape xmlns:y="y"><y:Geometry x="{}" y="2"/><node id="z"/></y:Shape></data>'
    graph = read(graphml("".join(f'<node id="v{i}">{drawing.format(i)}</node>' for i in range(2))))
    assert graph.coordinates.tolist() == [[0, 2], [1, 2]]


def test_graphml_hyperedges_are_refused(read):
    with pytest.raises(InputError, match="hyperedge"):
        read(graphml('<node id="a"/><hyperedge><endpoint node="a"/></hyperedge>'))


def gexf(*values):
    nodes = "".join(f'<node id="{i}"><attvalues>{value}</attvalues></node>' for i, value in enumerate(values))
    declared = '<attribute id="0" title="cost" type="bigdecimal"><default>7</default></attribute>'
    return (
        f'<gexf xmlns="http://gexf.net/1.3"><graph><attributes class="node">{declared}</attributes>'
        f'<nodes>{nodes}</nodes><edges><edge source="0" target="1" type="mutual"/></edges></graph></gexf>'
    )


def test_gexf_attributes(read):
    text = gexf('<attvalue for="0" value="2.5"/><attvalue for="undeclared" value="[1, 2]"/>', "")
    assert costs(read(text, weights="file")) == ["2.5", "7"]
    with pytest.raises(InputError, match="2, later 3"):
        read(gexf('<attvalue for="0" value="2"/><attvalue for="0" value="3"/>', ""), weights="file")


def test_gml_numbers_without_a_point(read):
    text = 'graph [ node [ id 0 label "1e5" weight 5e-05 ] node [ id 1 label "b" weight 2E+2 ] ]'
    graph = read(text, weights="file")
    assert (costs(graph), graph.labels.find(["1e5"])[0]) == (["0.00005", "200"], 0)


def test_gml_is_counted_beside_the_library(read):
    with pytest.raises(InputError, match="2 edges, and only 1"):
        read("graph [ node [ id 0 edge [ source 0 target 1 ] ] node [ id 1 ] edge [ source 1 target 0 ] ]")


def test_pajek_matrices(read):
    assert named_edges(read("*Vertices 3\n*Matrix\n0 2.5 0\n0 0 1\n0 0.000 0\n")) == edges_of((1, 2), (2, 3))
    assert named_edges(read("*Vertices 3 1\n*Matrix\n0 1\n")) == edges_of((1, 3))
    with pytest.raises(InputError, match="line 2: expected 3 x 3 numbers"):
        read("*Vertices 3\n*Matrix\n0 1 0\n0 0 1\n")


def test_pajek_projects(read):
    network, partition = "*Network a\n*Vertices 3\n*Edges\n1 2\n", "*Partition p\n*Vertices 3\n1\n1\n2\n"
    for text in (network + partition, partition + network):
        assert (read(text).vertices, named_edges(read(text))) == (3, edges_of((1, 2)))
    with pytest.raises(InputError, match="line 11: the project holds 2 networks"):
        read(network + partition + network)
    with pytest.raises(InputError, match=r"below \*events cannot be read"):
        read(network + "*Events\nAE 2 3 1\n")
