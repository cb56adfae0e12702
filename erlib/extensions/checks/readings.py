"""Other readings of the same numbers: by another tool's convention, unit or meaning of alpha."""

import contextlib
import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from erlib._utils.errors import InputError
from erlib._utils.linalg import Array
from erlib.extensions.checks.structure import is_nearly_symmetric
from erlib.extensions.conventions import CONVENTIONS, divide_values, undo_convention
from erlib.measurements import (
    Measurements,
    as_matrix,
    count_missing_pairs,
    measure_of,
    select_values,
)
from erlib.similarities.pagerank import lazy_alpha

_SUM_TOLERANCE = 0.1  # PageRank scores whose sum is this near 1 are in the right unit.
_VOLUME_TOLERANCE = 0.01  # Times are in the right unit if `_time_factor` finds a volume so near 1.
_DAMPING_TOLERANCE = 0.02  # Damping factors this near each other count as the same.
_LEAST_WITH_IDENTITY = 0.5  # The identity adds 1 to a score, and noise may take some of that off.
_DAMPING_DECIMALS = 4  # A damping factor that is read from the scores is rounded to these.


class Reading(NamedTuple):
    """The measurements after some corrections, and the words that tell the user about those."""

    measurements: Measurements
    causes: tuple[str, ...] = ()  # Each completes the sentence "the values ...".
    flags: tuple[str, ...] = ()  # These make the same corrections on the command line.
    power: int = 1  # The given values were raised to this, which multiplies their relative noise.
    first_weights: Array | None = None  # a graph that is known to suit this reading
    fitted_numbers: int = 0  # how many numbers were fitted to the values in order to correct them

    def corrected(self, measurements: Measurements, cause: str, flag: str = "") -> "Reading":
        """This reading with one more correction, whose result is `measurements`."""
        flags = (*self.flags, flag) if flag else self.flags
        return self._replace(measurements=measurements, causes=(*self.causes, cause), flags=flags)

    def undo(self, convention: str) -> "Reading":
        """This reading with one more convention undone."""
        measurements = undo_convention(self.measurements, convention)
        undone = self.corrected(measurements, CONVENTIONS[convention], f"--undo {convention}")
        if convention == "sqrt":
            return undone._replace(power=2)
        return undone

    def __str__(self) -> str:
        text = f"the values {' and '.join(self.causes)}"
        if self.flags:
            text += f" ({' '.join(self.flags)})"
        return text


def other_readings(
    measurements: Measurements, used: Array, *, any_factor: bool = False
) -> Iterator[Reading]:
    """Yield the other readings that the sizes of the used values allow, the simplest first.

    `any_factor` adds the reading that commute or hitting times are in another unit.
    """
    readings = _value_readings(measurements, used, any_factor)
    # Top-k lists cannot be transposed, as a node may be in any number of lists.
    if measure_of(measurements).ordered and measurements.top_k is None:
        readings += [reading.undo("transpose") for reading in readings]

    for reading in readings:
        if reading.causes:
            yield reading

    if measurements.kind != "pagerank":
        return
    if is_nearly_symmetric(measurements) and used.all():
        with contextlib.suppress(InputError, np.linalg.LinAlgError):
            yield as_shares(Reading(measurements), measurements).undo("symnorm")

    # For PageRank the first reading is the scores in their right unit, and not transposed.
    for damping in _other_dampings(select_values(readings[0].measurements, used)):
        alpha = lazy_alpha("pagerank", None, damping)
        for reading in readings:
            yield reading.corrected(
                dataclasses.replace(reading.measurements, alpha=alpha),
                f"have the damping factor {damping:g}",
                f"--damping {damping:g}",
            )


