"""The simulated embeddings, against their definitions."""

import sys

import networkx as nx
import numpy as np
import pytest
from scipy import linalg, stats

import erlib
from erlib.extensions.sampling import embedders

HUBS = nx.powerlaw_cluster_graph(80, 3, 0.6, seed=0)


@pytest.fixture(params=[2000, 5], ids=["dense", "ARPACK"])
def either_solver(request, monkeypatch):
    monkeypatch.setattr(embedders, "_MAX_NODES_FOR_DENSE_SOLVER", request.param)
    monkeypatch.setattr(embedders, "_BLOCK_ENTRIES", 50)


def test_spectral_vectors_solve_the_generalised_eigenproblem(weighted, either_solver):
    adjacency = nx.to_numpy_array(weighted)
    degrees = np.diag(adjacency.sum(axis=1))
    _, modes = linalg.eigh(degrees - adjacency, degrees)
    embedding = erlib.embed(weighted, "spectral", dimensions=4)
    assert embedding.nodes == tuple(weighted)
    np.testing.assert_allclose(np.abs(embedding.vectors), np.abs(modes[:, 1:5]), atol=1e-8)


def test_netmf_factorises_its_matrix(weighted, either_solver):
    adjacency = nx.to_numpy_array(weighted)
    degrees = adjacency.sum(axis=1)
    powers = sum(np.linalg.matrix_power(adjacency / degrees[:, None], r) for r in range(1, 11))
    left, values, _ = np.linalg.svd(np.log(np.maximum(degrees.sum() / 10 * powers / degrees, 1)))
    vectors = erlib.embed(weighted, "netmf", dimensions=4).vectors
    np.testing.assert_allclose(np.abs(vectors), np.abs(left * values**0.5)[:, :4], atol=1e-8)


def test_walks_step_by_the_weights_and_stay_at_an_isolated_node(weighted):
    weighted.add_node("alone")
    adjacency = nx.to_scipy_sparse_array(weighted)
    walks = embedders.random_walks(adjacency, 400, 50, np.random.default_rng(0))
    counts = np.zeros((13, 13))
    np.add.at(counts, (walks[:, :-1], walks[:, 1:]), 1)

    expected = adjacency.toarray()
    expected[12, 12] = 1
    assert not counts[expected == 0].any()
    shares = counts / counts.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(shares, expected / expected.sum(axis=1, keepdims=True), atol=0.03)


def test_node2vec_is_seeded_and_writes_the_hubs_first():
    pytest.importorskip("gensim")
    embedding = erlib.embed(HUBS, dimensions=8)
    degrees = [HUBS.degree[node] for node in embedding.nodes]
    assert stats.spearmanr(range(80), degrees).statistic < -0.9
    assert not np.array_equal(embedding.vectors, erlib.embed(HUBS, dimensions=8, seed=1).vectors)

    shuffled = erlib.embed(HUBS, dimensions=8, shuffle=True)
    rows = [shuffled.nodes.index(node) for node in embedding.nodes]
    assert rows != sorted(rows)
    np.testing.assert_array_equal(shuffled.vectors[rows], embedding.vectors)


def test_without_gensim_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "gensim.models", None)
    with pytest.raises(ImportError, match=r"\[node2vec\]"):
        erlib.embed(HUBS)


@pytest.mark.parametrize("embedder", ["netmf", "node2vec"])
def test_a_graph_that_does_not_fit_in_memory_is_refused(monkeypatch, embedder):
    if embedder == "node2vec":
        pytest.importorskip("gensim")
    monkeypatch.setenv("ERLIB_MEMORY_GB", "1e-5")
    with pytest.raises(erlib.InputError, match="on 80 nodes needs about"):
        erlib.embed(HUBS, embedder)


def test_the_noise_is_a_share_of_the_vectors_spread():
    clean = erlib.embed(HUBS, "netmf", dimensions=32).vectors
    noisy = erlib.embed(HUBS, "netmf", dimensions=32, noise=0.5).vectors
    assert (noisy - clean).std() == pytest.approx(0.5 * (clean - clean.mean(0)).std(), rel=0.05)


@pytest.mark.parametrize(
    ("vectors", "cause"),
    [
        ([[1, 2], [3, 4]], "a row for each of 3 nodes"),
        ([[1, 2], [3], [4, 5]], "different lengths"),
        ([[1, 2], [3, np.nan], [4, 5]], "the vector of 'b'"),
        (np.ma.masked_equal([[1, 2], [3, 0], [4, 5]], 0), "the vector of 'b'"),
        ([[1, 2], [3, 1j], [4, 5]], "real numbers"),
    ],
)
def test_faulty_vectors_are_refused(vectors, cause):
    with pytest.raises(erlib.InputError, match=cause):
        erlib.Embedding("abc", vectors)
