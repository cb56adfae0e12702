"""The fast routines in a step of `whitened`, against the plain formulas."""

import networkx as nx
import numpy as np
import pytest

from erlib._utils.graphs import Pairs
from erlib.extensions.recovery.whitened import forward, latent
from erlib.extensions.recovery.whitened.settings import LARGEST_UNSPLIT_TRIANGLE
from erlib.similarities.resistance import Resistance


@pytest.mark.parametrize("n", [5, LARGEST_UNSPLIT_TRIANGLE, 2 * LARGEST_UNSPLIT_TRIANGLE + 3])
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-10), (np.float32, 1e-4)])
def test_resistances_and_their_gradient_against_the_pseudoinverse(n, dtype, tolerance):
    rng = np.random.default_rng(0)
    edges = Pairs.of(n)
    weights = rng.random(len(edges)) ** 4
    pairs = edges.subset(rng.permutation(len(edges))[:8])
    by_value = rng.normal(size=len(pairs))

    adjacency = edges.adjacency(weights)
    pseudoinverse = np.linalg.pinv(np.diag(adjacency.sum(axis=1)) - adjacency, rcond=1e-10)
    currents = np.eye(n)[pairs.rows] - np.eye(n)[pairs.columns]
    potentials = currents @ pseudoinverse
    resistances = (potentials * currents).sum(axis=1)
    # A resistance falls with a weight by the square of the voltage across that edge.
    gradient = -by_value @ (potentials[:, edges.rows] - potentials[:, edges.columns]) ** 2

    values, pullback = forward.evaluate(Resistance(), edges, weights.astype(dtype), pairs)
    assert values.dtype == dtype
    assert values == pytest.approx(resistances, rel=tolerance)
    assert np.abs(pullback(by_value) - gradient).max() < tolerance * np.abs(gradient).max()


@pytest.mark.parametrize("sizes", [(5, 1), (5, 4)])
def test_a_disconnected_graph_has_no_resistances(sizes):
    graph = nx.disjoint_union_all(nx.complete_graph(size) for size in sizes)
    edges = Pairs.of(len(graph))
    with pytest.raises(np.linalg.LinAlgError):
        forward.evaluate(Resistance(), edges, edges.take(nx.to_numpy_array(graph)), edges)


def test_the_softplus_keeps_the_digits_of_tiny_weights():
    odds = np.exp(np.linspace(-20, 20, 401)).astype(np.float32)
    expected = np.log1p(odds.astype(float))
    assert latent._softplus(odds, odds + 1) == pytest.approx(expected, rel=1e-6, abs=0)
