"""Lists that leave out the neighbours: learning from them, recognising them, and their audit."""

import dataclasses
import io
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from helpers import learn
from scipy import sparse
from scipy.special import expit

import erlib
from compendium import defences, recommenders
from erlib._cli import main
from erlib.extensions.recovery.allowance import Allowance
from erlib.extensions.recovery.recommendations import descent, holes, settings, sweep
from erlib.extensions.recovery.recommendations.agreement import agreement
from erlib.extensions.recovery.recommendations.released import Lists
from erlib.metrics import edge_keys

PAGERANK = {"kind": "pagerank", "damping": 0.85}
HUBS = nx.powerlaw_cluster_graph(60, 3, 0.6, seed=0)
SMALL = nx.gnm_random_graph(14, 26, seed=0)


def recommend(graph, top_k=16, **options):
    return erlib.sample(graph, top_k=top_k, exclude_neighbors=True, **PAGERANK, **options)


def unflagged(lists):
    return dataclasses.replace(lists, exclude_neighbors=False)


@pytest.mark.parametrize(("order_only", "floor"), [(False, 100), (True, 90)])
def test_the_edges_are_found_in_the_holes(order_only, floor):
    fit = erlib.learn(recommend(HUBS, order_only=order_only), progress=False)
    assert erlib.score(fit, HUBS).edges_learned >= floor
    assert fit.expected_edges == pytest.approx(HUBS.size(), rel=0.1)
    assert (fit.weights > 0.5).sum() == 2 * fit.expected_edges
    assert not fit.misfit


def test_the_hole_score_wins_where_the_fit_invents_edges():
    tree = nx.random_labeled_tree(150, seed=0)
    fit = learn(recommend(tree, order_only=True))
    assert "by the hole score" in fit.notes[1]
    assert erlib.score(fit, tree).edges_learned > 85


def test_fitted_edges_lead_to_the_holes_that_chains_miss(monkeypatch):
    few = Allowance(total=1, least=16, most=16)
    monkeypatch.setattr(holes, "SETTINGS", settings.Settings(holes=few))
    graph = nx.powerlaw_cluster_graph(400, 3, 0.3, seed=1)
    lists = recommend(graph)
    fit = learn(lists, check=False)
    assert "by the fit to further holes" in fit.notes[1]

    first_holes = holes.find_holes(Lists.of(lists)).keys
    is_reachable = np.isin(edge_keys(nx.to_scipy_sparse_array(graph)), first_holes)
    assert erlib.score(fit, graph).edges_learned > 100 * is_reachable.mean()

    order = recommend(graph, order_only=True)
    assert "further" not in learn(order, max_iter=10, check=False).notes[1]


def test_the_hole_score_is_that_of_its_formula(monkeypatch):
    monkeypatch.setattr(holes, "SETTINGS", settings.Settings(block_work=2000))
    measurements = recommend(HUBS, top_k=5, order_only=True)
    listed = np.zeros((60, 60))
    listed[tuple(measurements.pairs.T)] = measurements.values**-0.5
    listed += listed.T
    chains = listed / np.sqrt(np.outer(listed.sum(axis=1), listed.sum(axis=1)))
    expected = np.triu((chains @ chains + chains @ chains @ chains) * (listed == 0), 1)

    found = holes.find_holes(Lists.of(measurements))
    assert found.keys.tolist() == np.flatnonzero(expected).tolist()
    assert found.scores == pytest.approx(expected.take(found.keys), rel=1e-4)


