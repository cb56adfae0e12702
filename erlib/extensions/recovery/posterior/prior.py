"""The prior probability of each edge, which is learned from the current probabilities.

Two nodes are likelier to be joined if their degrees are high and if they share neighbours. A
logistic regression finds out how much likelier they are in the graph at hand. Its targets are the
current probabilities, in place of zeros and ones.
"""

import numpy as np
from scipy.linalg import get_blas_funcs
from scipy.special import expit

from erlib._utils.graphs import Pairs
from erlib._utils.linalg import Array
from erlib.extensions.recovery.posterior.settings import SETTINGS
from erlib.extensions.recovery.posterior.state import State


def fit_prior(state: State, edges: Pairs, adjacency: Array) -> tuple[Array, Array]:
    """Return the regression's updated coefficients, and each pair's prior log odds of an edge."""
    features = _features(state.probabilities, edges, adjacency)

    coefficients = state.prior_coefficients
    for _ in range(SETTINGS.regression_steps):
        coefficients = _newton_step(coefficients, features, state.probabilities)
    return coefficients, features @ coefficients


def _features(probabilities: Array, edges: Pairs, adjacency: Array) -> Array:
    """Return a row for each pair, with a constant, its ends' degrees and its shared neighbours.

    For ends of degrees d_u and d_v, the second feature is about log(d_u d_v / sum(d)). That is the
    logarithm of the number of edges that they would share if the graph were wired at random.
    The pair's own weight is left out of the degrees, so that it does not predict itself.
    """
    degrees = adjacency.sum(axis=1)
    first_degrees = degrees[edges.rows] - probabilities + SETTINGS.degree_offset
    second_degrees = degrees[edges.columns] - probabilities + SETTINGS.degree_offset
    degree_feature = np.log(first_degrees * second_degrees / degrees.sum())

    neighbour_feature = _shared_neighbours(adjacency, edges, SETTINGS.shared_neighbour_gain)
    return np.column_stack([np.ones(len(edges)), degree_feature, neighbour_feature])


def _newton_step(coefficients: Array, features: Array, probabilities: Array) -> Array:
    """Take a damped Newton step of the regression, whose coefficients have a Gaussian prior."""
    means = np.array(SETTINGS.coefficient_means)
    precisions = np.array(SETTINGS.coefficient_precisions)

    predicted = expit(features @ coefficients)
    gradient = features.T @ (probabilities - predicted) - precisions * (coefficients - means)
    information = (features.T * (predicted * (1 - predicted))) @ features + np.diag(precisions)

    step = SETTINGS.regression_step_size * np.linalg.solve(information, gradient)
    limit = SETTINGS.max_coefficient_change
    return coefficients + np.clip(step, -limit, limit)


def _shared_neighbours(adjacency: Array, edges: Pairs, gain: float) -> Array:
    """How strongly each pair is tied through third nodes. Its own weight is no term of the sum.

    With d the degrees, c_uv = log(1 + gain (d_u d_v)^(-1/4) sum_k w_uk w_vk / d_k).
    """
    degrees = adjacency.sum(axis=1)
    scaled = adjacency * degrees**-0.5
    scaled *= (degrees**-0.25)[:, None]

    # This is scaled @ scaled.T, of which BLAS computes only the triangle that `take` reads.
    gram_triangle = get_blas_funcs("syrk", (scaled,))
    return np.log1p(gain * edges.take(gram_triangle(1.0, scaled.T, trans=1, lower=1).T))
