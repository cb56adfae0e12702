"""Read commute and hitting times in any unit, and those of a walk with loops.

erlib counts times in steps of a walk that always moves. A Markov model counts them in seconds or
years, and its walk may stay where it is. Users seldom know the factor, so it is found here.

Whatever the unit and the loops, a hitting time is

    h(u, v) = k r(u, v) + phi(v) - phi(u),

where r is the effective resistance, k is a constant and phi is a *potential* of the nodes. In a
commute time, h(u, v) + h(v, u), the potentials cancel. So the steps are:

1. For hitting times, estimate the potentials and take them off.
2. Learn a graph from what is left, as if it were resistances. Their unit only scales the weights.
3. Compare that graph's own times with the values, which gives the factor.

References
----------
P. Tetali, "Random walks and the effective resistance of networks", Journal of Theoretical
Probability 4, 1991, gives hitting times in terms of resistances.
"""

import contextlib
import dataclasses
from typing import NamedTuple

import numpy as np

from erlib._utils.errors import InputError
from erlib._utils.graphs import Pairs
from erlib._utils.linalg import Array, blas_threads_for, laplacian
from erlib.extensions.checks.readings import Reading
from erlib.extensions.checks.residuals import Residuals
from erlib.extensions.conventions import divide_values
from erlib.extensions.recovery import closest
from erlib.extensions.recovery.degree import degree_start
from erlib.extensions.recovery.descent.optimizers import quasi_newton
from erlib.extensions.recovery.newton.given_graph import examine
from erlib.extensions.recovery.registry import traits_of
from erlib.extensions.recovery.request import Request
from erlib.extensions.recovery.solve import solve
from erlib.fit import Fit
from erlib.measurements import (
    Measurements,
    count_missing_pairs,
    measured_pairs,
    predicted_values,
    select_values,
)
from erlib.problems import LeastSquares
from erlib.similarities.base import Measure, Pullback
from erlib.similarities.resistance import Resistance
from erlib.solvers.solution import Monitor

_POTENTIAL_STEPS = 300  # of the descent that separates the potentials from the resistances
# From a third of the pairs, the factor of times that are in steps comes out between 0.9 and 1.4.
# One within this ratio of 1 is therefore applied only if it fits clearly better.
_FACTOR_MARGIN = 1.6
# Noise widens that margin by this multiple of its own share: at 15%, the factor can reach 1.9.
_MARGIN_PER_NOISE = 2


class TimeReadings(NamedTuple):
    """The other readings of some times."""

    readings: list[Reading]  # the simplest first
    # Whether their factor is above or below 1 by more than its estimate can be off.
    are_too_long: bool = False
    are_too_short: bool = False


class _FreeFit(NamedTuple):
    """The graph of step 2, whose fit is *free* of any assumption about the unit and the loops."""

    weights: Array
    commute_times: Array  # for each measurement, in the user's unit
    noise: float  # that would explain the graph's errors, as a share of a value

    @property
    def factor(self) -> float:
        """The graph's resistances match the values, and its volume turns them into its times."""
        return float(1 / self.weights.sum())

    @property
    def is_in_steps(self) -> bool:
        margin = _FACTOR_MARGIN * (1 + _MARGIN_PER_NOISE * self.noise)
        return 1 / margin <= self.factor <= margin


def need_a_unit(residuals: Residuals) -> bool:
    """Whether these are times whose unit the fit leaves open, as any but the closed form does."""
    if residuals.measurements.kind not in ("commute", "hitting"):
        return False
    return not (residuals.fit.method == "exact" and residuals.fit.converged)


def read_times(measurements: Measurements, used: Array, request: Request) -> TimeReadings:
    """Find the unit of the used times, and the readings that follow from it."""
    free = _fit_freely(measurements, used, request)
    if free is None:
        return TimeReadings([])

    as_given = Reading(measurements, first_weights=free.weights)
    cause = f"are {free.factor:.3g} times those of a graph"
    in_steps = as_given.corrected(divide_values(measurements, free.factor), cause)
    readings = [in_steps]

    if measurements.kind == "hitting":
        readings.append(in_steps.undo("transpose"))
        with contextlib.suppress(InputError):  # A value that is not used may be infinite.
            cause += " once any loops of the walk are left out"
            loopless = as_given.corrected(_without_loops(in_steps.measurements, free), cause)
            readings.append(loopless._replace(fitted_numbers=len(measurements.nodes)))
    elif not free.is_in_steps:
        # Square roots look like a dense graph's times in a small unit. What tells them apart is
        # that their squares need no factor.
        with contextlib.suppress(InputError):  # The squares may be out of range.
            squared = as_given.undo("sqrt")
            free_of_squares = _fit_freely(squared.measurements, used, request)
            if free_of_squares is not None and free_of_squares.is_in_steps:
                cause += ", unless they are square roots (--undo sqrt)"
                squared = squared._replace(first_weights=free_of_squares.weights)
                readings = [squared, in_steps._replace(causes=(cause,))]
    if free.is_in_steps:
        return TimeReadings(readings)
    return TimeReadings(readings, are_too_long=free.factor > 1, are_too_short=free.factor < 1)


def _fit_freely(measurements: Measurements, used: Array, request: Request) -> _FreeFit | None:
    """Take steps 1 and 2, or return None if no graph can be fitted."""
    try:
        with blas_threads_for(len(measurements.nodes)):
            commute_times = _as_commute_times(measurements, used)
        resistances = _one_value_for_each_pair(select_values(commute_times, used))
        weights = _learn_weights(resistances, request)
    except (InputError, np.linalg.LinAlgError):
        return None
    noise = closest.implied_noise(resistances.values, predicted_values(resistances, weights))
    return _FreeFit(weights, commute_times.values, noise)


