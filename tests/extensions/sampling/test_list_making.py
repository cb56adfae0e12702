"""Top-k lists of a known graph, against the dense matrix of all scores."""

import dataclasses
import hashlib

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from threadpoolctl import threadpool_limits

import erlib
from erlib._utils.graphs import to_sparse_adjacency
from erlib.extensions.sampling import push, top_scores, walk

PAGERANK = {"kind": "pagerank", "damping": 0.85}


@pytest.fixture(scope="module")
def pieces():
    """Weighted, with hubs, a small second component and a node with no edge."""
    graph = nx.disjoint_union_all(
        [nx.powerlaw_cluster_graph(150, 3, 0.5, seed=0), nx.path_graph(3), nx.empty_graph(1)]
    )
    weights = np.random.default_rng(0).lognormal(2, 1, graph.number_of_edges())
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    return graph


@pytest.fixture
def in_blocks(monkeypatch):
    monkeypatch.setattr(walk, "_MAX_DENSE_NODES", 0)
    monkeypatch.setattr(walk, "_MAX_INVERSE_BYTES", 0)
    monkeypatch.setattr(walk, "_BLOCK_BYTES", 0)


@pytest.fixture
def by_inverse(monkeypatch):
    monkeypatch.setattr(walk, "_MAX_DENSE_NODES", 0)
    monkeypatch.setattr(walk, "_SECONDS_PER_CUBED_NODE", 0)


@pytest.mark.parametrize("damping", [0.3, 0.85, 0.99])
@pytest.mark.parametrize("way", ["in_blocks", "by_inverse"])
def test_the_rows_of_a_large_graph_are_exact(request, pieces, way, damping):
    request.getfixturevalue(way)
    sources = np.arange(len(pieces))[::-1]
    _, adjacency = to_sparse_adjacency(pieces)
    alpha = (1 - damping) / (1 + damping)
    rows = list(walk.exact_rows(adjacency, sources, alpha))
    expected = erlib.personalized_pagerank(pieces, damping=damping)[sources]
    assert np.abs(rows - expected).max() < 1e-12


@pytest.mark.parametrize("way", [None, "in_blocks", "by_inverse"])
@pytest.mark.parametrize(
    ("options", "digest"),
    [
        ({"top_k": 5}, "9d35019bb63c"),
        ({"top_k": 3, "fraction": 0.5, "noise": 0.2, "sources": 20, "seed": 4}, "d7a7460e12a1"),
    ],
)
def test_a_seed_draws_the_lists_that_it_always_has(request, way, options, digest):
    if way:
        request.getfixturevalue(way)
    grid = nx.grid_2d_graph(7, 7)  # it has many ties
    measurements = erlib.sample(grid, digits=6, **PAGERANK, **options)
    contents = measurements.pairs.tobytes() + measurements.values.tobytes()
    assert hashlib.sha256(contents).hexdigest()[:12] == digest


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6])
def test_the_local_method_keeps_its_stated_error(pieces, tolerance):
    measurements = erlib.sample(pieces, top_k=10, tolerance=tolerance, **PAGERANK)
    degrees = nx.to_numpy_array(pieces).sum(axis=1)
    limits = tolerance * degrees / degrees.mean()
    scores = erlib.personalized_pagerank(pieces, damping=0.85)
    u, v = measurements.pairs.T
    errors = np.abs(measurements.values - scores[u, v])
    assert (errors <= limits[v] + 1e-7).all()
    assert errors.max() > tolerance / 100
    scores[u, v] = 0
    np.fill_diagonal(scores, 0)
    for source in np.flatnonzero(np.bincount(u) == 10):  # nothing far better is left out
        assert (scores[source] - limits <= measurements.values[u == source].min() + 1e-7).all()


@pytest.mark.parametrize("exclude_neighbors", [False, True])
@pytest.mark.parametrize(("weighted", "count"), [(True, 20), (False, 3), (False, 153)])
def test_the_compiled_kernel_gives_the_same_lists(pieces, weighted, count, exclude_neighbors):
    compiled = pytest.importorskip(
        "erlib.extensions.sampling.push_compiled", exc_type=ImportError
    ).push_compiled
    graph = pieces if weighted else nx.Graph(list(pieces.edges))
    _, adjacency = to_sparse_adjacency(graph)

    def highest(kernel):
        rng = np.random.default_rng(0)
        sources = np.arange(len(graph))
        return push.highest(adjacency, sources, 0.85, count, 1e-4, rng, kernel, exclude_neighbors)

    numpy_targets, numpy_scores = highest(push.push_with_numpy)
    compiled_targets, compiled_scores = highest(compiled)
    assert np.array_equal(numpy_targets, compiled_targets)
    assert numpy_scores == pytest.approx(compiled_scores, rel=1e-6)


def test_the_number_of_cores_changes_no_list(pieces, monkeypatch):
    monkeypatch.setattr(push, "_SOURCES_PER_TASK", 16)
    values = []
    for cores in (1, 2):
        with threadpool_limits(cores):
            values.append(erlib.sample(pieces, top_k=5, tolerance=1e-4, **PAGERANK).values)
    assert np.array_equal(*values)


