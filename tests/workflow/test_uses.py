"""The uses of a learned graph, and the completed matrix that it is compared with."""

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import approx_fprime

import erlib
from compendium import completion, networks, uses


def test_the_centralities_are_those_of_networkx(weighted):
    weights = nx.to_numpy_array(weighted)
    betweenness = nx.current_flow_betweenness_centrality(weighted, False, "weight")
    closeness = nx.current_flow_closeness_centrality(weighted, "weight")
    assert uses.current_flow_betweenness(weights) == pytest.approx(
        [betweenness[node] for node in weighted]
    )
    assert uses.current_flow_closeness(erlib.effective_resistance(weights)) == pytest.approx(
        [closeness[node] for node in weighted]
    )


def test_the_clusters_of_a_ring_of_cliques_are_its_cliques():
    labels = uses.spectral_clusters(erlib.effective_resistance(nx.ring_of_cliques(4, 6)))
    by_clique = labels.reshape(4, 6)
    assert (by_clique == by_clique[:, :1]).all()
    assert len(set(labels)) == 4


def test_planting_adds_new_edges_to_a_copy():
    graph = networks.load("knn")
    edges = graph.number_of_edges()
    planted = uses.with_planted_edges(graph, seed=0)
    marked = nx.get_edge_attributes(planted, "planted")
    assert graph.number_of_edges() == edges == planted.number_of_edges() - len(marked)
    assert len(marked) == np.ceil(0.02 * edges)


def test_a_planted_bridge_is_the_most_anomalous_edge():
    graph = nx.disjoint_union(nx.complete_graph(6), nx.complete_graph(7))
    graph.add_edge(0, 6, planted=True)
    assert uses.score_graph(nx.to_numpy_array(graph), graph)["anomalies"] == 1


def test_the_gradient_of_the_completion_matches_differences():
    seen = erlib.sample(nx.petersen_graph(), 0.6)
    arguments = (10, seen.pairs, seen.values, 0.1)
    point = np.random.default_rng(0).normal(size=30)
    differences = approx_fprime(point, lambda x: completion.objective(x, *arguments)[0])
    assert completion.objective(point, *arguments)[1] == pytest.approx(differences, abs=1e-3)


def test_a_matrix_of_the_models_form_is_completed():
    rng = np.random.default_rng(0)
    offsets = rng.uniform(1, 2, 40)
    places = rng.normal(size=(40, 2))
    matrix = offsets[:, None] + offsets + np.square(places[:, None] - places).sum(axis=2)
    np.fill_diagonal(matrix, 0)
    pairs = erlib.sample(nx.path_graph(40), 0.4).pairs
    seen = erlib.Measurements(range(40), pairs, matrix[tuple(pairs.T)])
    assert completion.complete(seen, seed=0) == pytest.approx(matrix, rel=0.03)
