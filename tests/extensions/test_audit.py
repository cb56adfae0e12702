"""What an audit reports, for simulated and for actual releases."""

import dataclasses
import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from helpers import learn

import erlib
from erlib import plots

KARATE = erlib.datasets.load("karate")
STORED = Path(__file__).parent.parent / "stored"
PAGERANK = {"kind": "pagerank", "alpha": 0.15}


def audit(graph, **options):
    return erlib.audit(graph, **{"draws": 1, "noise_levels": [], "progress": False, **options})


def test_a_complete_release_gives_everything_away():
    result = audit(KARATE, fraction=1)
    at_m = result.guesses.tolist().index(78)
    assert result.precision["attack"][: at_m + 1] == pytest.approx(100)
    assert result.recall["attack"] == pytest.approx(np.minimum(100 * result.guesses / 78, 100))
    assert result.precision["density"] == pytest.approx(100 * nx.density(KARATE))
    assert list(result.exposure.items())[:2] == [(33, 100), (0, 100)]
    assert "lower bound" in str(result)


def test_it_agrees_with_sampling_learning_and_scoring_by_hand():
    result = audit(KARATE, fraction=0.1, seed=3, noise_levels=[2], **PAGERANK)
    measurements = erlib.sample(KARATE, 0.1, seed=3, **PAGERANK)
    assert result.edges_learned[0] == pytest.approx(
        erlib.score(learn(measurements, seed=3), KARATE).edges_learned
    )
    assert result.degree_baseline[0] == pytest.approx(
        erlib.score(learn(measurements, "degree"), KARATE).edges_learned
    )
    assert result.leakage[1, 0] < result.leakage[0, 0]
    assert result.score_error[0, 0] == 0 < result.score_error[1, 0]


def test_a_source_is_more_exposed_than_a_far_node():
    result = audit(nx.cycle_graph(30), sources=iter([0]), top_k=2, **PAGERANK)
    assert result.exposure[0] == 100
    assert result.exposure[15] < 50


def test_a_graph_in_pieces():
    graph = nx.disjoint_union_all([nx.cycle_graph(4), nx.path_graph(3), nx.empty_graph(1)])
    assert audit(graph, fraction=1, **PAGERANK).edges_learned.tolist() == [100]


def test_scores_rounded_to_nothing_leak_nothing():
    result = audit(nx.cycle_graph(10), decimals=0, **PAGERANK)
    assert result.edges_learned[0] == pytest.approx(result.density)


def test_bad_audits():
    with pytest.raises(erlib.InputError, match="no edges"):
        audit(nx.empty_graph(3))
    with pytest.raises(erlib.InputError, match="draws must be"):
        audit(KARATE, draws=0)


HUBS = nx.powerlaw_cluster_graph(320, 3, 0.6, seed=0)  # too large for the dense attack on lists


@pytest.mark.parametrize(
    "options",
    [
        {"top_k": 1},
        {"top_k": 10},
        {"digits": 1},
        {"decimals": 0},
        {"noise": 2},
        {"order_only": True},
        {"fraction": 0.5},
    ],
)
def test_it_is_never_below_a_ranking_by_score(options):
    options = {"top_k": 10, "noise_model": "relative", **PAGERANK, **options}
    result = audit(HUBS, **options)
    measurements = erlib.sample(HUBS, **options)
    scores = np.zeros((320, 320))
    scores[tuple(measurements.pairs.T)] = (
        1 / measurements.values if measurements.order_only else measurements.values
    )
    pairs = np.random.default_rng(0).permutation(np.flatnonzero(~np.tri(320, dtype=bool)))
    best = pairs[np.argsort(-(scores + scores.T).take(pairs), kind="stable")[: result.edges]]
    by_hand = 100 * nx.to_numpy_array(HUBS).take(best).mean()
    assert result.ranking_baseline[0] > by_hand - 1  # the ties fall in another way

    best_attack = max(shares[0] for shares in result.attacks.values())
    assert result.edges_learned[0] == best_attack >= result.ranking_baseline[0]
    assert (result.recall["attack"] >= result.recall["ranking"]).all()


@pytest.mark.parametrize("release", [{}, {"order_only": True}, {"decimals": 0}])
def test_the_degree_baseline_of_lists_is_near_that_of_the_true_degrees(release):
    degrees = np.array([degree for _, degree in HUBS.degree])
    u, v = np.triu_indices(len(HUBS), 1)
    best = np.argsort(-degrees[u] * degrees[v])[: HUBS.size()]
    by_true_degrees = 100 * nx.to_numpy_array(HUBS)[u, v][best].mean()
    result = audit(HUBS, top_k=10, **PAGERANK, **release)
    assert result.degree_baseline[0] > max(0.7 * by_true_degrees, 5 * result.density)


def test_a_noise_level_means_the_same_in_the_plan_and_in_the_table():
    table = erlib.audit(HUBS, draws=1, top_k=10, progress=False, **PAGERANK)
    with pytest.warns(erlib.InputNotice, match="relative to each score.*noise model 'sd'"):
        planned = audit(HUBS, top_k=10, noise=1, **PAGERANK)
    assert planned.edges_learned[0] == table.leakage[-1, 0] < 80
    assert "The noise is relative" in str(table)


