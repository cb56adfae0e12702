"""When `auto` turns to `newton`, and what `newton` does with many values."""

import dataclasses

import networkx as nx
import numpy as np
import pytest
from helpers import edge_weights, learn

import erlib
from compendium import boxes, networks
from erlib._utils.graphs import Pairs
from erlib.extensions.recovery import finish
from erlib.extensions.recovery.large import parallel
from erlib.extensions.recovery.newton import thinning
from erlib.extensions.recovery.newton.descent import NO_LIMITS
from erlib.extensions.recovery.newton.information import EdgeRegression
from erlib.extensions.recovery.newton.leverage import Linearised
from erlib.extensions.recovery.newton.objective import Objective
from erlib.extensions.recovery.newton.search import Search
from erlib.measurements import measured_pairs
from erlib.solvers.solution import Monitor

GRID = boxes.weighted_grid(6, 0)


@pytest.mark.parametrize("kind", ["resistance", "commute"])
def test_a_sparse_graph_is_finished_exactly(kind):
    fit = learn(erlib.sample(GRID, 0.5, kind=kind))
    assert (fit.method, fit.verified) == ("newton", True)
    assert "far better than whitened" in fit.notes[0]

    scale = 1 if kind == "resistance" else nx.to_numpy_array(GRID).max()
    weights = {edge: scale * weight for edge, weight in edge_weights(fit.graph).items()}
    assert weights == pytest.approx(edge_weights(GRID), rel=1e-6)


def test_a_part_of_a_large_graph_is_finished():
    _, solution = parallel._learn_part(0, erlib.sample(GRID, 0.5), {"seed": 0})
    assert solution.weights == pytest.approx(nx.to_numpy_array(GRID), abs=1e-6)


def test_a_close_fit_that_the_values_do_not_pin_down_is_not_kept(monkeypatch):
    # From its own start, newton fits these values with a wrong graph. From whitened's, it may come
    # near the right one, as the processor's rounding decides.
    try_newton = finish.try_newton
    monkeypatch.setattr(finish, "try_newton", lambda data, options, *_: try_newton(data, options))
    measurements = erlib.sample(nx.Graph(nx.karate_club_graph().edges), 0.3)
    fit = learn(measurements)
    assert fit.method == "whitened"
    assert learn(measurements, "newton").objective < fit.objective / 100


def test_a_graph_that_is_too_dense_to_afford_is_left_as_it_is(monkeypatch):
    monkeypatch.setattr(finish, "SETTINGS", finish.Settings(small_work=1e6, most_work=1e6))
    assert learn(erlib.sample(GRID, 0.5)).method == "whitened"


@pytest.mark.parametrize("goes_first", [True, False])
def test_a_box_is_solved_whichever_method_goes_first(monkeypatch, goes_first):
    monkeypatch.setattr(finish, "goes_first", lambda *_: goes_first)
    box = boxes.box(41, 3, 0)
    fit = learn(erlib.sample(box, 0.7, digits=5))
    assert np.mean(boxes.found(fit, box)) > 0.9


def test_right_commute_times_of_a_box_keep_their_unit_and_get_errors():
    box = boxes.box(30, 3, 1002)
    measurements = erlib.sample(box, 0.7, kind="commute", digits=4)
    fit = learn(measurements, errors=True)
    assert np.array_equal(fit.measurements.values, measurements.values)

    truth = nx.to_numpy_array(box)
    truth /= truth.max()
    assert np.mean((abs(fit.weights - truth) < 2 * fit.errors)[truth > 0]) > 0.85
    assert len(fit.undetermined) < 0.3 * box.size()


def test_thinned_values_give_the_same_graph(monkeypatch):
    settings = dataclasses.replace(thinning.SETTINGS, values_per_unknown=2)
    monkeypatch.setattr(thinning, "SETTINGS", settings)
    measurements = erlib.sample(GRID, 0.9)
    assert thinning.values_for_search(len(GRID), 150) < len(measurements)
    fit = learn(measurements, "newton")
    assert edge_weights(fit.graph) == pytest.approx(edge_weights(GRID), rel=1e-6)


def test_the_information_is_that_of_its_definition():
    measurements = erlib.sample(GRID, 0.3)
    sd = np.full(len(measurements), 0.01)
    pairs = measured_pairs(measurements)
    edges = Pairs.of(len(GRID))
    graph = Linearised(edges, edges.take(nx.to_numpy_array(GRID)))
    regression = EdgeRegression(Objective(pairs, measurements.values, sd), graph, sd, 0.1)

    slopes = graph.slopes(pairs, np.arange(len(edges))) / sd
    covariance = np.eye(len(sd)) + 0.1 * slopes[graph.present].T @ slopes[graph.present]
    expected = (slopes * np.linalg.solve(covariance, slopes.T).T).sum(axis=1)

    assert regression.information_of_edges() == pytest.approx(expected[graph.present], rel=1e-5)
    exact = regression.information_of(regression.slopes @ slopes.T, np.square(slopes).sum(axis=1))
    assert exact == pytest.approx(expected, rel=1e-5)
    rng = np.random.default_rng(0)
    estimate = np.mean([regression.estimate_information(rng) for _ in range(100)], axis=0)
    assert estimate == pytest.approx(expected, rel=0.25)


def test_a_finish_keeps_to_its_budget_of_edges_and_so_finds_a_graph_with_hubs():
    graph = nx.barabasi_albert_graph(50, 3, seed=0)
    measurements = erlib.sample(graph, 0.3)
    assert erlib.score(learn(measurements, "whitened"), graph).edges_learned < 95
    fit = learn(measurements)
    assert fit.verified
    assert boxes.has_the_edges(fit, graph)


def test_rounded_values_of_a_dense_graph_still_get_the_closed_form():
    graph = nx.complete_graph(4)
    graph.remove_edge(0, 3)
    networks.add_random_weights(graph, seed=0)
    fit = learn(erlib.sample(graph, digits=6))
    assert fit.method == "exact"
    assert edge_weights(fit.graph) == pytest.approx(edge_weights(graph), rel=1e-4)


def test_a_closer_fit_that_luck_explains_is_not_kept(facebook):
    graph = facebook("fb_small_a")
    fit = learn(erlib.sample(graph, 0.5, seed=1001, digits=3))
    assert fit.method == "whitened"
    assert erlib.score(fit, graph).edges_learned > 90


def test_a_node_among_the_wrong_neighbours_is_released():
    measurements = erlib.sample(GRID, 0.5)
    edges = Pairs.of(len(GRID))
    misplaced = nx.Graph(GRID)
    misplaced.remove_edges_from(GRID.edges(0))
    misplaced.add_edge(0, 35)
    search = Search(
        Objective.of(measurements, None), Monitor(), np.random.default_rng(0), 100, NO_LIMITS
    )
    search.minima.append(Linearised(edges, edges.take(nx.to_numpy_array(misplaced))))
    search.release_nodes()
    assert search.best.weights == pytest.approx(edges.take(nx.to_numpy_array(GRID)), abs=1e-6)
