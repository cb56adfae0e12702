import networkx as nx
import numpy as np
import pytest
from helpers import learn

import erlib

KARATE = erlib.datasets.load("karate")
PAGERANK = {"kind": "pagerank", "alpha": 0.15}


def audit(graph, **options):
    return erlib.audit(graph, **{"draws": 1, "noise_levels": [], "progress": False, **options})


def test_a_complete_release_gives_everything_away():
    result = audit(KARATE, fraction=1)
    at_m = result.guesses.tolist().index(78)
    assert result.precision["attack"][: at_m + 1] == pytest.approx(100)
    assert result.recall["attack"] == pytest.approx(np.minimum(100 * result.guesses / 78, 100))
    assert result.precision["density"] == pytest.approx(100 * nx.density(KARATE))
    assert list(result.exposure.items())[:2] == [(33, 100), (0, 100)]
    assert "lower bound" in str(result)


def test_it_agrees_with_sampling_learning_and_scoring_by_hand():
    result = audit(KARATE, fraction=0.1, seed=3, noise_levels=[2], **PAGERANK)
    seen = erlib.sample(KARATE, 0.1, seed=3, **PAGERANK)
    assert result.edges_learned[0] == pytest.approx(erlib.score(learn(seen, seed=3), KARATE).edges_learned)
    assert result.degree_baseline[0] == pytest.approx(erlib.score(learn(seen, "degree"), KARATE).edges_learned)
    assert result.leakage[1, 0] < result.leakage[0, 0]
    assert result.score_error[0, 0] == 0 < result.score_error[1, 0]


def test_a_source_is_more_exposed_than_a_far_node():
    result = audit(nx.cycle_graph(30), sources=iter([0]), top_k=2, **PAGERANK)
    assert result.exposure[0] == 100
    assert result.exposure[15] < 50


def test_a_graph_in_pieces():
    graph = nx.disjoint_union_all([nx.cycle_graph(4), nx.path_graph(3), nx.empty_graph(1)])
    assert audit(graph, fraction=1, **PAGERANK).edges_learned.tolist() == [100]


def test_scores_rounded_to_nothing_leak_nothing():
    result = audit(nx.cycle_graph(10), decimals=0, **PAGERANK)
    assert result.edges_learned[0] == pytest.approx(result.density)


def test_bad_audits():
    with pytest.raises(erlib.InputError, match="no edges"):
        audit(nx.empty_graph(3))
    with pytest.raises(erlib.InputError, match="draws must be"):
        audit(KARATE, draws=0)