@pytest.mark.parametrize("order_only", [False, True])
def test_the_gradient_at_the_fixed_point_is_the_derivative_of_the_loss(order_only):
    lists = Lists.of(recommend(SMALL, top_k=4, order_only=order_only))
    assert lists.is_filled.all()
    found = holes.find_holes(lists)
    fit = descent.Descent(lists, found, 0.85, step_count=1)
    for _ in range(150):
        gradient = fit.gradient()

    n = len(SMALL)
    rows = np.arange(n)[:, None]
    is_listed = np.zeros((n, n), dtype=bool)
    is_listed[rows, lists.targets] = True
    is_kept = np.eye(n, n + 1, dtype=bool)  # The last column takes the empty places.
    is_kept[rows, np.hstack([lists.targets, found.nearest])] = True
    tuning = settings.SETTINGS

    def graph_and_scores(weights):
        graph = np.zeros((n, n))
        graph.put(found.keys, weights)
        graph += graph.T
        walk = graph / graph.sum(axis=1, keepdims=True)
        scores = np.zeros((n, n))
        for _ in range(200):
            if not order_only:
                scores[rows, lists.targets] = lists.scores
            scores = 0.15 * np.eye(n) + 0.85 * walk @ scores * is_kept[:, :n]
        return graph, scores + tuning.score_floor

    start = expit(tuning.first_log_odds - np.log(found.ranks))
    if order_only:
        wanted = -np.sort(-graph_and_scores(start)[1][rows, lists.targets], axis=1)
        omission_weight = tuning.omission_weight_for_order
    else:
        wanted = lists.scores + tuning.score_floor
        omission_weight = tuning.omission_weight

    def loss(weights):
        def rho(x):
            return np.sqrt(x**2 + tuning.loss_scale**2) - tuning.loss_scale

        graph, scores = graph_and_scores(weights)
        excesses = np.maximum(np.log(scores / wanted[:, -1:]), 0) * ~is_listed * (1 - np.eye(n))
        listed_part = rho(np.log(scores[rows, lists.targets] / wanted)).sum()
        return listed_part + omission_weight * ((1 - graph) * rho(excesses)).sum()

    steps = 1e-6 * np.eye(len(start))
    expected = [(loss(start + step) - loss(start - step)) / 2e-6 for step in steps]
    assert gradient == pytest.approx(expected, abs=0.01 * np.abs(expected).max())


def test_the_compiled_sweeps_in_several_tasks_give_the_same_graph(monkeypatch):
    pytest.importorskip("numba")
    lists = recommend(HUBS, sources=50)
    by_numpy = learn(lists, max_iter=12).weights
    monkeypatch.setattr(sweep, "_MIN_PATHS_TO_COMPILE", 0)
    monkeypatch.setattr(sweep, "_PATHS_PER_TASK", 20_000)
    assert np.array_equal(learn(lists, max_iter=12).weights, by_numpy)


def test_nothing_is_n_by_n(monkeypatch):
    n = 2500
    few = Allowance(total=1, least=8, most=8)
    monkeypatch.setattr(holes, "SETTINGS", settings.Settings(factor_entries=few, holes=few))
    ring = sparse.eye_array(n, k=1) + sparse.eye_array(n, k=1 - n)
    lists = recommend(ring + ring.T, top_k=4, sources=range(n), tolerance=1e-3)
    monkeypatch.setattr(sweep, "_MIN_PATHS_TO_COMPILE", np.inf)
    tracemalloc.start()
    found = holes.find_holes(Lists.of(lists))
    descent.Descent(Lists.of(lists), found, 0.85, step_count=1).step()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n**2  # not even of Booleans
    assert np.isin(np.arange(n - 1) * (n + 1) + 1, found.keys).all()


def test_the_true_graph_agrees_with_its_lists_and_another_does_not():
    graph = nx.Graph(HUBS)
    weights = np.random.default_rng(0).uniform(1, 2, graph.size())  # so that no scores tie
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    measurements = recommend(graph)
    lists = Lists.of(measurements)
    truth = nx.to_scipy_sparse_array(graph)
    assert agreement(lists, measurements.alpha, truth, exclude_neighbors=True) == 1
    assert agreement(lists, measurements.alpha, truth, exclude_neighbors=False) < 0.6


@pytest.mark.parametrize("order_only", [False, True])
def test_without_the_flag_the_cause_is_named(order_only):
    lists = unflagged(recommend(HUBS, order_only=order_only))
    with pytest.warns(erlib.MisfitWarning, match="leave out each source's neighbours.*--exclude-n"):
        erlib.learn(lists, progress=False)
    assert erlib.score(learn(lists, exclude_neighbors=True), HUBS).edges_learned >= 90


def test_with_the_flag_on_ordinary_lists_the_cause_is_named():
    lists = erlib.sample(HUBS, top_k=16, **PAGERANK)
    with pytest.warns(erlib.MisfitWarning, match="do hold each source's neighbours"):
        erlib.learn(lists, exclude_neighbors=True, progress=False)


def test_rescaled_scores_count_as_an_order():
    lists = recommend(HUBS)
    fit = learn(dataclasses.replace(lists, values=100 * lists.values))
    assert "only the order of the scores is used" in fit.notes[0]
    assert erlib.score(fit, HUBS).edges_learned > 90


