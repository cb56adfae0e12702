"""A fit that fails says so and names the cause, and ordinary noise raises no alarm."""

import contextlib
import itertools
import warnings
from dataclasses import replace
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from helpers import KINDS, edge_weights
from sample_files import CASES, NAMES, six

import erlib
from compendium import boxes
from erlib.extensions.checks import elimination, outliers
from erlib.extensions.checks.misfit import find_miss
from erlib.extensions.checks.residuals import Residuals
from erlib.extensions.checks.structure import broken_triangles
from erlib.extensions.recovery.request import Request
from erlib.measurements import as_matrix

KARATE = nx.from_numpy_array(nx.to_numpy_array(nx.karate_club_graph(), weight=None))
PAGERANK = {"kind": "pagerank", "damping": 0.85}


def learn(measurements, **options):
    """The fit, and its notices."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = erlib.learn(measurements, progress=False, **options)
    misfits = [str(each.message) for each in caught if each.category is erlib.MisfitWarning]
    notices = [str(each.message) for each in caught if each.category is erlib.InputNotice]
    assert misfits == ([fit.misfit] if fit.misfit else [])
    return fit, " ".join(notices)


def by_networkx(graph, fraction=1):
    scores = np.array([list(nx.pagerank(graph, personalization={u: 1}).values()) for u in graph])
    scores[np.random.default_rng(0).random(scores.shape) > fraction] = np.nan
    return erlib.read_measurements(scores, **PAGERANK)


@pytest.mark.parametrize(
    ("file", "options", "named"),
    [
        ("ppr_percent.csv", PAGERANK, "--undo percent"),
        ("ppr_percent.csv", {"kind": "pagerank", "alpha": 0.85}, "--undo percent --damping 0.85"),
        ("ppr_zero_diagonal.csv", PAGERANK, "--missing 0"),
        ("ppr_columns_are_seeds.csv", PAGERANK, "--undo transpose"),
        ("ppr_self_loop.csv", PAGERANK, "1 loop(s), as at 'ann'"),
        ("ppr_networkx_isolated_node.csv", PAGERANK, "read as 0"),
        ("katz_with_identity.csv", {"kind": "katz", "alpha": 0.1}, "--undo identity"),
        ("commute_networkit_sqrt.csv", {"kind": "commute"}, "--undo sqrt"),
    ],
)
def test_the_cases_are_mended_with_a_notice(file, options, named):
    fit, notices = learn(erlib.read_measurements(CASES / file, **options))
    expected = six(range(6) if "networkx" in file else NAMES)
    assert edge_weights(fit.graph) == pytest.approx(expected, rel=1e-3)
    assert named in notices
    assert not fit.misfit
    if named.split()[0] == "--undo" and "damping" not in named:
        undone = erlib.read_measurements(CASES / file, **options, undo=named.split()[1])
        fit, notices = learn(undone)
        assert edge_weights(fit.graph) == pytest.approx(expected, rel=1e-3)
        assert notices == ""


FAULTS = {
    "--undo percent": (
        PAGERANK,
        lambda measurements: replace(measurements, values=100 * measurements.values),
    ),
    "--undo transpose": (
        PAGERANK,
        lambda measurements: replace(measurements, pairs=measurements.pairs[:, ::-1]),
    ),
    "transposed": (
        {"kind": "hitting"},
        lambda measurements: replace(measurements, pairs=measurements.pairs[:, ::-1]),
    ),
    "--undo sqrt": (
        {"kind": "commute"},
        lambda measurements: replace(measurements, values=measurements.values**0.5),
    ),
    "--damping 0.85": (PAGERANK, lambda measurements: replace(measurements, alpha=0.85)),
    "factor 0.85": (PAGERANK, lambda measurements: replace(measurements, damping=0.15, alpha=None)),
}


@pytest.mark.parametrize("release", [{}, {"digits": 2}, {"fraction": 0.4}], ids=str)
@pytest.mark.parametrize("named", FAULTS)
def test_conventions_are_found_in_rounded_and_partial_data(named, release):
    kind, spoil = FAULTS[named]
    measurements = erlib.sample(KARATE, **kind, **release)
    given = spoil(measurements)
    if "digits" in release:
        given = replace(given, values=[float(f"{value:.3g}") for value in given.values])
    fit, notices = learn(given, max_iter=400)
    assert named in notices
    assert fit.measurements.values == pytest.approx(measurements.values, rel=0.02)
    assert (fit.measurements.pairs == measurements.pairs).all()
    assert (fit.measurements.alpha or 0) == pytest.approx(measurements.alpha or 0)


@pytest.mark.parametrize(
    ("kind", "spoil", "named"),
    [
        (PAGERANK, lambda x: 34 * x, "sum to 34"),
        ({"kind": "hitting"}, lambda x: 2 * x, "2 times"),
        ({}, lambda x: 1 / x, "--undo reciprocal"),
    ],
)
def test_other_units(kind, spoil, named):
    measurements = erlib.sample(KARATE, **kind)
    fit, notices = learn(replace(measurements, values=spoil(measurements.values)))
    assert named in notices
    assert edge_weights(fit.graph) == pytest.approx(edge_weights(KARATE))


def test_a_stated_noise_level_follows_the_unit():
    measurements = erlib.sample(KARATE, 0.4, **PAGERANK)
    fit, _ = learn(
        replace(measurements, values=100 * measurements.values), noise_sd=0.01, max_iter=400
    )
    assert (fit.noise_sd, fit.measurements.sd) == (pytest.approx(1e-4), None)


def test_a_cause_that_the_data_do_not_settle_is_named_and_not_applied():
    # Read as resistances, these are the values of a dense graph.
    measurements = erlib.read_measurements(CASES / "commute_networkit_sqrt.csv")
    fit, _ = learn(measurements)
    assert "--undo sqrt" in fit.misfit
    assert fit.measurements is measurements


def test_top_k_lists_filled_up_with_zeros():
    scores = erlib.personalized_pagerank(KARATE, damping=0.85)
    scores[scores < np.sort(scores, axis=1)[:, [-10]]] = 0
    measurements = erlib.read_measurements(scores, **PAGERANK)
    fit, notices = learn(measurements)
    assert "--missing 0" in notices
    assert fit.left_out == tuple(np.flatnonzero(measurements.values == 0))
    assert erlib.score(fit, KARATE).edges_learned > 95


def test_zeros_from_rounding_or_between_components_are_values():
    for measurements in (
        erlib.sample(KARATE, decimals=2, **PAGERANK),
        erlib.sample(nx.Graph([(0, 1), (2, 3)]), **PAGERANK),
    ):
        assert (measurements.values == 0).any()
        assert not learn(measurements, max_iter=200)[0].left_out


def test_components_by_networkx_stay_apart_and_a_weak_bridge_stays():
    graph = nx.disjoint_union(nx.bull_graph(), nx.house_graph())
    fit, _ = learn(by_networkx(graph))
    assert edge_weights(fit.graph) == pytest.approx(edge_weights(graph), rel=1e-3)

    graph.add_edge(0, 9, weight=1e-5)
    fit, _ = learn(replace(erlib.sample(graph, **PAGERANK), connected=False))
    assert fit.graph[0][9]["weight"] == pytest.approx(1e-5, rel=0.01)


@pytest.mark.parametrize("fraction", [1, 0.4])
def test_pagerank_of_a_directed_graph(fraction):
    graph = nx.DiGraph(KARATE)
    graph.remove_edges_from(
        [edge for edge in list(KARATE.edges)[::3] if KARATE.degree[edge[0]] > 3]
    )
    assert "is directed" in learn(by_networkx(graph, fraction))[0].misfit


def test_hitting_times_of_a_directed_graph_and_of_one_with_loops():
    def times(arcs):
        n = len(arcs)
        walk = arcs / arcs.sum(axis=1, keepdims=True)
        columns = [
            np.linalg.solve(np.eye(n) - walk * (np.arange(n) != v), np.ones(n)) for v in range(n)
        ]
        return erlib.read_measurements(np.column_stack(columns) * (1 - np.eye(n)), "hitting")

    graph = nx.frucht_graph()
    arcs = nx.to_numpy_array(graph)
    fit, notices = learn(times(arcs + np.diag(np.arange(12) < 2)))
    assert "2 loop(s)" in notices
    assert edge_weights(fit.graph) == pytest.approx(edge_weights(graph))
    arcs[0, 1] = arcs[3, 4] = 0
    assert "is directed" in learn(times(arcs))[0].misfit


@pytest.mark.parametrize("wild", [1e6, 7.0, 1.0, 0.05, -5.0])
def test_one_wild_value_among_561(wild):
    measurements = erlib.sample(KARATE)
    fit, notices = learn(
        replace(measurements, values=np.where(np.arange(561) == 77, wild, measurements.values))
    )
    assert (fit.left_out, fit.misfit) == ((77,), "")
    assert "(2, 15)" in notices
    assert edge_weights(fit.graph) == pytest.approx(edge_weights(KARATE))
    assert fit.objective < 1e-12


@pytest.mark.parametrize("release", [{"noise": 0.1}, {"fraction": 0.4}, PAGERANK], ids=str)
def test_a_few_wild_values_cost_little(release):
    measurements = erlib.sample(KARATE, **release)
    values = measurements.values.copy()
    values[[5, 77, 200]] *= 20
    fit, _ = learn(replace(measurements, values=values))
    assert fit.left_out == (5, 77, 200)

    learned = erlib.score(fit, KARATE).edges_learned
    clean_fit, _ = learn(measurements)
    assert learned > erlib.score(clean_fit, KARATE).edges_learned - 8


@pytest.mark.parametrize(
    ("fraction", "factor", "blamed"),
    [(0.3, 0.3, False), (0.3, 0.1, True), (0.3, 3.3, True), (0.9, 0.3, True)],
)
def test_from_few_pairs_a_low_value_may_be_a_close_tie(fraction, factor, blamed, monkeypatch):
    measurements = erlib.sample(KARATE, fraction, 0.01)
    truth = nx.to_numpy_array(KARATE)
    odd = np.arange(len(measurements)) == measurements.values.argmax()
    measurements = replace(measurements, values=measurements.values * np.where(odd, factor, 1))
    fit = erlib.Fit(
        measurements=measurements,
        weights=truth,
        method="whitened",
        converged=True,
        history=np.zeros(1),
    )
    miss = find_miss(Residuals.of(fit))
    assert (miss.values == odd).all() if blamed else miss is None

    refit = mock.Mock(return_value=fit)
    monkeypatch.setattr(elimination, "solve", refit)
    with warnings.catch_warnings(action="ignore", category=erlib.InputNotice):
        outliers.drop_outliers(fit, Request())
    assert refit.called == blamed


def test_a_chosen_method_keeps_every_value_and_warns():
    measurements = erlib.sample(KARATE)
    wild = replace(measurements, values=np.where(np.arange(561) == 77, 7, measurements.values))
    fit, _ = learn(wild, method="gd")
    assert "(2, 15) is 7 and is fitted as" in fit.misfit
    assert not fit.left_out

    fit, _ = learn(erlib.read_measurements(CASES / "blackbox_shorts.csv"), method="gd")
    assert "is 0.4 and" in fit.misfit


def test_without_the_check_values_are_taken_as_they_are():
    measurements = erlib.read_measurements(CASES / "ppr_columns_are_seeds.csv", **PAGERANK)
    fit, notices = learn(measurements, check=False)
    assert (fit.measurements, fit.misfit, notices) == (measurements, "", "")
    assert fit.objective > 1e-3


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("graph", "release"),
    [
        (KARATE, {"noise": 0.1, "fraction": 0.5}),
        (KARATE, {"noise": 1}),
        (nx.complete_graph(5), {"noise": 0.01}),
        (nx.complete_graph(5), {"digits": 2}),
    ],
)
def test_ordinary_noise_raises_no_alarm(graph, release, kind):
    measurements = erlib.sample(graph, kind=kind, **KINDS[kind], **release)
    fit, _ = learn(measurements, max_iter=400)
    assert (fit.misfit, fit.left_out, fit.measurements) == ("", (), measurements)


@pytest.mark.parametrize(
    ("undo", "cause"), [("transpose", "symmetric"), ("identity", "Katz"), ("log", "unknown")]
)
def test_conventions_that_do_not_apply(undo, cause):
    with pytest.raises(erlib.InputError, match=cause):
        erlib.read_measurements(CASES / "blackbox_shorts.csv", undo=undo)


@pytest.mark.parametrize("graph", [KARATE, boxes.box(12, 1, 0)], ids=["karate", "box"])
def test_some_conductances_given_as_resistances(graph):
    measurements = erlib.sample(graph, 0.6, digits=4)
    fit, notices = learn(replace(measurements, values=1 / measurements.values), max_iter=400)
    assert "--undo reciprocal" in notices
    assert fit.measurements.values == pytest.approx(measurements.values)


def test_broken_triangles_are_those_that_a_plain_search_finds():
    measurements = erlib.sample(KARATE, 0.4, 0.5)
    sides = as_matrix(measurements)
    blame = np.zeros((34, 34))
    for u, v, w in itertools.permutations(range(34), 3):
        excess = sides[u, v] - sides[u, w] - sides[w, v]
        if u < v and excess > 0:
            blame[[u, u, v], [v, w, w]] += excess / abs(sides[u, v])
    assert blame.any()
    assert broken_triangles(measurements) == pytest.approx(blame + blame.T)


@pytest.mark.parametrize("seed", range(1000, 1006))
def test_noise_that_least_squares_follows_raises_no_alarm(seed):
    measurements = erlib.sample(KARATE, 0.15, 0.15, seed)
    assert not learn(measurements, method="gd", max_iter=500)[0].misfit


@pytest.mark.parametrize("kind", ["katz", "hitting", "pagerank"])
def test_whitened_matches_the_small_values_too(kind):
    measurements = erlib.sample(KARATE, 0.3, kind=kind, **KINDS[kind])
    fit, _ = learn(measurements, method="whitened", max_iter=400)
    assert np.quantile(abs(fit.fitted / measurements.values - 1), 0.9) < 0.15


def test_the_closed_form_names_zeros_that_it_cannot_leave_out():
    measurements = erlib.sample(KARATE)
    fit, _ = learn(
        replace(measurements, values=measurements.values * (np.arange(561) != 77)), method="exact"
    )
    assert "--missing 0" in fit.misfit


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("decades", [8, 90])
def test_nonsense_gives_a_warning_or_a_clear_error(kind, decades):
    measurements = erlib.sample(nx.bull_graph(), kind=kind, **KINDS[kind])
    for seed, method in enumerate(["auto", "exact", "gd", "whitened"]):
        values = 10 ** np.random.default_rng(seed).uniform(-decades, decades, len(measurements))
        options = {} if method == "exact" else {"max_iter": 20}
        with contextlib.suppress(erlib.InputError):
            fit, _ = learn(replace(measurements, values=values), method=method, **options)
            assert fit.misfit or not fit.converged


@pytest.mark.parametrize("method", ["gd", "whitened"])
def test_a_dense_method_can_try_other_readings_of_top_k_lists(method):
    lists = erlib.sample(KARATE, noise=0.2, noise_model="relative", top_k=8, **PAGERANK)
    fit, notices = learn(lists, method=method, max_iter=20)
    assert (fit.method, fit.measurements, notices) == (method, lists, "")
