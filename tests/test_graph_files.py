import io

import networkx as nx
import pytest
from helpers import edge_weights, learn

import erlib

pytestmark = pytest.mark.filterwarnings("ignore::erlib.InputNotice")


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("x y\ny z\n", (1, 1)),
        ("# SNAP lists both directions\nx\ty\ny\tx\ny\tz\nz\ty\n", (1, 1)),
        ("\ufeffFriends\nSource;Target\r\nx;y\r\ny;z\r\nz;z\r\n", (1, 1)),
        ("weight;from;to\n0,5;x;y\n2;y;z\n", (0.5, 2)),
        ("x,y,1\nx,y,2\ny,z,2\n", (3, 2)),
        ("x y {'weight': 4}\ny z {'weight': 2}\n", (4, 2)),
        ("x y {}\ny z {}\n", (1, 1)),
        ("Source,Target,Type\nx,y,Undirected\ny,z,Undirected\n", (1, 1)),
    ],
)
def test_edge_lists(text, weights):
    assert edge_weights(erlib.read_graph(io.StringIO(text))) == dict(
        zip(map(frozenset, ("xy", "yz")), weights, strict=True)
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y,1\ny,z,-2", "line 2 has the negative"),
        ("x,y,inf", "non-finite"),
        ("\n".join(nx.generate_graphml(nx.DiGraph([(0, 1)]))), "directed"),
        ("<graphml><graph", "not readable GraphML"),
    ],
)
def test_bad_graph_files(text, cause):
    with pytest.raises(erlib.InputError, match=cause):
        erlib.read_graph(io.StringIO(text))


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".graphml"])
def test_a_written_graph_reads_back(tmp_path, suffix):
    graph = nx.path_graph(["=1+1", "@me", "#tag", "007", "a;=b", "'=x", "Zoë", "-a"])
    path = tmp_path / f"graph{suffix}"
    erlib.write_graph(learn(erlib.sample(graph)), path)
    assert edge_weights(erlib.read_graph(path)) == pytest.approx(edge_weights(graph))
    if suffix == ".csv":
        assert "'=1+1,'@me," in path.read_text()


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def broken(_, path):
        path.write_text("half")
        raise OSError("disk full")

    monkeypatch.setattr(nx, "write_graphml", broken)
    path = tmp_path / "graph.graphml"
    path.write_text("old")
    with pytest.raises(OSError, match="disk full"):
        erlib.write_graph(learn(erlib.sample(nx.path_graph(3))), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
