"""`whitened`'s search, start and safeguards, on seeds that were not used for tuning."""

import dataclasses

import networkx as nx
import numpy as np
import pytest
from helpers import learn

import erlib
from erlib._utils.graphs import Pairs
from erlib.extensions.recovery.node_map.clustering import cluster_evidence
from erlib.extensions.recovery.posterior.runs import Runs
from erlib.extensions.recovery.rounding import round_if_exact
from erlib.extensions.recovery.whitened import covariance, latent
from erlib.extensions.recovery.whitened.initialize import first_estimates, has_no_cluster_signal
from erlib.extensions.recovery.whitened.settings import DEFAULTS
from erlib.solvers.solution import Solution

HUBS = nx.barabasi_albert_graph(60, 3, seed=0)
GRID = erlib.datasets.load("grid")


def edges_learned(fit, graph):
    return erlib.score(fit, graph).edges_learned


@pytest.fixture(scope="module")
def barbell():
    graph = nx.disjoint_union_all(nx.powerlaw_cluster_graph(60, 4, 0.6, seed=i) for i in range(2))
    graph.add_edge(5, 70)
    return graph


@pytest.mark.parametrize(
    ("method", "digits"), [("whitened", None), ("whitened", 4), ("posterior", None)]
)
def test_a_graph_that_matches_every_value_is_returned_as_it_is(method, digits):
    fit = learn(erlib.sample(HUBS, 0.45, digits=digits), method, unweighted=True)
    assert np.array_equal(fit.weights, nx.to_numpy_array(HUBS))
    assert "rounded to 0 or 1" in " ".join(fit.notes)
    assert fit.converged
    assert len(fit.history) < 2000


@pytest.mark.parametrize(("unweighted", "noise"), [(False, 0), (True, 1e-4)])
def test_nothing_is_rounded_without_the_assumption_or_under_noise(unweighted, noise):
    fit = learn(erlib.sample(GRID, 0.5, noise), "whitened", unweighted=unweighted, max_iter=600)
    assert edges_learned(fit, GRID) == 100
    assert not fit.notes


def test_whole_numbers_are_not_taken_for_coarse_ones():
    measurements = erlib.Measurements("abcd", [(0, 1), (1, 2), (2, 3)], [1.0, 1.0, 1.0])
    edges = Pairs.of(4)
    path = edges.take(nx.to_numpy_array(nx.path_graph(4)))
    ring = edges.take(nx.to_numpy_array(nx.cycle_graph(4)))
    assert round_if_exact(measurements, edges, 0.95 * path) == pytest.approx(path)
    assert round_if_exact(measurements, edges, 0.95 * ring) is None  # its 0.75 would round to 1


def test_the_search_gets_past_the_descent():
    measurements = erlib.sample(HUBS, 0.3)
    no_search = dataclasses.replace(DEFAULTS, search_after_steps=np.inf)
    searched = edges_learned(learn(measurements, "whitened", unweighted=True), HUBS)
    descended = edges_learned(
        learn(measurements, "whitened", unweighted=True, _settings=no_search), HUBS
    )
    assert searched > descended + 8


@pytest.mark.parametrize("noise", [0, 0.1])
def test_a_narrow_cut_is_not_taken_for_noise(barbell, noise):
    measurements = erlib.sample(barbell, 0.3, noise)
    exact = erlib.sample(barbell, 0.3)
    true_sd = float(np.std(measurements.values - exact.values))
    untold = learn(measurements, "whitened", unweighted=True, max_iter=800)
    told = learn(measurements, "whitened", unweighted=True, noise_sd=true_sd, max_iter=800)
    assert untold.noise_sd == pytest.approx(true_sd, rel=0.25, abs=1e-3)
    assert edges_learned(untold, barbell) > edges_learned(told, barbell) - 5
    assert untold.weights[:60, 60:].sum() == pytest.approx(1, abs=0.3)


def test_noise_does_not_pass_for_clusters():
    graph = nx.barabasi_albert_graph(100, 4, seed=3)
    measurements = erlib.sample(graph, 0.25, 0.1)
    ours = edges_learned(learn(measurements, "auto", unweighted=True), graph)
    baseline = edges_learned(learn(measurements, "degree", unweighted=True), graph)
    assert has_no_cluster_signal(measurements, 0.1 * measurements.values.mean(), DEFAULTS)
    assert not has_no_cluster_signal(erlib.sample(GRID, 0.25, 0.1), 0.1, DEFAULTS)
    assert ours > baseline - 2


def test_heavy_noise_does_not_wipe_out_a_narrow_cut(facebook):
    graph = facebook("fb_small_c")
    measurements = erlib.sample(graph, 0.25, 0.3)
    ours = erlib.score(learn(measurements, "whitened"), graph)
    baseline = erlib.score(learn(measurements, "degree"), graph)
    assert ours.generalization < baseline.generalization / 5
    assert ours.edges_learned > baseline.edges_learned + 5


def test_under_heavy_noise_a_run_starts_from_rough_clusters(barbell):
    measurements = erlib.sample(barbell, 0.3, 0.1)
    cuts = first_estimates(measurements, 0, DEFAULTS, any_pair=True).cuts
    is_together = cuts.labels[:, None] == cuts.labels
    assert len(cuts.leaks) > 2
    assert is_together[:60, 60:].sum() < 0.02 * is_together.sum()


