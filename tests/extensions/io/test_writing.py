"""Writing a learned graph: it reads back as it was, and no failure leaves a part of a file."""

import dataclasses
import functools
import signal
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from helpers import edge_weights, learn

import erlib

pytestmark = pytest.mark.filterwarnings("ignore::erlib.InputNotice")

SUFFIXES = [".csv", ".tsv", ".graphml"]


@functools.cache
def fit_of_numbered_path(n):
    return learn(erlib.sample(nx.path_graph(n)))


def fit_of_path(labels):
    fit = fit_of_numbered_path(len(labels))
    measurements = dataclasses.replace(fit.measurements, nodes=tuple(labels))
    return dataclasses.replace(fit, measurements=measurements)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "labels",
    [
        ["=1+1", "@me", "#tag", "007", "a;=b", "'=x", "Zoë", "-a"],
        ["sp|1|x", "sp|2|y", "sp|3|z"],
        ["```a", 'say "hi"', "a\tb", "a, b", "x # y", "%", "NA"],
        ["source", "target", "weight", "Total"],
        ["1k", "4R", "1/2", "ohm"],
    ],
    ids=lambda labels: labels[0],
)
def test_a_written_graph_reads_back(tmp_path, suffix, labels):
    path = tmp_path / f"graph{suffix}"
    erlib.write_graph(fit_of_path(labels), path)
    expected = edge_weights(nx.path_graph(labels))
    assert edge_weights(erlib.read_graph(path)) == pytest.approx(expected)


def test_no_cell_starts_a_formula(tmp_path):
    erlib.write_graph(fit_of_path(["=1+1", "@me"]), tmp_path / "graph.csv")
    assert (tmp_path / "graph.csv").read_text() == "source,target,weight\n'=1+1,'@me,1.0\n"


@pytest.mark.parametrize(
    ("labels", "suits_graphml"),
    [
        (["pin\r=1+1", "b"], True),
        (["two\nlines", "b"], True),
        ([" a", "b"], True),
        (["", "b"], True),
        (["a\u200b", "b"], True),
        (["1.0", "2.0"], True),
        (["\u00e9", "e\u0301"], True),
        (["a" * 200_000, "b"], True),
        (["a\x01", "b"], False),
        (["a\ud800", "b"], False),
        ([1, "1"], False),
    ],
    ids=range(11),
)
def test_a_label_that_would_not_come_back_is_refused(tmp_path, labels, suits_graphml):
    fit = fit_of_path(labels)
    for suffix in SUFFIXES:
        path = tmp_path / f"graph{suffix}"
        if suffix == ".graphml" and suits_graphml:
            erlib.write_graph(fit, path)
            assert list(erlib.read_graph(path)) == labels
        else:
            with pytest.raises(erlib.InputError, match="rename"):
                erlib.write_graph(fit, path)
            assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_random_labels_come_back_or_are_refused(tmp_path, suffix):
    pieces = [*"ab1,;|#%\"'=- \t\u00e9{}.", "```", "k", "NA", " # "]
    rng = np.random.default_rng(0)
    path = tmp_path / f"graph{suffix}"
    written = 0
    for _ in range(40):
        labels = list({"".join(rng.choice(pieces, rng.integers(1, 4))): 0 for _ in range(3)})
        try:
            erlib.write_graph(fit_of_path([*labels, "z"]), path)
        except erlib.InputError:
            continue
        written += 1
        edges = erlib.read_graph(path).edges
        assert set(map(frozenset, edges)) == set(map(frozenset, nx.utils.pairwise([*labels, "z"])))
    assert written >= 10


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def broken(_, path):
        path.write_text("half")
        raise OSError("disk full")

    monkeypatch.setattr(nx, "write_graphml", broken)
    path = tmp_path / "graph.graphml"
    path.write_text("old")
    with pytest.raises(OSError, match="disk full"):
        erlib.write_graph(fit_of_path(range(3)), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


SLOW_WRITER = """
import sys, time
from erlib._utils.atomic import atomic_write

with atomic_write(sys.argv[1]) as temporary:
    temporary.write_text("half")
    print("writing", flush=True)
    for _ in range(600):  # A signal that comes just before a sleep is handled only after it.
        time.sleep(0.1)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="there a process cannot catch its termination")
def test_a_killed_write_leaves_the_old_file_and_no_other(tmp_path):
    path = tmp_path / "graph.csv"
    path.write_text("old")
    command = [sys.executable, "-c", SLOW_WRITER, path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "writing\n"
        assert len(list(tmp_path.iterdir())) == 2
        process.terminate()
        assert process.wait(timeout=30) == -signal.SIGTERM
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_the_top_edges_are_those_that_score_ranks_first(tmp_path):
    fit = erlib.Fit(
        measurements=erlib.sample(nx.path_graph(3)),
        weights=np.array([[0, 0.5, 0.9], [0.5, 0, 0.7], [0.9, 0.7, 0]]),
        probabilities=np.array([[0, 0.9, 0.1], [0.9, 0, 0.8], [0.1, 0.8, 0]]),
        method="posterior",
        converged=True,
        history=np.zeros(1),
    )
    assert erlib.score(fit, nx.path_graph(3)).edges_learned == 100
    erlib.write_graph(fit, tmp_path / "top.csv", top=2)
    assert (tmp_path / "top.csv").read_text().split()[1:] == ["1,2,0.7", "0,1,0.5"]


def test_a_top_of_zero_keeps_no_edge(tmp_path):
    fit = erlib.learn(erlib.read_measurements({("a", "b"): 1.0, ("b", "c"): 2.0, ("a", "c"): 3.0}))
    erlib.write_graph(fit, tmp_path / "none.csv", top=0)
    assert (tmp_path / "none.csv").read_text() == "source,target,weight\n"

    erlib.write_graph(fit, tmp_path / "none.graphml", top=0)
    graph = erlib.read_graph(tmp_path / "none.graphml")
    assert (list(graph), graph.number_of_edges()) == (["a", "b", "c"], 0)
