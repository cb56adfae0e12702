"""`converged` says whether the tolerance was met, and an ordinary run gives no warning."""

import networkx as nx
import pytest
from helpers import learn

import erlib

KARATE = nx.from_numpy_array(nx.to_numpy_array(nx.karate_club_graph(), weight=None))
SCORES = erlib.sample(KARATE, 0.3, seed=1000, kind="pagerank", damping=0.85)


@pytest.mark.filterwarnings("error")
def test_a_search_that_still_drifts_has_not_converged_and_says_so_in_a_note():
    fit = erlib.learn(SCORES, "whitened", max_iter=800, progress=False)
    assert not fit.converged
    assert "still drifted" in " ".join(fit.notes)


def test_a_search_is_held_to_a_tolerance_that_is_asked_for():
    with pytest.warns(erlib.ConvergenceWarning, match=r"drifted .* \(tol 0\)"):
        assert not erlib.learn(SCORES, "whitened", max_iter=800, tol=0, progress=False).converged
    assert learn(SCORES, "whitened", max_iter=800, tol=0.5).converged


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("noise", "settles"), [(0, True), (0.4, False)])
def test_lists_converge_if_their_last_round_is_within_the_tolerance(noise, settles):
    graph = nx.powerlaw_cluster_graph(200, 4, 0.6, seed=1000)
    lists = erlib.sample(
        graph, noise=noise, noise_model="relative", kind="pagerank", damping=0.85, top_k=24
    )
    fit = erlib.learn(lists, progress=False)
    assert fit.converged == settles == (fit.history[-1] < 0.02)
    assert ("the last round still changed" in " ".join(fit.notes)) != settles


@pytest.mark.parametrize("method", ["auto", "gd", "cd", "newton", "whitened", "posterior"])
def test_max_iter_bounds_every_stage(method):
    fit = learn(erlib.sample(KARATE, 0.3), method, unweighted=True, max_iter=1)
    # Under noise, posterior has more stages than the others, as it fits at two levels.
    assert len(fit.history) < (40 if fit.method == "posterior" else 25)
    assert not fit.converged