def test_noise_alone_gives_no_rough_clusters():
    measurements = erlib.sample(nx.gnp_random_graph(100, 0.3, seed=0), 0.4, 0.1)
    assert first_estimates(measurements, 0, DEFAULTS, any_pair=True).cuts is None


@pytest.mark.parametrize("is_near_truth", [True, False])
def test_posterior_averages_only_with_a_search_that_is_near_the_truth(monkeypatch, is_near_truth):
    searched = nx.to_numpy_array(GRID)
    if is_near_truth:
        searched[0, 9] = searched[9, 0] = 0.55  # a false edge, so that rounding fails
    else:
        order = np.random.default_rng(0).permutation(len(GRID))
        searched = searched[np.ix_(order, order)]
    monkeypatch.setattr(Runs, "full_whitened", lambda _: Solution(searched))
    fit = learn(erlib.sample(GRID, 0.1), "posterior", noise_sd=0, check=False)
    was_averaged = (fit.probabilities >= searched / 2).all()
    assert was_averaged == is_near_truth


def test_the_evidence_for_clusters_is_in_standard_deviations():
    rng = np.random.default_rng(0)
    degrees = np.arange(5, 65)
    pairs = erlib.sample(HUBS, 0.4).pairs
    from_degrees = (1 / degrees)[pairs].sum(axis=1)
    crosses_clusters = pairs[:, 0] % 2 != pairs[:, 1] % 2

    def evidence(values):
        noisy = values + 0.01 * rng.standard_normal(len(pairs))
        return cluster_evidence(erlib.Measurements(range(60), pairs, noisy))

    by_chance = [evidence(from_degrees) for _ in range(60)]
    assert abs(np.mean(by_chance)) < 1.5
    assert np.std(by_chance) == pytest.approx(1, abs=0.35)
    assert evidence(from_degrees + 0.02 * crosses_clusters) > 5


def test_noise_that_few_values_hide_is_allowed_for():
    graph = nx.barabasi_albert_graph(80, 4, seed=3)
    measurements = erlib.sample(graph, 0.11, 0.05)
    exact = erlib.sample(graph, 0.11)
    fit = learn(measurements, max_iter=600)
    closest = learn(measurements, max_iter=600, noise_sd=0)
    degree_fit = learn(measurements, "degree")

    ours = edges_learned(fit, graph)
    fooled = edges_learned(closest, graph)
    baseline = edges_learned(degree_fit, graph)
    assert closest.objective < 1e-3 * fit.objective  # nothing in the residual shows the noise
    assert ours > baseline - 2 > fooled + 5
    assert fit.noise_sd == pytest.approx(np.std(measurements.values - exact.values), rel=0.5)
    assert "can hide noise" in " ".join(fit.notes)


def test_few_exact_values_are_not_taken_for_noisy_ones():
    fit = learn(erlib.sample(GRID, 0.16), "whitened", max_iter=600)
    assert fit.objective < 1e-5
    assert not fit.notes


def derail(monkeypatch, when):
    """Make all weights collapse at each step whose number passes the test `when`."""
    step = latent.LatentGraph.step
    calls = []

    def faulty(self, *arguments):
        step(self, *arguments)
        calls.append(None)
        if when(len(calls)):
            self._nodes[:] = 0
            self._theta[:] = -12

    monkeypatch.setattr(latent.LatentGraph, "step", faulty)


def test_a_run_that_diverges_goes_back(monkeypatch):
    derail(monkeypatch, lambda step: 210 < step < 300)
    fit = learn(erlib.sample(GRID, 0.3), "whitened", noise_sd=0, max_iter=900)
    assert "went back 1 time" in " ".join(fit.notes)
    assert edges_learned(fit, GRID) > 95


def test_a_run_that_ends_worse_than_its_start_says_so(monkeypatch):
    derail(monkeypatch, lambda step: step > 20)
    monkeypatch.setattr("erlib.extensions.recovery.refit._MOST_STEPS", 1)
    with pytest.warns(erlib.ConvergenceWarning, match="it diverged"):
        fit = erlib.learn(
            erlib.sample(GRID, 0.3),
            "whitened",
            noise_sd=0,
            max_iter=60,
            check=False,
            progress=False,
        )
    assert not fit.converged


def test_a_nodes_directions_against_their_definition(weighted):
    """With all of them kept, they give the covariance of sum_v dw_uv (phi_u - phi_v)."""
    keep_all = dataclasses.replace(DEFAULTS, node_directions=4)
    rng = np.random.default_rng(0)
    variance = nx.to_numpy_array(weighted)
    modes = rng.normal(size=(12, 4))
    drops = rng.normal(size=(30, 4)) * [1, 2, 5, 10]

    moves = covariance._node_directions(modes, drops, variance, keep_all)
    gaps = modes[:, None] - modes
    expected = np.einsum("uv,uvk,uvj->ukj", variance, gaps, gaps)
    assert np.einsum("cuk,cuj->ukj", moves, moves) == pytest.approx(expected)
