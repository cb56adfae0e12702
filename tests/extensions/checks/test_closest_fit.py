"""The closest fit, and what the checks do with it: find patterns, rank readings and refine."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from helpers import KINDS, learn

import erlib
from compendium import faults, networks
from erlib._utils.graphs import Pairs
from erlib.extensions.checks import arcs, examination
from erlib.extensions.checks.closeness import Closeness
from erlib.extensions.recovery import closest

GRAPH = nx.connected_watts_strogatz_graph(24, 4, 0.3, seed=1000)
ADJACENCY = nx.to_numpy_array(GRAPH)
STEPS = ADJACENCY / ADJACENCY.sum(axis=1, keepdims=True)
SCORES = erlib.sample(GRAPH, 0.7, seed=1000, kind="pagerank", damping=0.85)


def with_values(template, matrix, noise=0.0):
    values = matrix[tuple(template.pairs.T)]
    errors = np.random.default_rng(1000).normal(0, noise, len(values))
    return replace(template, values=values * (1 + errors))


def cut_series(terms):
    return 0.15 * sum(np.linalg.matrix_power(0.85 * STEPS, k) for k in range(terms))


@pytest.mark.parametrize("kind", KINDS)
def test_the_gradient_of_the_stabilised_objective(kind):
    measurements = erlib.sample(nx.cycle_graph(6), 0.8, seed=1000, kind=kind, **KINDS[kind])
    edges = Pairs.of(6)
    objective = closest._objective(measurements, edges, knee=0.3 * measurements.values.mean())

    weights = np.random.default_rng(1000).uniform(0.1, 0.5, len(edges))
    steps = 1e-6 * np.eye(len(edges))
    slopes = [(objective(weights + h)[0] - objective(weights - h)[0]) / 2e-6 for h in steps]
    assert objective(weights)[1]() == pytest.approx(slopes, rel=1e-4, abs=1e-9)


def test_the_implied_noise_is_the_share_that_was_added():
    rng = np.random.default_rng(1000)
    fitted = rng.uniform(1, 10, 5000)
    values = fitted * (1 + rng.normal(0, 0.05, 5000))
    assert closest.implied_noise(values, fitted) == pytest.approx(0.05, rel=0.05)


@pytest.mark.parametrize("method", ["auto", "gd"])
def test_errors_that_follow_the_graph_are_a_misfit(method):
    """No source has every score, so the sums cannot show that the series was cut."""
    fit = learn(with_values(SCORES, cut_series(20), noise=0.01), method, max_iter=300)
    assert "same direction for neighbouring nodes" in fit.misfit
    assert fit.misfit.endswith("the iterations were too few")

    assert not learn(with_values(SCORES, cut_series(200), noise=0.05), method, max_iter=300).misfit


@pytest.mark.parametrize(("limit", "is_found"), [(24, True), (23, False)])
def test_the_closest_fit_is_made_up_to_a_size(limit, is_found, monkeypatch):
    monkeypatch.setattr(examination, "MAX_NODES", limit)
    fit = learn(with_values(SCORES, cut_series(20), noise=0.01), "gd", max_iter=300)
    assert ("neighbouring nodes" in fit.misfit) == is_found


def test_scores_from_simulated_walks_pass():
    """One walk visits many neighbours, so the noise within a source's scores is correlated."""
    rng = np.random.default_rng(1000)
    walks = 1000
    visits = np.zeros(STEPS.shape)
    for source in GRAPH:
        walkers = walks * (np.arange(len(GRAPH)) == source)
        while walkers.any():
            visits[source] += walkers
            walkers = rng.multinomial(rng.binomial(walkers, 0.85), STEPS).sum(axis=0)

    every_score = erlib.sample(GRAPH, kind="pagerank", damping=0.85)
    fit = learn(with_values(every_score, 0.15 * visits / walks), max_iter=300)
    assert "only if they are off by" in fit.notes[-1]
    assert not fit.misfit


