"""Learning a graph from node vectors, and the audit of such a release."""

import dataclasses
import importlib.resources
import io
import json
import pickle
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from helpers import learn
from scipy import sparse, stats

import erlib
from compendium import networks
from erlib._cli import main
from erlib.extensions.audit import embedding_attacks
from erlib.extensions.recovery.allowance import Allowance
from erlib.extensions.recovery.embeddings import candidates, cosines, features, residuals
from erlib.extensions.recovery.embeddings.beliefs import Beliefs
from erlib.extensions.recovery.embeddings.geometry import Geometry
from erlib.metrics import edge_keys

pytestmark = pytest.mark.filterwarnings("ignore:the order of the rows")

# No graph of this family was among those that the networks were trained on.
GRAPH = networks.load("clustered-300")
NETMF = erlib.embed(GRAPH, "netmf", dimensions=48, shuffle=True)


@pytest.fixture(scope="module")
def node2vec():
    pytest.importorskip("gensim")
    return erlib.embed(GRAPH)


def found(embedding, graph=GRAPH):
    return erlib.score(learn(embedding), graph).edges_learned


def reordered(embedding, rows):
    return erlib.Embedding([embedding.nodes[row] for row in rows], embedding.vectors[rows])


def audit(embedding, graph=GRAPH):
    return erlib.audit(graph, released=embedding, progress=False)


# The attack


@pytest.mark.parametrize("embedder", ["netmf", "spectral"])
def test_the_attack_is_far_above_the_cosines_and_knows_how_good_it_is(embedder):
    embedding = erlib.embed(GRAPH, embedder, dimensions=48, shuffle=True)
    fit = learn(embedding)
    score = erlib.score(fit, GRAPH)
    assert score.edges_learned > audit(embedding).ranking_baseline[0] + 15
    assert np.isnan([score.objective, score.generalization]).all()
    assert fit.expected_edges == pytest.approx(GRAPH.size(), rel=0.3)
    assert not fit.misfit
    assert not any("order of the rows" in note for note in fit.notes)


def test_gensims_order_helps_in_either_direction(node2vec):
    shuffled = found(reordered(node2vec, np.random.default_rng(0).permutation(300)))
    as_written = found(node2vec)
    assert as_written > shuffled + 3
    assert found(reordered(node2vec, np.arange(300)[::-1])) == pytest.approx(as_written, abs=1)


def test_rotating_scaling_and_padding_the_vectors_changes_nothing():
    rotation = stats.ortho_group.rvs(50, random_state=0)
    moved = 1e6 * np.pad(NETMF.vectors, [(0, 0), (0, 2)]) @ rotation
    weights = learn(erlib.Embedding(NETMF.nodes, moved)).weights
    np.testing.assert_allclose(weights, learn(NETMF).weights, atol=0.03)


@pytest.mark.parametrize("step", [1, -1], ids=["slowest mode first", "slowest mode last"])
@pytest.mark.parametrize("dimensions", [49, 51, 99])
def test_a_nearly_complete_spectral_embedding_is_not_taken_for_safe(dimensions, step):
    graph = nx.powerlaw_cluster_graph(100, 3, 0.6, seed=0)
    embedding = erlib.embed(graph, "spectral", dimensions=dimensions, shuffle=True)
    embedding = erlib.Embedding(embedding.nodes, embedding.vectors[:, ::step])
    report = audit(embedding, graph)
    assert report.edges_learned[0] > 85
    assert ("cosine, tapered" in report.attacks) == (dimensions > 50)
    assert len(report.notes) == (1 if dimensions > 50 else 0)


