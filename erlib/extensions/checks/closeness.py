"""Tell whether one fit is closer to the values than another, by more than chance explains."""

from typing import NamedTuple

import numpy as np

from erlib.extensions.checks.misfit import STANDARD_ERRORS
from erlib.extensions.checks.readings import Reading
from erlib.extensions.checks.residuals import Residuals

LEAST_NOISE = 0.005  # A descent is too short to tell smaller relative errors apart.
_LEAST_GAIN = 1.5  # Two descents to equally good graphs can differ by this factor.


class Closeness(NamedTuple):
    """How well a graph fits one reading of the values."""

    noise: float  # that would explain the errors, as a share of a value as the user gave it
    spare_values: int  # how many more values there are than the graph has edges

    @classmethod
    def of(cls, residuals: Residuals, reading: Reading | None = None) -> "Closeness":
        """The closeness of a fit to the values as given, or to this reading of them."""
        noise = residuals.implied_noise
        spare_values = int(residuals.used.sum()) - residuals.fit.expected_edges
        if reading is not None:
            noise /= reading.power
            spare_values -= reading.fitted_numbers
        return cls(noise, max(spare_values, 1))

    def beats(self, other: "Closeness") -> bool:
        """Whether this fit needs less noise than the other, by more than chance explains.

        A noise level that is estimated from k spare values has a logarithm with the variance
        1 / (2 k). So the fewer values are spare, the larger the gain must be.
        """
        standard_error = np.sqrt(1 / (2 * self.spare_values) + 1 / (2 * other.spare_values))
        gain_needed = max(_LEAST_GAIN, np.exp(STANDARD_ERRORS * standard_error))
        return bool(gain_needed * max(self.noise, LEAST_NOISE) < other.noise)

    def describe_gain_over(self, other: "Closeness") -> str:
        return f"they are then fitted to {self.noise:.1%} in place of {other.noise:.1%}"