def test_noisy_times_of_a_dense_graph_pass():
    """No graph has shorter times, so following the noise raises all fitted values alike."""
    graph = nx.gnp_random_graph(15, 0.9, seed=1000)
    times = erlib.sample(graph, kind="commute")
    assert not learn(with_values(times, erlib.commute_times(graph), noise=0.1)).misfit


def test_path_lengths_are_named():
    graph = nx.petersen_graph()
    fit = learn(erlib.read_measurements(nx.floyd_warshall_numpy(graph)))
    assert "lengths of shortest paths" in fit.misfit

    tree = nx.balanced_tree(2, 2)  # Its path lengths are its resistances.
    assert not learn(erlib.read_measurements(nx.floyd_warshall_numpy(tree))).misfit


def test_auto_refines_a_fit_that_misses_and_drops_no_true_value():
    case = faults.draw(1239)  # Katz scores, on which whitened loses a node's edges
    plain = learn(case.given, check=False, **case.options)
    fit = learn(case.given, **case.options)

    assert (fit.misfit, fit.left_out) == ("", ())
    assert "least squares has refined it" in " ".join(fit.notes)
    assert fit.objective < plain.objective


def test_a_named_method_is_not_refined():
    case = faults.draw(1133)
    fit = learn(case.given, "gd")
    assert np.array_equal(fit.weights, learn(case.given, "gd", check=False).weights)
    assert "--method auto" in fit.misfit


def test_right_times_under_heavy_noise_keep_their_unit():
    case = faults.draw(1269)  # The factor comes out near 1.9.
    assert learn(case.given).measurements is case.given


def test_a_wild_time_does_not_change_the_unit_of_the_others():
    times = erlib.sample(GRAPH, kind="commute")
    values = np.where(np.arange(len(times)) == 7, 1000 * times.values, times.values)
    fit = learn(replace(times, values=values))
    assert fit.left_out == (7,)
    assert np.array_equal(fit.measurements.values, values)


def test_one_noisy_sum_is_no_sign_of_a_cut_series():
    one_source = erlib.sample(GRAPH, kind="pagerank", damping=0.85, sources=1)
    fit = learn(replace(one_source, values=0.98 * one_source.values), max_iter=50)
    assert "cut short" not in fit.misfit


def test_few_spare_values_need_a_larger_gain():
    assert Closeness(0.05, spare_values=200).beats(Closeness(0.1, spare_values=200))
    assert not Closeness(0.05, spare_values=10).beats(Closeness(0.1, spare_values=10))
    assert not Closeness(0.09, spare_values=10**6).beats(Closeness(0.1, spare_values=10**6))


def test_a_few_slightly_negative_values_excuse_no_large_error():
    case = faults.draw(304, "Katz as commute times")  # No time can be as small as these.
    assert case.given.values.min() < 0
    assert learn(case.given, max_iter=100).misfit


def test_errors_that_would_make_values_negative_are_no_noise():
    case = faults.draw(314, "Katz as commute times")
    assert case.given.values.min() > 0
    assert learn(case.given).misfit


def test_noisy_scores_in_another_unit_are_not_those_of_a_graph_with_loops():
    exact = erlib.sample(nx.barabasi_albert_graph(45, 2, seed=1000), kind="pagerank", damping=0.6)
    matrix = 45 * exact.values.reshape(45, 45)
    assert arcs.implied_arcs(with_values(exact, matrix, noise=0.15)) is None

    case = faults.draw(313, "PageRank times n")
    assert arcs.implied_arcs(case.given) is None


def test_least_squares_is_not_blamed_where_the_closest_graph_misses_too():
    graph = networks.load("preferential-20")
    scores = erlib.sample(graph, 1, 0.5, kind="pagerank", damping=0.85, noise_model="relative")
    with pytest.warns(erlib.MisfitWarning, match="even the closest graph"):
        misfit = erlib.learn(scores, "gd", max_iter=100, tol=1).misfit
    assert "can stall" not in misfit
    assert "If this is noise, give its --noise-sd" in misfit