@pytest.mark.parametrize("tolerance", [None, 1e-5])
def test_ties_fall_at_random(tolerance):
    options = {"top_k": 3, "sources": [0], "tolerance": tolerance, **PAGERANK}
    picks = np.concatenate(
        [erlib.sample(nx.star_graph(9), seed=seed, **options).pairs[:, 1] for seed in range(60)]
    )
    assert np.bincount(picks)[1:] == pytest.approx([20] * 9, abs=11)


def test_relative_noise(pieces):
    exact = erlib.sample(pieces, noise=0, noise_model="relative")
    noisy = erlib.sample(pieces, noise=0.2, noise_model="relative")
    logs = np.log(noisy.values / exact.values)
    assert (logs.mean(), logs.std()) == pytest.approx((0, 0.2), abs=0.01)


def test_lists_that_are_chosen_after_the_noise(pieces):
    def lists(**options):
        measurements = erlib.sample(pieces, top_k=8, noise_model="relative", **PAGERANK, **options)
        return dict(
            zip(map(tuple, measurements.pairs.tolist()), measurements.values.tolist(), strict=True)
        )

    exact = lists()
    late = lists(noise=0.3)
    early = lists(noise=0.3, noise_first=True)
    assert lists(noise_first=True) == exact
    assert late.keys() == exact.keys()
    assert 0.6 < len(early.keys() & exact.keys()) / len(exact) < 0.95
    assert sum(early.values()) > sum(late.values())  # it keeps the lucky ones


def test_an_order_alone(pieces):
    scored = erlib.sample(pieces, top_k=6, sources=[3, 9], **PAGERANK)
    order = erlib.sample(pieces, top_k=6, sources=[3, 9], order_only=True, **PAGERANK)
    assert np.array_equal(scored.pairs, order.pairs)
    assert order.values[:6].tolist() == (np.argsort(np.argsort(-scored.values[:6])) + 1).tolist()
    assert repr(order) == "Measurements(12 pagerank places in top-6 lists on 154 nodes)"


def test_a_fraction_of_the_lists_is_not_lists(pieces):
    assert erlib.sample(pieces, 1, top_k=4, **PAGERANK).top_k == 4
    assert erlib.sample(pieces, 0.5, top_k=4, **PAGERANK).top_k is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order_only": True, "top_k": 3}, "order_only is for lists of PageRank"),
        ({"tolerance": 1e-5, **PAGERANK}, "tolerance is for lists"),
        ({"tolerance": 0, "top_k": 3, **PAGERANK}, "tolerance must be"),
        ({"order_only": True, "digits": 2, "top_k": 3, **PAGERANK}, "no scores to round"),
    ],
)
def test_bad_plans(options, message):
    with pytest.raises(erlib.InputError, match=message):
        erlib.sample(nx.path_graph(5), **options)


def test_a_list_that_is_longer_than_stated(pieces):
    with pytest.raises(erlib.InputError, match="the source 0 lists 4 other nodes, and top_k is 3"):
        dataclasses.replace(erlib.sample(pieces, top_k=4, **PAGERANK), top_k=3)


def test_the_kernel_compiles_where_nothing_can_be_cached():
    pytest.importorskip("numba")
    from erlib.extensions.sampling import compiling

    # numba finds no place for the cache of a function that has no file, as on a read-only install.
    double = eval("lambda x: 2 * x")
    assert compiling.compile_kernel(double)(21) == 42


@pytest.mark.parametrize("release", [{}, {"order_only": True}, {"noise": 1, "noise_first": True}])
def test_a_list_names_only_nodes_that_its_walk_can_reach(release):
    graph = nx.disjoint_union_all([nx.cycle_graph(9), nx.path_graph(3), nx.empty_graph(1)])
    lists = erlib.sample(graph, kind="pagerank", damping=0.85, top_k=5, **release)
    assert all(nx.has_path(graph, u, v) for u, v in lists.pairs.tolist())
    assert np.bincount(lists.pairs[:, 0], minlength=13).tolist() == [5] * 9 + [2] * 3 + [0]


@pytest.mark.parametrize("tolerance", [None, 1e-9])
def test_recommendations_are_the_best_scores_among_the_non_neighbours(pieces, tolerance):
    lists = erlib.sample(pieces, top_k=6, exclude_neighbors=True, tolerance=tolerance, **PAGERANK)
    assert lists.exclude_neighbors
    for source in (0, 70, 149, 150, 151, 153):  # The last three are in small components.
        scores = nx.pagerank(pieces, 0.85, {source: 1}, max_iter=500, tol=1e-13)
        reached = nx.node_connected_component(pieces, source)
        others = reached - {source, *pieces[source]}
        expected = sorted((scores[node] for node in others), reverse=True)[:6]
        listed = np.sort(lists.values[lists.pairs[:, 0] == source])[::-1]
        assert listed.tolist() == pytest.approx(expected, rel=1e-4)
    assert not any(pieces.has_edge(u, v) for u, v in lists.pairs.tolist())


@pytest.mark.parametrize(("n", "degree", "is_pushed"), [(12_000, 4, True), (6400, 78, False)])
def test_a_large_graph_gets_pushes_only_where_they_are_quicker(n, degree, is_pushed):
    offsets = np.arange(1, degree // 2 + 1)
    band = sparse.diags_array([1.0] * len(offsets), offsets=offsets, shape=(n, n))
    tolerance = top_scores.quick_tolerance(sparse.csr_array(band + band.T), alpha=0.08)
    assert (tolerance is not None) == is_pushed
