"""`Fit.verified`: it must hold where the values determine the graph, and nowhere else."""

import dataclasses

import networkx as nx
import numpy as np
import pytest
from helpers import edge_weights, learn

import erlib
from compendium import boxes
from erlib.extensions.checks import verification
from erlib.extensions.checks.verification import verify
from erlib.extensions.recovery.newton import given_graph
from erlib.extensions.recovery.request import Request


def verdict_on_truth(graph, unmeasured=(), **release):
    """Verify the true graph itself, from all pairs but these."""
    everything = erlib.sample(graph, **release)
    left_out = {frozenset(pair) for pair in unmeasured}
    kept = [
        frozenset(everything.nodes[i] for i in pair) not in left_out for pair in everything.pairs
    ]
    measurements = dataclasses.replace(
        everything, pairs=everything.pairs[kept], values=everything.values[kept]
    )
    fit = erlib.Fit(
        measurements=measurements,
        weights=nx.to_numpy_array(graph),
        method="exact",
        converged=True,
        history=np.zeros(0),
    )
    return verification.verify(fit, Request(noise_sd=None if "digits" in release else 0))


def chain_with(*resistors):
    graph = nx.path_graph(8)
    graph.add_weighted_edges_from((u, v, 1 / ohms) for u, v, ohms in resistors)
    return graph


def test_no_wrong_graph_is_verified():
    """The benchmark of sparse networks does the same on 240 cases."""
    verdicts = []
    for seed in range(300, 330):
        graph, measurements = boxes.small_case(seed)
        fit = learn(measurements, "newton")
        verdicts.append((boxes.has_the_edges(fit, graph), fit.verified))
    assert (False, True) not in verdicts
    assert verdicts.count((False, False)) >= 5
    assert verdicts.count((True, True)) >= 5


def test_a_fork_needs_the_reading_between_its_prongs():
    fork = chain_with((7, "a", 1), (7, "b", 3))
    assert verdict_on_truth(fork, [(0, 5)]).verified
    verified, words = verdict_on_truth(fork, [("a", "b")])
    assert not verified
    assert "('a', 'b') could replace" in words


def test_a_bridge_that_could_end_elsewhere():
    """Seen from the nodes 0 to 4, a hangs at a depth of 5, and could do so from 4, 5 or 6."""
    graph = chain_with((7, "a", 2))
    verified, words = verdict_on_truth(graph, [("a", 5), ("a", 6), ("a", 7)])
    assert not verified
    assert "could replace (7, 'a')" in words


def test_two_nodes_that_could_change_places():
    """The arms a-c and b-d are alike, and no reading tells which tip is on which."""
    graph = chain_with((7, "a", 1), (7, "b", 1), ("a", "c", 1), ("b", "d", 1))
    assert not verdict_on_truth(graph, ["ac", "ad", "bc", "bd"]).verified
    assert verdict_on_truth(graph, ["ad"]).verified


def test_an_edge_that_the_digits_do_not_show():
    graph = chain_with((0, 7, 1e5))
    graph.add_edge(1, 2, weight=1.2345)
    assert verdict_on_truth(graph).verified
    verified, words = verdict_on_truth(graph, digits=4)
    assert not verified
    assert "(0, 7) could go" in words


def test_whole_numbers_are_not_taken_to_be_exact():
    verified, words = verdict_on_truth(chain_with((7, "a", 1), (7, "b", 3)), [(0, 5)], digits=3)
    assert not verified
    assert "--noise-sd 0" in words


def test_the_theorem_and_the_trades_agree_on_all_pairs(monkeypatch):
    graph = boxes.weighted_grid(4, 0)
    assert "no other graph" in verdict_on_truth(graph, digits=6).words
    monkeypatch.setattr(verification, "_is_settled_by_theorem", lambda *_: False)
    assert verdict_on_truth(graph, digits=6).verified
    monkeypatch.setattr(verification, "SETTINGS", verification.Settings(most_work=100))
    assert "too large" in verdict_on_truth(graph, digits=6).words


@pytest.mark.parametrize("kind", ["resistance", "commute"])
def test_a_closed_form_is_brought_to_the_precision_of_its_values(kind):
    graph = boxes.weighted_grid(4, 0)
    fit = learn(erlib.sample(graph, digits=6, kind=kind))
    assert (fit.method, fit.verified) == ("exact", True)
    assert boxes.has_the_edges(fit, graph)


def test_noise_must_be_stated():
    graph = boxes.weighted_grid(4, 0)
    measurements = erlib.sample(graph, noise=1e-5, noise_model="relative")
    assert "misses the values by" in learn(measurements).verification
    fit = learn(measurements, relative_error=1e-5)
    assert fit.verified
    assert edge_weights(fit.graph) == pytest.approx(edge_weights(graph), rel=1e-3)


@pytest.mark.parametrize("wrong", [0, 12])
def test_a_reading_mistyped_by_a_tenth_is_not_verified(wrong):
    graph = nx.cycle_graph(7)
    graph.add_edge(0, 3, weight=0.37)
    measurements = erlib.sample(graph, digits=5)
    values = measurements.values.copy()
    values[wrong] = float(f"{1.1 * values[wrong]:.5g}")
    assert not learn(dataclasses.replace(measurements, values=values)).verified


def test_what_is_not_verified_says_why():
    cycle = nx.cycle_graph(12)
    scores = erlib.sample(cycle, kind="pagerank", damping=0.85)
    two_cycles = erlib.sample(nx.disjoint_union(cycle, cycle))
    for fit, reason in [
        (learn(scores), "only a graph from resistances"),
        (learn(erlib.sample(cycle), check=False), "not tested"),
        (learn(erlib.sample(nx.complete_graph(5))), "too few pairs"),
        (learn(erlib.sample(cycle, 0.3), "newton"), "need at least"),
        (learn(two_cycles), "do not link"),
    ]:
        assert not fit.verified
        assert reason in fit.verification


def test_a_tree_with_hidden_nodes():
    tree = nx.balanced_tree(2, 3)
    leaves = list(range(7, 15))
    distances = erlib.effective_resistance(tree)[np.ix_(leaves, leaves)]
    pairs = np.transpose(np.triu_indices(8, 1))
    exact = erlib.Measurements(leaves, pairs, distances[tuple(pairs.T)])
    factors = np.random.default_rng(0).normal(1, 0.01, len(exact))
    assert learn(exact, hidden_nodes=True).verified
    noisy = dataclasses.replace(exact, values=exact.values * factors)
    assert not learn(noisy, hidden_nodes=True).verified


def test_three_edges_that_stand_in_for_one_are_not_verified():
    # The leaf 16 has four values, and edges to 0, 3 and 15 give them as well as its own edge does.
    graph, measurements = boxes.small_case(162)
    weights = nx.to_numpy_array(graph)
    weights[16] = weights[:, 16] = 0
    ends = [0, 3, 15]
    star = np.array([6.220452e-4, 2.183664e-4, 2.516865e-6])
    weights[16, ends] = weights[ends, 16] = star
    # The star also conducts among its ends, so their own edges give that much up.
    weights[np.ix_(ends, ends)] -= np.outer(star, star) / star.sum() * (1 - np.eye(3))
    weights = given_graph.refit(measurements, weights, noise_sd=None)
    assert given_graph.fits_within_precision(measurements, weights, noise_sd=None)

    fit = erlib.Fit(
        measurements=measurements, weights=weights, method="newton", converged=True, history=[]
    )
    verified, words = verify(fit, Request())
    assert not verified
    assert "no other value confirms 2 of them" in words
