"""Apply the whole rule for a misfit to one fit, and keep what it finds for the later steps."""

import dataclasses
import functools

import numpy as np

from erlib._utils.errors import InputError
from erlib._utils.linalg import Array
from erlib.extensions.checks.closeness import Closeness
from erlib.extensions.checks.correlation import find_correlated_errors
from erlib.extensions.checks.misfit import Miss, find_impossible_noise, find_miss
from erlib.extensions.checks.residuals import NOTICEABLE_ERROR, Residuals
from erlib.extensions.recovery.request import Request
from erlib.extensions.recovery.solve import solve
from erlib.fit import Fit
from erlib.measurements import Measurements, measure_of

MAX_NODES = 1000  # On a larger graph the closest fit would take minutes, and is not made.


class Examination:
    """What the rule makes of a fit. Each part is worked out when it is first needed."""

    def __init__(self, residuals: Residuals, request: Request) -> None:
        self.residuals = residuals
        self.request = request
        self.fit = residuals.fit

    @classmethod
    def of(cls, fit: Fit, request: Request) -> "Examination":
        return cls(Residuals.of(fit, request.states_zero_noise), request)

    @functools.cached_property
    def miss(self) -> Miss | None:
        """How the fit breaks the rule, or None if it passes."""
        miss = find_miss(self.residuals)
        if miss is not None or self.closest is None:
            return miss
        # On a chain of communities the descent can stall far behind this fit. Its errors are then
        # its own, and say nothing about the values.
        if Closeness.of(self.residuals).beats(Closeness.of(self.closest)):
            return None
        return find_correlated_errors(self.closest) or find_impossible_noise(self.closest)

    @property
    def is_worth_a_closer_fit(self) -> bool:
        """Whether the closest fit is affordable, and could show more than this one."""
        measurements = self.residuals.measurements
        if self.fit.method == "lists" or len(measurements.nodes) > MAX_NODES:
            return False
        if measure_of(measurements).distance and measurements.values.min() < 0:
            return False  # Noise that makes a distance negative hides any pattern.
        return self.residuals.relative_error > NOTICEABLE_ERROR

    @functools.cached_property
    def closest(self) -> Residuals | None:
        """The errors of the closest fit that a descent from this one finds, if one is made."""
        if not self.is_worth_a_closer_fit:
            return None
        return fit_closely(
            self.residuals.measurements, self.residuals.used, self.request, self.fit.weights
        )


def fit_closely(
    measurements: Measurements, used: Array, request: Request, first_weights: Array | None = None
) -> Residuals | None:
    """Run `recovery.closest` and return its errors, or None if that cannot be done."""
    if len(measurements.nodes) > MAX_NODES:
        return None
    request = dataclasses.replace(
        request, method="closest", unweighted=False, callback=None, options={}
    )
    try:
        with np.errstate(all="ignore"):
            fit = solve(measurements, used, request, first_weights=first_weights)
    except InputError:
        return None
    return Residuals.of(fit, request.states_zero_noise)
