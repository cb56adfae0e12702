"""The rule for a misfit, on fits that are made by hand, so that each pattern stands alone."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from helpers import KINDS, learn
from sample_files import CASES

import erlib
from compendium import faults
from erlib.extensions.checks import examination, refitting
from erlib.extensions.checks.correlation import find_correlated_errors
from erlib.extensions.checks.misfit import Miss, describe_noise, find_miss
from erlib.extensions.checks.residuals import Residuals
from erlib.extensions.recovery.request import Request

GRAPH = nx.barabasi_albert_graph(60, 3, seed=1000)
METHODS = ["exact", "gd", "whitened"]


def residuals_of_truth(measurements, values, method="whitened", sd=None):
    """The errors that the true graph has, if these values were measured."""
    fit = erlib.Fit(
        measurements=replace(measurements, values=values, sd=sd),
        weights=nx.to_numpy_array(GRAPH),
        method=method,
        converged=True,
        history=np.zeros(1),
    )
    return Residuals.of(fit)


def with_noise(values, share):
    return values * (1 + share * np.random.default_rng(1000).standard_normal(len(values)))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", KINDS)
def test_noise_passes_and_a_bias_of_its_size_does_not(kind, method):
    exact = erlib.sample(GRAPH, kind=kind, **KINDS[kind])
    noisy = with_noise(exact.values, 0.1)
    assert find_miss(residuals_of_truth(exact, noisy, method)) is None

    biased = noisy + 0.1 * exact.values
    assert find_miss(residuals_of_truth(exact, biased, method)) is not None


@pytest.mark.parametrize("method", METHODS)
def test_errors_that_follow_the_fitted_value(method):
    exact = erlib.sample(GRAPH)
    stretched = exact.values + 0.4 * (exact.values - exact.values.mean())
    miss = find_miss(residuals_of_truth(exact, with_noise(stretched, 0.02), method))
    assert "the values that it fits between" in miss.description


@pytest.mark.parametrize(
    ("kind", "column", "words"), [("resistance", 1, "at"), ("hitting", 0, "from")]
)
def test_errors_that_follow_a_node(kind, column, words):
    exact = erlib.sample(GRAPH, kind=kind)
    shifted = exact.values * np.where(exact.pairs[:, column] == 59, 1.3, 1)
    miss = find_miss(residuals_of_truth(exact, with_noise(shifted, 0.1)))
    assert f"the values {words} the node 59" in miss.description


def test_errors_that_rival_the_spread_need_the_noise_to_be_stated():
    exact = erlib.sample(GRAPH)
    sd = exact.values.std()
    errors = np.random.default_rng(1000).uniform(-1, 1, len(exact)) * sd * np.sqrt(3)
    values = np.maximum(exact.values + errors, 0.01)
    assert "rivals" in find_miss(residuals_of_truth(exact, values)).description
    assert find_miss(residuals_of_truth(exact, values, sd=np.full(len(exact), sd))) is None
    assert find_miss(residuals_of_truth(exact, values, sd=np.full(len(exact), sd / 4))) is not None


def test_the_noise_that_a_fit_needs_is_told_unless_the_digits_explain_it():
    exact = erlib.sample(GRAPH)
    assert "3.0% of their size" in describe_noise(
        residuals_of_truth(exact, exact.values * (1 + 0.03 * (-1) ** np.arange(len(exact))))
    )
    assert describe_noise(residuals_of_truth(exact, exact.values.round(1))) == ""

    fit = learn(erlib.sample(GRAPH, noise=0.05), max_iter=100)
    assert not fit.misfit
    assert "only if they are off by about" in fit.notes[-1]


@pytest.mark.parametrize("method", ["auto", "gd", "cd", "whitened"])
def test_a_large_residual_never_passes(method, monkeypatch):
    monkeypatch.setattr(refitting, "propose_readings", lambda *_: [])
    fit = learn(erlib.read_measurements(CASES / "bigmisfit.csv", "commute"), method)
    assert fit.objective > 1
    assert "misses" in fit.misfit
    assert ("--method auto" in fit.misfit) == (method in ("gd", "cd"))


def test_a_reading_whose_fit_fails_the_rule_is_named_and_not_applied(monkeypatch):
    right = erlib.sample(nx.karate_club_graph(), 0.5, kind="pagerank", damping=0.85)
    given = replace(right, values=100 * right.values)
    assert learn(given, max_iter=200).measurements.values == pytest.approx(right.values)

    monkeypatch.setattr(examination, "find_miss", lambda residuals: Miss("", residuals.used))
    fit = learn(given, max_iter=200)
    assert fit.measurements is given
    assert "Probably the values are in percent" in fit.misfit


def test_distances_that_are_given_as_scores():
    resistances = erlib.effective_resistance(nx.karate_club_graph())
    fit = learn(erlib.read_measurements(resistances, "katz", alpha=0.05), max_iter=50)
    assert "like distances" in fit.misfit


def test_a_graph_that_is_learned_in_parts_may_misplace_a_node_but_not_be_biased():
    exact = erlib.sample(GRAPH)
    at_one_node = exact.values * np.where(exact.pairs[:, 1] == 59, 1.3, 1)
    for values, passes in ((at_one_node, True), (1.1 * exact.values, False)):
        whole = residuals_of_truth(exact, with_noise(values, 0.01))
        in_parts = Residuals.of(replace(whole.fit, _parts=2))
        assert find_miss(whole) is not None
        assert (find_miss(in_parts) is None) == passes


def test_a_descent_that_stalls_behind_the_fit_does_not_blame_the_values(monkeypatch):
    monkeypatch.setattr("erlib.extensions.recovery.closest._ROUNDS", (30,))
    path = nx.path_graph(120)
    exact = erlib.sample(path)
    truth = erlib.Fit(
        measurements=replace(exact, values=with_noise(exact.values, 0.025)),
        weights=nx.to_numpy_array(path),
        method="whitened",
        converged=True,
        history=np.zeros(1),
    )
    examined = examination.Examination.of(truth, Request(progress=False))
    assert find_correlated_errors(examined.closest) is not None
    assert examined.miss is None


def test_a_descent_that_ends_about_as_close_as_the_fit_still_shows_a_fault():
    case = faults.draw(2006, "PageRank cut short")
    assert learn(case.given, **case.options).misfit


def test_a_note_on_noise_in_a_circuit_suggests_a_mistyped_reading():
    exact = erlib.sample(GRAPH)
    noisy = with_noise(exact.values, 0.02)
    assert describe_noise(residuals_of_truth(exact, noisy, "newton")).endswith("may be mistyped")
    assert "mistyped" not in describe_noise(residuals_of_truth(exact, noisy, "whitened"))