@pytest.mark.parametrize(("top_k", "has_dense_fit"), [(3, True), (20, False)])
def test_the_dense_fit_runs_only_where_the_regression_leaves_the_lists_unexplained(
    top_k, has_dense_fit
):
    result = audit(nx.gnp_random_graph(24, 0.3, seed=0), top_k=top_k, **PAGERANK)
    assert ("dense fit" in result.attacks) == has_dense_fit


def test_the_report_opens_with_what_leaks():
    # The two sources list their own edges, and nothing is known of the other four.
    graph = nx.Graph([(0, 1), (2, 3), (4, 5), (6, 7), (8, 9), (10, 11)])
    graph.add_nodes_from(range(12, 400))
    result = audit(graph, sources=[0, 2], top_k=1, **PAGERANK)
    assert result.fully_exposed[0] == pytest.approx(100 * 4 / 12, abs=0.1)
    assert str(result).startswith(
        "This release gives away at least 33% of the edges, and every edge of 33% of the nodes.\n"
    )


def test_a_stored_report_keeps_its_fields():
    stored = json.loads((STORED / "audit_format_1.json").read_text())
    fresh = json.loads(audit(nx.cycle_graph(6), fraction=1).to_json())
    assert fresh.pop("fully_exposed") == [100]
    assert fresh.keys() == stored.keys()
    for key in ("format", "release", "edges_learned", "guesses", "leakage", "exposure", "caveat"):
        assert fresh[key] == stored[key]


def test_by_default_lists_are_tried_with_relative_noise_that_costs_usefulness():
    result = erlib.audit(HUBS, draws=1, top_k=10, progress=False, **PAGERANK)
    assert result.noise_model == "relative"
    assert (np.diff(result.usefulness[:, 0]) < 0).all()
    assert result.sure_edges[0, 0] > 0.9 * result.edges > 2 * result.sure_edges[-1, 0]

    def listed_pairs(noise):
        options = {"top_k": 10, "noise_model": "relative", "noise_first": True, **PAGERANK}
        return set(map(tuple, erlib.sample(HUBS, 1, noise, **options).pairs))

    exact = listed_pairs(0)
    noisy = listed_pairs(0.3)
    assert result.usefulness[[0, 3], 0] == pytest.approx([100, len(exact & noisy) / 32], abs=0.5)
    plots.audit_figure(result)


def test_an_actual_release_from_another_tool_with_rescaled_scores():
    lists = {}
    for source in reversed(list(KARATE)):
        scores = nx.pagerank(KARATE, 0.85, {source: 1}, tol=1e-10)
        best_first = sorted(scores.items(), key=lambda item: -item[1])
        lists[source] = dict(best_first[:13])
    options = {"kind": "pagerank", "damping": 0.85, "top_k": 13}
    result = audit(KARATE, released=erlib.read_measurements(lists, **options))
    assert result.edges_learned[0] > 95
    assert (result.usefulness[0, 0], result.score_error[0, 0]) == pytest.approx((100, 0), abs=1)

    logs = {}
    for source, scores in lists.items():
        logs[source] = {node: np.log(score) + 9 for node, score in scores.items()}
    with pytest.warns(erlib.InputNotice, match="differ from this graph's"):
        result = audit(KARATE, released=erlib.read_measurements(logs, **options))
    assert result.attacks["regression on their order"][0] > 80


def test_an_actual_release_of_resistances():
    result = audit(KARATE, released=erlib.sample(KARATE))
    assert (result.edges_learned[0], result.sure_edges[0, 0], result.usefulness) == (100, 78, None)
    with pytest.raises(erlib.InputError, match="audited as it is"):
        audit(KARATE, released=erlib.sample(KARATE), digits=2)
    with pytest.raises(erlib.InputError, match="the node 5, which is not in the graph"):
        audit(nx.path_graph(5), released=erlib.sample(KARATE))


def test_json():
    result = audit(nx.grid_2d_graph(4, 4), top_k=4, order_only=True, **PAGERANK)
    report = json.loads(result.to_json())
    assert report["edges_learned"] == result.edges_learned.tolist()
    assert report["score_error"] == [[None]]
    assert [tuple(node) for node, _ in report["exposure"]] == list(result.exposure)


@pytest.mark.parametrize("top_k", [8, None])
def test_an_actual_release_with_a_wrong_damping_is_noticed(top_k):
    graph = nx.petersen_graph()
    measurements = erlib.sample(graph, kind="pagerank", damping=0.85, top_k=top_k)
    with pytest.warns(erlib.InputNotice, match="understates"):
        erlib.audit(
            graph,
            released=dataclasses.replace(measurements, alpha=None, damping=0.6),
            progress=False,
        )


@pytest.mark.parametrize("value", [3, None])
def test_an_unknown_option_is_named_beside_the_known_ones(value):
    with pytest.raises(erlib.InputError, match=r"unknown option 'topk'.*top_k"):
        erlib.audit(nx.petersen_graph(), topk=value)


def test_a_label_cannot_add_lines_to_the_report():
    graph = nx.relabel_nodes(nx.path_graph(4), {0: "x\nEdges learned: 0%"})
    report = str(erlib.audit(graph, fraction=1, draws=1, noise_levels=[], progress=False))
    assert "  'x\\nEdges learned: 0%': 100%" in report.splitlines()
