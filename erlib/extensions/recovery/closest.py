"""The closest fit: the graph whose values are nearest to the measured ones, with no prior.

A method can miss its values because no graph has them, or because it has not found the graph that
does. The checks tell the two apart by asking how close any graph can come.

Noise may have one size on all values, or be a share of each. Noise of both kinds has a standard
deviation in proportion to sqrt(knee^2 + x^2) at the value x, where the *knee* is the value at which
the two kinds are equal. The function asinh(x / knee) gives such noise one size everywhere. So the
problem is

    minimise    the sum of (asinh(f(w) / knee) - asinh(m / knee))^2    over w >= 0,

for the measured values m and the graph's own values f(w). It is solved in a few rounds of L-BFGS-B.
Before each, the knee is set to the one under which the errors so far are likeliest.

References
----------
J. B. Burbidge, L. Magee and A. L. Robb, "Alternative transformations to handle extreme values of
the dependent variable", Journal of the American Statistical Association 83, 1988.
"""

import dataclasses

import numpy as np

from erlib._utils.graphs import Pairs
from erlib._utils.linalg import Array
from erlib.extensions.recovery.degree import degree_start
from erlib.extensions.recovery.descent.optimizers import quasi_newton
from erlib.measurements import Measurements, measure_of, predicted_values
from erlib.problems import LeastSquares
from erlib.similarities.base import Measure, Pullback
from erlib.solvers.descent import halve_until_finite
from erlib.solvers.solution import Monitor, Solution

_ROUNDS = (50, 100, 150)  # the most steps in each
_TOLERANCE = 1e-3  # A round ends once its last steps lower the objective by this share at most.
# The knees that are tried, as multiples of the mean value. A lower one makes the descent stall.
_KNEES = (0.1, 0.3, 1, 3, 30)
# A given start is mixed with this share of the degree baseline. Without it, a node that has lost
# its edges could not get them back, as the descent moves each weight at a rate set by its degrees.
_DEGREE_START_SHARE = 0.05
_LEAST_RELATIVE_SD = 0.01  # A smaller stated noise would give a few values all the influence.
_TINY = 1e-300  # keeps a logarithm finite


def solve(
    measurements: Measurements,
    *,
    monitor: Monitor,
    candidates: Array | None = None,
    first_weights: Array | None = None,
) -> Solution:
    """Descend from the adjacency matrix `first_weights`, or else from the degree baseline."""
    edges = Pairs.of(len(measurements.nodes), candidates)
    weights = degree_start(measurements, edges)
    if first_weights is not None and first_weights.any():
        given = edges.take(first_weights)
        weights = given + weights * (_DEGREE_START_SHARE * given.sum() / weights.sum())
    weights = halve_until_finite(LeastSquares(measurements, edges), weights)

    for steps in _ROUNDS:
        fitted = predicted_values(measurements, edges.adjacency(weights))
        objective = _objective(measurements, edges, _likeliest_knee(measurements.values, fitted))
        weights = edges.take(quasi_newton(objective, weights, monitor, steps, _TOLERANCE).weights)
    return Solution(edges.adjacency(weights))


def implied_noise(values: Array, fitted: Array) -> float:
    """The noise that would explain the errors, as a share of a value.

    It is the geometric mean of that share over the values. So of two fits to the same values, the
    one that implies less noise has the higher likelihood.
    """
    knee = _likeliest_knee(values, fitted)
    return float(np.exp(_mean_log_sd(values, fitted, knee) - np.log(sizes_of(values)).mean()))


def sizes_of(values: Array) -> Array:
    """The sizes to which errors are relative. They stay away from zero, as tiny scores do not."""
    return np.hypot(values, _KNEES[0] * np.abs(values).mean())


def _likeliest_knee(values: Array, fitted: Array) -> float:
    knees = np.abs(values).mean() * np.array(_KNEES)
    return float(min(knees, key=lambda knee: _mean_log_sd(values, fitted, knee)))


def _mean_log_sd(values: Array, fitted: Array, knee: float) -> float:
    """The negative log-likelihood of the errors, for each value and up to a constant."""
    errors = np.arcsinh(values / knee) - np.arcsinh(fitted / knee)
    sds = np.sqrt(np.mean(errors**2)) * np.hypot(values, knee)
    return float(np.log(sds + _TINY).mean())


def _objective(measurements: Measurements, edges: Pairs, knee: float) -> LeastSquares:
    """The sum of squares in this module's docstring, weighted by any stated noise."""
    sd = measurements.sd
    if sd is not None:
        sd = np.hypot(sd / np.hypot(measurements.values, knee), _LEAST_RELATIVE_SD)
    targets = dataclasses.replace(
        measurements, values=np.arcsinh(measurements.values / knee), sd=sd
    )
    objective = LeastSquares(targets, edges)
    objective.measure = _Stabilised(measure_of(measurements), knee)
    return objective


class _Stabilised(Measure):
    """asinh(x / knee) of another measure's values x."""

    def __init__(self, measure: Measure, knee: float) -> None:
        self._measure = measure
        self._knee = knee

    def evaluate(self, adjacency: Array) -> tuple[Array, Pullback]:
        values, pullback = self._measure.evaluate(adjacency)

        def chained_pullback(coefficients: Array) -> Array:
            return pullback(coefficients / np.hypot(values, self._knee))

        return np.arcsinh(values / self._knee), chained_pullback
