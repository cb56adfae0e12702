"""What the measurements can tell about a pair that the graph's edges cannot imitate.

The slopes of a pair e (see `leverage`) say how it would change the measured values. Most of that
change could also be made by adjusting the present edges. The rest is the pair's *information*:

    c_e = J_e' (I + J_E' G J_E)^-1 J_e.

J_E are the slopes of the edges, and all slopes are in units of the noise. G is diagonal, and holds
the prior variance of each edge's leverage, which says how freely it may be adjusted. The values
determine the leverage of an absent pair to within about 1 / sqrt(c_e).
"""

import numpy as np
from scipy import linalg

from erlib._utils.linalg import Array
from erlib.extensions.recovery.newton.leverage import Linearised
from erlib.extensions.recovery.newton.objective import Objective
from erlib.extensions.recovery.newton.settings import SETTINGS


class EdgeRegression:
    """Ridge regression on the slopes of a graph's present edges, in units of `sd`.

    Attributes
    ----------
    slopes, gram
        J_E, with a row for each present edge, and J_E J_E'.
    """

    def __init__(
        self, objective: Objective, graph: Linearised, sd: Array, prior_variances: Array | float
    ) -> None:
        self.objective = objective
        self.graph = graph
        self.sd = sd
        self.slopes = objective.slopes(graph, graph.present, sd)
        self.gram = self.slopes @ self.slopes.T

        self._ridge = 1 / prior_variances + SETTINGS.jitter * self.gram.diagonal()
        precision = self.gram + np.diag(self._ridge)
        factor = linalg.cholesky(precision, lower=True, overwrite_a=True, check_finite=False)
        # The posterior covariance of the edges' leverages is R' R, for this triangular root R.
        self._root, _ = linalg.lapack.dtrtri(factor, lower=1, overwrite_c=1)

    def coefficients(self, products: Array) -> Array:
        """Return the changes of the edges that best imitate a vector y, given J_E y."""
        return self._root.T @ (self._root @ products)

    def remainder(self, vector: Array) -> Array:
        """Return the part of a vector, with an entry for each value, that the edges cannot fit."""
        return vector - self.slopes.T @ self.coefficients(self.slopes @ vector)

    def variances(self) -> Array:
        """Return the posterior variance of each present edge's leverage."""
        return np.square(self._root).sum(axis=0)

    def absorbed_shares(self) -> Array:
        """Return the share of an error in each value that the edges would follow."""
        return np.square(self._root @ self.slopes).sum(axis=0)

    def information_of_edges(self) -> Array:
        """Return c for each present edge. By Woodbury's identity it follows from the variance."""
        information = self._ridge - self._ridge**2 * self.variances()
        return np.maximum(information, SETTINGS.jitter * self.gram.diagonal())

    def information_of(self, products: Array, squared_norms: Array) -> Array:
        """Return c for some absent pairs, given the column J_E J_e and the norm J_e' J_e."""
        imitated = np.square(self._root @ products).sum(axis=0)
        return np.maximum(squared_norms - imitated, SETTINGS.jitter * squared_norms)

    def estimate_information(self, rng: np.random.Generator) -> Array:
        """Estimate c for every pair that may be an edge, without forming its slopes.

        If z is a random vector with the covariance (I + J_E' G J_E)^-1, then c_e is the mean of
        (J_e' z)^2. Such a vector is what the regression leaves of random signs, if its prior is
        perturbed too (Papandreou and Yuille, 2010). The relative error is sqrt(2 / probes).
        """
        probes = SETTINGS.probes
        edge_count, value_count = self.slopes.shape
        signs = rng.choice([-1.0, 1.0], (value_count, probes))
        prior_signs = rng.choice([-1.0, 1.0], (edge_count, probes))
        products = self.slopes @ signs + np.sqrt(self._ridge)[:, None] * prior_signs
        remainders = signs - self.slopes.T @ self.coefficients(products)

        total = np.full(len(self.graph.edges), np.finfo(float).tiny)
        for remainder in remainders.T:
            total += self.products_with_all_pairs(remainder) ** 2
        return total / probes

    def products_with_all_pairs(self, vector: Array) -> Array:
        """Return J_e' y for every pair e that may be an edge."""
        return self.graph.slopes_times(self.objective.pairs, vector / self.sd)
