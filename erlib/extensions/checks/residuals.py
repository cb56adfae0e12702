"""The errors of a fit, measured against the values' size, their rounding and each other."""

import functools

import numpy as np

from erlib._utils.errors import InputError
from erlib._utils.linalg import Array
from erlib._utils.precision import last_digit_size
from erlib.extensions.recovery import closest
from erlib.extensions.recovery.finish import spans_decades
from erlib.extensions.recovery.registry import traits_of
from erlib.fit import Fit
from erlib.measurements import Measurements, count_missing_pairs, measure_of

NOTICEABLE_ERROR = 0.02  # A relative error above this is worth looking into.
OUTLYING_Z_SCORE = 10  # An error stands out if it is this many times the typical one.
ONE_SD_QUANTILE = 0.68  # This share of normal errors lies within one standard deviation.
TINY = 1e-300  # keeps a denominator above zero

# A score counts as at least this share of the mean one, since the tiny ones tell little.
_SMALL_SCORE = 0.5
# A fit to partial data can follow noise of up to this share of the mean value.
_ABSORBED_NOISE = 0.5
# Noise of one size is no larger than the values in this lowest share of them.
_LOWEST_SHARE = 0.1
# A true distance between two close nodes may be fitted up to this many times too high. This stays
# well below 10, so that a misplaced decimal point is still caught.
_CLOSE_TIE_FACTOR = 5
# This stands in for an infinite fitted value. It is beyond any value, and its square is finite.
_INFINITE = 1e120
# A message names this many values.
_VALUES_NAMED = 3
# A message ranks errors relative to the smaller value. This share of the larger value is added to
# it, so that a value of zero gives no infinite error.
_RANKING_FLOOR = 1e-3


