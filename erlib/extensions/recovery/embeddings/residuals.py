"""Ask whether an edge would help to explain a node's vector by those of its neighbours.

An embedding by random walks obeys Z = M B, exactly or roughly. Here Z holds the vectors, row u of M
is the mean vector of the neighbours of u, and B is some small matrix. The beliefs give an M, and a
regression then gives B. If v is a neighbour that the beliefs miss, the residual of u points to v.

Both Z and M are noisy, so the regression is done in both directions. Either can be put like this:
each node v offers a *contribution* y_v, a node u gets the mean m_u of its neighbours'
contributions, and its residual r_u is what that mean still lacks.
"""

from typing import NamedTuple

import numpy as np

from erlib._utils.linalg import Array
from erlib.extensions.recovery.embeddings.beliefs import Beliefs
from erlib.extensions.recovery.embeddings.cosines import (
    pair_products,
    pair_products_both_ways,
    unit_rows,
)
from erlib.extensions.recovery.embeddings.settings import OFFSETS, SETTINGS


class Regression(NamedTuple):
    """The rows y, m and r of each node, in coordinates in which the residuals are uncorrelated."""

    contributions: Array
    means: Array
    residuals: Array

    @property
    def variances(self) -> Array:
        """The mean square of each node's residual."""
        return np.mean(self.residuals**2, axis=1) + OFFSETS.node_variance


def regress_both_ways(vectors: Array, means: Array) -> list[Regression]:
    """Explain the vectors by their neighbours' means, and those means by the vectors."""
    coefficients, residuals, whitening = _ridge_regression(means, vectors)
    transform = coefficients @ whitening
    forward = Regression(vectors @ transform, means @ transform, residuals @ whitening)

    _, residuals, whitening = _ridge_regression(vectors, means)
    backward = Regression(vectors @ whitening, means @ whitening, -residuals @ whitening)
    return [forward, backward]


def evidence_at_ends(regression: Regression, beliefs: Beliefs) -> list[Array]:
    """Return three features of shape (2, pairs), which say what a pair does for each of its ends.

    An edge to v moves m_u along y_v - m_u, by 1 over the degree of u. The features are how well r_u
    points that way, the log likelihood ratio of the edge for normal residuals, and the size of
    that direction.
    """
    contributions, means, residuals = regression
    own = beliefs.ends
    other = beliefs.other_ends

    alignment = pair_products_both_ways(residuals, contributions, *own)
    alignment -= (residuals * means).sum(axis=1)[own]
    squared_length = (contributions**2).sum(axis=1)[other] + (means**2).sum(axis=1)[own]
    squared_length -= 2 * pair_products_both_ways(means, contributions, *own)
    squared_length = np.maximum(squared_length, OFFSETS.direction)

    # The mean already holds the share `probabilities` of this edge, which the ratio allows for.
    step = 1 / (beliefs.degrees[own] - beliefs.probabilities + 1)
    gain = step * alignment + step**2 * squared_length * (beliefs.probabilities - 0.5)
    variances = regression.variances[own]
    return [
        np.arcsinh(alignment / np.sqrt(squared_length * variances)),
        np.arcsinh(gain / variances),
        np.log(squared_length / residuals.shape[1] + OFFSETS.direction_per_axis),
    ]


def residual_correlation(regression: Regression, beliefs: Beliefs) -> Array:
    """Return how alike the residuals of a pair's ends are, in standard deviations of chance."""
    directions = unit_rows(regression.residuals)
    return pair_products(directions, directions, *beliefs.ends) * directions.shape[1] ** 0.5


def _ridge_regression(inputs: Array, outputs: Array) -> tuple[Array, Array, Array]:
    """Return the coefficients, the residuals, and the matrix that whitens those."""
    n, dimensions = inputs.shape
    ridge = SETTINGS.ridge * dimensions * np.mean(inputs**2) + OFFSETS.ridge
    gram = inputs.T @ inputs + ridge * np.eye(dimensions, dtype=inputs.dtype)
    coefficients = np.linalg.solve(gram, inputs.T @ outputs)
    residuals = outputs - inputs @ coefficients

    variances, axes = np.linalg.eigh(residuals.T @ residuals / n)
    floor = SETTINGS.residual_floor * variances.mean() + OFFSETS.axis_variance
    return coefficients, residuals, axes / np.sqrt(variances + floor)