def _value_readings(measurements: Measurements, used: Array, any_factor: bool) -> list[Reading]:
    """The plausible readings of the values themselves, which may include the one as given."""
    as_given = Reading(measurements)
    kept = select_values(measurements, used)
    if measurements.kind == "pagerank":
        return [_pagerank_in_its_unit(as_given, kept)]

    readings = [as_given]
    if measurements.kind == "katz":
        diagonal = kept.values[np.equal(*kept.pairs.T)]
        if diagonal.size and diagonal.min() > _LEAST_WITH_IDENTITY:
            readings.append(as_given.undo("identity"))
    if measurements.kind in ("commute", "resistance"):
        with contextlib.suppress(InputError):  # The squares may be out of range.
            readings.append(as_given.undo("sqrt"))
    if measurements.kind == "resistance" and measurements.values.min() > 0:
        readings.append(as_given.undo("reciprocal"))

    measure = measure_of(measurements)
    are_times = measure.distance and measure.scale_free
    if any_factor and are_times:
        factor = _time_factor(kept)
        if factor != 1:
            cause = f"are {factor:.4g} times those of a graph"
            readings.append(as_given.corrected(divide_values(measurements, factor), cause))
    return readings


def _pagerank_in_its_unit(as_given: Reading, kept: Measurements) -> Reading:
    """Read the scores in the unit in which those of each source sum to 1.

    If some are missing, their sums tell nothing. Then only percentages can be recognised.
    `kept` holds the measurements that are used.
    """
    if not _has_every_score(kept):
        return as_shares(as_given, kept)

    total = float(f"{kept.values.sum() / len(kept.nodes):.3g}")  # to three significant digits
    if total == 100:
        return as_given.undo("percent")
    if total > 0 and abs(total - 1) > _SUM_TOLERANCE:
        cause = f"sum to {total:g} for each source, and not to 1"
        return as_given.corrected(divide_values(as_given.measurements, total), cause)
    return as_given


def as_shares(as_given: Reading, kept: Measurements) -> Reading:
    """Read PageRank scores as percentages if one of those kept is above 1, as no share can be."""
    if kept.values.max() > 1:
        return as_given.undo("percent")
    return as_given


def _time_factor(measurements: Measurements) -> float:
    """By what factor complete times exceed those of a graph, or 1 if nothing shows.

    A graph's volume is the sum of its degrees, and a commute time is the volume times the
    resistance. So commute times, inverted as if they were resistances, give a graph of volume 1.
    Times that are f times too long give the volume 1/f. For a lazy walk, which stays put on half
    of its steps, f is 2.
    """
    if count_missing_pairs(measurements):
        return 1.0
    try:
        volume = measure_of(measurements).invert(as_matrix(measurements)).sum()
    except np.linalg.LinAlgError:
        return 1.0
    if volume > 0 and abs(volume - 1) > _VOLUME_TOLERANCE:
        return float(1 / volume)
    return 1.0


def _other_dampings(measurements: Measurements) -> list[float]:
    """The damping factors that the user's number would mean in other tools."""
    alpha = measurements.alpha
    assert alpha is not None
    stated = (1 - alpha) / (1 + alpha)  # the damping factor that erlib's alpha stands for
    guesses = [
        alpha,  # The number given as alpha was the damping factor.
        1 - alpha,  # It was the restart probability of a walk that is not lazy.
        1 - stated,  # The number given as the damping factor was that restart probability.
    ]

    implied = _implied_damping(measurements)
    if implied is not None:
        guesses = [guess for guess in guesses if abs(guess - implied) < _DAMPING_TOLERANCE]
        guesses.append(implied)

    distinct = dict.fromkeys(float(f"{guess:.6g}") for guess in guesses)
    possible = [damping for damping in distinct if 0 < damping < 1]
    return [damping for damping in possible if abs(damping - stated) > _DAMPING_TOLERANCE]


def _implied_damping(measurements: Measurements) -> float | None:
    """The damping factor c that the scores show, or None unless all of them are measured.

    With the step probabilities W, the matrix of scores has the inverse (I - c W) / (1 - c). A graph
    without loops has zeros on the diagonal of W, which leaves 1 / (1 - c) there.
    """
    if not _has_every_score(measurements):
        return None
    try:
        diagonal = np.linalg.inv(as_matrix(measurements)).diagonal()
    except np.linalg.LinAlgError:
        return None
    return round(1 - 1 / np.median(diagonal), _DAMPING_DECIMALS)


def _has_every_score(measurements: Measurements) -> bool:
    return len(measurements) == len(measurements.nodes) ** 2
