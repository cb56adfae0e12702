"""Black boxes whose resistors span decades, read to four digits."""

import dataclasses
import itertools
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from helpers import edge_weights, learn
from scipy import optimize

import erlib
from compendium import boxes
from erlib._utils.graphs import Pairs
from erlib._utils.precision import last_digit_size
from erlib.extensions.recovery.newton.leverage import Linearised
from erlib.extensions.recovery.newton.quadratic import nonnegative_minimum

CASES = Path(__file__).parents[2] / "cases"
OHMS = {
    (1, 2): 0.4,
    (2, 3): 4700,
    (3, 4): 1e4,
    (4, 5): 1.2,
    (5, 6): 2200,
    (6, 7): 1e5,
    (1, 7): 47e3,
    (2, 5): 15e3,
}


def _subset(measurements, kept):
    return erlib.Measurements(
        measurements.nodes, measurements.pairs[kept], measurements.values[kept]
    )


def test_the_slopes_are_the_derivatives(weighted):
    edges = Pairs.of(12)
    weights = edges.take(nx.to_numpy_array(weighted)) + 0.01
    graph = Linearised(edges, weights)

    def log_resistances(leverages):
        adjacency = edges.adjacency(leverages / graph.edge_resistances)
        return np.log(edges.take(erlib.effective_resistance(adjacency)))

    finite_differences = optimize.approx_fprime(graph.leverages, log_resistances)
    slopes = graph.slopes(edges, np.arange(len(edges)))
    assert np.allclose(-slopes.T, finite_differences, rtol=0, atol=1e-5)

    vector = np.random.default_rng(0).normal(size=len(edges))
    assert graph.slopes_times(edges, vector) == pytest.approx(slopes @ vector)
    assert graph.fall_in_log_resistances(vector, edges) == pytest.approx(vector @ slopes)


@pytest.mark.parametrize("seed", range(5))
def test_a_step_agrees_with_scipy(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(40, 15))
    target = rng.normal(size=40)
    start = np.maximum(rng.normal(size=15), 0)
    minimum = nonnegative_minimum(matrix.T @ matrix, matrix.T @ (matrix @ start - target), start)
    assert minimum.point == pytest.approx(optimize.nnls(matrix, target)[0], abs=1e-9)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([0.4, 3921, 32900], [1e-4, 1, 10]),
        ([0.4, 3921.3, 12], [0.1, 0.1, 0.1]),
        ([0, -0.25, 1], [0.01, 0.01, 0.1]),
    ],
)
def test_the_last_digit(values, expected):
    assert last_digit_size(np.array(values)) == pytest.approx(expected)


def test_all_pairs_give_the_resistors_and_honest_intervals():
    recovered = []
    covered = []
    for pins, seed in itertools.product((10, 20, 30), range(7, 10)):
        graph = boxes.box(pins, 4, seed)
        measurements = erlib.sample(graph, digits=4)
        fit = learn(measurements)
        assert (fit.method, fit.misfit, fit.left_out) == ("newton", "", ())
        assert fit.fitted == pytest.approx(measurements.values, rel=0.002)
        recovered += boxes.found(fit, graph)
        covered += boxes.covered(learn(measurements, errors=True), graph)
    assert np.mean(recovered) >= 0.95
    assert 0.9 <= np.mean(covered) <= 0.99


def test_half_the_pairs_give_most_resistors():
    graphs = [boxes.box(20, 3, seed) for seed in range(3)]
    fits = [learn(erlib.sample(graph, 0.5, digits=4)) for graph in graphs]
    recovered = [boxes.found(fit, graph) for fit, graph in zip(fits, graphs, strict=True)]
    assert np.mean(np.concatenate(recovered)) >= 0.65
    assert not any(fit.left_out for fit in fits)
    assert all(fit.fitted == pytest.approx(fit.measurements.values, rel=0.002) for fit in fits)


def test_a_near_short_that_no_reading_spans_is_found():
    graph = boxes.box(20, 3, 1044)
    measurements = erlib.sample(graph, 0.5, seed=1044, digits=4)
    assert [11, 17] not in measurements.pairs.tolist()
    assert learn(measurements).weights[11, 17] == pytest.approx(graph[11][17]["weight"], rel=0.05)


def test_least_squares_warns_of_the_small_readings_that_it_misses():
    for seed in (1001, 1007):
        fit = learn(erlib.sample(boxes.box(14, 4, seed), digits=4), "gd")
        assert fit.fitted != pytest.approx(fit.measurements.values, rel=0.1)
        assert "try --method auto" in fit.misfit