class Residuals:
    """The errors of a fit on all its measurements, including those that it left out.

    Every array has one entry for each measurement.

    Attributes
    ----------
    measurements : Measurements
        Those that are compared: all of the fit's, or a sample of those of large top-k lists.
    stated_sd : ndarray or None
        The noise that the user has stated. It is zero if the argument `noise_free` is set.
    values, fitted : ndarray
        The measured values, and the graph's own.
    used : ndarray of bool
        Which values the fit was made from. Typical errors are taken over these alone.
    errors : ndarray
        The absolute differences.
    smaller, larger : ndarray
        The smaller and the larger magnitude of the two values. Relative to the smaller, a value
        that is fitted ten times too low is as wrong as one that is fitted ten times too high.
    rounding : ndarray
        The largest error that rounding to the value's digits can cause.
    traits : Traits
        Those of the method that made the fit.
    """

    def __init__(
        self, fit: Fit, measurements: Measurements, fitted: Array, noise_free: bool = False
    ) -> None:
        self.fit = fit
        self.traits = traits_of(fit.method)
        self.measurements = measurements
        self.fitted = fitted
        self.values = self.measurements.values
        self.used = np.isin(np.arange(len(self.values)), fit.left_out, invert=True)

        self.stated_sd = self.measurements.sd
        if self.stated_sd is None and noise_free:
            self.stated_sd = np.zeros(len(self.values))

        self.errors = np.abs(self.fitted - self.values)
        self.smaller = np.minimum(np.abs(self.fitted), np.abs(self.values))
        self.rounding = last_digit_size(self.values) / 2
        self.larger = np.maximum(np.abs(self.fitted), np.abs(self.values)) + TINY

    @classmethod
    def of(cls, fit: Fit, noise_free: bool = False) -> "Residuals":
        """The errors of a fit on its own measurements."""
        return cls(fit, fit.measurements, _finite_fitted_values(fit), noise_free)

    @property
    def errors_beyond_rounding(self) -> Array:
        return np.maximum(self.errors - self.rounding, 0)

    @property
    def relative_error(self) -> float:
        """The root mean square of the used values' relative errors, beyond their rounding."""
        relative = self.errors_beyond_rounding / self.larger
        return root_mean_square(relative[self.used])

    @functools.cached_property
    def implied_noise(self) -> float:
        """The noise that would explain the used values' errors, as a share of a value."""
        return closest.implied_noise(self.values[self.used], self.fitted[self.used])

    @property
    def least_size(self) -> float:
        """The size below which a value's error is not judged relative to the value itself."""
        if measure_of(self.measurements).distance:
            return 0.0
        return _SMALL_SCORE * float(np.abs(self.values[self.used]).mean())

    def exceeds(self, share: float) -> Array:
        """Which errors are larger than this share of the smaller value, plus the rounding."""
        return self.errors > share * self.smaller + self.rounding

    def exceeds_noise_floor(self) -> Array:
        """Which errors are too large to be noise that the fit has hidden.

        A fit to partial data can follow most of the noise. Its errors then understate the noise,
        and the few values that no graph can have would stand out unfairly.
        """
        floor = 0.0
        if count_missing_pairs(self.measurements):
            floor = _ABSORBED_NOISE * np.abs(self.values[self.used]).mean()
        return self.errors > floor

    def may_be_close_ties(self) -> Array:
        """Which values may be true, though they are fitted too high.

        From half the pairs or fewer, one low distance may be the only sign that two nodes are
        closely tied. A method with a prior passes over such slight evidence.
        """
        measurements = self.measurements
        mostly_unmeasured = count_missing_pairs(measurements) >= len(measurements)
        if not (measure_of(measurements).distance and mostly_unmeasured and self.traits.has_prior):
            return np.zeros_like(self.used)
        return (self.values < self.fitted) & (self.fitted < _CLOSE_TIE_FACTOR * self.values)

    def absolute_noise_limit(self) -> float:
        """The most that noise of one size on all values can be, judged by the values alone.

        Such noise would scatter the lowest values, so it is no larger than the lowest tenth of
        them. Resistances that span decades come from a meter, whose error is a share of each.
        """
        may_be_readings = self.measurements.kind == "resistance" and self.values.min() > 0
        if may_be_readings and spans_decades(self.measurements):
            return 0.0
        return float(np.abs(np.quantile(self.values[self.used], [0, _LOWEST_SHARE])).max())

    def typical_errors(self) -> tuple[float, float]:
        """The standard deviations of the errors: an absolute one, and one relative to the value.

        The noise may be of one size, which the lower half of the values shows, or in proportion
        to the values, which the upper half shows. Quantiles keep outliers from inflating either.
        """
        errors = self.errors[self.used]
        sizes = self.smaller[self.used]
        median_size = np.quantile(sizes, 0.5)
        small = sizes <= median_size
        large = sizes >= median_size

        absolute_sd = np.quantile(errors[small], ONE_SD_QUANTILE)
        relative_sd = np.quantile(errors[large] / (sizes[large] + TINY), ONE_SD_QUANTILE)
        return float(absolute_sd), float(relative_sd)

    def robust_z_scores(self) -> Array:
        """Each error over the typical error of a value of its size, or over its sd if larger."""
        absolute_sd, relative_sd = self.typical_errors()
        sd = np.hypot(absolute_sd, relative_sd * self.smaller) + TINY
        if self.measurements.sd is not None:
            sd = np.maximum(sd, self.measurements.sd)
        return self.errors / sd

    def describe_worst(self, among: Array) -> str:
        """Name the few worst fitted of the values that the mask picks, the worst first."""
        positions = np.flatnonzero(among)
        badness = self.errors / (self.smaller + _RANKING_FLOOR * self.larger)
        order = np.argsort(-badness[positions], kind="stable")
        return "; ".join(self._describe(i) for i in positions[order[:_VALUES_NAMED]])

    def _describe(self, i: int) -> str:
        nodes = self.fit.nodes
        u, v = self.measurements.pairs[i]
        fitted = self.fitted[i] if self.fitted[i] < _INFINITE else np.inf
        return f"({nodes[u]!r}, {nodes[v]!r}) is {self.values[i]:.4g} and is fitted as {fitted:.4g}"


def root_mean_square(numbers: Array) -> float:
    return float(np.sqrt(np.mean(np.square(numbers))))


def _finite_fitted_values(fit: Fit) -> Array:
    try:
        fitted = fit.fitted
    except (InputError, np.linalg.LinAlgError):  # The graph has no finite values.
        fitted = np.full(len(fit.measurements), np.inf)
    return np.nan_to_num(fitted, posinf=_INFINITE)
