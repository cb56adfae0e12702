"""What every iterative method must survive, and how `learn` treats a request."""

import dataclasses
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from helpers import KINDS, edge_weights, learn

import erlib
from erlib.extensions.checks import mending
from erlib.extensions.recovery import registry

KARATE = nx.Graph(nx.karate_club_graph().edges)
SHORT = {
    "degree": {},
    "gd": {"max_iter": 30},
    "cd": {"max_iter": 30},
    "convex": {"max_iter": 3},
    "newton": {"max_iter": 30},
    "whitened": {"max_iter": 200},
}


def awkward(connected):
    """Node 11 is unmeasured, nodes 0 to 4 are not linked to the rest, and one value is negative."""
    measurements = erlib.sample(KARATE, 0.4, 0.05)
    u, v = measurements.pairs.T
    keep = ((u < 5) == (v < 5)) & (u != 11) & (v != 11)
    values = measurements.values[keep]
    values[-1] = -0.1
    return erlib.Measurements(
        measurements.nodes, measurements.pairs[keep], values, connected=connected
    )


@pytest.mark.parametrize("connected", [True, False])
@pytest.mark.parametrize(
    ("method", "options"),
    [
        *SHORT.items(),
        ("gd", {"start": "paper", "step": "plain", "max_iter": 30}),
        ("gd", {"start": "uniform", "step": "search", "max_iter": 30}),
        ("cd", {"start": "uniform", "step": "search", "max_iter": 30, "block_size": 100}),
        ("posterior", {}),
    ],
)
def test_awkward_measurements(method, options, connected):
    fit = learn(awkward(connected), method, **options)
    assert np.isfinite(fit.weights).all()
    assert fit.weights.min() >= 0
    assert fit.objective < 0.5
    assert nx.is_connected(fit.graph) == (connected and method != "convex")


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize(("method", "options"), [*SHORT.items(), ("sdp", {})])
def test_the_unit_does_not_matter(weighted, method, options, unit):
    measurements = erlib.sample(weighted, 0.6)
    scaled = erlib.Measurements(measurements.nodes, measurements.pairs, unit * measurements.values)
    fitted = learn(scaled, method, **options).fitted / unit
    assert fitted == pytest.approx(learn(measurements, method, **options).fitted, rel=0.02)


@pytest.mark.parametrize("step", ["plain", "search", "lbfgs"])
def test_steps_that_would_cut_a_bridge(step):
    graph = nx.barbell_graph(4, 0)
    graph[3][4]["weight"] = 1e-3
    fit = learn(erlib.sample(graph), "gd", step=step)
    assert nx.is_connected(fit.graph)
    assert fit.objective < (1e-4 if step == "lbfgs" else 0.1)


@pytest.mark.parametrize(
    "method", ["auto", "degree", "gd", "cd", "convex", "sdp", "newton", "whitened", "tree", "exact"]
)
def test_one_resistor(method):
    fit = learn(erlib.Measurements("ab", [(0, 1)], [4.0]), method)
    assert fit.weights[0, 1] == pytest.approx(0.25, rel=0.02)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("unweighted", [True, False])
@pytest.mark.parametrize(
    "release",
    [
        {"fraction": 0.01},
        {"noise": 3, "fraction": 0.3},
        {"top_k": 3, "decimals": 2},
        {"sources": 2},
    ],
)
def test_poor_releases_of_every_kind(kind, unweighted, release):
    measurements = erlib.sample(KARATE, kind=kind, **KINDS[kind], **release)
    fit = learn(measurements, unweighted=unweighted, max_iter=60)
    assert np.isfinite(erlib.score(fit, KARATE).generalization)


def test_groups_are_learned_separately():
    measurements = erlib.Measurements("abcde", [(0, 1), (2, 3)], [2.0, 4.0])
    with pytest.warns(erlib.InputNotice) as notices:
        fit = erlib.learn(measurements)
    assert "2 groups" in str(notices[0].message)
    assert "'e'" in str(notices[1].message)
    assert edge_weights(fit.graph) == pytest.approx({frozenset("ab"): 0.5, frozenset("cd"): 0.25})
    assert list(fit.graph) == list("abcde")


@pytest.mark.parametrize("method", ["gd", "cd", "convex", "newton", "whitened", "posterior"])
def test_stopping_early_warns(method):
    with pytest.warns(erlib.ConvergenceWarning, match="tol|max_iter"):
        assert not erlib.learn(erlib.sample(KARATE, 0.3), method, max_iter=2, check=False).converged