@pytest.mark.parametrize("file", ["blackbox_shorts.csv", "blackbox_shorts_with_sd.csv"])
def test_a_box_with_near_shorts(file):
    measurements = erlib.read_measurements(CASES / file)
    assert learn(measurements).fitted == pytest.approx(measurements.values, rel=0.001)
    fit = learn(measurements, errors=True)
    for (u, v), ohms in OHMS.items():
        pair = fit.nodes.index(u), fit.nodes.index(v)
        assert abs(fit.weights[pair] - 1 / ohms) < 2.5 * fit.errors[pair]
    undetermined = set(map(frozenset, fit.undetermined))
    assert undetermined & {frozenset((1, 3)), frozenset((2, 3))}, "pin 1 cannot be told from pin 2"
    assert undetermined & {frozenset((4, 6)), frozenset((5, 6))}, "nor 4 from 5"
    assert not undetermined & {frozenset((1, 2)), frozenset((4, 5)), frozenset((6, 7))}


def test_the_error_of_one_resistor_is_that_of_its_reading():
    one = erlib.Measurements("ab", [(0, 1)], [200.0])
    for fit in (
        learn(one, errors=True, relative_error=0.01),
        learn(one, errors=True, noise_sd=2),
        learn(dataclasses.replace(one, sd=[2]), errors=True),
    ):
        assert fit.errors[0, 1] == pytest.approx(0.01 / 200, rel=0.02)
        assert (fit.undetermined, fit.next_pair) == ([], None)


def test_the_suggested_pair_is_the_one_that_the_readings_leave_open():
    graph = nx.path_graph(5)
    nx.set_edge_attributes(graph, {(0, 1): 1, (1, 2): 0.1, (2, 3): 3, (3, 4): 0.2}, "weight")
    measurements = erlib.sample(graph, digits=5)
    # Pin 4 is measured only against pin 0, so it could hang from any other.
    kept = (measurements.pairs[:, 1] != 4) | (measurements.pairs[:, 0] == 0)
    fit = learn(_subset(measurements, kept), errors=True)
    assert 4 in fit.next_pair
    assert any(4 in edge for edge in fit.undetermined)


def test_a_meter_with_more_digits_than_accuracy():
    graph = boxes.box(12, 3, 0)
    measurements = erlib.sample(graph)
    factors = np.random.default_rng(0).normal(1, 0.002, len(measurements))
    noisy = dataclasses.replace(measurements, values=measurements.values * factors)
    for fit in learn(noisy), learn(noisy, relative_error=0.002):
        assert (fit.method, fit.misfit) == ("newton", "")
        assert np.mean(boxes.found(fit, graph)) > 0.7
    assert "larger than stated" in learn(noisy, relative_error=0.0001, max_iter=30).misfit


def test_hidden_pins_named_by_candidates():
    star = nx.Graph()
    for pin, ohms in {"a": 2, "b": 50, "c": 700, "d": 9000}.items():
        star.add_edge("hub", pin, weight=1 / ohms)
    measurements = erlib.sample(star)
    outer = measurements.pairs[:, 0] != 0
    fit = learn(_subset(measurements, outer), candidates=star)
    assert edge_weights(fit.graph) == pytest.approx(edge_weights(star), rel=1e-3)


@pytest.mark.parametrize(
    ("release", "options", "cause"),
    [
        ({"kind": "hitting"}, {"errors": True}, "for resistances"),
        ({}, {"errors": True, "unweighted": True}, "unweighted"),
        ({}, {"errors": True, "method": "gd"}, "belongs to newton"),
        ({}, {"relative_error": 2}, "relative_error must be"),
    ],
)
def test_bad_requests(weighted, release, options, cause):
    with pytest.raises(erlib.InputError, match=cause):
        learn(erlib.sample(weighted, **release), **options)


@pytest.mark.parametrize(
    ("seed", "wrong", "factor"), [(0, 20, 10), (0, 20, 0.1), (1003, 13, 0.95), (1012, 33, 1.05)]
)
def test_one_wrong_reading_in_a_small_box(seed, wrong, factor):
    graph = boxes.box(10, 3, seed)
    measurements = erlib.sample(graph, digits=4)
    values = measurements.values.copy()
    values[wrong] = float(f"{factor * values[wrong]:.4g}")
    fit = learn(dataclasses.replace(measurements, values=values))
    assert fit.left_out == (wrong,)
    assert np.mean(boxes.found(fit, graph)) > 0.9