def _learn_weights(resistances: Measurements, request: Request) -> Array:
    """Take step 2. It assumes nothing about the weights, since their scale is unknown."""
    options = {key: value for key, value in request.options.items() if key == "max_iter"}
    request = dataclasses.replace(
        request, method="auto", unweighted=False, callback=None, options=options
    )
    every_value = np.ones(len(resistances), dtype=bool)
    fit = solve(resistances, every_value, request)
    if traits_of(fit.method).has_prior or not count_missing_pairs(resistances):
        return fit.weights

    # A method without a prior is the more precise. But it may all but short an unmeasured pair,
    # which changes no value and makes the volume as large as it likes.
    cautious = solve(resistances, every_value, dataclasses.replace(request, method="whitened"))
    plausible_volume = _FACTOR_MARGIN * cautious.weights.sum()
    if fit.weights.sum() <= plausible_volume:
        return fit.weights
    # The prior is at fault instead if the values pin the heavy edges down.
    if fit.method == "newton" and _certain_volume(fit, request.seed) > plausible_volume:
        return fit.weights
    return cautious.weights


def _certain_volume(fit: Fit, seed: int) -> float:
    """The volume of the edges that the values would not allow to be dropped or traded."""
    findings = examine(fit.measurements, fit.weights, None, None, seed)
    return float(fit.weights.sum() - 2 * sum(fit.weights[edge] for edge in findings.trades))


def _without_loops(in_steps: Measurements, free: _FreeFit) -> Measurements:
    """Replace the potentials of the times by those that the graph has without any loops."""
    reversed_pairs = dataclasses.replace(in_steps, pairs=in_steps.pairs[:, ::-1])
    forward = predicted_values(in_steps, free.weights)
    backward = predicted_values(reversed_pairs, free.weights)
    values = (free.commute_times / free.factor + forward - backward) / 2
    return dataclasses.replace(in_steps, values=values)


def _as_commute_times(measurements: Measurements, used: Array) -> Measurements:
    """Replace each hitting time by the commute time that it implies, and keep the pairs."""
    if measurements.kind == "commute":
        return measurements
    potentials = _potentials(select_values(measurements, used))
    sources, targets = measurements.pairs.T
    halves = measurements.values - (potentials[targets] - potentials[sources])
    return divide_values(dataclasses.replace(measurements, values=halves), 1 / 2)


def _one_value_for_each_pair(measurements: Measurements) -> Measurements:
    """Call the values resistances, and average those of (u, v) and (v, u)."""
    unordered = np.sort(measurements.pairs, axis=1)
    pairs, which = np.unique(unordered, axis=0, return_inverse=True)
    which = which.ravel()  # NumPy 2.0.0 gives it a second axis.
    counts = np.bincount(which)
    values = np.bincount(which, measurements.values) / counts

    sd = None
    if measurements.sd is not None:
        sd = np.sqrt(np.bincount(which, measurements.sd**2)) / counts
    return dataclasses.replace(measurements, pairs=pairs, values=values, sd=sd, kind="resistance")


def _potentials(times: Measurements) -> Array:
    """Estimate phi by least squares, together with the resistances of some graph."""
    n = len(times.nodes)
    measure = _WithPotentials(times)

    # If every pair is measured both ways, the resistances cancel and need no fit.
    resistances = _one_value_for_each_pair(times)
    if len(times) == 2 * len(resistances):
        return measure.best_potentials(np.zeros((n, n)))

    edges = Pairs.of(n)
    objective = LeastSquares(dataclasses.replace(times, sd=None), edges)
    objective.measure = measure
    start = degree_start(resistances, edges)
    weights = quasi_newton(objective, start, Monitor(), _POTENTIAL_STEPS, tol=0).weights
    return measure.best_potentials(Resistance().matrix(weights))


class _WithPotentials(Measure):
    """r(u, v) + phi(v) - phi(u), for the phi that brings this nearest to some hitting times.

    The potentials enter linearly, so each evaluation finds them in closed form. Since they are at
    their best, the gradient of the squared error is that with the potentials held fixed.
    """

    def __init__(self, times: Measurements) -> None:
        self._times = times
        self._pairs = measured_pairs(times)

        # The normal equations of phi have the Laplacian of the graph of the measured pairs.
        is_measured = self._pairs.put(np.ones(len(times)))
        self._inverse = np.linalg.pinv(laplacian(is_measured + is_measured.T), hermitian=True)

    def best_potentials(self, resistances: Array) -> Array:
        """The phi for which phi(v) - phi(u) is nearest to what this matrix leaves of the times."""
        differences = self._times.values - self._pairs.take(resistances)
        sources, targets = self._times.pairs.T
        n = len(self._times.nodes)
        inflow = np.bincount(targets, differences, n) - np.bincount(sources, differences, n)
        return self._inverse @ inflow

    def evaluate(self, adjacency: Array) -> tuple[Array, Pullback]:
        resistances, pullback = Resistance().evaluate(adjacency)
        potentials = self.best_potentials(resistances)

        def folded_pullback(coefficients: Array) -> Array:
            # Resistances are symmetric, so their pullback takes the upper triangle alone.
            return pullback(np.triu(coefficients + coefficients.T))

        return resistances + potentials - potentials[:, None], folded_pullback