def test_mixed_columns_hide_a_spectral_embedding_and_a_note_says_that_more_may_leak():
    graph = nx.powerlaw_cluster_graph(100, 4, 0.5, seed=0)
    embedding = erlib.embed(graph, "spectral", dimensions=90, shuffle=True)
    order = np.random.default_rng(0).permutation(90)
    mixed = erlib.Embedding(embedding.nodes, embedding.vectors[:, order])
    report = audit(mixed, graph)
    assert report.edges_learned[0] < audit(embedding, graph).edges_learned[0] - 20
    for notes in (report.notes, learn(mixed).notes):
        assert any("may hold far more edges" in note for note in notes)


def test_vectors_of_pure_noise_get_a_warning():
    noise = erlib.Embedding(range(300), np.random.default_rng(0).normal(size=(300, 64)))
    with pytest.warns(erlib.MisfitWarning, match="do not come from a graph's walks"):
        erlib.learn(noise, progress=False)


@pytest.mark.parametrize(
    "vectors",
    [
        [[1, 0], [1, 1], [0, 1]],
        [[0, 0], [0, 0], [0, 1], [0, 1]],
        np.eye(40),
        np.outer(np.arange(30), [1, 2, 3]),
    ],
    ids=["three nodes", "twins", "orthogonal", "on a line"],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_degenerate_vectors_give_finite_beliefs_and_a_note(vectors):
    fit = learn(erlib.Embedding(range(len(vectors)), vectors))
    assert ((fit.weights >= 0) & (fit.weights <= 1)).all()
    assert any("may be far off" in note for note in fit.notes)


def test_ties_do_not_follow_the_order_of_the_nodes():
    vectors = np.repeat(np.random.default_rng(0).normal(size=(2, 16)), 100, axis=0)
    path = nx.path_graph(200)
    assert audit(erlib.Embedding(path, vectors), path).edges_learned[0] < 8


def test_a_hub_is_paired_with_nodes_that_are_far_from_it(monkeypatch):
    few = dataclasses.replace(candidates.SETTINGS, nearest=Allowance(total=1, least=10, most=10))
    monkeypatch.setattr(candidates, "SETTINGS", few)
    embedding = erlib.embed(GRAPH, "netmf", dimensions=48)
    geometry = Geometry(embedding.vectors)
    adjacency = nx.to_scipy_sparse_array(GRAPH)
    near = candidates.near_pairs(geometry)
    with_hubs = np.append(near, candidates.pairs_with_hubs(geometry, adjacency.sum(axis=1)))
    edges = edge_keys(adjacency)
    assert np.isin(edges, with_hubs).mean() > np.isin(edges, near).mean() + 0.1


def test_the_true_graph_explains_a_spectral_embedding():
    vectors = erlib.embed(GRAPH, "spectral", dimensions=16).vectors
    adjacency = nx.to_numpy_array(GRAPH)
    means = adjacency @ vectors / adjacency.sum(axis=1, keepdims=True)
    _, misses, _ = residuals._ridge_regression(means, vectors)
    assert np.linalg.norm(misses) < 0.05 * np.linalg.norm(vectors)


def test_paths_and_ranks_are_those_of_dense_formulas(monkeypatch):
    monkeypatch.setattr(cosines, "_BLOCK_ENTRIES", 40)
    u, v = np.triu_indices(12, 1)
    beliefs = Beliefs(12, 12 * u + v, np.random.default_rng(0).uniform(-2, 2, len(u)))
    graph = beliefs.as_matrix(0).toarray()
    walk = graph / graph.sum(axis=1, keepdims=True)

    described = features.Features(beliefs.ends, beliefs.degrees, [], [], [], [])
    features._add_paths(described, beliefs, sparse.diags_array(1 / graph.sum(axis=1)))
    expected = [graph @ graph + 0.1, graph @ walk + 0.003, graph @ walk @ walk + 0.003]
    np.testing.assert_allclose(np.exp(described.of_pairs), np.array(expected)[:, u, v], rtol=1e-4)

    ranks = np.argsort(np.argsort(-graph, axis=1), axis=1)
    np.testing.assert_array_equal(features._ranks_at_ends(beliefs), [ranks[u, v], ranks[v, u]])


@pytest.mark.parametrize("share", [0, 2], ids=["whole product", "pair by pair"])
def test_products_of_pairs(monkeypatch, share):
    monkeypatch.setattr(cosines, "_SHARE_FOR_WHOLE_PRODUCT", share)
    rng = np.random.default_rng(0)
    left, right = rng.normal(size=(2, 40, 5))
    u, v = rng.integers(40, size=(2, 1100))
    expected = (left[u] * right[v]).sum(axis=1)
    np.testing.assert_allclose(cosines.pair_products(left, right, u, v), expected)


def test_nothing_is_n_by_n(monkeypatch):
    monkeypatch.setattr(cosines, "_BLOCK_ENTRIES", 2**17)
    few = dataclasses.replace(candidates.SETTINGS, nearest=Allowance(total=1, least=6, most=6))
    monkeypatch.setattr(candidates, "SETTINGS", few)
    n = 3000
    angles = np.outer(np.random.default_rng(0).permutation(n), np.arange(1, 9)) * 2 * np.pi / n
    ring = erlib.Embedding(range(n), np.hstack([np.cos(angles), np.sin(angles)]))
    tracemalloc.start()
    learn(ring)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 4 * n**2


def test_the_weights_are_plain_arrays_of_under_a_megabyte():
    data = (importlib.resources.files(features.__package__) / "networks.npz").read_bytes()
    assert len(data) < 1e6
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        assert {arrays[name].dtype.name for name in arrays} == {"float32"}


def test_a_fit_survives_pickling_and_has_no_fitted_values():
    fit = pickle.loads(pickle.dumps(learn(NETMF)))
    assert fit.nodes == NETMF.nodes
    assert fit.graph.number_of_edges() > 1000
    with pytest.raises(erlib.InputError, match="no fitted values"):
        _ = fit.fitted


@pytest.mark.parametrize("option", [{"method": "gd"}, {"noise_sd": 0}, {"max_iter": 3}])
def test_an_option_that_would_be_unused_is_refused(option):
    with pytest.raises(erlib.InputError, match="method"):
        erlib.learn(NETMF, **option)


# The audit


def test_the_baselines_are_those_of_their_formulas():
    vectors = np.random.default_rng(0).normal(size=(30, 6)) + 0.5
    baselines = embedding_attacks.cosine_baselines(vectors, seed=0)
    for suffix, points in (("", vectors), (", centred", vectors - vectors.mean(axis=0))):
        directions = points / np.linalg.norm(points, axis=1, keepdims=True)
        cosine = directions @ directions.T - 9 * np.eye(30)
        rank = stats.rankdata(-cosine, axis=1)
        crowding = np.sort(cosine, axis=1)[:, -10:].mean(axis=1)
        formulas = {
            "cosine": cosine,
            "nearest neighbours": -np.minimum(rank, rank.T),
            "mutual rank": -rank * rank.T,
            "CSLS": 2 * cosine - crowding[:, None] - crowding,
        }
        for name, expected in formulas.items():
            keys, strengths = baselines[name + suffix]
            assert len(keys) == 30 * 29 / 2
            np.testing.assert_allclose(strengths, expected.take(keys), atol=1e-5)


def test_the_report_is_never_below_a_baseline():
    # In two dimensions, a ring's embedding is the ring, and the nearest nodes are the neighbours.
    ring = nx.cycle_graph(60)
    report = audit(erlib.embed(ring, "spectral", dimensions=2), ring)
    assert report.attacks["cosine"][0] == report.edges_learned[0] == pytest.approx(100)


def test_the_audit_says_what_shuffling_would_save(node2vec):
    with pytest.warns(erlib.InputNotice, match="gives the degrees away"):
        report = audit(node2vec)
    shuffled = audit(erlib.embed(GRAPH, shuffle=True))
    assert not shuffled.notes
    assert "notes" not in json.loads(shuffled.to_json())

    without_order = report.attacks["trained attack"][0]
    assert without_order == pytest.approx(shuffled.edges_learned[0], abs=0.5)
    assert f"would save {report.edges_learned[0] - without_order:.1f} points" in str(report)
    assert json.loads(report.to_json())["notes"] == list(report.notes)


def test_a_simulated_release_is_what_embed_gives():
    plan = {"embedder": "netmf", "dimensions": 48, "shuffle": True}
    report = erlib.audit(
        GRAPH, noise=1, seed=3, kind="embedding", draws=1, noise_levels=[0], progress=False, **plan
    )
    released = erlib.embed(GRAPH, noise=1, seed=3, **plan)
    actual = erlib.audit(GRAPH, seed=3, kind="embedding", released=released, progress=False)
    assert report.edges_learned == actual.edges_learned < report.leakage[0] - 10
    assert report.score_error[:, 0] == pytest.approx([0, 100], abs=3)


def test_rows_that_are_matched_to_the_wrong_nodes_are_noticed():
    with pytest.warns(erlib.InputNotice, match="matched to the wrong nodes"):
        report = audit(erlib.read_embedding(NETMF.vectors))
    assert "understated" in str(report).splitlines()[1]


def test_a_release_of_some_nodes_is_scored_against_the_whole_graph():
    part = reordered(NETMF, np.arange(200))
    with pytest.warns(erlib.InputNotice, match="100 of the graph's 300 nodes have no vector"):
        report = audit(part)
    reachable = 100 * GRAPH.subgraph(part.nodes).size() / GRAPH.size()
    assert reachable / 2 < report.edges_learned[0] <= reachable


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"kind": "embedding", "top_k": 5}, "option for an embedding 'top_k'"),
        ({"kind": "embedding", "fraction": 0.5}, "give no fraction"),
        ({"kind": "embedding", "embedder": "line"}, "unknown embedder"),
        ({"embedder": "netmf"}, "give the kind 'embedding'"),
        ({"released": NETMF, "dimensions": 3, "kind": "embedding"}, "audited as it is"),
        ({"released": erlib.Embedding("abc", np.eye(3))}, "'a', which is not in the graph"),
    ],
)
def test_a_faulty_plan_is_refused(options, cause):
    with pytest.raises(erlib.InputError, match=cause):
        erlib.audit(GRAPH, progress=False, **options)


