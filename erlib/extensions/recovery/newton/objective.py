"""How `newton` judges a graph: by the relative errors of its resistances, and by its edges."""

import dataclasses
from typing import Self

import numpy as np

from erlib._utils.graphs import Pairs
from erlib._utils.linalg import Array
from erlib._utils.precision import rounding_sd
from erlib.extensions.recovery.newton.leverage import Linearised
from erlib.extensions.recovery.newton.settings import SETTINGS
from erlib.measurements import Measurements, measured_pairs


def relative_sd(measurements: Measurements, noise_sd: float | None) -> Array:
    """Return each value's relative error, as it is stated or else as its digits suggest."""
    values = measurements.values
    stated_sd = noise_sd if measurements.sd is None else measurements.sd
    if stated_sd is None:
        return rounding_sd(values) / values
    return np.maximum(stated_sd / values, SETTINGS.min_stated_noise)


def strictest_sd(measurements: Measurements, noise_sd: float | None) -> Array:
    """Do as `relative_sd` does, but allow that a value with few digits, such as 2, may be exact."""
    sd = relative_sd(measurements, noise_sd)
    if noise_sd is not None or measurements.sd is not None:
        return sd
    return sd * min(1, SETTINGS.max_rounding_noise / np.median(sd))


@dataclasses.dataclass(frozen=True)
class Objective:
    """Compares graphs with measured resistances on a logarithmic scale.

    `sd` is the standard deviation of each measurement's logarithm, as far as it is known.
    """

    pairs: Pairs
    values: Array
    sd: Array

    @classmethod
    def of(cls, measurements: Measurements, noise_sd: float | None) -> Self:
        """Return the objective on all these values, at the finest precision that they may have."""
        sd = strictest_sd(measurements, noise_sd)
        return cls(measured_pairs(measurements), measurements.values, sd)

    def subset(self, which: Array) -> Self:
        """Return the same objective on the values that a mask picks."""
        return type(self)(self.pairs.subset(which), self.values[which], self.sd[which])

    def residuals(self, graph: Linearised) -> Array:
        """Return log(fitted / measured) for each measurement."""
        return np.log(self.pairs.take(graph.resistances) / self.values)

    def slopes(self, graph: Linearised, which: Array, sd: Array) -> Array:
        """Return how fast each residual falls, in units of `sd`, with each of these leverages."""
        return graph.slopes(self.pairs, which, sd)

    def inflated_sd(self, extra_noise: float) -> Array:
        """Return each measurement's standard deviation with some independent noise added."""
        return np.hypot(self.sd, extra_noise)

    def excess_noise(self, graph: Linearised, residuals: Array | None = None) -> float:
        """Return the relative noise that the misfit shows, or zero if `sd` explains the misfit.

        This is the root mean square of the whole residuals, with one degree of freedom taken off
        for each edge. The share that `sd` explains is not subtracted. `residuals` stand in for the
        graph's own.
        """
        if residuals is None:
            residuals = self.residuals(graph)
        count = len(self.values)
        least = SETTINGS.min_degrees_of_freedom_share * count
        degrees_of_freedom = max(count - len(graph.present), least)

        limit = SETTINGS.chi_squared_factor * degrees_of_freedom + SETTINGS.chi_squared_margin
        if np.square(residuals / self.sd).sum() <= limit:
            return 0.0
        return float(np.sqrt(residuals @ residuals / degrees_of_freedom))

    def misfit_of_nodes(self, graph: Linearised) -> tuple[Array, Array]:
        """Return the mean squared z-score of each node's values, and the number of those values."""
        sd = self.inflated_sd(self.excess_noise(graph))
        squares = self.pairs.node_sums(np.square(self.residuals(graph) / sd))
        counts = self.pairs.node_sums(np.ones(len(self.pairs)))
        return squares / np.maximum(counts, 1), counts

    def errors_look_like_noise(self, graph: Linearised) -> bool:
        """Tell whether all nodes are fitted alike. A false minimum fits a few of them far worse."""
        mean_squares, counts = self.misfit_of_nodes(graph)
        # A mean of c squared normal numbers is 1, with the standard deviation sqrt(2 / c).
        z_scores = (mean_squares - 1) * np.sqrt(counts / 2)
        return bool(z_scores.max() < SETTINGS.outstanding_node_z)

    def description_length(self, graph: Linearised) -> float:
        """Score a graph at the noise level that suits it, so that graphs can be compared.

        The score is the negative log-likelihood plus a price for each edge, so lower is better.
        """
        sd = self.inflated_sd(self.excess_noise(graph))
        negative_log_likelihood = np.log(sd).sum() + np.square(self.residuals(graph) / sd).sum() / 2
        return float(negative_log_likelihood + edge_price(graph) * len(graph.present))


def has_spare_values(value_count: int, edge_count: int) -> bool:
    """Tell whether there are clearly more values than so many edges could fit by chance."""
    return value_count >= SETTINGS.values_per_edge * edge_count


def significant_z(graph: Linearised) -> float:
    """Return how many standard errors above zero a weight must be to count as an edge.

    The largest of N standard normal numbers is about sqrt(2 log N). So this many errors are needed
    if noise is to give none of the N possible edges a weight (Donoho and Johnstone, 1994).
    """
    return max(SETTINGS.min_significant_z, float(np.sqrt(2 * np.log(len(graph.edges)))))


def edge_price(graph: Linearised) -> float:
    """Return what an edge of just that significance adds to the log-likelihood."""
    return significant_z(graph) ** 2 / 2
