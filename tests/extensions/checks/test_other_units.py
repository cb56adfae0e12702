"""Times in any unit and with loops, symmetric PageRank, and a series that was cut short."""

import re
import warnings
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from helpers import edge_weights
from sample_files import CASES, six

import erlib
from compendium import faults
from erlib._utils.graphs import Pairs
from erlib.extensions.checks.times import _WithPotentials
from erlib.extensions.recovery.symnorm import SymmetricPageRank
from erlib.problems import LeastSquares

GRAPH = nx.barabasi_albert_graph(24, 2, seed=1000)
SIX = six(range(6))


def learn(measurements, **options):
    """The fit, and its notices."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = erlib.learn(measurements, progress=False, **options)
    return fit, " ".join(str(w.message) for w in caught if w.category is erlib.InputNotice)


def held_values(fault, graph, damping=0.85):
    walk = faults.Walk(nx.to_numpy_array(graph), damping, 0.05, np.random.default_rng(1000))
    return faults.FAULTS[fault][1](walk)


def at_pairs(measurements, matrix):
    return replace(measurements, values=matrix[tuple(measurements.pairs.T)])


def notable_edges(fit):
    return {edge: weight for edge, weight in edge_weights(fit.graph).items() if weight > 0.01}


@pytest.mark.parametrize(
    ("file", "options", "named"),
    [
        ("bigmisfit.csv", {"kind": "commute"}, "0.13 times"),
        ("falsesqrt.csv", {"kind": "commute"}, "0.2 times"),
        ("loops.csv", {"kind": "hitting"}, "loops"),
        ("symnorm.npy", {"kind": "pagerank", "damping": 0.5}, "--undo symnorm"),
    ],
)
def test_the_cases_give_their_graph(file, options, named):
    fit, notices = learn(erlib.read_measurements(CASES / file, **options))
    assert notable_edges(fit) == pytest.approx(SIX, abs=0.01)
    assert named in notices
    assert not fit.misfit


def test_the_times_of_a_complete_graph_in_another_unit():
    fit, notices = learn(erlib.read_measurements(CASES / "timescale.csv", "commute"))
    expected = np.full((6, 6), 0.05) - 0.05 * np.eye(6)
    for u, v in SIX:
        expected[u, v] = expected[v, u] = 1
    assert fit.weights == pytest.approx(expected)
    assert "0.13 times" in notices
    assert not fit.misfit


@pytest.mark.parametrize("unit", [1e-6, 0.2, 2, 1e6])
@pytest.mark.parametrize(
    ("kind", "release"),
    [("commute", {"fraction": 0.7}), ("commute", {"noise": 0.01}), ("hitting", {"fraction": 0.5})],
    ids=str,
)
def test_times_in_any_unit_give_the_graph(kind, release, unit):
    in_steps = erlib.sample(GRAPH, kind=kind, seed=1000, **release)
    fit, notices = learn(replace(in_steps, values=unit * in_steps.values), max_iter=400)
    factor = float(re.search(r"are (\S+) times", notices)[1])
    assert factor == pytest.approx(unit, rel=0.1)
    assert not fit.misfit
    assert erlib.score(fit, GRAPH).edges_learned > 85


@pytest.mark.parametrize("pairs", ["rounded", "half", "one way"])
def test_hitting_times_with_loops_in_another_unit(pairs):
    times = 0.37 * held_values("hitting times with loops", GRAPH)
    if pairs == "rounded":
        times = times.round(1)
    elif pairs == "half":
        times[np.random.default_rng(1000).random(times.shape) < 0.5] = np.nan
    else:
        times[np.tril_indices(len(times))] = np.nan

    fit, notices = learn(erlib.read_measurements(times, "hitting"), max_iter=400)
    assert "loops" in notices
    assert not fit.misfit
    assert erlib.score(fit, GRAPH).edges_learned > 85


def test_times_in_steps_are_left_as_they_are():
    measurements = erlib.sample(GRAPH, 0.5, 0.02, 1000, kind="hitting")
    fit, notices = learn(measurements, max_iter=400)
    assert (fit.measurements, fit.misfit, notices) == (measurements, "", "")


@pytest.mark.parametrize("release", ["all", "no diagonal", "half", "lists"])
def test_symmetric_pagerank_is_recognised_and_can_be_undone(release):
    graph = nx.barabasi_albert_graph(150, 3, seed=1000) if release == "lists" else GRAPH
    scores = held_values("PageRank normalized symmetrically", graph)
    options = {"kind": "pagerank", "damping": 0.85}
    if release == "half":
        scores[np.random.default_rng(1000).random(scores.shape) < 0.5] = np.nan
    elif release != "all":
        np.fill_diagonal(scores, np.nan)
    if release == "lists":
        options["top_k"] = 24
        scores[np.argsort(np.argsort(-scores, axis=1), axis=1) >= 24] = np.nan

    fit, notices = learn(erlib.read_measurements(scores, **options), max_iter=400)
    assert "(--undo symnorm), and are read so" in notices
    assert not fit.misfit
    assert erlib.score(fit, graph).edges_learned > 85

    undone = erlib.read_measurements(scores, **options, undo="symnorm")
    ordinary = at_pairs(undone, erlib.personalized_pagerank(graph, damping=0.85))
    tolerance = 1e-9 if release == "all" else 0.05
    assert np.median(np.abs(undone.values / ordinary.values - 1)) < tolerance


def test_the_pagerank_of_a_regular_graph_is_symmetric_and_right():
    ring = nx.watts_strogatz_graph(100, 6, 0)
    for release in ({"top_k": 16}, {"noise": 0.05, "noise_model": "relative", "fraction": 0.2}):
        measurements = erlib.sample(ring, kind="pagerank", damping=0.85, **release)
        fit, notices = learn(measurements, max_iter=100)
        assert (fit.measurements, notices) == (measurements, "")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"kind": "katz", "alpha": 0.1}, "only PageRank"),
        ({"kind": "pagerank", "damping": 0.5, "top_k": 5, "order_only": True}, "needs the scores"),
    ],
)
def test_symnorm_needs_pagerank_scores(options, cause):
    with pytest.raises(erlib.InputError, match=cause):
        erlib.read_measurements(CASES / "symnorm.npy", **options, undo="symnorm")


def test_a_series_that_was_cut_short_is_named():
    with warnings.catch_warnings(action="ignore", category=erlib.InputNotice):
        measurements = erlib.read_measurements(CASES / "iterations.csv", "pagerank", damping=0.85)
    assert "cut short, at about 20 terms" in learn(measurements)[0].misfit

    some_sources = erlib.sample(GRAPH, kind="pagerank", damping=0.6, sources=5)
    cut = at_pairs(some_sources, held_values("PageRank cut short", GRAPH, damping=0.6))
    assert "cut short, at about 6 terms" in learn(cut, max_iter=50)[0].misfit


@pytest.mark.parametrize("kind", ["hitting", "pagerank"])
def test_the_gradients_agree_with_finite_differences(kind):
    rng = np.random.default_rng(1000)
    edges = Pairs.of(6)
    if kind == "hitting":
        times = erlib.sample(nx.cycle_graph(6), 0.7, kind=kind)
        objective = LeastSquares(times, edges)
        objective.measure = _WithPotentials(times)
    else:
        objective = LeastSquares(erlib.sample(nx.cycle_graph(6), 0.7, kind=kind, alpha=0.2), edges)
        objective.measure = SymmetricPageRank(0.2)

    weights = rng.uniform(0.1, 1, len(edges))
    steps = 1e-6 * np.eye(len(edges))
    slopes = [(objective(weights + h)[0] - objective(weights - h)[0]) / 2e-6 for h in steps]
    assert objective(weights)[1]() == pytest.approx(slopes, rel=1e-4, abs=1e-9)