# The commands


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(GRAPH, "graph.txt", data=False)
    rows = np.column_stack([NETMF.nodes, NETMF.vectors])
    np.savetxt("vectors.txt", rows, "%.8g", header="300 48", comments="")


def test_both_commands_read_word2vec_text(files, capsys):
    command = "learn vectors.txt --kind embedding --top expected -o edges.csv --plot fit.png"
    assert main(command.split()) == 0
    assert "read: 300 vectors of 48 dimensions" in capsys.readouterr().err
    edges = erlib.read_graph("edges.csv").edges
    assert np.mean([GRAPH.has_edge(*edge) for edge in edges]) > 0.6

    command = "audit graph.txt --kind embedding --released vectors.txt --json --plot audit.png"
    assert main(command.split()) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["edges_learned"] == [pytest.approx(found(NETMF), abs=0.5)]


def test_vectors_that_are_read_as_resistances_are_recognised(files, capsys):
    assert main(["learn", "vectors.txt"]) == 2
    assert "--kind embedding" in capsys.readouterr().err


@pytest.mark.parametrize(
    "command",
    [
        "learn vectors.txt --top-k 5",
        "learn vectors.txt --missing 0",
        "learn vectors.txt --candidates graph.txt",
        "learn vectors.txt --layout pairs",
        "audit graph.txt --released vectors.txt --damping 0.85",
    ],
)
def test_a_flag_for_scores_is_refused(files, capsys, command):
    assert main([*command.split(), "--kind", "embedding"]) == 2
    assert "has no meaning for an embedding" in capsys.readouterr().err