def test_only_candidates_become_edges():
    candidates = nx.compose(HUBS, nx.cycle_graph(60))
    fit = learn(recommend(HUBS, top_k=4), candidates=candidates, max_iter=20)
    assert all(candidates.has_edge(*edge) for edge in fit.graph.edges)
    assert erlib.score(fit, HUBS).edges_learned > 85


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: erlib.sample(HUBS, exclude_neighbors=True), "give the kind 'pagerank' and top_k"),
        (lambda: recommend(HUBS, fraction=0.5), "cannot be cut to a fraction"),
        (lambda: recommend(nx.complete_graph(4)), "nothing to measure"),
        (lambda: learn(erlib.sample(SMALL), exclude_neighbors=True), "need the kind 'pagerank'"),
        (lambda: learn(recommend(nx.path_graph(3))), "no pair that could be an edge"),
        (
            lambda: erlib.read_measurements(
                io.StringIO("a,b,0.1"), top_k=1, exclude_neighbors=True, undo="symnorm", **PAGERANK
            ),
            "give --order-only",
        ),
    ],
)
def test_bad_requests(call, cause):
    with pytest.raises(erlib.InputError, match=cause):
        call()


@pytest.mark.parametrize("top_k", [16, None])
def test_an_audit_sees_that_a_release_avoids_the_edges(top_k):
    released = dataclasses.replace(unflagged(recommend(HUBS)), top_k=top_k)
    with pytest.warns(erlib.InputNotice, match="avoid the edges.*0 of the 960 listed pairs"):
        result = erlib.audit(HUBS, released=released, progress=False)
    assert result.edges_learned[0] == result.fully_exposed[0] == 100
    assert result.usefulness[0, 0] == 100
    assert result.ranking_baseline[0] == 0


def test_a_few_accepted_recommendations_do_not_hide_that():
    released = unflagged(recommend(HUBS))
    later = nx.Graph(HUBS)
    later.add_edges_from(released.pairs[::100].tolist())
    with pytest.warns(erlib.InputNotice) as notices:
        result = erlib.audit(later, released=released, progress=False)
    assert "avoid the edges" in str(notices[0].message)
    assert result.edges_learned[0] > 90


def test_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(HUBS, "friends.csv", delimiter=",", data=False)
    lists = recommend(HUBS)
    best_first = lists.pairs[np.lexsort((-lists.values, lists.pairs[:, 0]))]
    np.savetxt("lists.csv", best_first, "%d", ",", header="source,target", comments="")
    flags = "--kind pagerank --damping 0.85 --top-k 16 --quiet"

    assert main(f"learn lists.csv {flags} --exclude-neighbors --top expected -o e.csv".split()) == 0
    learned = erlib.read_graph("e.csv")
    assert sum(HUBS.has_edge(*edge) for edge in learned.edges) > 0.85 * HUBS.size()

    for release in ("--released lists.csv", "--exclude-neighbors --draws 1 --noise-levels"):
        assert main(f"audit friends.csv {flags} {release}".split()) == 0
        assert "lists of non-neighbours" in capsys.readouterr().out


@pytest.mark.parametrize("rule", recommenders.RULES)
def test_the_other_rules_agree_with_networkx(rule):
    def score(u, v):
        if rule == "adamic_adar":
            return next(nx.adamic_adar_index(HUBS, [(u, v)]))[2]
        return len(list(nx.common_neighbors(HUBS, u, v)))

    lists = recommenders.recommend(HUBS, rule, top_k=5, damping=0.85, seed=0)
    for source in (0, 30, 59):
        listed = [score(source, node) for node in lists.pairs[lists.pairs[:, 0] == source, 1]]
        others = [score(source, node) for node in nx.non_neighbors(HUBS, source)]
        assert listed == pytest.approx(sorted(others, reverse=True)[:5])


def test_randomized_response_flips_edges_and_non_edges_alike():
    adjacency = nx.to_numpy_array(nx.gnp_random_graph(200, 0.5, seed=0))
    flipped = defences.randomized_response(adjacency, np.log(3), np.random.default_rng(0))
    assert np.array_equal(flipped, flipped.T)
    assert flipped[adjacency == 1].mean() == pytest.approx(3 / 4, abs=0.02)
    assert flipped[adjacency == 0].mean() == pytest.approx(1 / 4, abs=0.02)


def test_usefulness_counts_the_held_out_edges_at_the_head_of_a_list():
    held_out = nx.to_numpy_array(nx.Graph([(0, 1), (0, 2), (3, 0), (1, 2)]), nodelist=range(4))
    lists = erlib.Measurements(
        range(4), [(0, 1), (0, 2), (3, 0)], [1, 11, 10], top_k=11, order_only=True, **PAGERANK
    )
    assert defences.predicted_share(lists, held_out) == 50