@pytest.mark.parametrize(
    ("fraction", "noise", "options", "method"),
    [
        (1, 0, {}, "exact"),
        (1, 0.1, {}, "whitened"),
        (0.3, 0, {}, "whitened"),
        (0.3, 0, {"unweighted": True}, "posterior"),
        (0.3, 0, {"candidates": KARATE}, "newton"),
        (0.3, 0.1, {"candidates": KARATE}, "gd"),
    ],
)
def test_auto_says_what_it_picked(fraction, noise, options, method):
    fit = learn(erlib.sample(KARATE, fraction, noise), max_iter=20, **options)
    assert fit.method == method
    assert fit.notes[0].startswith(f"auto picked {method}: ")


@pytest.mark.parametrize("method", ["degree", "gd", "cd", "newton", "whitened", "posterior"])
def test_only_candidates_become_edges(method):
    allowed = nx.compose(KARATE, nx.cycle_graph(34))
    options = {} if method == "degree" else {"max_iter": 20}
    fit = learn(erlib.sample(KARATE, 0.3), method, candidates=allowed, **options)
    assert edge_weights(fit.graph).keys() <= edge_weights(allowed).keys()


def test_a_problem_too_large_is_refused_with_the_estimate():
    with pytest.raises(erlib.InputError, match=r"1,000,000 nodes .* needs about [\d,]+ GB"):
        learn(erlib.Measurements(range(1_000_000), [(0, 1)], [1.0]))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "magic"}, "unknown method"),
        ({"method": "large"}, "unknown method 'large': choose from .*, posterior, lists$"),
        ({"method": "gd", "block_size": 3}, "belongs to cd"),
        ({"maxiter": 3}, "no method has"),
        ({"method": "gd", "start": "truth"}, "unknown start"),
        ({"noise_sd": -1}, "noise_sd must be"),
        ({"max_iter": 0}, "max_iter must be"),
        ({"candidates": [(0, 99)]}, "99"),
        ({"candidates": [(0, 1)]}, "no path of candidate edges"),
    ],
)
def test_bad_requests(options, cause):
    with pytest.raises(erlib.InputError, match=cause):
        learn(erlib.sample(KARATE, 0.3), **options)


def test_methods_refuse_data_that_they_cannot_use():
    with pytest.raises(erlib.InputError, match="needs resistances"):
        learn(erlib.sample(KARATE, kind="hitting"), "convex")
    with pytest.raises(erlib.InputError, match="positive value"):
        learn(erlib.Measurements("ab", [(0, 1)], [-2.0]))
    for unit in (1e-6, 1e6):
        with pytest.raises(erlib.InputError, match="check their unit"):
            learn(erlib.sample(unit * nx.to_numpy_array(KARATE), 0.3), unweighted=True)


def test_an_unused_assumption_is_noticed():
    with pytest.warns(erlib.InputNotice, match="no use of unweighted"):
        erlib.learn(erlib.sample(KARATE), "degree", unweighted=True)


def test_warnings_point_at_the_call():
    with pytest.warns((erlib.ConvergenceWarning, erlib.MisfitWarning)) as caught:
        erlib.learn(erlib.sample(KARATE, 0.3, 0.5), "gd", max_iter=2, relative_error=1e-6)
    files = {warning.category: warning.filename for warning in caught}
    assert files.keys() == {erlib.ConvergenceWarning, erlib.MisfitWarning}
    assert set(files.values()) == {__file__}


def test_the_closed_form_of_the_checks_is_not_solved_again(monkeypatch):
    solve_exact = mock.Mock(wraps=mending.solve_exact)
    row = dataclasses.replace(registry.METHODS["exact"], solve=solve_exact)
    monkeypatch.setattr(mending, "solve_exact", solve_exact)
    monkeypatch.setitem(registry.METHODS, "exact", row)
    measurements = erlib.sample(KARATE, kind="hitting")

    fit = learn(measurements)

    assert solve_exact.call_count == 1
    assert (fit.weights == learn(measurements, check=False).weights).all()


@pytest.mark.parametrize("method", ["whitened", "posterior"])
def test_a_relative_error_of_zero_says_that_there_is_no_noise(method):
    measurements = erlib.sample(nx.frucht_graph(), 0.8, noise=0.2)
    stated = learn(measurements, method, relative_error=0, max_iter=20)
    assert stated.noise_sd == 0
    assert (stated.weights == learn(measurements, method, noise_sd=0, max_iter=20).weights).all()
    assert learn(measurements, method, max_iter=20).noise_sd > 0
